"""The steps before the first solve of `solve` or `fit`: from a problem to a `Task`.

Arrays in the data become functions, so that any grid can be used. The data is then sampled for
jumps and curvature.
"""

from fracbc import checks
from fracbc.checks import Array
from fracbc.diagnostics.problem_statement import diagnose_statement
from fracbc.discretisation.conditions import end_names
from fracbc.discretisation.options import Conditions
from fracbc.problems import inspection
from fracbc.problems.problem import AxisSettings, Problem, per_axis_arguments
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.data_conversion import without_arrays
from fracbc.solvers.error_control.survey import survey_data
from fracbc.solvers.error_control.task import Task


def prepare_task(
    problem: Problem,
    bc: Conditions,
    times: Array | None,
    breaks: list[float],
    tol: float,
    budget: Budget,
) -> Task:
    """The task of solving `problem` to `tol`, with its data freed from grids and surveyed."""
    problem, axes = _independent_of_grid(problem, bc)
    task = Task(problem, bc, axes, times, breaks, tol, budget, [])
    domains = [axis["domain"] for axis in axes]
    return task._replace(surveys=survey_data(problem, domains, task.ends, task.survey_times))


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
