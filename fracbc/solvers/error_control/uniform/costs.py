"""How much finer a grid could be, within the limits of processor time and of about 2 GB of memory.

The predictions start from the last solve. Each is the factor by which the cells per axis can grow.
"""

import math

from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.grids import GridSolution

#: The most values, times by nodes, in one solution. That is 200 MB, and several are held at once.
MOST_STORED_VALUES = 25_000_000
#: The largest numbers of nodes on a line and in a box. A node on a line costs more, for the factors
#: of its direct solver.
_MOST_NODES_ON_A_LINE, _MOST_NODES_IN_A_BOX = 200_000, 2_500_000
#: The most cells along an axis for which the solvers hold dense matrices. They do so for each axis
#: of a box, and for a dense exterior on a line.
_MOST_DENSE_CELLS_IN_A_BOX, _MOST_DENSE_CELLS_ON_A_LINE = 1600, 4000
#: With a fractional time derivative, the history makes a node in a box about this many times
#: dearer.
_COST_OF_HISTORY = 8
#: A solve counts as taking at least this many seconds. Some systems count processor time in ticks,
#: so that a quick solve seems to take none.
_SHORTEST_SOLVE = 0.005


def has_dense_exterior(task: Task) -> bool:
    """Whether the Laplacian needs the eigenvectors of a mesh that reaches far beyond the domain."""
    has_open_end = any("open" in pair for pair in task.ends)
    return task.problem.operator == "laplacian" and (
        has_open_end or callable(task.problem.exterior)
    )


def growth_in_time(before: GridSolution, last: GridSolution, seconds: float) -> float:
    """The factor by which the cells per axis of `last` can grow, in a solve of `seconds`.

    `before` is the solution with half the cells per axis of `last`.
    """
    earlier, latest = (max(grid.seconds, _SHORTEST_SOLVE) for grid in (before, last))
    # The time grows like a power of the cells per axis. That is observed, but it is at least a
    # little more than the dimension, and at most that of dense linear algebra along each axis.
    dimension = len(last.axes)
    power = min(max(math.log2(latest / earlier), dimension + 0.2), dimension + 2)
    return float((max(seconds, 0) / latest) ** (1 / power))


def growth_in_memory(task: Task, last: GridSolution) -> float:
    """The factor by which the cells per axis of `last` can grow within the memory."""
    dimension = len(task.axes)
    if dimension == 1:
        nodes = _MOST_NODES_ON_A_LINE
        cells = _MOST_DENSE_CELLS_ON_A_LINE if has_dense_exterior(task) else nodes
    else:
        nodes = _MOST_NODES_IN_A_BOX // (_COST_OF_HISTORY if task.problem.has_memory else 1)
        cells = _MOST_DENSE_CELLS_IN_A_BOX
    in_all = min(nodes / last.nodes, MOST_STORED_VALUES / last.u.size)
    return float(min(in_all ** (1 / dimension), cells / max(last.cells)))
