"""From one break in the data to the next: by a closed form where there is one, else by steps."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.evolution.adaptive.control import stepped_states
from fracbc.evolution.adaptive.exponential import exponential_states, relaxed_states
from fracbc.evolution.adaptive.gauge import Gauge
from fracbc.evolution.adaptive.schedule import Schedule
from fracbc.evolution.adaptive.stages import Stages
from fracbc.evolution.memory.kernel import Kernel
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.watches.rounding import RoundingWatch


class _Reached(NamedTuple):
    """The free nodes; and after steps with memory, the sums over the past."""

    u: Array
    sums: Array | None = None


class Pieces:
    """`state` is that of t = 0, and `times` increase from after it."""

    def __init__(
        self,
        grid: Discretised,
        state: Array,
        times: list[float],
        tol: float,
        schedule: Schedule,
        gauge: Gauge,
    ) -> None:
        self._grid, self._state, self._times = grid, state, times
        self._tol, self._schedule, self._gauge = tol, schedule, gauge
        self._edges = [0.0, *schedule.breaks, times[-1]]
        self._shortest = min(*np.diff(self._edges), times[0]) * tol / 1000
        self._rounding = RoundingWatch(grid, state, 10 * tol)
        self._kernel = None
        if grid.problem.has_memory:
            self._kernel = Kernel.of(grid.problem.time_order, self._shortest, times[-1], tol / 30)

    def states(self) -> Iterator[Array]:
        """The free nodes at each of the times."""
        times, last = self._times, _Reached(self._state[self._grid.free].copy())
        for start, end in pairwise(self._edges):
            outputs = times[bisect_right(times, start) : bisect_right(times, end)]
            stops = outputs if end in outputs else [*outputs, end]
            for index, reached in enumerate(self._piece(start, last, stops)):
                last = reached
                if index < len(outputs):
                    yield reached.u

    def _piece(self, start: float, first: _Reached, stops: list[float]) -> Iterator[_Reached]:
        within, done = self._schedule.inside(start, stops[-1]), 0
        stages = Stages(self._grid, self._state, within, self._kernel)
        for u in self._closed_form(stages, start, first.u, stops):
            done += 1
            yield _Reached(u)
        if done == len(stops):
            return
        if self._kernel is not None and start == 0:
            point = stages.released(first.u, self._shortest)
        else:
            point = stages.start(start, *first)
        self._grid.require_defined(first.u, start)
        rest = stops[done:]
        control = self._tol, self._gauge, self._schedule, self._rounding
        with self._rounding.explaining_failures():
            for later in stepped_states(stages, point, rest, *control):
                yield _Reached(later.u, later.sums)

    def _closed_form(
        self, stages: Stages, start: float, u: Array, stops: list[float]
    ) -> Iterable[Array]:
        """With memory, only a run of one piece has one, and it may not reach every stop."""
        has_memory = self._kernel is not None
        if stages.reacts or (has_memory and self._schedule.breaks):
            return ()
        if not self._schedule.is_constant(start, stops[-1]):
            return ()
        middle, spans = (start + stops[-1]) / 2, [t - start for t in stops]
        states = relaxed_states if has_memory else exponential_states
        grid = self._grid.at(middle)
        return states(grid, u, stages.known(middle), spans, self._tol, self._gauge)
