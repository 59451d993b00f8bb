"""The least-squares search reaches the optimum or says that it has not, within its time limit.

That must hold however the model is parametrised. Most tests fit the breakthrough curve at x = 4 of
a pulse that is released at x = 1.
"""

import time
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.stats import levy_stable, norm

import fracbc
from fracbc import Problem, Pulse
from fracbc.fitting import forward_model
from fracbc.solvers.error_control.spectral.trials import Trials

pytestmark = pytest.mark.filterwarnings("ignore:(a parameter ends|the data cannot determine)")
TIMES = np.linspace(2, 30, 30)


def spill(alpha=2.0, beta=0.0, velocity=0.3, diffusivity=0.1, mass=1.0):
    """A pulse of tracer in a river."""
    medium = {"beta": beta, "velocity": velocity, "diffusivity": diffusivity}
    return Problem(alpha, (0, 6), Pulse(1, mass), **medium)


def gaussian_curve(velocity=0.3, diffusivity=0.1):
    """The exact solution of `spill` at x = 4, for α = 2."""
    return norm.pdf(3, velocity * TIMES, np.sqrt(2 * diffusivity * TIMES))


def stable_curve(alpha, beta):
    """The exact solution of `spill` at x = 4, from SciPy's stable density."""
    width = (-np.cos(np.pi * alpha / 2) * 0.1 * TIMES) ** (1 / alpha)
    return levy_stable.pdf((3 - 0.3 * TIMES) / width, alpha, beta) / width


def noise(seed, size=30):
    return 0.004 * np.random.default_rng(seed).standard_normal(size)


def fit_curve(model, u, start, **options):
    """Fit `model` to the breakthrough curve u, measured at x = 4 at `TIMES`."""
    return fracbc.fit(model, 4.0, TIMES, u, start, **{"bc": "open"} | options)


#: Pairs of maps: from α and the diffusivity to two other parameters, and the inverse.
PARAMETRISATIONS = {
    "renamed": (lambda alpha, d: (alpha, d), lambda a, d: (a, d)),
    "inverted": (lambda alpha, d: (1 / alpha, 0.3 / d), lambda a, d: (1 / a, 0.3 / d)),
    "squared": (lambda alpha, d: ((2 - alpha) ** 2, d**2), lambda a, d: (2 - a**0.5, d**0.5)),
}


@settings(max_examples=10)
@given(
    st.integers(0, 999), st.floats(1.2, 2), st.floats(0.03, 1), st.sampled_from([*PARAMETRISATIONS])
)
def test_gaussian_data_is_fitted_equally_well_in_any_parametrisation(
    seed, alpha, diffusivity, form
):
    (forward, inverse), u = PARAMETRISATIONS[form], gaussian_curve() + noise(seed)

    def model(a, d, v):
        alpha, diffusivity = inverse(a, d)
        return spill(alpha, 0, v, diffusivity)

    a, d = forward(alpha, diffusivity)
    result = fit_curve(model, u, {"a": a, "d": d, "v": 0.25})
    named = fit_curve(spill, u, {"alpha": alpha, "diffusivity": diffusivity, "velocity": 0.25})
    classical = least_squares(lambda p: gaussian_curve(*p) - u, [0.3, 0.1])
    assert result.converged
    assert result.aic == pytest.approx(named.aic, abs=0.05)
    # The classical model is one of these, so its AIC can be lower only by the penalty for α.
    assert result.aic - 2 < 30 * np.log(2 * classical.cost / 30) + 4 + 0.05


def test_the_limit_of_what_a_model_accepts_is_reported_as_a_bound():
    # This data is more skewed than any stable law.
    u = 1.5 * stable_curve(1.7, -1) - 0.5 * stable_curve(1.7, 0)
    with pytest.warns(fracbc.ModelWarning, match="ends on a bound: b = -1"):
        result = fit_curve(lambda b, v: spill(1.7, b, v), u, {"b": 0.3, "v": 0.25})
    at_limit = fit_curve(lambda v: spill(1.7, -1, v), u, {"v": 0.25})
    assert result.converged
    assert result.parameters["v"] == pytest.approx(at_limit.parameters["v"], rel=1e-5)


@pytest.mark.parametrize("field", ["time_order", "beta"])
def test_a_numerical_fit_slides_along_the_limit_of_what_the_model_accepts(field):
    """`Problem` rejects an order above 1, but only the solver checks a β that is a function."""

    def model(p, d):
        value = p if field == "time_order" else lambda x: p + 0 * x
        return Problem(1.7, (0, 1), 1.0, diffusivity=d, **{field: value})

    x, t = np.linspace(0.1, 0.9, 5), [0.1, 0.3, 0.9]
    clean = fracbc.solve(model(1.0, 0.3), t, tol=1e-3).at(x)
    # This data is extrapolated, so that its best fit would have p > 1.
    u = 1.2 * clean - 0.2 * fracbc.solve(model(0.8, 0.3), t, tol=1e-3).at(x)
    result = fracbc.fit(model, x, t, u, {"p": 0.7, "d": 0.8}, tol=1e-3)
    at_limit = fracbc.fit(lambda d: model(1.0, d), x, t, u, {"d": 0.3}, tol=1e-3)
    assert result.converged
    assert result.parameters["p"] == pytest.approx(1, abs=1e-4)
    assert abs(result.parameters["d"] - at_limit.parameters["d"]) < 0.3 * at_limit.stderr["d"]


