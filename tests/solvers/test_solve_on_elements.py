"""`solve` at cusps, narrow pulses, fronts and rough coefficients, against exact solutions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_problems import RandomProblem, fourier, fronts, intervals, true_error
from random_problems.profiles import rising
from random_problems.statement import Layers, Medium
from random_problems.transforms import fourier_integral
from scipy.integrate import quad, solve_ivp
from scipy.stats import levy_stable
from watching import watched

import fracbc
from fracbc import Ends, Problem, Pulse
from fracbc.solvers.error_control.spectral import solving

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning")
X = np.linspace(0, 1, 1001)


def assert_within(tol, drawn):
    solution = fracbc.solve(drawn.problem, drawn.times, bc=drawn.bc, tol=tol)
    assert true_error(drawn, solution) < tol
    return solution


def relative_error(found, exact):
    return abs(found - exact).max() / abs(exact).max()


def test_the_cusp_at_an_interface():
    medium, strata = Medium(1.2, 0.3, 1, 0), Layers(np.array([0.25]), np.array([1.0, 0.1]))
    assert_within(1e-4, intervals.heated_layers(None, medium, strata))


@pytest.mark.parametrize("medium", [Medium(1.2, 0.5, 1, 0), Medium(1.2, 0, 1, 0, "laplacian")])
def test_the_cusp_at_a_point_source(medium):
    assert_within(1e-4, intervals.fed(medium, 0.375))


def test_the_cusp_of_a_pulse_with_memory_on_a_ring():
    medium = Medium(1.3, 0.4, 0.5, 1.0)
    assert_within(1e-4, fourier.trapped(medium, "periodic", fourier.pulse(1.25), 0.6))


@pytest.mark.parametrize(("alpha", "d"), [(1.5, 1e-3), (1.1, 1e-2)])
def test_a_narrow_pulse_is_the_stable_density_and_has_its_mass(alpha, d):
    problem = Problem(alpha, (0, 1), Pulse(0.1), diffusivity=d, velocity=1.0)
    s, scale = fracbc.solve(problem, 0.7, bc="open"), -0.7 * d * math.cos(math.pi * alpha / 2)
    law = levy_stable(alpha, 0, loc=0.8, scale=scale ** (1 / alpha))
    x = np.append(X[::100], 0.8 + scale ** (1 / alpha) * np.linspace(-8, 8, 17))
    assert relative_error(s.at(x)[0], law.pdf(x)) < 1e-4
    # SciPy's distribution function is 0 this far into a tail, so Gil-Pelaez's formula gives it.
    below, above = fourier_integral(
        lambda k: np.exp(-scale * k**alpha) / (1j * k), np.array([-0.8, 0.2])
    )
    assert s.mass == pytest.approx(above - below, abs=1e-6)


@pytest.mark.parametrize("beta", [1.0, -0.6])
def test_a_skewed_operator_that_is_nearly_advection(beta):
    medium = Medium(1.1, beta, 0.5, 0.0)
    assert_within(1e-5, fourier.carried("", medium, "open", fourier.gaussian(1.0, 0.3)))


def test_a_plume_between_no_flux_banks_is_a_product_of_lines():
    medium = {"beta": (1, 0), "diffusivity": (0.1, 0.03), "velocity": (1, 0)}
    problem = Problem((1.6, 2), ((0, 10), (0, 1)), Pulse((1, 0.3), 2.0), **medium)
    s = fracbc.solve(problem, [3, 6], bc=("open", "no-flux"), tol=1e-6)
    x, y, k = 10 * X[::20], X[::50], np.pi * np.arange(1, 40)
    for t, found in zip(s.t, s.at(x[:, None], y), strict=True):
        along = fourier.carried("", Medium(1.6, 1, 0.1, 1), "open", fourier.pulse(1.0)).exact(x, t)
        across = 1 + 2 * np.cos(np.outer(y, k)) @ (np.cos(0.3 * k) * np.exp(-0.03 * k**2 * t))
        assert relative_error(found, np.outer(along, across)) < 1e-6


def test_a_step_inlet_at_a_high_peclet_number_is_followed_in_time_slabs(monkeypatch):
    ends, solve_in_slabs = [], solving.solve_in_slabs

    def recorded(*arguments):
        ends.extend(arguments[-1])
        return solve_in_slabs(*arguments)

    monkeypatch.setattr(solving, "solve_in_slabs", recorded)
    medium, times, bc = Medium(2.0, 0.0, 2e-5, 1.0), [0.3, 0.8], Ends("dirichlet", "open")
    problem, exact = medium.problem((0, 1), boundary=1.0), fronts.inlet_solution(medium)
    assert_within(1e-4, RandomProblem("", problem, times, bc, exact, (times,)))
    assert len(ends) > 2


@pytest.mark.parametrize("c", [0.37, 0.5])
def test_a_jump_in_the_reaction(c):
    # u is a parabola up to c. Beyond c, where it decays, u = (1 - cosh kz) / k² + b sinh kz.
    k, z = 10, 1 - c
    problem = Problem(2, (0, 1), source=1.0, reaction=lambda u, x, t: -(k**2) * u * (x > c))
    a, b = np.linalg.solve(
        [[c, -np.sinh(k * z)], [1, k * np.cosh(k * z)]],
        [c**2 / 2 + (1 - np.cosh(k * z)) / k**2, c + np.sinh(k * z) / k],
    )
    beyond = (1 - np.cosh(k * (1 - X))) / k**2 + b * np.sinh(k * (1 - X))
    exact = np.where(c > X, a * X - X**2 / 2, beyond)
    assert relative_error(fracbc.solve(problem, tol=1e-6).at(X), exact) < 1e-6


def integral_to(x, function, kinks):
    return quad(function, 0, x, points=[c for c in kinks if c < x] or None, epsabs=1e-12)[0]


@pytest.mark.parametrize("conservative", [False, True])
@pytest.mark.parametrize(
    ("diffusivity", "kinks"),
    [
        (lambda x: np.where(x < 0.37, 1.0, 0.05), [0.37]),
        (lambda x: np.minimum(1, 0.1 + abs(x - 0.41) / 0.005), [0.4055, 0.41, 0.4145]),
    ],
    ids=["jump", "narrow kink"],
)
def test_a_rough_diffusivity(diffusivity, kinks, conservative):
    def integral(numerator, x):
        return integral_to(x, lambda y: numerator(y) / diffusivity(y), kinks)

    def exact(x):
        if conservative:
            flux_at_0 = integral(lambda y: y, 1) / integral(lambda y: 1, 1)
            return integral(lambda y: flux_at_0 - y, x)
        return x * integral(lambda y: 1 - y, 1) - integral(lambda y: x - y, x)

    problem = Problem(2, (0, 1), source=1.0, diffusivity=diffusivity, conservative=conservative)
    s, x = fracbc.solve(problem, tol=1e-6), np.append(X[::50], kinks)
    assert relative_error(s.at(x), np.array(list(map(exact, x)))) < 1e-6


def test_a_pulse_under_a_quadratic_sink():
    # With u = w / √t at x = z √t and t = exp(s), the pulse is a steady Gaussian as s → -∞, and
    # w_s = w_zz + (z w)_z / 2 - √t w². That is solved by Fourier collocation.
    z, k = np.arange(-30, 30) * 0.4, 2 * np.pi * np.fft.rfftfreq(60, 0.4)

    def rate(s, w):
        transport = np.fft.irfft(-(k**2) * np.fft.rfft(w) + 0.5j * k * np.fft.rfft(z * w))
        return transport - math.exp(s / 2) * w**2

    start = 3 * np.exp(-(z**2) / 4) / math.sqrt(4 * np.pi)
    w = solve_ivp(rate, (-30, 0), start, rtol=1e-7, atol=1e-9).y[:, -1]
    problem = Problem(2, (-12, 12), Pulse(0, 3.0), reaction=lambda u, x, t: -(u**2))
    assert relative_error(fracbc.solve(problem, 1).at(z)[0], w) < 1e-4


def test_a_fisher_front_far_along_a_long_interval():
    def wave(x, t):
        return (1 - np.tanh((x / 6**0.5 - 5 * t / 6) / 2)) ** 2 / 4

    problem = Problem(2, (-40, 160), lambda x: wave(x, 0), reaction=lambda u, x, t: u * (1 - u))
    s, x = fracbc.solve(problem, 25, bc="no-flux", tol=1e-3), 200 * X - 40
    assert relative_error(s.at(x)[0], wave(x, 25)) < 1e-3


def test_a_vortex_carries_a_gaussian_round_a_box():
    def gaussian(x, y, t):
        spread = 0.08 + 4 * 0.02 * t
        return np.exp(-((x - 0.4 * np.cos(t)) ** 2 + (y - 0.4 * np.sin(t)) ** 2) / spread) / spread

    fields = {"diffusivity": 0.02, "velocity": (lambda x, y: -y, lambda x, y: x)}
    problem = Problem(2, ((-1.6, 1.6), (-1.6, 1.6)), lambda x, y: gaussian(x, y, 0), **fields)
    s, points = fracbc.solve(problem, 1, tol=1e-3), np.ix_(*[3.2 * X[::20] - 1.6] * 2)
    assert relative_error(s.at(*points)[0], gaussian(*points, 1)) < 1e-3


@pytest.mark.parametrize(
    "medium", [Medium(1.5, 0.4, 1, 0), Medium(1.5, 0, 1, 0), Medium(0.8, 0, 1, 0, "laplacian")]
)
def test_exterior_data_that_jumps_at_the_end_gives_the_probability_of_leaving_there(medium):
    s = fracbc.solve(medium.problem((0, 1), exterior=lambda x: 1.0 * (x < 0)))
    x = np.append(X[1:], 2.0 ** -np.arange(10, 40))
    assert abs(s.at(x) - 1 + rising(medium, 2 * x - 1)).max() < 1e-4


def test_a_solution_that_has_fallen_below_rounding_is_reported():
    # The slowest mode is absent, but for rounding. It then outlasts the solution.
    problem, times = Problem(2, (0, 1), lambda x: np.sin(2 * np.pi * x)), np.array([0.01, 2])
    with pytest.warns(fracbc.ModelWarning, match="the tolerance was not reached.*rounding hides"):
        s = fracbc.solve(problem, times)
    exact = np.outer(np.exp(-4 * np.pi**2 * times), np.sin(2 * np.pi * X))
    assert s.error > 1e-4
    assert relative_error(s.at(X)[0], exact[0]) < 1e-4
    assert abs(s.at(X)[1]).max() < 1e-12


K = np.pi * np.arange(1, 200)
#: Initial values, their sine coefficients, and their mass.
STARTS = {
    "pulse": (Pulse(0.3, 2.0), 4 * np.sin(0.3 * K), 2.0),
    "jump": (
        lambda x: 1.0 * (abs(x - 0.5) < 0.2),
        2 * (np.cos(0.3 * K) - np.cos(0.7 * K)) / K,
        0.4,
    ),
    "array": ([0, 1, 0], 8 * np.sin(K / 2) / K**2, 0.5),
}


@pytest.mark.parametrize("name", STARTS)
def test_time_zero_among_unsorted_and_repeated_times(name):
    (initial, coefficients, mass), times = STARTS[name], np.array([0.02, 0, 0.005, 0.02, 0])
    s, found = watched(fracbc.solve, Problem(2, (0, 1), initial), times)
    assert (found, s.t.tolist()) == ([], times.tolist())
    for row in np.flatnonzero(times):
        exact = np.sin(np.outer(X, K)) @ (coefficients * np.exp(-(K**2) * times[row]))
        assert relative_error(s.at(X)[row], exact) < 1e-4
    assert (s.u[:2] == s.u[3:]).all()
    assert s.mass[1] == pytest.approx(mass, rel=1e-4)
    x = np.array([0.1, 0.25, 0.5, 0.6, 0.9])
    at_start = {"pulse": 0 * x, "jump": [0, 0, 1, 1, 0], "array": 1 - abs(2 * x - 1)}
    assert_allclose(s.at(x)[1], at_start[name], rtol=0, atol=1e-4)
