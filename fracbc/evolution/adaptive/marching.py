"""From time 0 to the requested times, piece by piece between the breaks in the data."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from fracbc.checks import Array
from fracbc.evolution.adaptive.control import stepped_states
from fracbc.evolution.adaptive.exponential import exponential_states, relaxed_states
from fracbc.evolution.adaptive.gauge import Gauge
from fracbc.evolution.adaptive.schedule import MARGIN, Schedule
from fracbc.evolution.adaptive.stages import Stages
from fracbc.evolution.memory.kernel import Kernel
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.watches.jumps import JumpWatch
from fracbc.evolution.watches.outside import OutsideWatch
from fracbc.evolution.watches.wiggles import WiggleWatch
from fracbc.linalg.inverse import ConvergenceError

#: Below this, rounding in the solves would be most of the error.
SMALLEST_TOL = 1e-10


def adaptive_states(
    grid: Discretised,
    times: Array,
    tol: float,
    breaks: Sequence[float] | Schedule = (),
    deadline: float = np.inf,
    *,
    fronts: bool = True,
) -> Iterator[Array]:
    """The window at each of the distinct increasing `times`, with the warnings of `integrate`.

    Once `time.perf_counter` passes the `deadline`, it raises TimeoutError. A caller that measures
    the error itself need not have `fronts` watched.
    """
    end, reported = times[-1], set(range(1, len(times) + 1))
    grid = grid.at(MARGIN * end)
    grid.warn_of_set_up()
    u = grid.initial()
    jumps, wiggles = JumpWatch(grid, reported), WiggleWatch(reported if fronts else set(), dt=0.0)
    jumps.see(0, u, 0.0)
    wiggles.see(0, u, grid, 0.0)
    outside = OutsideWatch(end)
    outside.see(grid, u, 0.0)
    if times[0] == 0:
        yield u[grid.window].copy()
    if end == 0:
        return
    schedule = breaks if isinstance(breaks, Schedule) else Schedule(grid, times, breaks)
    later = times[times > 0].tolist()
    try:
        states = _free_states(grid, u.copy(), later, tol, schedule, Gauge(grid, u, tol, deadline))
        for index, (t, free) in enumerate(zip(later, states, strict=True), 1):
            # End values that switch at an output have had no time to act.
            u[grid.free], u[grid.ends] = free, grid.end_values(t * (1 - MARGIN))
            jumps.see(index, u, t * (1 - MARGIN))
            wiggles.see(index, u, grid.at(t), t)
            outside.see(grid.at(t), u, t)
            yield u[grid.window].copy()
    except np.linalg.LinAlgError as error:
        raise ConvergenceError(f"a step in time failed: {error}") from error


def _free_states(
    grid: Discretised,
    state: Array,
    times: list[float],
    tol: float,
    schedule: Schedule,
    gauge: Gauge,
) -> Iterator[Array]:
    u, margin, problem = state[grid.free].copy(), MARGIN * times[-1], grid.problem
    pieces = list(pairwise([0.0, *schedule.breaks, times[-1]]))
    kernel = sums = None
    if problem.has_memory:
        shortest = min(*np.diff(pieces).ravel(), times[0]) * tol / 1000
        kernel = Kernel.of(problem.time_order, shortest, times[-1], tol / 30)
        sums = np.zeros((len(kernel.rates), *u.shape))
    for start, end in pieces:
        outputs = times[bisect_right(times, start) : bisect_right(times, end)]
        stops = outputs if end in outputs else [*outputs, end]
        stages = Stages(grid, state, (start + margin, end - margin), kernel)
        first, done = (u, sums), 0
        # With memory, only a run of one piece has a closed form, and it may not reach every stop.
        is_linear = not stages.reacts and schedule.is_constant(start, end)
        if is_linear and (kernel is None or len(pieces) == 1):
            middle, spans = (start + end) / 2, [t - start for t in stops]
            closed_form = exponential_states if kernel is None else relaxed_states
            for u in closed_form(
                grid.at(middle), first[0], stages.known(middle), spans, tol, gauge
            ):
                done += 1
                if done <= len(outputs):
                    yield u
        if done < len(stops):
            is_first = kernel is not None and not start
            point = stages.released(first[0], shortest) if is_first else stages.start(start, *first)
            for later in stepped_states(stages, point, stops[done:], tol, gauge, schedule):
                u, sums, done = later.u, later.sums, done + 1
                if done <= len(outputs):
                    yield u
