"""The left and right fractional integrals on spectral elements, by Galerkin's method.

A function q that is a polynomial on each element, such as u′, is given by its values at the faces
(the Gauss points). Its left integral ∫ k(x - y) q(y) dy over y < x is projected back on those
polynomials. With their Lagrange basis ℓ_i and the faces' weights w_i, the matrix is

    ∬ ℓ_i(x) k(x - y) ℓ_j(y) dy dx / w_i.

The kernel k is a sum of exponentials. For each of its rates r, two different elements then couple
through exp(-r · gap) and one moment of each. That needs only widths, so nothing cancels however
strongly the mesh is graded.

All that lies beyond an end enters through one number per rate, ∫ exp(-r · distance) q. For periodic
and mirror images that is a geometric series.

A *side* is 1 for the left integral, which looks across the left end, and -1 for the right one.
"""

from functools import cached_property

import numpy as np

from fracbc.checks import Array
from fracbc.deadline import check_deadline
from fracbc.discretisation.conditions import BoundaryCondition
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.kernel import ExponentialKernel
from fracbc.discretisation.spectral.moments import correlations, moments
from fracbc.discretisation.spectral.positions import separation
from fracbc.discretisation.spectral.reference import tables

#: exp(-x) counts as 0 beyond this x. Smaller factors would lead to subnormal numbers, whose
#: arithmetic is slow.
_NEGLIGIBLE_EXPONENT = 60


class ElementIntegral:
    """The integrals with this `kernel` on the `mesh`, of a derivative u′.

    u is continued beyond the ends by the rule `images`. If that has none, u′ is 0 there.
    """

    def __init__(
        self, mesh: ElementMesh, kernel: ExponentialKernel, images: BoundaryCondition
    ) -> None:
        self._mesh, self.kernel, self._images = mesh, kernel, images
        self._length = float(separation(mesh.edges[0], mesh.edges[-1]))
        self._to_legendre = mesh.per_element(tables().gauss_to_legendre)
        self._moments = moments(np.outer(mesh.widths, kernel.rates), 2 * mesh.highest_degree)

    def matrix(self, side: int) -> Array:
        """The matrix from u′ at the faces to its integral there."""
        near, far = self._from_end[side], self._from_end[-side]
        galerkin = self._galerkin_matrix if side > 0 else self._galerkin_matrix.T
        across = self.kernel.rates * self._length
        if self._images.periodic:
            galerkin = galerkin + (near * self.kernel.weights / -np.expm1(-across)) @ far.T
        elif self._images.mirror:
            # The derivative of an even function is odd, and that of an odd function even.
            two_images = -self._images.mirror * near + _decay(across) * far
            repeats = self.kernel.weights / -np.expm1(-2 * across)
            galerkin = galerkin + (near * repeats) @ two_images.T
        return galerkin / self._mesh.face_weights[:, None]

    def from_beyond(self, side: int, integrals: Array) -> Array:
        """The integral at the faces of a u′ that lies on or beyond the end.

        `integrals[rate, column]` holds ∫ exp(-rate · distance from the end) u′.
        """
        weighted = self._from_end[side] * self.kernel.weights
        return weighted @ integrals / self._mesh.face_weights[:, None]

    def of_end_values(self, side: int) -> Array:
        """`[face, end]`: the integral of the jumps that u makes at the ends, per unit end value.

        Beyond an end, u starts from (mirror + anchor) times its value there.
        """
        across, images = self.kernel.rates * self._length, self._images
        jump = side * (1 - images.mirror - images.anchor)
        near, far = np.ones(len(across)), np.zeros(len(across))
        if images.mirror:
            near, far = (factor / -np.expm1(-2 * across) for factor in (near, -_decay(across)))
        return self.from_beyond(side, jump * np.stack([near, far][::side], axis=1))

    @cached_property
    def _from_edge(self) -> dict[int, Array]:
        """By side, `[face, rate]`: ∫ ℓ exp(-rate · distance from that edge of ℓ's element)."""
        mesh, count = self._mesh, self._mesh.highest_degree
        of_legendre = self._moments[..., :count].swapaxes(1, 2)
        lagrange = self._to_legendre.swapaxes(1, 2) * mesh.widths[:, None, None]
        # Reflection changes the sign of the odd Legendre polynomials.
        return {
            side: ((lagrange * side ** np.arange(count)) @ of_legendre)[mesh.has_face]
            for side in (1, -1)
        }

    @cached_property
    def _from_end(self) -> dict[int, Array]:
        """By side, `[face, rate]`: ∫ ℓ exp(-rate · distance from that end of the mesh)."""
        edges, degrees = self._mesh.edges, self._mesh.degrees
        gaps = {1: separation(edges[0], edges[:-1]), -1: separation(edges[1:], edges[-1])}
        return {
            side: self._from_edge[side]
            * _decay(np.outer(gap, self.kernel.rates)).repeat(degrees, 0)
            for side, gap in gaps.items()
        }

    @cached_property
    def _galerkin_matrix(self) -> Array:
        """∬ ℓ_i(x) k(x - y) ℓ_j(y) dy dx, over y < x within the mesh."""
        mesh, kernel = self._mesh, self.kernel
        matrix = mesh.block_diagonal(self._own_blocks()).toarray()
        matrix[np.diag_indices_from(matrix)] += kernel.local * mesh.face_weights
        receiving = self._from_edge[1] * kernel.weights
        # Row j holds ∫ ℓ_j exp(-rate · distance from the left edge of the present element).
        carried = self._from_edge[-1].copy()
        decays = _decay(np.outer(mesh.widths, kernel.rates))
        starts = mesh.starts.tolist()
        for first, last, decay in zip(starts[1:], starts[2:], decays[1:], strict=False):
            check_deadline()
            matrix[first:last, :first] = receiving[first:last] @ carried[:first].T
            carried[:first] *= decay
        return matrix

    def _own_blocks(self) -> Array:
        """The entries of the Galerkin matrix that couple each element with itself."""
        count, widths = self._mesh.highest_degree, self._mesh.widths
        of_kernel = self.kernel.weights @ self._moments
        of_legendre = np.tensordot(of_kernel, correlations()[: 2 * count, :count, :count], 1)
        of_lagrange = self._to_legendre.swapaxes(1, 2) @ of_legendre @ self._to_legendre
        return of_lagrange * widths[:, None, None] ** 2


def _decay(exponents: Array) -> Array:
    """exp(-exponents), with negligible values set to 0."""
    return np.exp(-np.minimum(exponents, _NEGLIGIBLE_EXPONENT)) * (exponents < _NEGLIGIBLE_EXPONENT)
