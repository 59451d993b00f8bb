import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from running import ROOT
from scipy.optimize import curve_fit
from scipy.special import erfc
from scipy.stats import levy_stable
from solutions import exit_time

import fracbc
from fracbc import Ends, Problem, Pulse
from fracbc.fitting.closed_forms import Decay
from fracbc.fitting.models import pulse

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning")
SIMULATED = ROOT / "config/examples/sand-column/sand-column.csv"
MEASURED = ROOT.parent / "shared/data/sand-column.csv"
TIMES = np.linspace(2, 30, 30)
TRUE = {"alpha": 1.6, "beta": -0.5, "velocity": 0.3, "diffusivity": 0.1}
START = {"alpha": 1.8, "beta": 0, "velocity": 0.25, "diffusivity": 0.15}


def spill(alpha=1.6, beta=-0.5, velocity=0.3, diffusivity=0.1, mass=1.0, at=1.0):
    medium = {"beta": beta, "velocity": velocity, "diffusivity": diffusivity}
    return Problem(alpha, (0, 6), Pulse(at, mass), **medium)


def stable(t, alpha, beta, velocity, diffusivity, x=4.0):
    width = (-np.cos(np.pi * alpha / 2) * diffusivity * t) ** (1 / alpha)
    return levy_stable.pdf((x - 1 - velocity * t) / width, alpha, beta) / width


@pytest.fixture(scope="module")
def curve():
    return stable(TIMES, **TRUE)


def fitted(u, start=START, model=spill, **options):
    return fracbc.fit(model, x=4.0, t=TIMES, u=u, start=start, bc="open", **options)


def test_the_closed_form_is_scipys_stable_density(curve):
    assert_allclose(list(fitted(curve).parameters.values()), list(TRUE.values()), rtol=1e-5)


@pytest.mark.parametrize(
    ("file", "closed"),
    [(SIMULATED, True), (SIMULATED, False), (MEASURED, True)],
    ids=["simulated", "simulated-on-nodes", "measured"],
)
def test_the_sand_column_gives_what_curve_fit_gives(file, closed):
    if not file.exists():
        pytest.skip("the measurements are not part of the project")
    z, t, c = pd.read_csv(file, comment="#").to_numpy().T
    depth = z.min()
    t, c = t[z == depth], c[z == depth]

    def formula(t, v, d):
        width = 2 * np.sqrt(d * t)
        image = np.exp(depth * v / d) * erfc((depth + v * t) / width)
        return (erfc((depth - v * t) / width) + image) / 2

    def column(velocity, diffusivity):
        source = None if closed else 0.0
        return Problem(
            2,
            (0, depth + 1),
            exterior=1.0,
            velocity=velocity,
            diffusivity=diffusivity,
            source=source,
        )

    values, covariance = curve_fit(formula, t, c, [2.4, 0.15])
    start = {"velocity": 2.2, "diffusivity": 0.2}
    result, errors = (
        fracbc.fit(column, depth, t, c, start, bc=Ends("dirichlet", "open")),
        np.sqrt(covariance.diagonal()),
    )
    assert (result.error == 0) == closed
    assert (
        abs(list(result.parameters.values()) - values) < (1e-3 if closed else 0.1) * errors
    ).all()
    assert_allclose(list(result.stderr.values()), errors, rtol=0.01)
    assert_allclose(result.correlation[0, 1], covariance[0, 1] / errors.prod(), atol=0.01)
    assert_allclose(result.residuals, c - formula(t, *values), atol=5e-4)
    assert_allclose(result.aic, len(t) * np.log(np.mean(result.residuals**2)) + 4)


def test_the_intervals_hold_the_truth_about_as_often_as_they_should(curve):
    start, held = {"velocity": 0.29, "mass": 1.1}, 0
    for seed in range(40):
        result = fitted(curve + 0.005 * np.random.default_rng(seed).standard_normal(30), start)
        held += abs(result.parameters["velocity"] - 0.3) < 1.96 * result.stderr["velocity"]
    assert 33 <= held < 40


def test_a_jump_between_walls_is_found_from_snapshots_and_aic_picks_the_wall(rng):
    def slab(edge, diffusivity):
        return Problem(1.5, (0, 1), lambda x: 1.0 * (x < edge), diffusivity=diffusivity)

    x, t = np.linspace(0, 1, 12), [0.05, 0.3]
    u = fracbc.solve(slab(0.37, 0.5), t, bc="no-flux").at(x) + 0.002 * rng.standard_normal((2, 12))
    start = {"edge": 0.5, "diffusivity": 1}
    walled = fracbc.fit(slab, x, t, u, start, bc="no-flux")
    assert abs(walled.parameters["edge"] - 0.37) < 3 * walled.stderr["edge"] < 0.002
    assert_allclose(walled.at(x, np.c_[t]), u - walled.residuals, atol=1e-6)
    assert walled.aic < fracbc.fit(slab, x, t, u, start, bc=Ends("no-flux", "open")).aic - 10


def test_the_order_in_time_is_found():
    def model(time_order, diffusivity):
        return Problem(2, (0, 1), 1.0, diffusivity=diffusivity, time_order=time_order)

    t = np.geomspace(0.01, 100, 15)
    u = fracbc.solve(model(0.6, 0.2), t, tol=1e-5).at(0.5)
    result = fracbc.fit(model, 0.5, t, u, {"time_order": 1, "diffusivity": 1})
    assert_allclose(list(result.parameters.values()), [0.6, 0.2], rtol=1e-4)


