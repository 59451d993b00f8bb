"""The continuous problem, apart from any grid."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from fracbc import checks
from fracbc.checks import Array

#: A constant, or a function of one coordinate array an axis (and then of time).
Field = float | Callable[..., Any]
Interval = tuple[float, float]


class _DefaultBoundary(float):
    """A zero that gives way to `exterior`."""


_DEFAULT_BOUNDARY = _DefaultBoundary()


@dataclass(frozen=True)
class Problem:
    """u_t = diffusivity · ((1+β)/2 D_left + (1-β)/2 D_right) u + source + reaction(u).

    The callables are `initial(x)`, `diffusivity(x)`, `beta(x)`, `source(x, t)`, `boundary(x, t)`,
    `exterior(x, t)`, `exact(x, t)` and `reaction(u, x, t)`, with one coordinate array an axis.
    All but `reaction` may be numbers. `alpha`, `domain`, `diffusivity` and `beta` may be tuples
    with one entry an axis.

    `boundary` gives the values at the end nodes, and None leaves them free. `exterior` gives the
    values beyond them, for `bc="dirichlet"`, and is then the default for `boundary` too.
    """

    alpha: float | tuple[float, ...]
    domain: Interval | tuple[Interval, ...]
    initial: Field = 0.0
    _: KW_ONLY
    source: Field | None = None
    diffusivity: Field | tuple[Field, ...] = 1.0
    beta: Field | tuple[Field, ...] = 0.0
    boundary: Field | None = _DEFAULT_BOUNDARY
    exterior: Field | None = None
    reaction: Callable[..., Any] | None = None
    exact: Field | None = None

    def __post_init__(self) -> None:
        for axis in self.axes():
            checks.number("alpha", axis["alpha"], 1, 2, above=True)
            if not callable(axis["beta"]):
                checks.number("beta", axis["beta"], -1, 1)
            if not callable(axis["diffusivity"]):
                checks.number("diffusivity", axis["diffusivity"], 0)
        for name in ("initial", "source", "boundary", "exterior", "exact"):
            value = getattr(self, name)
            if not (callable(value) or (value is None and name != "initial")):
                checks.number(f"{name}, if it is not a function,", value)
        if not (self.reaction is None or callable(self.reaction)):
            raise TypeError(f"reaction must be a function f(u, x, t), got {self.reaction!r}")

    @property
    def end_values(self) -> Field | None:
        """`boundary`, with its default resolved."""
        if isinstance(self.boundary, _DefaultBoundary) and self.exterior is not None:
            return self.exterior
        return self.boundary

    def axes(self, **more: Any) -> list[dict[str, Any]]:
        """The settings of each axis, together with `more` arguments that may be tuples."""
        return checks.per_axis(
            alpha=self.alpha,
            domain=_intervals(self.domain),
            diffusivity=self.diffusivity,
            beta=self.beta,
            **more,
        )


def _intervals(domain: Any) -> list[float] | tuple[list[float], ...]:
    """One interval as a list, so that only a domain with one interval an axis is a tuple."""
    wanted = f"domain must be (a, b) with a < b, or one such pair an axis, got {domain!r}"
    try:
        ends = np.array(domain, float)
    except (TypeError, ValueError):
        raise TypeError(wanted) from None
    if ends.ndim not in (1, 2) or ends.shape[-1] != 2:
        raise ValueError(wanted)
    if not (np.isfinite(ends).all() and (np.diff(ends) > 0).all()):
        raise ValueError(wanted)
    return ends.tolist() if ends.ndim == 1 else tuple(ends.tolist())


def evaluate(name: str, field: Field, points: tuple[Array, ...], *time: float) -> Array:
    """A field's values at `points`, checked to be real, finite and of the right shape."""
    values = shaped(name, field(*points, *time) if callable(field) else field, points[0].shape)
    if not np.isfinite(values).all():
        index = tuple(np.argwhere(~np.isfinite(values))[0])
        where = ", ".join(f"{x[index]:g}" for x in points)
        when = f", t = {time[0]:g}" if time else ""
        raise ValueError(f"{name} must be finite, got {values[index]} at x = {where}{when}")
    return values


def shaped(name: str, values: Any, shape: tuple[int, ...]) -> Array:
    values = np.asarray(values)
    if values.dtype.kind not in "fiub":
        raise TypeError(f"{name} must return real numbers, got {values.dtype}")
    try:
        return np.broadcast_to(values.astype(float, copy=False), shape)
    except ValueError:
        raise ValueError(f"{name} must return shape {shape}, got {values.shape}") from None
