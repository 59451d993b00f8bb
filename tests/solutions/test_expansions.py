"""What a result of `solve` offers: `at`, `mass`, and samples that are dense enough to draw."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_problems import fourier, intervals
from random_problems.statement import Medium

import fracbc
from fracbc import Problem, Pulse

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning")

MEDIUM = Medium(1.6, 0.5, 0.2, 1.0)
LINES = {
    "elements": fourier.carried("", MEDIUM, "open", fourier.top_hat(1.0, 0.5)),
    "waves": fourier.carried("", MEDIUM, "periodic", fourier.gaussian(2.0, 0.3)),
    "closed form": fourier.carried("", MEDIUM, "open", fourier.pulse(1.0)),
    "a cusp and singular ends": intervals.fed(MEDIUM._replace(velocity=0.0), 0.375),
}


@pytest.fixture(scope="module", params=LINES)
def line(request):
    drawn = LINES[request.param]
    return drawn, fracbc.solve(drawn.problem, drawn.times, bc=drawn.bc, tol=1e-5)


def test_the_samples_can_be_interpolated_and_integrated_to_the_tolerance(line, rng):
    drawn, s = line
    first, last = drawn.problem.domain
    period = last - first if drawn.bc == "periodic" else None
    x = np.append(rng.uniform(first, last, 200), rng.choice((s.x[1:] + s.x[:-1]) / 2, 200))
    u, exact = np.atleast_2d(s.u)[-1], drawn.exact(x, 1.0)
    assert (np.diff(s.x) > 0).all()
    assert abs(np.interp(x, s.x, u, period=period) - exact).max() < 1e-5 * exact.max()
    # The right end of a periodic domain is not among the samples.
    integral = np.trapezoid(np.append(u, u[0]), np.append(s.x, last))
    assert integral == pytest.approx(np.ravel(s.mass)[-1], abs=1e-5 * exact.max() * (last - first))


def test_a_pickled_result_keeps_its_accuracy(line):
    s = line[1]
    copy, x = pickle.loads(pickle.dumps(s)), (s.x[1:] + s.x[:-1]) / 2
    assert np.array_equal(copy.at(x), s.at(x))
    assert np.array_equal(copy.mass, s.mass)


@pytest.mark.parametrize("bc", ["no-flux", "periodic"])
def test_mass_is_conserved_to_rounding_at_a_loose_tolerance(bc):
    fields = {"diffusivity": lambda x: 1 + np.sin(2 * np.pi * x) / 2, "conservative": True}
    problem = Problem(1.6, (0, 1), Pulse(0.3, 2.5), beta=0.4, velocity=1.0, **fields)
    s = fracbc.solve(problem, [0.01, 0.1, 1], bc=bc, tol=1e-3)
    assert_allclose(s.mass, 2.5, rtol=1e-11)


def test_mass_beside_ends_where_u_is_unbounded_is_conserved_as_well_as_systems_are_solved():
    problem = Problem(1.6, (0, 1), Pulse(0.3, 2.5), beta=0.4, velocity=1.0)
    s = fracbc.solve(problem, [0.01, 1, 100], bc="no-flux-rl", tol=1e-3)
    assert_allclose(s.mass, 2.5, rtol=1e-6)


TIMES, K = np.array([0.01, 0.05]), np.pi * np.arange(1, 40)


def two_modes(x, y, t):
    decay = np.exp(-(np.pi**2) * t)
    return decay * np.sin(np.pi * x) * (2 + decay * np.cos(np.pi * y))


def spreading_pulse(x, y, t):
    decay = np.exp(-(K**2) * t)
    along = 2 * np.sin(np.multiply.outer(x, K)) @ (np.sin(0.4 * K) * decay)
    return along * (0.5 + np.cos(np.multiply.outer(y - 1.9, K)) @ decay)


@pytest.fixture(scope="module", params=[two_modes, spreading_pulse], ids=["nodal", "product"])
def cylinder(request):
    """The heat equation between absorbing ends in x, with the period 2 in y."""
    exact = request.param
    initial = Pulse((0.4, 1.9)) if exact is spreading_pulse else lambda x, y: two_modes(x, y, 0)
    problem = Problem(2, ((0, 1), (0, 2)), initial)
    return exact, fracbc.solve(problem, TIMES, bc=("dirichlet", "periodic"), tol=1e-7)


@pytest.mark.parametrize(
    "shapes", [(300, 300), ((20, 1), 30), ((), 30), ((), ()), ((4, 5), (4, 5))], ids=str
)
def test_at_broadcasts_its_points_and_wraps_past_a_periodic_end(cylinder, rng, shapes):
    (exact, s), x, y = cylinder, rng.uniform(0, 1, shapes[0]), rng.uniform(-5, 7, shapes[1])
    for t, found, u in zip(TIMES, s.at(x, y), s.u, strict=True):
        assert_allclose(found, exact(x, y, t), rtol=0, atol=1e-7 * u.max(), strict=True)


def test_the_samples_in_a_box_are_values_of_the_solution(cylinder):
    exact, s = cylinder
    assert_allclose(s.u[-1], exact(*np.ix_(*s.x), TIMES[-1]), rtol=0, atol=1e-7 * s.u[-1].max())
    assert np.array_equal(pickle.loads(pickle.dumps(s)).at(0.3, 0.7), s.at(0.3, 0.7))


@pytest.mark.parametrize("x", [-0.01, [0.5, 1.01]])
def test_a_point_outside_a_box_is_refused(cylinder, x):
    with pytest.raises(ValueError, match="domain"):
        cylinder[1].at(x, 0.5)


@pytest.mark.parametrize("name", ["elements", "closed form"])
def test_a_point_beyond_an_open_end_is_refused(name):
    s = fracbc.solve(LINES[name].problem, 1, bc="open", tol=1e-2)
    with pytest.raises(ValueError, match="domain"):
        s.at(4.01)
