"""Preconditioners. Each is a function from a system to an approximation of its inverse."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from fracbc import checks
from fracbc.checks import Array
from fracbc.discretisation.axis import Axis
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.far_weights import remainders
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.line_operator import LineOperator
from fracbc.discretisation.operator import Operator, require_operator
from fracbc.discretisation.stencil_operator import StencilOperator
from fracbc.linalg.algebras import DiagonalForm, nearest_form
from fracbc.linalg.direct import PinnedCosineSolver, direct_solver
from fracbc.linalg.frozen import blended, frozen, scaled
from fracbc.linalg.transforms import FOURIER, SINE

Preconditioner = Callable[[Operator], LinearOperator]


def preconditioner(M: Operator, name: str | Preconditioner) -> LinearOperator:
    """The inverse of a matrix close to `M`, built in O(N log N). It fits SciPy's `M=`.

    `name` is a key of `PRECONDITIONERS`, or your own function from `M` to such an operator. For
    the flux form, the named ones are those of the nearest stencil.
    """
    require_operator("M", M)
    if callable(name):
        return aslinearoperator(name(M))
    build = checks.choice("preconditioner", name, PRECONDITIONERS)
    stencils = M.nearest_stencils() if isinstance(M, LineOperator) else M
    assert isinstance(stencils, StencilOperator)
    return build(stencils)


def strang(axis: Axis) -> DiagonalForm:
    """The circulant that keeps the central diagonals of the Toeplitz part."""
    below, above = _diagonals(axis)
    central = np.arange(len(below)) <= len(below) // 2
    return DiagonalForm(FOURIER, fft.fft(np.where(central, below, np.roll(above[::-1], 1))))


def optimal_circulant(axis: Axis) -> DiagonalForm:
    """The circulant nearest to the Toeplitz part in the Frobenius norm."""
    below, above = _diagonals(axis)
    share = np.arange(len(below)) / len(below)
    return DiagonalForm(FOURIER, fft.fft((1 - share) * below + share * np.roll(above[::-1], 1)))


def natural_tau(axis: Axis) -> DiagonalForm:
    """The symmetric Toeplitz part minus its Hankel correction."""
    return _tau(np.mean(_diagonals(axis), axis=0))


def optimal_tau(axis: Axis) -> DiagonalForm:
    """The τ matrix nearest to the Toeplitz part T in the Frobenius norm: diag(S T S)."""
    t = np.mean(_diagonals(axis), axis=0)
    n = len(t)
    kernel = (n - np.arange(n)) * t
    for parity in (0, 1):
        kernel[parity::2] += 2 * remainders(t[parity::2])
    kernel[0] -= t[0]
    return _tau(kernel / (n + 1))


def _tau(kernel: Array) -> DiagonalForm:
    return DiagonalForm(SINE, fft.dct(np.append(kernel, [0, 0]), 1)[1:-1])


def _diagonals(axis: Axis) -> tuple[Array, Array]:
    """The first column and the first row of the Toeplitz part."""
    toeplitz = replace(axis, bc=CONDITIONS["dirichlet"], tail="nontruncated").matrix().toeplitz
    return toeplitz[axis.unknowns - 1 :], toeplitz[axis.unknowns - 1 :: -1]


def from_forms(form: Callable[[Axis], DiagonalForm]) -> Callable[[StencilOperator], GridMap]:
    """The preconditioner that replaces each axis by `form`, at the mean coefficients."""

    def build(M: StencilOperator) -> GridMap:
        mean = frozen(M)
        return direct_solver([form(axis) for axis in mean.axes], float(mean.shift))

    return build


def algebra(M: StencilOperator) -> GridMap:
    """The exact inverse of the nearest system in the boundary condition's own algebra."""
    return pinned_cosine(frozen(M)) or from_forms(nearest_form)(M)


def pinned_cosine(M: StencilOperator) -> GridMap | None:
    """The `algebra` solver of a reflective line without its end rows, if `M` is one."""
    axis = M.axes[0]
    if len(M.axes) > 1 or not axis.pinned or axis.bc != CONDITIONS["reflective"]:
        return None
    form = nearest_form(replace(axis, pinned=False))
    magnitudes = np.sort(abs(form.eigenvalues + M.shift))
    # The Schur complement loses digits where the matrix with its end rows is nearly singular.
    return (
        PinnedCosineSolver(form, float(M.shift)) if magnitudes[0] > 1e-4 * magnitudes[1] else None
    )


def frozen_symbol(M: StencilOperator) -> GridMap:
    """The better of `algebra` and `strang`, for a system with constant coefficients."""
    if not np.any(M.shift):
        # Circulants and free ends can be singular where M is not; move their lowest mode.
        M = StencilOperator(M.axes, -sum(a.weight * a.size**-a.alpha for a in M.axes))
    if len(M.axes) == 1 and M.axes[0].skewed and not M.axes[0].bc.periodic:
        return from_forms(strang)(M)
    return algebra(M)


class _Identity(GridMap):
    def apply(self, x: Array, transposed: bool = False) -> Array:
        return x.copy()


PRECONDITIONERS: dict[str, Callable[[StencilOperator], GridMap]] = {
    "none": lambda M: _Identity(M.grid),
    "strang": from_forms(strang),
    "optimal-circulant": from_forms(optimal_circulant),
    "natural-tau": from_forms(natural_tau),
    "optimal-tau": from_forms(optimal_tau),
    "algebra": algebra,
    "scaled": lambda M: scaled(M, frozen_symbol),
    "blended": lambda M: blended(M, frozen_symbol),
}
