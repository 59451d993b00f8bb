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
        first_column = toeplitz[last:] + hankel[: last + 1]
        last_column = toeplitz[: last + 1] + hankel[last:]
        return cls(toeplitz, hankel, np.array([first_column, last_column]))

    @classmethod
    def circulant(cls, column: Array) -> "ToeplitzHankel":
        return cls.plain(np.concatenate([column[1:], column]), np.zeros(2 * len(column) - 1))

    @property
    def size(self) -> int:
        return self.ends.shape[1]

    def __add__(self, other: "ToeplitzHankel") -> "ToeplitzHankel":
        return ToeplitzHankel(
            self.toeplitz + other.toeplitz, self.hankel + other.hankel, self.ends + other.ends
        )

    def with_mirror(self, left: float, right: float) -> "ToeplitzHankel":
        """left · A + right · J A J, where J reverses a vector."""
        parts = (self.toeplitz, self.hankel, self.ends)
        return ToeplitzHankel(*(left * part + right * np.flip(part) for part in parts))

    def interior(self) -> "ToeplitzHankel":
        """The matrix without its first and last rows and columns."""
        return ToeplitzHankel.plain(self.toeplitz[2:-2], self.hankel[2:-2])

    def end_rows(self) -> Array:
        last = self.size - 1
        first_row = self.toeplitz[last::-1] + self.hankel[: last + 1]
        last_row = self.toeplitz[last:][::-1] + self.hankel[last:]
        rows = np.array([first_row, last_row])
        rows[:, [0, -1]] = self.ends[:, [0, -1]].T
        return rows

    def toarray(self) -> Array:
        dense = sliding_window_view(self.toeplitz, self.size)[:, ::-1].copy()
        dense += sliding_window_view(self.hankel, self.size)
        dense[:, [0, -1]] = self.ends.T
        return dense
