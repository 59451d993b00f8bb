"""GMRES's small least-squares problem, which grows by a column an iteration."""

import math

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import drot

from fracbc.checks import Array


class Hessenberg:
    """Minimises ‖norm · e_0 - H y‖ by Givens rotations; `residual` is that minimum."""

    def __init__(self, norm: float) -> None:
        self._norm = self.residual = norm
        self.columns: list[Array] = []
        self._rotations: list[tuple[float, float]] = []
        # The last row of the product of the rotations: it yields each new one by a dot product.
        self._last_row = np.ones(1)

    def append(self, column: Array) -> bool:
        """Add a column, unless it is not finite or depends on the others."""
        pivot, below = float(self._last_row @ column[:-1]), float(column[-1])
        radius = math.hypot(pivot, below)
        if not 0 < radius < math.inf:
            return False
        cosine, sine = pivot / radius, below / radius
        self.columns.append(column)
        self._rotations.append((cosine, sine))
        self._last_row = np.append(-sine * self._last_row, cosine)
        self.residual *= sine
        return True

    def solution(self) -> Array:
        steps = len(self.columns)
        if not steps:
            return np.empty(0)
        # The right-hand side is the last column.
        rows = np.zeros((steps + 1, steps + 1))
        for index, column in enumerate(self.columns):
            rows[: index + 2, index] = column
        rows[0, steps] = self._norm
        for index, (cosine, sine) in enumerate(self._rotations):
            upper, lower = rows[index, index:], rows[index + 1, index:]
            upper[:], lower[:] = drot(upper, lower, cosine, sine)
        return solve_triangular(rows[:steps, :steps], rows[:steps, steps], check_finite=False)
