"""Stencils: the weights w_k in  Δx^α D_left u(x_j) ≈ Σ_k w_k U[j+1-k]."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fracbc.checks import Array


@dataclass(frozen=True)
class Stencil:
    """The weights of the left derivative; the right derivative is their mirror image.

    `weights(alpha, count)` returns w_0 … w_{count-1}. Sums to infinity need them to add up to
    zero and to decay like k^(-α-1). A `symmetric` stencil is valid for β = 0 only.

    >>> import fracbc
    >>> second = fracbc.Stencil(lambda alpha, count: ([1, -2, 1] + [0] * count)[:count])
    >>> fracbc.fractional_operator(2, 3, "dirichlet", stencil=second).toarray()[1]
    array([ 1., -2.,  1.])
    """

    weights: Callable[[float, int], Array]
    symmetric: bool = False


def grunwald(alpha: float, count: int) -> Array:
    """Shifted Grünwald-Letnikov weights g_k = (-1)^k binom(α, k). Order 1."""
    weights = np.arange(count, dtype=float)
    weights[1:] = 1 - (alpha + 1) / weights[1:]
    weights[0] = 1
    return np.cumprod(weights, out=weights)


def weighted_grunwald(alpha: float, count: int) -> Array:
    """w_k = α/2 g_k + (1 - α/2) g_{k-1}: shifts 1 and 0 of Tian, Zhou and Deng. Order 2."""
    g = grunwald(alpha, count)
    weights = alpha / 2 * g
    weights[1:] += (1 - alpha / 2) * g[:-1]
    return weights


def centered(alpha: float, count: int) -> Array:
    """Fractional centred differences, with symbol cos(πα/2) |2 sin(θ/2)|^α. Order 2.

    The left stencil takes the centre and twice one wing, so that its mean with the right
    stencil is the centred one.
    """
    wing = math.cos(math.pi * alpha / 2) * centered_wing(alpha, count - 1)
    return np.concatenate([[0.0], wing[:1], 2 * wing[1:]])


def centered_wing(alpha: float, count: int) -> Array:
    """The weights with the symbol |2 sin(θ/2)|^α, from the centre outwards."""
    centre = math.gamma(alpha + 1) / math.gamma(alpha / 2 + 1) ** 2
    ratios = 1 - (alpha + 1) / (np.arange(1, count) + alpha / 2)
    return centre * np.cumprod(np.append(1, ratios))


def _central_difference(alpha: float, count: int) -> Array:
    return np.pad([0.5, 0.0, -0.5], (0, count))[:count]


#: The first derivative, for drift.
CENTRAL_DIFFERENCE = Stencil(_central_difference)

STENCILS = {
    "grunwald": Stencil(grunwald),
    "weighted-grunwald": Stencil(weighted_grunwald),
    "centered": Stencil(centered, symmetric=True),
}
