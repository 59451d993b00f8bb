"""Answers for the benchmarks of `solve` that need a small computation, but none by fracbc."""

import numpy as np
from scipy.linalg import eigh
from scipy.special import eval_jacobi, gamma, gammaln, roots_jacobi

#: The mean exit time from the centre of the square (-1, 1)², for each α of the Laplacian.
SQUARE_EXIT_TIMES = {0.5: 0.9056299, 1.0: 0.6997096, 1.5: 0.4776255}
#: The same from (-½, -½), if the quadrant x, y > 0 is taken away. Both are from a separate code.
L_SHAPE_EXIT_TIMES = {0.5: 0.763669, 1.0: 0.486701, 1.5: 0.268212}
#: The first eigenvalue of that square, by a Rayleigh-Ritz method in weighted Jacobi polynomials.
SQUARE_EIGENVALUES = {0.5: 1.281320, 1.0: 1.834308, 1.5: 2.887087}


def radial_basis(alpha, mu, size):
    """Return the functions (1 - r²)^(α/2) P_n^(α/2, μ)(2r² - 1), and their mass matrix.

    Times a solid harmonic of degree l in d dimensions, with μ = l + d/2 - 1, they are orthogonal
    in the energy of (-Δ)^(α/2) on the unit ball (Dyda, Kuznetsov and Kwaśnicki, 2017). They are
    scaled to the energy 1, under the measure r^(2μ+1) dr.
    """
    s, n = alpha / 2, np.arange(size)
    # The eigenvalue of each polynomial, times its squared norm.
    energies = (
        2**alpha * np.exp(2 * (gammaln(1 + s + n) - gammaln(1 + n))) / (2 * (2 * n + s + mu + 1))
    )

    def polynomials(z):
        return eval_jacobi(n, s, mu, np.asarray(z)[..., None]) / np.sqrt(energies)

    def basis(r):
        return (1 - np.asarray(r)[..., None] ** 2) ** s * polynomials(2 * r**2 - 1)

    z, weights = roots_jacobi(size, alpha, mu)
    return basis, (polynomials(z).T * weights) @ polynomials(z) / 2 ** (alpha + mu + 2)


def interval_eigenvalue(alpha, size=200):
    """Return the first eigenvalue of (-Δ)^(α/2) on (-1, 1), by the Rayleigh-Ritz method."""
    return 1 / eigh(radial_basis(alpha, -0.5, size)[1], eigvals_only=True)[-1]


def pulse_in_disc(alpha, at, x, y, t, size=80):
    """Return the solution in the unit disc from a unit pulse at `at`, by its eigenfunctions."""
    point, source, total = x + 1j * y, complex(*at), 0.0
    for degree in range(size // 2):
        basis, mass = radial_basis(alpha, degree, size)
        inverses, vectors = eigh(mass)
        decayed = np.exp(-t / inverses) / inverses * (basis(abs(source)) @ vectors)
        harmonics = (point * source.conjugate()) ** degree * (2 if degree else 1) / (2 * np.pi)
        total = total + harmonics.real * (basis(abs(point)) @ (vectors @ decayed))
    return total


def pulse_between_walls(alpha, x, t, size=150):
    """Return the solution of u_t = -(-Δ)^(α/2) u on (-1, 1) with no flux, from a unit pulse at 0.

    The Caputo flux is the natural condition of Galerkin's method in the constant and the even
    functions of `radial_basis`. The constant has no energy, so it is projected out of the others.
    """
    basis, mass = radial_basis(alpha, -0.5, size)
    # Only the first function has a mean, as the others are orthogonal to its polynomial.
    means = np.zeros(size)
    means[0] = basis(0.0)[0] * np.pi**0.5 / 2 * gamma(1 + alpha / 2) / gamma(1.5 + alpha / 2)
    inverses, vectors = eigh(mass - np.outer(means, means))
    decayed = np.exp(-t / inverses) / inverses * ((basis(0.0) - means) @ vectors)
    return (1 + (basis(abs(x)) - means) @ (vectors @ decayed)) / 2
