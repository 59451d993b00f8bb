"""Interpolation that follows a solution's steep fall to a Dirichlet edge."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.evolution.fields import Points

#: The weight of the neighbouring cells, which decide where a cell has no node inside.
_FROM_AROUND = 1e-9


class Layer(NamedTuple):
    """Inside, u = `base` + `profile` · a smooth function. `nodal` is the profile at the nodes.

    `base` continues the exterior data inwards. An array has the shape of u.
    """

    profile: Callable[[Points], Array]
    nodal: Array
    base: Coefficient

    def rows(self, rows: Array | int) -> "Layer":
        return self._replace(base=self.base[rows]) if isinstance(self.base, np.ndarray) else self

    def interpolated(self, linear: Callable[[Array], Array], u: Array, points: Points) -> Array:
        """u at `points`, to which `linear` interpolates an array on the nodes."""
        excess = np.where(self.nodal > 0, u - self.base, 0)
        above, below = (linear(self._blurred(values)) for values in (excess, self.nodal))
        smooth = np.divide(above, below, np.zeros_like(above), where=below > 0)
        return linear(u - excess) + self.profile(points) * smooth

    def _blurred(self, values: Array) -> Array:
        around = values
        for axis in range(-self.nodal.ndim, 0):
            around = around + np.roll(around, 1, axis) + np.roll(around, -1, axis)
        return np.where(self.nodal > 0, values, _FROM_AROUND * around)
