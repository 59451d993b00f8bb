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
_SLOWEST_CONTRACTION = 0.3
#: One step may gain more by chance, so the next is never predicted to gain more than this.
_FASTEST_CONTRACTION = 1e-3
#: A stall is put down to rounding in the product, unless it is above this fraction of max |x|.
#: The second fraction is the strict one.
_LARGEST_NOISE = (1e-3, 1e-10)


def refined_solution(
    approximate: _Map, system: _Map, b: Array, tol: float, *, strict: bool = False
) -> Array:
    """Solve system(x) = b, until the predicted error is below tol · max |x| or stops falling.

    A caller that has a better `approximate` to fall back on should be `strict` about such a stall.
    """
    x = approximate(b)
    size = previous = abs(x).max()
    while 0 < previous < np.inf:
        check_deadline()
        correction = approximate(b - system(x))
        latest = abs(correction).max()
        if not latest < _SLOWEST_CONTRACTION * previous:
            if not latest < max(_LARGEST_NOISE[strict], tol) * size:
                raise ConvergenceError("a linear system on the elements could not be solved")
            break
        x += correction
        if latest * max(latest / previous, _FASTEST_CONTRACTION) < tol * size:
            break
        previous = latest
    return x
