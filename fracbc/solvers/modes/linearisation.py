"""The derivative ∂f/∂u of a reaction at the initial state, to nearly the accuracy of rounding.

An error in it moves the eigenvalues by as much on every grid, so no comparison of grids shows it.
The forward difference that serves Newton's method has seven digits at best. Here it only serves as
a check, for a one-sided formula of order 3,

    ∂f/∂u ≈ (18 (f(u + h) - f(u)) - 9 (f(u + 2h) - f(u)) + 2 (f(u + 3h) - f(u))) / (6h).

At each point, h shrinks until truncation gives way to rounding, and the result that agrees best
with those of the two steps beside it is taken. `scipy.differentiate` stops at the first rise of its
error, which comes far too early if f saturates at a tiny u, as it may in physical units.
"""

import math
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.problems.fields import Points, Sampler, evaluate
from fracbc.problems.problem import Problem
from fracbc.problems.pulse import Pulse
from fracbc.semidiscrete.reaction import Reaction
from fracbc.timestepping.newton import finite_slope

#: The first step is this fraction of max |u|, or of 1 if that is more.
_FIRST_STEP = 0.1
#: The last step is this fraction of |u|, which counts as at least the second number.
_LAST_STEP, _SMALLEST_SCALE = 1e-10, 1e-100
#: The ratio of successive steps. It is irrational, so that rounding does not repeat itself.
_STEP_RATIO = math.exp(1.5)
#: A result is implausible if it is this fraction off the forward difference.
_IMPLAUSIBLE = 0.05
#: The search ends at this relative error.
_GOOD_ENOUGH = 1e-13
#: It also ends once the error has grown by the first factor, if a relative rounding error in f of
#: the second size explains the least one. Shorter steps could lose a term such as 1 - exp(u).
_PAST_THE_BEST, _ROUNDING = 100, 1e-14


class Slope(NamedTuple):
    """∂f/∂u at some points, and an estimate of its error at each. That is ∞ if there is none."""

    values: Array
    errors: Array


def reaction_slope(problem: Problem, points: Points, rate: float) -> Slope:
    """The slope of the problem's reaction. Errors are judged against its size plus this `rate`."""
    assert problem.reaction is not None
    # A point mass is zero almost everywhere.
    u = evaluate("initial", 0.0 if isinstance(problem.initial, Pulse) else problem.initial, points)
    sampler = Sampler("reaction", problem.reaction, points, lenient=True)
    f = Reaction(sampler, has_nodes_outside=False)
    rough = finite_slope(f.slope(u, 0.0))
    size, scale = abs(rough).max() + rate, max(abs(u).max(), 1)
    best = Slope(rough.copy(), np.full(u.shape, np.inf))
    # The step points away from zero, because a power of u may exist on one side only.
    step, direction = _FIRST_STEP * scale, np.where(u < 0, -1, 1)
    is_sought, is_rounding = np.ones(u.shape, bool), np.zeros(u.shape, bool)
    recent = [np.full(u.shape, np.nan)] * 2
    with np.errstate(all="ignore"):
        at_u = f(u, 0.0)
        rounding = _ROUNDING * (size * scale + abs(at_u))
        while is_sought.any():
            h = step * direction
            first, second, third = (f(u + n * h, 0.0) - at_u for n in (1, 2, 3))
            (longer, middle), shorter = recent, (18 * first - 9 * second + 2 * third) / (6 * h)
            errors = np.maximum(abs(longer - middle), abs(shorter - middle))
            is_plausible = abs(middle - rough) < _IMPLAUSIBLE * size
            is_better = is_sought & is_plausible & (errors < best.errors)
            best.values[is_better], best.errors[is_better] = middle[is_better], errors[is_better]
            is_rounding = np.where(is_better, errors * step < rounding, is_rounding)
            is_sought &= ~(is_rounding & (errors > _PAST_THE_BEST * best.errors))
            is_sought &= best.errors > _GOOD_ENOUGH * (abs(rough) + rate)
            is_sought &= step > _LAST_STEP * np.maximum(abs(u), _SMALLEST_SCALE)
            step, recent = step / _STEP_RATIO, [middle, shorter]
    return best
