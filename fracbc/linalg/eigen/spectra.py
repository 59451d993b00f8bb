"""Eigenvalues and condition numbers: each function picks the cheapest route that is exact."""

from contextlib import suppress
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import linalg

from fracbc.checks import Array
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.isotropic.operator import IsotropicOperator
from fracbc.discretisation.operator import Operator, require_operator
from fracbc.discretisation.stencil.axis import Axis
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.linalg.algebras import has_own_algebra, in_algebra, nearest_form
from fracbc.linalg.eigen.low_rank import NotLowRankError
from fracbc.linalg.eigen.modal import nontruncated_eigenvalues, orthogonal_form
from fracbc.linalg.eigen.slicing import sliced_eigenvalues
from fracbc.linalg.inverse import inverse
from fracbc.linalg.isotropic import spectra as isotropic

#: The most unknowns for a dense route (about 1.5 GB) and for a structured one (about 1 GB).
DENSE_LIMIT = 8192
STRUCTURED_LIMIT = 100_003
_STRUCTURED_FROM = 600
_SLICED_FROM = 2000
#: A diagonal whose largest entry is this many times its median is that of graded nodes.
_GRADED = 1e6


def eigenvalues(A: Operator) -> Array:
    """All eigenvalues, ascending by real part; a real array unless some are complex.

    In a transform algebra they are exact at any size. Large nontruncated matrices with β = 0 get
    a structured route, within 1e-10 ‖A‖. The rest are dense.

    `A` is an operator or a system.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> fracbc.eigenvalues(A).round(3)
    array([-3.414, -2.   , -0.586])
    """
    require_operator("A", A)
    values: Array
    if isinstance(A, StencilOperator) and A.constant:
        values = reduce(np.add.outer, map(_axis_eigenvalues, A.axes)).ravel() + A.shift
    elif isinstance(A, IsotropicOperator):
        values = _isotropic_eigenvalues(A)
    else:
        values = _dense_eigenvalues(A)
    if abs(values.imag).max() <= 1e-13 * abs(values).max():
        values = values.real
    return np.sort(values)


def extreme_eigenvalues(M: Operator) -> tuple[float, float]:
    """The eigenvalues of smallest and largest real part, complex only where they are.

    `M` is an operator or a system.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> [round(value, 3) for value in fracbc.extreme_eigenvalues(-A)]
    [0.586, 3.414]
    """
    require_operator("M", M)
    if isinstance(M, StencilOperator) and M.constant:
        ends = sum(_axis_extremes(axis) for axis in M.axes) + M.shift
    elif isinstance(M, IsotropicOperator) and isotropic.has_lanczos_extremes(M):
        ends = isotropic.symmetric_extremes(M)
    else:
        ends = eigenvalues(M)[[0, -1]]
    smallest, largest = (z.item() if z.imag else z.real.item() for z in np.asarray(ends))
    return smallest, largest


def condition_number(M: Operator) -> float:
    """The ratio of the largest to the smallest singular value; infinite if that is rounding.

    `M` is an operator or a system.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> round(fracbc.condition_number(A), 3)
    5.828
    """
    require_operator("M", M)
    if isinstance(M, IsotropicOperator):
        largest, smallest = isotropic.singular_range(M) or _dense_range(M)
    else:
        largest, smallest = (
            _singular_range(M) if isinstance(M, StencilOperator) else _dense_range(M)
        )
    return float(largest / smallest) if smallest > 1e-15 * largest else np.inf


def symbol(axis: Axis, count: int) -> Array:
    """The generating function of an axis with constant coefficients, at the angles 2πk/count."""
    ring = replace(axis, bc=CONDITIONS["periodic"], size=count, tail="infinite", pinned=False)
    return nearest_form(ring).eigenvalues


def _isotropic_eigenvalues(A: IsotropicOperator) -> Array:
    if (exact := isotropic.exact_eigenvalues(A)) is not None:
        return exact
    return (np.linalg.eigvalsh if isotropic.is_symmetric(A) else np.linalg.eigvals)(_dense(A))


def _dense_eigenvalues(A: Operator) -> Array:
    """Tiny cells give rows so large that their rounding swamps the small eigenvalues. Those are
    then taken from the inverse."""
    dense = _dense(A)
    values, diagonal = np.linalg.eigvals(dense), dense.diagonal()
    typical, largest = float(np.median(diagonal)), abs(diagonal).max()
    if isinstance(A, StencilOperator) or not 0 < _GRADED * abs(typical) < largest:
        return values
    resolvent = inverse(A.reweighted([1.0] * len(A.grid), A.shift + typical))
    reciprocals = np.linalg.eigvals(resolvent @ np.eye(len(dense)))
    small = 1 / reciprocals[abs(reciprocals) ** 2 * abs(typical) * largest > 1] - typical
    return np.concatenate([small, values[np.argsort(abs(values))][len(small) :]])


