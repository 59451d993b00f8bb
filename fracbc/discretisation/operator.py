"""What all matrices of fracbc share, and the shifted systems made from them."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient, PerAxis
from fracbc.discretisation.grid_map import GridMap

_COLUMNS_AT_ONCE = 256


class Operator(GridMap):
    """shift · I plus the Kronecker sum of one derivative an axis, or plus a fractional Laplacian.

    Its real multiples are operators too, and so is a sum of two that differ only in coefficients.

    Its `grid` has the number of nodes along each axis.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> (2 * A).interior().toarray()
    array([[-4.]])
    """

    shift: Coefficient

    @abstractmethod
    def reweighted(self, factors: Sequence[Coefficient], shift: Coefficient) -> Self:
        """With the rows of each axis multiplied by its factor, and with another shift."""

    @abstractmethod
    def interior(self) -> Self:
        """This matrix without the rows and columns of the end nodes."""

    def toarray(self) -> Array:
        """The dense matrix."""
        size = self.shape[0]
        dense = np.empty((size, size))
        for start in range(0, size, _COLUMNS_AT_ONCE):
            units = np.eye(size, min(_COLUMNS_AT_ONCE, size - start), -start)
            dense[:, start : start + _COLUMNS_AT_ONCE] = self._matmat(units)
        return dense

    def simplest(self) -> "Operator":
        """The same matrix, in the form that has the fastest solvers."""
        return self

    def scaled(self, factor: float) -> Self:
        return self.reweighted([factor] * len(self.grid), factor * self.shift)

    def _described(self, axes: Sequence[str]) -> str:
        shifted = "; shifted" if np.any(self.shift) else ""
        return f"<Operator on {self._nodes} nodes: {'; '.join(axes)}{shifted}>"


def shifted_system(
    A: Operator, shift: Coefficient = 1.0, scale: PerAxis[Coefficient] = 1.0
) -> Operator:
    """shift · I - scale · A.

    `shift` and `scale` may be arrays with one entry a row, and `scale` a tuple with one entry
    an axis.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> fracbc.shifted_system(A, shift=1, scale=0.5).toarray()[1]
    array([-0.5,  2. , -0.5])
    """
    require_operator("A", A)
    if isinstance(scale, tuple) and np.any(A.shift):
        raise ValueError("scale can be a tuple only for a matrix that has no shift yet")
    scales = [
        checks.coefficient("scale", axis["scale"], A.grid)
        for axis in checks.per_axis(A=A.grid, scale=scale)
    ]
    shift = checks.coefficient("shift", shift, A.grid)
    return A.reweighted(
        [-s for s in scales], shift - scales[0] * A.shift if np.any(A.shift) else shift
    )


def require_operator(name: str, value: object) -> None:
    if not isinstance(value, Operator):
        raise TypeError(
            f"{name} must come from fractional_operator, fractional_laplacian or shifted_system, "
            f"got {value!r}; real multiples of those will do, and M.T has the inverse "
            "inverse(M).T"
        )
