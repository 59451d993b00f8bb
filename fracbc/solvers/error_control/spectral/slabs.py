"""Time slabs: a new mesh every so often, for a sharp front that travels far.

One mesh for a whole run must be fine along the whole path of a front. At a Péclet number of 10^4
that takes thousands of nodes, and the work of dense matrices grows with the cube of their number.
So the run is cut into *slabs*, in each of which the front crosses a few hundred nodes. A slab
starts from the projection of the state that the one before has reached.

The errors of the slabs add up. To measure their sum, the ordinary solutions and the enriched ones
that verify them form two separate chains, each starting from its own earlier state.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fracbc.checks import Array, Diagnostic
from fracbc.diagnostics.zero_data import ZERO_DATA
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.semidiscrete.spectral.problem import SpectralProblem
from fracbc.solutions.expansions import NodalExpansion, StackedExpansion
from fracbc.solvers.error_control.spectral.features import fronts_along, path_of
from fracbc.solvers.error_control.spectral.first_bases import first_degree
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.spectral.refinement import Refinement
from fracbc.solvers.error_control.spectral.result import Answer
from fracbc.solvers.error_control.spectral.trials import Trial, Trials
from fracbc.solvers.error_control.task import Task

#: A front that crosses more nodes than the first number gets slabs of the second.
_MOST_WITHOUT_SLABS, _NODES_PER_SLAB = 700, 250
#: There is at most one slab for each of this many seconds that the task is allowed.
_SECONDS_PER_SLAB = 0.75
#: The end of a slab is found to this many bisections of the logarithm of the time.
_BISECTIONS = 12


def slab_ends(task: Task, plan: AxisPlan) -> list[float]:
    """The times at which the slabs end; or none, if one mesh serves for the whole run."""
    axis = task.axes[0]
    is_steady_flow = isinstance(axis["velocity"], float) and isinstance(axis["diffusivity"], float)
    if task.times is None or len(task.axes) > 1 or task.problem.has_memory:
        return []
    # At α ≤ 1 a front narrows so quickly towards t = 0 that the first slab would be the hardest.
    if axis["alpha"] <= 1 or not is_steady_flow:
        return []
    times, fronts, degree = task.times, fronts_along(task, 0, plan), first_degree(task)

    def nodes_crossed(start: float, end: float) -> float:
        slab = task._replace(start=start, times=_times_within(times, start, end))
        paths = (path_of(front, slab, plan, degree) for front in fronts)
        counts = (sum(min(f.last - f.first, plan.length) / f.width for f in path) for path in paths)
        return degree * max(counts, default=0)

    last, most = float(times.max()), task.budget.seconds_left / _SECONDS_PER_SLAB
    if nodes_crossed(0.0, last) <= _MOST_WITHOUT_SLABS:
        return []
    ends = [0.0]
    while nodes_crossed(ends[-1], last) > _NODES_PER_SLAB and len(ends) <= most:
        # So that the number of slabs stays within the limit, none is shorter than this.
        short, long = ends[-1] + (last - ends[-1]) / (most - len(ends) + 2), last
        for _ in range(_BISECTIONS):
            middle = math.sqrt(short * long)
            is_short = nodes_crossed(ends[-1], middle) <= _NODES_PER_SLAB
            short, long = (middle, long) if is_short else (short, middle)
        ends.append(short)
    return [*ends[1:], last] if len(ends) > 1 else []


def solve_in_slabs(
    task: Task, plan: AxisPlan, reference: SemidiscreteProblem, cuts: Array, ends: Sequence[float]
) -> Answer:
    """The solution at the distinct positive times of a task on a line, slab by slab."""
    assert task.times is not None
    parts, error, reason = [], 0.0, ""
    diagnostics: list[Diagnostic] = []
    earlier: tuple[Trial, Trial] | None = None
    for slab, share in _slabs(task, ends):
        refinement = Refinement(
            slab, [plan], _SlabTrials(slab, reference, cuts, earlier), share=share
        )
        trial, slab_error, slab_reason = refinement.run()
        earlier, reason = (refinement.coarser_trial, trial), reason or slab_reason
        # Data that is zero so far may yet be switched on.
        diagnostics = [d for d in diagnostics if d.fault != ZERO_DATA] + trial.diagnostics
        assert slab.times is not None
        if (is_output := np.isin(slab.times, task.times)).any():
            parts.append(NodalExpansion(trial.bases, trial.outputs[is_output]))
        # The chains may not show the error of a slab that has failed.
        if is_output.any() or slab_reason:
            error = max(error, slab_error, 0.0 if refinement.is_verified else 2 * task.tol)
    return Answer(StackedExpansion(parts), error, reason, diagnostics)


def _slabs(task: Task, ends: Sequence[float]) -> Iterator[tuple[Task, float]]:
    """The task of each slab, and the share of its tolerance that its own error may take.

    Errors are taken to add up like independent ones. A slab may take twice its part of the time
    that is left, as the first ones tend to be the hardest.
    """
    assert task.times is not None
    for number, (start, end) in enumerate(zip([0.0, *ends], ends, strict=False), 1):
        budget = task.budget.part(2 / (len(ends) - number + 2))
        tol, times = task.tol * math.sqrt(number / len(ends)), _times_within(task.times, start, end)
        yield task._replace(start=start, times=times, tol=tol, budget=budget), number**-0.5


def _times_within(times: Array, start: float, end: float) -> Array:
    """The outputs after `start` and up to `end`, and that time itself."""
    return np.union1d(times[(start < times) & (times < end)], [end])


class _SlabTrials(Trials):
    """The trials of one slab. `earlier` holds the ordinary and the enriched trial of the last."""

    def __init__(
        self,
        task: Task,
        reference: SemidiscreteProblem,
        cuts: Array,
        earlier: tuple[Trial, Trial] | None,
    ) -> None:
        super().__init__(task, reference, [cuts])
        self._earlier = earlier

    def _initial(self, discrete: SpectralProblem, *, enriched: bool) -> Array:
        u = discrete.initial(self._task.start)
        if self._earlier is not None:
            (old,), (new,) = self._earlier[enriched].bases, discrete.spectral.bases
            kinks = np.unique(old.edges.real) if isinstance(old, ElementMesh) else old.nodes[::2]
            points, projection = new.projection(kinks)
            values = old.values_at(points, self._earlier[enriched].u[-1], 0)
            u[discrete.free] = (projection @ values)[discrete.free]
        return u
