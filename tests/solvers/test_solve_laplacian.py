"""`solve` under the fractional Laplacian on elements, against answers that are found otherwise."""

import numpy as np
import pytest
from scipy.special import betainc, gamma, hyp1f1, j0

import fracbc
from fracbc import ModelWarning, Polygon, Pulse
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.solvers.error_control.spectral.mirroring import mirrored

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning")

SQUARE = ((-1, 1), (-1, 1))
L_SHAPE = Polygon([(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])
#: Points that approach -1, 0 and 1, and the tensor grid of them.
NEAR = np.geomspace(3e-6, 0.4, 9)
X = np.sort(np.r_[-1 + NEAR, -NEAR, NEAR, 1 - NEAR])
GRID = X[:, None], X


def problem(*arguments, **options):
    return fracbc.Problem(*arguments, operator="laplacian", **options)


def relative_error(values, exact):
    return abs(values - exact).max() / abs(exact).max()


def gaussian(x, y):
    return np.exp(-((x - 0.3) ** 2) - y**2)


def laplacian_of_gaussian(alpha, x, y):
    order = 1 + alpha / 2
    return 2**alpha * gamma(order) * hyp1f1(order, 1, np.log(gaussian(x, y)))


@pytest.mark.parametrize("alpha", [0.1, 0.5, 1.0])
def test_the_exit_time_from_an_interval_at_a_low_order(alpha):
    x = np.r_[np.geomspace(1e-14, 1, 60), 2 - np.geomspace(1e-14, 1, 60)]
    u = fracbc.solve(problem(alpha, (0, 2), source=1.0)).at(x)
    assert relative_error(u, (x * (2 - x)) ** (alpha / 2) / gamma(1 + alpha)) < 1e-4


def test_the_probability_to_leave_an_interval_on_the_right():
    leaving = fracbc.solve(problem(0.8, (-1, 1), exterior=lambda x: 1.0 * (x > 1)))
    assert abs(leaving.at(X) - betainc(0.4, 0.4, (1 + X) / 2)).max() < 1e-4
    assert leaving.at(1) == 1


def test_a_pulse_on_a_ring_is_the_sum_of_its_waves():
    u = fracbc.solve(problem(0.6, (-1, 1), Pulse(0)), 0.3, bc="periodic").at(X)[0]
    k = np.pi * np.arange(1, 2000)
    assert relative_error(u, 0.5 + np.cos(np.outer(X, k)) @ np.exp(-0.3 * k**0.6)) < 1e-4


@pytest.mark.parametrize("across", ["periodic", "open", "reflective"])
@pytest.mark.parametrize("alpha", [0.6, 1.5])
def test_a_strip_has_the_exit_time_of_an_interval(alpha, across):
    strip = problem(alpha, SQUARE, source=1.0, boundary=(0.0, None))
    u = fracbc.solve(strip, bc=("dirichlet", across)).at(*GRID)
    assert relative_error(u, (1 - GRID[0] ** 2) ** (alpha / 2) / gamma(1 + alpha)) < 1e-4


def test_the_middle_of_a_long_rectangle_is_a_strip():
    u = fracbc.solve(problem(1.5, ((-100, 100), (-1, 1)), source=1.0)).at(0, X)
    assert relative_error(u, (1 - X**2) ** 0.75 / gamma(2.5)) < 1e-4


@pytest.mark.parametrize(("alpha", "speed"), [(0.7, 0.0), (1.5, 2.0)])
def test_a_pulse_on_the_open_plane_is_its_fourier_integral(alpha, speed):
    plane = problem(alpha, SQUARE, Pulse((-0.3, 0.1)), velocity=(speed, 0.0))
    u = fracbc.solve(plane, 0.3, bc="open", tol=1e-3).at(*GRID)[0]
    s, weights = np.polynomial.legendre.leggauss(500)
    last, s = (25 / 0.3) ** (1 / alpha), (s + 1) / 2
    k, weights = last * s**3, 1.5 * last * s**2 * weights
    radii = np.hypot(GRID[0] + 0.3 - 0.3 * speed, X - 0.1)
    exact = j0(radii[..., None] * k) @ (k * np.exp(-0.3 * k**alpha) * weights) / (2 * np.pi)
    assert relative_error(u, exact) < 1e-3


@pytest.mark.parametrize("domain", [SQUARE, L_SHAPE])
@pytest.mark.parametrize(("alpha", "speed"), [(0.4, 0.0), (1.2, 1.0), (1.5, 30.0), (2.0, 1.0)])
def test_a_gaussian_is_kept_by_its_source_and_exterior_data(domain, alpha, speed):
    def diffusivity(x, y):
        return np.exp(x * y)

    def source(x, y):
        diffusion = diffusivity(x, y) * laplacian_of_gaussian(alpha, x, y)
        return diffusion + speed * (y - 2 * (x - 0.3)) * gaussian(x, y) + gaussian(x, y) ** 2

    kept = problem(
        alpha,
        domain,
        source=source,
        exterior=gaussian,
        diffusivity=diffusivity,
        velocity=(speed, -speed / 2),
        reaction=lambda u: -(u**2),
    )
    assert relative_error(fracbc.solve(kept, tol=1e-3).at(*GRID), gaussian(*GRID)) < 1e-3


def test_a_diffusivity_that_depends_on_time_changes_the_clock():
    def start(x, y):
        return (1 - x**2) * (1 - y**2)

    steady, growing = (problem(1.7, SQUARE, start, diffusivity=d) for d in (1, lambda t: 1 + t))
    expected = fracbc.solve(steady, 0.625, tol=1e-3).at(*GRID)
    assert relative_error(fracbc.solve(growing, 0.5, tol=1e-2).at(*GRID), expected) < 1e-2


def test_exterior_data_that_grows_in_time_is_followed():
    rising = problem(0.7, (-1, 1), source=lambda x: np.tanh(x), exterior=lambda x, t: 0 * x + t)
    uniform = problem(0.7, (-1, 1), source=lambda x: np.tanh(x) - 1)
    expected = fracbc.solve(uniform, 0.5, tol=1e-3).at(X) + 0.5
    assert relative_error(fracbc.solve(rising, 0.5, tol=1e-3).at(X), expected) < 2e-3


@pytest.mark.parametrize("alpha", [0.7, 1.5])
def test_nothing_moves_where_the_diffusivity_is_zero(alpha):
    def start(x, y):
        return (1 - x**2) * (1 - y**2)

    half = problem(alpha, SQUARE, start, diffusivity=lambda x, y: np.maximum(-x, 0) ** 2)
    u = fracbc.solve(half, 0.1, tol=1e-2).at(*GRID)[0]
    assert abs(u - start(*GRID))[X > 0].max() < 1e-2 < abs(u - start(*GRID))[X < 0].max()


def test_a_mesh_is_graded_alike_on_both_sides_of_an_inner_edge():
    edges = np.r_[-1, -(4.0 ** -np.arange(1, 9)), 0, 1] + 0j
    mesh = mirrored(ElementMesh(edges, np.r_[np.full(9, 8), 2], (-1.0, 1.0)), [0.0])
    assert np.array_equal(mesh.edges, -mesh.edges[::-1])
    assert mesh.degrees.tolist() == [8] * 9 + [5] * 9


def test_the_four_quadrants_outside_a_square_share_its_exits():
    quadrant = problem(1.5, SQUARE, exterior=lambda x, y: 1.0 * (x > 0) * (y > 0))
    u = fracbc.solve(quadrant, tol=1e-2).at(*GRID)
    assert abs(u + u[::-1] + u[:, ::-1] + u[::-1, ::-1] - 1).max() < 1e-2


def test_exterior_data_that_grows_too_fast_is_refused():
    with pytest.raises(ValueError, match="exterior must grow more slowly"):
        fracbc.solve(problem(1.5, L_SHAPE, exterior=lambda x, y: x**2))


def test_a_thin_arm_hardly_changes_the_exit_time_from_a_square():
    armed = [(-1, -1), (1, -1), (1, 0.999), (2, 0.999), (2, 1), (-1, 1)]
    box, polygon = (
        fracbc.solve(problem(1.5, d, source=1.0), tol=1e-3) for d in (SQUARE, Polygon(armed))
    )
    below_the_arm = GRID[0], X[X < 0.9]
    assert relative_error(polygon.at(*below_the_arm), box.at(*below_the_arm)) < 1e-3


def test_the_exit_time_from_an_l_shape_agrees_with_finite_differences():
    exit_time = problem(1.5, L_SHAPE, source=1.0)
    elements, differences = (
        fracbc.solve(exit_time, tol=1e-3),
        fracbc.steady_state(exit_time, size=65),
    )
    assert elements.at(-0.5, -0.5) == pytest.approx(differences.at(-0.5, -0.5), rel=5e-3)
    assert elements.mass == pytest.approx(differences.mass, rel=5e-3)


def test_a_result_in_a_polygon_knows_its_inside():
    pytest.importorskip("xarray")
    hole = [(-0.5, -0.5), (0, -0.5), (0, 0), (-0.5, 0)]
    frame = Polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)], [hole])
    level = fracbc.solve(problem(1.2, frame, 2.0, exterior=2.0), [0, 1], tol=1e-2)
    assert level.mass == pytest.approx([7.5, 7.5])
    assert level.at(-0.25, -0.25) == pytest.approx([2, 2])
    inside = frame.contains(np.meshgrid(*level.x, indexing="ij"))
    assert np.array_equal(level.to_xarray().inside, inside)


