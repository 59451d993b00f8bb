"""Richardson's method on equally spaced grids reaches its tolerance, or says by how much not."""

import math
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import fracbc
from fracbc import Ball, Ends, Polygon, Problem, Pulse, Region
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.preparation import prepare_task
from fracbc.solvers.error_control.task import TOL_NOT_REACHED
from fracbc.solvers.error_control.uniform import refinement
from fracbc.solvers.error_control.uniform.ball_kernel import ball_kernel
from fracbc.solvers.error_control.uniform.ball_pulse import is_pulse_in_ball
from fracbc.solvers.error_control.uniform.sequence import GridSequence

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning", "error::RuntimeWarning")
DISC = Ball((0, 0), 1)


def task_of(problem, times=None, bc="dirichlet", tol=1e-4, seconds=60.0):
    times = None if times is None else np.array(times, float, ndmin=1)
    return prepare_task(problem, bc, times, [], tol, Budget(seconds))


def solved(*arguments, **options):
    """The result, and the advice of each warning by its first words."""
    result, diagnostics = refinement.solve_on_uniform_grids(task_of(*arguments, **options))
    return result, dict(diagnostics)


def laplacian(alpha, domain, initial=0.0, **fields):
    return Problem(alpha, domain, initial, operator="laplacian", **fields)


def errors_far_away(advice):
    """The distance and the error that a warning states, by what they are measured from."""
    found = re.findall(r"Farther than (\S+) from (.+?) it is about (\S+\d)", advice)
    return {place: (float(distance), float(error)) for distance, place, error in found}


@pytest.fixture
def soonest_stop(monkeypatch):
    """Stop as soon as the tolerance is seen to be out of reach, on a machine of any speed."""
    monkeypatch.setattr(refinement, "_PART_OF_THE_TIME", 0.0)


def test_a_disc_is_within_its_tolerance_between_the_nodes():
    problem = fracbc.gallery_problem("disc", 0.8)
    result, found = solved(problem, tol=5e-3)
    radii, angles = 1 - np.geomspace(1e-7, 1, 200)[:, None], np.linspace(0, 6.3, 300)
    x, y = radii * np.cos(angles), radii * np.sin(angles)
    error = abs(result.at(x, y) - problem.exact(x, y, 0)).max() / result.u.max()
    assert error < result.error <= 5e-3
    assert not found


def test_the_times_keep_their_order_and_an_array_stands_for_its_interpolant():
    result, found = solved(Problem(2, (0, 1), [0, 1, 0]), [0.01, 0, 0.01])
    k = np.pi * np.arange(1, 99, 2)
    later = np.sum(8 / k**2 * np.exp(-0.01 * k**2))
    assert_allclose(result.at(0.5), [later, 1, later], atol=1e-4)
    assert not found


def steady_rod(x, diffusivity):
    """The solution of -(d u')' = 1 with zero ends, by the midpoint rule in the cells of `x`."""
    middles = (x[1:] + x[:-1]) / 2
    resistances = np.diff(x) / diffusivity(middles)
    peak = resistances @ middles / resistances.sum()
    return np.append(0, np.cumsum(resistances * (peak - middles)))


def test_the_grids_have_the_nodes_of_a_rough_array():
    values, x = np.exp(np.random.default_rng(0).normal(size=138)), np.linspace(0, 1, 500_001)
    problem = Problem(2, (0, 1), source=1.0, diffusivity=values, conservative=True)
    result, found = solved(problem)
    exact = steady_rod(x, lambda x: np.interp(x, np.linspace(0, 1, 138), values))
    assert (len(result.x) - 1) % 137 == 0
    assert abs(result.at(x) - exact).max() / exact.max() < result.error <= 1e-4
    assert not found


def test_a_later_grid_has_the_nodes_of_a_large_array():
    sequence = GridSequence(task_of(Problem(2, (0, 1), np.eye(300, 12))))
    first, third = sequence.cells(0), sequence.cells(2)
    assert first[0] < 128
    assert third[0] == 299
    assert third[1] % 11 == 0


