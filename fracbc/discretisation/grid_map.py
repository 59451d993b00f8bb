"""The bridge between functions on grid-shaped arrays and SciPy's `LinearOperator`."""

import math
from numbers import Real
from typing import TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from fracbc.checks import Array, unwrapped

Operand: TypeAlias = ArrayLike | LinearOperator
Product: TypeAlias = Array | LinearOperator


class GridMap(LinearOperator):
    """A real linear map of arrays of shape `grid`, flattened in C order.

    A subclass defines `apply`, and gets block products, stacks, complex vectors and `.T`.

    >>> import fracbc
    >>> fracbc.inverse(fracbc.shifted_system(fracbc.fractional_laplacian(1, (4, 6), "periodic")))
    <GridMap on 4x6 nodes, direct>
    """

    #: False for a map that iterates to a tolerance.
    direct = True

    def __init__(self, grid: tuple[int, ...]) -> None:
        super().__init__(np.dtype(float), (math.prod(grid),) * 2)
        self.grid = grid

    def apply(self, x: Array, transposed: bool = False) -> Array:
        """Map a float array of shape (..., *grid) to a new one."""
        raise NotImplementedError

    def scaled(self, factor: float) -> LinearOperator:
        """factor · self. A subclass that can absorb the factor keeps its own type."""
        return super().dot(factor)

    def __repr__(self) -> str:
        return f"<GridMap on {self._nodes} nodes, {'direct' if self.direct else 'iterative'}>"

    @property
    def _nodes(self) -> str:
        return "x".join(map(str, self.grid))

    # SciPy takes stacks from version 1.18 on. These methods give every version its rules:
    # vectors lie along the last axis, and matrices along the last two.
    def matvec(self, x: ArrayLike) -> Array:
        return self._matvec(np.asarray(x)) if self._is_vectors(x) else super().matvec(x)

    def rmatvec(self, x: ArrayLike) -> Array:
        return self._rmatvec(np.asarray(x)) if self._is_vectors(x) else super().rmatvec(x)

    def matmat(self, X: ArrayLike) -> Array:
        return self._matmat(np.asarray(X)) if self._is_matrices(X) else super().matmat(X)

    def rmatmat(self, X: ArrayLike) -> Array:
        return self._rmatmat(np.asarray(X)) if self._is_matrices(X) else super().rmatmat(X)

    def dot(self, x: Operand) -> Product:
        x = unwrapped(x)
        if _is_factor(x):
            return self.scaled(float(x))
        return self.matmat(x) if self._is_matrices(x) else super().dot(x)

    def __rmul__(self, x: Operand) -> Product:
        x = unwrapped(x)
        if _is_factor(x):
            return self.scaled(float(x))
        if np.ndim(x) > 2 and self._is_vectors(x):
            return self.rmatvec(x)
        return super().__rmul__(x)

    def __truediv__(self, x: complex | Array) -> LinearOperator:
        divisor = unwrapped(x)
        if _is_factor(divisor) and divisor:
            return self.dot(1 / float(divisor))
        return super().__truediv__(divisor)

    def __neg__(self) -> LinearOperator:
        return self.scaled(-1.0)

    # Unwrapped, a 0-d array is refused here as any other scalar is.
    def __matmul__(self, x: Operand) -> Product:
        return super().__matmul__(unwrapped(x))

    def __rmatmul__(self, x: Operand) -> Product:
        return super().__rmatmul__(unwrapped(x))

    def _is_vectors(self, x: Operand) -> bool:
        shape = np.shape(x)
        return len(shape) > 1 and shape[-1] == self.shape[0]

    def _is_matrices(self, x: Operand) -> bool:
        shape = np.shape(x)
        return len(shape) > 2 and shape[-2] == self.shape[0] and not isinstance(x, LinearOperator)

    def _rows(self, rows: Array, transposed: bool) -> Array:
        if np.iscomplexobj(rows):
            return self._rows(rows.real, transposed) + 1j * self._rows(rows.imag, transposed)
        x = np.asarray(rows, np.result_type(rows, float)).reshape(rows.shape[:-1] + self.grid)
        return self.apply(x, transposed).reshape(rows.shape)

    def _vectors(self, x: Array, transposed: bool) -> Array:
        """SciPy also passes a single vector as a column."""
        return self._rows(x if x.shape[-1] == self.shape[0] else np.ravel(x), transposed)

    def _matvec(self, x: Array) -> Array:
        return self._vectors(x, False)

    def _rmatvec(self, x: Array) -> Array:
        return self._vectors(x, True)

    def _matmat(self, x: Array) -> Array:
        return self._rows(x.mT, False).mT

    def _rmatmat(self, x: Array) -> Array:
        return self._rows(x.mT, True).mT

    def _adjoint(self) -> "GridMap":
        return _Transposed(self)

    def _transpose(self) -> "GridMap":
        return self._adjoint()


def _is_factor(x: object) -> TypeGuard[float]:
    return isinstance(x, Real) and math.isfinite(x)


class _Transposed(GridMap):
    def __init__(self, original: GridMap) -> None:
        super().__init__(original.grid)
        self._original = original
        self.direct = original.direct

    def apply(self, x: Array, transposed: bool = False) -> Array:
        return self._original.apply(x, not transposed)

    def scaled(self, factor: float) -> LinearOperator:
        scaled = self._original.scaled(factor)
        return scaled.T if isinstance(scaled, GridMap) else super().scaled(factor)

    def __repr__(self) -> str:
        return f"{self._original!r}.T"

    def _adjoint(self) -> GridMap:
        return self._original

    def toarray(self) -> Array:
        return self._original.toarray().T
