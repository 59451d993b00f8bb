"""The direct solver for shift · I - A on an interval of spectral elements.

A few hundred nodes suffice there, so the matrix is factorised as it is: dense for a fractional
order, and sparse for α = 2. Its rows differ in size by as much as the widths of the elements. They
are scaled as the symmetric diagonal scaling of the weak form would scale them, so that partial
pivoting picks sound pivots.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.spectral.basis import Matrix, scaled_rows
from fracbc.linalg.failures import require_nonzero_rows, sparse_lu
from fracbc.linalg.spectral.refinement import refined_solution

_Map = Callable[[Array], Array]


def interval_solver(
    matrix: Matrix, shift: Coefficient, system: _Map, weights: Array, tol: float
) -> _Map:
    """The inverse of shift · I - `matrix`, to the relative error `tol`, for each row of an array.

    `system` is the accurate product with that matrix, and `weights` are those of the nodes.
    """
    diagonal = np.broadcast_to(shift, len(weights))
    factorise = _dense_solver if isinstance(matrix, np.ndarray) else _sparse_solver
    direct = factorise(matrix, diagonal, weights)
    # The rounding of the entries does most harm where u is not small, so a constant is the test.
    ones = np.ones(len(weights))
    response = direct(ones)
    if abs(direct(ones - system(response))).max() < tol * abs(response).max():
        return direct
    return partial(refined_solution, direct, system, tol=tol)


def _dense_solver(matrix: Array, diagonal: Array, weights: Array) -> _Map:
    shifted = np.negative(matrix, order="F")
    shifted[np.diag_indices_from(shifted)] += diagonal
    scales = _row_scales(abs(shifted).max(axis=1), weights)
    shifted *= scales[:, None]
    # SciPy's `lu_solve` checks its arguments for longer than a solve of this size takes.
    factors, pivots, first_zero_pivot = lapack.dgetrf(shifted, overwrite_a=True)
    if first_zero_pivot:
        raise np.linalg.LinAlgError("the matrix is singular")
    return lambda b: lapack.dgetrs(factors, pivots, (scales * b).T)[0].T


def _sparse_solver(matrix: sparse.csr_array, diagonal: Array, weights: Array) -> _Map:
    shifted = sparse.diags_array(diagonal, format="csr") - matrix
    scales = _row_scales(abs(shifted).sum(axis=1), weights)
    factors = sparse_lu(scaled_rows(scales, shifted))
    return lambda b: factors.solve((scales * b).T).T


def _row_scales(row_sizes: Array, weights: Array) -> Array:
    require_nonzero_rows(row_sizes)
    return np.sqrt(weights) / np.sqrt(row_sizes)