@pytest.mark.parametrize("edges", [[0.5012], np.sort(np.random.default_rng(1).random(60))])
def test_jumps_between_the_nodes_do_not_deceive_the_estimate(edges):
    def layers(x):
        return 1.0 + 9 * (np.searchsorted(edges, x) % 2)

    problem = Problem(2, (0, 1), source=1.0, diffusivity=layers, conservative=True)
    result, found = solved(problem, tol=2e-3)
    x = np.union1d(np.linspace(0, 1, 5001), edges)
    exact = steady_rod(x, layers)
    assert abs(result.at(x) - exact).max() / exact.max() < result.error <= 2e-3
    assert not found


def test_a_top_hat_keeps_order_2_and_its_mass():
    hat = Problem(1.5, (0, 1), lambda x: 1.0 * (abs(x - 0.4) < 0.1 * 2**0.5), boundary=None)
    result, found = solved(hat, 0.05, "reflective", tol=1e-5)
    k = np.pi * np.arange(1, 200)
    amplitudes = 4 * np.cos(0.4 * k) * np.sin(0.1 * 2**0.5 * k) / k
    modes = np.cos(np.outer(result.x, k)) @ (amplitudes * np.exp(-0.05 * 0.5**0.5 * k**1.5))
    assert abs(result.u[0] - 0.2 * 2**0.5 - modes).max() < 1e-5 * result.u.max()
    assert_allclose(result.mass, 0.2 * 2**0.5, rtol=1e-8)
    assert len(result.x) < 4000
    assert not found


def test_extrapolation_removes_the_phase_error_of_advection():
    wave = laplacian(0.7, (0, 2 * np.pi), np.sin, velocity=1.0, diffusivity=0.01)
    result, found = solved(wave, 50, "periodic")
    x = np.linspace(0, 6, 999)
    assert abs(result.at(x)[0] * np.exp(0.5) - np.sin(x - 50)).max() < result.error <= 1e-4
    plain = fracbc.integrate(wave, size=len(result.x), times=50, bc="periodic", tol=1e-6)
    assert abs(plain.at(x)[0] * np.exp(0.5) - np.sin(x - 50)).max() > 1e-4
    assert not found


def test_a_narrow_bump_in_the_exterior_data_is_seen():
    def level(width):
        def bump(x, t):
            return np.exp(-(((x + 2) / width) ** 2)) / width

        return solved(Problem(1.5, (0, 1), exterior=bump), tol=1e-2)[0].at(0.5)

    assert level(0.03) == pytest.approx(level(0.1), rel=2e-2)


def power(x, q):
    return np.maximum(x, 0) ** q / math.gamma(q + 1)


@pytest.mark.usefixtures("soonest_stop")
@pytest.mark.parametrize(
    ("alpha", "at", "above", "tol"),
    [(1.2, 0.5, 5, 1e-2), (1.1, 0.37, 0.2, 1e-2), (1.1, 0.41234567, 1.001, 1e-4)],
)
def test_slow_convergence_at_an_interface_is_seen(alpha, at, above, tol):
    def integral(x):
        beyond = power(x - at, alpha) + at * power(x - at, alpha - 1)
        return power(x, alpha) + (1 / above - 1) * beyond

    layers = {"diffusivity": lambda x: np.where(x < at, 1, above), "conservative": True}
    problem = Problem(alpha, (0, 1), source=1.0, beta=1, **layers)
    result, found = solved(problem, bc=Ends("no-flux", "dirichlet"), tol=tol)
    x = np.append(np.linspace(0, 1, 1001), at + np.geomspace(1e-15, 0.1, 99))
    errors = abs(result.at(x) - integral(1) + integral(x)) / result.u.max()
    assert tol < errors.max() < result.error < np.inf
    distance, stated = errors_far_away(found[TOL_NOT_REACHED])["the jumps"]
    assert errors[abs(x - at) > distance].max() < stated < result.error / 2


@pytest.mark.parametrize("at", [0, 0.123456])
@pytest.mark.parametrize("alpha", [1.1, 1.2, 1.5, 2])
def test_the_error_at_a_point_source_is_not_understated(alpha, at, request):
    if alpha < 1.5:
        request.getfixturevalue("soonest_stop")
    result, found = solved(laplacian(alpha, (-1, 1), source=Pulse(at)), tol=1e-2)
    peak = (2 / (1 - at**2)) ** (1 - alpha) / ((alpha - 1) * math.gamma(alpha / 2) ** 2)
    assert abs(result.at(at) - peak) / result.u.max() < result.error
    assert list(found) == [TOL_NOT_REACHED] * (alpha < 1.5)


