"""The operator of high order along one axis, against functions whose derivatives are known."""

import numpy as np
import pytest
from element_meshes import DOMAIN, graded_mesh, random_mesh
from numpy.testing import assert_allclose
from random_problems.profiles import exponents, jacobi_eigenvalue
from random_problems.statement import Medium
from scipy import sparse
from scipy.special import beta as beta_function
from scipy.special import eval_jacobi

from fracbc.discretisation.spectral.line import SpectralLine, SpectralMedium
from fracbc.discretisation.spectral.positions import separation
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis

each_basis = pytest.mark.parametrize("elements", [True, False], ids=["elements", "waves"])


def line_of(basis, alpha, bc, beta=0.0):
    return SpectralLine(basis, alpha, (bc, bc), (beta, beta))


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def scaled_solve(matrix, b, weights):
    scales = np.sqrt(weights / abs(matrix).max(axis=1))
    return np.linalg.solve(scales[:, None] * matrix, scales * b)


@each_basis
@pytest.mark.parametrize(("alpha", "beta", "v"), [(1.3, 0.4, 0.3), (1.1, -1, 0), (2, 0, -1)])
def test_a_periodic_wave_is_multiplied_by_the_symbol(elements, alpha, beta, v):
    basis = graded_mesh(1, 14, periodic=True) if elements else TrigonometricBasis(DOMAIN, 9, 0)
    wave = np.exp(1j * np.pi * (basis.nodes - 0.2))
    found = line_of(basis, alpha, "periodic").apply(
        wave.real, 0, SpectralMedium(0.7, beta, v, False)
    )
    exact = (Medium(alpha, beta, 0.7, v).symbol(np.pi) * wave).real
    assert_allclose(found, exact, rtol=0, atol=1e-9)


@each_basis
@pytest.mark.parametrize("alpha", [1.3, 1.9, 2])
@pytest.mark.parametrize("bc", ["reflective", "anti-symmetric", "anti-reflective"])
def test_a_mirrored_wave_is_multiplied_by_the_symbol(elements, alpha, bc):
    mirror, k = 1 if bc == "reflective" else -1, np.pi / 2
    basis = graded_mesh(1, 14) if elements else TrigonometricBasis(DOMAIN, 9, mirror)
    wave = (np.cos if mirror == 1 else np.sin)(k * (basis.nodes + 1))
    found = line_of(basis, alpha, bc).apply(wave, 0, SpectralMedium(1.0, 0.0, 0.0, False))
    free = slice(None) if mirror == 1 else slice(1, -1)
    exact = np.cos(np.pi * alpha / 2) * k**alpha * wave
    assert_allclose(found[free], exact[free], rtol=0, atol=1e-9)


@pytest.mark.parametrize("alpha", [1.3, 1.9])
def test_a_straight_line_between_anti_reflective_ends_is_only_advected(alpha):
    mesh, medium = graded_mesh(1, 14), SpectralMedium(1.0, 0.4, 0.3, False)
    found = line_of(mesh, alpha, "anti-reflective", 0.4).apply(2 + mesh.nodes, 0, medium)
    # The flux of an endless slope is a large constant, whose rounding remains in its derivative.
    assert_allclose(found[1:-1], -0.3, rtol=0, atol=1e-7)


@pytest.mark.parametrize("n", [0, 3])
@pytest.mark.parametrize(("alpha", "beta"), [(1.5, 0.6), (1.3, -0.4), (1.99, 0), (2, 0)])
def test_weighted_jacobi_polynomials_solve_the_dirichlet_problem(alpha, beta, n):
    mesh, medium = graded_mesh(22, 12), Medium(alpha, beta, 1, 0)
    (a, b), x, positions = exponents(medium), mesh.nodes[1:-1], mesh.positions[1:-1]
    matrix = line_of(mesh, alpha, "dirichlet", beta).matrix(SpectralMedium(1.0, beta, 0.0, False))
    image = jacobi_eigenvalue(medium, n) * eval_jacobi(n, b, a, x)
    u = scaled_solve(dense(matrix)[1:-1, 1:-1], image, mesh.weights[1:-1])
    weight = separation(positions, 1) ** a * separation(-1, positions) ** b
    assert_allclose(u, weight * eval_jacobi(n, a, b, x), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("alpha", "beta"), [(1.2, 0.5), (1.7, -0.3)])
def test_the_steady_state_without_riemann_liouville_flux_is_a_beta_density(alpha, beta):
    mesh, medium, shift = graded_mesh(12, 10), SpectralMedium(1.0, beta, 0.0, False), 1e-6
    line, u = line_of(mesh, alpha, "no-flux-rl", beta), np.full(mesh.size, 0.5)
    shifted = shift * np.eye(mesh.size) - line.matrix(medium)
    for _ in range(5):
        u += scaled_solve(shifted, line.apply(u, 0, medium), mesh.weights)
        u /= mesh.weights @ u
    inner, (a, b) = abs(mesh.nodes) < 0.998, exponents(Medium(alpha, beta, 1, 0))
    x, mass = mesh.nodes[inner], 2 ** (alpha - 1) * beta_function(a, b)
    assert_allclose(u[inner], (1 - x) ** (a - 1) * (1 + x) ** (b - 1) / mass, rtol=1e-5)


def random_medium(rng, mesh, conservative):
    count = len(mesh.faces) if conservative else mesh.size
    diffusivity, beta = rng.uniform(0.1, 1, count), rng.uniform(-1, 1, count)
    return SpectralMedium(diffusivity, beta, rng.uniform(-1, 1, len(mesh.faces)), conservative)


@pytest.mark.parametrize("alpha", [1.1, 1.6, 2])
@pytest.mark.parametrize("conservative", [False, True])
@pytest.mark.parametrize("bc", ["dirichlet", "no-flux", "no-flux-rl", "periodic", "reflective"])
def test_the_product_along_any_axis_is_that_with_the_matrix(rng, bc, conservative, alpha):
    mesh = random_mesh(rng, bc == "periodic")
    line, medium = line_of(mesh, alpha, bc), random_medium(rng, mesh, conservative)
    matrix, u = dense(line.matrix(medium)), rng.normal(size=(mesh.size, 3))
    rounding = 1e-12 * abs(matrix) @ abs(u)
    assert (abs(line.apply(u[:, 0], 0, medium) - matrix @ u[:, 0]) < rounding[:, 0]).all()
    assert (abs(line.apply(u.T, 1, medium).T - matrix @ u) < rounding).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bc", ["no-flux", "no-flux-rl", "periodic"])
def test_mass_is_conserved_on_any_mesh_in_any_medium(bc, seed):
    rng = np.random.default_rng(seed)
    mesh = random_mesh(rng, bc == "periodic")
    line, medium = line_of(mesh, rng.uniform(1.05, 2), bc), random_medium(rng, mesh, True)
    change = line.apply(rng.normal(size=mesh.size), 0, medium)
    assert abs(mesh.weights @ change) < 1e-14 * (mesh.weights @ abs(change))
