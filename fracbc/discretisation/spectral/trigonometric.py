"""Trigonometric polynomials on equally spaced nodes, for a periodic or a mirrored axis.

Each basis function is a wave cos(k (x - a) + φ) on the interval from a to b. A derivative of any
order multiplies it by a power of k and shifts its phase, so the symbol of the operator is exact.
The error falls exponentially if the solution's extension beyond the ends is analytic.

=========  ===================  ===================================================
`mirror`   Extension            Waves
=========  ===================  ===================================================
0          Periodic             Cosines and sines with the period b - a
1          Even                 Cosines with the period 2 (b - a)
-1         Odd                  Sines with that period
=========  ===================  ===================================================

The sines are completed by the straight lines, so that the ends are nodes too. The end values must
be 0, since a straight line is not orthogonal to the sines as the lumped mass matrix assumes.

The transforms are dense matrices. At the few hundred nodes that smooth data needs, they are about
as fast as an FFT, and they combine with elements along another axis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import along
from fracbc.discretisation.spectral.elements import composite_gauss_rule
from fracbc.discretisation.spectral.positions import Positions

#: A projection takes this many Gauss points in each panel of this many cells. A panel then holds at
#: most two of the shortest waves, which that rule integrates to rounding.
_PANEL_POINTS, _PANEL_CELLS = 14, 4
#: The waves are evaluated at this many points at a time, which bounds the memory.
_POINTS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class TrigonometricBasis:
    """The `AxisBasis` with this many `cells`. On a periodic axis their number must be odd."""

    domain: tuple[float, float]
    cells: int
    mirror: int

    @property
    def length(self) -> float:
        return self.domain[1] - self.domain[0]

    @property
    def period(self) -> float | None:
        return None if self.mirror else self.length

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.cells + bool(self.mirror)

    @cached_property
    def nodes(self) -> Array:
        return np.linspace(*self.domain, self.cells + 1)[: self.size]

    @property
    def positions(self) -> Positions:
        return self.nodes

    @cached_property
    def weights(self) -> Array:
        weights = np.full(self.size, self.length / self.cells)
        if self.mirror:
            weights[[0, -1]] /= 2
        return weights

    @property
    def window(self) -> slice:
        return slice(0, self.size)

    @cached_property
    def window_weights(self) -> Array:
        """The integral of each basis function. For sines, the trapezoidal rule is not exact."""
        points, weights = self._quadrature(np.empty(0))
        return weights @ self.interpolation(points) if self.mirror < 0 else self.weights

    @cached_property
    def faces(self) -> Array:
        return self.nodes[: self.cells] + self.face_weights / 2

    @cached_property
    def face_weights(self) -> Array:
        return np.full(self.cells, self.length / self.cells)

    @cached_property
    def wavenumbers(self) -> Array:
        """The k of each basis function. It is 0 for a constant and for a straight line."""
        n = np.arange(self.size)
        multiples = {0: 2 * ((n + 1) // 2), 1: n, -1: np.maximum(n - 1, 0)}[self.mirror]
        return np.pi / self.length * multiples

    @cached_property
    def synthesis(self) -> Array:
        """The matrix from the amplitudes of the basis functions to the values at the nodes."""
        return self._waves(np.arange(self.size) / self.cells)

    @cached_property
    def analysis(self) -> Array:
        """The inverse of `synthesis`."""
        return np.linalg.inv(self.synthesis)

    @cached_property
    def slopes(self) -> Array:
        return self.integral_of_slopes(0.0, side=1)

    @cached_property
    def to_faces(self) -> Array:
        return self._waves(self._face_fractions) @ self.analysis

    def integral_of_slopes(self, order: float, side: int) -> Array:
        """The matrix from the differences of u to a fractional integral of u′ at the faces.

        `side` is 1 for the integral from the left, and -1 for that from the right.
        """
        k = self.wavenumbers
        waves = self._waves(self._face_fractions, np.pi / 2 * (1 - side * order))
        factors = np.where(k > 0, k, 1) ** (1 - order) * (k > 0)
        # The difference between nodes j and j + 1 enters the values at all nodes after j.
        return waves * factors @ self.analysis @ np.tri(self.size, self.cells, -1)

    def interpolation(self, points: Positions) -> Array:
        return self._waves((points.real - self.domain[0]) / self.length) @ self.analysis

    def values_at(self, points: Positions, u: Array, axis: int) -> Array:
        amplitudes, fractions = (
            along(self.analysis, u, axis),
            (points.real - self.domain[0]) / self.length,
        )
        groups = np.array_split(fractions, len(fractions) // _POINTS_AT_ONCE + 1)
        return np.concatenate(
            [along(self._waves(group), amplitudes, axis) for group in groups], axis
        )

    def coefficients(self, u: Array) -> Array:
        return (self.analysis @ u)[None]

    def projection(self, cuts: Array) -> tuple[Array, Array]:
        points, weights = self._quadrature(cuts)
        return points, self.interpolation(points).T * weights / self.weights[:, None]

    @property
    def _face_fractions(self) -> Array:
        return (np.arange(self.cells) + 0.5) / self.cells

    def _quadrature(self, cuts: Array) -> tuple[Array, Array]:
        panels = np.linspace(*self.domain, self.cells // _PANEL_CELLS + 2)
        edges = np.union1d(panels, cuts.clip(*self.domain))
        points, weights = composite_gauss_rule(edges, _PANEL_POINTS)
        return points.real, weights

    def _waves(self, fractions: Array, phase_shift: float = 0.0) -> Array:
        """Each basis function, as a column, at these `fractions` of the way along the axis."""
        n = np.arange(self.size)
        is_sine = {0: (n % 2 == 0) & (n > 0), 1: n < 0, -1: n > 1}[self.mirror]
        phases = np.outer(fractions, self.wavenumbers * self.length) - np.pi / 2 * is_sine
        waves = np.cos(phases + phase_shift)
        if self.mirror < 0:
            waves[:, 1] = fractions
        return waves
