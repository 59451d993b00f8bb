"""The interface of a nodal basis along one axis, and products along an axis of a tensor grid.

A function is given by its values at the *nodes*. The mass matrix is diagonal (lumped), with the
quadrature weights of the nodes as its entries. Fluxes are evaluated on a staggered set of points,
the *faces*, of which there is one between any two neighbouring nodes. Derivatives are computed from
the *differences* of neighbouring nodal values, so that a constant has none, even after rounding.
"""

from typing import Protocol, TypeAlias

import numpy as np
from scipy import sparse

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.spectral.positions import Positions

Matrix: TypeAlias = Array | sparse.csr_array


class AxisBasis(Protocol):
    """A nodal basis on the interval `domain`, which may go on beyond an open end of it."""

    @property
    def domain(self) -> tuple[float, float]:
        """The two ends of the problem's interval."""

    @property
    def period(self) -> float | None:
        """The length of a periodic axis, which has no node at its right end; otherwise None."""

    @property
    def positions(self) -> Positions:
        """The exact positions of the nodes."""

    @property
    def nodes(self) -> Array:
        """The nodes, rounded to floating-point numbers at which to evaluate the data."""

    @property
    def weights(self) -> Array:
        """The quadrature weight of each node, which is the lumped mass matrix."""

    @property
    def window(self) -> slice:
        """The nodes that lie in the domain."""

    @property
    def window_weights(self) -> Array:
        """The weights of those nodes in an integral over the domain alone."""

    @property
    def faces(self) -> Array:
        """The points at which fluxes are evaluated."""

    @property
    def face_weights(self) -> Array:
        """The quadrature weight of each face."""

    @property
    def slopes(self) -> Matrix:
        """The matrix from the differences of u to its derivative at the faces."""

    @property
    def to_faces(self) -> Matrix:
        """The matrix from u at the nodes to u at the faces."""

    def interpolation(self, points: Positions) -> Matrix:
        """The matrix from u at the nodes to u at the `points`, a flat array."""

    def values_at(self, points: Positions, u: Array, axis: int) -> Array:
        """The product of u with that matrix along `axis`."""

    def coefficients(self, u: Array) -> Array:
        """`[element, order, column]`: the series of each column of the nodal values u.

        It is a Legendre series on each element. A trigonometric basis counts as one element.
        """

    def projection(self, cuts: Array) -> tuple[Array, Matrix]:
        """Quadrature points, and the matrix from a function's values there to its projection.

        The projection has the nodal values ∫ f φ_i / weights[i], for the basis functions φ_i. The
        rule is accurate if f is smooth between any two `cuts`.
        """


def along(matrix: Matrix, u: Array, axis: int) -> Array:
    """Multiply by `matrix` along one axis of the array u."""
    if u.ndim == 1:
        return matrix @ u
    axis %= u.ndim
    if axis == u.ndim - 1 and isinstance(matrix, np.ndarray):
        return u @ matrix.T
    moved = u.swapaxes(0, axis)
    product = matrix @ moved.reshape(len(moved), moved[0].size)
    return product.reshape(len(product), *moved.shape[1:]).swapaxes(0, axis)


def dense(matrix: Matrix) -> Array:
    """The matrix as an ordinary array."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def scaled_rows(factors: Coefficient, matrix: Matrix) -> Matrix:
    """diag(factors) @ matrix, which is sparse if `matrix` is."""
    column = np.broadcast_to(factors, matrix.shape[:1])
    if isinstance(matrix, np.ndarray):
        return column[:, None] * matrix
    scaled = matrix.tocsr(copy=True)
    scaled.data *= column.repeat(np.diff(scaled.indptr))
    return scaled


def differences(basis: AxisBasis, u: Array, axis: int) -> Array:
    """The difference of u across each face along `axis`."""
    return np.roll(u, -1, axis) - u if basis.period else np.diff(u, axis=axis)


def difference_matrix(basis: AxisBasis) -> sparse.csr_array:
    """The matrix of `differences`, from the nodes to the faces."""
    faces, nodes = np.arange(len(basis.faces)), len(basis.nodes)
    columns = np.stack([faces, (faces + 1) % nodes], axis=1).ravel()
    rows = 2 * np.arange(len(faces) + 1)
    return sparse.csr_array((np.tile([-1.0, 1.0], len(faces)), columns, rows), (len(faces), nodes))
