"""The fractional Laplacian on spectral elements, against exact symbols and closed forms."""

import numpy as np
import pytest
from scipy.special import gamma, hyp1f1

from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.laplacian.continuation import FarField, continued
from fracbc.discretisation.spectral.laplacian.modes import axis_modes
from fracbc.discretisation.spectral.laplacian.operator import TensorLaplacian
from fracbc.discretisation.spectral.positions import separation, shifted
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis


def graded(layers, degree, *, middle=0.0, periodic=False):
    """Elements on (-1, 1) that shrink by 0.2 towards both ends, where the degree falls to 3."""
    depths = 0.2 ** np.arange(layers, 0, -1)
    edges = np.r_[-1, shifted(-1.0, depths), middle, shifted(1.0, -depths[::-1]), 1]
    degrees = np.linspace(min(3, degree), degree, layers + 1).round().astype(int)
    return ElementMesh(edges, np.r_[degrees, degrees[::-1]], (-1.0, 1.0), periodic)


def uniform(count, degree, domain=(-1.0, 1.0), periodic=False):
    return ElementMesh(np.linspace(*domain, count + 1), np.full(count, degree), domain, periodic)


def laplacian(bases, alpha, conditions, holds_data=False):
    return TensorLaplacian(bases, conditions, alpha, holds_data=holds_data)


def of_gaussian(alpha, squared_radius, ndim):
    """(-Δ)^(α/2) exp(-r²), from its Fourier integral."""
    order = (ndim + alpha) / 2
    return 2**alpha * gamma(order) / gamma(ndim / 2) * hyp1f1(order, ndim / 2, -squared_radius)


@pytest.mark.parametrize("middle", [0.0, 0.1])
def test_the_lowest_modes_are_accurate_on_a_mesh_graded_over_thirty_orders(middle):
    mesh = graded(44, 3, middle=middle)
    refined = ElementMesh(mesh.edges, np.where(mesh.widths > 1e-3, 12, 1), mesh.domain)
    modes = axis_modes(refined, vanish_at_ends=True)
    lowest = np.argsort(modes.wavenumbers)[:2]
    assert modes.wavenumbers.max() > 1e30
    assert modes.wavenumbers[lowest] == pytest.approx([np.pi / 2, np.pi], rel=1e-8)
    first = abs(modes.transform.synthesis[:, lowest[0]])
    assert first == pytest.approx(np.cos(np.pi * refined.nodes / 2), abs=1e-8)


@pytest.mark.parametrize(("alpha", "layers"), [(0.5, 30), (1.0, 16), (1.5, 12), (2.0, 1)])
@pytest.mark.parametrize("middle", [0.0, 0.1])
def test_the_exit_time_from_an_interval_is_right_at_every_node(alpha, layers, middle):
    mesh = graded(layers, 9, middle=middle)
    matrix = laplacian([mesh], alpha, ["dirichlet"]).line_matrix()[1:-1, 1:-1]
    u = np.linalg.solve(matrix / matrix.diagonal()[:, None], 1 / matrix.diagonal())
    x = mesh.positions[1:-1]
    exact = (separation(-1.0, x) * separation(x, 1.0)) ** (alpha / 2) / gamma(1 + alpha)
    assert abs(u - exact).max() < 3e-5


@pytest.mark.parametrize("alpha", [0.3, 1.0, 1.7])
@pytest.mark.parametrize("ndim", [1, 2])
def test_data_beyond_the_ends_counts(alpha, ndim):
    operator = laplacian([uniform(4, 12)] * ndim, alpha, ["dirichlet"] * ndim, holds_data=True)
    whole = sum(x**2 for x in np.ix_(*(axis.whole.nodes for axis in operator.axes)))
    exact = of_gaussian(alpha, whole[*(axis.own for axis in operator.axes)], ndim)
    assert abs(operator.apply_to_whole(np.exp(-whole)) - exact).max() < 2e-5


@pytest.mark.parametrize("alpha", [0.2, 1.3, 2.0])
@pytest.mark.parametrize(
    ("basis", "bc", "wave"),
    [
        (uniform(4, 12, periodic=True), "periodic", lambda x: np.sin(np.pi * x + 1)),
        (TrigonometricBasis((-1.0, 1.0), 9, 0), "periodic", lambda x: np.sin(np.pi * x + 1)),
        (uniform(4, 12), "reflective", lambda x: np.cos(np.pi * x)),
        (TrigonometricBasis((-1.0, 1.0), 8, 1), "reflective", lambda x: np.cos(np.pi * x)),
        (uniform(4, 12), "anti-symmetric", lambda x: np.sin(np.pi * x)),
        (TrigonometricBasis((-1.0, 1.0), 8, -1), "anti-symmetric", lambda x: np.sin(np.pi * x)),
    ],
)
def test_a_wave_times_a_straight_line_has_the_exact_symbol(alpha, basis, bc, wave):
    across = uniform(3, 12)
    operator = laplacian([basis, across], alpha, [bc, "anti-reflective"])
    line, sine = 2 + across.nodes, np.sin(np.pi * across.nodes)
    result = operator.apply(np.outer(wave(basis.nodes), line + sine))
    exact = np.pi**alpha * np.outer(wave(basis.nodes), line + 2 ** (alpha / 2) * sine)
    assert abs(result - exact).max() < 1e-7


@pytest.mark.parametrize("bc", ["periodic", "reflective"])
def test_a_closed_axis_conserves_mass_at_a_small_order(bc):
    mesh = graded(6, 5, periodic=bc == "periodic")
    u = np.random.default_rng(0).random(mesh.size)
    assert abs(mesh.weights @ laplacian([mesh], 0.1, [bc]).apply(u)) < 1e-13


@pytest.mark.parametrize("holds_data", [False, True])
def test_higher_degrees_inside_raise_the_degrees_and_the_reach_outside(holds_data):
    mesh = graded(8, 6)
    enriched = ElementMesh(mesh.edges, mesh.degrees + 2, mesh.domain)
    coarse, fine = (continued(m, FarField(holds_data)) for m in (mesh, enriched))
    outside = coarse.edges[:-1].real >= 1
    same_elements = fine.edges.searchsorted(coarse.edges[:-1][outside])
    assert fine.edges[-1].real > 10 * coarse.edges[-1].real
    assert (fine.degrees[same_elements] > coarse.degrees[outside])[:-4].all()
