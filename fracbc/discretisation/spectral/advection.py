"""The weak divergence along one axis of a nodal basis, and the advection term -(v u)_x.

A flux q that is known at the faces has the weak derivative -∫ φ_i′ q / w_i at the node i, where φ_i
is its basis function and w_i its weight. That conserves mass, and lets no flux through an end.

The Galerkin method does not damp the waves that a mesh cannot resolve. They would run against the
flow, and spoil the solution far from where they arose. So on elements, the highest Legendre mode of
u′ gets a viscosity in proportion to |v| · width / (degree + 1). This is local projection
stabilisation (Matthies, Skrzypacz and Tobiska, M2AN 41, 2007), which keeps the order.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.spectral.basis import (
    AxisBasis,
    Matrix,
    along,
    dense,
    difference_matrix,
    scaled_rows,
)
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.reference import legendre_values, tables

#: The factor of that viscosity. The spurious waves from a point mass were seen to die fastest at
#: this value: a larger one only removes the highest mode, and leaves the next undamped.
_VISCOSITY = 0.38
#: Up to this many nodes, a dense product takes less time than the overhead of a sparse one.
_MOST_DENSE = 220


class SpectralAdvection:
    """The advection term on `basis`, for a velocity that is given at its faces.

    If `passes_ends`, the flow carries u through both ends, as it does through a mirror.
    """

    def __init__(self, basis: AxisBasis, *, passes_ends: bool) -> None:
        self._basis, self._passes_ends = basis, passes_ends

    @cached_property
    def differences(self) -> sparse.csr_array:
        """The matrix from u to its differences across the faces."""
        return difference_matrix(self._basis)

    @cached_property
    def divergence(self) -> Matrix:
        """The matrix from a flux at the faces to its weak derivative at the nodes."""
        basis = self._basis
        weighted_gradient = scaled_rows(basis.face_weights, basis.slopes @ self.differences)
        return scaled_rows(-1 / basis.weights, weighted_gradient.T)

    def apply(
        self, u: Array, axis: int, velocity: Coefficient, speed: Coefficient | None = None
    ) -> Array:
        """-(v u)_x along `axis` of u, at all nodes, stabilised for `speed` or else for |v|."""
        to_faces, damping, divergence = self._for_products
        flux = velocity * along(to_faces, u, axis)
        result = along(self._outflow, flux, axis) if self._passes_ends else 0.0
        if damping is not None:
            flux -= (abs(velocity) if speed is None else speed) * along(damping, u, axis)
        return -along(divergence, flux, axis) - result

    def matrix(self, velocity: Coefficient) -> Matrix:
        """The matrix of `apply` on a line."""
        flux = scaled_rows(velocity, self._basis.to_faces)
        damping = self._damping
        total = flux if damping is None else flux - scaled_rows(np.abs(velocity), damping)
        result = self.divergence @ total
        return -(result + self._outflow @ flux if self._passes_ends else result)

    @cached_property
    def _for_products(self) -> tuple[Matrix, Matrix | None, Matrix]:
        """The three factors of the advection term, in the form that multiplies fastest."""
        to_faces, damping, divergence = self._basis.to_faces, self._damping, self.divergence
        if len(self._basis.nodes) > _MOST_DENSE or damping is None:
            return to_faces, damping, divergence
        return dense(to_faces), dense(damping), dense(divergence)

    @cached_property
    def _damping(self) -> sparse.csr_array | None:
        """The matrix from u to the stabilising flux for a unit speed."""
        mesh = self._basis
        return stabilisation(mesh) @ self.differences if isinstance(mesh, ElementMesh) else None

    @cached_property
    def _outflow(self) -> sparse.csr_array:
        """The matrix from a flux at the faces to the boundary terms of its weak derivative."""
        mesh = self._basis
        outflow = sparse.lil_array((len(mesh.nodes), len(mesh.faces)))
        # Under a trigonometric basis the solution is even, so no flow crosses the ends.
        if isinstance(mesh, ElementMesh):
            for end, outward in ((0, -1), (-1, 1)):
                degree, first = mesh.degrees[end], mesh.starts[:-1][end]
                to_legendre = tables().gauss_to_legendre[degree, :degree, :degree]
                at_end = outward ** np.arange(degree) @ to_legendre
                outflow[end, first : first + degree] = outward * at_end / mesh.weights[end]
        return outflow.tocsr()


def stabilisation(mesh: ElementMesh) -> sparse.csr_array:
    """The matrix from the differences of u to the stabilising flux, for a unit speed."""
    elements, highest = np.arange(len(mesh.degrees)), mesh.degrees - 1
    to_legendre = mesh.per_element(tables().gauss_to_legendre)
    amplitudes = (to_legendre @ mesh.per_element(tables().slopes))[elements, highest]
    polynomials = legendre_values(mesh.per_element(tables().gauss_points), mesh.highest_degree)
    modes = _VISCOSITY * polynomials[elements, :, highest] / (mesh.degrees[:, None] + 1)
    return mesh.block_diagonal(modes[:, :, None] * amplitudes[:, None, :])
