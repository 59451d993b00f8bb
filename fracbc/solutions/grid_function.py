"""What all results share: values on a grid, interpolated and integrated between its nodes.

A *shape* is a domain that is not a box, such as a disc. The grid then covers its bounding box.
"""

from __future__ import annotations

from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array
from fracbc.discretisation.mesh import trapezoid_weights
from fracbc.solutions import plotting
from fracbc.solutions.boundary_layer import BoundaryLayer
from fracbc.solutions.interpolation import interpolate_at_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray

AXIS_NAMES = "xyz"


class Expansion(Protocol):
    """A solution as a sum of basis functions, which can be evaluated between the nodes."""

    def at(self, points: tuple[Array, ...]) -> Array:
        """`values[time, point…]` at points whose coordinates broadcast against each other."""

    def mass(self) -> Array:
        """The integral over the domain at each time."""


class Interpolant(NamedTuple):
    """How a result is interpolated and integrated between its nodes.

    The defaults give multilinear interpolation and the trapezoidal rule, with no periodic axis.
    """

    #: The length of each periodic axis, and None for any other.
    periods: tuple[float | None, ...] = ()
    #: The singular profile that u follows near a Dirichlet boundary of the fractional Laplacian.
    layer: BoundaryLayer | None = None
    #: If the domain is a shape, the volume of the part of each node's cell that lies inside it.
    #: With an `expansion`, it is the fraction instead: 1 inside, ½ on an edge and 0 outside.
    shape_weights: Array | None = None
    #: The quadrature weight of each node. None stands for the trapezoidal rule.
    weights: Array | None = None
    #: The solution in a basis of high order, which then replaces all interpolation and quadrature.
    #: A steady state counts as one time.
    expansion: Expansion | None = None


MULTILINEAR = Interpolant()


class GridFunction:
    """The base class of `Solution`, `SteadyState` and `Modes`: values `u` at the nodes `x`.

    The last axes of `u` are those of the grid. One more, for the time or the mode, may precede
    them.
    """

    x: Array | tuple[Array, ...]
    u: Array
    error: float | None
    _interpolant: Interpolant

    @property
    def _axes(self) -> tuple[Array, ...]:
        return self.x if isinstance(self.x, tuple) else (self.x,)

    @property
    def _periods(self) -> tuple[float | None, ...]:
        return self._interpolant.periods or (None,) * len(self._axes)

    def at(self, *point: ArrayLike) -> Array:
        """Evaluate u at any points of the domain: `at(x)`, `at(x, y)` or `at(x, y, z)`.

        Parameters
        ----------
        *point : array_like
            One coordinate per axis. They are broadcast against each other. Along a periodic axis a
            coordinate may have any value.

        Returns
        -------
        ndarray or float
            The values, in the broadcast shape of the coordinates. For a `Solution` or `Modes`, an
            axis for the time or the mode comes first.

        Raises
        ------
        TypeError
            If the number of coordinates is not the number of axes.
        ValueError
            If a point lies outside the domain, or outside the bounding box of a shape.

        Notes
        -----
        A result that was computed on spectral elements or as a series, as most from `solve` are, is
        evaluated from that expansion, with its full accuracy.

        Any other is interpolated linearly along each axis. Under the fractional Laplacian, u
        behaves like distance^(α/2) near a Dirichlet boundary, and the interpolant follows that
        profile.

        Examples
        --------
        A breakthrough curve is the solution at one place, over time:

        >>> import fracbc
        >>> river = fracbc.Problem(1.8, (0, 4), fracbc.Pulse(1), velocity=1, diffusivity=0.1)
        >>> fracbc.solve(river, times=[1, 2, 3], bc="open", tol=0.01).at(3).shape
        (3,)
        """
        if len(point) != len(self._axes):
            raise TypeError(
                f"at takes one coordinate for each of {len(self._axes)} axes, got {len(point)}"
            )
        points = tuple(checks.real_array("at takes", x) for x in point)
        if (expansion := self._interpolant.expansion) is not None:
            return self._without_steady_time(expansion.at(points))
        layer = self._interpolant.layer
        linear = partial(interpolate_at_points, self._axes, points=points, periods=self._periods)
        values = linear(self.u) if layer is None else layer.interpolated(linear, self.u, points)
        return values[()]  # A 0-d array becomes a number.

    @property
    def mass(self) -> Array:
        """The integral of u over the domain, with u evaluated as by `at`.

        It has one value per time or mode, and is a number for a steady state. Whatever lies outside
        a shape, or has left the domain through an end with `bc="open"`, does not count.
        """
        if (expansion := self._interpolant.expansion) is not None:
            return self._without_steady_time(expansion.mass())
        weights = self._interpolant.weights
        if weights is None:
            per_axis = map(trapezoid_weights, map(np.diff, self._axes), self._periods)
            weights = reduce(np.multiply.outer, per_axis)
        if (layer := self._interpolant.layer) is not None:
            return layer.integral(self._axes, self._periods, self.u, weights)[()]
        return np.tensordot(self.u, weights, weights.ndim)[()]

    def _without_steady_time(self, values: Array) -> Array:
        """Drop the first axis of `values` if u has none for the time or the mode."""
        return values if self.u.ndim > len(self._axes) else values[0]

    def _plot(self, u: Array, labels: list[str], ax: Axes | None) -> Axes | Array:
        return plotting.plot(self._axes, u, labels, ax, self._interpolant.shape_weights)

    def _data_array(self, leading: dict[str, Array]) -> DataArray:
        """Return u as a DataArray. `leading` names and labels its axis of time or modes, if any."""
        try:
            import xarray
        except ImportError as error:
            raise ImportError("to_xarray needs xarray: pip install 'fracbc[xarray]'") from error
        coordinates = leading | dict(zip(AXIS_NAMES, self._axes, strict=False))
        attributes = {} if self.error is None else {"error": self.error}
        array = xarray.DataArray(self.u, coordinates, list(coordinates), name="u", attrs=attributes)
        layer, shape_weights = self._interpolant.layer, self._interpolant.shape_weights
        if shape_weights is None:
            return array
        inside = shape_weights == 1 if layer is None else layer.nodal_profile > 0
        return array.assign_coords(inside=(array.dims[len(leading) :], inside))

    def _summary(self, when: str = "") -> str:
        """Return the text of `repr`, with the words `when` after the size of the grid."""
        nodes = "x".join(str(len(x)) for x in self._axes)
        error = "" if self.error is None else f", error {self.error:.1e}"
        values = f"u from {self.u.min():.4g} to {self.u.max():.4g}"
        return f"<{type(self).__name__} on {nodes} nodes{when}: {values}{error}>"
