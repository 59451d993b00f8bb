"""Locating the jump discontinuities of a function of one variable, by bisection.

An interval between two samples is a candidate if the function changes unusually much across it.
Each candidate is halved repeatedly, and the half with the larger change is kept. Across a jump the
change persists, whereas that of a continuous function shrinks with the interval.

The solvers use this to put nodes at jumps in space, and to restart a time integration at jumps in
time. The thresholds that pick and drop candidates are empirical.
"""

from collections.abc import Callable

import numpy as np

from fracbc.checks import Array

#: This many bisections locate a jump to 10^-14 of the sample spacing, which is about rounding.
_BISECTIONS = 46
#: A change is a candidate if it is this many times the smaller of the two neighbouring changes.
_NEIGHBOUR_RATIO = 2
#: So is a change above this fraction of the function's range, as in a row of equal jumps.
_RANGE_FRACTION = 0.25
#: Changes below this fraction of the largest |value| are ignored, since they may be rounding.
_NEGLIGIBLE = 1e-9
#: A candidate is dropped once bisection has reduced its change to this fraction of the original.
_PERSISTING_FRACTION = 0.2
#: The decimals of neighbouring floats differ in length by chance, but seldom by more than this.
_SHORTER_BY = 3


def locate_jumps(
    function: Callable[[Array], Array], points: Array, values: Array, most: int
) -> Array:
    """Return the positions at which `function` jumps, in increasing order.

    `values` are its samples at the increasing `points`. Only the `most` largest candidates are
    examined, and at most one jump is found between two samples.
    """
    changes = abs(np.diff(values))
    neighbouring = np.minimum(np.append(changes[1:], np.inf), np.append(np.inf, changes[:-1]))
    stands_out = changes > _NEIGHBOUR_RATIO * neighbouring
    is_large = changes > _RANGE_FRACTION * np.ptp(values)
    is_above_rounding = changes > _NEGLIGIBLE * abs(values).max()
    (candidates,) = np.nonzero((stands_out | is_large) & is_above_rounding)
    candidates = candidates[np.argsort(-changes[candidates])[:most]]

    # Row 0 holds the left end of each interval, and row 1 the right end.
    ends = np.array([points[candidates], points[candidates + 1]])
    end_values = np.array([values[candidates], values[candidates + 1]])
    original = changes[candidates]
    for _ in range(_BISECTIONS):
        if not len(original):
            break
        middle = ends.mean(axis=0)
        value = function(middle)
        # The midpoint replaces the end whose value is nearer to its own.
        row = (abs(value - end_values[0]) > abs(value - end_values[1])).astype(int)
        columns = np.arange(len(value))
        ends[row, columns], end_values[row, columns] = middle, value
        persists = abs(end_values[1] - end_values[0]) > _PERSISTING_FRACTION * original
        ends, end_values, original = ends[:, persists], end_values[:, persists], original[persists]
    return np.sort(ends.mean(axis=0))


def exact_jumps(function: Callable[[Array], Array], points: Array, jumps: Array) -> Array:
    """Return the `jumps` that `locate_jumps` has found among the `points`, to the last digit.

    A solution can have a cusp at a jump, and then depends even on that digit. Bisection ends at two
    neighbouring floats. The jump is put at the upper one, as `x < c` would have it, unless the
    lower one is a much shorter decimal, and so is probably the c of `x <= c`.
    """
    spacings = np.diff(points)[(points.searchsorted(jumps) - 1).clip(0, len(points) - 2)]
    slack = np.maximum(spacings * 2.0**-_BISECTIONS, 2 * np.spacing(abs(jumps)))
    lower, upper = jumps - slack, jumps + slack
    below, above = function(lower), function(upper)
    for _ in range(_BISECTIONS):
        # Near zero the floats are too dense for bisection, so that point is tried exactly.
        middle = np.where(lower * upper < 0, 0.0, (lower + upper) / 2)
        if ((middle == lower) | (middle == upper)).all():
            break
        value = function(middle)
        is_above = abs(value - below) > abs(value - above)
        lower, upper = np.where(is_above, lower, middle), np.where(is_above, middle, upper)
    digits = np.vectorize(lambda x: len(repr(float(x))))
    return np.where(digits(lower) < digits(upper) - _SHORTER_BY, lower, upper)
