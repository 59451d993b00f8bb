"""Whether a boundary condition is the true extension of a solution."""

from collections.abc import Callable

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import WALLS
from fracbc.discretisation.line import Line
from fracbc.discretisation.stencil_line import StencilLine
from fracbc.evolution.fields import Points


def extends(
    line: Line,
    index: int,
    coordinates: tuple[Array, ...],
    solution: Callable[[Points], Array],
    *,
    exterior: bool,
) -> bool:
    """Whether `solution` goes on along one axis as its conditions say, and the sum is not cut.

    A `no-flux` wall sees it as constant beyond, and a `no-flux-rl` wall as zero.
    """
    bc = line.continuation
    if isinstance(line, StencilLine) and line.alpha < 2:
        cut = line.tail == "truncated" if bc.periodic else line.tail != "infinite"
        if cut and (bc.periodic or bc.mirror or bc.anchor):
            return False
    start = coordinates[index][0]
    length = coordinates[index][-1] - start + bc.periodic * line.mesh.widths[0]
    depths = length * np.linspace(0.013, 0.97, 12)

    def u(x: Array) -> Array:
        points = [np.full_like(x, 0.71 * c[0] + 0.29 * c[-1]) for c in coordinates]
        points[index] = x
        return solution(tuple(points))

    for name, end, inward in zip(line.ends, (start, start + length), (1, -1), strict=True):
        if name == "open" or (exterior and name not in WALLS):
            continue
        outside, mirrored = end - inward * depths, u(end + inward * depths)
        anchor = 1 if name == "no-flux" else bc.anchor
        expected = bc.mirror * mirrored + anchor * u(np.full_like(depths, end))
        if bc.periodic:
            expected = u(outside + inward * length)
        if abs(u(outside) - expected).max() > 1e-9 * abs(mirrored).max():
            return False
    return True
