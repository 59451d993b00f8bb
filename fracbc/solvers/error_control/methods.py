"""Which method `solve` uses for a task.

Spectral elements take every problem on a line or in a box, apart from a few that they do not suit.
Those, and curved shapes, are left to equally spaced grids.
"""

import numpy as np

from fracbc.checks import Diagnostic
from fracbc.discretisation.conditions import CONDITIONS, FLUX_FORM_CONDITIONS
from fracbc.problems import inspection
from fracbc.problems.rectilinear import as_rectilinear
from fracbc.problems.shapes import Shape
from fracbc.problems.signatures import may_vary_in_time
from fracbc.solutions.results import Solution, SteadyState
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS, arrays_in
from fracbc.solvers.error_control.spectral.coefficient_panels import MOST_ARRAY_EDGES
from fracbc.solvers.error_control.spectral.result import result_of
from fracbc.solvers.error_control.spectral.solving import solve_on_elements
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.refinement import solve_on_uniform_grids

#: An array is rough if a second difference of its entries is above this fraction of the largest.
_ROUGH = 1e-3
#: The most distinct coordinates of a polygon's vertices along an axis. Each takes about 100 nodes.
_MOST_LINES = 10


def solve_task(task: Task) -> tuple[Solution | SteadyState, list[Diagnostic]]:
    """Solve a task by the method that suits it, and return the result and its warnings."""
    if not suits_elements(task):
        return solve_on_uniform_grids(task)
    return result_of(task, solve_on_elements(task))


def suits_elements(task: Task) -> bool:
    """Whether spectral elements can solve the task, and would converge quickly."""
    problem = task.problem
    if not _fits_tensor_grid(problem.domain) or _has_rough_data(task):
        return False
    # At α ≤ 1, advection outweighs diffusion at every small scale, and u may jump at an outflow.
    has_flow = any(callable(axis["velocity"]) or axis["velocity"] for axis in task.axes)
    has_boundary = any(end not in ("open", "periodic") for end, _ in task.ends)
    if task.axes[0]["alpha"] <= 1 and has_flow and has_boundary:
        return False
    # In three dimensions, the Laplacian's exterior data is too costly to project at every step.
    is_moving = task.times is not None and may_vary_in_time(problem.exterior, len(task.axes))
    if is_moving and problem.operator == "laplacian" and len(task.axes) > 2:
        return False
    return all(_has_weak_form(task, index) for index in range(len(task.axes)))


def _fits_tensor_grid(domain: object) -> bool:
    """Whether the domain is a box, or a polygon with a few edges that lie along the axes."""
    polygon = as_rectilinear(domain)
    if polygon is None:
        return not isinstance(domain, Shape)
    return max(map(len, polygon.lines)) <= _MOST_LINES


def _has_weak_form(task: Task, index: int) -> bool:
    """Whether the conditions along an axis give the values or the fluxes at its ends."""
    axis, (end, _) = task.axes[index], task.ends[index]
    end_values = inspection.end_values_per_axis(task.problem, len(task.axes))[index]
    has_unknown_end = any(value is None for value in end_values)
    if end == "reflective" and axis["alpha"] <= 1:
        # The jumps pass over a prescribed value, which graded elements would chase in vain.
        return all(value is None for value in end_values)
    if end == "reflective" and has_unknown_end:
        return axis["alpha"] == 2 or not (callable(axis["beta"]) or axis["beta"])
    if end in ("anti-symmetric", "anti-reflective"):
        return not has_unknown_end
    return end in (*CONDITIONS, *FLUX_FORM_CONDITIONS)


def _has_rough_data(task: Task) -> bool:
    """Whether a coefficient or the source has more jumps or kinks than a mesh can follow."""
    if any(survey.has_untracked_jumps and survey.has_jump_in_operator for survey in task.surveys):
        return True
    arrays = arrays_in(task.problem, [*COEFFICIENTS, "source"])
    return any(
        length > MOST_ARRAY_EDGES.get(values.ndim, 0)
        and abs(np.diff(values, 2, axis)).max() > _ROUGH * abs(values).max()
        for values in (array.values for array in arrays)
        for axis, length in enumerate(values.shape)
    )
