"""The continuous problem, apart from any grid."""

from collections.abc import Callable, Hashable, Sequence
from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, fields
from inspect import signature
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.evolution.fields import Field
from fracbc.evolution.user_function import real_array

Interval: TypeAlias = tuple[float, float]
Domain: TypeAlias = Sequence[float] | Sequence[Sequence[float]] | Array

#: For each field, how many arguments a function takes beside the coordinates.
_OTHER_ARGUMENTS = {
    "initial": 0,
    "diffusivity": 0,
    "beta": 0,
    "source": 1,
    "boundary": 1,
    "exterior": 1,
    "exact": 1,
    "reaction": 2,
}


class _DefaultBoundary(float):
    """A zero that gives way to `exterior`."""


_DEFAULT_BOUNDARY = _DefaultBoundary()


class EveryAxis(tuple[float, float]):
    """One interval that is meant for several axes."""


@dataclass(frozen=True, eq=False)
class Problem:
    """u_t = diffusivity · ((1+β)/2 D_left + (1-β)/2 D_right) u + source + reaction(u).

    The callables are `initial(x)`, `diffusivity(x)`, `beta(x)`, `source(x, t)`, `boundary(x, t)`,
    `exterior(x, t)`, `exact(x, t)` and `reaction(u, x, t)`, with one coordinate an axis, written
    for arrays or for single numbers. All but `reaction` may be numbers, and all but it and
    `exterior` arrays or lists with one entry a node, which are copied. `alpha`, `domain`,
    `diffusivity` and `beta` may be tuples with one entry an axis.

    `boundary` gives the values at the end nodes, and None leaves them free. `exterior` gives the
    values beyond them, for `bc="dirichlet"`, and is then the default for `boundary` too.
    """

    alpha: PerAxis[float]
    domain: Domain
    initial: Field = 0.0
    _: KW_ONLY
    source: Field | None = None
    diffusivity: PerAxis[Field] = 1.0
    beta: PerAxis[Field] = 0.0
    boundary: Field | None = _DEFAULT_BOUNDARY
    exterior: Field | None = None
    reaction: Callable[..., ArrayLike] | None = None
    exact: Field | None = None

    def __post_init__(self) -> None:
        def keep(name: str, check: Callable[[object], object]) -> None:
            value = getattr(self, name)
            kept = tuple(map(check, value)) if isinstance(value, tuple) else check(value)
            object.__setattr__(self, name, kept)

        self.axes()
        object.__setattr__(self, "domain", deepcopy(self.domain))
        keep("alpha", lambda value: checks.number("alpha", value, 1, 2, above=True))
        keep("beta", lambda value: _own("beta", value, -1, 1))
        keep("diffusivity", lambda value: _own("diffusivity", value, 0))
        for name in ("initial", "source", "boundary", "exterior", "exact"):
            value = getattr(self, name)
            if not (isinstance(value, _DefaultBoundary) or (value is None and name != "initial")):
                object.__setattr__(self, name, _own(name, value))
        if isinstance(self.exterior, np.ndarray):
            raise TypeError(
                "exterior must be a number or a function g(x, t), got an array: the grid has no "
                "nodes outside the domain"
            )
        if not (self.reaction is None or callable(self.reaction)):
            raise TypeError(f"reaction must be a function f(u, x, t), got {self.reaction!r}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem) or type(other) is not type(self):
            return NotImplemented
        return self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> Hashable:
        return _comparable([getattr(self, field.name) for field in fields(self)])

    @property
    def end_values(self) -> Field | None:
        """`boundary`, with its default resolved."""
        if isinstance(self.boundary, _DefaultBoundary) and self.exterior is not None:
            return self.exterior
        return self.boundary

    @property
    def fixed_shape(self) -> tuple[int, ...] | None:
        """The shape of the one grid that its arrays fit, or None if it holds no such array."""
        for name, field in self._fields():
            if isinstance(field, np.ndarray) and (name, field.shape) != ("boundary", (2,)):
                return field.shape
        return None

    @property
    def shows_several_axes(self) -> bool:
        """Whether the domain or the data rule out that one interval was meant."""
        if isinstance(self.domain, EveryAxis) or np.ndim(self.domain) > 1:
            return True
        return len(self.fixed_shape or ()) > 1 or any(
            callable(field) and _needs_more_than(field, 1 + _OTHER_ARGUMENTS[name])
            for name, field in self._fields()
        )

    def _fields(self) -> list[tuple[str, object]]:
        values = {name: getattr(self, name) for name in _OTHER_ARGUMENTS}
        return [(k, v) for k, vs in values.items() for v in (vs if isinstance(vs, tuple) else [vs])]

    def axes(self, **more: object) -> list[dict[str, Any]]:
        """The settings of each axis, together with `more` arguments that may be tuples."""
        return checks.per_axis(
            alpha=self.alpha,
            domain=_intervals(self.domain),
            diffusivity=self.diffusivity,
            beta=self.beta,
            **more,
        )


def _own(name: str, value: Any, low: float = -np.inf, high: float = np.inf) -> Field:
    """A function as it is, a checked number, or a read-only copy of an array."""
    if callable(value):
        return value
    if isinstance(value, tuple):
        raise TypeError(f"{name} takes a list or an array of values, not a tuple, got {value!r}")
    if not (isinstance(value, list) or np.ndim(value)):
        label = name if np.isfinite(low) else f"{name}, if it is not a function,"
        return checks.number(label, value, low, high)
    values = real_array(f"{name} must hold", value).copy()
    if np.ma.is_masked(value):
        values[value.mask] = np.nan
    values.flags.writeable = False
    return values


def _comparable(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        # Adding zero turns -0.0 into 0.0.
        return value.shape, (value + 0.0).tobytes()
    return tuple(map(_comparable, value)) if isinstance(value, list | tuple) else value


def _needs_more_than(function: Callable[..., object], count: int) -> bool:
    try:
        parameters = signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = (p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD))
    return sum(p.default is p.empty for p in positional) > count


def _intervals(domain: Domain) -> list[float] | tuple[list[float], ...]:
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
