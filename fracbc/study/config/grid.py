"""One study's keys and values, and the grid of cases that they multiply into."""

import itertools
import math
from typing import Any

from fracbc import checks
from fracbc.study.case import BETWEEN_ENDS, OWN, Case, Parameters, spell
from fracbc.study.config.reading import ConfigError
from fracbc.study.kind import Key, Kind
from fracbc.study.values import COMMA_HINT, Named, NotAllowedError, OwnValue, ValueType, normal

AXES, SIDES = ("x", "y", "z"), ("left", "right")
#: The values of each key. One of the user's own parameters has the key `parameters.NAME`.
Grid = dict[str, list[Any]]

_KEY_HINTS = {
    "n": "; did you mean 'size'?",
    "theta": "; did you mean 'scheme'?",
    "columns": "; name them as position, time and value",
    "tolerance": "; did you mean 'tol'?",
    "beta": "; here the problem sets beta",
    "velocity": "; here the problem sets the velocity",
    "conservative": "; here the problem sets conservative",
}


def known_keys(mapping: dict[str, Any], allowed: list[str]) -> dict[str, Any]:
    """`mapping` with its keys spelled as in `allowed`."""
    spelled = {normal(name): name for name in allowed}
    for key in mapping:
        if normal(key) not in spelled:
            hint = _KEY_HINTS.get(normal(key)) or checks.suggestion(key, allowed)
            raise ConfigError(
                f"unknown key {key!r}; allowed: {', '.join(allowed)}"
                + (COMMA_HINT if key.isdigit() else hint)
            )
    return {spelled[normal(key)]: value for key, value in mapping.items()}


def single(key: str, raw: object, value_type: ValueType) -> Any:
    hint = ""
    try:
        if isinstance(value_type, Named):
            return value_type.parse_mapping(raw)
        if isinstance(raw, str):
            return value_type.parse(raw)
    except NotAllowedError as error:
        hint = str(error)
    found = "no value" if raw is None else f"got {raw!r}"
    raise ConfigError(f"key {key!r}: {found}; allowed: {value_type.allowed}{hint}")


def parse_grid(kind: Kind[Any], settings: dict[str, Any]) -> Grid:
    """The values of every parameter of `kind`. Raises the faults of all keys together."""
    grid: Grid = {}
    faults = []
    for key, parameter in kind.keys.items():
        try:
            if key == OWN:
                grid |= _own_parameters(settings.get(key) or {})
            elif key in settings:
                values = _values(key, settings[key], parameter)
                grid[key] = [sorted(values)] if parameter.whole_list else values
            elif key not in kind.defaults:
                raise ConfigError(f"key {key!r} is missing; allowed: {parameter.type.allowed}")
            else:
                default = kind.defaults[key]
                grid[key] = [list(default) if parameter.whole_list and default else default]
        except ConfigError as error:
            faults.append(str(error))
    if faults:
        raise ConfigError("\n".join(faults))
    return grid


def grid_size(grid: Grid) -> int:
    return math.prod(map(len, grid.values()))


def expand(kind: Kind[Any], grid: Grid, given: frozenset[str]) -> list[Case]:
    """The distinct cases. Keys in `given` were typed, so each must apply to some case."""
    points = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
    cases = {case.name: case for case in (Case(kind.name, _canonical(kind, p)) for p in points)}
    for key, parameter in kind.keys.items():
        if key in given and parameter.only and all(key not in c.parameters for c in cases.values()):
            values = spell(grid[key])
            raise ConfigError(f"key {key!r}: got {values}; allowed only for {parameter.only[0]}")
    return list(cases.values())


def _values(key: str, raw: Any, parameter: Key) -> list[Any]:
    if raw == []:
        raise ConfigError(f"key {key!r}: got an empty list; allowed: {parameter.type.allowed}")
    try:
        items = raw if isinstance(raw, list) else [raw]
        return list(dict.fromkeys(_value(key, item, parameter) for item in items))
    except ConfigError as error:
        if getattr(raw, "tight_comma", False) and all(map(_is_digits, raw)):
            raise ConfigError(f"{error}{COMMA_HINT}") from None
        raise


