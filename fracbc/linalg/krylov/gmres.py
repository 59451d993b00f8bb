"""GMRES with the paper's stopping rule.

SciPy's `gmres` stops on the unpreconditioned residual and orthogonalises one vector at a time,
so it gives other iteration counts, and takes several times longer over long runs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from fracbc import checks
from fracbc.checks import Array
from fracbc.deadline import require_time
from fracbc.discretisation.grid_map import GridMap
from fracbc.linalg.krylov.arnoldi import Arnoldi
from fracbc.linalg.progress import progress_bar


@dataclass(frozen=True, eq=False)
class GMRESResult:
    """`residuals[i]` is ‖P⁻¹r‖ / ‖P⁻¹b‖ after i iterations, from GMRES's recurrence.

    `final_residual` is the same ratio, computed anew from `x`.

    `converged` says whether that is within the tolerance, after so many `iterations`.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> result = fracbc.gmres(A, [1, 0, 1])
    >>> result.converged, result.iterations
    (True, 2)
    """

    x: Array
    iterations: int
    residuals: Array
    final_residual: float
    converged: bool

    def __repr__(self) -> str:
        return (
            f"GMRESResult(converged={self.converged}, iterations={self.iterations}, "
            f"final_residual={self.final_residual:.1e}, x=<{len(self.x)} values>)"
        )


def gmres(
    M: LinearOperator | Array,
    b: ArrayLike,
    *,
    preconditioner: LinearOperator | Array | None = None,
    tol: float = 1e-6,
    maxiter: int | None = None,
    progress: bool = False,
) -> GMRESResult:
    """Solve M x = b by unrestarted GMRES from x = 0, preconditioned on the left by P⁻¹.

    It stops at the first iteration with ‖P⁻¹(b - M x)‖ ≤ tol ‖P⁻¹b‖, or after `maxiter`
    iterations (by default, as many as there are unknowns). The inequality is then checked on x
    itself. If rounding has broken it, GMRES goes on from x for as long as that halves the
    residual. Memory grows by one vector an iteration. `progress` shows a bar.

    `preconditioner` applies P⁻¹.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> fracbc.gmres(A, [0, 0, -4], tol=1e-10).x.round(6)
    array([1., 2., 3.])
    """
    b = np.asarray(b)
    matrix = _square("M", M, None)
    size = matrix.shape[0]
    if b.dtype.kind not in "fiu":
        raise TypeError(f"b must hold real numbers, got an array of {b.dtype}")
    if b.shape != (size,):
        raise ValueError(f"b must have shape ({size},), got {b.shape}")
    if not np.isfinite(b).all():
        raise ValueError("b must be finite, got NaN or infinity")
    tol = checks.number("tol", tol, 0, above=True)
    maxiter = size if maxiter is None else checks.integer("maxiter", maxiter, 0)
    precondition = np.asarray
    if preconditioner is not None:
        precondition = _square("preconditioner", preconditioner, size).matvec
    if not b.any():
        return GMRESResult(np.zeros(size), 0, np.zeros(1), 0.0, True)

    # At unit size, no norm overflows or underflows.
    unit = float(abs(b).max())
    b = b / unit
    start = precondition(b)
    reference = float(np.linalg.norm(start))
    if not 0 < reference < np.inf:
        raise ValueError(f"preconditioner must be regular, but it maps b to norm {reference}")
    x, residuals, final = np.zeros(size), [1.0], 1.0
    with progress_bar(progress, "GMRES") as tick:
        while final > tol and len(residuals) <= maxiter:
            cycle = Arnoldi(lambda v: precondition(matrix.matvec(v)), start)
            # One cycle cannot gain more digits than a float has.
            goal = max(tol, final * np.finfo(float).eps) * reference
            for residual in cycle.run(goal, maxiter + 1 - len(residuals)):
                residuals.append(residual / reference)
                tick()
                require_time()
            trial = x + cycle.solution()
            start = precondition(b - matrix.matvec(trial))
            if np.linalg.norm(start) > tol * reference and isinstance(matrix, GridMap):
                # Near the limit of double precision, the product's own rounding hides the truth.
                # Where long double has no more digits, GMRES stops a little sooner.
                start = precondition((b - matrix.matvec(trial.astype(np.longdouble))).astype(float))
            previous, reached = final, float(np.linalg.norm(start)) / reference
            if reached < previous:
                x, final = trial, reached
            if not reached < previous / 2:
                break
    return GMRESResult(unit * x, len(residuals) - 1, np.array(residuals), final, final <= tol)


def _square(name: str, value: LinearOperator | Array, size: int | None) -> LinearOperator:
    if not hasattr(value, "shape"):
        raise TypeError(f"{name} must be a LinearOperator or a matrix, got {value!r}")
    operator = aslinearoperator(value)
    size = size or operator.shape[0]
    if operator.shape != (size, size) or operator.dtype.kind == "c":
        raise ValueError(f"{name} must be real and of shape {(size, size)}, got {operator!r}")
    return operator