def test_at_a_limit_on_a_sum_of_parameters_a_fit_converges_only_if_it_is_optimal():
    def model(a, v):
        return spill(a + v, 0, v)

    result = fit_curve(model, stable_curve(1.9, 0), {"a": 1.79, "v": 0.2})
    assert_allclose(list(result.parameters.values()), [1.6, 0.3], rtol=1e-5)

    u = gaussian_curve(diffusivity=0.09)
    best = fit_curve(spill, u, {"alpha": 1.8, "velocity": 0.2})
    for start in ({"a": 1.79, "v": 0.2}, {"a": 1.3, "v": 0.4}):
        with warnings.catch_warnings(action="ignore"):
            result = fit_curve(model, u, start)
        assert result.converged == (result.aic < best.aic + 0.1)


def test_a_search_that_stalls_at_a_discontinuity_of_the_model_has_not_converged():
    def model(velocity):
        return spill(velocity=velocity, mass=1 if velocity < 0.25 else 5)

    with pytest.warns(fracbc.ModelWarning) as caught:
        result = fit_curve(model, gaussian_curve(), {"velocity": 0.2})
    assert not result.converged
    assert any("did not converge: it stalled" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("bc", ["open", "no-flux"])
def test_a_fit_converges_even_if_only_the_product_of_two_parameters_matters(bc):
    def model(a, b):
        return spill(diffusivity=a * b)

    u = fracbc.solve(spill(), TIMES, bc=bc, tol=1e-3).at(4) + noise(0)
    with pytest.warns(fracbc.ModelWarning, match="cannot determine"):
        assert fit_curve(model, u, {"a": 0.5, "b": 0.3}, bc=bc).converged


def test_a_gaussian_tail_counts_on_a_logarithmic_scale_however_low():
    u = gaussian_curve(diffusivity=0.01)
    result = fit_curve(spill, u, {"diffusivity": 0.012}, misfit="log")
    assert u.min() < 1e-30 and result.converged
    assert result.parameters["diffusivity"] == pytest.approx(0.01, rel=1e-8)


@pytest.fixture
def solves(monkeypatch):
    """Record every solve, and replace the processor clock by one that counts a second for each."""
    calls = []
    monkeypatch.setattr(time, "thread_time", lambda: float(len(calls)))

    def counted(function):
        return lambda *args, **kwargs: calls.append(function) or function(*args, **kwargs)

    monkeypatch.setattr(forward_model, "closed_form", counted(forward_model.closed_form))
    monkeypatch.setattr(Trials, "_states", counted(Trials._states))
    return calls


@pytest.mark.parametrize(("bc", "limit"), [("open", 15), ("open", 25), ("no-flux", 50)])
def test_the_standard_errors_are_computed_within_the_time_limit(solves, bc, limit):
    start = {"alpha": 1.5, "beta": 0.3, "velocity": 0.2, "diffusivity": 0.5}
    with pytest.warns(fracbc.ModelWarning) as caught:
        result = fit_curve(spill, gaussian_curve() + noise(0), start, bc=bc, max_seconds=limit)
    assert any("did not converge: max_seconds" in str(warning.message) for warning in caught)
    assert limit / 2 < len(solves) <= 1.2 * limit
    assert np.isfinite(list(result.stderr.values())).all()


def test_with_no_time_for_the_standard_errors_they_are_nan(solves):
    with pytest.warns(fracbc.ModelWarning, match="did not converge.*no time for the standard"):
        result = fit_curve(spill, gaussian_curve(), {"velocity": 0.2, "mass": 2}, max_seconds=1)
    assert (len(solves), result.converged) == (1, False)
    assert np.isnan(list(result.stderr.values())).all()


def test_each_warning_is_given_once_per_call_and_points_to_the_caller():
    def model(velocity):
        fracbc.steady_state(Problem(1.5, (0, 1), boundary=1.0), size=9)
        return spill(velocity=velocity)

    for _ in range(2):
        with pytest.warns(fracbc.ModelWarning, match="end values") as caught:
            fit_curve(model, gaussian_curve(), {"velocity": 0.3})
        assert len(caught) == 1
    with pytest.warns(fracbc.ModelWarning, match="missing") as caught:
        fit_curve(spill, np.where(TIMES < 3, np.nan, gaussian_curve()), {"mass": 2})
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("count", "correction"), [(10, 24 / 6), (5, 24), (4, np.inf), (3, np.inf)])
def test_aicc_counts_the_variance_as_a_parameter(count, correction):
    # Every third value is used, up to `count` of them.
    weights = (np.arange(30) % 3 == 0) & (np.arange(30) < 3 * count)
    result = fit_curve(
        spill, gaussian_curve() + noise(1), {"velocity": 0.3, "mass": 1}, weights=weights
    )
    assert result.aic == pytest.approx(count * np.log(np.nanmean(result.residuals**2)) + 4)
    assert result.aicc - result.aic == pytest.approx(correction)
