"""Set-ups of uniform stencils that run, but seldom mean what they seem to."""

from collections.abc import Sequence

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.axis import Axis
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.operators import Operator
from fracbc.evolution.options import DefaultTail
from fracbc.evolution.space import Doubt

_ROUNDING = 1e-12

_CUT_SUM = Doubt(
    "the default tail cuts the sum over the mirror images short",
    "that leaves an error which no finer grid removes, and a closed rod loses mass. Write "
    'tail="infinite", or tail="nontruncated" to keep the cut',
)
_LEAKING_WALLS = Doubt(
    "reflective ends do not conserve mass under skew or a varying diffusivity",
    "they mirror the solution, which stops the flux only for beta = 0 and a diffusivity that is "
    'constant along the axis. For a closed domain write those, or bc="periodic", which conserves '
    "mass for any constant beta and diffusivity",
)
_LOOSE_END = Doubt(
    "a reflective end does not hold its given value under this much skew",
    "where |beta| tan²(π alpha / 2) >= 1, the value at one end loses its effect as the grid is "
    'refined. Write bc="anti-reflective", tail="infinite", or give the values outside as '
    'Problem(exterior=...) with bc="dirichlet"',
)


def doubts(axes: Sequence[Axis], *, free_ends: bool) -> list[Doubt]:
    found = []
    if any(map(_is_cut_by_default, axes)):
        found.append(_CUT_SUM)
    if free_ends and any(_leaks(axis, index) for index, axis in enumerate(axes)):
        found.append(_LEAKING_WALLS)
    if not free_ends and any(_has_loose_end(axis, index) for index, axis in enumerate(axes)):
        found.append(_LOOSE_END)
    return found


def jumps(operator: Operator) -> Array:
    """The end nodes whose value g the condition does not continue, where a derivative sees that.

    Just beyond an end the vector is (mirror + anchor) · g. The left derivative looks across the
    left end only, and the right one across the right end.
    """
    marked = np.zeros(operator.grid, bool)
    for index, axis in enumerate(operator.axes):
        continuous = axis.bc.periodic or abs(axis.bc.mirror + axis.bc.anchor - 1) <= _ROUNDING
        if continuous or not _is_nonlocal(axis):
            continue
        beta = np.broadcast_to(axis.beta, operator.grid)
        for end, side in ((0, 1), (-1, -1)):
            # Without its corners, which enter no row of a free node.
            face = tuple(end if i == index else inner for i, inner in enumerate(operator.inner))
            marked[face] = 1 + side * beta[face] > _ROUNDING
    return marked


def _is_nonlocal(axis: Axis) -> bool:
    return axis.alpha < 2 - _ROUNDING and bool(np.any(axis.weight))


def _is_cut_by_default(axis: Axis) -> bool:
    # Other mirrors have no infinite tail to choose instead.
    has_images = bool(axis.bc.mirror or axis.bc.anchor) and axis.bc.mirror in (-1, 0, 1)
    return isinstance(axis.tail, DefaultTail) and has_images and _is_nonlocal(axis)


def _leaks(axis: Axis, index: int) -> bool:
    if axis.bc != CONDITIONS["reflective"]:
        return False
    skewed = _is_nonlocal(axis) and np.max(np.abs(axis.beta)) > _ROUNDING
    spread = np.ptp(axis.weight, axis=index).max() if np.ndim(axis.weight) else 0
    return bool(skewed or spread > _ROUNDING * np.max(axis.weight))


def _has_loose_end(axis: Axis, index: int) -> bool:
    """Beside a given end the solution goes like distance^γ, and this much skew leaves no γ > 0."""
    if axis.bc != CONDITIONS["reflective"] or not _is_nonlocal(axis):
        return False
    left, right = (
        np.take(axis.beta, end, index if np.ndim(axis.beta) else None) for end in (0, -1)
    )
    skew = max(left.max(), -right.min())
    return bool(skew * np.tan(np.pi * axis.alpha / 2) ** 2 >= 1 - _ROUNDING)
