"""Evaluating a problem's data at the nodes of a grid.

A *field* is one datum of a `Problem`, such as `initial` or `diffusivity`, in any form that a user
may give: a number, an array with one entry per node, or a function. `Sampler` turns each form into
an array of checked values.

The *window* is the part of the grid that covers the problem's domain. At an *open end*
(`bc="open"`) the equation continues beyond the domain, and the grid has further nodes there, which
reach very far.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import EllipsisType
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, Coefficient
from fracbc.problems.user_function import UserFunction

#: A number, an array on the grid, or a function of one coordinate per axis (and then of time).
Field: TypeAlias = float | Array | Sequence[ArrayLike] | Callable[..., ArrayLike]
#: A set of points, as one array of coordinates per axis. The arrays have the same shape.
Points: TypeAlias = tuple[Array, ...]
#: A NumPy index that selects some nodes from an array on the grid.
Index: TypeAlias = tuple[slice | Array, ...] | EllipsisType

#: The least and the largest value that each coefficient may take.
_RANGES = {"diffusivity": (0, np.inf), "beta": (-1, 1), "velocity": (-np.inf, np.inf)}
_OPEN_END_HINT = (
    "Functions are also evaluated beyond an open end, out to 10^12 widths of the domain: write "
    "them so that they are valid there. One that uses an array on the grid is not"
)


def evenly_spaced_indices(count: int, most: int) -> list[int]:
    """Return at most `most` evenly spaced indices from 0 to `count` - 1."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def grid_points(coordinates: tuple[Array, ...]) -> Points:
    """Return the nodes of a tensor-product grid, like `np.meshgrid` but as read-only views."""
    shape = tuple(map(len, coordinates))
    return tuple(np.broadcast_to(x, shape) for x in np.ix_(*coordinates))


def evaluate(name: str, field: Field, points: Points, *time: float) -> Array:
    """Return a field's values at `points`, checked to be real, finite and of the right shape."""
    return Sampler(name, field, points)(*time)


