"""The limits of processor time and memory within which `solve` and `fit` refine their grids.

Each method predicts its own memory. A `Budget` keeps the time.
"""

from fracbc.deadline import processor_time

#: A solve in progress may overrun the time limit by this fraction before its work is thrown away.
_OVERRUN = 0.1
#: The first grids get this many seconds however small the limit is, so that there is some result.
_LEAST_SECONDS = 0.5

OUT_OF_TIME = "max_seconds has run out; allow more"
NO_TIME_AT_ALL = f"not even the coarsest grids were solved: {OUT_OF_TIME}"
OUT_OF_MEMORY = "more nodes would not fit in memory"


class Budget:
    """An allowance of `seconds` of processor time, counted from its creation."""

    def __init__(self, seconds: float) -> None:
        self._start, self._seconds = processor_time(), seconds
        #: The processor time at which even a solve that nothing else could replace is abandoned.
        self.last_resort = self.cut_off(has_result=False)

    def part(self, fraction: float) -> "Budget":
        """An allowance of this fraction of the time that is left, for a part of the work."""
        part = Budget(fraction * self.seconds_left)
        part.last_resort = max(self.last_resort, part.last_resort + self._seconds * _OVERRUN)
        return part

    @property
    def seconds_left(self) -> float:
        return max(self._start + self._seconds - processor_time(), 0.0)

    def cut_off(self, *, has_result: bool) -> float:
        """The processor time at which a solve in progress is abandoned.

        `has_result` says whether there is an earlier result to fall back on.
        """
        seconds = (1 + _OVERRUN) * self._seconds
        return self._start + (seconds if has_result else max(seconds, _LEAST_SECONDS))
