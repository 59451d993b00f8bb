"""A task, solved at high order: the steps before the adaptive loop, and the result after it."""

import math

import numpy as np

from fracbc import checks
from fracbc.checks import Diagnostic
from fracbc.discretisation.conditions import PER_END_CONDITIONS
from fracbc.discretisation.options import SpatialMethod
from fracbc.problems.problem import Problem
from fracbc.problems.pulse import Pulse
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solutions.expansions import (
    NodalExpansion,
    ProductExpansion,
    StackedExpansion,
)
from fracbc.solvers.error_control.spectral.data_cuts import data_cuts
from fracbc.solvers.error_control.spectral.initial_state import initial_expansion
from fracbc.solvers.error_control.spectral.plan import AxisPlan, axis_plan
from fracbc.solvers.error_control.spectral.products import factors_of, trials_of
from fracbc.solvers.error_control.spectral.refinement import Refinement
from fracbc.solvers.error_control.spectral.result import Answer
from fracbc.solvers.error_control.spectral.singularities import UNBOUNDED_MARGIN
from fracbc.solvers.error_control.spectral.slabs import slab_ends, solve_in_slabs
from fracbc.solvers.error_control.spectral.stable_pulse import stable_pulse
from fracbc.solvers.error_control.task import Task

#: The nodes per axis of the reference grid, by the dimension. It is never solved on.
_REFERENCE_SIZES = {1: 257, 2: 33, 3: 9}
#: A polygon with thin parts gets more nodes per axis, up to this many.
_LARGEST_REFERENCE = 1025


def solve_on_elements(task: Task) -> Answer:
    """Solve with hp-adaptive spectral elements, or trigonometric polynomials where they suit."""
    reference = reference_problem(task)
    diagnostics = set_up_diagnostics(task, reference)
    if factors := factors_of(task):
        return _product(list(map(solve_on_elements, factors)), diagnostics)
    plans = [axis_plan(task, index) for index in range(len(task.axes))]
    answers = []
    if task.times is not None and task.times.min() == 0:
        initial, error = initial_expansion(task, plans, reference)
        answers.append(Answer(initial, error, "the initial data is too rough to interpolate", []))
    if task.times is None or task.times.max() > 0:
        answers.append(_after_the_start(task, plans, reference))
    expansions, errors, reasons, of_parts = zip(*answers, strict=True)
    worst = int(np.argmax(errors))
    return Answer(
        StackedExpansion(expansions), errors[worst], reasons[worst], sum(of_parts, diagnostics)
    )


def reference_problem(task: Task) -> SemidiscreteProblem:
    """The problem on a coarse uniform grid, which refuses what `integrate` would refuse."""
    problem, size = task.problem, _REFERENCE_SIZES.get(len(task.axes), 5)
    # A grading of 1 selects the flux form, whose limits on exterior data also hold for elements.
    is_directional = problem.operator == "directional"
    grading = tuple(
        1.0 if is_directional and ends[0] in PER_END_CONDITIONS else None for ends in task.ends
    )
    stencil = "weighted-grunwald" if is_directional else "centered"
    sizes = (size,) * len(grading)
    if task.polygon:
        # Each of the polygon's cells needs a node inside it.
        cells = (math.ceil(2 * np.ptp(x) / np.diff(x).min()) for x in task.polygon.lines)
        sizes = tuple(min(max(count + 1, size), _LARGEST_REFERENCE) for count in cells)
    method = SpatialMethod(sizes, task.bc, "infinite", stencil, grading)
    reference = SemidiscreteProblem(problem, method)
    for field in (problem.initial, problem.source):
        if isinstance(field, Pulse):
            reference.point_mass(field)
    if is_directional and callable(problem.exterior):
        reference.operator.forcing(0.0)
    elif callable(problem.exterior):
        # Only the data's growth is tested, for which a box serves, and no warning applies.
        box = [axis["domain"] for axis in task.axes]
        in_box = Problem(problem.alpha, box, exterior=problem.exterior, operator="laplacian")
        with checks.warnings_sent_to(lambda diagnostic: None):
            SemidiscreteProblem(in_box, method._replace(size=size)).operator.forcing(0.0)
    return reference


def set_up_diagnostics(task: Task, reference: SemidiscreteProblem) -> list[Diagnostic]:
    """The warnings about conditions and coefficients that do not agree."""
    # In a polygon, they are only about what the reference grid cannot resolve.
    return [] if task.polygon else reference.diagnostics.of_set_up()


def _after_the_start(task: Task, plans: list[AxisPlan], reference: SemidiscreteProblem) -> Answer:
    """The solution at the distinct positive times of the task, or its steady state."""
    if closed_form := stable_pulse(task, plans[0]):
        return Answer(*closed_form, "", [])
    cuts = [data_cuts(task, index, plan) for index, plan in enumerate(plans)]
    if ends := slab_ends(task, plans[0]):
        return solve_in_slabs(task, plans[0], reference, cuts[0], ends)
    trial, error, reason = Refinement(task, plans, trials_of(task, reference, cuts)).run()
    if any(plan.has_pole for plan in plans):
        error, reason = np.inf, _reason_at_a_pole(error)
    expansion = NodalExpansion(trial.bases, trial.outputs, task.polygon)
    return Answer(expansion, error, reason, trial.diagnostics)


def _product(answers: list[Answer], diagnostics: list[Diagnostic]) -> Answer:
    expansions, errors, reasons, of_lines = zip(*answers, strict=True)
    error, reason = math.prod(1 + error for error in errors) - 1, reasons[np.argmax(errors)]
    return Answer(ProductExpansion(expansions), error, reason, sum(of_lines, diagnostics))


def _reason_at_a_pole(error: float) -> str:
    return (
        "the solution is unbounded at the Pulse. Beyond "
        f"{UNBOUNDED_MARGIN:g} of the domain's width from it along each axis, the error is about "
        f"{error:.1e} of max |u| there"
    )
