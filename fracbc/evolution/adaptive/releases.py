"""A closer search for short releases, in data that seems to stand still.

Sampling a whole field is costly, so a run is first looked at in a few hundred times. An inlet that
is open for an hour in a hundred days falls between those. But one function at a few nodes is cheap
enough to be asked thousands of times.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array
from fracbc.evolution.posing import contents
from fracbc.evolution.posing.fields import Points, evenly_chosen
from fracbc.evolution.posing.signatures import may_vary_in_time, takes_time
from fracbc.evolution.posing.user_function import UserFunction
from fracbc.evolution.spaces.discretised import Discretised

_NODES, _FIRST_SAMPLES, _SAMPLES = 32, 40, 8192
#: A function is searched if it keeps one value in this share of the first samples.
_AT_REST = 0.9


def times_of_releases(grid: Discretised, end: float) -> Array:
    """The times before `end` at which such a function leaves its value, and those beside them."""
    found = [np.empty(0)]
    for name, function, points in _functions_of_time(grid):
        chosen = evenly_chosen(points[0].size, _NODES)
        # A fault in the function is for the steps to report.
        with suppress(Exception), np.errstate(all="ignore"):
            few = tuple(x.flat[chosen] for x in points)
            found.append(_departures(name, UserFunction(name, function, lenient=True), few, end))
    return np.concatenate(found)


def _functions_of_time(grid: Discretised) -> Iterator[tuple[str, Callable[..., ArrayLike], Points]]:
    """Each with its name, and the nodes at which it is asked."""
    problem, axes = grid.problem, len(grid.shape)
    inside = tuple(x[grid.window if grid.reaches_out else grid.free] for x in grid.points)
    if may_vary_in_time(problem.source, axes):
        yield "source", problem.source, inside
    for name in ("diffusivity", "velocity"):
        functions = contents.functions(problem, name)
        yield from ((name, f, inside) for f in functions if takes_time(f, axes))
    for field, nodes in grid.space.given():
        if may_vary_in_time(field, axes) and not contents.is_exact_solution(problem, field):
            yield "boundary", field, tuple(x[nodes] for x in grid.points)


def _departures(name: str, function: UserFunction, points: Points, end: float) -> Array:
    def sampled(count: int) -> tuple[Array, Array]:
        # The odd offset keeps the samples off round times.
        times = end * (np.arange(count) + 0.382) / count
        values = np.empty((count, len(points[0])))
        for row, t in zip(values, times.tolist(), strict=True):
            row[:] = function(points, t)
        return times, values

    values = sampled(_FIRST_SAMPLES)[1]
    rest = np.median(values, axis=0)
    resting = (values == rest).all(axis=1)
    # Most sources that have a shape and never change are just that.
    is_steady_source = name == "source" and resting.all() and np.ptp(rest) > 0
    if resting.mean() < _AT_REST or is_steady_source:
        return np.empty(0)
    times, values = sampled(_SAMPLES)
    departs = (values != rest).any(axis=1)
    return times[np.convolve(departs, np.ones(3), "same") > 0]
