"""`inverse`: the direct solver where there is one, and preconditioned GMRES elsewhere."""

import numpy as np
from scipy.linalg import lapack

from fracbc.checks import Array
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.operators import Operator, require_operator
from fracbc.linalg.algebras import in_algebra
from fracbc.linalg.frozen import blended
from fracbc.linalg.gmres import gmres
from fracbc.linalg.line_inverse import line_inverse
from fracbc.linalg.preconditioners import algebra, frozen_symbol, pinned_cosine

TOLERANCE = 1e-12
_MAX_ITERATIONS = 1000
#: Up to this many unknowns, dense back-substitution is faster than GMRES.
_LU_LIMIT = 1024
#: From this many unknowns on, `line_inverse` is faster than both.
_LINE_INVERSE_FROM = 700
#: A steady solve or a few steps would not repay its set-up.
_SOLVES_BEFORE_SWITCH = 12


class ConvergenceError(RuntimeError):
    """A linear or nonlinear solve failed, or a solution stopped being finite."""


def inverse(M: Operator) -> GridMap:
    """M⁻¹ as an operator; its `direct` attribute says which route it takes.

    A system in a transform algebra is solved directly in O(N log N). Any other is solved by
    preconditioned GMRES to 1e-12, or to the limit that rounding sets where that is higher.
    If GMRES gets to neither, the product raises `ConvergenceError`.
    """
    require_operator("M", M)
    return _direct(M) or _Iterative(M)


def factorise(M: Operator) -> GridMap:
    """Like `inverse`, for many solves.

    A small system with no algebra gets a dense LU. On an interval with constant coefficients, a
    direct solver by FFTs takes over once enough solves have been asked for to pay for it.
    """
    if direct := _direct(M):
        return direct
    solver = _DenseLU(M) if M.shape[0] <= _LU_LIMIT else _Iterative(M)
    if M.constant and len(M.axes) == 1 and M.shape[0] >= _LINE_INVERSE_FROM:
        return _Switching(M, solver)
    return solver


def _direct(M: Operator) -> GridMap | None:
    if not M.constant:
        return None
    if all(in_algebra(axis) for axis in M.axes):
        return algebra(M)
    if M.axes[0].tail != "nontruncated" and not M.axes[0].skewed:
        return pinned_cosine(M)
    return None


class _Switching(GridMap):
    """`solver` at first, and then `line_inverse` if that proves accurate."""

    def __init__(self, M: Operator, solver: GridMap) -> None:
        super().__init__(M.grid)
        self._matrix, self._solver, self._solves = M, solver, 0
        self.direct = solver.direct

    def apply(self, x: Array, transposed: bool = False) -> Array:
        before = self._solves
        self._solves += x.size // self.shape[0]
        if before <= _SOLVES_BEFORE_SWITCH < self._solves:
            self._solver = line_inverse(self._matrix, TOLERANCE) or self._solver
            self.direct = self._solver.direct
        return self._solver.apply(x, transposed)


class _Iterative(GridMap):
    direct = False

    def __init__(self, M: Operator) -> None:
        super().__init__(M.grid)
        self._matrix = M
        self._preconditioner = frozen_symbol(M) if M.constant else blended(M, frozen_symbol)

    def apply(self, x: Array, transposed: bool = False) -> Array:
        M, P = self._matrix, self._preconditioner
        if transposed:
            M, P = M.T, P.T
        solutions = [self._solve(M, P, b) for b in x.reshape(-1, self.shape[0])]
        return np.reshape(solutions, x.shape)

    def _solve(self, M: GridMap, P: GridMap, b: Array) -> Array:
        result = gmres(M, b, preconditioner=P, tol=TOLERANCE, maxiter=_MAX_ITERATIONS)
        if not (result.converged or self._at_rounding_limit(M, b, result.x, result.final_residual)):
            raise ConvergenceError(
                f"GMRES stopped at a relative residual of {result.final_residual:.1e} after "
                f"{result.iterations} iterations, short of {TOLERANCE:g}: the system is singular "
                "or too ill-conditioned"
            )
        return result.x

    def _at_rounding_limit(self, M: GridMap, b: Array, x: Array, reached: float) -> bool:
        """Whether x is as backward stable as a direct solve, and not just huge."""
        norm = np.max(np.abs(self._matrix.shift)) + sum(
            4 * np.max(np.abs(axis.weight)) for axis in self._matrix.axes
        )
        residual = np.linalg.norm(b - M @ x)
        return bool(reached <= 1e-6 and residual <= 1e-14 * norm * np.linalg.norm(x))


class _DenseLU(GridMap):
    def __init__(self, M: Operator) -> None:
        super().__init__(M.grid)
        dense = M.toarray()
        self._factors, self._pivots, _ = lapack.dgetrf(dense)
        if not lapack.dgecon(self._factors, np.linalg.norm(dense, 1))[0] > 1e-15:
            raise np.linalg.LinAlgError("the matrix is singular")

    def apply(self, x: Array, transposed: bool = False) -> Array:
        b = x.reshape(-1, self.shape[0]).T
        return lapack.dgetrs(self._factors, self._pivots, b, int(transposed))[0].T.reshape(x.shape)
