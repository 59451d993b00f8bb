"""Multilinear interpolation on a tensor-product grid.

SciPy's `RegularGridInterpolator` is not used, for two reasons. It refuses neighbouring nodes that
have rounded to the same number, as they do on a strongly graded mesh, and it has no periodic axes.

Throughout, `axes` holds the nodes along each axis. A `period` is the length of a periodic axis,
whose nodes leave out its right end, and is None for any other axis.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from fracbc.checks import Array

#: A point may lie outside the nodes by this fraction of the largest coordinate, which is rounding.
_ROUNDING = 1e-12


def linear_weights(
    nodes: Array, x: Array, period: float | None = None
) -> list[tuple[Array, Array]]:
    """Return the weights of linear interpolation at the points `x`.

    The result is two pairs (index, weight), for the node on the left of each point and the node on
    its right. A point outside a non-periodic axis raises a ValueError.
    """
    count, first = len(nodes), nodes[0]
    if period is not None:
        nodes, x = np.append(nodes, first + period), first + (x - first) % period
    slack = _ROUNDING * max(abs(first), abs(nodes[-1]))
    outside = ~((first - slack <= x) & (x <= nodes[-1] + slack))
    if outside.any():
        raise ValueError(
            f"{x[outside].flat[0]:g} lies outside the domain ({first:g}, {nodes[-1]:g})"
        )
    right = nodes.searchsorted(x).clip(1, len(nodes) - 1)
    # Coincident nodes must not cause a division by zero.
    width = np.maximum(nodes[right] - nodes[right - 1], np.finfo(float).tiny)
    fraction = np.minimum(np.maximum(x - nodes[right - 1], 0), width) / width
    return [(right - 1, 1 - fraction), (right % count, fraction)]


def interpolate_at_points(
    axes: Sequence[Array], u: Array, points: Sequence[Array], periods: Sequence[float | None]
) -> Array:
    """Interpolate u multilinearly at scattered `points`, given as one array per axis.

    The last axes of u are those of the grid. Any earlier ones, such as time, are kept.
    """
    points = np.broadcast_arrays(*points)
    total = np.zeros(u.shape[: -len(axes)] + points[0].shape, np.result_type(u, float))
    for corner in itertools.product(*map(linear_weights, axes, points, periods)):
        nodes, weights = zip(*corner, strict=True)
        total += math.prod(weights) * u[(..., *nodes)]
    return total


def interpolate_on_grid(
    axes: Sequence[Array], u: Array, others: Sequence[Array], periods: Sequence[float | None]
) -> Array:
    """Interpolate u multilinearly onto another grid, whose nodes along each axis are `others`."""
    for axis, sides in enumerate(map(linear_weights, axes, others, periods), -len(axes)):
        along = u.swapaxes(axis, -1)
        (left, left_weight), (right, right_weight) = sides
        u = (left_weight * along[..., left] + right_weight * along[..., right]).swapaxes(axis, -1)
    return u
