"""The solver for shift · I - A in a box of spectral elements, where A acts along the axes.

If each coefficient varies only along its own axis, A is a Kronecker sum, which the Bartels-Stewart
method inverts. Otherwise the Kronecker sum for the mean coefficients preconditions GMRES.

On a graded mesh, the norm of each axis's matrix is so large that its Schur form would lose the slow
modes in rounding. So the Schur vectors are computed from a shifted inverse, in which those modes
are the dominant ones. The fast modes lose some digits instead, and iterative refinement restores
them.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import linalg

from fracbc.checks import Array, Coefficient
from fracbc.deadline import check_deadline
from fracbc.discretisation.spectral.basis import Matrix, dense
from fracbc.linalg.failures import ConvergenceError
from fracbc.linalg.spectral.gmres import gmres_solution
from fracbc.linalg.spectral.refinement import refined_solution
from fracbc.linalg.unstructured.kronecker import KroneckerSumSolver, triangular_forms

_Map = Callable[[Array], Array]

#: The slow rates of an axis are about this fraction of the entries of a wide element's row.
_SLOW_FRACTION = 1e-2
#: If the Kronecker sum alone is too poor an inverse, each step of refinement is a run of GMRES with
#: this tolerance.
_GMRES_TOL = 1e-3


def box_solver(matrices: Sequence[Matrix], shift: Coefficient, system: _Map, tol: float) -> _Map:
    """The inverse of `system`, to the relative error `tol`.

    That is shift · I minus the Kronecker sum of the `matrices`, exactly or approximately.
    """
    separable = separable_inverse(list(map(dense, matrices)), float(np.median(shift)))
    iterative, is_good_alone = partial(gmres_solution, separable, system, tol=_GMRES_TOL), True

    def solve(b: Array) -> Array:
        nonlocal is_good_alone
        if is_good_alone:
            with suppress(ConvergenceError):
                return refined_solution(separable, system, b, tol, strict=True)
        is_good_alone = False
        return refined_solution(iterative, system, b, tol)

    return solve


def separable_inverse(matrices: Sequence[Array], shift: float) -> _Map:
    """The inverse of shift · I minus the Kronecker sum of the `matrices`, without refinement."""
    return KroneckerSumSolver(_schur_forms(matrices, abs(shift)), shift).apply


def _schur_forms(matrices: Sequence[Array], shift: float) -> list[tuple[Array, Array]]:
    """For each matrix M, T and Q with -M = Q T Qᴴ, from the Schur form of (σ I - M)⁻¹."""
    sigmas, of_inverses = [], []
    for matrix in matrices:
        check_deadline()
        # Any σ of the order of the slow rates will do. A wide element's row shows that order.
        sigmas.append(shift + _SLOW_FRACTION * np.quantile(abs(matrix).max(axis=1), 0.3) or 1.0)
        shifted = sigmas[-1] * np.eye(len(matrix)) - matrix
        scales = 1 / abs(shifted).max(axis=1)
        of_inverses.append(linalg.schur(np.linalg.inv(scales[:, None] * shifted) * scales))
    forms = []
    for sigma, (triangle, vectors) in zip(sigmas, triangular_forms(of_inverses), strict=True):
        identity = np.eye(len(triangle))
        forms.append((linalg.solve_triangular(triangle, identity) - sigma * identity, vectors))
    return forms
