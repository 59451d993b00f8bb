"""`inverse`: the direct solver where there is one, and preconditioned GMRES elsewhere."""

import numpy as np
from scipy.linalg import lapack

from fracbc.checks import Array
from fracbc.discretisation.conditions import WALLS
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.isotropic.operator import IsotropicOperator
from fracbc.discretisation.line_operator import LineOperator
from fracbc.discretisation.operator import Operator, require_operator
from fracbc.discretisation.stencil.line import StencilLine
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.linalg.algebras import in_algebra
from fracbc.linalg.frozen import blended
from fracbc.linalg.isotropic.algebra import Algebra
from fracbc.linalg.isotropic.near_inverse import with_near_inverse
from fracbc.linalg.krylov.gmres import GMRESResult, gmres
from fracbc.linalg.line_inverse import line_inverse
from fracbc.linalg.preconditioners import algebra, frozen_symbol, pinned_cosine
from fracbc.linalg.unstructured.local_part import MOST_UNKNOWNS, LocalFirst
from fracbc.linalg.unstructured.near_inverse import near_inverse

TOLERANCE = 1e-12
#: Rounding may leave this much in a direct solve. Behind a wall it would add up as lost mass.
_DIRECT_ERROR = 1e-9
#: Above this relative residual, GMRES has not been stopped by rounding but has failed.
_STALLED = 1e-6
_MAX_ITERATIONS, _REFINEMENTS = 1000, 3
#: Up to this many unknowns, dense back-substitution is faster than GMRES.
_LU_LIMIT = 1024
#: From this many unknowns on, `line_inverse` is faster than both.
_LINE_INVERSE_FROM = 700
#: And from this many on, faster to set up than dense factors.
_AT_ONCE_FROM = 500
#: A steady solve or a few steps would not repay its set-up.
_SOLVES_BEFORE_SWITCH = 12


class ConvergenceError(RuntimeError):
    """A linear or nonlinear solve failed, or a solution stopped being finite.

    >>> import fracbc
    >>> heated = fracbc.Problem(1.5, (0, 1), source=1.0)
    >>> fracbc.steady_state(heated, size=9, bc="no-flux")
    Traceback (most recent call last):
    fracbc.linalg.inverse.ConvergenceError: there is no steady state: ...
    """


def inverse(M: Operator) -> GridMap:
    """M⁻¹ as an operator; its `direct` attribute says which route it takes.

    A system in a transform algebra is solved directly in O(N log N), and the flux form on an
    interval in O(N). Any other is solved by preconditioned GMRES to 1e-12, or to the limit that
    rounding sets where that is higher. If GMRES gets to neither, the product raises
    `ConvergenceError`.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> (fracbc.inverse(A) @ [0, 0, -4]).round(6)
    array([1., 2., 3.])
    """
    require_operator("M", M)
    M = M.simplest()
    if isinstance(M, StencilOperator):
        return _direct(M) or _by_frozen_symbol(M)
    if isinstance(M, IsotropicOperator):
        own = Algebra(M)
        return own.inverse() if own.exact else _Iterative(M, *with_near_inverse(M))
    assert isinstance(M, LineOperator)
    near = near_inverse(M)
    walled = any(end in WALLS for line in M.lines for end in line.ends)
    if _is_accurate(M, near, TOLERANCE if walled else _DIRECT_ERROR):
        return near
    if M.shape[0] <= MOST_UNKNOWNS.get(len(M.grid), 0) and not _is_quick(M, near):
        near = LocalFirst(M, near)
    return _Refined(M, near)