@pytest.mark.usefixtures("soonest_stop")
@pytest.mark.parametrize(("alpha", "is_known"), [(1.1, True), (1.03, False)])
def test_order_one_tenth_is_observed_and_a_lower_one_leaves_the_error_unknown(alpha, is_known):
    result, found = solved(Problem(alpha, (0, 1), source=1.0, beta=1))
    x = np.geomspace(1e-30, 1, 999)
    exact = x ** (alpha - 1) * (1 - x) / math.gamma(alpha + 1)
    assert abs(result.at(x) - exact).max() / result.u.max() < result.error
    assert np.isfinite(result.error) == is_known
    assert ("to the power 0.1." if is_known else "unknown") in found[TOL_NOT_REACHED]


TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])


def inside_turned_square(x, y):
    return 1 - np.maximum(abs(0.8 * x + 0.6 * y), abs(0.8 * y - 0.6 * x))


@pytest.mark.usefixtures("soonest_stop")
@pytest.mark.parametrize(
    "shape",
    [
        Polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)] @ TURN),
        Region(inside_turned_square, [(-1.4, 1.4)] * 2),
    ],
)
def test_a_slanted_corner_stops_early_and_states_the_error_away_from_it(shape):
    result, found = solved(laplacian(1, shape, source=1.0))
    upright = fracbc.steady_state(laplacian(1, [(-1, 1)] * 2, source=1.0), size=257)
    x, y = np.meshgrid(*[np.sin(np.linspace(-1.56, 1.56, 301))] * 2)
    turned = np.tensordot(TURN.T, [x, y], 1)
    errors = abs(result.at(*turned) - upright.at(x, y)) / result.u.max()
    distance, stated = errors_far_away(found[TOL_NOT_REACHED])["the corners"]
    assert errors.max() < result.error < 0.1
    assert errors[np.hypot(1 - abs(x), 1 - abs(y)) > distance].max() < stated < errors.max()
    assert len(result.x[0]) < 200


def test_running_out_of_time_warns_and_bounds_the_error_that_was_reached():
    wave = laplacian(1.5, (0, 2 * np.pi), np.sin)
    result, found = solved(wave, 1, "periodic", tol=1e-9, seconds=1e-3)
    x = np.linspace(0, 6, 999)
    assert 1e-9 < abs(result.at(x)[0] * np.e - np.sin(x)).max() < result.error
    assert "max_seconds" in found[TOL_NOT_REACHED]


def test_a_jump_at_an_end_stops_the_refinement():
    found = solved(Problem(1.5, (0, 1), boundary=1.0), 0.1)[1]
    assert "the solution jumps at an end" in found[TOL_NOT_REACHED]


def test_a_reaction_that_amplifies_the_errors_in_time_gets_shorter_steps():
    problem = Problem(2, (0, 1), 1.0, reaction=lambda u, x, t: u * u)
    result, found = solved(problem, 0.99, "no-flux", tol=1e-3)
    assert abs(result.u / 100 - 1).max() < result.error <= 1e-3
    assert not found


def test_zero_data_gives_the_zero_solution():
    result, found = solved(laplacian(1.5, DISC), [0, 1])
    assert not result.u.any()
    assert not found


def test_the_series_in_a_disc_is_the_bessel_series_at_alpha_2():
    problem = laplacian(2, Ball((1, -2), 2), Pulse((1, -1), 3), diffusivity=0.4)
    result, found = solved(problem, 0.5, tol=1e-8)
    r, angle = np.linspace(0, 1, 30)[:, None], np.linspace(0, 6, 20)
    exact = np.zeros((30, 20))
    for order in range(25):
        k = special.jn_zeros(order, 12)
        weights = np.exp(-0.05 * k**2) * special.jv(order, k / 2) / special.jv(order + 1, k) ** 2
        radial = special.jv(order, k * r) @ weights * (2 if order else 1) / np.pi
        exact += 3 / 4 * np.outer(radial, np.cos(order * angle))
    values = result.at(1 + 2 * r * np.sin(angle), -2 + 2 * r * np.cos(angle))[0]
    assert abs(values - exact).max() < 1e-8 * exact.max()
    assert not found


