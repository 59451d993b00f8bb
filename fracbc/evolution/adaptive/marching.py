"""A run to a tolerance, from time 0 to the requested times, with its warnings."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracbc.checks import Array
from fracbc.evolution.adaptive.gauge import Gauge
from fracbc.evolution.adaptive.pieces import Pieces
from fracbc.evolution.adaptive.schedule import MARGIN, Schedule
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.watches.jumps import JumpWatch
from fracbc.evolution.watches.outside import OutsideWatch
from fracbc.evolution.watches.wiggles import WiggleWatch
from fracbc.evolution.watches.zero_data import warn_of_zero_data
from fracbc.linalg.failures import ConvergenceError

#: Below this, rounding in the solves would be most of the error.
SMALLEST_TOL = 1e-10


def adaptive_states(
    grid: Discretised,
    times: Array,
    tol: float,
    breaks: Sequence[float] | Schedule = (),
    *,
    fronts: bool = True,
) -> Iterator[Array]:
    """The window at each of the distinct increasing `times`, with the warnings of `integrate`.

    A caller that measures the error itself need not have `fronts` watched.
    """
    end, reported = times[-1], set(range(1, len(times) + 1))
    later = times[times > 0].tolist()
    grid = grid.at(MARGIN * min(later, default=0.0))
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
    try:
        states = Pieces(grid, u.copy(), later, tol, schedule, Gauge(grid, u, tol)).states()
        for index, (t, free) in enumerate(zip(later, states, strict=True), 1):
            grid.require_defined(free, t)
            # End values that switch at an output have had no time to act.
            u[grid.free], u[grid.ends] = free, grid.end_values(t * (1 - MARGIN))
            jumps.see(index, u, t * (1 - MARGIN))
            wiggles.see(index, u, grid.at(t), t)
            outside.see(grid.at(t), u, t)
            if t == end:
                warn_of_zero_data(grid, t)
            yield u[grid.window].copy()
    except np.linalg.LinAlgError as error:
        raise ConvergenceError(f"a step in time failed: {error}") from error
