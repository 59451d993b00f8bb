"""One worked example of each thing that a config can take from your own file."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

import fracbc


def heated_rod(alpha: float) -> fracbc.Problem:
    """A problem is a function of α. This one has no exact solution."""
    return fracbc.Problem(
        alpha=alpha,
        domain=(0, 1),
        initial=lambda x: x,
        source=lambda x, t: 5 * np.exp(-50 * (x - 0.3) ** 2),
        boundary=lambda x, t: x,
    )


# A boundary condition is U[-i] = mirror · U[i] + anchor · U[0]. This one repeats the end value.
constant = fracbc.BoundaryCondition(mirror=0, anchor=1)


def _weights(alpha: float, count: int) -> np.ndarray:
    g = np.cumprod(np.append(1, 1 - (alpha + 1) / np.arange(1, count)))
    weights = (2 + alpha) / 4 * g
    weights[2:] += (2 - alpha) / 4 * g[:-2]
    return weights


# A stencil gives the weights w_k of Σ w_k U[j+1-k]. This mean of two shifts has order 2.
shifts_one_and_minus_one = fracbc.Stencil(_weights)


def tridiagonal(M: LinearOperator) -> LinearOperator:
    """A preconditioner maps the system to an approximate inverse: here, of three diagonals."""
    size = M.shape[0]
    middle = size // 2
    band = (M @ np.eye(1, size, middle)[0])[middle - 1 : middle + 2]
    factors = splu(sparse.diags(band, [1, 0, -1], shape=M.shape, format="csc"))
    return LinearOperator(M.shape, matvec=factors.solve, dtype=float)
