"""Iterative refinement of an approximate solver, against an accurate product.

On a strongly graded mesh, the matrix has huge entries whose sums over a row nearly cancel. Their
rounding acts as a small source or sink, which limits the accuracy of any factorisation. A product
that is computed from differences and fluxes has no such error, so refinement against it restores
the digits (Higham, Accuracy and Stability of Numerical Algorithms, 2002, chapter 12).
"""

from collections.abc import Callable

import numpy as np

from fracbc.checks import Array
from fracbc.deadline import check_deadline
from fracbc.linalg.failures import ConvergenceError

_Map = Callable[[Array], Array]

#: Refinement has stalled at a correction that is above this fraction of the one before.
_SLOWEST_CONTRACTION = 0.7
#: A stall is put down to rounding in the product, unless it is above this fraction of max |x|.
_LARGEST_NOISE = 1e-3


def refined_solution(approximate: _Map, system: _Map, b: Array, tol: float) -> Array:
    """Solve system(x) = b, until the predicted error is below tol · max |x| or stops falling."""
    x = approximate(b)
    size = previous = abs(x).max()
    while 0 < previous < np.inf:
        check_deadline()
        correction = approximate(b - system(x))
        latest = abs(correction).max()
        if not latest < _SLOWEST_CONTRACTION * previous:
            if not latest < _LARGEST_NOISE * size:
                raise ConvergenceError("a linear system on the elements could not be solved")
            break
        x += correction
        if latest * (latest / previous) < tol * size:
            break
        previous = latest
    return x
