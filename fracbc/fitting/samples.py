"""The positions and times at which a quantity was measured, or at which a model is evaluated."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.problems.fields import Points

#: A solution is evaluated for this many samples at once, each at the times of all of them.
_SAMPLES_AT_ONCE = 1000


class Samples(NamedTuple):
    """Points in space and time, as flat arrays with one entry per point."""

    #: The coordinates, with one array per axis.
    points: Points
    #: The times, or None for a steady state.
    t: Array | None

    @property
    def columns(self) -> list[Array]:
        """The coordinate arrays, followed by the times if there are any."""
        return [*self.points] if self.t is None else [*self.points, self.t]

    def subset(self, mask: Array | slice) -> "Samples":
        """Return the samples that a boolean mask or a slice selects."""
        return Samples(
            tuple(x[mask] for x in self.points), None if self.t is None else self.t[mask]
        )

    def distinct_times(self) -> Array | None:
        """Return the distinct times in increasing order, or None for a steady state."""
        return None if self.t is None else np.unique(self.t)

    def spans_times_of(self, others: "Samples") -> bool:
        """Whether both are steady, or the others' times t > 0 lie between two such times here."""
        if self.t is None or others.t is None:
            return self.t is None and others.t is None
        first = self.t.min(initial=np.inf, where=self.t > 0)
        return bool(np.all((others.t == 0) | ((first <= others.t) & (others.t <= self.t.max()))))

    def picked_from(self, solution: Callable[[Array, Points], Array]) -> Array:
        """Return the value at each sample, where `solution(rows, points)` is `u[row, point]`.

        A row is the index of a time among the `distinct_times`, or 0 for a steady state.
        """
        times = np.zeros(len(self.points[0])) if self.t is None else self.t
        all_rows, values = np.unique(times, return_inverse=True)[1], []
        for start in range(0, len(times), _SAMPLES_AT_ONCE):
            part = slice(start, start + _SAMPLES_AT_ONCE)
            rows, row_of_sample = np.unique(all_rows[part], return_inverse=True)
            table = solution(rows, self.subset(part).points)
            values.append(table[row_of_sample, np.arange(len(row_of_sample))])
        return np.concatenate([[], *values])


def broadcast_samples(
    x: PerAxis[ArrayLike], t: ArrayLike | None, shape: tuple[int, ...]
) -> Samples:
    """Return the position and time of each entry of an array of values with this `shape`.

    `x` and `t` are broadcast to `shape` and flattened. If the values are a table
    u[time, position], a one-dimensional `t` runs down its rows.
    """
    points = [float_array("x", part) for part in (x if isinstance(x, tuple) else (x,))]
    times = None if t is None else float_array("t", t)
    if times is not None and len(shape) == 2 and times.shape == shape[:1]:
        times = times[:, None]
    try:
        flat = [np.broadcast_to(a, shape).ravel() for a in Samples(tuple(points), times).columns]
    except ValueError:
        x_shapes = ", ".join(str(np.shape(a)) for a in points)
        raise ValueError(
            "x and t must have one entry for each value of u, or one for them all; or else u must "
            f"be a table u[time, position]. Got the shapes {x_shapes} for x, "
            f"{np.asarray(t).shape} for t and {shape} for u"
        ) from None
    return Samples(tuple(flat[: len(points)]), None if times is None else flat[-1])


def float_array(name: str, values: object) -> Array:
    """Convert the argument called `name` to an array of floats, with NaN for masked entries."""
    array = checks.real_array(f"{name} must hold", values)
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array
