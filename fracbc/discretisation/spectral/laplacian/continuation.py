"""Continuing a mesh of elements beyond its two Dirichlet ends.

The fractional Laplacian is a function of the Laplacian on the whole space, so the space outside the
domain needs a mesh too, although it holds no unknowns. The elements there grow geometrically from
the width of the last one inside. Their degrees and their number follow the degrees inside, so that
raising those reduces every error of the continuation too.
"""

from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import shifted

#: Each element outside ends this many times as far from the domain as it begins.
_GROWTH = 4.0
#: The mesh ends with this many elements of the lowest degree.
_LAST_ELEMENTS = 3
#: Exterior data needs this degree for a straight line to be projected exactly.
_LOWEST_DEGREE = 2
#: If the distance R counts like R^-power, the degree falls by one every this many elements divided
#: by the power, which keeps the errors of all elements alike (empirical).
_RUN_TIMES_POWER = 2.0
#: It falls no slower than every this many elements, to limit the cost at small α.
_LONGEST_RUN = 4.0


class FarField(NamedTuple):
    """What lies beyond the ends of an axis, and how much it matters."""

    #: Whether u is anything but a constant there.
    holds_data: bool = False
    #: An error at the distance R counts like R to minus this power.
    power: float = 1.0


def continued(mesh: ElementMesh, far_field: FarField) -> ElementMesh:
    """The mesh with elements beyond both ends."""
    left, left_degrees = _beyond(mesh.widths, mesh.degrees, far_field)
    right, right_degrees = _beyond(mesh.widths[::-1], mesh.degrees[::-1], far_field)
    edges = [shifted(mesh.edges[0], -left[::-1]), mesh.edges, shifted(mesh.edges[-1], right)]
    degrees = [left_degrees[::-1], mesh.degrees, right_degrees]
    return ElementMesh(np.concatenate(edges), np.concatenate(degrees), mesh.domain)


def _beyond(widths: Array, degrees: Array, far_field: FarField) -> tuple[Array, Array]:
    """The distances of the edges outside, and the degrees, for the end at the first element."""
    depths = widths.cumsum()
    near_count = int(np.log(depths[-1] / widths[0]) / np.log(_GROWTH) + 1.5)
    # An element takes the highest degree of those that begin no further from the end than it ends.
    mirrored = depths.searchsorted(widths[0] * _GROWTH ** np.arange(near_count))
    near = np.maximum.accumulate(degrees)[mirrored.clip(max=len(degrees) - 1)]
    if not far_field.holds_data:
        # Where u is zero, the elements matter only through their energy, whose error is the square
        # of that in the values. So about half the degree is enough.
        near = near // 2 + 1
    run = min(_RUN_TIMES_POWER / far_field.power, _LONGEST_RUN)
    far = np.ceil(np.arange(near[-1] - 1 / run, _LOWEST_DEGREE - 1, -1 / run)).astype(int)
    outer = np.concatenate([near, far, np.zeros(_LAST_ELEMENTS, int)]).clip(_LOWEST_DEGREE)
    return widths[0] * _GROWTH ** np.arange(len(outer)), outer
