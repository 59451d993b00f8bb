"""`solve`: rounds of three nested grids, each round on nodes fitted to the last one's solution."""

from dataclasses import replace
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array
from fracbc.discretisation.options import Conditions
from fracbc.evolution.automatic.budget import Budget
from fracbc.evolution.automatic.gridless import without_arrays
from fracbc.evolution.automatic.layout import Layout, end_names, for_exterior, layout_of
from fracbc.evolution.automatic.refinement import Refinement
from fracbc.evolution.automatic.survey import survey
from fracbc.evolution.automatic.trials import Trials
from fracbc.evolution.integration import checked_breaks
from fracbc.evolution.problem import AxisSettings, Problem
from fracbc.evolution.results import Between, Solution, SteadyState
from fracbc.evolution.schemes import checked_times
from fracbc.evolution.shapes import Shape

SMALLEST_TOL = 1e-9
#: Where things move, the nodes are fitted to the solution at this many times on the way.
_ON_THE_WAY = 6


@overload
def solve(
    problem: Problem,
    times: None = None,
    *,
    bc: Conditions = ...,
    tol: float = ...,
    breaks: ArrayLike = ...,
    max_seconds: float = ...,
) -> SteadyState: ...
@overload
def solve(
    problem: Problem,
    times: ArrayLike,
    *,
    bc: Conditions = ...,
    tol: float = ...,
    breaks: ArrayLike = ...,
    max_seconds: float = ...,
) -> Solution: ...
def solve(
    problem: Problem,
    times: ArrayLike | None = None,
    *,
    bc: Conditions = "dirichlet",
    tol: float = 1e-4,
    breaks: ArrayLike = (),
    max_seconds: float = 60.0,
) -> Solution | SteadyState:
    """Solve `problem` so that at each of `times` the error is below `tol` · max |u|.

    That holds between the nodes too, as `.at` interpolates. It picks the nodes, the method and the
    steps itself. Without `times` it finds the steady state. `breaks` names times at which the data
    switches.

    `.error` is its estimate. If `tol` cannot be reached in about `max_seconds` and 2 GB, it raises
    a `ModelWarning`, and returns its best result with that result's estimate.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a fracbc.Problem, got {problem!r}")
    tol = checks.number("tol", tol, SMALLEST_TOL, 1)
    budget = Budget(checks.number("max_seconds", max_seconds, 0, above=True))
    asked = None if times is None else checked_times("times", times)
    problem, axes = _on_any_grid(problem, bc)
    switches, end = checked_breaks(breaks), 0.0 if asked is None else asked.max()
    layouts, rough = _layouts(
        problem, axes, [0.0, *sorted(t for t in switches if t < end), end], tol
    )

    computed = None if asked is None else _with_times_on_the_way(problem, asked)
    rows = np.zeros(1, int) if computed is None or asked is None else computed.searchsorted(asked)
    trials = Trials(problem, bc, computed, switches)
    order = 1.0 if rough else _highest_order(problem, axes)
    best, error, doubts = Refinement(trials, layouts, rows, asked, tol, budget, order=order).run()
    for doubt in doubts:
        checks.warn(*doubt)

    level = best.level.rows(rows)
    points = level.within([layout.domain for layout in layouts])
    u, x = level._replace(layer=None).on(points), points if len(points) > 1 else points[0]
    between = Between(level.periods, best.shape, level.layer, best.shape is not None)
    if asked is None:
        steady = between._replace(layer=level.layer and level.layer.rows(0))
        return SteadyState(x, u[0], error=error, _between=steady)
    return Solution(x, asked, u, error=error, _between=between)


def _highest_order(problem: Problem, axes: list[AxisSettings]) -> float:
    """The laplacian's correction for a Dirichlet edge has order 1 + α/2."""
    edged = problem.operator == "laplacian" and any("dirichlet" in end_names(a["bc"]) for a in axes)
    return 1 + axes[0]["alpha"] / 2 if edged else 2.0


def _on_any_grid(problem: Problem, bc: Conditions) -> tuple[Problem, list[AxisSettings]]:
    count = max(len(problem.axes(bc=bc)), problem.axes_of_data)
    axes = problem.axes(bc=bc, index=tuple(range(count)))
    if count > 1 and not problem.shows_several_axes:
        checks.warn_of_unmeant_axes(None, bc=bc, **problem.settings_of_axes)
    periodic = ["periodic" in end_names(axis["bc"]) for axis in axes]
    problem = without_arrays(problem, [axis["domain"] for axis in axes], periodic)
    return problem, problem.axes(bc=bc, index=tuple(range(count)))


def _layouts(
    problem: Problem, axes: list[AxisSettings], times: list[float], tol: float
) -> tuple[list[Layout], bool]:
    """One an axis; and whether the data has jumps that their nodes cannot follow."""
    domains, ends = [axis["domain"] for axis in axes], [end_names(axis["bc"]) for axis in axes]
    findings = survey(problem, domains, ends, times)
    layouts = [layout_of(problem, axes, index, found, tol) for index, found in enumerate(findings)]
    rough = [
        f.rough or (f.in_the_operator and not x.map) for f, x in zip(findings, layouts, strict=True)
    ]
    if isinstance(problem.domain, Shape):
        # Sharing a jump among nodes would ask the data outside the shape.
        rough += [bool(layout.jumps) for layout in layouts]
        layouts = [replace(layout, jumps=()) for layout in layouts]
    if callable(problem.exterior):
        beyond = [(a.replace("dirichlet", "open"), b.replace("dirichlet", "open")) for a, b in ends]
        for index, found in enumerate(survey(problem, domains, beyond, times, ["exterior"])):
            if "dirichlet" in ends[index]:
                layouts[index], jumps = for_exterior(layouts[index], found)
                rough.append(jumps)
    return layouts, any(rough)


def _with_times_on_the_way(problem: Problem, asked: Array) -> Array:
    drifts = any(callable(axis["velocity"]) or axis["velocity"] for axis in problem.axes())
    if drifts or problem.reaction is not None or callable(problem.source):
        return np.union1d(asked, np.linspace(0, asked.max(), _ON_THE_WAY + 1)[1:-1])
    return np.unique(asked)
