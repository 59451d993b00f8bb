"""The trial solves of adaptive refinement: one problem, solved on one set of bases after another.

The warnings of a trial are held back, since only those of the one that is finally returned should
reach the user.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Diagnostic
from fracbc.diagnostics.end_jumps import EndJumpMonitor
from fracbc.diagnostics.open_ends import UNRESOLVED_DATA
from fracbc.diagnostics.zero_data import warn_of_zero_data
from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems.pulse import Pulse
from fracbc.problems.signatures import may_vary_in_time
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.semidiscrete.spectral.grid import SpectralMethod
from fracbc.semidiscrete.spectral.problem import SpectralProblem
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.steady.solving import steady_values
from fracbc.timestepping.adaptive.breakpoints import MARGIN, TOO_FAST, Breakpoints
from fracbc.timestepping.adaptive.intervals import IntervalIntegrator
from fracbc.timestepping.adaptive.run import SMALLEST_TOL

#: Exterior data is evaluated out to this many widths of the domain: the first in an ordinary trial,
#: and the second in an enriched one. The effect of that truncation then shows in their difference.
_EXTERIOR_REACH = (1e10, 1e12)
#: Linear systems are solved to this fraction of the tolerance in time.
_SOLVER_FRACTION = 1e-2
#: Newton's method corrects the error of its linear solves, so they are set up for this tolerance.
_TOL_FOR_NEWTON = 1e-3
#: A feature that moves must be resolved along its whole path. So a trial also returns *snapshots*
#: between the outputs: about one for each element that it may cross, within these limits.
_FEWEST_SNAPSHOTS, _MOST_SNAPSHOTS = 6, {1: 48, 2: 8}


class Trial(NamedTuple):
    """The solution `u[state, node…]` on the whole tensor grid of these `bases`."""

    bases: tuple[AxisBasis, ...]
    u: Array
    #: For each state, the time until the next output. It is 0 for an output itself.
    waits: Array
    #: The warnings that the solve would have raised.
    diagnostics: list[Diagnostic]

    @property
    def outputs(self) -> Array:
        """The states at the output times."""
        return self.u[self.waits == 0]


class Trials:
    """Solves the problem of `task` on any bases, at its distinct positive times or steadily.

    `reference` is that problem on a coarse uniform grid. For each axis, the data is smooth between
    any two of its `cuts`.
    """

    def __init__(self, task: Task, reference: SemidiscreteProblem, cuts: Sequence[Array]) -> None:
        self._task, self._reference, self._cuts = task, reference, tuple(cuts)
        self._times = None if task.times is None else np.unique(task.times[task.times > 0])
        # The first trial searches for jumps in time, and the others reuse what it finds.
        self._breakpoints: Breakpoints | None = None
        self._of_breakpoints: list[Diagnostic] = []

    def __call__(self, bases: tuple[AxisBasis, ...], tol: float, *, enriched: bool) -> Trial:
        """Solve with the tolerance `tol` in time. An `enriched` trial needs no snapshots."""
        tol = max(tol, SMALLEST_TOL)
        diagnostics: list[Diagnostic] = []

        def keep(diagnostic: Diagnostic) -> None:
            # That warning is about piecewise linear data, whereas here the data is projected.
            if diagnostic.fault != UNRESOLVED_DATA:
                kept = self._of_breakpoints if diagnostic.fault == TOO_FAST else diagnostics
                kept.append(diagnostic)

        with checks.warnings_sent_to(keep):
            is_newton = self._times is None and self._task.problem.reaction is not None
            discrete = self.discretise(
                bases, _TOL_FOR_NEWTON if is_newton else tol, enriched=enriched
            )
            if self._times is None:
                u, waits = steady_values(discrete, check_oscillations=False)[None], np.zeros(1)
            else:
                times = self._times if enriched else np.union1d(self._times, self._snapshots(bases))
                waits = self._times[self._times.searchsorted(times)] - times
                u = self._states(discrete, times, waits, tol, enriched=enriched)
        return Trial(bases, u, waits, [*self._of_breakpoints, *diagnostics])

    def discretise(
        self, bases: tuple[AxisBasis, ...], tol: float, *, enriched: bool
    ) -> SpectralProblem:
        """The problem on these bases, for a solve to the tolerance `tol`."""
        reach, solver_tol = _EXTERIOR_REACH[enriched], _SOLVER_FRACTION * tol
        method = SpectralMethod(bases, self._task.bc, self._cuts, reach, solver_tol)
        return SpectralProblem(self._reference, method)

    def _initial(self, discrete: SpectralProblem, *, enriched: bool) -> Array:
        """The state from which a trial starts."""
        return discrete.initial()

    def _snapshots(self, bases: tuple[AxisBasis, ...]) -> Array:
        assert self._times is not None
        problem, axes = self._task.problem, self._task.axes
        has_flow = any(callable(axis["velocity"]) or axis["velocity"] for axis in axes)
        if not (has_flow or problem.reaction or may_vary_in_time(problem.source, len(axes))):
            return np.empty(0)
        elements = max((b.in_domain.sum() for b in bases if isinstance(b, ElementMesh)), default=0)
        count = max(min(elements, _MOST_SNAPSHOTS.get(len(axes), 0)), _FEWEST_SNAPSHOTS)
        # The odd offset keeps them off the outputs and the breakpoints. Those that have an output
        # close after them would show nothing more.
        spacing = (self._times[-1] - self._task.start) / count
        snapshots = self._task.start + spacing * (np.arange(count) + 0.382)
        return snapshots[self._times[self._times.searchsorted(snapshots)] - snapshots > spacing / 2]

    def _states(
        self, discrete: SpectralProblem, times: Array, waits: Array, tol: float, *, enriched: bool
    ) -> Array:
        assert self._times is not None
        # A coefficient that switches at t = 0 is taken just after that.
        discrete = discrete.at(MARGIN * times[0])
        initial = self._initial(discrete, enriched=enriched)
        end_jumps = EndJumpMonitor(discrete, set((np.flatnonzero(waits == 0) + 1).tolist()))
        end_jumps.observe(0, initial, self._task.start)
        u = np.repeat(initial[None], len(times), axis=0)
        try:
            states = self._integrate(discrete, initial, times, waits, tol)
            for row, (t, unknowns) in enumerate(zip(times, states, strict=True)):
                discrete.require_defined(unknowns, t)
                # Boundary values that switch at an output have had no time to act.
                just_before = t * (1 - MARGIN)
                u[row][discrete.free] = unknowns
                u[row][discrete.prescribed] = discrete.prescribed_values(just_before)
                end_jumps.observe(row + 1, u[row], just_before)
        except np.linalg.LinAlgError as error:
            raise ConvergenceError(f"a step in time failed: {error}") from error
        warn_of_zero_data(discrete, times[-1])
        return u

    def _integrate(
        self, discrete: SpectralProblem, initial: Array, times: Array, waits: Array, tol: float
    ) -> Iterable[Array]:
        """The unknowns at each of the `times`."""
        assert self._times is not None
        problem = self._task.problem
        if self._breakpoints is None:
            self._breakpoints = Breakpoints(discrete, self._times, self._task.breaks)
        integrator = IntervalIntegrator(
            discrete,
            initial,
            times.tolist(),
            tol,
            self._breakpoints,
            snapshots=set(times[waits > 0].tolist()),
            start=self._task.start,
            # The smoothing of a spike leaves out the reaction, which may matter most at first.
            is_spiked=isinstance(problem.initial, Pulse) and problem.reaction is None,
        )
        return integrator.states()
