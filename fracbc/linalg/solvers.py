"""The solvers that serve any family of operators: GMRES to rounding, and dense factors."""

import numpy as np
from scipy.linalg import lapack

from fracbc.checks import Array
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.operator import Operator
from fracbc.linalg.failures import ConvergenceError
from fracbc.linalg.krylov.gmres import gmres

TOLERANCE = 1e-12
#: Above this relative residual, GMRES has not been stopped by rounding but has failed.
_STALLED = 1e-6
_MAX_ITERATIONS, _REFINEMENTS = 1000, 3


class Iterative(GridMap):
    direct = False

    def __init__(self, M: GridMap, preconditioner: GridMap) -> None:
        super().__init__(M.grid)
        self._matrix, self._preconditioner = M, preconditioner

    def apply(self, x: Array, transposed: bool = False) -> Array:
        M, P = self._matrix, self._preconditioner
        if transposed:
            M, P = M.T, P.T
        solutions = [self._solve(M, P, b) for b in x.reshape(-1, self.shape[0])]
        return np.reshape(solutions, x.shape)

    def _solve(self, M: GridMap, P: GridMap, b: Array) -> Array:
        result = gmres(M, b, preconditioner=P, tol=TOLERANCE, maxiter=_MAX_ITERATIONS)
        # GMRES ends early only if its recurrence has converged, so what is left then is rounding.
        ended_early = result.iterations < _MAX_ITERATIONS
        if not (result.converged or (ended_early and result.final_residual <= self._limit(b))):
            raise ConvergenceError(
                f"GMRES stopped at a relative residual of {result.final_residual:.1e} after "
                f"{result.iterations} iterations, short of {TOLERANCE:g}: the system is singular, "
                "or too ill-conditioned for this solver"
            )
        return result.x

    def _limit(self, b: Array) -> float:
        """The largest relative residual that rounding may leave."""
        return _STALLED


class Refined(Iterative):
    """For a preconditioner so close to the inverse that its residual measures the error."""

    def _solve(self, M: GridMap, P: GridMap, b: Array) -> Array:
        x = P @ b
        size = previous = abs(x).max()
        for _ in range(_REFINEMENTS):
            change = P @ (b - M @ x)
            x, latest = x + change, abs(change).max()
            # The next change would shrink as this one did.
            if latest**2 <= TOLERANCE * size * previous / 100:
                return x
            if not latest < previous / 100:
                break
            previous = latest
        return super()._solve(M, P, b)

    def _limit(self, b: Array) -> float:
        """Large entries of b that nearly cancel leave more rounding than small ones would."""
        P = self._preconditioner
        return max(_STALLED, float(1e-14 * np.linalg.norm(P @ abs(b)) / np.linalg.norm(P @ b)))


class DenseLU(GridMap):
    def __init__(self, M: Operator) -> None:
        super().__init__(M.grid)
        dense = M.toarray()
        self._factors, self._pivots, _ = lapack.dgetrf(dense)
        if not lapack.dgecon(self._factors, np.linalg.norm(dense, 1))[0] > 1e-15:
            raise np.linalg.LinAlgError("the matrix is singular")

    def apply(self, x: Array, transposed: bool = False) -> Array:
        b = x.reshape(-1, self.shape[0]).T
        return lapack.dgetrs(self._factors, self._pivots, b, int(transposed))[0].T.reshape(x.shape)
