"""The inverse of a Toeplitz-plus-Hankel matrix, by FFTs, from its first and last rows and columns.

A Toeplitz inverse is a sum of two products of triangular Toeplitz matrices (Gohberg and Semencul).
T + H acts on (x, reversed x) as a Toeplitz matrix of 2 × 2 blocks, whose inverse is a sum of four
(Gohberg and Heinig). Each is written here as a circulant times a skew-circulant, which halves the
length of the FFTs, and holds at any length beyond the size.

SciPy's `solve_toeplitz` takes O(N²) a solve, and no Hankel part.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from fracbc.checks import Array
from fracbc.discretisation.grid_map import GridMap


class Edges(NamedTuple):
    """The first and last column of a matrix, and its first and last row."""

    columns: Array
    rows: Array


class GohbergInverse(GridMap):
    """(T + H)⁻¹, from its edges and those of (T - H)⁻¹; without the latter, H is zero."""

    def __init__(self, plus: Edges, minus: Edges | None = None) -> None:
        size = plus.columns.shape[1]
        super().__init__((size,))
        self._length = 2 * fft.next_fast_len(size // 2 + 1, real=True)
        self._twist = np.exp(1j * np.pi / self._length * np.arange(self._length // 2))
        if minus is None:
            left, right = plus.columns / plus.columns[[0, 1], [0, -1], None], plus.rows
            self._reversing = None
        else:
            left, right, reversing = _block_generators(plus, minus)
            # Reversing a vector conjugates its transform, and moves it to the last node.
            last_node = self._to_skew(np.eye(1, size, size - 1))
            self._reversing = self._to_skew(_staggered(reversing, 1)).conj() * last_node
        self._left = fft.rfft(_staggered(left / 2, -1), self._length)
        self._right = self._to_skew(_staggered(right, 1)).conj()

    def apply(self, x: Array, transposed: bool = False) -> Array:
        if x.ndim > 1:
            return np.reshape([self.apply(row, transposed) for row in x], x.shape)
        if transposed:
            spectra = self._left.conj() * fft.rfft(x, self._length)
            spectra = self._to_skew(fft.irfft(spectra, self._length))
            return self._from_skew(self._times(self._right.conj(), spectra).sum(0))[: len(x)]
        spectra = fft.rfft(self._from_skew(self._times(self._right, self._to_skew(x))))
        spectra *= self._left
        return fft.irfft(spectra.sum(0), self._length)[: len(x)]

    def _times(self, right: Array, spectra: Array) -> Array:
        """Each term's right factor: a skew-circulant, plus another on the reversed vector."""
        product = right * spectra
        if self._reversing is not None:
            product += self._reversing * spectra.conj()
        return product

    def _to_skew(self, x: Array) -> Array:
        """The transform that diagonalises skew-circulants; two real halves make a complex one."""
        half = len(self._twist)
        packed = np.zeros((*x.shape[:-1], half), complex)
        packed.real[..., : x.shape[-1]] = x[..., :half]
        packed.imag[..., : max(x.shape[-1] - half, 0)] = x[..., half:]
        packed *= self._twist
        return fft.fft(packed, overwrite_x=True)

    def _from_skew(self, spectra: Array) -> Array:
        packed = fft.ifft(spectra, overwrite_x=True)
        packed *= self._twist.conj()
        return np.concatenate([packed.real, packed.imag], axis=-1)


def _block_generators(plus: Edges, minus: Edges) -> tuple[Array, Array, Array]:
    """The four terms' left factors, and their right ones on a vector and on its reverse.

    With S and D half the sum and difference of (T ± H)⁻¹, and J the reversal, the block matrix
    [[T, HJ], [JH, JTJ]] has the inverse [[S, DJ], [JD, JSJ]].
    """
    s, d = (plus.columns + minus.columns) / 2, (plus.columns - minus.columns) / 2
    corner = np.array([[s[0, 0], d[0, -1]], [d[1, 0], s[1, -1]]])
    first = np.linalg.solve(corner, np.array([s[0], d[1]]))
    last = np.linalg.solve(np.flip(corner), np.array([s[1], d[0]]))
    s, d = (plus.rows + minus.rows) / 2, (plus.rows - minus.rows) / 2
    return (
        np.vstack([first, last]),
        np.array([s[0], d[1], s[1], d[0]]),
        np.array([d[0], s[1], d[1], s[0]])[:, ::-1],
    )


def _staggered(generators: Array, sign: int) -> Array:
    """Move the second half of the terms, those from the last row or column, on by one node."""
    first, last = np.split(generators, 2)
    return np.vstack([np.pad(first, ((0, 0), (0, 1))), np.pad(sign * last, ((0, 0), (1, 0)))])