def _singular_range(M: StencilOperator) -> tuple[float, float]:
    axis = M.axes[0]
    if _is_normal(M):
        if all(axis.symmetric for axis in M.axes):
            low, high = extreme_eigenvalues(M)
            if low * high > 0:
                return max(abs(low), abs(high)), min(abs(low), abs(high))
        magnitudes = abs(eigenvalues(M))
        return magnitudes.max(), magnitudes.min()
    if len(M.axes) == 1 and M.constant and _is_structured(axis):
        with suppress(NotLowRankError):
            form = orthogonal_form(axis, float(M.shift))
            try:
                return form.norm(), 1 / form.inverse().norm()
            except np.linalg.LinAlgError:
                return form.norm(), 0.0
    return _dense_range(M)


def _dense_range(M: Operator) -> tuple[float, float]:
    values = linalg.svdvals(_dense(M).T, overwrite_a=True)
    return values[0], values[-1]


def _axis_eigenvalues(axis: Axis) -> Array:
    if in_algebra(axis):
        return nearest_form(axis).spectrum()
    if _is_structured(axis) and has_own_algebra(axis):
        with suppress(NotLowRankError):
            return nontruncated_eigenvalues(axis)
    if _is_sliced(axis):
        # Besides a high rank, the error can be a user's stencil that has no sum to infinity.
        with suppress(ValueError):
            return sliced_eigenvalues(orthogonal_form(axis, 0.0))
    dense = _dense(StencilOperator([axis]))
    if axis.skewed:
        return np.linalg.eigvals(dense)
    solve = np.linalg.eigvalsh if axis.symmetric else np.linalg.eigvals
    return np.concatenate([solve(half) for half in _centrosymmetric_halves(dense)])


def _axis_extremes(axis: Axis) -> Array:
    if axis.symmetric and _is_structured(axis) and not has_own_algebra(axis):
        with suppress(NotLowRankError):
            return np.array(orthogonal_form(axis, 0.0).symmetric_extremes())
    return eigenvalues(StencilOperator([axis]))[[0, -1]]


def _centrosymmetric_halves(dense: Array) -> tuple[Array, Array]:
    """The actions on even and on odd vectors of a matrix that commutes with reversal."""
    half, middle = divmod(len(dense), 2)
    even = dense[: half + middle, : half + middle].copy()
    even[:, :half] += dense[: half + middle, : -half - 1 : -1]
    # Scaling the middle node keeps a symmetric matrix symmetric.
    even[half:, :] /= np.sqrt(2)
    even[:, half:] *= np.sqrt(2)
    return even, dense[:half, :half] - dense[:half, : -half - 1 : -1]


def _is_normal(M: StencilOperator) -> bool:
    return M.constant and all(axis.symmetric or axis.bc.periodic for axis in M.axes)


def _is_structured(axis: Axis) -> bool:
    fits = _STRUCTURED_FROM <= axis.size <= STRUCTURED_LIMIT
    return fits and axis.constant and not axis.skewed and axis.weight != 0


def _is_sliced(axis: Axis) -> bool:
    uncut = axis.tail != "truncated"
    return _is_structured(axis) and axis.symmetric and uncut and axis.size >= _SLICED_FROM


def dense_size(M: Operator, all_eigenvalues: bool) -> int:
    """The size of the largest dense matrix that the spectral functions form for `M`, or 0."""
    if isinstance(M, IsotropicOperator):
        return M.shape[0] * isotropic.needs_dense(M, all_eigenvalues)
    if not isinstance(M, StencilOperator):
        return M.shape[0]
    structured = len(M.axes) == 1 and M.constant and _is_structured(M.axes[0])
    if not (structured or _is_normal(M)):
        return M.shape[0]

    def is_fast(axis: Axis) -> bool:
        only_extremes = axis.symmetric and not all_eigenvalues
        return in_algebra(axis) or (
            _is_structured(axis) and (has_own_algebra(axis) or only_extremes or _is_sliced(axis))
        )

    return max((axis.unknowns for axis in M.axes if not is_fast(axis)), default=0)


def require_dense_size(unknowns: int) -> None:
    if unknowns > DENSE_LIMIT:
        raise ValueError(
            f"size {unknowns} needs a dense matrix of {8e-9 * unknowns**2:.1f} GB, and the dense "
            f"route stops at size {DENSE_LIMIT}. Structured routes need beta = 0, constant "
            f"coefficients and size <= {STRUCTURED_LIMIT}; under 'dirichlet' they also need a "
            "tail that is not 'truncated'. For the laplacian, ask for the extreme eigenvalues"
        )


def _dense(M: Operator) -> Array:
    require_dense_size(M.shape[0])
    return M.toarray()
