"""The derivative ∂f/∂u of a reaction at the initial state, to nearly the accuracy of rounding.

An error in it moves the eigenvalues by as much on every grid, so no comparison of grids shows it.
The forward difference that serves Newton's method has seven digits at best. Here it only serves as
a check, for a one-sided formula of order 3,

    ∂f/∂u ≈ (18 (f(u + h) - f(u)) - 9 (f(u + 2h) - f(u)) + 2 (f(u + 3h) - f(u))) / (6h).

The step h grows until rounding gives way to truncation, and the result that agrees best with those
of the two steps beside it is taken. `scipy.differentiate` only shrinks a step that it is given,
whereas the scale of u is unknown if u is zero.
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

#: The first step is this fraction of max |u|, which counts as at least the second number.
_FIRST_STEP, _SMALLEST_SCALE = 1e-8, 1e-30
#: No step is above this fraction of max |u|, or of 1 if that is more.
_LAST_STEP = 0.1
#: The ratio of successive steps. It is irrational, so that rounding does not repeat itself.
_STEP_RATIO = math.exp(1.5)
#: A step is far too short or too long if its result is this fraction off the forward difference.
_IMPLAUSIBLE = 0.05
#: The search ends at this relative error, or once the error has grown by this factor.
_GOOD_ENOUGH, _PAST_THE_BEST = 1e-13, 1e3


class Slope(NamedTuple):
    """∂f/∂u at some points, and an estimate of its largest error."""

    values: Array
    error: float


def reaction_slope(problem: Problem, points: Points, rate: float) -> Slope:
    """The slope of the problem's reaction. Errors are judged against it plus this `rate`."""
    assert problem.reaction is not None
    # A point mass is zero almost everywhere.
    u = evaluate("initial", 0.0 if isinstance(problem.initial, Pulse) else problem.initial, points)
    sampler = Sampler("reaction", problem.reaction, points, lenient=True)
    f = Reaction(sampler, has_nodes_outside=False)
    rough = finite_slope(f.slope(u, 0.0))
    size, scale = abs(rough).max() + rate, max(abs(u).max(), _SMALLEST_SCALE)
    # The step points away from zero, because a power of u may exist on one side only.
    step, direction = _FIRST_STEP * scale, np.where(u < 0, -1, 1)
    best, recent = Slope(rough, _IMPLAUSIBLE * size), [np.full(u.shape, np.nan)] * 2
    with np.errstate(all="ignore"):
        at_u = f(u, 0.0)
        while step < _LAST_STEP * max(scale, 1) and best.error > _GOOD_ENOUGH * size:
            h = step * direction
            first, second, third = (f(u + n * h, 0.0) - at_u for n in (1, 2, 3))
            (shorter, middle), longer = recent, (18 * first - 9 * second + 2 * third) / (6 * h)
            error = float(abs(np.stack([shorter, longer]) - middle).max())
            if abs(middle - rough).max() < _IMPLAUSIBLE * size:
                if error > _PAST_THE_BEST * best.error:
                    break
                best = Slope(middle, error) if error < best.error else best
            step, recent = _STEP_RATIO * step, [middle, longer]
    return best
