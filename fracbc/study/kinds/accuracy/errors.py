"""How an error is measured, and whether a condition is a problem's true extension."""

import numpy as np

from fracbc.checks import Array
from fracbc.evolution.posing.fields import evaluate
from fracbc.evolution.spaces.discretised import Discretised

#: "Near the boundary" is within this share of the interval from an end.
BOUNDARY_ZONE = 0.1


def norms(grid: Discretised, gaps: Array) -> dict[str, Array]:
    """For each time: the maximum, the L2 norm, and the maxima near the boundary and inside."""
    sizes = abs(gaps).reshape(len(gaps), -1)
    interior = grid.space.depths().ravel() > BOUNDARY_ZONE + 1e-12
    return {
        "max": sizes.max(axis=1),
        "l2": np.sqrt(sizes**2 @ grid.space.weights().ravel()),
        "boundary": sizes[:, ~interior].max(axis=1),
        "interior": sizes[:, interior].max(axis=1, initial=0.0),
    }


def is_true_extension(grid: Discretised, t: float) -> bool:
    """Whether the exact solution goes on as the condition says, and the whole sum is taken."""
    exact = grid.problem.exact
    assert exact is not None
    if isinstance(exact, np.ndarray):
        # An array says nothing of the outside.
        return grid.problem.exterior is not None
    try:
        with np.errstate(all="ignore"):
            return grid.space.is_true_extension(lambda points: evaluate("exact", exact, points, t))
    except (ValueError, IndexError, ArithmeticError):
        # The exact solution is not defined outside the interval.
        return False
