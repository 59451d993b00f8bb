"""How an error is measured, and whether a condition is a problem's true extension."""

from functools import reduce

import numpy as np

from fracbc.checks import Array
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.problem import evaluate

#: "Near the boundary" is within this share of the interval from an end.
BOUNDARY_ZONE = 0.1


def norms(grid: Discretised, gaps: Array) -> dict[str, Array]:
    """For each time: the maximum, the L2 norm, and the maxima near the boundary and inside."""
    weights, inside = [], []
    for axis, spacing in zip(grid.operator.axes, grid.spacings, strict=True):
        weight = np.full(axis.size, spacing)
        if not axis.bc.periodic:
            weight[[0, -1]] /= 2
        position = np.arange(axis.size) / (axis.size - (not axis.bc.periodic))
        weights.append(weight)
        inside.append(abs(position - 0.5) < 0.5 - BOUNDARY_ZONE - 1e-12)
    sizes = abs(gaps).reshape(len(gaps), -1)
    interior = reduce(np.logical_and.outer, inside).ravel()
    return {
        "max": sizes.max(axis=1),
        "l2": np.sqrt(sizes**2 @ reduce(np.multiply.outer, weights).ravel()),
        "boundary": sizes[:, ~interior].max(axis=1),
        "interior": sizes[:, interior].max(axis=1),
    }


def is_true_extension(grid: Discretised, t: float) -> bool:
    """Whether the exact solution goes on as the condition says, and the whole sum is taken."""
    if grid.problem.exterior is not None:
        return True
    try:
        with np.errstate(all="ignore"):
            return all(_extends(grid, index, t) for index in range(len(grid.shape)))
    except ValueError:
        # The exact solution is not defined outside the interval.
        return False


def _extends(grid: Discretised, index: int, t: float) -> bool:
    axis, exact = grid.operator.axes[index], grid.problem.exact
    assert exact is not None
    bc = axis.bc
    cut = axis.tail == "truncated" if bc.periodic else axis.tail != "infinite"
    if cut and (bc.periodic or bc.mirror or bc.anchor) and axis.alpha < 2:
        return False
    length = grid.spacings[index] * (axis.size - (not bc.periodic))
    start = grid.coordinates[index][0]
    depths = length * np.linspace(0.013, 0.97, 12)

    def u(x: Array) -> Array:
        points = [np.full_like(x, 0.71 * c[0] + 0.29 * c[-1]) for c in grid.coordinates]
        points[index] = x
        return evaluate("exact", exact, tuple(points), t)

    for end, inward in ((start, 1), (start + length, -1)):
        outside, mirrored = end - inward * depths, u(end + inward * depths)
        expected = bc.mirror * mirrored + bc.anchor * u(np.full_like(depths, end))
        if bc.periodic:
            expected = u(outside + inward * length)
        if abs(u(outside) - expected).max() > 1e-9 * abs(mirrored).max():
            return False
    return True
