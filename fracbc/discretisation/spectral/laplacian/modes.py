"""The eigenvalues and eigenvectors (modes) of -d²/dx² along one axis.

On elements, the second derivative is W⁻¹ Gᵀ F G, where G is the gradient from the nodes to the
faces, and the diagonal matrices W and F hold the weights of the nodes and of the faces. Its modes
are the right singular vectors of F^½ G W^-½, and its eigenvalues the squares of the singular
values. In a trigonometric basis, the modes are the waves themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis, difference_matrix
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.laplacian.graded_svd import graded_svd
from fracbc.discretisation.spectral.positions import separation
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis

#: Widths that differ by less than this fraction are equal but for rounding.
_ROUNDING = 1e-13
#: The modes of this many meshes are kept: those of the axes of a box, for two discretisations.
_KEPT_MESHES = 6


class Transform(NamedTuple):
    """A diagonalisation: the matrix is synthesis @ diag(eigenvalues) @ analysis."""

    eigenvalues: Array
    #: From the values at the nodes to the amplitudes of the modes.
    analysis: Array
    synthesis: Array


@dataclass(frozen=True, eq=False)
class Modes:
    """Orthonormal modes on the nodes with these `weights`, as the columns of W^½ · synthesis.

    Each has a wavenumber, which is the square root of its eigenvalue.
    """

    wavenumbers: Array
    vectors: Array
    weights: Array
    #: 1 for an even mode and -1 for an odd one, if the mesh is symmetric; otherwise None.
    parities: Array | None = None

    @cached_property
    def transform(self) -> Transform:
        """The diagonalisation of -d²/dx²."""
        roots = np.sqrt(self.weights)[:, None]
        return Transform(self.wavenumbers**2, (self.vectors * roots).T, self.vectors / roots)

    def restricted(self, nodes: slice, alpha: float) -> "Modes":
        """The modes of the block of (-d²/dx²)^(α/2) among the `nodes`.

        Their wavenumbers are the roots of order α of the block's eigenvalues.
        """
        key = (nodes.start, nodes.stop, alpha)
        if key not in self._restrictions:
            self._restrictions[key] = self._restricted(nodes, alpha)
        return self._restrictions[key]

    @cached_property
    def _restrictions(self) -> dict[tuple[int, int, float], "Modes"]:
        return {}

    def _restricted(self, nodes: slice, alpha: float) -> "Modes":
        vectors, weights = self.vectors[nodes], self.weights[nodes]
        if len(vectors) == len(self.wavenumbers):
            return Modes(self.wavenumbers, vectors, weights)
        factor, parities = (vectors * self.wavenumbers ** (alpha / 2)).T, self.parities
        if parities is None or nodes.start + nodes.stop != len(self.weights):
            values, vectors = graded_svd(factor)
        else:
            values, vectors, _ = _svd_by_parity(factor, lambda part, sign: part[parities == sign])
        return Modes(values ** (2 / alpha), vectors, weights)


def axis_modes(basis: AxisBasis, *, vanish_at_ends: bool) -> Modes:
    """The modes that vanish at both ends, or else those that are periodic or have no slope there.

    The last kind includes the constant, whose wavenumber is exactly 0.
    """
    if isinstance(basis, TrigonometricBasis):
        waves = slice(2 if basis.mirror < 0 else 0, None)
        vectors = basis.synthesis[:, waves] * np.sqrt(basis.weights)[:, None]
        vectors /= np.linalg.norm(vectors, axis=0)
        return Modes(basis.wavenumbers[waves], vectors, basis.weights)
    assert isinstance(basis, ElementMesh)
    return _element_modes(_Congruent(basis), vanish_at_ends)


def with_straight_lines(transform: Transform, basis: AxisBasis) -> Transform:
    """Complete the modes that vanish at both ends by two straight lines, with the eigenvalue 0.

    A function then goes on beyond each end by point reflection about its value there.
    """
    x = basis.positions
    lines = np.column_stack([separation(x, x[-1]), separation(x[0], x)]) / separation(x[0], x[-1])
    analysis = np.pad(transform.analysis, ((0, 2), (0, 0)))
    analysis[:, [0, -1]] = np.vstack([-transform.analysis @ lines, np.eye(2)])
    synthesis = np.hstack([transform.synthesis, lines])
    return Transform(np.pad(transform.eigenvalues, (0, 2)), analysis, synthesis)


class _Congruent:
    """A mesh as the key of a cache. Two are equal if one is a translate of the other."""

    def __init__(self, mesh: ElementMesh) -> None:
        self.mesh, self._key = mesh, (mesh.widths.tobytes(), mesh.degrees.tobytes(), mesh.periodic)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Congruent) and self._key == other._key


@lru_cache(_KEPT_MESHES)
def _element_modes(key: _Congruent, vanish_at_ends: bool) -> Modes:
    mesh, margin = key.mesh, int(vanish_at_ends)
    gradient = (mesh.slopes @ difference_matrix(mesh)).toarray()
    scaled = np.sqrt(mesh.face_weights)[:, None] * gradient / np.sqrt(mesh.weights)
    scaled, parities = scaled[:, margin : mesh.size - margin], None
    if _is_symmetric(mesh):
        # The slope of an even function is odd, and that of an odd function is even.
        values, vectors, parities = _svd_by_parity(scaled, lambda part, sign: _folded(part, -sign))
    else:
        values, vectors = graded_svd(scaled)
    if not vanish_at_ends:
        # A small power would magnify the rounding error of this zero.
        values[values.argmin()] = 0
    return Modes(values, np.pad(vectors, ((margin, margin), (0, 0))), mesh.weights, parities)


def _is_symmetric(mesh: ElementMesh) -> bool:
    """Whether reversing the order of the nodes gives the same mesh."""
    return (
        not mesh.periodic
        and mesh.size > 3
        and np.array_equal(mesh.degrees, mesh.degrees[::-1])
        and np.allclose(mesh.widths, mesh.widths[::-1], _ROUNDING, 0)
    )


def _svd_by_parity(
    matrix: Array, rows_for: Callable[[Array, int], Array]
) -> tuple[Array, Array, Array]:
    """`graded_svd` of a matrix whose singular vectors are even or odd, and the parity of each.

    The two halves together take a quarter of the time. `rows_for(part, sign)` leaves out the rows
    that vanish, from the part of the matrix that acts on the vectors of that parity.
    """
    values, vectors, parities = [], [], []
    for sign in (1, -1):
        half_values, half_vectors = graded_svd(rows_for(_folded(matrix.T, sign).T, sign))
        values.append(half_values)
        vectors.append(_folded(np.eye(matrix.shape[1]), sign).T @ half_vectors)
        parities.append(np.full(len(half_values), sign))
    return np.concatenate(values), np.hstack(vectors), np.concatenate(parities)


def _folded(matrix: Array, sign: int) -> Array:
    """The columns' coordinates in an orthonormal basis of the even (`sign` = 1) or odd vectors."""
    half = len(matrix) // 2
    pairs = (matrix[:half] + sign * matrix[::-1][:half]) / np.sqrt(2)
    return np.vstack([pairs, matrix[half : len(matrix) - half]]) if sign > 0 else pairs
