"""The warning for end values that the numerical condition does not continue."""

from collections.abc import Set

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.evolution.discretised import Discretised

FAULT = "end values that are not zero make a jump under this bc"

#: End values count as zero below this share of the solution, or that of its largest value so far.
_NEGLIGIBLE = 1e-6
_ROUNDING = 1e-12


class JumpWatch:
    """Sees every state in turn, and warns once if a reported one has felt a jump at an end."""

    def __init__(self, grid: Discretised, reported: Set[int]) -> None:
        self._nodes, self._reported = np.nonzero(grid.space.jumps()), reported
        self._watching = bool(reported and len(self._nodes[0]))
        self._jump = self._peak = 0.0

    def see(self, step: int, u: Array) -> None:
        if not self._watching:
            return
        self._jump = max(self._jump, abs(u[self._nodes]).max())
        if step == 0:
            self._peak = abs(u).max()
        elif step in self._reported and self._jump > _ROUNDING * self._peak:
            size = abs(u).max()
            self._peak = max(self._peak, size)
            if self._jump > max(_NEGLIGIBLE * size, _ROUNDING * self._peak):
                self._watching = False
                checks.warn(
                    FAULT,
                    f"they reach {self._jump:.3g}, but as the grid is refined the solution inside "
                    "tends to the one for end values of zero. Give the values outside too, as "
                    'Problem(exterior=...) with bc="dirichlet", or write bc="open" if the '
                    'equation goes on there, or bc="anti-reflective", tail="infinite"',
                )
