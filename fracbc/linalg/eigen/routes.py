"""The dense routes to a spectrum, which each family of operators improves on where it can."""

from typing import Generic, TypeVar

import numpy as np
from scipy import linalg

from fracbc.checks import Array
from fracbc.discretisation.operator import Operator
from fracbc.linalg.inverse import inverse

#: The most unknowns for a dense route (about 1.5 GB) and for a structured one (about 1 GB).
DENSE_LIMIT = 8192
STRUCTURED_LIMIT = 100_003
#: A diagonal whose largest entry is this many times its median is that of graded nodes.
_GRADED = 1e6

Matrix = TypeVar("Matrix", bound=Operator)


class Routes(Generic[Matrix]):
    def __init__(self, M: Matrix) -> None:
        self.matrix = M

    def eigenvalues(self) -> Array:
        """Ascending by real part, and real unless some are complex."""
        values = self._unordered()
        is_real = abs(values.imag).max() <= 1e-13 * abs(values).max()
        return np.sort(values.real if is_real else values)

    def extremes(self) -> Array:
        return self.eigenvalues()[[0, -1]]

    def singular_range(self) -> tuple[float, float]:
        """The largest and the smallest singular value."""
        values = linalg.svdvals(dense(self.matrix).T, overwrite_a=True)
        return values[0], values[-1]

    def dense_size(self, *, all_eigenvalues: bool) -> int:
        """The size of the largest dense matrix that these routes form, or 0."""
        return self.matrix.shape[0]

    def _unordered(self) -> Array:
        return np.linalg.eigvals(dense(self.matrix))


class UnevenRoutes(Routes[Operator]):
    """Tiny cells give rows so large that their rounding swamps the small eigenvalues. Those are
    then taken from the inverse."""

    def _unordered(self) -> Array:
        A, entries = self.matrix, dense(self.matrix)
        values, diagonal = np.linalg.eigvals(entries), entries.diagonal()
        typical, largest = float(np.median(diagonal)), abs(diagonal).max()
        if not 0 < _GRADED * abs(typical) < largest:
            return values
        resolvent = inverse(A.reweighted([1.0] * len(A.grid), A.shift + typical))
        reciprocals = np.linalg.eigvals(resolvent @ np.eye(len(entries)))
        small = 1 / reciprocals[abs(reciprocals) ** 2 * abs(typical) * largest > 1] - typical
        return np.concatenate([small, values[np.argsort(abs(values))][len(small) :]])


def dense(M: Operator) -> Array:
    require_dense_size(M.shape[0])
    return M.toarray()


def require_dense_size(unknowns: int) -> None:
    if unknowns > DENSE_LIMIT:
        raise ValueError(
            f"size {unknowns} needs a dense matrix of {8e-9 * unknowns**2:.1f} GB, and the dense "
            f"route stops at size {DENSE_LIMIT}. Structured routes need beta = 0, constant "
            f"coefficients and size <= {STRUCTURED_LIMIT}; under 'dirichlet' they also need a "
            "tail that is not 'truncated'. For the laplacian, ask for the extreme eigenvalues"
        )
