"""Restarted GMRES for arrays on a tensor grid, with the preconditioner on the left.

On a graded mesh the residual itself is huge in the narrow elements, and says little. The
preconditioned one has the size of the error, so that is what the iteration minimises.
"""

from collections.abc import Callable

import numpy as np

from fracbc.checks import Array
from fracbc.deadline import check_deadline
from fracbc.linalg.failures import ConvergenceError
from fracbc.linalg.krylov.arnoldi import GMRESCycle

_Map = Callable[[Array], Array]

#: GMRES restarts after this many iterations, or when its vectors hold this many numbers (400 MB).
_LONGEST_CYCLE, _MOST_NUMBERS = 400, 50_000_000
#: GMRES has failed if a whole cycle leaves more than this fraction of the residual.
_SLOWEST_CONTRACTION = 0.1


def gmres_solution(preconditioner: _Map, system: _Map, b: Array, tol: float) -> Array:
    """Solve system(x) = b, until the preconditioned residual has fallen by the factor `tol`."""

    def preconditioned(v: Array) -> Array:
        check_deadline()
        return preconditioner(system(v.reshape(b.shape))).ravel()

    start = preconditioner(b).ravel()
    # With a largest entry of 1, no norm overflows or underflows.
    size = abs(start).max()
    if not 0 < size < np.inf:
        return start.reshape(b.shape)
    residual = start = start / size
    x, goal = np.zeros(b.size), tol * float(np.linalg.norm(start))
    while True:
        cycle, first = GMRESCycle(preconditioned, residual), float(np.linalg.norm(residual))
        last = min(cycle.run(goal, min(_LONGEST_CYCLE, _MOST_NUMBERS // b.size)), default=first)
        if not last <= max(goal, _SLOWEST_CONTRACTION * first):
            raise ConvergenceError("a linear system on the elements could not be solved")
        x += cycle.solution()
        if last <= goal:
            return size * x.reshape(b.shape)
        residual = start - preconditioned(x)
