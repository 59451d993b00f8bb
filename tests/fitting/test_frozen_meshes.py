"""Numerical fits recover parameters that move the mesh, and their values are smooth in those.

The data comes from exact solutions, so a clean fit must return the true values.
"""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymittagleffler import mittag_leffler
from scipy.optimize import curve_fit
from scipy.special import gamma
from scipy.stats import norm

import fracbc
from fracbc import Ends, Problem, Pulse
from fracbc.fitting.numerical_solver import NumericalSolver
from fracbc.fitting.observations import Observations

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning")
WALL_AND_OUTLET = Ends("no-flux", "dirichlet")


def assert_recovers(result, truth, rtol=1e-4):
    assert result.converged and result.error > 0
    assert_allclose([result.parameters[name] for name in truth], list(truth.values()), rtol=rtol)


def interval(end, alpha):
    return Problem(alpha, (0, end), source=1.0, operator="laplacian")


def exit_time(x, end, alpha):
    """The solution of `interval` (Getoor 1961)."""
    return (x * (end - x)) ** (alpha / 2) / gamma(1 + alpha)


def layers(at, second, alpha=1.3):
    def diffusivity(x):
        return np.where(x < at, 1.0, second)

    return Problem(alpha, (0, 1), source=1.0, beta=1, diffusivity=diffusivity, conservative=True)


def across_layers(x, at, second, alpha=1.3):
    """The solution of `layers`: a fractional integral of the flux x over the diffusivity."""

    def integral(x):
        beyond = np.maximum(x - at, 0)
        of_second = beyond**alpha / gamma(alpha + 1) + at * beyond ** (alpha - 1) / gamma(alpha)
        return x**alpha / gamma(alpha + 1) + (1 / second - 1) * of_second

    return integral(1.0) - integral(x)


def between_walls(x, t, at, diffusivity, length=1.0):
    """A point mass between reflecting walls at α = 2, by the method of images."""
    images = np.add.outer(2 * length * np.arange(-6, 7), [at, -at]).ravel()
    return sum(norm.pdf(x, image, np.sqrt(2 * diffusivity * t)) for image in images)


def on_a_ring(x, t, at, alpha):
    """A point mass on the periodic unit interval under 0.1 times the Laplacian."""
    k = 2 * np.pi * np.arange(1, 200)[:, None, None]
    return 1 + 2 * np.sum(np.exp(-0.1 * k**alpha * t) * np.cos(k * (x - at)), axis=0)


@pytest.mark.parametrize(("first", "true"), [(1.9, 0.6), (0.6, 1.8), (2, 1.4)])
def test_an_end_of_the_domain_is_found_together_with_a_distant_alpha(first, true):
    x = np.linspace(0.05, 1.25, 9)
    result = fracbc.fit(interval, x, None, exit_time(x, 1.3, true), {"end": 2, "alpha": first})
    assert_recovers(result, {"end": 1.3, "alpha": true})


def test_the_position_of_a_pulse_is_found():
    def ring(at, alpha):
        return Problem(alpha, (0, 1), Pulse(at), diffusivity=0.1, operator="laplacian")

    x, t = [0.1, 0.6], np.linspace(0.1, 1, 8)
    u = on_a_ring(np.array(x), t[:, None], 0.43, 1.5)
    result = fracbc.fit(ring, x, t, u, {"at": 0.55, "alpha": 1.8}, bc="periodic")
    assert_recovers(result, {"at": 0.43, "alpha": 1.5})


def test_a_pulse_may_start_on_an_end_where_it_shares_an_edge():
    def model(at):
        return Problem(2, (0, 1), Pulse(at), diffusivity=0.1)

    t = np.linspace(0.1, 1, 8)
    u = between_walls(0.6, t, 0.3, 0.1)
    result = fracbc.fit(model, 0.6, t, u, {"at": 0}, bc="no-flux", bounds={"at": (0, 0.5)})
    assert_recovers(result, {"at": 0.3})


@pytest.mark.parametrize("second", [0.5, 1.0], ids=["layered", "uniform at first"])
def test_an_interface_has_the_estimates_and_errors_of_the_exact_model(second, rng):
    x = np.array([0.05, 0.15, 0.25, 0.65, 0.7, 0.8, 0.9, 0.95])
    u = across_layers(x, 0.43, 0.2) + 0.003 * rng.standard_normal(8)
    values, covariance = curve_fit(across_layers, x, u, [0.4, 0.3])
    errors = np.sqrt(covariance.diagonal())
    # The cusp makes a local minimum of the misfit at each station that it passes.
    start, bounds = {"at": 0.5, "second": second}, {"at": (0.3, 0.6)}
    result = fracbc.fit(layers, x, None, u, start, bc=WALL_AND_OUTLET, bounds=bounds)
    assert (abs(list(result.parameters.values()) - values) < 0.1 * errors).all()
    assert_allclose(list(result.stderr.values()), errors, rtol=0.02)
    actual = abs(u - result.residuals - across_layers(x, **result.parameters)).max() / u.max()
    assert actual < 3 * result.error < 1e-3


