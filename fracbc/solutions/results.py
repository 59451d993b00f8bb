"""The results that the solvers return: `Solution`, `SteadyState` and `Modes`.

A *shape* is a domain that is not a box: a `Ball`, a `Polygon` or a `Region`. Outside it, u equals
the *exterior data*, which is the problem's argument `exterior`, or zero by default.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from fracbc.checks import Array
from fracbc.solutions.grid_function import MULTILINEAR, GridFunction, Interpolant

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray


@dataclass(frozen=True, eq=False)
class Solution(GridFunction):
    """The solution of a time-dependent problem, as returned by `solve` and `integrate`.

    Attributes
    ----------
    x : ndarray or tuple of ndarray
        The nodes, end nodes included: one array in one dimension, and otherwise a tuple with one
        per axis. On a shape (a `Ball`, a `Polygon` or a `Region`) they cover its bounding box. A
        periodic axis leaves out its right end. From `solve` they are points at which its solution
        is sampled densely enough to be drawn, and are seldom equally spaced.
    t : ndarray
        The output times, in the order in which they were requested.
    u : ndarray
        The values: `u[time, node]` on an interval, `u[time, i, j]` on a rectangle, and so on.
        Outside a shape they are the exterior data.
    error : float or None
        The estimate that `solve` makes of the largest error, relative to max |u|, at the worst
        time. It is None for a result of `integrate`, which makes no estimate.
    mass : ndarray
        The integral of u over the domain, at each time.

    Methods
    -------
    at(*point)
        Evaluate u at any points. For a result of `solve`, these values meet its tolerance.
    plot(ax=None)
        Draw u.
    to_xarray()
        Return u as a labelled array.

    See Also
    --------
    SteadyState, Modes

    Examples
    --------
    A rod with a uniform heat source warms up to its steady state x (1 - x):

    >>> import fracbc
    >>> rod = fracbc.Problem(2, (0, 1), source=2.0)
    >>> solution = fracbc.integrate(rod, size=11, times=[0, 9])
    >>> solution.u.shape
    (2, 11)
    >>> solution.at(0.5).round(4)
    array([0.  , 0.25])
    """

    x: Array | tuple[Array, ...]
    t: Array
    u: Array
    _: KW_ONLY
    error: float | None = None
    _interpolant: Interpolant = MULTILINEAR

    def plot(self, ax: Axes | None = None) -> Axes | Array:
        """Draw u with Matplotlib.

        An interval gets curves at up to 8 times, and a rectangle colour maps at up to 6. A
        three-dimensional box gets three slices through the largest |u| at the last time.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default a new figure is made.
            Of several maps or slices, `ax` shows only the last.

        Returns
        -------
        matplotlib.axes.Axes or ndarray of Axes
            The axes, or an array of them if there are several panels. Either has a `figure`.
        """
        return self._plot(self.u, [f"t = {t:g}" for t in self.t], ax)

    def to_xarray(self) -> DataArray:
        """Return u as a labelled array.

        Returns
        -------
        xarray.DataArray
            An array with the dimension t, followed by x, y and z as far as there are axes. On a
            shape, the coordinate `inside` marks the nodes within it. An `error` that is not None
            is among its `attrs`.

        Raises
        ------
        ImportError
            If xarray is not installed.
        """
        return self._data_array({"t": self.t})

    def __repr__(self) -> str:
        first, last = self.t.min(), self.t.max()
        several = f"{len(self.t)} times from {first:g} to {last:g}"
        return self._summary(f" at {several if len(self.t) > 1 else f't = {last:g}'}")


@dataclass(frozen=True, eq=False)
class SteadyState(GridFunction):
    """A time-independent solution, as returned by `steady_state`, and by `solve` without times.

    Attributes
    ----------
    x : ndarray or tuple of ndarray
        The nodes, end nodes included: one array in one dimension, and otherwise a tuple with one
        per axis. On a shape (a `Ball`, a `Polygon` or a `Region`) they cover its bounding box. A
        periodic axis leaves out its right end. From `solve` they are points at which its solution
        is sampled densely enough to be drawn, and are seldom equally spaced.
    u : ndarray
        The values: `u[node]` on an interval, `u[i, j]` on a rectangle, and so on. Outside a shape
        they are the exterior data.
    error : float or None
        The estimate that `solve` makes of the largest error, relative to max |u|. It is None for a
        result of `steady_state`, which makes no estimate.
    mass : float
        The integral of u over the domain.

    Methods
    -------
    at(*point)
        Evaluate u at any points. For a result of `solve`, these values meet its tolerance.
    plot(ax=None)
        Draw u.
    to_xarray()
        Return u as a labelled array.

    See Also
    --------
    Solution, Modes

    Examples
    --------
    >>> import fracbc
    >>> rod = fracbc.Problem(2, (0, 1), source=2.0)
    >>> fracbc.steady_state(rod, size=5)
    <SteadyState on 5 nodes: u from 0 to 0.25>
    """

    x: Array | tuple[Array, ...]
    u: Array
    _: KW_ONLY
    error: float | None = None
    _interpolant: Interpolant = MULTILINEAR

    def plot(self, ax: Axes | None = None) -> Axes | Array:
        """Draw u with Matplotlib.

        An interval gets a curve, a rectangle a colour map, and a three-dimensional box three slices
        through the largest |u|.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default a new figure is made.
            Of the three slices, `ax` shows only the one at constant z.

        Returns
        -------
        matplotlib.axes.Axes or ndarray of Axes
            The axes, or an array of them if there are several panels. Either has a `figure`.
        """
        return self._plot(self.u[None], [""], ax)

    def to_xarray(self) -> DataArray:
        """Return u as a labelled array.

        Returns
        -------
        xarray.DataArray
            An array with the dimensions x, y and z, as far as there are axes. On a shape, the
            coordinate `inside` marks the nodes within it. An `error` that is not None is among its
            `attrs`.

        Raises
        ------
        ImportError
            If xarray is not installed.
        """
        return self._data_array({})

    def __repr__(self) -> str:
        return self._summary()


@dataclass(frozen=True, eq=False)
class Modes(GridFunction):
    """Eigenvalues and eigenfunctions of a problem's operator, as returned by `eigenmodes`.

    Mode k satisfies -A u[k] = values[k] u[k], where A is the right-hand side of the equation,
    without its source and with any reaction linearised. Under an ordinary time derivative the mode
    therefore decays like exp(-values[k] t).

    Attributes
    ----------
    x : ndarray or tuple of ndarray
        The nodes, end nodes included: one array in one dimension, and otherwise a tuple with one
        per axis. On a shape (a `Ball`, a `Polygon` or a `Region`) they cover its bounding box. A
        periodic axis leaves out its right end.
    values : ndarray
        The eigenvalues, sorted by their real parts, which are the rates of decay. Advection or
        skewness can make them complex, and then `u` is complex too.
    u : ndarray
        The modes: `u[mode, node]` on an interval, `u[mode, i, j]` on a rectangle, and so on. Each
        is scaled so that its entry of largest modulus is 1.
    error : float or None
        The estimate that `eigenmodes` compares with its `tol`. It bounds the relative error of each
        eigenvalue, and that of each mode in the maximum norm. On a shape with curved or slanted
        edges, its square root bounds the latter. It is None on a given grid, which has no estimate.
    mass : ndarray
        The integral of each mode over the domain.

    Methods
    -------
    at(*point)
        Interpolate the modes between the nodes.
    plot(ax=None)
        Draw their real parts.
    to_xarray()
        Return them as a labelled array.

    See Also
    --------
    Solution, SteadyState

    Examples
    --------
    At α = 2 the modes of (0, π) are sin kx, with the eigenvalues k²:

    >>> import fracbc
    >>> fracbc.eigenmodes(fracbc.Problem(2, (0, 3.14159)), 2).values.round(2)
    array([1., 4.])
    """

    x: Array | tuple[Array, ...]
    values: Array
    u: Array
    _: KW_ONLY
    error: float | None = None
    _interpolant: Interpolant = MULTILINEAR

    def plot(self, ax: Axes | None = None) -> Axes | Array:
        """Draw the real parts of the modes with Matplotlib.

        An interval gets curves of up to 8 modes, and a rectangle colour maps of up to 6. A
        three-dimensional box gets three slices through the largest |Re u| of the last mode.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default a new figure is made.
            Of several maps or slices, `ax` shows only the last.

        Returns
        -------
        matplotlib.axes.Axes or ndarray of Axes
            The axes, or an array of them if there are several panels. Either has a `figure`.
        """
        return self._plot(self.u.real, [f"λ = {value:.5g}" for value in self.values], ax)

    def to_xarray(self) -> DataArray:
        """Return the modes as a labelled array.

        Returns
        -------
        xarray.DataArray
            An array with the dimension value (the eigenvalue), followed by x, y and z as far as
            there are axes. On a shape, the coordinate `inside` marks the nodes within it. An
            `error` that is not None is among its `attrs`.

        Raises
        ------
        ImportError
            If xarray is not installed.
        """
        return self._data_array({"value": self.values})

    def __repr__(self) -> str:
        error = "" if self.error is None else f"; error {self.error:.1e}"
        return f"<Modes: {', '.join(f'{value:.6g}' for value in self.values)}{error}>"
