"""Equally spaced grids with fixed numbers of cells, for the models that elements do not suit.

Each problem is solved on two grids, with the spacings h and h/2. The results are combined by
Richardson extrapolation, for an error of order 2 (whence the divisor 2² - 1):

    u ≈ u(h/2) + (u(h/2) - u(h)) / 3.

The same formula for h/2 and h/4 checks the result. Each level halves h.
"""

from dataclasses import dataclass

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.fitting.frozen import TIGHTER_IN_TIME, Adaptation
from fracbc.fitting.samples import Samples
from fracbc.problems.fields import Points
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.costs import growth_in_memory, growth_in_time
from fracbc.solvers.error_control.uniform.grids import GridSolution, GridSolver
from fracbc.solvers.error_control.uniform.sequence import GridSequence

#: The first grid of `solve` sees every feature of the data. Here only the grids of the check need
#: do so. A coarser one is therefore used if it has this many cells along each axis.
_FEWEST_CELLS = 32


@dataclass(frozen=True)
class FrozenGrids:
    """The `Frozen` pair of grids with these numbers of cells along each axis."""

    coarse: tuple[int, ...]
    fine: tuple[int, ...]

    def values(self, task: Task, samples: Samples) -> Array:
        solver = GridSolver(task)
        coarse, fine = (solver.solve(cells, task.tol) for cells in (self.coarse, self.fine))
        return _extrapolated(coarse, fine, samples)


def adapt_grids(task: Task, samples: Samples, level: int, solves_to_come: int) -> Adaptation:
    """Choose the grids of this `level`, for a search that will take `solves_to_come` solves."""
    solver, sequence = GridSolver(task), GridSequence(task)
    level -= min(sequence.cells(-1)) >= _FEWEST_CELLS
    coarse, fine, finest = (sequence.cells(level + step) for step in range(3))
    middle, last = (solver.solve(cells, task.tol / TIGHTER_IN_TIME) for cells in (fine, finest))
    for diagnostic in last.diagnostics:
        checks.warn(*diagnostic)
    # A search solves on `middle`, which has half the cells of `last`.
    in_time = 2 * growth_in_time(middle, last, task.budget.seconds_left / solves_to_come)
    can_refine = min(in_time, growth_in_memory(task, last)) >= 2
    return Adaptation(FrozenGrids(coarse, fine), _extrapolated(middle, last, samples), can_refine)


def _extrapolated(coarse: GridSolution, fine: GridSolution, samples: Samples) -> Array:
    on_coarse, on_fine = (_at_samples(grid, samples) for grid in (coarse, fine))
    return on_fine + (on_fine - on_coarse) / 3


def _at_samples(grid: GridSolution, samples: Samples) -> Array:
    def at(rows: Array, points: Points) -> Array:
        return np.atleast_2d(
            grid.result(None if grid.times is None else grid.times[rows]).at(*points)
        )

    return samples.picked_from(at)
