"""The edge of a ball, whose profile has a known image, and of any other shape."""

import math
from functools import partial

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.edges.cut import Cut
from fracbc.discretisation.edges.edge import Edge, OfPoints
from fracbc.discretisation.edges.image import image
from fracbc.discretisation.edges.torsion import Spline, Torsion
from fracbc.discretisation.isotropic.lattice import Lattice

#: Nearer to 2 than this, the integrals along rays are lost to rounding, and -Δ serves instead.
_LOCAL_FROM = 2 - 1e-6


def ball_edge(lattice: Lattice, cut: Cut, centre: tuple[float, ...], radius: float) -> Edge:
    s, half = lattice.alpha / 2, len(centre) / 2
    profile = partial(_dome, s, centre, radius)
    exact = 4**s * math.gamma(1 + s) * math.gamma(half + s) / math.gamma(half)
    return _corrected(lattice, cut, profile, cut.inside * profile(np.ix_(*cut.axes)), exact)


def shape_edge(lattice: Lattice, cut: Cut) -> Edge:
    torsion, s = Torsion(cut), lattice.alpha / 2
    exact = 1.0 if lattice.alpha > _LOCAL_FROM else image(torsion, lattice.alpha)
    return _corrected(lattice, cut, partial(_raised, s, torsion.spline), torsion.nodal**s, exact)


def _corrected(
    lattice: Lattice, cut: Cut, profile: OfPoints, nodal: Array, exact: Array | float
) -> Edge:
    diagonal = np.zeros(nodal.shape)
    np.divide(-exact - lattice.apply(nodal), nodal, diagonal, where=cut.inside)
    # No row may add up to more than zero, or the solution could change its sign at a corner.
    losses = -lattice.apply(cut.inside.astype(float))
    return Edge(profile, nodal, cut.inside * np.minimum(diagonal, losses))


def _dome(s: float, centre: tuple[float, ...], radius: float, points: tuple[Array, ...]) -> Array:
    squares = sum((x - c) ** 2 for x, c in zip(points, centre, strict=True))
    return np.maximum(radius**2 - squares, 0) ** s


def _raised(s: float, spline: Spline, points: tuple[Array, ...]) -> Array:
    return spline(np.array(np.broadcast_arrays(*points))).clip(0) ** s