def factorise(M: Operator, *, at_once: bool = False) -> GridMap:
    """Like `inverse`, for many solves.

    A small system with no direct solver gets a dense LU. On an interval with constant coefficients,
    a direct solver by FFTs takes over once enough solves have been asked for to pay for it, or
    `at_once`.
    """
    M = M.simplest()
    if isinstance(M, IsotropicOperator):
        small = M.shape[0] <= _LU_LIMIT / len(M.lattice.shape) ** 2
        bounded = all(side.bc != "open" for side in M.lattice.sides)
        return _DenseLU(M) if small and bounded and not Algebra(M).exact else inverse(M)
    if not isinstance(M, StencilOperator):
        assert isinstance(M, LineOperator)
        stencils_only = all(isinstance(line, StencilLine) for line in M.lines)
        return _DenseLU(M) if stencils_only and M.shape[0] <= _LU_LIMIT else inverse(M)
    if direct := _direct(M):
        return direct
    on_a_line = M.constant and len(M.axes) == 1
    if at_once and on_a_line and M.shape[0] >= _AT_ONCE_FROM:
        return line_inverse(M, TOLERANCE, quick=True) or factorise(M)
    solver = _DenseLU(M) if M.shape[0] <= _LU_LIMIT else _by_frozen_symbol(M)
    if on_a_line and M.shape[0] >= _LINE_INVERSE_FROM:
        return _Switching(M, solver)
    return solver


def _is_accurate(M: GridMap, solver: GridMap, tolerance: float) -> bool:
    """Whether one round of refinement would change no node by more than `tolerance` of it."""
    b = np.random.default_rng(0).uniform(1, 2, M.grid)
    with np.errstate(all="ignore"):
        x = solver.apply(b)
        error = solver.apply(b - M.apply(x))
        return bool((abs(error) <= tolerance * np.maximum(abs(x), np.median(abs(x)))).all())


def _is_quick(M: GridMap, preconditioner: GridMap) -> bool:
    b = np.random.default_rng(0).uniform(1, 2, M.shape[0])
    return gmres(M, b, preconditioner=preconditioner, tol=1e-4, maxiter=12).converged


def _by_frozen_symbol(M: StencilOperator) -> GridMap:
    sizes = (np.max(np.abs(axis.weight)) * (4 + abs(axis.drift)) for axis in M.axes)
    norm = float(np.max(np.abs(M.shift)) + sum(sizes))
    return _Iterative(M, frozen_symbol(M) if M.constant else blended(M, frozen_symbol), norm)


def _direct(M: StencilOperator) -> GridMap | None:
    if not M.constant:
        return None
    if all(in_algebra(axis) for axis in M.axes):
        return algebra(M)
    if M.axes[0].tail != "nontruncated" and not M.axes[0].skewed:
        return pinned_cosine(M)
    return None


class _Switching(GridMap):
    """`solver` at first, and then `line_inverse` if that proves accurate."""

    def __init__(self, M: StencilOperator, solver: GridMap) -> None:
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

    def __init__(self, M: GridMap, preconditioner: GridMap, norm: float = 0.0) -> None:
        super().__init__(M.grid)
        self._matrix, self._preconditioner, self._norm = M, preconditioner, norm

    def apply(self, x: Array, transposed: bool = False) -> Array:
        M, P = self._matrix, self._preconditioner
        if transposed:
            M, P = M.T, P.T
        solutions = [self._solve(M, P, b) for b in x.reshape(-1, self.shape[0])]
        return np.reshape(solutions, x.shape)

    def _solve(self, M: GridMap, P: GridMap, b: Array) -> Array:
        result = gmres(M, b, preconditioner=P, tol=TOLERANCE, maxiter=_MAX_ITERATIONS)
        if not (result.converged or self._at_rounding_limit(M, b, result)):
            raise ConvergenceError(
                f"GMRES stopped at a relative residual of {result.final_residual:.1e} after "
                f"{result.iterations} iterations, short of {TOLERANCE:g}: the system is singular "
                "or too ill-conditioned"
            )
        return result.x

    def _at_rounding_limit(self, M: GridMap, b: Array, result: GMRESResult) -> bool:
        """Whether x is as backward stable as a direct solve, and not just huge."""
        x, reached = result.x, result.final_residual
        residual = np.linalg.norm(b - M @ x)
        return bool(reached <= _STALLED and residual <= 1e-14 * self._norm * np.linalg.norm(x))


class _Refined(_Iterative):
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

    def _at_rounding_limit(self, M: GridMap, b: Array, result: GMRESResult) -> bool:
        """Large entries of b that nearly cancel leave more rounding than small ones would."""
        P = self._preconditioner
        rounding = 1e-14 * np.linalg.norm(P @ abs(b)) / np.linalg.norm(P @ b)
        stalled = result.iterations < _MAX_ITERATIONS
        return bool(stalled and result.final_residual <= max(_STALLED, float(rounding)))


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
