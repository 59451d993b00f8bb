"""The grid of spectral elements for a polygon whose edges lie along the axes.

The grid covers the polygon's bounding box, and the elements' edges include the coordinates of all
vertices. The nodes inside are the unknowns. All others, those on the boundary included, take the
exterior data.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from fracbc.checks import Array
from fracbc.problems.fields import Field, Points, Sampler, grid_points
from fracbc.problems.problem import Problem
from fracbc.problems.rectilinear import Rectilinear
from fracbc.semidiscrete.interfaces import PrescribedNodes
from fracbc.semidiscrete.spectral.grid import SpectralGrid, SpectralMethod


class PolygonGrid(SpectralGrid):
    """The `Grid` of a `SpectralMethod`, for a problem whose domain is the `polygon`."""

    inside: Array

    def __init__(self, problem: Problem, method: SpectralMethod, polygon: Rectilinear) -> None:
        super().__init__(problem, method)
        self._polygon = polygon
        self.inside = polygon.fractions(self.coordinates) == 1
        self.free = (self.inside,)

    def prescribed_nodes(self) -> list[PrescribedNodes]:
        """Return the nodes that are not inside, which take the exterior data, or 0 without it."""
        exterior = self.problem.exterior
        return [PrescribedNodes(0.0 if exterior is None else exterior, np.nonzero(~self.inside))]

    def exterior_points(self) -> Points:
        """Return the nodes, with those on the boundary moved by one float to the outside."""
        points = grid_points(self.coordinates)
        on_boundary = (self._polygon.fractions(self.coordinates) > 0) & ~self.inside
        for directions in product((-np.inf, np.inf), repeat=2):
            moved = tuple(map(np.nextafter, self.coordinates, directions))
            leaves = on_boundary & (self._polygon.fractions(moved) == 0)
            pairs = zip(grid_points(moved), points, strict=True)
            points = tuple(np.where(leaves, new, old) for new, old in pairs)
        return points

    def weights(self) -> Array:
        """Return the weight of each node in an integral over the polygon alone."""
        return self._polygon.weights(self.bases)

    def sampler(
        self, name: str, field: Field, coordinates: tuple[Array, ...]
    ) -> Callable[..., Array]:
        """Prepare a field for another tensor grid, on which it is evaluated only inside.

        The points outside get the mean of those values. No equation of an unknown involves them.
        """
        inside = self._polygon.fractions(coordinates) == 1
        sampler = Sampler(name, field, grid_points(coordinates), (inside,))

        def on_whole_grid(*time: float) -> Array:
            sampled = sampler(*time)
            values = np.full(inside.shape, sampled.mean())
            values[inside] = sampled
            return values

        return on_whole_grid