def _own_parameters(raw: object) -> Grid:
    if not isinstance(raw, dict):
        raise ConfigError(f"key {OWN!r}: got {raw!r}; allowed: a mapping such as {{depth: [1, 2]}}")
    grid = {}
    for name, values in raw.items():
        key = f"{OWN}.{name}"
        if not name.isidentifier():
            hint = COMMA_HINT if name.isdigit() else ""
            raise ConfigError(f"key {key!r}: this cannot name an argument in Python{hint}")
        if values == []:
            raise ConfigError(f"key {key!r}: got an empty list; allowed: {OwnValue.allowed}")
        grid[key] = [_own_value(key, v) for v in (values if isinstance(values, list) else [values])]
    return grid


def _own_value(key: str, raw: object) -> object:
    if isinstance(raw, list):
        return tuple(_own_value(key, item) for item in raw)
    return None if raw is None else single(key, raw, OwnValue())


def _is_digits(raw: Any) -> bool:
    return isinstance(raw, str) and raw.lstrip("-").replace("e-", "").isdigit()


def _value(key: str, raw: Any, parameter: Key) -> Any:
    if parameter.per_axis and isinstance(raw, list):
        raise ConfigError(f"key {key!r}: got {raw}; for one value an axis, write {{x: …, y: …}}")
    if not (parameter.per_axis and isinstance(raw, dict)) or _names_ends(raw, parameter):
        return _one_axis(key, raw, parameter)
    try:
        axes = known_keys(raw, list(AXES))
    except ConfigError as error:
        raise ConfigError(f"key {key!r}: {error}") from None
    if len(axes) < 2 or set(axes) != set(AXES[: len(axes)]):
        raise ConfigError(f"key {key!r}: got {raw}; allowed: the axes x and y, or x, y and z")
    return tuple(_one_axis(key, axes[name], parameter) for name in AXES[: len(axes)])


def _names_ends(raw: Any, parameter: Key) -> bool:
    sides = map(normal, raw) if isinstance(raw, dict) else ()
    return parameter.ends is not None and any(side in SIDES for side in sides)


def _one_axis(key: str, raw: Any, parameter: Key) -> Any:
    if parameter.ends is None or not _names_ends(raw, parameter):
        return single(key, raw, parameter.type)
    sides = {normal(side): value for side, value in raw.items()}
    if set(sides) != set(SIDES):
        raise ConfigError(f"key {key!r}: got {raw}; allowed: both of left and right, and no more")
    values = (single(f"{key}.{side}", sides[side], parameter.ends) for side in SIDES)
    return BETWEEN_ENDS.join(dict.fromkeys(values))


def _canonical(kind: Kind[Any], point: Parameters) -> Parameters:
    """Drop what does not apply, and let `size` alone say how many axes there are."""
    own = {k.removeprefix(f"{OWN}."): point[k] for k in sorted(point) if k not in kind.keys}
    chosen = ((key, (own or None) if key == OWN else point[key]) for key in kind.keys)
    p = {k: v for k, v in chosen if v is not None and (k, v) != ("scheme", "none")}
    for key, parameter in kind.keys.items():
        is_moot = parameter.moot and parameter.moot(p) and p[key] == kind.defaults[key]
        if is_moot or (parameter.only and not parameter.only[1](p)):
            p.pop(key, None)
    tuples = {key: value for key, value in p.items() if isinstance(value, tuple)}
    if tuples and "size" in p:
        try:
            axes = checks.per_axis(**tuples | {"size": p["size"]})
        except ValueError:
            found = ", ".join(f"{key!r} has {len(value)}" for key, value in tuples.items())
            raise ConfigError(f"per-axis values must name the same axes, but {found}") from None
        p |= {key: value[0] for key, value in tuples.items() if len(set(value)) == 1}
        p["size"] = tuple(axis["size"] for axis in axes)
    return {k: v for k, v in p.items() if not (kind.keys[k].later and v == kind.defaults[k])}