class Sampler:
    """A field, prepared for repeated evaluation at fixed nodes. Call it with the time, if any.

    Parameters
    ----------
    name : str
        The argument of `Problem` that the field came from, for error messages.
    field : Field
        A number, an array that covers the window, or a function.
    points : Points
        The coordinates of all nodes of the grid.
    part : Index, default all nodes
        The nodes whose values are returned. A function is evaluated only there, since it may be
        singular at the others.
    lenient : bool, default False
        Whether a domain or overflow error in a function for single numbers gives NaN instead of
        being raised. It always does if the grid has nodes outside the window.
    window : tuple of slice, optional
        The nodes that cover the domain, if the grid has others.
    outside : {"constant", "edge"}, default "constant"
        The mode of `np.pad` that continues an array beyond the window: by zero, or by its end
        values.
    """

    def __init__(
        self,
        name: str,
        field: Field,
        points: Points,
        part: Index = ...,
        *,
        lenient: bool = False,
        window: tuple[slice, ...] | None = None,
        outside: Literal["constant", "edge"] = "constant",
    ) -> None:
        self._name, self._grid, self._part = name, points, part
        self._points = tuple(x[part] for x in points)
        self._window, self._outside = window, outside
        self._array_shape = points[0][window or ...].shape
        self._has_exterior_nodes = self._array_shape != points[0].shape
        self._needs_whole_grid = False
        self._field: UserFunction | Array
        if callable(field):
            self._field = UserFunction(name, field, lenient=lenient or self._has_exterior_nodes)
        else:
            self._field = finite_values(
                name, self._array_values(np.asarray(field, float)), self._points
            )

    def __call__(self, *time: float) -> Array:
        """Return the values at the nodes `part`, and raise a ValueError if any is not finite."""
        if isinstance(self._field, np.ndarray):
            return self._field
        if not self._has_exterior_nodes:
            return finite_values(self._name, self.unchecked((), *time), self._points, *time)
        with evaluating_beyond_open_ends():
            return finite_values(self._name, self.unchecked((), *time), self._points, *time)

    def unchecked(self, states: tuple[Array, ...], *time: float) -> Array:
        """Return a function's values at the nodes `part`, which may be NaN or infinite.

        `states` are the arguments that precede the coordinates: (u,) for a reaction, and otherwise
        ().
        """
        values = self._call(states, time)
        # A function may ignore its coordinates, and return an array for the window or the grid.
        if values.shape in (self._array_shape, self._grid[0].shape):
            values = self._continued(values)[self._part]
        # Copy, because the function may overwrite the same array at its next call.
        return broadcast_values(self._name, values.copy(), self._points[0].shape)

    def _call(self, states: tuple[Array, ...], time: tuple[float, ...]) -> Array:
        assert isinstance(self._field, UserFunction)
        if self._needs_whole_grid:
            return self._field((*map(self._padded, states), *self._grid), *time)
        try:
            return self._field((*states, *self._points), *time)
        except ValueError as error:
            # The function may use an array on the whole grid, like `rate` in `-rate * u`. If so, it
            # works when it is given all the nodes.
            if "broadcast" in str(error) and self._points[0].shape != self._grid[0].shape:
                with suppress(Exception):
                    values = self._field((*map(self._padded, states), *self._grid), *time)
                    self._needs_whole_grid = True
                    return values
            raise

    def _padded(self, state: Array) -> Array:
        """Extend `state` to the whole grid by a valid filler, whose results are discarded."""
        whole = np.full(self._grid[0].shape, state.flat[0])
        whole[self._part] = state
        return whole

    def _continued(self, values: Array) -> Array:
        """Extend an array on the window to the whole grid."""
        whole = self._grid[0].shape
        if self._window is None or values.shape == whole:
            return values
        margins = [(p.start, n - p.stop) for p, n in zip(self._window, whole, strict=True)]
        return np.pad(values, margins, self._outside)

    def _array_values(self, values: Array) -> Array:
        """Return the values at the nodes `part` of a field that is a number or an array."""
        whole = self._array_shape
        if values.shape == whole:
            return self._continued(values)[self._part]
        if values.ndim == 0:
            return np.broadcast_to(values, self._points[0].shape)
        raise ValueError(
            f"{self._name} must have one entry a node, end nodes included: shape {whole} at this "
            f"size, got {values.shape}"
        )


@contextmanager
def evaluating_beyond_open_ends() -> Iterator[None]:
    """Set up for calls to a user's function at the distant nodes beyond an open end.

    Floating-point warnings are silenced, since harmless overflow is common there, as in 1 /
    cosh(x). A ValueError gains a hint, since the user may not expect calls outside the domain.
    """
    try:
        with np.errstate(all="ignore"):
            yield
    except ValueError as error:
        if type(error) is not ValueError or _OPEN_END_HINT in str(error):
            raise
        raise ValueError(f"{error}. {_OPEN_END_HINT}") from error


def checked_coefficient(name: str, values: Array) -> Coefficient:
    """Return the values of the coefficient `name`, after checking that they lie in its range."""
    return checks.coefficient(name, values, values.shape, *_RANGES[name])


def broadcast_values(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """Broadcast what the function `name` returned to `shape`, or raise an error that names it."""
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        hint = "; for one function per axis, give a tuple of them" if name == "velocity" else ""
        raise ValueError(f"{name} must return shape {shape}, got {values.shape}{hint}") from None


def finite_values(name: str, values: Array, points: Points, *time: float) -> Array:
    """Return `values` if all are finite, or raise an error that gives the first bad point."""
    if not np.isfinite(values).all():
        index = tuple(np.argwhere(~np.isfinite(values))[0])
        where = ", ".join(f"{x[index]:g}" for x in points)
        when = f", t = {time[0]:g}" if time else ""
        raise ValueError(f"{name} must be finite, got {values[index]} at x = {where}{when}")
    return values
