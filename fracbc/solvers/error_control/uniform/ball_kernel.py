"""The heat kernel of the fractional Laplacian in the unit ball, by a Jacobi-Galerkin method.

In d dimensions let s = α/2 and b = l + d/2 - 1, and let Y be a spherical harmonic of degree l. The
operator is diagonal on the weighted Jacobi polynomials (Dyda, Kuznetsov and Kwaśnicki, "Fractional
Laplace operator and Meijer G-function", Constr. Approx. 45, 2017):

    (-Δ)^s [(1 - r²)^s p] = μ p,    p = P_n^(s, b)(2r² - 1) r^l Y,
    μ = 4^s Γ(1 + s + n) Γ(1 + s + n + b) / (n! Γ(1 + n + b)).

So each l has a small symmetric eigenproblem, with the eigenvalues λ and the radial eigenfunctions
φ. A unit mass at the radius r₀ becomes

    u = Σ_l Z_l(cos θ) Σ exp(-λ t) φ(r₀) φ(r),

where θ is the angle from its position, and Z_l is the zonal harmonic. This is exact in time. The
result is (1 - r²)^s times a polynomial in r and cos θ, which is kept as a Chebyshev series in both.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy import fft, special

from fracbc.checks import Array
from fracbc.deadline import check_deadline

#: The area of the unit sphere, by the dimension.
_SPHERE = {1: 2.0, 2: 2 * np.pi, 3: 4 * np.pi}
#: A series is summed at so many points at once, which bounds the memory.
_POINTS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class BallKernel:
    """u = (1 - r²)^(α/2) Σ `coefficients[time, j, k]` T_j(r) T_k(cos θ), inside the unit ball."""

    alpha: float
    dimension: int
    coefficients: Array

    def at(self, r: Array, cosine: Array) -> Array:
        """`u[time, point]` at the points with these radii r ≤ 1 and these values of cos θ."""
        times, radial, angular = self.coefficients.shape
        values = np.empty((times, len(r)))
        for part in np.array_split(r.argsort(), 1 + len(r) // _POINTS_AT_ONCE):
            # The nodes of a grid share their radii up to rounding, which saves most of the work.
            radii, which = np.unique(r[part].round(14), return_inverse=True)
            in_r, in_angle = chebvander(radii, radial - 1), chebvander(cosine[part], angular - 1)
            for row, coefficients in zip(values, self.coefficients, strict=True):
                row[part] = np.einsum("pk,pk->p", (in_r @ coefficients)[which], in_angle)
        return values * (1 - r**2) ** (self.alpha / 2)

    def on_polar_grid(self, r: Array, cosine: Array) -> Array:
        """`u[time, i, j]` at each radius `r[i]` and each `cosine[j]`."""
        _, radial, angular = self.coefficients.shape
        in_r = chebvander(r, radial - 1) * (1 - r[:, None] ** 2) ** (self.alpha / 2)
        return in_r @ self.coefficients @ chebvander(cosine, angular - 1).T

    def mass(self) -> Array:
        """The integral of u over the ball at each time, by exact Gaussian quadrature."""
        _, radial, angular = self.coefficients.shape
        r, weights = _radial_rule(radial // 2 + 1, self.alpha / 2, self.dimension)
        cosine, fractions = np.array([-1.0, 1.0]), np.ones(2)
        if self.dimension > 1:
            cosine, fractions = special.roots_gegenbauer(angular, self.dimension / 2 - 1)
        means = self.on_polar_grid(r, cosine) @ fractions / fractions.sum()
        return _SPHERE[self.dimension] * means @ (weights / (1 - r**2) ** (self.alpha / 2))


def ball_kernel(
    alpha: float, dimension: int, start: float, times: Array, degree: int, negligible: float
) -> BallKernel:
    """The kernel from the radius `start` at these `times` > 0, with polynomials up to `degree`.

    The sum over l ends at a term that is below the fraction `negligible` of the first.
    """
    s, chebyshev = alpha / 2, chebpts1(degree + 1)[::-1]
    gauss, weights = _radial_rule(degree // 2 + 1, alpha, dimension)
    radii = np.concatenate([[start], gauss, chebyshev])
    terms: list[Array] = []
    # The only harmonics on a line are the even and the odd one.
    for harmonic in range(2 if dimension == 1 else degree + 1):
        check_deadline()
        basis = _radial_basis(s, dimension, harmonic, (degree - harmonic) // 2 + 1, radii)
        at_start, at_gauss, at_chebyshev = np.split(basis, [1, 1 + len(gauss)], axis=1)
        # The stiffness matrix is the identity, so the mass matrix has the eigenvalues 1 / λ.
        reciprocals, vectors = np.linalg.eigh(at_gauss * weights @ at_gauss.T)
        rates = 1 / np.maximum(reciprocals, np.finfo(float).eps * reciprocals[-1])
        amplitudes = (1 - start**2) ** s * (at_start.T @ vectors) * rates
        terms.append(amplitudes * np.exp(-np.outer(times, rates)) @ vectors.T @ at_chebyshev)
        if (abs(terms[-1]).max(axis=1) <= negligible * abs(terms[0]).max(axis=1)).all():
            break
    zonal = _zonal_harmonics(dimension, len(terms), chebpts1(len(terms))[::-1])
    # The cosine transform takes values at the Chebyshev points to the coefficients of the series.
    coefficients = fft.dctn(np.stack(terms, axis=-1) @ zonal, axes=(1, 2))
    coefficients[:, 0] /= 2
    coefficients[:, :, 0] /= 2
    return BallKernel(alpha, dimension, coefficients / coefficients[0].size)


def _radial_basis(s: float, dimension: int, harmonic: int, count: int, r: Array) -> Array:
    """`p[n, point]` for n < `count`, scaled so that (1 - r²)^s p has unit energy.

    SciPy's `eval_jacobi` would overflow before it is multiplied by r^l, and would repeat the
    recurrence for each n. So that of the orthonormal polynomials is run here, starting from r^l.
    """
    b, n = harmonic + dimension / 2 - 1, np.arange(count)
    m, total = n[1:], 2 * n[1:] + s + b
    diagonal = np.append((b - s) / (s + b + 2), (b**2 - s**2) / (total * (total + 2)))
    squares = m * (m + s) * (m + b) * (m + s + b) / (total**2 - 1)
    links = np.append(0, 2 / total * np.sqrt(squares))
    x, p = 2 * r**2 - 1, np.zeros((count, len(r)))
    p[0] = r**harmonic * math.sqrt(2 / special.beta(s + 1, b + 1))
    for k in range(count - 1):
        p[k + 1] = ((x - diagonal[k]) * p[k] - links[k] * p[k - 1]) / links[k + 1]
    energies = 4**s * special.poch(1 + n, s) * special.poch(1 + n + b, s)
    return p / np.sqrt(energies)[:, None]


def _radial_rule(count: int, power: float, dimension: int) -> tuple[Array, Array]:
    """The Gauss-Jacobi rule for ∫₀¹ f(r²) (1 - r²)^power r^(d-1) dr: its radii and its weights."""
    x, weights = special.roots_jacobi(count, power, dimension / 2 - 1)
    return np.sqrt((1 + x) / 2), weights / 2 ** (power + dimension / 2 + 1)


def _zonal_harmonics(dimension: int, count: int, cosine: Array) -> Array:
    """`Z[l, point]`, the sum of Y(x) Y(y) over the orthonormal harmonics of each degree l."""
    degrees = np.arange(count)[:, None]
    if dimension == 3:
        return (2 * degrees + 1) * special.eval_legendre(degrees, cosine) / _SPHERE[3]
    multiplicities = np.where(degrees > 0, dimension, 1)
    return multiplicities * special.eval_chebyt(degrees, cosine) / _SPHERE[dimension]
