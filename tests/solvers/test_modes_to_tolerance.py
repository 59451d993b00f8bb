"""`eigenmodes` with a tolerance, against closed forms, a Jacobi method and published values."""

import numpy as np
import pytest
from jacobi_modes import jacobi_modes
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import j0, jn_zeros
from solutions import laplacian

import fracbc
from fracbc import Problem

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning")

X = np.random.default_rng(0).uniform(0, np.pi, 200)
K = np.arange(1, 5)


def distance_from_span(mode, exact):
    """max |mode - its least-squares fit by the rows of `exact`|."""
    columns = np.atleast_2d(exact).T
    return abs(mode - columns @ np.linalg.lstsq(columns, mode, rcond=None)[0]).max()


@pytest.mark.parametrize(
    ("alpha", "bc", "k", "wave"),
    [
        (2, "dirichlet", K, np.sin),
        (2, "no-flux", K - 1, np.cos),
        (2, fracbc.Ends("dirichlet", "no-flux"), K - 0.5, np.sin),
        (1.3, "anti-symmetric", K, np.sin),
        (1.3, "reflective", K - 1, np.cos),
    ],
)
def test_sines_and_cosines_have_their_exact_symbol(alpha, bc, k, wave):
    problem = Problem(alpha, (0, np.pi), boundary=None if bc == "reflective" else 0.0)
    modes = fracbc.eigenmodes(problem, 4, tol=1e-8, bc=bc)
    assert_allclose(modes.values, -np.cos(np.pi * alpha / 2) * k**alpha, rtol=1e-8, atol=1e-9)
    assert_allclose(abs(modes.at(X)), abs(wave(np.outer(k, X))), rtol=0, atol=1e-8)
    assert modes.error <= 1e-8


def test_the_samples_and_the_mass_meet_the_default_tolerance():
    modes = fracbc.eigenmodes(Problem(2, (0, np.pi)), 1)
    assert modes.u.max() == 1
    assert_allclose(np.interp(X, modes.x, modes.u[0]), np.sin(X), rtol=0, atol=1e-4)
    assert_allclose(modes.mass, 2, rtol=1e-4)
    assert modes.to_xarray().attrs["error"] == modes.error <= 1e-4


@pytest.mark.parametrize(
    ("alpha", "beta", "count", "tol"),
    [(0.5, None, 3, 1e-4), (1.5, None, 6, 1e-8), (1.3, 0.6, 3, 1e-7), (1.4, -1.0, 5, 1e-6)],
)
def test_the_interval_agrees_with_a_jacobi_method(alpha, beta, count, tol):
    def diffusivity(x):
        return 1 + np.sin(3 * x) / 2

    options = {"operator": "laplacian"} if beta is None else {"beta": beta}
    problem = Problem(alpha, (-1, 1), diffusivity=diffusivity, **options)
    modes = fracbc.eigenmodes(problem, count, tol=tol)
    values, exact = jacobi_modes(
        alpha, count + 1, beta or 0, laplacian=beta is None, diffusivity=diffusivity
    )
    nearest = abs(modes.values[:, None] - values).argmin(axis=1)
    assert len(set(nearest)) == count
    assert_allclose(modes.values, values[nearest], rtol=tol)
    assert np.iscomplexobj(modes.values) == (beta == -1)
    x = np.linspace(-0.99, 0.99, 100)
    assert max(map(distance_from_span, modes.at(x), exact(x)[nearest])) < tol


# Kulczycki, Kwaśnicki, Małecki and Stós (2010) give the first. The second is by Rayleigh-Ritz.
@pytest.mark.parametrize(
    ("alpha", "domain", "tol", "known"),
    [(1, (-1, 1), 1e-8, 1.1577738836977), (1.5, [(-1, 1)] * 2, 1e-5, 2.887087)],
)
def test_the_first_eigenvalues_of_the_interval_and_the_square(alpha, domain, tol, known):
    assert_allclose(fracbc.eigenmodes(laplacian(alpha, domain), 1, tol=tol).values, known, rtol=tol)