def test_a_steady_state_on_a_shape():
    disc, (x, y) = fracbc.Ball((0, 0), 1), np.linspace([0, 0], [0.9, 0.4], 6).T
    u = exit_time(0.7, disc).exact(x, y, 0)
    result = fracbc.fit(lambda alpha: exit_time(alpha, disc), (x, y), None, u, {"alpha": 1.2})
    assert_allclose(result.parameters["alpha"], 0.7, rtol=1e-5)


def test_units_may_differ_by_many_orders(curve):
    def model(velocity, diffusivity, mass, at, offset):
        domain = (5e6, 5e6 + 6)
        return Problem(
            1.6,
            domain,
            Pulse(at, mass),
            beta=-0.5,
            velocity=velocity + offset,
            diffusivity=diffusivity,
        )

    start = {"offset": 0, "diffusivity": 1e-9, "mass": 3e12, "at": 5e6 + 1.2}
    u = 1e12 * np.transpose([curve, stable(TIMES, **TRUE, x=2.5)])
    x = 5e6 + np.array([4, 2.5])
    result = fracbc.fit(lambda **p: model(2.5e-10, **p), x, 1e9 * TIMES, u, start, bc="open")
    found = result.parameters | {"at": result.parameters["at"] - 5e6}
    assert_allclose(list(found.values()), [0.5e-10, 1e-10, 1e12, 1], rtol=1e-4)


@pytest.mark.parametrize("mass", [1e-9, 1e9])
def test_a_mass_may_be_far_from_its_start(curve, mass):
    result = fitted(mass * curve, {"mass": 1, "velocity": 0.25, "at": 1e-9})
    assert_allclose(list(result.parameters.values()), [mass, 0.3, 1], rtol=1e-5)


def test_a_decaying_pulse_has_the_closed_form_of_its_numerical_solution():
    problem = pulse((-2, 4), ("open", "open"), alpha=1.7, velocity=1, decay=0.3)
    t = [0.5, 1, 2]
    u = fracbc.solve(problem, t, bc="open", tol=1e-3).at(1)
    result = fracbc.fit(
        lambda rate: replace(problem, reaction=Decay(rate)), 1, t, u, {"rate": 0}, bc="open"
    )
    assert (result.parameters["rate"], result.error) == (pytest.approx(0.3, abs=1e-3), 0)


def test_a_reversed_flow_warns():
    u = stable(TIMES, 2, 0, -0.3, 0.4)
    with pytest.warns(fracbc.ModelWarning, match="velocity has changed its sign"):
        fitted(u, {"velocity": 0.01}, lambda velocity: spill(2, 0, velocity, 0.4))


def test_weights_and_the_logarithmic_misfit(curve):
    spoilt, start = curve * np.where(TIMES > 25, 2, 1), {"mass": 2}
    assert_allclose(fitted(spoilt, start, weights=TIMES <= 25).parameters["mass"], 1, rtol=1e-6)
    geometric_mean = 2 ** np.mean(TIMES > 25)
    assert_allclose(
        fitted(spoilt, start, misfit="log").parameters["mass"], geometric_mean, rtol=1e-5
    )


def test_missing_values_are_counted(curve):
    with pytest.warns(fracbc.ModelWarning, match="some values are missing: 3 of 30"):
        result = fitted(np.where(TIMES < 4, np.nan, curve), {"mass": 2})
    assert result.missing == np.isnan(result.residuals).sum() == 3


def test_the_plot_has_a_linear_and_a_logarithmic_panel(curve):
    linear, logarithmic = fitted(curve, {"mass": 2}).plot()
    assert (linear.get_yscale(), logarithmic.get_yscale()) == ("linear", "log")
    t, u = linear.lines[0].get_data()
    assert_allclose(np.interp(TIMES, t, u), curve, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": {"mass": 2}, "bounds": {"mass": (1.1, None)}}, "ends on a bound: mass = 1.1"),
        (
            {"start": {"beta": 0}, "model": lambda beta: spill(beta=beta / 2.5)},
            "ends on a bound: beta = -1",
        ),
        (
            {"start": {"a": 1, "b": 2}, "model": lambda a, b: spill(mass=a * b)},
            "cannot determine.*a, b",
        ),
        ({"start": {"mass": 2, "b": 2}, "model": lambda mass, b: spill(mass=mass)}, "parameter: b"),
        ({"max_seconds": 1e-9}, "did not converge"),
        ({"start": {"mass": 1}, "model": lambda mass: spill(at=3.9, mass=mass)}, "does not follow"),
    ],
)
@pytest.mark.filterwarnings("default::fracbc.ModelWarning")
def test_a_doubtful_fit_warns(curve, options, message):
    with pytest.warns(fracbc.ModelWarning) as caught:
        result = fitted(curve, **options)
    assert any(re.search(message, str(warning.message)) for warning in caught)
    assert result.converged == ("converge" not in message)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"u": [1, 2, 3]}, "one entry for each value"),
        ({"t": [1, 2], "u": [1, 2]}, "more values than there are parameters"),
        ({"t": TIMES - 5}, "count from the start"),
        ({"x": 7}, "outside the domain"),
        ({"x": (3, 4)}, "several stations as a list"),
        ({"bounds": {"alpha": (1.9, 2)}}, "within bounds"),
        ({"bounds": {"alfa": (1, 2)}}, "did you mean 'alpha'"),
        ({"model": lambda **parameters: 1.0}, "must return a fracbc.Problem"),
        ({"weights": -1}, "weights must be >= 0"),
    ],
)
def test_bad_input_names_its_cause(curve, change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fracbc.fit(**{"model": spill, "x": 4, "t": TIMES, "u": curve, "start": START} | change)
