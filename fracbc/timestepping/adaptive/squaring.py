"""The exponential of a small dense matrix by scaling and squaring, for u' = A u + g.

Under strong advection the solution turns through many radians, and a Krylov method needs several
solves for each of them. Squaring needs only their logarithm in matrix products, which is less work
for a few hundred unknowns (Moler and Van Loan, SIAM Review 45, 2003).

SciPy's `expm` scales by the norm of A, which is 10^40 and more on a graded mesh. Here the first
step of length h need resolve only the modes that survive until an output, because it is L-stable.
It is a polynomial of degree 6 in the resolvent S = (I - γ h A)⁻¹, which matches exp(h A) to order
5. That is the stability function of the Runge-Kutta method in `tableau.py`, whose diagonal is γ.

An output time is a whole number of steps and a fraction θ of one. The same polynomial for
exp(θ h A) takes the fraction, and each binary digit of the number takes one of the squares.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import poch

from fracbc.checks import Array
from fracbc.deadline import check_deadline
from fracbc.linalg.failures import ConvergenceError
from fracbc.semidiscrete.interfaces import DenseOperator
from fracbc.timestepping.adaptive.tableau import DIAGONAL, ORDER

#: N steps leave the relative error (this / N^5) z^6 in a mode exp(z). The leading term of the
#: method's error gives a quarter of it.
_ERROR_CONSTANT = 1e-3
#: A decaying mode has its largest absolute error at z = -6. This many radians cover that.
_LEAST_RADIANS = 6.0
#: Squaring is faster than a Krylov method once the radians exceed the square of the number of
#: unknowns over the first number. Beyond the second, the matrices take too much memory.
_BREAK_EVEN, _MOST_UNKNOWNS = 5000, 4000
#: Beyond this many steps, their rounding adds up to more than any tolerance.
_MOST_STEPS = 2.0**24
#: A product of the matrix with a few vectors takes as long as one with this many more.
_MEMORY_BOUND = 8
#: Smaller entries are set to 0, since their products would be subnormal numbers, which are slow.
_NEGLIGIBLE_ENTRY = 1e-150


def suits_squaring(operator: DenseOperator, size: int, times: Sequence[float], tol: float) -> bool:
    """Whether squaring reaches the `times` faster than a Krylov method, with `size` unknowns."""
    is_cheaper = size <= _MOST_UNKNOWNS and size**2 < _BREAK_EVEN * operator.radians(times[-1])
    return is_cheaper and times[-1] / _step(operator, times, tol) < min(_MOST_STEPS, tol * 1e15)


def squared_states(
    operator: DenseOperator, u: Array, g: Array, times: Sequence[float], tol: float
) -> Array:
    """The unknowns at each of the increasing `times`, from `u` at time 0 under the forcing g."""
    # One more unknown, which stays 1, makes the equation homogeneous.
    return propagated(operator, np.append(u, 1)[None], g[None], times, tol)[:, 0, :-1]


def propagated(
    operator: DenseOperator, starts: Array, forcings: Array, times: Sequence[float], tol: float
) -> Array:
    """`[time, start, entry]`: the solution of u' = A u + Σ c_j forcings[j] from each of `starts`.

    The entries of a start are the unknowns u and then the constants c_j.
    """
    h, size = _step(operator, times, tol), forcings.shape[1]
    counts, fractions = np.divmod(np.array(times) / h, 1)
    counts, shift = counts.astype(int), 1 / (DIAGONAL * h)
    inverse, resolvent = operator.inverse(shift, tol * h / times[-1]), np.eye(starts.shape[1])
    resolvent[:size] = np.hstack([shift * inverse, inverse @ forcings.T])

    powers = [starts]
    for _ in range(ORDER + 1):
        powers.append(powers[-1] @ resolvent.T)
    states = np.tensordot(_coefficients(fractions), powers[1:], 1)
    step = _polynomial(_coefficients(np.ones(1))[0], _flushed(resolvent))
    while counts.any():
        check_deadline()
        # Near the end, it is cheaper to repeat the step than to square it again.
        rows = len(starts) * np.count_nonzero(counts)
        repeats = counts.max() * (_MEMORY_BOUND + rows) < 2 * size
        advancing = counts > 0 if repeats else counts % 2 == 1
        advanced = states[advancing].reshape(-1, len(step)) @ step.T
        states[advancing], counts = advanced.reshape(-1, *starts.shape), counts - advancing
        if not repeats and counts.any():
            step, counts = _flushed(step @ step), counts // 2
    if not np.isfinite(states).all():
        raise ConvergenceError("the solution is no longer finite")
    return states


def _step(operator: DenseOperator, times: Sequence[float], tol: float) -> float:
    """The longest step that meets `tol` at the first and the last time, and so in between."""

    def longest(t: float) -> float:
        radians = max(operator.radians(t), _LEAST_RADIANS)
        return t / (_ERROR_CONSTANT * radians ** (ORDER + 1) / tol) ** (1 / ORDER)

    return min(longest(times[0]), longest(times[-1]))


def _coefficients(fractions: Array) -> Array:
    """For each θ, the c_1 … c_6 for which Σ c_j (1 - γz)^-j matches exp(θz) to order 5."""
    orders = np.arange(ORDER + 1)
    derivatives = poch(orders[:, None] + 1, orders) * DIAGONAL**orders
    return np.linalg.solve(derivatives.T, fractions ** orders[:, None]).T


def _polynomial(coefficients: Array, matrix: Array) -> Array:
    """Σ c_j M^j over j = 1 … 6, in three products (Paterson and Stockmeyer)."""
    square = _flushed(matrix @ matrix)
    powers = [matrix, square, _flushed(square @ matrix)]
    low, high = (sum(map(np.multiply, half, powers)) for half in np.split(coefficients, 2))
    return _flushed(low + powers[-1] @ high)


def _flushed(matrix: Array) -> Array:
    matrix[abs(matrix) < _NEGLIGIBLE_ENTRY] = 0
    return matrix
