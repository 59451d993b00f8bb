"""Spectral elements that are adapted to one problem, and then only moved to follow others.

The adaptation is that of `solve`, with a tolerance that falls with the level. But a fit needs
accuracy only at its samples, and relative to the variation of its data. So errors are measured
against max |u - datum|, for the `datum` of the data's scale, and a singular end is resolved only as
far as it acts on the nearest sample.
"""

from dataclasses import dataclass, replace

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Diagnostic
from fracbc.deadline import check_deadline, processor_time
from fracbc.diagnostics.end_jumps import END_JUMP
from fracbc.fitting.frozen import MAY_BIAS, TIGHTER_IN_TIME, Adaptation, DataScale
from fracbc.fitting.samples import Samples
from fracbc.solutions.expansions import NodalExpansion
from fracbc.solvers.error_control.budget import OUT_OF_MEMORY
from fracbc.solvers.error_control.methods import suits_elements
from fracbc.solvers.error_control.spectral.data_cuts import data_cuts
from fracbc.solvers.error_control.spectral.initial_state import initial_expansion
from fracbc.solvers.error_control.spectral.moving import moved_basis
from fracbc.solvers.error_control.spectral.next_bases import Bases
from fracbc.solvers.error_control.spectral.plan import AxisPlan, axis_plan
from fracbc.solvers.error_control.spectral.refinement import Outcome, Refinement
from fracbc.solvers.error_control.spectral.singularities import Singularity
from fracbc.solvers.error_control.spectral.solving import reference_problem, set_up_diagnostics
from fracbc.solvers.error_control.spectral.trials import Trial, Trials
from fracbc.solvers.error_control.task import Task

#: The tolerance of level 0. The error at the samples is usually ten times smaller, which is enough
#: for a few per cent of noise.
_FIRST_TOL = 1e-3
#: Each further level divides it by this.
_GAIN_PER_LEVEL = 8
#: The tolerance of this level is near the least that the time steps can verify.
_LAST_LEVEL = 7
#: A singular end is always resolved beyond this fraction of the domain, wherever the samples are.
_WIDEST_MARGIN = 0.02
#: One more level makes a solve about this many times dearer along each axis (empirical).
_COST_PER_LEVEL = 1.5
#: The data is resolved no further than this, beyond which its rounding may show.
_LEAST_DATA_TOL = 1e-9


@dataclass(frozen=True)
class FrozenElements:
    """The `Frozen` `bases`, with the `plans` that they follow. There are none for t = 0 alone."""

    bases: Bases
    plans: list[AxisPlan]
    scale: DataScale

    def values(self, task: Task, samples: Samples) -> Array | None:
        if not suits_elements(task):
            return None
        solver = _Solver(task, self.scale)
        if _has_only_initial_time(task):
            return solver.at_samples(None, samples)
        per_axis = enumerate(zip(self.bases, self.plans, solver.plans, strict=True))
        moved = (moved_basis(basis, old, new, task, index) for index, (basis, old, new) in per_axis)
        bases = tuple(basis for basis in moved if basis is not None)
        if len(bases) < len(self.bases):
            return None
        # Like an enriched trial, this one needs no snapshots for the indicators.
        return solver.at_samples(solver.trials(bases, task.tol, enriched=True), samples)


def adapt_elements(
    task: Task, samples: Samples, level: int, solves_to_come: int, scale: DataScale
) -> Adaptation:
    """Adapt the bases of this `level`, for a search that will take `solves_to_come` solves."""
    solver = _Solver(task, scale)
    if _has_only_initial_time(task):
        return Adaptation(FrozenElements((), [], scale), solver.at_samples(None, samples), False)
    plans = list(map(_with_margins, solver.plans, samples.points))
    try:
        tol = _FIRST_TOL / _GAIN_PER_LEVEL**level
        outcome = Refinement(task._replace(tol=tol), plans, solver.above_datum).run()
    finally:
        # At the deadline, the loop returns an unverified result or reports a failure to converge.
        check_deadline()
    bases, finer = next(pair for pair in solver.verified if pair[1].bases is outcome.trial.bases)
    for diagnostic in [*set_up_diagnostics(task, solver.reference), *_diagnostics(outcome)]:
        checks.warn(*diagnostic)

    seconds = solves_to_come * solver.seconds * _COST_PER_LEVEL ** len(plans)
    has_room = level < _LAST_LEVEL and outcome.reason != OUT_OF_MEMORY
    can_refine = has_room and seconds < task.budget.seconds_left
    frozen = FrozenElements(bases, plans, scale)
    return Adaptation(frozen, solver.at_samples(finer, samples), can_refine)


