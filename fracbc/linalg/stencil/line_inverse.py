"""A direct solver for any constant-coefficient system on an interval, checked before it is used.

It costs several iterative solves to make, and a few FFTs to apply.
"""

import itertools
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import BoundaryCondition
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.stencil.fast_product import FastProduct
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.linalg.krylov.gmres import GMRESResult, gmres
from fracbc.linalg.preconditioners import frozen_symbol
from fracbc.linalg.stencil.gohberg import Edges, GohbergInverse

#: The formula magnifies errors in the edges, so each round takes them this much further.
_ROUND_TOLERANCE = 1e-8
#: Two rounds are nearly always enough; one more is tried if the check fails.
_ATTEMPTS = (2, 1)
_MAX_ITERATIONS = 100
#: Where rounding alone can cause a larger relative error, the matrix may well be singular.
_MAX_ERROR = 1e-5


def line_inverse(M: StencilOperator, tolerance: float, *, quick: bool = False) -> GridMap | None:
    """M⁻¹ to `tolerance` or to the limit that rounding sets, or None if it is not that good.

    If `quick`, one round is tried first, which does for a large shift, and the transpose is not
    checked.
    """
    (axis,) = M.axes
    # Without its end nodes the matrix is T + H, and the opposite mirror makes it T - H.
    mirrors = [axis.bc.mirror, -axis.bc.mirror] if axis.bc.mirror else [0.0]
    interiors = [replace(axis, bc=BoundaryCondition(mirror), pinned=True) for mirror in mirrors]
    edges = [Edges(*np.zeros((2, 2, axis.size - 2))) for _ in mirrors]
    # M can be regular while its interior, or the opposite mirror's, is not.
    with (
        suppress(np.linalg.LinAlgError, FloatingPointError),
        np.errstate(divide="raise", over="raise", invalid="raise"),
    ):
        for rounds in (1, 1, 1) if quick else _ATTEMPTS:
            for interior, its_edges in zip(interiors, edges, strict=True):
                _refine(
                    StencilOperator([interior], M.shift),
                    its_edges,
                    rounds,
                    1e-13 if quick else _ROUND_TOLERANCE,
                )
            solver: GridMap = GohbergInverse(*edges)
            if not axis.pinned:
                solver = _WithEnds(M, solver)
            if _is_accurate(M, solver, tolerance, (False,) if quick else (False, True)):
                return solver
    return None


def _refine(M: StencilOperator, edges: Edges, rounds: int, tolerance: float) -> None:
    """Bring `edges` closer to those of M⁻¹, in place. M has no end nodes."""
    (axis,), (columns, rows), P = M.axes, edges, frozen_symbol(M)
    # In double precision, the rows and the columns would belong to slightly different matrices.
    product = cache(lambda: FastProduct(axis.matrix(), extended=True))

    def solve(pair: Array, end: int, transposed: bool = False) -> None:
        for _ in range(rounds):
            x = pair[end].astype(np.longdouble)
            residual = -M.shift * x - product()(x, transposed) if x.any() else x
            residual[end] += 1
            pair[end] += _iterate(M, P, residual.astype(float), transposed, tolerance).x

    solve(columns, 0)
    if axis.symmetric:
        columns[1] = columns[0, ::-1]
    else:
        solve(columns, -1)
    if axis.skewed and axis.bc.mirror:
        solve(rows, 0, transposed=True)
        solve(rows, -1, transposed=True)
    else:
        # Reversing the rows and columns of such a matrix transposes it.
        rows[:] = np.flip(columns)


class _WithEnds(GridMap):
    """M⁻¹ from the inverse of its interior block, through the end nodes' Schur complement."""

    def __init__(self, M: StencilOperator, interior: GridMap) -> None:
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


def _is_accurate(
    M: StencilOperator, solver: GridMap, tolerance: float, sides: tuple[bool, ...]
) -> bool:
    """Whether the solver undoes M and its transpose on noise, a random walk and the end nodes."""
    rng = np.random.default_rng(0)
    probes = rng.standard_normal((3, M.shape[0]))
    probes[1], probes[2, 1:-1] = np.cumsum(probes[1]), 0
    probes /= np.linalg.norm(probes, axis=1, keepdims=True)
    # A lower bound on the condition number, so the test errs on the strict side.
    norm = abs(float(M.shift)) + 4 * abs(float(M.axes[0].weight))
    images = (norm * solver.apply(x, side) for x in probes[1:] for side in sides)
    rounding = 4 * float(np.finfo(float).eps) * max(float(np.linalg.norm(y)) for y in images)
    if not rounding <= _MAX_ERROR:
        return False
    for x, transposed in itertools.product(probes, sides):
        b = M.apply(x, transposed)
        error = float(np.linalg.norm(solver.apply(b, transposed) - x))
        if error <= max(tolerance, rounding):
            continue
        # Skew and free ends can amplify rounding further. GMRES shows by how much.
        rival = _iterate(M, frozen_symbol(M), b, transposed, tolerance)
        finished = rival.iterations < _MAX_ITERATIONS
        if not (finished and error <= min(float(np.linalg.norm(rival.x - x)), _MAX_ERROR)):
            return False
    return True


def _iterate(M: GridMap, P: GridMap, b: Array, transposed: bool, tolerance: float) -> GMRESResult:
    if transposed:
        M, P = M.T, P.T
    return gmres(M, b, preconditioner=P, tol=tolerance, maxiter=_MAX_ITERATIONS)
