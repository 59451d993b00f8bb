"""Direct O(N log N) solvers for shift · I plus a Kronecker sum of diagonal forms."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.stencil.fast_product import FastProduct
from fracbc.linalg.failures import require_regular
from fracbc.linalg.stencil.algebras import DiagonalForm
from fracbc.linalg.stencil.transforms import COSINE, SINE


def direct_solver(forms: Sequence[DiagonalForm], shift: float) -> GridMap:
    require_regular(reduce(np.add.outer, [form.spectrum() for form in forms]) + shift, shift)
    return _LineSolver(forms[0], shift) if len(forms) == 1 else _TensorSolver(forms, shift)


class _LineSolver(GridMap):
    """One dimension. The inverse is Toeplitz plus Hankel too, so a padded FFT applies it.

    The algebra's own transform would be up to ten times slower where N has large prime factors.
    """

    def __init__(self, form: DiagonalForm, shift: float) -> None:
        super().__init__((len(form.spectrum()),))
        reciprocals = 1 / (form.eigenvalues + shift)
        self._corner = form.corner + shift
        self._ends = None
        if form.border is None:
            self._product = FastProduct(form.transform.matrix(reciprocals))
            return
        self._product = FastProduct(SINE.framed_matrix(reciprocals))
        self._ends = np.zeros((2, *self.grid))
        self._ends[:, 1:-1] = form.border
        self._ends /= -self._corner

    def apply(self, x: Array, transposed: bool = False) -> Array:
        if self._ends is None:
            return self._product(x, transposed)
        ends = np.s_[..., :: x.shape[-1] - 1]
        given = x[ends].copy()
        if transposed:
            inner = x.copy()
        else:
            inner = given @ self._ends
            inner += x
        inner[ends] = 0
        y = self._product(inner)
        y[ends] = given / self._corner + (y @ self._ends.T if transposed else 0)
        return y


class PinnedCosineSolver(GridMap):
    """The interior block of a matrix in the cosine algebra, through its Schur complement."""

    def __init__(self, form: DiagonalForm, shift: float) -> None:
        super().__init__((len(form.eigenvalues) - 2,))
        inverse = COSINE.matrix(1 / (form.eigenvalues + shift))
        self._product = FastProduct(inverse)
        self._responses = np.linalg.solve(inverse.ends[:, [0, -1]], inverse.ends[:, 1:-1])

    def apply(self, x: Array, transposed: bool = False) -> Array:
        # The block is symmetric. Loads at the two ends bring the solution there back to zero.
        padded = np.zeros((*x.shape[:-1], x.shape[-1] + 2))
        padded[..., 1:-1] = x
        y = self._product(padded)
        return y[..., 1:-1] - y[..., [0, -1]] @ self._responses


class _TensorSolver(GridMap):
    """Several dimensions: transform one axis, and solve for each of its modes along the rest.

    A border makes an axis block triangular, so its two end slabs are solved first.
    """

    def __init__(self, forms: Sequence[DiagonalForm], shift: float) -> None:
        super().__init__(tuple(len(form.spectrum()) for form in forms))
        self._forms, self._shift = forms, shift

    def apply(self, x: Array, transposed: bool = False) -> Array:
        y = x.copy()
        self._solve(y, -len(self._forms), np.asarray(self._shift), transposed)
        return y

    def _solve(self, x: Array, axis: int, diagonal: Array, transposed: bool) -> None:
        """Solve in place along the axes `axis` … -1; `diagonal` sums the earlier axes' modes."""
        if axis == 0:
            x /= diagonal.conj() if transposed else diagonal
            return
        form = self._forms[axis]
        ends, inner = (
            x[_along(axis, s)] for s in (np.s_[:: max(x.shape[axis] - 1, 1)], np.s_[1:-1])
        )
        if form.border is None:
            # The cosine algebra is symmetric under the trapezoidal weights.
            weight = 2 if transposed and form.transform is COSINE else 1
            ends *= weight
            self._solve_modes(x, axis, diagonal, transposed)
            ends /= weight
        elif transposed:
            self._solve_modes(inner, axis, diagonal, transposed)
            ends -= _multiply(form.border, inner, axis)
            self._solve(ends, axis + 1, diagonal + form.corner, transposed)
        else:
            self._solve(ends, axis + 1, diagonal + form.corner, transposed)
            inner -= _multiply(form.border.T, ends, axis)
            self._solve_modes(inner, axis, diagonal, transposed)

    def _solve_modes(self, x: Array, axis: int, diagonal: Array, transposed: bool) -> None:
        form = self._forms[axis]
        modes = form.transform.forward(x, axis)
        eigenvalues = form.eigenvalues[: modes.shape[axis]].reshape(-1, *[1] * (-axis - 1))
        self._solve(modes, axis + 1, diagonal + eigenvalues, transposed)
        values = form.transform.backward(modes, axis, x)
        if not np.may_share_memory(values, x):
            x[...] = values


def _along(axis: int, index: slice) -> tuple:
    return (..., index, *[slice(None)] * (-axis - 1))


def _multiply(matrix: Array, x: Array, axis: int) -> Array:
    """`matrix` times x along `axis`, laid out in C order."""
    before, after = x.shape[:axis], x.shape[x.ndim + axis + 1 :]
    x = np.ascontiguousarray(x)
    if after:
        product = matrix @ x.reshape(*before, x.shape[axis], -1)
    else:
        product = x.reshape(-1, x.shape[axis]) @ matrix.T
    return product.reshape(*before, len(matrix), *after)
