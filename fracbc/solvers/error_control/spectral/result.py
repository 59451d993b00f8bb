"""From a solution of high order to the result that `solve` returns.

`at` and `mass` evaluate the expansion itself. `x` and `u` are samples of it, which are dense enough
for linear interpolation and the trapezoidal rule to meet the tolerance, if memory allows.
"""

from typing import NamedTuple

import numpy as np

from fracbc.checks import Diagnostic
from fracbc.solutions.expansions import DrawableExpansion, StackedExpansion
from fracbc.solutions.results import Interpolant, Solution, SteadyState
from fracbc.solvers.error_control.task import Task, tolerance_not_reached

#: The most samples along an axis, by the dimension, and about the most values in all.
_MOST_POINTS, _MOST_VALUES = {1: 200_000, 2: 600, 3: 64}, 10_000_000
#: Linear interpolation between the samples adds at most this fraction of the error.
_SAMPLING_FRACTION = 0.5


class Answer(NamedTuple):
    """A solution at the distinct output times, in increasing order, and what is known of it."""

    expansion: DrawableExpansion
    #: The estimated error relative to max |u|, and why it is above the tolerance, if it is.
    error: float
    reason: str
    diagnostics: list[Diagnostic]


def result_of(task: Task, answer: Answer) -> tuple[Solution | SteadyState, list[Diagnostic]]:
    """The result at the times that were asked for, and its warnings."""
    times, count = task.times, len(task.axes)
    rows = np.zeros(1, int) if times is None else np.unique(times).searchsorted(times)
    expansion = StackedExpansion([answer.expansion], rows)
    most = min(_MOST_POINTS.get(count, 16), round((_MOST_VALUES / len(rows)) ** (1 / count)))
    tol = _SAMPLING_FRACTION * task.tol / count
    points, periods = [], []
    for index, (axis, ends) in enumerate(zip(task.axes, task.ends, strict=True)):
        x = expansion.drawing_points(index, tol, most)
        points.append(x[:-1] if "periodic" in ends else x)
        periods.append(float(np.ptp(axis["domain"])) if "periodic" in ends else None)

    diagnostics, error = answer.diagnostics, float(answer.error)
    if not error <= task.tol:
        diagnostics = [*diagnostics, tolerance_not_reached(error, task.tol, answer.reason)]
    grid, u = tuple(points) if count > 1 else points[0], expansion.on_grid(points)
    fractions = task.polygon.fractions(points) if task.polygon else None
    interpolant = Interpolant(tuple(periods), shape_weights=fractions, expansion=expansion)
    if times is None:
        return SteadyState(grid, u[0], error=error, _interpolant=interpolant), diagnostics
    return Solution(grid, times, u, error=error, _interpolant=interpolant), diagnostics
