"""What the arguments of a user's function say about it."""

from inspect import Parameter, signature


def takes_time(field: object, axes: int) -> bool:
    """Whether a coefficient is a function that needs the time after its coordinates."""
    names = required_arguments(field)
    return len(names) == axes + 1 > 0 and names[-1] not in ("y", "z")


def has_optional_time(field: object) -> bool:
    return any(p.name in ("t", "time") and p.default is not p.empty for p in _positional(field))


def takes_time_for_a_coordinate(field: object, axes: int) -> bool:
    return any(name in ("t", "time") for name in required_arguments(field)[:axes])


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
