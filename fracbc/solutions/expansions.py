"""Solutions as sums of basis functions of high order, which `at` and `mass` evaluate exactly.

Each class here is an `Expansion`. It also says which points are dense enough for its graph to be
drawn with straight lines, and evaluates itself on them: those are the `x` and the `u` of a result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis, along, dense
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import between
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis
from fracbc.problems.rectilinear import Rectilinear
from fracbc.solutions.grid_function import Expansion
from fracbc.solutions.interpolation import linear_weights

#: Scattered points are evaluated in groups whose intermediate values number at most this many.
_VALUES_AT_ONCE = 4_000_000
#: max |u|, which sets the spacing of the points to draw, leaves out this fraction of the domain at
#: each end, where u may be unbounded.
_MARGIN = 1e-3
#: It is taken to be so in an element where its mean is this many times that maximum.
_UNBOUNDED = 3
#: No cell that is drawn is wider than this fraction of the domain.
_WIDEST_CELL = 1 / 32


class DrawableExpansion(Expansion, Protocol):
    """An `Expansion` that can be sampled on a tensor grid."""

    def drawing_points(self, axis: int, tol: float, most: int) -> Array:
        """Points of the domain between which linear interpolation along `axis` has the error `tol`.

        They include both ends. If more than about `most` would be needed, they are sparser.
        """

    def on_grid(self, axes: Sequence[Array]) -> Array:
        """`values[time, i, j, …]` on the tensor grid with these points along each axis."""


@dataclass(frozen=True, eq=False)
class NodalExpansion:
    """The functions with the `values[time, node…]` in the tensor product of the `bases`."""

    bases: tuple[AxisBasis, ...]
    values: Array
    #: The part of their box that is the domain, if that is not all of it.
    polygon: Rectilinear | None = None

    def at(self, points: tuple[Array, ...]) -> Array:
        points = tuple(np.broadcast_arrays(*points))
        distinct = [np.unique(x.ravel(), return_inverse=True) for x in points]
        if math.prod(len(x) for x, _ in distinct) <= 4 * points[0].size:
            axes, indices = zip(*distinct, strict=True)
            values = self.on_grid(axes)[:, *indices]
        else:
            per_point = self.values.size // len(self.bases[0].weights)
            groups = np.array_split(
                np.stack(points).reshape(len(points), -1),
                math.ceil(points[0].size * per_point / _VALUES_AT_ONCE),
                axis=1,
            )
            values = np.concatenate([self._at_scattered(group) for group in groups], axis=1)
        return values.reshape(len(self.values), *points[0].shape)

    def mass(self) -> Array:
        weights = reduce(np.multiply.outer, (basis.window_weights for basis in self.bases))
        weights = weights if self.polygon is None else self.polygon.weights(self.bases)
        in_domain = self.values[:, *(basis.window for basis in self.bases)]
        return np.tensordot(in_domain, weights, weights.ndim)

    def on_grid(self, axes: Sequence[Array]) -> Array:
        values = self.values
        for axis, (basis, x) in enumerate(zip(self.bases, axes, strict=True), 1):
            values = basis.values_at(within_domain(x, basis.domain, basis.period), values, axis)
        return values

    def drawing_points(self, axis: int, tol: float, most: int) -> Array:
        basis = self.bases[axis]
        # Only the domain is drawn, so the other axes are cut to it.
        cut = (slice(None) if other is basis else other.window for other in self.bases)
        series = series_magnitudes(basis, self.values[:, *cut], axis)
        relative = (series / np.maximum(self._sizes(), np.finfo(float).tiny)).max(axis=-1)
        # With a second derivative of c on an interval of unit width, n cells leave c / (8 n²).
        if isinstance(basis, TrigonometricBasis):
            curvature = relative[0] @ (basis.wavenumbers * basis.length) ** 2
            cells = min(max(math.sqrt(curvature / (8 * tol)), 1 / _WIDEST_CELL), most)
            return np.linspace(*basis.domain, max(math.ceil(cells), basis.cells) + 1)
        assert isinstance(basis, ElementMesh)
        n, inside = np.arange(relative.shape[1]), basis.in_domain
        curvatures = relative[inside] @ ((n - 1) * n * (n + 1) * (n + 2) / 2)
        # Beside an end where u is unbounded, no tolerance applies, and its outline is enough.
        needed = np.where(relative[inside, 0] > _UNBOUNDED, 2, np.sqrt(curvatures / (8 * tol)))
        needed *= min(1, most / max(needed.sum(), 1))
        fewest = basis.widths[inside] / (_WIDEST_CELL * np.ptp(basis.domain))
        counts = np.ceil(np.maximum(needed, fewest)).clip(1).astype(int)
        elements = np.flatnonzero(inside).repeat(counts)
        steps = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        x = between(basis.edges[elements], basis.edges[elements + 1], steps / counts.repeat(counts))
        return np.union1d(x.real, basis.domain)

    def _sizes(self) -> Array:
        """max |u| at each time."""
        masks = [
            abs(b.nodes - np.mean(b.domain)) <= (0.5 - _MARGIN) * np.ptp(b.domain)
            for b in self.bases
        ]
        magnitudes = abs(self.values).reshape(len(self.values), -1)
        sizes = magnitudes[:, reduce(np.logical_and.outer, masks).ravel()].max(axis=1, initial=0.0)
        # A point mass on an end may leave nothing else.
        return np.maximum(sizes, 1e-100 * magnitudes.max(axis=1))

    def _at_scattered(self, points: Array) -> Array:
        first, *others = (
            basis.interpolation(within_domain(x, basis.domain, basis.period))
            for basis, x in zip(self.bases, points, strict=True)
        )
        values = along(first, self.values, 1)
        for matrix in others:
            values = np.einsum("tpn...,pn->tp...", values, dense(matrix))
        return values


@dataclass(frozen=True, eq=False)
class StackedExpansion:
    """The times of several expansions, one after another. `rows` picks and orders them."""

    parts: Sequence[DrawableExpansion]
    rows: Array | None = None

    def at(self, points: tuple[Array, ...]) -> Array:
        return self._stacked([part.at(points) for part in self.parts])

    def mass(self) -> Array:
        return self._stacked([part.mass() for part in self.parts])

    def on_grid(self, axes: Sequence[Array]) -> Array:
        return self._stacked([part.on_grid(axes) for part in self.parts])

    def drawing_points(self, axis: int, tol: float, most: int) -> Array:
        each = most // len(self.parts)
        return reduce(np.union1d, (part.drawing_points(axis, tol, each) for part in self.parts))

    def _stacked(self, of_parts: list[Array]) -> Array:
        stacked = np.concatenate(of_parts) if len(of_parts) > 1 else of_parts[0]
        return stacked if self.rows is None else stacked[self.rows]


@dataclass(frozen=True, eq=False)
class ProductExpansion:
    """The product of one function of time and position for each axis, the `factors`."""

    factors: Sequence[DrawableExpansion]

    def at(self, points: tuple[Array, ...]) -> Array:
        ndim = max(x.ndim for x in points)
        aligned = (x.reshape((1,) * (ndim - x.ndim) + x.shape) for x in points)
        return reduce(np.multiply, (f.at((x,)) for f, x in zip(self.factors, aligned, strict=True)))

    def mass(self) -> Array:
        return reduce(np.multiply, (factor.mass() for factor in self.factors))

    def on_grid(self, axes: Sequence[Array]) -> Array:
        return self.at(np.ix_(*axes))

    def drawing_points(self, axis: int, tol: float, most: int) -> Array:
        return self.factors[axis].drawing_points(0, tol, most)


def within_domain(x: Array, domain: tuple[float, float], period: float | None) -> Array:
    """The points moved into a periodic domain. Outside any other, they raise a ValueError."""
    if period is not None:
        x = np.where((domain[0] <= x) & (x <= domain[1]), x, domain[0] + (x - domain[0]) % period)
    # This is called only for the error that it raises.
    linear_weights(np.array(domain), x)
    return x.clip(*domain)


def series_magnitudes(basis: AxisBasis, u: Array, axis: int) -> Array:
    """`[element, order, state]`: the largest |coefficient| along `axis`, over all other axes.

    The first axis of u is that of the states, and `axis` skips it.
    """

    def of_states(states: Array) -> Array:
        lines = np.moveaxis(states, axis + 1, 0)
        series = basis.coefficients(lines.reshape(len(lines), -1))
        return abs(series).reshape(*series.shape[:2], len(states), -1).max(axis=-1)

    # In a box, one state at a time saves memory.
    groups = [u] if u.ndim == 2 else np.split(u, len(u))
    return np.concatenate([of_states(states) for states in groups], axis=-1)
