"""The adaptive loop at high order: solve, indicate, refine, and verify.

Local indicators steer the refinement, until each is below a target. They cannot see an error that
comes from elsewhere, such as one of phase, of the time steps or of the far field. So the result is
then *verified*: it is computed again on enriched bases and with a tighter tolerance in time. The
difference between the two solutions estimates the error of the first, and so bounds that of the
second, which is returned. If it is too large, the target is lowered and the loop goes on.

The loop also ends when time or memory runs out, or when refinement has stopped helping. The best
solution so far is then returned with the reason. The constants that steer the loop are empirical.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from fracbc.checks import Array
from fracbc.deadline import stopping_at
from fracbc.diagnostics.end_jumps import END_JUMP
from fracbc.discretisation.spectral.basis import along
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.linalg.failures import ConvergenceError
from fracbc.solvers.error_control.budget import NO_TIME_AT_ALL, OUT_OF_MEMORY, OUT_OF_TIME
from fracbc.solvers.error_control.spectral import adaptation
from fracbc.solvers.error_control.spectral.first_bases import (
    first_basis,
)
from fracbc.solvers.error_control.spectral.indicators import (
    Indicators,
    error_indicators,
    measured_sizes,
    noise_levels,
)
from fracbc.solvers.error_control.spectral.next_bases import (
    Bases,
    doubled,
    enriched_bases,
    fits_in_memory,
    refined_bases,
)
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.spectral.trials import Trial
from fracbc.solvers.error_control.task import Task
from fracbc.timestepping.adaptive.run import SMALLEST_TOL

#: The first target of the indicators, and the first tolerance in time, as fractions of `tol`.
_TARGET_FRACTION, _TIME_FRACTION = 0.6, 0.3
#: The tolerance in time of a verification is this many times tighter. That halves most steps of a
#: method of order 5, so that the difference shows their error, however a reaction amplifies it.
_TIGHTER_IN_TIME = 16
#: The indicators tend to be too large, so a trial is verified if they are within this factor of the
#: target.
_WORTH_VERIFYING = 2.0
#: No target is below this, since the indicators are then rounding.
_LOWEST_TARGET = 1e-13
#: A verification has stalled if it does not reduce the error by this factor. After so many in a
#: row, the loop gives up.
_LEAST_GAIN, _MOST_STALLS = 1.5, 2
#: An absolute error within this factor of the noise that the indicators ignore is not pursued.
_NEAR_NOISE = 100
#: Where an error cannot be reduced, the rest is refined only to this fraction of it.
_BELOW_FLOOR = 0.02
#: If the first solve fails, it is retried on finer bases this many times.
_MOST_FAILURES = 2
#: A solution that jumps at an end is resolved down to this fraction of the domain.
_WIDTH_OF_A_JUMP = 1e-8


class Solver(Protocol):
    """A function that solves one problem on any bases."""

    def __call__(self, bases: Bases, tol: float, *, enriched: bool) -> Trial:
        """Solve with the tolerance `tol` in time."""


class Outcome(NamedTuple):
    """The best solution, its estimated relative error, and why that is above `tol`, if it is."""

    trial: Trial
    error: float
    reason: str


def relative_differences(coarse: Trial, fine: Trial, plans: Sequence[AxisPlan]) -> Array:
    """max |fine - coarse| / max |fine| at each output, where the tolerance applies."""
    u, masks = coarse.outputs, []
    for axis, (plan, old, new) in enumerate(zip(plans, coarse.bases, fine.bases, strict=True), 1):
        masks.append(plan.is_measured(new.positions))
        u = along(old.interpolation(new.positions[masks[-1]]), u, axis)
    measured = fine.outputs[:, reduce(np.logical_and.outer, masks)]
    sizes = np.maximum(measured_sizes(fine, plans)[fine.waits == 0], np.finfo(float).tiny)
    return abs(u.reshape(measured.shape) - measured).max(axis=1) / sizes


class Refinement:
    """The state of the adaptive loop for one problem. Call `run` once.

    `solver` solves the problem of the `task`, and `compare` gives the relative differences between
    two of its trials. If part of the error is inherited, `share` is the part of `tol` that is left.
    """

    def __init__(
        self,
        task: Task,
        plans: Sequence[AxisPlan],
        solver: Solver,
        compare: Callable[[Trial, Trial, Sequence[AxisPlan]], Array] = relative_differences,
        *,
        share: float = 1.0,
    ) -> None:
        self._task, self._plans, self._solver, self._compare = task, list(plans), solver, compare
        self._tol, self._budget = task.tol, task.budget
        self._target = _TARGET_FRACTION * share * task.tol
        self._time_tol = _TIME_FRACTION * share * task.tol
        self._recent: list[Trial] = []
        self._best: Outcome | None = None
        self._coarser_than_best: Trial | None = None

    def run(self) -> Outcome:
        """Refine, and return the best solution."""
        bases = tuple(first_basis(self._task, axis, plan) for axis, plan in enumerate(self._plans))
        try:
            return self._refine(self._first_trial(bases))
        except (TimeoutError, ConvergenceError, ValueError) as error:
            timed_out = isinstance(error, TimeoutError)
            if not self._recent and timed_out:
                raise ConvergenceError(NO_TIME_AT_ALL) from None
            if not (timed_out or len(self._recent) > 1):
                raise
            return self._unverified(OUT_OF_TIME if timed_out else f"a finer grid failed: {error}")

    @property
    def is_verified(self) -> bool:
        """Whether the result of `run` has been compared with one on enriched bases."""
        return self._best is not None

    @property
    def coarser_trial(self) -> Trial:
        """The trial whose difference from the result of `run` has given that its error."""
        return self._coarser_than_best or self._recent[0]

    def _first_trial(self, bases: Bases) -> Trial:
        # Too coarse a mesh can make Newton's method fail, or a reaction blow up.
        for _ in range(_MOST_FAILURES):
            try:
                return self._solve(bases)
            except ConvergenceError:
                bases = tuple(map(doubled, bases, self._plans))
                if not (self._budget.seconds_left and fits_in_memory(self._plans, bases)):
                    raise
        return self._solve(bases)

    def _refine(self, trial: Trial) -> Outcome:
        stalls, limit = 0, ""
        while True:
            tightening = 1.0
            if any(diagnostic.fault == END_JUMP for diagnostic in trial.diagnostics):
                self._plans = [
                    replace(plan, narrowest=max(plan.narrowest, _WIDTH_OF_A_JUMP * plan.length))
                    for plan in self._plans
                ]
            found = error_indicators(trial, self._plans, self._tol)
            reducible, floor = self._largest_errors(trial, found)
            self._target = max(self._target, _BELOW_FLOOR * floor)
            if reducible <= _WORTH_VERIFYING * self._target or limit:
                previous, error = self._best, self._verify(trial, found)
                assert self._best is not None
                if error <= self._tol:
                    return self._best
                stalls = stalls + 1 if previous and error > previous.error / _LEAST_GAIN else 0
                if reason := limit or self._reason_to_give_up(trial, error, floor, stalls):
                    return self._best._replace(reason=reason)
                tightening = min(max(0.3 * self._tol / error, 1e-3), 0.3)
                self._target = max(min(self._target, reducible) * tightening, _LOWEST_TARGET)
                self._time_tol *= max(tightening, 1 / _TIGHTER_IN_TIME)
            bases = refined_bases(
                self._task, self._plans, trial.bases, found, self._target, tightening
            )
            while not fits_in_memory(self._plans, bases, len(trial.u)) and self._target < reducible:
                self._target, limit = 3 * self._target, OUT_OF_MEMORY
                bases = refined_bases(self._task, self._plans, trial.bases, found, self._target)
            trial = self._solve(bases)

    def _solve(self, bases: Bases, *, enriched: bool = False) -> Trial:
        cut_off = self._budget.cut_off(has_result=self._best is not None)
        with stopping_at(cut_off if self._recent else self._budget.last_resort):
            # Even at the limit of the steps the two tolerances must differ, to show their error.
            tol = (
                self._time_tol / _TIGHTER_IN_TIME
                if enriched
                else max(self._time_tol, 4 * SMALLEST_TOL)
            )
            trial = self._solver(bases, tol, enriched=enriched)
        self._recent = [*self._recent[-1:], trial]
        return trial

    def _verify(self, trial: Trial, found: list[Indicators]) -> float:
        """Solve on the enriched bases, keep the result if it is the best, and return its error."""
        bases = enriched_bases(self._plans, trial.bases, found, self._target)
        better = self._solve(bases, enriched=True)
        error = self._error_of(better, trial) + self._time_tol / _TIGHTER_IN_TIME
        # The later, finer solution is preferred unless its estimate is clearly worse.
        if self._best is None or error < 2 * self._best.error:
            self._best, self._coarser_than_best = Outcome(better, error, ""), trial
        return error

    def _error_of(self, trial: Trial, coarser: Trial) -> float:
        """The larger of the difference between the two, and the trial's own local errors."""
        local = max(self._largest_errors(trial, error_indicators(trial, self._plans, self._tol)))
        error = max(float(self._compare(coarser, trial, self._plans).max()), local)
        return np.inf if math.isnan(error) else error

    def _unverified(self, reason: str) -> Outcome:
        """The best result of a loop that was cut short."""
        if self._best is not None:
            return self._best._replace(reason=reason)
        latest = self._recent[-1]
        error = self._error_of(latest, self._recent[0]) if len(self._recent) > 1 else np.inf
        # It stays above the tolerance even of a whole of which this task is a part.
        return Outcome(latest, max(error, 4 * self._tol), reason)

    def _largest_errors(self, trial: Trial, found: list[Indicators]) -> tuple[float, float]:
        """The largest local error that refinement can reduce, and the largest that it cannot."""
        reducible, floor = 0.0, 0.0
        for basis, plan, indicators in zip(trial.bases, self._plans, found, strict=True):
            errors, is_stuck = indicators.errors, np.zeros(1, bool)
            if isinstance(basis, ElementMesh):
                errors, is_stuck = adaptation.element_errors(basis, plan, indicators)
            reducible = max(reducible, errors.max(initial=0.0, where=~is_stuck))
            floor = max(floor, errors.max(initial=0.0, where=is_stuck))
        return reducible, floor

    def _reason_to_give_up(self, trial: Trial, error: float, floor: float, stalls: int) -> str:
        """Why no finer mesh would reach the tolerance, or "" if one may."""
        if any(diagnostic.fault == END_JUMP for diagnostic in trial.diagnostics):
            return "the solution jumps at an end"
        if floor > max(self._tol, _BELOW_FLOOR * error):
            return (
                "the solution is so steep at an end or a cusp that no element there can be narrow "
                "enough. It is more accurate away from that point"
            )
        if self._is_lost_in_rounding():
            return (
                "at some output, u in the domain is so much smaller than earlier or outside that "
                "rounding hides it. The absolute error is that small, and the other times meet tol"
            )
        return "finer grids no longer reduce it" if stalls >= _MOST_STALLS else ""

    def _is_lost_in_rounding(self) -> bool:
        """Whether the last verification has failed only at outputs where u is all but noise."""
        coarse, fine = self._recent
        differences = self._compare(coarse, fine, self._plans)
        noise = noise_levels(coarse, self._plans)[coarse.waits == 0]
        if differences.shape != noise.shape or not (differences > self._tol).any():
            return False
        absolute = differences * measured_sizes(fine, self._plans)
        return bool((absolute <= _NEAR_NOISE * noise)[differences > self._tol].all())
