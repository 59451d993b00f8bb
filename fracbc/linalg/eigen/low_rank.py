"""Diagonal-plus-low-rank matrices: finding the low-rank part, and the ends of the spectrum.

The ends of these spectra are too tightly clustered for Lanczos methods such as ARPACK's, so
they are found by bisection on an eigenvalue count.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fracbc.checks import Array

_BLOCK = 16
_MAX_RANK = 192


class NotLowRankError(ValueError):
    """The matrix is further from its algebra than the structured routes can handle."""


def low_rank_factors(
    apply: Callable[[Array, bool], Array], size: int, noise: float | None = None
) -> tuple[Array, Array]:
    """(left, right) with E ≈ left.T @ right, from seeded random products with E and E.T.

    `noise` is the rounding error of those products for a unit vector, if it is not relative
    to E itself.
    """
    rng = np.random.default_rng(0)
    basis = np.empty((0, size))
    while len(basis) < _MAX_RANK:
        sample = apply(rng.standard_normal((_BLOCK, size)), False)
        if noise is None:
            noise = 1e-15 * float(np.linalg.norm(sample)) / np.sqrt(_BLOCK)
        floor = noise * np.sqrt(size)
        sample -= sample @ basis.T @ basis
        directions, sizes, _ = np.linalg.svd(sample.T, full_matrices=False)
        new = directions.T[sizes > floor]
        # Directions just above the noise carry traces of the basis.
        new = np.linalg.qr((new - new @ basis.T @ basis).T)[0].T
        basis = np.vstack([basis, new])
        if len(new) <= _BLOCK - 4:
            return basis, apply(basis, True) if len(basis) else basis
    raise NotLowRankError(f"the matrix is not within rank {_MAX_RANK} of a transform algebra")


@dataclass(frozen=True, eq=False)
class DiagonalPlusLowRank:
    """diag(diagonal) + left.T @ right."""

    diagonal: Array
    left: Array
    right: Array

    def inverse(self) -> "DiagonalPlusLowRank":
        """By the Woodbury identity."""
        left, right = self.left / self.diagonal, self.right / self.diagonal
        capacitance = np.eye(len(left)) + right @ self.left.T
        return DiagonalPlusLowRank(1 / self.diagonal, left, -np.linalg.solve(capacitance, right))

    def norm(self) -> float:
        """The largest singular value."""
        scale = abs(self.diagonal).max()
        d = self.diagonal / scale
        orthonormal, triangle = np.linalg.qr(self.left.T)
        right = triangle @ self.right / scale
        # With orthonormal L:  (D + LᵀR)ᵀ(D + LᵀR) = D² + (LD + R)ᵀ(LD + R) - (LD)ᵀ(LD).
        base = orthonormal.T * d
        signs = np.repeat([1.0, -1.0], len(base))
        return scale * np.sqrt(_largest(d**2, np.vstack([base + right, base]), signs))

    def symmetric_extremes(self) -> tuple[float, float]:
        """The smallest and largest eigenvalue of a symmetric matrix with orthonormal `left`."""
        factor, signs = self.signed_factor()
        return -_largest(-self.diagonal, factor, -signs), _largest(self.diagonal, factor, signs)

    def signed_factor(self) -> tuple[Array, Array]:
        """(F, signs) with F.T @ diag(signs) @ F for the low-rank part of such a matrix."""
        values, vectors = np.linalg.eigh(self.right @ self.left.T)
        return (vectors * np.sqrt(abs(values))).T @ self.left, np.where(values < 0, -1.0, 1.0)


def _largest(diagonal: Array, factor: Array, signs: Array) -> float:
    """The largest eigenvalue of diag(diagonal) + factor.T @ diag(signs) @ factor."""

    def any_above(level: float) -> bool:
        # Haynsworth's inertia formula counts the eigenvalues above a level.
        gaps = level - diagonal
        complement = (factor / gaps) @ factor.T - np.diag(signs)
        return (gaps < 0).sum() + (np.linalg.eigvalsh(complement) > 0).sum() > (signs < 0).sum()

    low = float((diagonal + signs @ factor**2).max())
    high = float(diagonal.max() + (factor[signs > 0] ** 2).sum())
    resolution = 1e-17 * abs(diagonal).max()
    while high - low > max(1e-13 * abs(low), resolution):
        level = (low + high) / 2
        while level in diagonal:
            level = np.nextafter(level, high)
        low, high = (level, high) if any_above(level) else (low, level)
    return (low + high) / 2
