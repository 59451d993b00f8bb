"""The one matrix structure in fracbc: Toeplitz plus Hankel, with its own end columns."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracbc.checks import Array


@dataclass(frozen=True, eq=False)
class ToeplitzHankel:
    """Entry (j, p) is toeplitz[j - p + size - 1] + hankel[j + p].

    The first and last columns are the two rows of `ends` instead.
    """

    toeplitz: Array
    hankel: Array
    ends: Array

    @classmethod
    def plain(cls, toeplitz: Array, hankel: Array) -> "ToeplitzHankel":
        """The matrix whose end columns are like the others."""
        last = len(toeplitz) // 2
        ends = np.array([toeplitz[last:], toeplitz[: last + 1]])
        ends[0] += hankel[: last + 1]
        ends[1] += hankel[last:]
        return cls(toeplitz, hankel, ends)

    @classmethod
    def circulant(cls, column: Array) -> "ToeplitzHankel":
        return cls.plain(np.concatenate([column[1:], column]), np.zeros(2 * len(column) - 1))

    @property
    def size(self) -> int:
        return self.ends.shape[1]

    # These two work in place: at a million nodes, copies would set the peak of memory.
    def __iadd__(self, other: "ToeplitzHankel") -> "ToeplitzHankel":
        self.toeplitz[:] += other.toeplitz
        self.hankel[:] += other.hankel
        self.ends[:] += other.ends
        return self

    def mix_with_mirror(self, left: float, right: float) -> "ToeplitzHankel":
        """Become left · A + right · J A J, where J reverses a vector."""
        for part in (self.toeplitz, self.hankel, self.ends):
            mirrored = right * np.flip(part)
            part *= left
            part += mirrored
        return self

    def interior(self) -> "ToeplitzHankel":
        """The matrix without its first and last rows and columns."""
        return ToeplitzHankel.plain(self.toeplitz[2:-2], self.hankel[2:-2])

    def end_rows(self) -> Array:
        rows = ToeplitzHankel.plain(self.toeplitz[::-1], self.hankel).ends
        rows[:, [0, -1]] = self.ends[:, [0, -1]].T
        return rows

    def toarray(self) -> Array:
        dense = sliding_window_view(self.toeplitz, self.size)[:, ::-1].copy()
        dense += sliding_window_view(self.hankel, self.size)
        dense[:, [0, -1]] = self.ends.T
        return dense
