"""Spectral elements that are adapted to one problem, and then only moved to follow others.

The adaptation is that of `solve`, with a tolerance that falls with the level. But a fit needs
accuracy only at its samples, and relative to the variation of its data. So errors are measured
against max |u - datum|, where the *datum* lies a little below the data, and a singular end is
resolved only as far as it acts on the nearest sample.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.deadline import check_deadline, processor_time
from fracbc.fitting.frozen import GAIN_PER_LEVEL, TIGHTER_IN_TIME, Adaptation
from fracbc.fitting.samples import Samples
from fracbc.problems.fields import Points
from fracbc.solutions.expansions import NodalExpansion
from fracbc.solvers.error_control.budget import OUT_OF_MEMORY
from fracbc.solvers.error_control.spectral.data_cuts import data_cuts
from fracbc.solvers.error_control.spectral.initial_state import initial_expansion
from fracbc.solvers.error_control.spectral.moving import moved_basis
from fracbc.solvers.error_control.spectral.plan import AxisPlan, Singularity, axis_plan
from fracbc.solvers.error_control.spectral.refinement import Bases, Refinement
from fracbc.solvers.error_control.spectral.solving import reference_problem
from fracbc.solvers.error_control.spectral.trials import Trial, Trials
from fracbc.solvers.error_control.task import Task

#: The tolerance of level 0. The error at the samples is usually ten times smaller, which is enough
#: for a few per cent of noise.
_FIRST_TOL = 1e-3
#: The tolerance of this level is near the least that the time steps can verify.
_LAST_LEVEL = 7
#: A singular end is always resolved beyond this fraction of the domain, wherever the samples are.
_WIDEST_MARGIN = 0.02
#: One more level makes a solve about this many times dearer along each axis (empirical).
_COST_PER_LEVEL = 1.5


@dataclass(frozen=True)
class FrozenElements:
    """The `Frozen` `bases`, with the `plans` that they follow. There are none for t = 0 alone."""

    bases: Bases
    plans: list[AxisPlan]

    def values(self, task: Task, samples: Samples) -> Array | None:
        solver = _Solver(task)
        if not self.bases:
            return solver.at_samples(None, samples)
        per_axis = enumerate(zip(self.bases, self.plans, solver.plans, strict=True))
        moved = (moved_basis(basis, old, new, task, index) for index, (basis, old, new) in per_axis)
        bases = tuple(basis for basis in moved if basis is not None)
        if len(bases) < len(self.bases):
            return None
        return solver.at_samples(solver.trials(bases, task.tol, enriched=True), samples)


def adapt_elements(
    task: Task, samples: Samples, level: int, solves_to_come: int, datum: float, scale: float
) -> Adaptation:
    """Adapt the bases of this `level`, for a search that will take `solves_to_come` solves.

    `scale` is the data's variation as a fraction of max |u|, to which a tolerance in time refers.
    """
    solver = _Solver(task)
    if task.times is not None and not task.times.any():
        return Adaptation(FrozenElements((), []), solver.at_samples(None, samples), 0)
    latest: Bases = ()
    seconds = 0.0
    checked: list[tuple[Bases, Trial]] = []

    def above_datum(bases: Bases, tol: float, *, enriched: bool) -> Trial:
        nonlocal latest, seconds
        start, tol = processor_time(), scale * tol
        tol = min(tol, task.tol / TIGHTER_IN_TIME) if enriched else tol
        trial = solver.trials(bases, tol, enriched=enriched)
        if enriched:
            checked.append((latest, trial))
        latest, seconds = bases, processor_time() - start
        return trial._replace(u=trial.u - datum)

    plans = list(map(_with_margins, solver.plans, samples.points))
    try:
        tol = _FIRST_TOL / GAIN_PER_LEVEL**level
        outcome = Refinement(task._replace(tol=tol), plans, above_datum).run()
    finally:
        # The loop would return its best result so far, or report a failure to converge.
        check_deadline()
    bases, finer = next(pair for pair in checked if pair[1].bases is outcome.trial.bases)
    for diagnostic in [*solver.reference.diagnostics.of_set_up(), *finer.diagnostics]:
        checks.warn(*diagnostic)

    growth = max(task.budget.seconds_left / (solves_to_come * seconds or 1), 1)
    in_time = math.floor(math.log(growth, _COST_PER_LEVEL ** len(plans)))
    spare_levels = 0 if outcome.reason == OUT_OF_MEMORY else min(in_time, _LAST_LEVEL - level)
    return Adaptation(FrozenElements(bases, plans), solver.at_samples(finer, samples), spare_levels)


class _Solver:
    """What solves one task on any bases, and evaluates the result."""

    def __init__(self, task: Task) -> None:
        self._task, self.reference = task, reference_problem(task)
        self.plans = [axis_plan(task, index) for index in range(len(task.axes))]
        cuts = [data_cuts(task, index, plan) for index, plan in enumerate(self.plans)]
        self.trials = Trials(task, self.reference, cuts)

    def at_samples(self, trial: Trial | None, samples: Samples) -> Array:
        """The values of a trial at the samples, and those of the initial state where t = 0."""
        values = np.empty(len(samples.points[0]))
        is_initial = np.zeros(len(values), bool) if samples.t is None else samples.t == 0
        if is_initial.any():
            initial, _ = initial_expansion(self._task, self.plans, self.reference)
            values[is_initial] = initial.at(samples.subset(is_initial).points)[0]
        if trial is not None:
            later = samples.subset(~is_initial)
            outputs, output_times = trial.outputs, later.distinct_times()

            def at(times: Array | None, points: Points) -> Array:
                rows = (
                    [0]
                    if output_times is None or times is None
                    else output_times.searchsorted(times)
                )
                return NodalExpansion(trial.bases, outputs[rows]).at(points)

            values[~is_initial] = later.picked_from(at)
        return values


def _with_margins(plan: AxisPlan, x: Array) -> AxisPlan:
    """The plan in which errors count for less between a singular end and the nearest of `x`."""

    def widened(point: Singularity) -> Singularity:
        if point.x not in plan.domain or "periodic" in plan.ends:
            return point
        margin = min(abs(x - point.x).min(), _WIDEST_MARGIN * plan.length)
        return point._replace(margin=max(point.margin, margin))

    return replace(plan, singularities=tuple(map(widened, plan.singularities)))
