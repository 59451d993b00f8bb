"""`solve` reaches its tolerance or warns, judged against independently known solutions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_problems import draw, intervals, true_error
from random_problems.statement import Medium
from scipy.stats import levy_stable
from watching import watched

import fracbc
from fracbc import Problem, Pulse, deadline
from fracbc.solvers.error_control import budget
from fracbc.solvers.error_control.spectral.refinement import Refinement

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning", "error::RuntimeWarning")
TOL_NOT_REACHED = "the tolerance was not reached"


#: One cycle through the families of problems, without the three that take several seconds.
SEEDS = [seed for seed in range(1000, 1025) if seed not in (1009, 1015, 1020)]


def test_random_problems_are_within_their_tolerance_and_their_estimate():
    errors_over_tol = []
    for seed in SEEDS:
        drawn = draw(seed, tightest=1e-6)
        solution = fracbc.solve(drawn.problem, drawn.times, bc=drawn.bc, tol=drawn.tol)
        error = true_error(drawn, solution)
        # The exact solutions are known to about 1e-10.
        assert error - 1e-10 < solution.error <= drawn.tol, (seed, drawn.kind)
        errors_over_tol.append(error / drawn.tol)
    # The meshes are not needlessly fine either, though one step at high order gains several digits.
    assert np.median(errors_over_tol) > 1e-3


def stable_density(alpha, beta, scale, x):
    """The α-stable density of a unit point release, where `scale` is diffusivity times time."""
    return levy_stable.pdf(
        x, alpha, beta, scale=(-scale * math.cos(math.pi * alpha / 2)) ** (1 / alpha)
    )


def test_a_release_upstream_of_an_open_domain_is_included():
    river = Problem(1.6, (1, 4), Pulse(0, 25), diffusivity=2e-3, beta=-1, velocity=0.03)
    s, x = fracbc.solve(river, 80, bc="open", tol=1e-3), np.linspace(1, 4, 25)
    exact = 25 * stable_density(1.6, -1, 0.16, x - 2.4)
    assert (s.x[[0, -1]] == [1, 4]).all()
    assert abs(s.at(x)[0] - exact).max() < 1e-3 * exact.max()


def test_a_pulse_on_the_open_plane_is_a_product_of_stable_densities():
    problem = Problem((1.5, 2), ((-1, 2), (-1, 1)), Pulse((0.2, 0.1)), velocity=(1, 0))
    s, x = fracbc.solve(problem, 0.4, bc="open", tol=1e-2), np.linspace(-1, 1, 9)
    exact = np.outer(stable_density(1.5, 0, 0.4, x - 0.6), stable_density(2, 0, 0.4, x - 0.1))
    assert abs(s.at(x[:, None], x)[0] - exact).max() < 1e-2 * exact.max()


def test_a_function_of_three_coordinates_makes_the_domain_a_cube():
    def mode(x, y, z):
        return np.cos(np.pi * x) * np.cos(np.pi * y) + z * 0

    s = fracbc.solve(Problem(2, (0, 1), mode), 0.02, bc="no-flux", tol=2e-2)
    x = np.linspace(0, 1, 7)
    exact = mode(x, 0.1, x) * np.exp(-2 * np.pi**2 * 0.02)
    assert abs(s.at(x, 0.1, x)[0] - exact).max() < 2e-2 * exact.max()


def test_array_data_stands_for_its_linear_interpolant():
    s = fracbc.solve(Problem(2, (0, 1), [0, 1, 0]), [0, 0.01], tol=1e-4)
    k = np.pi * np.arange(1, 99, 2)
    assert_allclose(s.at(0.5), [1, np.sum(8 / k**2 * np.exp(-0.01 * k**2))], atol=1e-4)


def test_the_kinks_at_an_interface_and_a_point_source_are_resolved():
    layers = {"diffusivity": lambda x: np.where(x < 0.37, 1.0, 5.0), "conservative": True}
    s = fracbc.solve(Problem(2, (0, 1), source=Pulse(0.8), **layers), tol=1e-6)
    left, right = 0.37 + 0.43 / 5, 0.2 / 5
    peak = left * right / (left + right)
    x = np.linspace(0, 1, 1001)
    exact = np.interp(x, [0, 0.37, 0.8, 1], [0, peak * 0.37 / left, peak, 0])
    assert abs(s.at(x) - exact).max() < 1e-6 * peak


def test_a_travelling_wave_of_fishers_equation():
    def wave(x, t):
        return (1 - np.tanh((x / 6**0.5 - 5 * t / 6) / 2)) ** 2 / 4

    problem = Problem(2, (-5, 25), lambda x: wave(x, 0), reaction=lambda u, x, t: u * (1 - u))
    s = fracbc.solve(problem, 6, bc="open", tol=1e-3)
    assert abs(s.u[0] - wave(s.x, 6)).max() < 1e-3


@pytest.mark.parametrize("name", ["sine-on-ramp", "cosine"])
def test_mirroring_conditions_get_the_infinite_tail_and_reach_the_tolerance(name):
    problem = fracbc.gallery_problem(name, 1.4)
    bc = "reflective" if name == "cosine" else "anti-reflective"
    s = fracbc.solve(problem, 0.3, bc=bc, tol=1e-4)
    assert abs(s.u[0] - problem.exact(s.x, 0.3)).max() < 1e-4 * abs(s.u).max()


@pytest.mark.parametrize("seconds", [0.6, 1.5])
def test_running_out_of_time_warns_and_bounds_the_error_that_was_reached(monkeypatch, seconds):
    # On this clock each mesh takes one second, however fast the machine is.
    trials, solve_on = [], Refinement._solve

    def counted(*arguments, **options):
        trials.append(solve_on(*arguments, **options))
        return trials[-1]

    monkeypatch.setattr(Refinement, "_solve", counted)
    for module in (budget, deadline):
        monkeypatch.setattr(module, "processor_time", lambda: float(len(trials)))
    drawn = intervals.fed(Medium(1.3, 0.2, 1, 0), 0.375)
    with pytest.warns(fracbc.ModelWarning, match=f"{TOL_NOT_REACHED}.*max_seconds has run out"):
        s = fracbc.solve(drawn.problem, tol=1e-8, max_seconds=seconds)
    assert max(1e-8, true_error(drawn, s)) < s.error
    # It takes two meshes to estimate the error.
    assert np.isfinite(s.error) == (len(trials) > 1)


def test_a_boundary_singularity_is_accurate_at_the_floats_next_to_the_end():
    s = fracbc.solve(Problem(1.15, (1, 2), source=1.0, beta=1))
    x = 1 + 2.0**-52 * np.append(np.arange(20), np.geomspace(20, 2**52, 200).round())
    assert abs(s.at(x) - (x - 1) ** 0.15 * (2 - x) / math.gamma(2.15)).max() < 1e-4 * s.u.max()


def test_an_end_too_steep_for_any_cell_is_reported():
    with pytest.warns(fracbc.ModelWarning, match="so steep at an end"):
        s = fracbc.solve(Problem(1.03, (0, 1), source=1.0, beta=1))
    assert s.error > 1e-3


def test_a_jump_at_an_end_is_reported_once_with_its_remedy():
    found = watched(fracbc.solve, Problem(1.5, (0, 1), boundary=1.0), 0.1)[1]
    assert found == ["end values that are not zero make a jump under this bc", TOL_NOT_REACHED]


def test_zero_data_gives_the_zero_solution():
    s = fracbc.solve(Problem(1.5, (0, 1)), [0, 1])
    assert not s.u.any()
    assert s.error < 1e-4


def heat_problem(initial=0.0, **fields):
    return Problem(2, (0, 1), initial, **fields)


@pytest.mark.parametrize(
    ("problem", "t", "mass"),
    [
        (heat_problem(source=1.0), 1, 1),
        (heat_problem(source=lambda x, t: 0 * x + (t % 1 < 0.25)), 30, 7.5),
        (
            heat_problem(1.0, source=lambda x, t: 100.0 * (abs(x - 0.41) < 0.0025) * (1 < t < 2)),
            10,
            1.5,
        ),
        (heat_problem(1.0, source=lambda x, t: 0 * x + t * np.exp(-t)), 1e6, 2),
        (heat_problem(1.0, reaction=lambda u, x, t: u * (t - 4)), 8, 1),
    ],
)
def test_sources_that_are_easy_to_miss_give_their_mass(problem, t, mass):
    assert fracbc.solve(problem, t, bc="no-flux", tol=1e-3).mass == pytest.approx(mass, rel=1e-3)


def test_a_narrow_bump_in_the_exterior_data_is_seen():
    def level(width):
        def bump(x, t):
            return np.exp(-(((x + 2) / width) ** 2)) / width

        return fracbc.solve(Problem(1.5, (0, 1), exterior=bump), tol=1e-2).at(0.5)

    assert level(0.03) == pytest.approx(level(0.1), rel=2e-2)


def test_the_heat_equation_on_a_square():
    def mode(x, y):
        return np.sin(np.pi * x) * np.sin(np.pi * y)

    s, x = fracbc.solve(Problem(2, (0, 1), mode), 0.1, tol=1e-3), np.linspace(0, 1, 37)
    assert abs(s.at(x, x)[0] * np.exp(0.2 * np.pi**2) - mode(x, x)).max() < 1e-3


def test_an_unstable_steady_state_is_reported_and_a_stable_one_is_not():
    def found(initial):
        problem = heat_problem(initial, reaction=lambda u, x, t: u * (1 - u))
        return watched(fracbc.solve, problem, bc="no-flux")[1]

    assert (found(0.3), found(0.7)) == (["the steady state is unstable"], [])
