"""Spectral elements along one axis: continuous functions that are a polynomial on each element.

Each element has its own width and degree p. Its nodes are the p + 1 Gauss-Lobatto-Legendre points,
of which it shares the first and the last with its neighbours, and its faces are the p Gauss points.
With geometrically graded widths, the error for a solution like x^b falls exponentially with the
square root of the number of nodes (Gui and Babuška, Numer. Math. 49, 1986).

Arrays with one row per element are padded with zeros to the highest degree.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import along
from fracbc.discretisation.spectral.positions import Positions, between, rounded, separation
from fracbc.discretisation.spectral.reference import gauss_rule, legendre_values, tables

#: A projection has this many more quadrature points in each panel than the highest degree. With
#: that degree in the basis function, the rest is exact for data of a still higher degree.
_EXTRA_POINTS = 4


@dataclass(frozen=True, eq=False)
class ElementMesh:
    """The `AxisBasis` of the elements between the increasing `edges`, with these `degrees`.

    Both ends of the `domain` are among the edges. Any elements beyond them continue an open end.
    """

    edges: Positions
    degrees: Array
    domain: tuple[float, float]
    periodic: bool = False

    @property
    def period(self) -> float | None:
        return self.domain[1] - self.domain[0] if self.periodic else None

    @cached_property
    def widths(self) -> Array:
        return separation(self.edges[:-1], self.edges[1:])

    @cached_property
    def highest_degree(self) -> int:
        return int(self.degrees.max())

    @cached_property
    def starts(self) -> Array:
        """The index of the node on each edge, which is also that of the first face after it."""
        return np.append(0, self.degrees.cumsum())

    @property
    def size(self) -> int:
        """The number of nodes."""
        return int(self.starts[-1]) + (not self.periodic)

    @cached_property
    def in_domain(self) -> Array:
        """The mask of the elements that lie in the domain."""
        return (self.edges[:-1] >= self.domain[0]) & (self.edges[1:] <= self.domain[1])

    @cached_property
    def has_face(self) -> Array:
        """The mask of the entries of `[element, face]` that are not padding."""
        return np.arange(self.highest_degree) < self.degrees[:, None]

    @cached_property
    def element_nodes(self) -> Array:
        """The indices `[element, node]` of each element's nodes. The padding repeats the last."""
        local = np.minimum(np.arange(self.highest_degree + 1), self.degrees[:, None])
        return (self.starts[:-1, None] + local) % self.size

    def per_element(self, table: Array) -> Array:
        """Each element's entry of a table of the reference element, without needless padding."""
        excess = len(table) - 1 - self.highest_degree
        return table[(slice(None), *(slice(n - excess) for n in table.shape[1:]))][self.degrees]

    @cached_property
    def positions(self) -> Positions:
        all_but_last = self._points(self.per_element(tables().nodes)[:, :-1])
        return np.append(all_but_last, self.edges[-1])[: self.size]

    @cached_property
    def nodes(self) -> Array:
        return rounded(self.positions, self.edges)

    @cached_property
    def weights(self) -> Array:
        return self.weights_within(np.ones(len(self.widths), bool))

    @cached_property
    def window(self) -> slice:
        first, last = self.starts[self.edges.searchsorted(self.domain)].tolist()
        return slice(first, min(last + 1, self.size))

    @cached_property
    def window_weights(self) -> Array:
        return self.weights_within(self.in_domain)[self.window]

    def weights_within(self, elements: Array) -> Array:
        """The weight of each node in an integral over the `elements`, which is a mask."""
        local = (self.widths * elements)[:, None] * self.per_element(tables().weights)
        return np.bincount(self.element_nodes.ravel(), local.ravel(), self.size)

    @cached_property
    def faces(self) -> Array:
        return rounded(self._points(self.per_element(tables().gauss_points)), self.edges)

    @cached_property
    def face_weights(self) -> Array:
        return (self.widths[:, None] * self.per_element(tables().gauss_weights))[self.has_face]

    @cached_property
    def slopes(self) -> sparse.csr_array:
        return self.block_diagonal(self.per_element(tables().slopes) / self.widths[:, None, None])

    @cached_property
    def to_faces(self) -> sparse.csr_array:
        rows = self.per_element(tables().to_gauss)[self.has_face]
        return _sparse_rows(rows, self.element_nodes.repeat(self.degrees, axis=0), self.size)

    def block_diagonal(self, blocks: Array) -> sparse.csr_array:
        """The matrix on the faces that has one of the padded `blocks` for each element."""
        columns = self.starts[:-1, None] + np.arange(self.highest_degree) * self.has_face
        count = int(self.starts[-1])
        return _sparse_rows(blocks[self.has_face], columns.repeat(self.degrees, axis=0), count)

    def interpolation(self, points: Positions) -> sparse.csr_array:
        elements = self.elements_at(points)
        s = separation(self.edges[elements], points) / self.widths[elements]
        rows, degrees = np.zeros((len(s), self.highest_degree + 1)), self.degrees[elements]
        for degree in np.unique(degrees).tolist():
            chosen, count = degrees == degree, degree + 1
            to_legendre = tables().to_legendre[degree, :count, :count]
            rows[chosen, :count] = legendre_values(s[chosen], degree) @ to_legendre
        # On an edge, the value is that of its node without rounding, as a boundary value must be.
        on_edge = (s == 0) | (s == 1)
        rows[on_edge] = rows[on_edge].round()
        return _sparse_rows(rows, self.element_nodes[elements], self.size)

    def values_at(self, points: Positions, u: Array, axis: int) -> Array:
        return along(self.interpolation(points), u, axis)

    def projection(self, cuts: Array) -> tuple[Array, sparse.csr_array]:
        edges = np.union1d(self.edges, cuts[(self.edges[0] < cuts) & (cuts < self.edges[-1])])
        points, weights = composite_gauss_rule(edges, self.highest_degree + _EXTRA_POINTS)
        loads = self.interpolation(points).multiply(weights[:, None]).T
        return rounded(points, edges), sparse.csr_array(loads.multiply(1 / self.weights[:, None]))

    def elements_at(self, points: Positions) -> Array:
        """The element that holds each point. The domain's right end counts as within the domain."""
        after = self.edges.searchsorted(points, "right") - (points == self.domain[1])
        return np.asarray(after - 1).clip(0, len(self.widths) - 1)

    def coefficients(self, u: Array) -> Array:
        return self.per_element(tables().to_legendre) @ u[self.element_nodes]

    def _points(self, fractions: Array) -> Positions:
        """The points at `fractions[element, face]` of each element, as one flat array."""
        return between(self.edges[:-1, None], self.edges[1:, None], fractions)[self.has_face]


def composite_gauss_rule(edges: Positions, count: int) -> tuple[Positions, Array]:
    """The points and weights of the rule with `count` Gauss points between any two `edges`."""
    fractions, weights = gauss_rule(count)
    first, second = edges[:-1, None], edges[1:, None]
    return between(first, second, fractions).ravel(), (separation(first, second) * weights).ravel()


def _sparse_rows(entries: Array, columns: Array, width: int) -> sparse.csr_array:
    """The matrix whose row i has the `entries[i]` in the `columns[i]`, apart from zeros."""
    is_kept = entries != 0
    row_starts = np.append(0, is_kept.sum(axis=1).cumsum())
    return sparse.csr_array((entries[is_kept], columns[is_kept], row_starts), (len(entries), width))
