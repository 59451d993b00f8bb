"""What `integrate`, `steady_state` and `solve` return."""

from __future__ import annotations

import itertools
from dataclasses import KW_ONLY, dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array
from fracbc.evolution import plotting
from fracbc.evolution.interpolation import at_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray

AXIS_NAMES = "xyz"


class _OnNodes:
    x: Array | tuple[Array, ...]
    u: Array
    error: float | None
    _periods: tuple[float | None, ...]
    _weights: Array | None

    @property
    def _axes(self) -> tuple[Array, ...]:
        return self.x if isinstance(self.x, tuple) else (self.x,)

    def at(self, *point: ArrayLike) -> Array:
        """u between the nodes, linear along each axis: `at(x)`, `at(x, y)` or `at(x, y, z)`.

        The coordinates broadcast. The result has their shape, after the axis of time if any.
        """
        if len(point) != len(self._axes):
            raise TypeError(
                f"at takes one coordinate for each of {len(self._axes)} axes, got {len(point)}"
            )
        periods = self._periods or (None,) * len(point)
        coordinates = [checks.real_array("at takes", x) for x in point]
        return at_points(self._axes, self.u, coordinates, periods)[()]

    @property
    def mass(self) -> Array:
        """The integral of u over the domain, by the trapezoidal rule; one value a time."""
        weights = self._weights
        if weights is None:
            lines = (
                np.full(len(x), period / len(x)) if period else np.convolve(np.diff(x), [0.5, 0.5])
                for x, period in itertools.zip_longest(self._axes, self._periods)
            )
            weights = reduce(np.multiply.outer, lines)
        return np.tensordot(self.u, weights, weights.ndim)[()]

    def _labelled(self, times: dict[str, Array]) -> DataArray:
        try:
            import xarray
        except ImportError as error:
            raise ImportError("to_xarray needs xarray: pip install 'fracbc[xarray]'") from error
        coordinates = times | dict(zip(AXIS_NAMES, self._axes, strict=False))
        notes = {} if self.error is None else {"error": self.error}
        return xarray.DataArray(self.u, coordinates, list(coordinates), name="u", attrs=notes)

    def _summary(self, when: str = "") -> str:
        nodes = "x".join(str(len(x)) for x in self._axes)
        error = "" if self.error is None else f", error {self.error:.1e}"
        values = f"u from {self.u.min():.4g} to {self.u.max():.4g}"
        return f"<{type(self).__name__} on {nodes} nodes{when}: {values}{error}>"


@dataclass(frozen=True, eq=False)
class Solution(_OnNodes):
    """`u[time, node]` at the times `t`, end nodes included.

    In several dimensions it is `u[time, i, j]`, and `x` holds one coordinate array an axis. `error`
    is the estimate of `solve`, over max |u| at the worst time; `integrate` makes none.
    """

    x: Array | tuple[Array, ...]
    t: Array
    u: Array
    _: KW_ONLY
    error: float | None = None
    _periods: tuple[float | None, ...] = ()
    _weights: Array | None = None

    def plot(self, ax: Axes | None = None) -> Axes | Array:
        """Curves on an interval, maps on a rectangle, and slices of a box at the last time.

        It returns the axes, or an array of them. On `ax`, a map is that of the last time.
        """
        return plotting.plot(self._axes, self.u, [f"t = {t:g}" for t in self.t], ax)

    def to_xarray(self) -> DataArray:
        """u with the dimensions t, x, y and z."""
        return self._labelled({"t": self.t})

    def __repr__(self) -> str:
        first, last = self.t.min(), self.t.max()
        several = f"{len(self.t)} times from {first:g} to {last:g}"
        return self._summary(f" at {several if len(self.t) > 1 else f't = {last:g}'}")


@dataclass(frozen=True, eq=False)
class SteadyState(_OnNodes):
    """`u[node]`, or `u[i, j]` with one coordinate array an axis in `x`; end nodes included.

    `error` is the estimate of `solve`, over max |u|; `steady_state` makes none.
    """

    x: Array | tuple[Array, ...]
    u: Array
    _: KW_ONLY
    error: float | None = None
    _periods: tuple[float | None, ...] = ()
    _weights: Array | None = None

    def plot(self, ax: Axes | None = None) -> Axes | Array:
        """A curve on an interval, a map on a rectangle, or slices of a box; returns the axes."""
        return plotting.plot(self._axes, self.u[None], [""], ax)

    def to_xarray(self) -> DataArray:
        """u with the dimensions x, y and z."""
        return self._labelled({})

    def __repr__(self) -> str:
        return self._summary()