def test_values_are_smooth_in_the_position_of_an_interface():
    x = np.array([0.2, 0.7, 0.9])
    data = Observations(x, None, across_layers(x, 0.43, 0.2), None, "linear")
    solver = NumericalSolver(WALL_AND_OUTLET, [], data, 1, 1e-5, np.inf)
    solver = solver.adapted_to(layers(0.43, 0.2)).solver
    positions = 0.43 + 1e-3 * np.arange(8)
    errors = [
        solver.values(layers(at, 0.2), data.samples) - across_layers(x, at, 0.2) for at in positions
    ]
    # On another mesh for each position, these differences would be as large as the errors.
    assert abs(np.diff(errors, 3, axis=0)).max() < 1e-3 * abs(np.array(errors)).max()


def test_the_order_of_a_memory_is_found_together_with_alpha():
    def model(time_order, alpha):
        wave = {"initial": lambda x: np.sin(2 * x), "operator": "laplacian"}
        return Problem(alpha, (0, np.pi), time_order=time_order, **wave)

    t = np.geomspace(0.01, 10, 12)
    u = np.sin(1) * mittag_leffler(-(2**1.4) * t**0.6, 0.6, 1.0).real
    result = fracbc.fit(model, 0.5, t, u, {"time_order": 0.9, "alpha": 1.8}, bc="periodic")
    assert_recovers(result, {"time_order": 0.6, "alpha": 1.4})


@pytest.mark.parametrize("source", [None, 0.0], ids=["as a product", "on the whole grid"])
def test_a_pulse_is_located_in_a_box_of_unknown_width(source):
    def model(at, width):
        box = ((0, 1), (0, width))
        return Problem(2, box, Pulse((at, 0.3)), diffusivity=0.1, source=source)

    x, y, t = np.array([0.1, 0.8]), np.array([0.6, 0.2]), np.linspace(0.3, 1.5, 4)[:, None]
    u = between_walls(x, t, 0.4, 0.1) * between_walls(y, t, 0.3, 0.1, 0.8)
    result = fracbc.fit(model, (x, y), t, u, {"at": 0.5, "width": 1}, bc="no-flux")
    assert_recovers(result, {"at": 0.4, "width": 0.8})


def test_a_pickled_fit_is_evaluated_at_other_places_and_times():
    def model(diffusivity):
        return Problem(2, (0, 1), Pulse(0.3), diffusivity=diffusivity)

    t, x = np.linspace(0.5, 2, 6), np.linspace(0, 1, 41)
    fitted = fracbc.fit(
        model, 0.8, t, between_walls(0.8, t, 0.3, 0.1), {"diffusivity": 0.2}, bc="no-flux"
    )
    result = pickle.loads(pickle.dumps(fitted))
    for time in (1e-3, 1.0, 10.0):
        exact = between_walls(x, time, 0.3, 0.1)
        assert_allclose(result.at(x, time), exact, atol=1e-4 * exact.max())
    assert result.at(0.8, 0) == 0


@pytest.mark.parametrize("t", [[0], [0, 0.1]])
def test_measurements_of_the_initial_state_count(t):
    def model(height):
        return Problem(2, (0, np.pi), lambda x: height * np.sin(x))

    x = np.linspace(0.5, 3, 4)
    result = fracbc.fit(model, x, t, 2 * np.outer(np.exp(-np.array(t)), np.sin(x)), {"height": 1})
    assert result.parameters["height"] == pytest.approx(2, rel=1e-5)
    assert result.at(1.0, 0.5) == pytest.approx(2 * np.exp(-0.5) * np.sin(1), rel=1e-4)


def test_a_cusp_that_no_mesh_resolves_is_reported():
    def model(second):
        return layers(0.43, second, alpha=1.01)

    x = np.array([0.1, 0.3, 0.7, 0.9])
    with pytest.warns(fracbc.ModelWarning, match="the solver's error may bias the fit"):
        fracbc.fit(
            model, x, None, across_layers(x, 0.43, 0.2, 1.01), {"second": 0.3}, bc=WALL_AND_OUTLET
        )
