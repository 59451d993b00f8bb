"""A direct solver for shift · I plus a Kronecker sum of dense matrices (Bartels and Stewart).

Schur forms stay accurate under drift and skew, where eigenvectors are nearly parallel. SciPy's
`solve_sylvester` takes two axes only, finds the forms anew at each call, and is not blocked.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from fracbc.checks import Array
from fracbc.deadline import require_time
from fracbc.discretisation.grid_map import GridMap

#: Blocks up to this size go to LAPACK.
_BLOCK = 48


class KroneckerInverse(GridMap):
    def __init__(self, matrices: Sequence[Array], shift: float) -> None:
        super().__init__(tuple(map(len, matrices)))
        forms = []
        for matrix in matrices:
            require_time()
            forms.append(linalg.schur(matrix))
        if any(np.diag(triangle, -1).any() for triangle, _ in forms):
            forms = [linalg.rsf2csf(*form) for form in forms]
        self._forms, self._shift = forms, shift

    def apply(self, x: Array, transposed: bool = False) -> Array:
        if x.ndim > len(self.grid):
            return np.reshape([self.apply(item, transposed) for item in x], x.shape)
        forms = self._forms
        if transposed:
            # Read backwards, a transposed triangle is upper again.
            forms = [(np.flip(t.T), q.conj()[:, ::-1]) for t, q in forms]
        for axis, (_, vectors) in enumerate(forms):
            x = _times(vectors.conj().T, x, axis)
        _substitute(x, [triangle for triangle, _ in forms], self._shift)
        for axis, (_, vectors) in enumerate(forms):
            x = _times(vectors, x, axis)
        return np.ascontiguousarray(x.real)


def _times(matrix: Array, x: Array, axis: int) -> Array:
    return np.moveaxis(np.tensordot(matrix, x, (1, axis)), 0, axis)


def _substitute(x: Array, triangles: list[Array], shift: complex) -> None:
    """Solve in place, by halving the longest axis."""
    if max(x.shape) > _BLOCK:
        axis = int(np.argmax(x.shape))
        triangle, (first, second) = triangles[axis], np.array_split(x, 2, axis)
        half, before, after = first.shape[axis], triangles[:axis], triangles[axis + 1 :]
        _substitute(second, [*before, triangle[half:, half:], *after], shift)
        first -= _times(triangle[:half, half:], second, axis)
        _substitute(first, [*before, triangle[:half, :half], *after], shift)
    elif x.ndim > 2:
        triangle, *others = triangles
        for row in reversed(range(len(x))):
            x[row] -= np.tensordot(triangle[row, row + 1 :], x[row + 1 :], 1)
            _substitute(x[row], others, shift + triangle[row, row])
    else:
        rows, columns = triangles
        trsyl = linalg.get_lapack_funcs("trsyl", (x,))
        solution, scale, _ = trsyl(rows + shift * np.eye(len(rows)), columns.conj(), x, tranb="C")
        x[...] = solution / scale
