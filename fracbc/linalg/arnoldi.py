"""One GMRES cycle: an Arnoldi basis that grows in blocks, and its least-squares problem."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import dgemv, drot

from fracbc.checks import Array

#: A block of the basis is read twice in a row, so it should fit the level-2 cache.
_BLOCK_BYTES = 384 * 1024


class Arnoldi:
    """Minimises ‖start - apply(x)‖ over a growing Krylov space; `residual` is that minimum."""

    def __init__(self, apply: Callable[[Array], Array], start: Array) -> None:
        self._apply = apply
        self._start_norm = self.residual = float(np.linalg.norm(start))
        self._block_rows = int(np.clip(_BLOCK_BYTES // start.nbytes, 1, 64))
        self._blocks: list[Array] = []
        self._count = 0
        self._columns: list[Array] = []
        self._rotations: list[tuple[float, float]] = []
        # The last row of the product of the rotations: it yields each new one by a dot product.
        self._last_row = np.ones(1)
        self._append(start, self.residual)

    def step(self) -> bool:
        """Add one direction. Returns False if the matrix has none left to give."""
        count = self._count
        w = np.ascontiguousarray(self._apply(self._vector(count - 1)), dtype=float)
        column = np.zeros(count + 1)
        # Most of w lies along the last two vectors. With those gone, classical Gram-Schmidt
        # inside a block is as accurate as the modified one, and runs from the cache.
        for index in range(max(count - 2, 0), count):
            column[index] = self._vector(index) @ w
            w = w - column[index] * self._vector(index)
        for first, block in zip(range(0, count, self._block_rows), self._blocks, strict=True):
            basis = block[: count - first].T
            parts = dgemv(1.0, basis, w, 0.0, None, 0, 1, 0, 1, 1)
            w = dgemv(-1.0, basis, parts, 1.0, w, 0, 1, 0, 1, 0, 1)
            column[first : first + len(parts)] += parts
        column[count] = norm = math.sqrt(w @ w)
        pivot = float(self._last_row @ column[:count])
        radius = math.hypot(pivot, norm)
        if not 0 < radius < math.inf:
            return False
        cosine, sine = pivot / radius, norm / radius
        self._columns.append(column)
        self._rotations.append((cosine, sine))
        self._last_row = np.append(-sine * self._last_row, cosine)
        self.residual *= sine
        if norm:
            self._append(w, norm)
        return True

    def solution(self) -> Array:
        steps = len(self._columns)
        # The Hessenberg matrix, with the right-hand side as its last column.
        rows = np.zeros((steps + 1, steps + 1))
        for index, column in enumerate(self._columns):
            rows[: index + 2, index] = column
        rows[0, steps] = self._start_norm
        for index, (cosine, sine) in enumerate(self._rotations):
            upper, lower = rows[index, index:], rows[index + 1, index:]
            upper[:], lower[:] = drot(upper, lower, cosine, sine)
        x = np.zeros(self._blocks[0].shape[1])
        if steps:
            y = solve_triangular(rows[:steps, :steps], rows[:steps, steps], check_finite=False)
            for first, block in zip(range(0, steps, self._block_rows), self._blocks, strict=False):
                part = y[first : first + self._block_rows]
                x += part @ block[: len(part)]
        return x

    def _vector(self, index: int) -> Array:
        return self._blocks[index // self._block_rows][index % self._block_rows]

    def _append(self, vector: Array, norm: float) -> None:
        if self._count % self._block_rows == 0:
            self._blocks.append(np.empty((self._block_rows, len(vector))))
        np.divide(vector, norm, out=self._vector(self._count))
        self._count += 1
