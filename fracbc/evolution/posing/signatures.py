"""What the arguments of a user's function say about it."""

from collections.abc import Sequence
from inspect import Parameter, signature

from fracbc.checks import Doubt

_FROZEN = Doubt(
    "a coefficient whose time has a default is taken as constant in time",
    "it is called with the coordinates alone. For it to vary, remove the default, as in "
    "lambda x, t: ...",
)
_MISREAD = Doubt(
    "a coefficient gets a coordinate as its argument t",
    "its first arguments are the coordinates, one an axis, and the time follows them. Write "
    "lambda x, t: ... on an interval, and lambda x, y, t: ... on a rectangle",
)


def takes_time(field: object, axes: int) -> bool:
    """Whether a coefficient is a function that needs the time after its coordinates."""
    names = required_arguments(field)
    return len(names) == axes + 1 > 0 and names[-1] not in ("y", "z")


def doubts_of_coefficients(fields: Sequence[object], axes: int) -> list[Doubt]:
    times = ("t", "time")
    misread = any(name in times for field in fields for name in required_arguments(field)[:axes])
    optional = (p.name for field in fields for p in _positional(field) if p.default is not p.empty)
    faults = {_MISREAD: misread, _FROZEN: any(name in times for name in optional)}
    return [doubt for doubt, found in faults.items() if found]


def required_arguments(field: object) -> list[str]:
    return [p.name for p in _positional(field) if p.default is p.empty]


def _positional(field: object) -> list[Parameter]:
    if not callable(field):
        return []
    try:
        parameters = signature(field).parameters.values()
    except (TypeError, ValueError):
        return []
    return [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
