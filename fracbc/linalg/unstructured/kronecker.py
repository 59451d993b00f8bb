"""The Bartels-Stewart method for shift · I plus a Kronecker sum of dense matrices.

Each matrix is reduced to its Schur form A_i = Q_i T_i Q_iᴴ. With Q the Kronecker product of the
Q_i, the inverse is

    Q (shift · I + T_1 ⊕ … ⊕ T_d)⁻¹ Qᴴ,

whose middle factor is triangular (Bartels and Stewart, Comm. ACM 15, 1972). The back substitution
is blocked recursively, so most of its work is in matrix products (Jonsson and Kågström, ACM Trans.
Math. Software 28, 2002).

Schur forms stay accurate under advection and skewness, where eigenvectors are nearly parallel.
SciPy's `solve_sylvester` takes only two axes, recomputes the forms at each call and is not blocked.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import linalg

from fracbc.checks import Array
from fracbc.deadline import check_deadline
from fracbc.discretisation.grid_map import GridMap

#: Blocks up to this size go to LAPACK's unblocked `trsyl`, which is slow on large ones. Empirical.
_BLOCK = 48


class KroneckerSumSolver(GridMap):
    """The inverse of shift · I plus a Kronecker sum, from the Schur form (T, Q) of each axis."""

    def __init__(self, forms: Sequence[tuple[Array, Array]], shift: float) -> None:
        super().__init__(tuple(len(triangle) for triangle, _ in forms))
        self._schur_forms, self._shift = forms, shift

    @classmethod
    def of_matrices(cls, matrices: Sequence[Array], shift: float) -> Self:
        """The solver for the Kronecker sum of these `matrices`, one per axis."""
        forms = []
        for matrix in matrices:
            check_deadline()
            forms.append(linalg.schur(matrix))
        return cls(triangular_forms(forms), shift)

    def apply(self, x: Array, transposed: bool = False) -> Array:
        if x.ndim > len(self.grid):
            return np.reshape([self.apply(item, transposed) for item in x], x.shape)
        forms = self._schur_forms
        if transposed:
            # With its rows and columns reversed, the transpose of T is upper triangular again.
            forms = [(np.flip(t.T), q.conj()[:, ::-1]) for t, q in forms]
        for axis, (_, vectors) in enumerate(forms):
            x = _multiply_along(vectors.conj().T, x, axis)
        _back_substitute(x, [triangle for triangle, _ in forms], self._shift)
        for axis, (_, vectors) in enumerate(forms):
            x = _multiply_along(vectors, x, axis)
        return np.ascontiguousarray(x.real)


def triangular_forms(forms: list[tuple[Array, Array]]) -> list[tuple[Array, Array]]:
    """Real Schur forms, all made complex if complex eigenvalues leave a 2 × 2 block in any."""
    if any(np.diag(triangle, -1).any() for triangle, _ in forms):
        return [linalg.rsf2csf(*form) for form in forms]
    return forms


def _multiply_along(matrix: Array, x: Array, axis: int) -> Array:
    return np.moveaxis(np.tensordot(matrix, x, (1, axis)), 0, axis)


def _back_substitute(x: Array, triangles: list[Array], shift: complex) -> None:
    """Solve with shift · I plus the Kronecker sum of upper triangular matrices, in place."""
    if max(x.shape) > _BLOCK:
        axis = int(np.argmax(x.shape))
        triangle, (first, second) = triangles[axis], np.array_split(x, 2, axis)
        half, before, after = first.shape[axis], triangles[:axis], triangles[axis + 1 :]
        _back_substitute(second, [*before, triangle[half:, half:], *after], shift)
        first -= _multiply_along(triangle[:half, half:], second, axis)
        _back_substitute(first, [*before, triangle[:half, :half], *after], shift)
    elif x.ndim > 2:
        triangle, *others = triangles
        for row in reversed(range(len(x))):
            x[row] -= np.tensordot(triangle[row, row + 1 :], x[row + 1 :], 1)
            _back_substitute(x[row], others, shift + triangle[row, row])
    else:
        rows, columns = triangles
        trsyl = linalg.get_lapack_funcs("trsyl", (x,))
        solution, scale, _ = trsyl(rows + shift * np.eye(len(rows)), columns.conj(), x, tranb="C")
        x[...] = solution / scale
