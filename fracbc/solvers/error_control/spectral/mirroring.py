"""Grading the mesh alike on both sides of an edge of a polygon.

Outside the polygon u is the exterior data, which may be constant, so no error indicator asks for
elements there. But the fractional Laplacian is a function of the Laplacian on the whole plane, and
is only as accurate beside an edge as the mesh on the other side of it allows. That side therefore
gets as many layers, and about half the degree, just as it does beyond the faces of a box.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import shifted

#: Each layer that is added is this many times narrower than the last.
_RATIO = 4.0
#: The degree of such a layer, before it is matched to the other side.
_LOWEST_DEGREE = 2


def mirrored(mesh: ElementMesh, lines: Sequence[float]) -> ElementMesh:
    """The mesh, refined so that it is graded alike on the two sides of each of the `lines`."""
    for x in lines:
        mesh = _with_equal_depth(mesh, x)
        mesh = _with_matched_degrees(_with_matched_degrees(mesh, x, 1), x, -1)
    return mesh


def _with_equal_depth(mesh: ElementMesh, x: float) -> ElementMesh:
    """The mesh with the wider of the two elements at the edge x cut into layers."""
    edge = int(mesh.edges.searchsorted(x))
    before, after = mesh.widths[edge - 1 : edge + 1]
    count = round(abs(math.log(after / before, _RATIO)))
    offsets = (after if after > before else -before) / _RATIO ** np.arange(1, count + 1)
    degrees = np.insert(mesh.degrees, [edge] * count, _LOWEST_DEGREE)
    return replace(mesh, edges=np.union1d(mesh.edges, shifted(x, offsets)), degrees=degrees)


def _with_matched_degrees(mesh: ElementMesh, x: float, side: int) -> ElementMesh:
    """The mesh whose layers on one `side` of x have over half the degree of their mirror images."""
    edge = int(mesh.edges.searchsorted(x))
    own, other = (np.arange(edge, len(mesh.widths)), np.arange(edge)[::-1])[::side]
    middles = mesh.widths[own].cumsum() - mesh.widths[own] / 2
    images = other[mesh.widths[other].cumsum().searchsorted(middles).clip(max=len(other) - 1)]
    # Elements that are narrow for their distance belong to another singularity.
    is_layer = mesh.widths[own] > middles / _RATIO
    degrees = mesh.degrees.copy()
    degrees[own] = np.maximum(degrees[own], (degrees[images] // 2 + 1) * is_layer)
    return replace(mesh, degrees=degrees)
