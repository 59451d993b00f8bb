"""Spectra of the isotropic operator without a dense matrix."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from fracbc.checks import Array
from fracbc.discretisation.isotropic.operator import IsotropicOperator, Transport
from fracbc.linalg.inverse import inverse
from fracbc.linalg.isotropic.algebra import Algebra

#: Up to this many unknowns, a dense matrix is about as fast.
_DENSE_UP_TO = 1200
_LANCZOS_VECTORS, _TOLERANCE = 40, 1e-9


def exact_eigenvalues(M: IsotropicOperator) -> Array | None:
    algebra = Algebra(M)
    return M.shift + M.weight * algebra.factors[algebra.diagonal] if algebra.exact else None


def is_symmetric(M: IsotropicOperator) -> bool:
    return M.constant and all(
        side.bc in ("dirichlet", "periodic") or (side.bc != "open" and count < side.mesh.size)
        for side, count in zip(M.lattice.sides, M.grid, strict=True)
    )


def has_lanczos_extremes(M: IsotropicOperator) -> bool:
    return _is_large(M) and is_symmetric(M) and not Algebra(M).exact


def needs_dense(M: IsotropicOperator, all_eigenvalues: bool) -> bool:
    """For the eigenvalues, or for the condition number."""
    has_values = Algebra(M).exact or (has_lanczos_extremes(M) and not all_eigenvalues)
    return not (has_values and (is_symmetric(M) or _is_large(M)))


def symmetric_extremes(M: IsotropicOperator) -> Array:
    minus_lattice = IsotropicOperator(Transport(M.lattice), M.kept, -1.0)
    ends = np.array([1 / _largest(inverse(minus_lattice)), _largest(minus_lattice)])
    return np.sort(M.shift - M.weight * ends)


def singular_range(M: IsotropicOperator) -> tuple[float, float] | None:
    """The largest and the smallest singular value, unless a dense matrix is needed or as fast."""
    if is_symmetric(M) and (exact := exact_eigenvalues(M)) is not None:
        return abs(exact).max(), abs(exact).min()
    if not _is_large(M):
        return None
    largest = np.sqrt(_largest(M.T @ M))
    try:
        solver = inverse(M)
    except np.linalg.LinAlgError:
        return largest, 0.0
    return largest, 1 / np.sqrt(_largest(solver @ solver.T))


def _is_large(M: IsotropicOperator) -> bool:
    """On a line, the largest eigenvalues lie too close together for Lanczos's method."""
    return M.constant and M.shape[0] > _DENSE_UP_TO and len(M.grid) > 1


def _largest(symmetric: LinearOperator) -> float:
    start = np.random.default_rng(0).random(symmetric.shape[0])
    options = {"ncv": _LANCZOS_VECTORS, "tol": _TOLERANCE, "return_eigenvectors": False}
    return float(eigsh(symmetric, 1, v0=start, **options)[0])
