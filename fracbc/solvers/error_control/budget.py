"""The limits of processor time and memory within which `solve` and `fit` refine their grids.

From the cost of the last solve, a `Budget` predicts by what factor the number of cells per axis can
still grow before either limit is reached.
"""

from fracbc.deadline import processor_time
from fracbc.solvers.error_control.trials import Trial

#: The largest numbers of nodes on a line and in a box, which keep the memory within about 2 GB.
#: A node on a line costs more, for the factors of its direct solver.
MOST_NODES_ON_A_LINE, _MOST_NODES_IN_A_BOX = 200_000, 2_500_000
#: The solvers in a box hold dense matrices for each axis, which limits the cells along one.
_MOST_CELLS_PER_AXIS_IN_A_BOX = 1600
#: The most values, times by nodes, in one solution. That is 200 MB, and several are held at once.
_MOST_STORED_VALUES = 25_000_000
#: With a fractional time derivative, the history makes a node in a box about this many times
#: dearer.
_COST_OF_HISTORY = 8
#: A solve in progress may overrun the time limit by this fraction before its work is thrown away.
_OVERRUN = 0.1
#: The first grids get this many seconds however small the limit is, so that there is some result.
_LEAST_SECONDS = 0.5
#: A solve counts as taking at least this many seconds. Some systems count processor time in ticks,
#: so that a quick solve seems to take none.
_SHORTEST_TRIAL = 0.005
#: A solve is expected to take this many times longer than its complexity predicts (empirical).
_TIME_SAFETY = 1.3

OUT_OF_TIME = "max_seconds has run out; allow more"
NO_TIME_AT_ALL = f"not even the coarsest grids were solved: {OUT_OF_TIME}"
OUT_OF_MEMORY = "more nodes would not fit in memory"


class Budget:
    """An allowance of `seconds` of processor time, counted from its creation, and of 2 GB.

    `has_memory` says whether the problem has a fractional time derivative.
    """

    def __init__(self, seconds: float, *, has_memory: bool = False) -> None:
        self._cost_per_node = _COST_OF_HISTORY if has_memory else 1
        self._start, self._seconds = processor_time(), seconds

    @property
    def seconds_left(self) -> float:
        return max(self._start + self._seconds - processor_time(), 0.0)

    def cut_off(self, *, has_result: bool) -> float:
        """The processor time at which a solve in progress is abandoned.

        `has_result` says whether there is an earlier result to fall back on.
        """
        seconds = (1 + _OVERRUN) * self._seconds
        return self._start + (seconds if has_result else max(seconds, _LEAST_SECONDS))

    def factor_in_time(self, last: Trial) -> float:
        """The factor by which the cells per axis of `last` can grow in the time that is left."""
        seconds = max(last.seconds, _SHORTEST_TRIAL)
        return float((self.seconds_left / (_TIME_SAFETY * seconds)) ** (1 / last.complexity))

    def factor_in_memory(self, last: Trial) -> float:
        """The factor by which the cells per axis of `last` can grow within the memory limit."""
        axes = len(last.level.axes)
        most = MOST_NODES_ON_A_LINE if axes == 1 else _MOST_NODES_IN_A_BOX / self._cost_per_node
        factor = float(
            min(most / last.nodes, _MOST_STORED_VALUES / last.level.u.size) ** (1 / axes)
        )
        longest = max(map(len, last.level.axes))
        return factor if axes == 1 else min(factor, _MOST_CELLS_PER_AXIS_IN_A_BOX / longest)
