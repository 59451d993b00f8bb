"""Means of the fractional integral's kernel d^(1-α) / Γ(2-α) over cells, in closed form.

Each is a difference of powers, arranged so that it keeps its digits at any ratio of the lengths.
"""

import math

import numpy as np
from scipy.special import zeta

from fracbc.checks import Array


def own_mean(alpha: float, width: Array) -> Array:
    """Over the pairs of points in one cell, where only the half with d > 0 counts."""
    return width ** (1 - alpha) / math.gamma(4 - alpha)


def pair_mean(alpha: float, first: Array, second: Array, gap: Array) -> Array:
    """Over a point in each of two cells, of widths `first` and `second`, that lie `gap` apart."""
    short, long, gap = np.broadcast_arrays(
        np.minimum(first, second), np.maximum(first, second), gap
    )
    power, apart = 3 - alpha, gap > long
    differences = np.empty(gap.shape)
    differences[apart] = _mixed_difference(power, short[apart], long[apart], gap[apart])
    a, b, g = short[~apart], long[~apart], gap[~apart]
    differences[~apart] = _rise(power, g + b, a) - _rise(power, g, a)
    return differences / (short * long * math.gamma(4 - alpha))


def point_mean(alpha: float, width: Array, gap: Array) -> Array:
    """Over one cell, as seen from a point `gap` away from it. It needs α < 2."""
    return _rise(2 - alpha, gap, width) / (width * math.gamma(3 - alpha))


def symbol(alpha: float, beta: float, angles: Array) -> Array:
    """What the flux form multiplies e^(ijθ) by on nodes 1 apart, for 0 < θ < 2π."""
    share, angle = angles / (2 * np.pi), np.pi * alpha / 2
    turn = math.cos(angle) + 1j * beta * math.sin(angle)
    aliases = turn * zeta(4 - alpha, share) + turn.conjugate() * zeta(4 - alpha, 1 - share)
    return (2 * np.sin(angles / 2)) ** 4 * (2 * np.pi) ** (alpha - 4) * aliases


def _rise(power: float, start: Array, step: Array) -> Array:
    """(start + step)^power - start^power."""
    with np.errstate(divide="ignore"):
        return -((start + step) ** power) * np.expm1(-power * np.log1p(step / start))


def _mixed_difference(power: float, a: Array, b: Array, gap: Array) -> Array:
    """(gap + a + b)^p - (gap + a)^p - (gap + b)^p + gap^p, for a and b below the gap."""
    x, y = a / gap, b / gap
    rise_x, rise_y = np.expm1(power * np.log1p(x)), np.expm1(power * np.log1p(y))
    # 1 + x + y falls short of (1 + x)(1 + y) by xy.
    shortfall = np.expm1(power * np.log1p(-x * y / ((1 + x) * (1 + y))))
    return gap**power * (rise_x * rise_y + (1 + rise_x) * (1 + rise_y) * shortfall)