def test_each_datum_of_a_polygon_is_evaluated_only_where_it_applies():
    sides = {"inside": set(), "outside": set()}

    def recording(name):
        def field(x, y):
            sides[name] |= set(np.unique(L_SHAPE.contains((x, y))).tolist())
            return 2 + np.tanh(x * y)

        return field

    inside = recording("inside")
    data = {"source": inside, "diffusivity": inside, "velocity": (inside, 0.0)}
    fracbc.solve(problem(1.5, L_SHAPE, inside, exterior=recording("outside"), **data), 0.1, tol=0.1)
    assert sides == {"inside": {True}, "outside": {False}}


def test_a_cube_between_periodic_faces_is_a_square():
    square = fracbc.solve(problem(1.5, SQUARE, source=1.0), tol=1e-3)
    cube = problem(1.5, ((-1, 1), (0, 1), (-1, 1)), source=1.0)
    u = fracbc.solve(cube, bc=("dirichlet", "periodic", "dirichlet"), tol=1e-3).at(GRID[0], 0.3, X)
    assert relative_error(u, square.at(*GRID)) < 1e-3


@pytest.mark.parametrize(
    ("data", "times"),
    [({"source": Pulse((0.2, 0.1))}, None), ({"initial": Pulse((0.2, 0.1)), "time_order": 0.7}, 1)],
)
def test_a_pole_in_the_plane_warns(data, times):
    with pytest.warns(ModelWarning, match="unbounded at the Pulse"):
        result = fracbc.solve(problem(1.5, SQUARE, **data), times, tol=1e-2)
    assert result.error == np.inf
