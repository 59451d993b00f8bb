"""Integration from one breakpoint of the data to the next, by the fastest method that applies.

A breakpoint is a time at which the data jumps. Where the problem u' = A u + g + f(u) has no
reaction f, and A and g are constant in time, the method is the exponential integrator. Everywhere
else, and for any outputs that it fails to reach, it is the Runge-Kutta method. If the derivative in
time has memory, a `History` of the past is carried from interval to interval.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Set
from itertools import pairwise

import numpy as np

from fracbc.checks import Array
from fracbc.diagnostics.rounding import RoundingMonitor
from fracbc.semidiscrete.interfaces import DenseOperator
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.timestepping.adaptive.breakpoints import Breakpoints
from fracbc.timestepping.adaptive.error_norm import ErrorNorm
from fracbc.timestepping.adaptive.exponential import exponential_states
from fracbc.timestepping.adaptive.runge_kutta import RungeKutta
from fracbc.timestepping.adaptive.squaring import squared_states, suits_squaring
from fracbc.timestepping.adaptive.step_control import StepController
from fracbc.timestepping.kernels import time_kernel
from fracbc.timestepping.kernels.exponential_sum import History

#: The kernel is approximated down to tol / this times the shortest interval or the first output,
_TIME_MARGIN = 1000
#: and with the relative error tol / this, so that it adds little to the error of the steps.
_KERNEL_MARGIN = 30
#: Amplified rounding is reported once it exceeds the tolerance by this factor.
_ROUNDING_MARGIN = 10


class IntervalIntegrator:
    """A run to `tol` from the state `initial` at the time `start`, which is 0 if there is memory.

    The output `times` are later than that. At those among them that are `snapshots`, it is enough
    to show the shape of the solution at about that time. A state that `is_spiked` has such a peak
    that the rounding of its right-hand side would spoil the first Runge-Kutta step.
    """

    def __init__(
        self,
        discrete: SemidiscreteProblem,
        initial: Array,
        times: list[float],
        tol: float,
        breakpoints: Breakpoints,
        *,
        snapshots: Set[float] = frozenset(),
        start: float = 0.0,
        is_spiked: bool = False,
    ) -> None:
        self._discrete, self._initial, self._times = discrete, initial, times
        self._tol, self._breakpoints, self._snapshots = tol, breakpoints, snapshots
        self._is_spiked = is_spiked
        self._error_norm = ErrorNorm(discrete, initial, tol)
        self._rounding = RoundingMonitor(discrete, initial, _ROUNDING_MARGIN * tol)
        self._interval_ends = [start, *(t for t in breakpoints.times if t > start), times[-1]]
        self._negligible_time = min(*np.diff(self._interval_ends), times[0]) * tol / _TIME_MARGIN
        self._kernel = time_kernel(discrete.problem)
        self._exponentials = self._kernel.as_exponential_sum(
            self._negligible_time, times[-1], tol / _KERNEL_MARGIN
        )

    def states(self) -> Iterator[Array]:
        """Yield the unknowns at each of the increasing output times."""
        times, u = self._times, self._initial[self._discrete.free].copy()
        latest: tuple[Array, History | None] = u, None
        for start, end in pairwise(self._interval_ends):
            outputs = times[bisect_right(times, start) : bisect_right(times, end)]
            stops = outputs if end in outputs else [*outputs, end]
            for index, reached in enumerate(self._interval(start, *latest, stops)):
                latest = reached
                if index < len(outputs):
                    yield reached[0]

    def _interval(
        self, start: float, u: Array, history: History | None, stops: list[float]
    ) -> Iterator[tuple[Array, History | None]]:
        """u and its history at each of `stops`, from those at `start`. None is no past at all."""
        data_times = self._breakpoints.just_inside(start, stops[-1])
        method = RungeKutta(
            self._discrete, self._initial, data_times, self._kernel, self._exponentials
        )
        done = 0
        for state in self._exponential_states(method, start, u, stops):
            done += 1
            yield state, None
        if done == len(stops):
            return
        if start == 0 and (self._kernel.order < 1 or self._is_spiked):
            first = method.smoothed_start(u, self._negligible_time)
        else:
            first = method.start(start, u, history or self._exponentials.empty_history(u))
        self._discrete.require_defined(u, start)
        controller = StepController(method, self._tol, self._error_norm, self._breakpoints)
        with self._rounding.explaining_failures():
            for point in controller.outputs(first, stops[done:], self._rounding, self._snapshots):
                yield point.u, point.history

    def _exponential_states(
        self, method: RungeKutta, start: float, u: Array, stops: list[float]
    ) -> Iterable[Array]:
        """u at the first so many `stops`: at none, if the exponential integrator does not apply."""
        # It computes no history, which a kernel with memory needs on the next interval.
        needs_history = self._breakpoints.times and not self._kernel.propagator.is_semigroup
        if method.has_reaction or needs_history:
            return ()
        if not self._breakpoints.is_constant(start, stops[-1]):
            return ()
        middle, elapsed = (start + stops[-1]) / 2, [t - start for t in stops]
        operator, g = self._discrete.at(middle).operator, method.forcing(middle)
        if (
            self._kernel.propagator.is_semigroup
            and isinstance(operator, DenseOperator)
            and suits_squaring(operator, u.size, elapsed, self._tol)
        ):
            return squared_states(operator, u, g, elapsed, self._tol)
        return exponential_states(
            operator, self._kernel, u, g, elapsed, self._tol, self._error_norm
        )