@pytest.mark.parametrize("alpha", [1, 1.5])
def test_a_pulse_in_a_disc_is_the_limit_of_the_grids(alpha):
    problem = laplacian(alpha, DISC, Pulse((0.2, 0.1)))
    result, found = solved(problem, 0.5)
    coarse, fine = (fracbc.integrate(problem, size=n, times=0.5, tol=1e-5) for n in (41, 81))
    points = np.ix_(*coarse.x)
    limit = (4 * fine.at(*points) - coarse.u) / 3
    assert abs(result.at(*points) - limit).max() < 2e-4 * result.u.max()
    assert_allclose(result.mass, (4 * fine.mass - coarse.mass) / 3, rtol=1e-4)
    assert not found


@pytest.mark.parametrize("alpha", [1, 1.5])
def test_a_pulse_in_a_disc_reaches_the_default_tolerance_at_an_early_time(alpha):
    result, found = solved(laplacian(alpha, DISC, Pulse((0.2, 0.1))), 0.1)
    # The peak on the whole plane is higher only by the few flights that leave the disc and return.
    peak = math.gamma(2 / alpha) / (2 * np.pi * alpha * 0.1 ** (2 / alpha))
    assert 1 - 1e-3 < result.at(0.2, 0.1)[0] / peak < 1 + result.error
    assert result.error <= 1e-4
    assert not found


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_series_adds_up_over_time_to_the_mean_exit_time(dimension):
    """That has a closed form (Getoor, 1961), here for α = 1.5."""
    s, half, (x, weights) = 0.75, dimension / 2, special.roots_legendre(60)
    times = 40 * ((x + 1) / 2) ** 4
    weights = weights * 4 * times / (x + 1)
    kernel = ball_kernel(1.5, dimension, 0.5, times, 100, 1e-8)
    scale = math.gamma(half) / (4**s * math.gamma(s))
    exit_time = scale * 0.75**s / (s * math.gamma(s + half))
    assert_allclose(weights @ kernel.mass(), exit_time, rtol=1e-6)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_series_is_a_gaussian_at_alpha_2_until_it_nears_the_boundary(dimension):
    r = np.linspace(0, 1, 50)
    cosine = np.ones(50) if dimension == 1 else np.linspace(0.7, 1, 50)
    values = ball_kernel(2, dimension, 0.3, np.array([0.004]), 100, 1e-12).at(r, cosine)[0]
    exact = np.exp(-(r**2 + 0.09 - 0.6 * r * cosine) / 0.016) / (0.016 * np.pi) ** (dimension / 2)
    assert abs(values - exact).max() < 1e-9 * exact.max()


def test_a_pulse_in_a_disc_makes_a_result_like_any_other():
    problem = laplacian(1.5, DISC, Pulse((0.2, 0.1), 2))
    result = pickle.loads(pickle.dumps(solved(problem, [0.2, 0, 0.1], tol=1e-2)[0]))
    assert_allclose(result.at(*np.ix_(*result.x)), result.u, atol=1e-12)
    assert_allclose(result.u.sum(axis=(1, 2)) * np.diff(result.x[0])[0] ** 2, result.mass, 1e-3)
    assert result.mass[0] < result.mass[2] < result.mass[1] == 2
    assert not result.at(0.9, 0.9).any()
    assert "inside" in result.to_xarray().coords
    with pytest.raises(ValueError, match="outside the domain"):
        result.at(1.1, 0)
    with pytest.raises(ValueError, match="outside the shape"):
        solved(laplacian(1.5, DISC, Pulse((0.9, 0.9))), 0.1)


@pytest.mark.parametrize(
    "fields",
    [
        {"source": 1.0},
        {"exterior": 1.0},
        {"velocity": (0, 1)},
        {"reaction": lambda u: -u},
        {"diffusivity": lambda x, y: 2 + x},
        {"diffusivity": 1e-9},
        {"time_order": 0.5},
    ],
)
def test_the_series_is_used_only_for_a_plain_pulse_that_it_can_resolve(fields):
    assert not is_pulse_in_ball(task_of(laplacian(1.5, DISC, Pulse((0.2, 0.1)), **fields), 0.1))
