"""Whether a boundary condition is the true extension of a solution."""

from collections.abc import Callable

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.axis import Axis
from fracbc.evolution.fields import Points


def extends(
    axis: Axis,
    index: int,
    coordinates: tuple[Array, ...],
    spacing: float,
    solution: Callable[[Points], Array],
) -> bool:
    """Whether `solution` goes on along one axis as its condition says, and the sum is not cut."""
    bc = axis.bc
    cut = axis.tail == "truncated" if bc.periodic else axis.tail != "infinite"
    if cut and (bc.periodic or bc.mirror or bc.anchor) and axis.alpha < 2:
        return False
    length = spacing * (axis.size - (not bc.periodic))
    start = coordinates[index][0]
    depths = length * np.linspace(0.013, 0.97, 12)

    def u(x: Array) -> Array:
        points = [np.full_like(x, 0.71 * c[0] + 0.29 * c[-1]) for c in coordinates]
        points[index] = x
        return solution(tuple(points))

    for end, inward in ((start, 1), (start + length, -1)):
        outside, mirrored = end - inward * depths, u(end + inward * depths)
        expected = bc.mirror * mirrored + bc.anchor * u(np.full_like(depths, end))
        if bc.periodic:
            expected = u(outside + inward * length)
        if abs(u(outside) - expected).max() > 1e-9 * abs(mirrored).max():
            return False
    return True
