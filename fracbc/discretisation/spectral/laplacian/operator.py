"""The fractional Laplacian (-Δ)^(α/2) on a tensor product of nodal bases, for 0 < α ≤ 2.

Let λ_i and λ_j be the eigenvalues of -d²/dx² and -d²/dy² on two whole lines. In the product of
their eigenvectors, the operator is the diagonal (λ_i + λ_j)^(α/2). This is the matrix transfer
technique (Ilić, Liu, Turner and Anh, Fract. Calc. Appl. Anal. 8, 2005), applied to the whole space
and then restricted to the domain. So it gives the integral fractional Laplacian, and not the
spectral one. A product takes two dense matrix products per axis.

===============================  ==========================================================
Condition                        Eigenvectors
===============================  ==========================================================
"dirichlet"                      As for "open", on a mesh that is continued outside
"open", "anti-reflective"        Those that vanish at the mesh's ends, and two straight lines
"anti-symmetric"                 Those that vanish at the ends
"reflective", "periodic"         Those that have no slope at the ends, or are periodic
===============================  ==========================================================
"""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis, along
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.laplacian.continuation import FarField, continued
from fracbc.discretisation.spectral.laplacian.modes import (
    Modes,
    Transform,
    axis_modes,
    with_straight_lines,
)

#: Seen along one axis, the domain is narrow along those that are at most this many times as long.
_NARROW = 2.0


class LaplacianAxis:
    """The second derivative along one axis, whose two ends have the condition named `bc`."""

    def __init__(self, basis: AxisBasis, alpha: float, bc: str, far_field: FarField) -> None:
        if alpha == 2 and bc in ("dirichlet", "anti-symmetric"):
            # The operator is local, so only the end values matter.
            bc = "anti-reflective"
        #: The basis on the whole line, and the nodes of the given basis within it.
        self.whole, self.own = basis, slice(0, len(basis.nodes))
        if bc == "dirichlet":
            assert isinstance(basis, ElementMesh)
            self.whole = continued(basis, far_field)
            self.own = self.whole.window
        self._alpha = alpha
        self._modes = axis_modes(self.whole, vanish_at_ends=bc not in ("reflective", "periodic"))
        self.mode_count = len(self._modes.wavenumbers)
        self.whole_transform = self._modes.transform
        if bc in ("dirichlet", "open", "anti-reflective"):
            self.whole_transform = with_straight_lines(self.whole_transform, self.whole)
        eigenvalues, analysis, synthesis = self.whole_transform
        #: The part of that transform for the nodes of the given basis.
        self.transform = Transform(eigenvalues, analysis[:, self.own].copy(), synthesis[self.own])

    def block_modes(self, nodes: slice) -> Modes:
        """The modes of the fractional Laplacian on this line alone, with unknowns at `nodes`."""
        first = self.own.start
        return self._modes.restricted(slice(first + nodes.start, first + nodes.stop), self._alpha)


class TensorLaplacian:
    """(-Δ)^(α/2) on the product of the `bases`, each of which has one of the `conditions`.

    `holds_data` says that u is anything but a constant beyond the Dirichlet ends.
    """

    def __init__(
        self,
        bases: Sequence[AxisBasis],
        conditions: Sequence[str],
        alpha: float,
        *,
        holds_data: bool,
    ) -> None:
        lengths = np.array([np.ptp(basis.domain) for basis in bases])
        bounded = lengths[np.equal(conditions, "dirichlet")]
        self.alpha, self.axes = alpha, []
        for basis, bc, length in zip(bases, conditions, lengths, strict=True):
            # Far away, the domain acts like a point in as many dimensions as it is narrow in. Data
            # there acts by the whole tail of the kernel.
            power = alpha if holds_data else int((bounded <= _NARROW * length).sum())
            self.axes.append(LaplacianAxis(basis, alpha, bc, FarField(holds_data, power)))
        self._symbol = symbol([axis.transform for axis in self.axes], alpha)

    def apply(self, u: Array) -> Array:
        """The operator at all nodes, for a u that is zero beyond the Dirichlet ends."""
        return _filtered([axis.transform for axis in self.axes], self._symbol, u)

    def apply_to_whole(self, u: Array) -> Array:
        """The operator at the same nodes, for a u that is given on the axes' `whole` bases."""
        transforms = [a.transform._replace(analysis=a.whole_transform.analysis) for a in self.axes]
        return _filtered(transforms, self._symbol, u)

    def line_matrix(self) -> Array:
        """The matrix of `apply`, if there is one axis."""
        transform = self.axes[0].transform
        return (transform.synthesis * self._symbol) @ transform.analysis


def symbol(transforms: Iterable[Transform], alpha: float) -> Array:
    """(λ_i + λ_j + …)^(α/2), for the eigenvalues of one transform per axis."""
    return reduce(np.add.outer, (part.eigenvalues for part in transforms)) ** (alpha / 2)


def transformed(matrices: Iterable[Array], u: Array) -> Array:
    """Multiply u by one matrix along each of its axes."""
    # Each product moves its axis from the front to the back, so that no array is ever copied.
    for matrix in matrices:
        u = (u.reshape(len(u), -1).T @ matrix.T).reshape(*u.shape[1:], len(matrix))
    return u


def _filtered(transforms: Sequence[Transform], factors: Array, u: Array) -> Array:
    """u with the amplitude of each product of modes multiplied by its entry of `factors`."""
    _, analyses, syntheses = zip(*transforms, strict=True)
    if u.ndim < 3:
        return transformed(syntheses, factors * transformed(analyses, u))
    # One plane of amplitudes fits in the processor's cache, which halves the time.
    planes = zip(factors, along(analyses[0], u, 0), strict=True)
    return along(syntheses[0], np.array([_filtered(transforms[1:], *plane) for plane in planes]), 0)
