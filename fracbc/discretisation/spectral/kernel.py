"""The kernel of the fractional integral of order 2 - α, as a sum of exponentials.

For 1 < α < 2 the kernel is a mixture of exponentials,

    k(z) = z^(1-α) / Γ(2-α) = sin(π(α-1)) / π · ∫₀^∞ r^(α-2) exp(-r z) dr,    z > 0.

The trapezoidal rule in log r turns that into a sum, with an error that falls exponentially with the
number of terms (Beylkin and Monzón, Appl. Comput. Harmon. Anal. 28, 2010). Each end of the sum is
infinite, and is replaced:

- Terms that decay within a tiny part of the narrowest element act as a multiple of δ(z).
- Terms that hardly decay over the whole mesh are compressed by Gauss's rule for their weights.

The rest of the discretisation sees only the rates and the weights.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fracbc.checks import Array

#: The step in log r. The relative error of the rule is about exp(-π² / step), which is 4e-14. No
#: comparison of meshes shows it, and the eigenvalues of a one-sided derivative magnify it by 1000.
_STEP = 0.32
#: A term counts as local if its rate is above this over the narrowest width. The relative error on
#: that element is then about the square of its degree over this.
_LOCAL_RATE = 1e12
#: The number of terms that replace all rates below 1 / length, to an error of about 10^-13.
_SLOW_TERMS = 6
#: Before that compression, rates below this over the length count as 0.
_ZERO_RATE = 1e-15


class ExponentialKernel(NamedTuple):
    """The kernel k(z) = local · δ(z) + Σ weights[j] · exp(-rates[j] · z), for z ≥ 0."""

    rates: Array
    weights: Array
    local: float


def power_law_kernel(alpha: float, narrowest: float, length: float) -> ExponentialKernel:
    """z^(1-α) / Γ(2-α), for distances up to `length` and elements no narrower than `narrowest`."""
    slowest = math.floor(math.log(_ZERO_RATE) / _STEP)
    fastest = math.ceil(math.log(_LOCAL_RATE * length / narrowest) / _STEP)
    rates = np.exp(_STEP * np.arange(slowest, fastest + 1)) / length
    weights = _STEP * math.sin(math.pi * (alpha - 1)) / math.pi * rates ** (alpha - 1)
    # Beyond each end, the sum is a geometric series.
    weights[0] /= -math.expm1(-_STEP * (alpha - 1))
    local = weights[-1] / rates[-1] / math.expm1(_STEP * (2 - alpha))

    is_slow = rates * length < 1
    slow_rates, slow_weights = _gauss_rule(rates[is_slow] * length, weights[is_slow])
    return ExponentialKernel(
        np.append(slow_rates / length, rates[~is_slow]),
        np.append(slow_weights, weights[~is_slow]),
        float(local),
    )


def _gauss_rule(points: Array, weights: Array) -> tuple[Array, Array]:
    """Gauss's rule for the positive `weights` at the `points` in (0, 1), after Golub and Welsch."""
    polynomials = chebyshev.chebvander(2 * points - 1, _SLOW_TERMS - 1)
    orthonormal, _ = np.linalg.qr(np.sqrt(weights)[:, None] * polynomials)
    nodes, vectors = np.linalg.eigh(orthonormal.T @ (points[:, None] * orthonormal))
    return nodes, weights.sum() * vectors[0] ** 2
