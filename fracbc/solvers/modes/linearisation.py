"""The derivative ∂f/∂u of a reaction at the initial state, to nearly the accuracy of rounding.

An error in it moves the eigenvalues by as much on every grid, so no comparison of grids shows it.
The forward difference that serves Newton's method has seven digits at best. Here it only serves as
a check, for a one-sided formula of order 3,

    ∂f/∂u ≈ (18 (f(u + h) - f(u)) - 9 (f(u + 2h) - f(u)) + 2 (f(u + 3h) - f(u))) / (6h).

At each point, h grows until rounding gives way to truncation, and the result that agrees best with those
of the two steps beside it is taken. `scipy.differentiate` only shrinks a step that it is given,
whereas the scale of u is unknown if u is zero.
"""

import math
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems.fields import Points, Sampler, evaluate
from fracbc.problems.problem import Problem
from fracbc.problems.pulse import Pulse
from fracbc.semidiscrete.reaction import Reaction
from fracbc.timestepping.newton import finite_slope

#: The first step is this fraction of |u|, which counts as at least the second number.
_FIRST_STEP, _SMALLEST_SCALE = 1e-8, 1e-100
#: No step is above this fraction of max |u|, or of 1 if that is more.
_LAST_STEP = 0.1
#: The ratio of successive steps. It is irrational, so that rounding does not repeat itself.
_STEP_RATIO = math.exp(1.5)
#: A result is implausible if it is this fraction off the forward difference. Its step is then
#: probably lost in rounding, and the next one is longer by the larger ratio.
_IMPLAUSIBLE, _LONG_STRIDE = 0.05, 1e4
#: The search ends at this relative error, or once the error has grown by this factor.
_GOOD_ENOUGH, _PAST_THE_BEST = 1e-13, 1e3


class Slope(NamedTuple):
    """∂f/∂u at some points, and an estimate of its error at each."""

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
    leeway, longest = _IMPLAUSIBLE * (abs(rough).max() + rate), _LAST_STEP * max(abs(u).max(), 1)
    best = Slope(rough.copy(), np.full(u.shape, leeway))
    # The step points away from zero, because a power of u may exist on one side only.
    h = _FIRST_STEP * np.maximum(abs(u), _SMALLEST_SCALE) * np.where(u < 0, -1, 1)
    is_sought, recent = np.ones(u.shape, bool), [np.full(u.shape, np.nan)] * 2
    with np.errstate(all="ignore"):
        at_u = f(u, 0.0)
        while is_sought.any():
            first, second, third = (f(u + n * h, 0.0) - at_u for n in (1, 2, 3))
            (shorter, middle), longer = recent, (18 * first - 9 * second + 2 * third) / (6 * h)
            # A step that is lost in rounding gives 0, which must not pass for a small slope.
            is_plausible = (abs(longer - rough) < leeway) & ((first != 0) | (rough == 0))
            longer[~is_plausible] = np.nan
            errors = np.maximum(abs(shorter - middle), abs(longer - middle))
            is_better = is_sought & (errors < best.errors)
            best.values[is_better], best.errors[is_better] = middle[is_better], errors[is_better]
            stride = np.where(is_plausible, _STEP_RATIO, _LONG_STRIDE)
            is_sought &= (abs(stride * h) < longest) & ~(errors > _PAST_THE_BEST * best.errors)
            is_sought &= best.errors > _GOOD_ENOUGH * (abs(rough) + rate)
            h, recent = np.where(is_sought, stride * h, h), [middle, longer]
    if (best.errors == leeway).all():
        raise ConvergenceError("the reaction has no derivative at the initial state")
    return best
