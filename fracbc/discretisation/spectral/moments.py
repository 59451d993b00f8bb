"""Integrals of Legendre polynomials against exponentials, on the reference element 0 ≤ s ≤ 1.

The *moments* are m_n(x) = ∫₀¹ P_n(s) exp(-x s) ds. They are modified spherical Bessel functions,
but a mesh needs some 10^5 of them, for which SciPy's `ive` takes longer than the rest of a solve.
Here all n are found at once, by a matrix product.
"""

import math
from functools import cache

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.reference import MAX_DEGREE, gauss_rule, legendre_values

#: An element's interaction with itself needs the moments up to twice its degree.
MOMENT_COUNT = 2 * MAX_DEGREE
#: Below this x, the exponential is 1 - x s to rounding.
_SMALL = 1e-8
#: Above this x, the integral may be extended to s = ∞, which makes it a polynomial in 1 / x. Its
#: terms alternate and grow to exp(n² / x), so it would lose digits at a smaller x.
_LARGE = 250.0
#: Between the two, this many Gauss points integrate the moments to rounding.
_POINTS = 72


def moments(x: Array, count: int) -> Array:
    """m_0(x) … m_(count-1)(x) for an array x ≥ 0, along a new last axis."""
    values = np.zeros((*x.shape, count))
    small, large = x < _SMALL, x > _LARGE
    between = ~(small | large)
    points, weighted_polynomials, series = _moment_tables()
    values[small, 0], values[small, 1] = 1 - x[small] / 2, -x[small] / 6
    values[between] = np.exp(-np.outer(x[between], points)) @ weighted_polynomials[:, :count]
    # Beyond 10^9, the higher powers are negligible, and must not slow the product by underflow.
    inverse = 1 / x[large]
    powers = np.vander(np.maximum(inverse, 1e-9), count, increasing=True)
    powers[:, 1] = inverse
    values[large] = inverse[:, None] * (powers @ series[:count, :count])
    return values


@cache
def _moment_tables() -> tuple[Array, Array, Array]:
    """The Gauss points, the weighted P_n there, and the derivatives of each P_n at s = 0."""
    points, weights = gauss_rule(_POINTS)
    orders = range(MOMENT_COUNT)
    derivatives = [
        [(-1) ** (n + k) * float(math.comb(n, k) * math.perm(n + k, k)) for n in orders]
        for k in orders
    ]
    return points, weights[:, None] * legendre_values(points, orders[-1]), np.array(derivatives)


@cache
def correlations() -> Array:
    """`c[k, m, n]`: the coefficient of P_k(z) in the correlation ∫_z^1 P_m(s) P_n(s - z) ds.

    With it, ∬ P_m(s) exp(-x (s - y)) P_n(y) dy ds over y < s is Σ_k c[k, m, n] m_k(x).
    """
    (lags, lag_weights), (points, weights) = gauss_rule(MOMENT_COUNT), gauss_rule(MAX_DEGREE)
    earlier = np.outer(1 - lags, points)
    first, second = (legendre_values(s, MAX_DEGREE - 1) for s in (earlier + lags[:, None], earlier))
    at_lags = np.einsum("z,q,zqm,zqn->zmn", 1 - lags, weights, first, second)
    norms = 2 * np.arange(MOMENT_COUNT) + 1
    analysis = (legendre_values(lags, MOMENT_COUNT - 1) * np.outer(lag_weights, norms)).T
    # The correlation has the degree m + n + 1, so any later coefficient is rounding.
    k, m, n = np.indices((MOMENT_COUNT, MAX_DEGREE, MAX_DEGREE))
    return np.tensordot(analysis, at_lags, 1) * (k <= m + n + 1)
