"""How a solve fails, and the checks that say a matrix is singular."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from fracbc.checks import Array, Coefficient

#: Eigenvalues this far below the largest cannot be told from zero.
ROUNDING = 8 * np.finfo(float).eps


class ConvergenceError(RuntimeError):
    """A linear or nonlinear solve failed, or a solution stopped being finite.

    >>> import fracbc
    >>> heated = fracbc.Problem(1.5, (0, 1), source=1.0)
    >>> fracbc.steady_state(heated, size=9, bc="no-flux")
    Traceback (most recent call last):
    fracbc.linalg.failures.ConvergenceError: there is no steady state: ...
    """


FAILED_SOLVES = (ConvergenceError, np.linalg.LinAlgError)


def require_regular(eigenvalues: Array, shift: float) -> None:
    magnitudes = abs(eigenvalues)
    if magnitudes.min() <= ROUNDING * magnitudes.max():
        raise singular(shift)


def singular(shift: float) -> np.linalg.LinAlgError:
    return np.linalg.LinAlgError(
        f"the matrix is singular: with shift = {shift:g} it has an eigenvalue of zero"
    )


def require_rows(sizes: Coefficient) -> None:
    if not np.all(sizes):
        raise np.linalg.LinAlgError("the matrix is singular: it has a row of zeros")


def sparse_lu(matrix: sparse.sparray) -> SuperLU:
    try:
        return splu(sparse.csc_array(matrix))
    except RuntimeError as error:
        raise np.linalg.LinAlgError("the matrix is singular") from error
