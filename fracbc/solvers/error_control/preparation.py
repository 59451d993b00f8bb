"""The steps before the first solve of `solve` or `fit`: from a problem to its first grids.

Arrays in the data become functions, so that any grid can be used. The data is then sampled for
jumps and curvature, and each axis gets a layout: its discretisation and its distribution of nodes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fracbc import checks
from fracbc.checks import Array
from fracbc.diagnostics.problem_statement import diagnose_statement
from fracbc.discretisation.conditions import end_names
from fracbc.discretisation.options import Conditions
from fracbc.problems import inspection
from fracbc.problems.problem import AxisSettings, Problem, per_axis_arguments
from fracbc.problems.shapes import Shape
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.data_conversion import without_arrays
from fracbc.solvers.error_control.layout import AxisLayout, axis_layout, refined_for_exterior
from fracbc.solvers.error_control.survey import survey_data
from fracbc.solvers.error_control.task import Task

#: The most cells per axis on the first grid of the fractional Laplacian. The third grid has four
#: times as many, which must stay within the limit on its dense eigenbasis for the exterior.
_MOST_FIRST_CELLS = 600


class PreparedProblem(NamedTuple):
    """A problem that is ready for adaptive refinement."""

    #: The problem with no arrays in its data, so that it fits any grid.
    problem: Problem
    #: The first layout of each axis.
    layouts: list[AxisLayout]
    #: The highest order of convergence that the data and the boundary allow.
    order: float


def prepare_problem(
    problem: Problem, bc: Conditions, end: float, breaks: Sequence[float], tol: float
) -> PreparedProblem:
    """Prepare `problem` for a run to the accuracy `tol`, up to the time `end` (0 if it is steady).

    `breaks` are times at which the data is discontinuous.
    """
    problem, axes = _independent_of_grid(problem, bc)
    times = [0.0, *sorted(t for t in breaks if t < end), end]
    layouts, limits_order = _first_layouts(problem, axes, times, tol)
    return PreparedProblem(problem, layouts, 1.0 if limits_order else _highest_order(problem, axes))


def prepare_task(
    problem: Problem,
    bc: Conditions,
    times: Array | None,
    breaks: list[float],
    tol: float,
    budget: Budget,
) -> Task:
    """The task of solving `problem` to `tol`, with its data made independent of grids and surveyed."""
    array_shape = inspection.required_grid_shape(problem)
    problem, axes = _independent_of_grid(problem, bc)
    task = Task(problem, bc, axes, times, breaks, tol, budget, [], array_shape)
    domains = [axis["domain"] for axis in axes]
    return task._replace(surveys=survey_data(problem, domains, task.ends, task.survey_times))


def _highest_order(problem: Problem, axes: list[AxisSettings]) -> float:
    """The order between the nodes: 2, or 1 + α/2 for the Laplacian with a Dirichlet boundary."""
    if problem.operator == "laplacian" and any("dirichlet" in end_names(a["bc"]) for a in axes):
        return 1 + axes[0]["alpha"] / 2
    return 2.0


def _independent_of_grid(problem: Problem, bc: Conditions) -> tuple[Problem, list[AxisSettings]]:
    """The problem without arrays, and its settings per axis. It warns of a doubtful statement."""
    count = inspection.axis_count(problem, bc)
    axes = problem.axes(bc=bc, index=tuple(range(count)))
    if count > 1 and not inspection.implies_several_axes(problem):
        checks.warn_if_tuple_may_mean_ends(None, bc=bc, **per_axis_arguments(problem))
    # These checks need the user's own arrays and functions, which are about to be wrapped.
    for diagnostic in diagnose_statement(problem, axes):
        checks.warn(*diagnostic)
    periodic = ["periodic" in end_names(axis["bc"]) for axis in axes]
    problem = without_arrays(problem, [axis["domain"] for axis in axes], periodic)
    return problem, problem.axes(bc=bc, index=tuple(range(count)))


def _first_layouts(
    problem: Problem, axes: list[AxisSettings], times: list[float], tol: float
) -> tuple[list[AxisLayout], bool]:
    """The layout of each axis, and whether the data has jumps that limit the order to 1."""
    domains, ends = [axis["domain"] for axis in axes], [end_names(axis["bc"]) for axis in axes]
    surveys = survey_data(problem, domains, ends, times)
    layouts = [axis_layout(problem, axes, index, found, tol) for index, found in enumerate(surveys)]
    limits_order = [
        found.has_untracked_jumps or (found.has_jump_in_operator and not layout.map)
        for found, layout in zip(surveys, layouts, strict=True)
    ]
    if isinstance(problem.domain, Shape):
        # Correcting the samples beside a jump would evaluate the data outside the shape.
        limits_order += [bool(layout.jumps) for layout in layouts]
        layouts = [replace(layout, jumps=()) for layout in layouts]
    if callable(problem.exterior):
        # The survey looks beyond open ends, so the Dirichlet ends are presented to it as open.
        beyond = [(a.replace("dirichlet", "open"), b.replace("dirichlet", "open")) for a, b in ends]
        for index, found in enumerate(survey_data(problem, domains, beyond, times, ["exterior"])):
            if "dirichlet" in ends[index]:
                layouts[index], jumps = refined_for_exterior(layouts[index], found)
                limits_order.append(jumps)
    if problem.operator == "laplacian":
        layouts = [replace(x, fewest_cells=min(x.fewest_cells, _MOST_FIRST_CELLS)) for x in layouts]
    return layouts, any(limits_order)
