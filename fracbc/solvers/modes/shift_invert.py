"""The slowest modes of a discrete operator, by shift-and-invert Arnoldi iteration.

Let A be the matrix of diffusion and advection, f the reaction, and J = A + diag(∂f/∂u). The
eigenvalues λ of -J nearest to -σ correspond to the largest eigenvalues μ = 1 / (σ + λ) of
(σ I - J)⁻¹, which Arnoldi's method finds quickly (Lehoucq, Sorensen and Yang, ARPACK Users' Guide,
SIAM, 1998). The *shift* σ exceeds the largest ∂f/∂u by a small *margin*, which keeps σ I - J
nonsingular where a constant is a mode.

Advection makes the operator far from normal, and its eigenvalues can then be very sensitive to
rounding (Reddy and Trefethen, 1994, "Pseudospectra of the convection-diffusion operator", SIAM J.
Appl. Math. 54). That is detected by computing them twice, with slightly different shifts.
"""

from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Coefficient, Diagnostic
from fracbc.deadline import check_deadline
from fracbc.linalg.eigen.dominant import TOLERANCE, dominant_pairs
from fracbc.linalg.failures import ConvergenceError
from fracbc.semidiscrete.problem import SemidiscreteProblem

#: The second shift has this multiple of the first shift's margin. It then rounds differently, yet
#: selects the same eigenvalues.
SECOND_MARGIN = 1.001

NO_OPEN_ENDS = "bc 'open' has no modes: on the whole line the spectrum is continuous"
SENSITIVE = Diagnostic(
    "the eigenvalues are sensitive to rounding",
    "advection makes the operator far from normal, so they may be far off, and say little of the "
    "solution at finite times. Ask for fewer, or integrate in time",
)
_NON_NORMAL_ADVICE = (
    "Strong advection makes the operator far from normal, so that rounding hides its eigenvalues, "
    "and they say little of the solution at finite times. Ask for fewer, or integrate in time"
)


class Eigenpairs(NamedTuple):
    """Eigenvalues in the order of their distance from -`shift`, and the modes `u[mode, node…]`."""

    values: Array
    u: Array
    shift: float


class ShiftInvert(NamedTuple):
    """The eigensolver for the operator of `discrete`, with ∂f/∂u = `slope` at its free nodes."""

    discrete: SemidiscreteProblem
    slope: Coefficient
    margin: float
    has_advection: bool
    #: The arguments of `dominant_pairs` that have these names.
    tol: float = TOLERANCE
    ties: float = 0.0

    def eigenpairs(self, count: int) -> Eigenpairs:
        """The `count` slowest modes and any ties, each with a largest entry of 1."""
        discrete, shift = self.discrete, float(np.max(self.slope)) + self.margin
        solver = discrete.operator.solver(shift - self.slope, 1.0, at_once=True)
        shape = discrete.points[0][discrete.free].shape

        def inverse(v: Array) -> Array:
            check_deadline()
            return solver(v.reshape(shape)).ravel()

        try:
            values, vectors = dominant_pairs(
                inverse, unknown_count(discrete), count, self.tol, self.ties
            )
        except ConvergenceError as error:
            advice = _NON_NORMAL_ADVICE if self.has_advection else "Ask for fewer"
            raise ConvergenceError(f"{error}. {advice}") from None
        u = np.zeros((len(values), *discrete.shape), vectors.dtype)
        for mode, vector in zip(u, vectors.T, strict=True):
            mode[discrete.free] = (vector / vector[abs(vector).argmax()]).reshape(shape)
        return Eigenpairs(1 / values - shift, u, shift)


def unknown_count(discrete: SemidiscreteProblem) -> int:
    """The number of free nodes."""
    return int(discrete.points[0][discrete.free].size)