class _Solver:
    """What solves one task on any bases, and evaluates the result."""

    def __init__(self, task: Task, scale: DataScale) -> None:
        self._task, self._scale, self.reference = task, scale, reference_problem(task)
        self.plans = [axis_plan(task, index) for index in range(len(task.axes))]
        data_tol = max(task.tol / scale.relative_variation, _LEAST_DATA_TOL)
        self._varying = task._replace(problem=scale.without_background(task.problem), tol=data_tol)
        cuts = [data_cuts(self._varying, index, plan) for index, plan in enumerate(self.plans)]
        self.trials = Trials(task, self.reference, cuts)
        #: Each enriched trial of `above_datum`, after the bases that it has verified.
        self.verified: list[tuple[Bases, Trial]] = []
        self._latest: Bases = ()
        #: The processor time of the latest trial.
        self.seconds = 0.0

    def above_datum(self, bases: Bases, tol: float, *, enriched: bool) -> Trial:
        """The trial for u - datum, with a tolerance in time that is relative to the variation."""
        start, tol = processor_time(), self._scale.relative_variation * tol
        tol = min(tol, self._task.tol / TIGHTER_IN_TIME) if enriched else tol
        trial = self.trials(bases, tol, enriched=enriched)
        if enriched:
            self.verified.append((self._latest, trial))
        self._latest, self.seconds = bases, processor_time() - start
        return trial._replace(u=trial.u - self._scale.datum)

    def at_samples(self, trial: Trial | None, samples: Samples) -> Array:
        """The values of a trial at the samples, and those of the initial state where t = 0."""
        values = np.empty(len(samples.points[0]))
        is_initial = np.zeros(len(values), bool) if samples.t is None else samples.t == 0
        if is_initial.any():
            task = self._task._replace(tol=self._varying.tol)
            initial, _ = initial_expansion(task, self.plans, self.reference)
            values[is_initial] = initial.at(samples.subset(is_initial).points)[0]
        if trial is not None:
            bases, outputs, polygon = trial.bases, trial.outputs, self._task.polygon
            values[~is_initial] = samples.subset(~is_initial).picked_from(
                lambda rows, points: NodalExpansion(bases, outputs[rows], polygon).at(points)
            )
        return values


def _has_only_initial_time(task: Task) -> bool:
    return task.times is not None and not task.times.any()


def _diagnostics(outcome: Outcome) -> list[Diagnostic]:
    """The warnings of an adaptation, and one if its result is too poor to serve as a check."""
    found = outcome.trial.diagnostics
    if outcome.error <= _FIRST_TOL or any(each.fault == END_JUMP for each in found):
        return found
    advice = f"in places it is about {outcome.error:.1e} of the solution, as {outcome.reason}"
    return [*found, Diagnostic(MAY_BIAS, advice)]


def _with_margins(plan: AxisPlan, x: Array) -> AxisPlan:
    """The plan in which errors count for less between a singular end and the nearest of `x`."""

    def widened(point: Singularity) -> Singularity:
        if point.x not in plan.domain or "periodic" in plan.ends:
            return point
        margin = min(abs(x - point.x).min(), _WIDEST_MARGIN * plan.length)
        return point._replace(margin=max(point.margin, margin))

    return replace(plan, singularities=tuple(map(widened, plan.singularities)))
