"""Functions of points, which are given as one array of coordinates an axis."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array

OfPoints: TypeAlias = Callable[[tuple[Array, ...]], Array]


def squared_distance(points: Sequence[Array], centre: ArrayLike = 0.0) -> Array:
    pairs = zip(points, np.broadcast_to(centre, len(points)), strict=True)
    return np.asarray(sum((x - c) ** 2 for x, c in pairs), float)


def gradient(function: Callable[[Array], Array], points: Array, spacings: Array) -> Array:
    """By central differences over a small share of a cell. `points` has one row an axis."""
    hairs = np.diag(1e-3 * spacings)[..., None]
    return np.array([(function(points + h) - function(points - h)) / (2 * h.sum()) for h in hairs])
