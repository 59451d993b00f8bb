"""A direct solver for any constant-coefficient system on an interval, checked before it is used.

It costs several iterative solves to make, and a few FFTs to apply.
"""

from dataclasses import replace

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import BoundaryCondition
from fracbc.discretisation.fast_product import FastProduct
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.operators import Operator
from fracbc.linalg.gmres import gmres
from fracbc.linalg.gohberg import Edges, GohbergInverse
from fracbc.linalg.preconditioners import frozen_symbol

#: The formula magnifies errors in the edges, so each round takes them this much further.
_ROUND_TOLERANCE = 1e-8
_MAX_ROUNDS = 3
_MAX_ITERATIONS = 50
#: Where rounding alone can cause a larger relative error, the matrix may well be singular.
_MAX_ROUNDING_ERROR = 1e-5


def line_inverse(M: Operator, tolerance: float) -> GridMap | None:
    """M⁻¹ to `tolerance` or to the limit that rounding sets, or None if it is not that good."""
    (axis,) = M.axes
    # Without its end nodes the matrix is T + H, and the opposite mirror makes it T - H.
    mirrors = [axis.bc.mirror, -axis.bc.mirror] if axis.bc.mirror else [0.0]
    systems = [
        Operator([replace(axis, bc=BoundaryCondition(mirror), pinned=True)], M.shift)
        for mirror in mirrors
    ]
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            finders = [_EdgeFinder(system) for system in systems]
            for finder in finders:
                finder.improve()
            for _ in range(_MAX_ROUNDS - 1):
                solver: GridMap = GohbergInverse(*(finder.improve() for finder in finders))
                if not axis.pinned:
                    solver = _WithEnds(M, solver)
                if _is_accurate(M, solver, tolerance):
                    return solver
    except (np.linalg.LinAlgError, FloatingPointError):
        # M can be regular while its interior, or the opposite mirror's, is not.
        return None
    return None


class _EdgeFinder:
    """The edges of the inverse of a system without end nodes, by iterative refinement."""

    def __init__(self, M: Operator) -> None:
        self._matrix, self._preconditioner = M, frozen_symbol(M)
        # In double precision, the rows and the columns would belong to slightly different matrices.
        self._product = FastProduct(M.axes[0].matrix(), extended=True)
        self._edges = Edges(*np.zeros((2, 2, M.shape[0])))

    def improve(self) -> Edges:
        (axis,), (columns, rows) = self._matrix.axes, self._edges
        self._refine(columns, 0, False)
        if axis.symmetric:
            columns[1] = columns[0, ::-1]
        else:
            self._refine(columns, -1, False)
        if axis.skewed and axis.bc.mirror:
            self._refine(rows, 0, True)
            self._refine(rows, -1, True)
        else:
            # Reversing the rows and columns of such a matrix transposes it.
            rows[:] = np.flip(columns)
        return self._edges

    def _refine(self, pair: Array, end: int, transposed: bool) -> None:
        M, P, x = self._matrix, self._preconditioner, pair[end].astype(np.longdouble)
        residual = -M.shift * x - self._product(x, transposed) if x.any() else x
        residual[end] += 1
        pair[end] += gmres(
            M.T if transposed else M,
            residual.astype(float),
            preconditioner=P.T if transposed else P,
            tol=_ROUND_TOLERANCE,
            maxiter=_MAX_ITERATIONS,
        ).x


class _WithEnds(GridMap):
    """M⁻¹ from the inverse of its interior block, through the end nodes' Schur complement."""

    def __init__(self, M: Operator, interior: GridMap) -> None:
        super().__init__(M.grid)
        matrix = M.axes[0].matrix()
        columns, rows = matrix.ends[:, 1:-1], matrix.end_rows()[:, 1:-1]
        self._interior = interior
        self._responses = interior.apply(columns), interior.apply(rows, True)
        corners = matrix.ends[:, [0, -1]].T + M.shift * np.eye(2)
        self._corners = np.linalg.inv(corners - rows @ self._responses[0].T)

    def apply(self, x: Array, transposed: bool = False) -> Array:
        outward, inward = self._responses[::-1] if transposed else self._responses
        corners = self._corners if transposed else self._corners.T
        y, inner = np.empty_like(x), x[..., 1:-1]
        y[..., [0, -1]] = ends = (x[..., [0, -1]] - inner @ inward.T) @ corners
        np.subtract(self._interior.apply(inner, transposed), ends @ outward, out=y[..., 1:-1])
        return y


def _is_accurate(M: Operator, solver: GridMap, tolerance: float) -> bool:
    """Whether the solver undoes M and its transpose on noise, a random walk and the end nodes."""
    rng = np.random.default_rng(0)
    probes = rng.standard_normal((3, M.shape[0]))
    probes[1], probes[2, 1:-1] = np.cumsum(probes[1]), 0
    probes /= np.linalg.norm(probes, axis=1, keepdims=True)
    # A lower bound on the condition number, so the test errs on the strict side.
    norm = abs(float(M.shift)) + 4 * abs(float(M.axes[0].weight))
    condition = max(np.linalg.norm(norm * solver.apply(probes[1], side)) for side in (False, True))
    rounding = 4 * np.finfo(float).eps * condition
    return bool(rounding <= _MAX_ROUNDING_ERROR) and all(
        np.linalg.norm(solver.apply(M.apply(x, side), side) - x) <= max(tolerance, rounding)
        for x in probes
        for side in (False, True)
    )
