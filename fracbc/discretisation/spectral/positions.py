"""Positions on a line that stay distinct far below the spacing of floating-point numbers.

A solution that behaves like |x - c|^0.2 changes by 10^-4 within 10^-20 of the point c, so a mesh
that is graded towards c needs far more digits than a float has. A position is therefore the
unevaluated sum of a float and a remainder below its last digit, as in double-double arithmetic
(Dekker, Numer. Math. 18, 1971).

The pair is stored as the real and the imaginary part of a complex number, because NumPy sorts and
searches complex arrays by the first and then by the second. An ordinary array of floats is thus an
array of positions too.
"""

from typing import TypeAlias

import numpy as np

from fracbc.checks import Array

Positions: TypeAlias = Array


def shifted(positions: Positions | complex, offsets: Array | float) -> Positions:
    """positions + offsets, with the rounding error of the sum kept as the remainder."""
    pairs = np.asarray(positions)
    first, second = pairs.real, pairs.imag + offsets
    total = first + second
    second_as_added = total - first
    remainder = (first - (total - second_as_added)) + (second - second_as_added)
    return np.asarray(total + 1j * remainder)


def separation(first: Positions | complex, second: Positions | complex) -> Array:
    """second - first, as a float with a small relative error however close the two are."""
    difference = np.subtract(second, first)
    return np.asarray(difference.real + difference.imag)


def between(first: Positions, second: Positions, fractions: Array | float) -> Positions:
    """The points at `fractions` of the way from first to second, measured from the nearer one."""
    widths, is_nearer_second = separation(first, second), np.greater(fractions, 0.5)
    starts = np.where(is_nearer_second, second, first)
    return shifted(starts, widths * (fractions - 1.0 * is_nearer_second))


def rounded(positions: Positions, edges: Positions) -> Array:
    """The positions as floats, rounded away from any of the `edges` that they are not on.

    The data may jump or be infinite at an edge, so a point beside it must stay on its own side.
    """
    x, remainders = positions.real, positions.imag
    collides = np.isin(x, edges.real[edges.imag == 0]) & (remainders != 0)
    return np.where(collides, np.nextafter(x, np.copysign(np.inf, remainders)), x)
