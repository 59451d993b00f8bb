"""Polygons whose edges lie along the axes, such as an L-shape or a square with a square hole.

The lines through the vertices of such a *rectilinear* polygon cut its bounding box into rectangular
cells, each of which lies wholly inside or wholly outside. A tensor grid can therefore fit it.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.problems.fields import grid_points
from fracbc.problems.shapes import Polygon


class Rectilinear(NamedTuple):
    """The increasing coordinates of the `lines` along each axis, and the mask of cells inside."""

    lines: tuple[Array, ...]
    cells: Array

    def fractions(self, coordinates: Sequence[Array]) -> Array:
        """For each point of a tensor grid, the fraction of its four quadrants that is inside.

        That is 1 inside, 0 outside and ½ on an edge.
        """
        cells_around = (
            (lines.searchsorted(x, "left"), lines.searchsorted(x, "right"))
            for lines, x in zip(self.lines, coordinates, strict=True)
        )
        quarters = np.pad(self.cells / 4, 1)
        return np.sum([quarters[np.ix_(*cells)] for cells in product(*cells_around)], axis=0)

    def weights(self, meshes: Sequence[AxisBasis]) -> Array:
        """The weight of each node in an integral over the polygon, for elements that fit it."""
        along_x, along_y = map(_weights_between, meshes, self.lines)
        return along_x.T @ self.cells @ along_y

    def has_reentrant_corner(self, axis: int) -> Array:
        """The mask of the lines across `axis` on which a corner of 270° lies."""
        return (self.fractions(self.lines) == 0.75).any(axis=1 - axis)


def as_rectilinear(domain: object) -> Rectilinear | None:
    """The cells of `domain`, or None unless it is a `Polygon` whose edges lie along the axes."""
    if not isinstance(domain, Polygon):
        return None
    rings = [np.array(ring) for ring in (domain.vertices, *domain.holes)]
    if any((ring != np.roll(ring, 1, axis=0)).all(axis=1).any() for ring in rings):
        return None
    x, y = (np.unique(coordinates) for coordinates in np.vstack(rings).T)
    cells = domain.contains(grid_points(((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2)))
    # A line is needless if it only meets vertices in the middle of a straight edge.
    padded = np.pad(cells, 1)
    in_x, in_y = (np.flatnonzero(np.diff(padded, axis=a).any(axis=1 - a)) for a in (0, 1))
    return Rectilinear((x[in_x], y[in_y]), cells[np.ix_(in_x[:-1], in_y[:-1])])


def _weights_between(mesh: AxisBasis, lines: Array) -> Array:
    """For each interval between two of the `lines`, the weights of the nodes in its integral."""
    assert isinstance(mesh, ElementMesh)
    intervals = lines.searchsorted(mesh.edges[:-1], "right") - 1
    return np.array([mesh.weights_within(intervals == index) for index in range(len(lines) - 1)])
