"""Spectra of the isotropic operator without a dense matrix."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from fracbc.checks import Array
from fracbc.discretisation.isotropic.operator import IsotropicOperator, Transport
from fracbc.linalg.eigen.routes import Routes, dense
from fracbc.linalg.inverse import inverse
from fracbc.linalg.isotropic.algebra import Algebra

#: Up to this many unknowns, a dense matrix is about as fast.
_DENSE_UP_TO = 1200
_LANCZOS_VECTORS, _TOLERANCE = 40, 1e-9


class IsotropicRoutes(Routes[IsotropicOperator]):
    def __init__(self, M: IsotropicOperator) -> None:
        super().__init__(M)
        self._algebra = Algebra(M)
        self._is_symmetric = M.constant and all(
            side.bc in ("dirichlet", "periodic") or (side.bc != "open" and count < side.mesh.size)
            for side, count in zip(M.lattice.sides, M.grid, strict=True)
        )
        # On a line, the largest eigenvalues lie too close together for Lanczos's method.
        self._is_large = M.constant and M.shape[0] > _DENSE_UP_TO and len(M.grid) > 1
        self._by_lanczos = self._is_large and self._is_symmetric and not self._algebra.exact

    def extremes(self) -> Array:
        M = self.matrix
        if not self._by_lanczos:
            return super().extremes()
        minus_lattice = IsotropicOperator(Transport(M.lattice), M.kept, -1.0)
        ends = np.array([1 / _largest(inverse(minus_lattice)), _largest(minus_lattice)])
        return np.sort(M.shift - M.weight * ends)

    def singular_range(self) -> tuple[float, float]:
        M = self.matrix
        if self._is_symmetric and self._algebra.exact:
            magnitudes = abs(self._unordered())
            return magnitudes.max(), magnitudes.min()
        if not self._is_large:
            return super().singular_range()
        largest = np.sqrt(_largest(M.T @ M))
        try:
            solver = inverse(M)
        except np.linalg.LinAlgError:
            return largest, 0.0
        return largest, 1 / np.sqrt(_largest(solver @ solver.T))

    def dense_size(self, *, all_eigenvalues: bool) -> int:
        has_values = self._algebra.exact or (self._by_lanczos and not all_eigenvalues)
        has_range = self._is_symmetric or self._is_large
        return 0 if has_values and has_range else self.matrix.shape[0]

    def _unordered(self) -> Array:
        M, algebra = self.matrix, self._algebra
        if algebra.exact:
            return M.shift + M.weight * algebra.factors[algebra.diagonal]
        return np.linalg.eigvalsh(dense(M)) if self._is_symmetric else super()._unordered()


def _largest(symmetric: LinearOperator) -> float:
    start = np.random.default_rng(0).random(symmetric.shape[0])
    options = {"ncv": _LANCZOS_VECTORS, "tol": _TOLERANCE, "return_eigenvectors": False}
    return float(eigsh(symmetric, 1, v0=start, **options)[0])