def test_the_l_shape_has_the_eigenvalues_of_trefethen_and_betcke():
    shape = fracbc.Polygon([(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])
    modes = fracbc.eigenmodes(laplacian(2, shape), 3, tol=1e-3)
    assert_allclose(modes.values, [9.6397238, 15.197252, 2 * np.pi**2], rtol=1e-3)
    assert_allclose(abs(modes.mass[2]), 4 / np.pi**2, rtol=1e-3)
    assert not modes.at(0.5, 0.5).any()


def test_the_disc_has_a_bessel_function_as_its_first_mode():
    modes, zero = fracbc.eigenmodes(laplacian(2, fracbc.Ball((0, 0), 1)), 2, tol=1e-2), jn_zeros
    assert_allclose(modes.values, [zero(0, 1)[0] ** 2, zero(1, 1)[0] ** 2], rtol=modes.error)
    r = X / np.pi
    assert abs(modes.at(0.6 * r, 0.8 * r)[0] - j0(zero(0, 1) * r)).max() < modes.error**0.5


@pytest.mark.parametrize("count", [2, 3])
def test_a_double_eigenvalue_may_be_cut_and_has_orthogonal_modes(count):
    modes = fracbc.eigenmodes(Problem(2, [(0, np.pi)] * 2), count, tol=1e-6)
    assert_allclose(modes.values, [2, 5, 5][:count], rtol=1e-6)
    x, y = X, X[::-1]
    pair = [np.sin(x) * np.sin(2 * y), np.sin(2 * x) * np.sin(y)]
    assert max(distance_from_span(mode, pair) for mode in modes.at(x, y)[1:]) < 1e-6
    even = modes.at(*np.ix_(*[np.linspace(0, np.pi, 9)] * 2))
    gram = np.einsum("aij,bij->ab", even, even)
    assert_allclose(gram, np.diag(gram.diagonal()), atol=1e-4)


def test_a_skewed_box_has_the_sums_of_the_eigenvalues_of_its_axes():
    problem = Problem((1.6, 1.8), [(-1, 1)] * 2, beta=(1.0, -0.4))
    sums = np.add.outer(jacobi_modes(1.6, 2, 1.0)[0], jacobi_modes(1.8, 2, -0.4)[0]).real
    assert_allclose(fracbc.eigenmodes(problem, 2).values, np.sort(sums, None)[:2], rtol=1e-4)


def test_a_skewed_flow_on_a_ring_has_travelling_waves():
    problem = Problem(1.4, (0, 2 * np.pi), beta=0.6, velocity=3.0)
    modes = fracbc.eigenmodes(problem, 4, tol=1e-7, bc="periodic")
    for value, mode, size in zip(modes.values, modes.at(X), [0, 1, 1, 2], strict=True):
        k = size * np.sign(value.imag)
        assert_allclose(value, 3j * k - 0.8 * (1j * k) ** 1.4 - 0.2 * (-1j * k) ** 1.4, atol=1e-8)
        assert distance_from_span(mode, np.exp(1j * k * X)) < 1e-7


def test_advection_shifts_the_eigenvalues_until_rounding_hides_them():
    modes = fracbc.eigenmodes(Problem(2, (0, np.pi), velocity=8.0), 4, tol=1e-7)
    assert_allclose(modes.values, 16 + K**2, rtol=1e-7)
    with pytest.warns(fracbc.ModelWarning) as caught:
        modes = fracbc.eigenmodes(Problem(2, (0, 1), velocity=90.0), 2, tol=0.5)
    assert [str(warning.message).split(":")[0] for warning in caught] == [
        "the eigenvalues are sensitive to rounding",
        "the tolerance was not reached",
    ]
    assert modes.error > 1e-3


@pytest.mark.parametrize(
    ("initial", "reaction", "slope"),
    [
        (0.7, lambda u: np.sin(u), np.cos(0.7)),
        (0.0, lambda u: 0.01 * (1 - np.exp(u)) - u, -1.01),
        (0.0, lambda u: -u - 1e-11 * u / (1e-9 + u), -1.01),
        (fracbc.Pulse(1), lambda u: -2 * u, -2),
    ],
)
def test_a_reaction_is_linearised_to_the_tolerance_and_other_data_is_dropped(
    initial, reaction, slope
):
    problem = Problem(2, (0, np.pi), initial, reaction=reaction, source=1.0, boundary=3.0)
    assert_allclose(fracbc.eigenmodes(problem, 4, tol=1e-9).values, K**2 - slope, rtol=1e-9)


def test_the_kink_of_allen_and_cahn_has_a_zero_eigenvalue():
    kink = Problem(2, (-25, 25), lambda x: np.tanh(x / 2**0.5), reaction=lambda u: u - u**3)
    assert_allclose(fracbc.eigenmodes(kink, 2, tol=1e-7).values, [0, 1.5], rtol=1e-7, atol=1e-10)


def test_a_step_in_the_reaction_is_a_square_well():
    def mismatch(k):
        kappa = np.sqrt(100 - k**2)
        return np.tan(0.3 * k) / k + np.tanh(0.7 * kappa) / kappa

    well = Problem(2, (0, 1), reaction=lambda u, x, t: -100 * (x > 0.3) * u)
    known = brentq(mismatch, 5.3, 9.9) ** 2
    assert_allclose(fracbc.eigenmodes(well, 1, tol=1e-8).values, known, rtol=1e-8)


@pytest.mark.parametrize(("conservative", "ratio"), [(True, 2), (False, 0.5)])
def test_two_layers_match_their_fluxes_or_their_slopes(conservative, ratio):
    def mismatch(k):
        return ratio * np.sin(0.3 * k) * np.cos(0.35 * k) + np.cos(0.3 * k) * np.sin(0.35 * k)

    layers = Problem(
        2, (0, 1), diffusivity=lambda x: np.where(x < 0.3, 1, 4), conservative=conservative
    )
    known = brentq(mismatch, 2, 7) ** 2
    assert_allclose(fracbc.eigenmodes(layers, 1, tol=1e-7).values, known, rtol=1e-7)


def test_two_layers_on_a_ring_also_meet_at_its_ends():
    def mismatch(k):
        return 2 * np.cos(k / 4) * np.sin(k / 8) + 4 * np.sin(k / 4) * np.cos(k / 8)

    ring = Problem(2, (0, 1), diffusivity=lambda x: np.where(x < 0.5, 1, 4), conservative=False)
    modes = fracbc.eigenmodes(ring, 3, tol=1e-7, bc="periodic")
    assert abs(modes.values / brentq(mismatch, 4, 12) ** 2 - 1).min() < 1e-7


def test_the_riemann_liouville_flux_has_an_unbounded_steady_mode():
    modes = fracbc.eigenmodes(Problem(1.5, (-1, 1)), 3, tol=1e-5, bc="no-flux-rl")
    # The integral of any other mode is a mode with Dirichlet ends.
    assert_allclose(modes.values, [0, *jacobi_modes(1.5, 2)[0].real], rtol=1e-5, atol=1e-6)
    x = np.linspace(-0.99, 0.99, 50)
    assert distance_from_span(modes.at(x)[0], (1 - x**2) ** -0.25) < 1e-5


def test_a_tolerance_out_of_reach_warns_and_has_an_honest_estimate():
    with pytest.warns(fracbc.ModelWarning, match="^the tolerance was not reached"):
        modes = fracbc.eigenmodes(laplacian(1, fracbc.Ball((0,), 1)), 1, tol=1e-9, max_seconds=1)
    assert abs(modes.values[0] / 1.1577738836977 - 1) < modes.error


@pytest.mark.parametrize(
    "option",
    [
        {"size": 9},
        {"nodes": [0, 0.5, 1]},
        {"grading": 2},
        {"tail": "nontruncated"},
        {"stencil": "grunwald"},
    ],
)
def test_a_tolerance_with_an_option_of_the_grid_is_refused_by_name(option):
    with pytest.raises(ValueError, match=f"tol cannot be combined with {next(iter(option))}"):
        fracbc.eigenmodes(Problem(1.5, (0, 1)), 1, tol=1e-3, **option)


def test_open_ends_a_tiny_tolerance_and_an_infinite_slope_are_refused():
    with pytest.raises(ValueError, match="continuous"):
        fracbc.eigenmodes(Problem(1.5, (0, 1)), bc=fracbc.Ends("dirichlet", "open"))
    with pytest.raises(ValueError, match="tol"):
        fracbc.eigenmodes(Problem(1.5, (0, 1)), tol=1e-12)
    with pytest.raises(fracbc.ConvergenceError, match="no derivative"):
        fracbc.eigenmodes(Problem(1.5, (0, 1), reaction=lambda u: -np.sqrt(u)))
