"""The loop that doubles the cells of an equally spaced grid until the error meets the tolerance.

From the third grid on, the error is estimated by Richardson's method. The loop also ends when time
or memory runs out. At a singularity, such as a corner, the error may fall so slowly that the
tolerance is far out of reach. The loop then uses only a small part of its time, and its warning
says how small the error is away from the singularities.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from fracbc.checks import Array, Diagnostic
from fracbc.deadline import stopping_at
from fracbc.diagnostics.end_jumps import END_JUMP
from fracbc.diagnostics.open_ends import UNRESOLVED_DATA
from fracbc.linalg.failures import ConvergenceError
from fracbc.semidiscrete.interfaces import MISSED_PART, UNRESOLVED_EXTERIOR
from fracbc.solutions.results import Solution, SteadyState
from fracbc.solvers.error_control.budget import NO_TIME_AT_ALL, OUT_OF_MEMORY, OUT_OF_TIME
from fracbc.solvers.error_control.task import Task, tolerance_not_reached
from fracbc.solvers.error_control.uniform import singularities
from fracbc.solvers.error_control.uniform.ball_pulse import is_pulse_in_ball, solve_pulse_in_ball
from fracbc.solvers.error_control.uniform.costs import growth_in_memory, growth_in_time
from fracbc.solvers.error_control.uniform.estimate import (
    Differences,
    Estimate,
    extrapolated,
    max_norms,
)
from fracbc.solvers.error_control.uniform.grids import GridSolution, GridSolver
from fracbc.solvers.error_control.uniform.sequence import GridSequence
from fracbc.timestepping.adaptive.run import SMALLEST_TOL

#: The fraction of `tol` that is allowed for the error in time, so that it does not disturb the
#: comparison of the grids.
_TIME_FRACTION = 0.05
#: The estimate needs three grids, and a fourth helps to tell whether they converge at all.
_FEWEST_GRIDS, _MOST_GRIDS = 3, 4
#: Extrapolation assumes order 2, so it is tried only if the observed order is above this.
_NEARLY_ORDER_2 = 1.7
#: Too coarse a grid can make Newton's method fail, or a reaction blow up. A failure before the
#: first estimate is put down to that, up to this level.
_LAST_LEVEL_THAT_MAY_FAIL = 2
#: The tolerance is out of reach if it needs this factor more cells per axis than the limits allow.
#: The margin is wide, because the prediction is rough.
_FAR_BEYOND = 2
#: The loop then stops within this fraction of its time, provided that the last two grids differ by
#: less than `_USEFUL` on average.
_PART_OF_THE_TIME, _USEFUL = 0.15, 0.01
#: The warnings that show a grid to be too coarse, whatever the estimate says.
_CURED_BY_NODES = (UNRESOLVED_DATA, UNRESOLVED_EXTERIOR, MISSED_PART)


def solve_on_uniform_grids(task: Task) -> tuple[Solution | SteadyState, list[Diagnostic]]:
    """Solve a task to its tolerance if possible, and return the result and its warnings."""
    return solve_pulse_in_ball(task) if is_pulse_in_ball(task) else _Refinement(task).run()


class _Refinement:
    """The state of the loop for one task. Call `run` once."""

    def __init__(self, task: Task) -> None:
        self._task, self._solver, self._sequence = task, GridSolver(task), GridSequence(task)
        self._seconds = task.budget.seconds_left
        #: The highest order to believe away from the singularities, and anywhere.
        self._regular_order = 1.0 if self._sequence.displaces_jumps else 2.0
        self._order = min(self._regular_order, singularities.highest_order(task))
        self._beside = singularities.points_beside_boundary(task)
        self._corners = singularities.points_at_corners(task)
        self._grids: list[GridSolution] = []
        #: The best solution so far, which is the last of `_grids` or its extrapolation, and how
        #: that differs from the coarser ones.
        self._best: GridSolution | None = None
        self._differences: Differences | None = None
        self._estimates: list[Estimate] = []
        #: The ratio of the global error in time to the steps' tolerance; None until it is measured.
        self._amplification: float | None = None
        if task.times is None or task.problem.reaction is None:
            self._amplification = 1.0

    def run(self) -> tuple[Solution | SteadyState, list[Diagnostic]]:
        """Refine, and return the best solution with its warnings."""
        task, level, reason = self._task, 0, ""
        while self._error > task.tol and not reason:
            try:
                with stopping_at(task.budget.cut_off(has_result=bool(self._estimates))):
                    self._add_grid(self._sequence.cells(level))
                reason = self._reason_to_stop()
            except TimeoutError:
                if self._best is None:
                    raise ConvergenceError(NO_TIME_AT_ALL) from None
                reason = OUT_OF_TIME
            except (ConvergenceError, ValueError) as failure:
                if self._estimates:
                    reason = f"a finer grid failed: {failure}"
                elif isinstance(failure, ValueError) or level > _LAST_LEVEL_THAT_MAY_FAIL:
                    raise
                else:
                    self._grids = []
            level += 1
        assert self._best is not None
        error, diagnostics = self._error, list(self._best.diagnostics)
        if error > task.tol:
            reason += self._where_it_is_smaller()
            diagnostics.append(tolerance_not_reached(error, task.tol, reason))
        return self._best.result(task.times, error), diagnostics

    @property
    def _error(self) -> float:
        """The estimated error of the best solution, in space and time together."""
        return self._estimates[-1].error + self._time_error if self._estimates else np.inf

    @property
    def _time_error(self) -> float:
        """The error of the time steps, which cannot fall below their amplified rounding."""
        if self._task.times is None:
            return 0.0
        return max(_TIME_FRACTION * self._task.tol, SMALLEST_TOL * (self._amplification or 1))

    def _add_grid(self, cells: tuple[int, ...]) -> None:
        """Solve on one more grid, and estimate its error if there are enough of them."""
        time_tol = _TIME_FRACTION * self._task.tol
        if self._amplification is None:
            self._amplification = self._measured_amplification(cells, time_tol)
        self._best = grid = self._solver.solve(cells, time_tol / self._amplification)
        self._grids = [*self._grids, grid][-_MOST_GRIDS:]
        if len(self._grids) < _FEWEST_GRIDS:
            return
        measured = singularities.measured_nodes(self._task, grid)
        cusp = singularities.cusp_height(self._task, grid)
        noise = max(time_tol, self._time_error, cusp)
        self._differences = Differences(self._grids, measured, self._beside, noise)
        estimate = self._differences.estimate(self._order, measured)
        if self._may_extrapolate(estimate):
            # The extrapolations form a sequence of their own, whose error is estimated alike.
            grids = [extrapolated(*pair) for pair in pairwise(self._grids)]
            differences = Differences(grids, measured, self._beside, noise)
            if (better := differences.estimate(self._order, measured)).error < estimate.error / 2:
                self._best, self._differences, estimate = grids[-1], differences, better
        error = max(estimate.error, cusp)
        if any(diagnostic.fault in _CURED_BY_NODES for diagnostic in grid.diagnostics):
            # An error just above `tol` forces a further refinement.
            error = max(error, 1.5 * self._task.tol)
        self._estimates.append(Estimate(error, estimate.order))

    def _may_extrapolate(self, estimate: Estimate) -> bool:
        """Whether extrapolation is needed, and is likely to help and to do no harm."""
        last = self._grids[-1]
        return (
            estimate.error + self._time_error > self._task.tol
            and len(self._grids) > _FEWEST_GRIDS
            and estimate.order > _NEARLY_ORDER_2
            and last.interpolant.layer is None
            # It would spoil the exact conservation of mass.
            and not last.has_no_flux_ends
        )

    def _measured_amplification(self, cells: tuple[int, ...], time_tol: float) -> float:
        """The factor by which a reaction amplifies the errors of the steps, doubled for safety.

        It is the same on every grid, so comparing grids cannot reveal it. It is measured on the
        coarsest one, against a run with a hundredth of the tolerance.
        """
        tol = max(time_tol, 100 * SMALLEST_TOL)
        loose, tight = (self._solver.solve(cells, t).u for t in (tol, tol / 100))
        differences = max_norms(loose - tight) / np.maximum(max_norms(tight), np.finfo(float).tiny)
        return max(2 * float(differences.max()) / tol, 1.0)

    def _reason_to_stop(self) -> str:
        """Why the next grid should not be solved, or "" if it should."""
        if self._differences is None:
            return ""
        task, last, estimate = self._task, self._grids[-1], self._estimates[-1]
        if any(diagnostic.fault == END_JUMP for diagnostic in last.diagnostics):
            return "the solution jumps at an end"
        if self._time_error > max(task.tol, estimate.error):
            return "the reaction amplifies rounding and the errors of the time steps too much"
        in_time = partial(growth_in_time, self._grids[-2], last)
        in_memory = growth_in_memory(task, last)
        if self._is_out_of_reach(min(in_time(self._seconds), in_memory)) and self._is_useful():
            seconds = task.budget.seconds_left - (1 - _PART_OF_THE_TIME) * self._seconds
            return _too_slow(estimate) if min(in_time(seconds), in_memory) < 2 else ""
        if in_memory < 2:
            return OUT_OF_MEMORY
        return OUT_OF_TIME if in_time(task.budget.seconds_left) < 2 else ""

    def _is_out_of_reach(self, growth: float) -> bool:
        """Whether the tolerance needs far more than `growth` times the cells per axis."""
        # At a corner, the first grids converge faster than later ones, which keep to about α/2.
        fastest = self._task.axes[0]["alpha"] / 2 if len(self._corners) else np.inf
        # An observed order can be low by chance, so the last two estimates must agree.
        return len(self._estimates) > 1 and all(
            error > self._task.tol * (_FAR_BEYOND * growth * 2**age) ** min(order, fastest)
            for age, (error, order) in enumerate(self._estimates[:-3:-1])
        )

    def _is_useful(self) -> bool:
        """Whether the last two grids roughly agree, away from the singularities."""
        assert self._differences is not None
        masks = [np.True_, *(mask for _, mask in self._far_nodes())]
        return self._differences.mean(np.asarray(masks[-1])) < _USEFUL

    def _far_nodes(self) -> Iterator[tuple[str, Array]]:
        return singularities.nodes_far_from_singularities(
            self._task, self._grids[-1], self._corners
        )

    def _where_it_is_smaller(self) -> str:
        """Sentences that give the error away from the singularities, where that is much smaller."""
        if self._differences is None:
            return ""
        sentences, last_error = "", self._error
        for place, mask in self._far_nodes():
            error = self._differences.estimate(self._regular_order, mask).error + self._time_error
            if self._task.tol < last_error and error < last_error / 2:
                sentences += f". {place} it is about {error:.1e}"
                last_error = error
        return sentences


def _too_slow(estimate: Estimate) -> str:
    if estimate.error == np.inf:
        return "finer grids do not reduce it"
    return (
        "it falls too slowly for the memory and max_seconds, lately like the spacing to the power "
        f"{estimate.order:.2g}"
    )
