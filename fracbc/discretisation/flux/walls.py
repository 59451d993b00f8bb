"""What a wall for the Riemann-Liouville flux adds to the Caputo flux.

That flux also sees u jump to zero at the wall, and makes u unbounded there. Linear elements alone
would give order α - 1 or little more. So, as with Lubich's starting weights, the jump's flux is
corrected until the scheme is exact for the means of the leading singular function.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import betainc, rgamma

from fracbc.checks import Array


def end_exponent(alpha: float, beta: float) -> float:
    """The b for which a solution that is zero outside goes like distance^b at the left end."""
    return alpha / 2 + math.atan(beta * math.tan(math.pi * alpha / 2)) / math.pi


def jump_flux(alpha: float, widths: Array) -> Array:
    """The left integral, in the middle of each cell, of a unit jump at the left end."""
    return (np.cumsum(widths) - widths / 2) ** (1 - alpha) * rgamma(2 - alpha)


def correction(
    alpha: float, beta: float, widths: Array, integral: Callable[[Array], Array]
) -> Array:
    """The flux in each cell that a unit value at the left wall adds to its jump's.

    `integral` maps differences of u to their flux. The singular function has no flux at all.
    """
    b = end_exponent(alpha, beta)
    masses = _masses(widths, b, alpha - b)
    # Each half is exact near its own end, where the masses may be far below the total.
    half = len(masses) // 2
    masses[half:] = _masses(widths[::-1], alpha - b, b)[::-1][half:]
    means = masses / np.convolve(widths, [0.5, 0.5])
    flux = integral(np.diff(means))
    flux += (1 + beta) / 2 * means[0] * jump_flux(alpha, widths)
    flux -= (1 - beta) / 2 * means[-1] * jump_flux(alpha, widths[::-1])[::-1]
    # The other half is the other wall's to correct. They share a cell in the middle.
    share = np.sign((len(widths) - 1) / 2 - np.arange(len(widths))) / 2 + 0.5
    return -share * flux / means[0]


def _masses(widths: Array, near: float, far: float) -> Array:
    """The share of x^(near-1) (L-x)^(far-1) that lies between the faces around each node."""
    faces = (np.cumsum(widths) - widths / 2) / widths.sum()
    return np.diff(betainc(near, far, faces.clip(0, 1)), prepend=0.0, append=1.0)
