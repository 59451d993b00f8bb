"""The bridge between functions on grid-shaped arrays and SciPy's `LinearOperator`."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fracbc.checks import Array


class GridMap(LinearOperator):
    """A real linear map of arrays of shape `grid`, flattened in C order.

    A subclass defines `apply`, and gets block products, complex vectors and `.T`.
    """

    #: False for a map that iterates to a tolerance.
    direct = True

    def __init__(self, grid: tuple[int, ...]) -> None:
        super().__init__(np.dtype(float), (math.prod(grid),) * 2)
        self.grid = grid

    def apply(self, x: Array, transposed: bool = False) -> Array:
        """Map a float array of shape (..., *grid) to a new one."""
        raise NotImplementedError

    def _rows(self, rows: Array, transposed: bool) -> Array:
        if np.iscomplexobj(rows):
            return self._rows(rows.real, transposed) + 1j * self._rows(rows.imag, transposed)
        x = np.asarray(rows, np.result_type(rows, float)).reshape(rows.shape[:-1] + self.grid)
        return self.apply(x, transposed).reshape(rows.shape)

    def _matvec(self, x: Array) -> Array:
        return self._rows(np.ravel(x), False)

    def _rmatvec(self, x: Array) -> Array:
        return self._rows(np.ravel(x), True)

    def _matmat(self, x: Array) -> Array:
        return self._rows(x.T, False).T

    def _rmatmat(self, x: Array) -> Array:
        return self._rows(x.T, True).T

    def _adjoint(self) -> "GridMap":
        return _Transposed(self)

    def _transpose(self) -> "GridMap":
        return self._adjoint()


class _Transposed(GridMap):
    def __init__(self, original: GridMap) -> None:
        super().__init__(original.grid)
        self._original = original
        self.direct = original.direct

    def apply(self, x: Array, transposed: bool = False) -> Array:
        return self._original.apply(x, not transposed)

    def _adjoint(self) -> GridMap:
        return self._original

    def toarray(self) -> Array:
        return self._original.toarray().T
