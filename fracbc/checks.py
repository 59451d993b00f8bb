"""Argument checks. Every error names the argument, its value and what is allowed."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
#: One number for all nodes, or an array with one entry a node.
Coefficient = float | Array

T = TypeVar("T")


def number(
    name: str, value: Any, low: float = -np.inf, high: float = np.inf, *, above: bool = False
) -> float:
    """Return `value` as a finite float in [low, high], or in (low, high] if `above`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be {span(low, high, above)}, got {value!r}")
    result = float(value)
    if not (np.isfinite(result) and low <= result <= high) or (above and result == low):
        raise ValueError(f"{name} must be {span(low, high, above)}, got {value}")
    return result


def span(low: float, high: float, above: bool = False) -> str:
    """Describe a range of numbers in words."""
    if np.isfinite(high):
        return f"a number in {'(' if above else '['}{low:g}, {high:g}]"
    if np.isfinite(low):
        return f"a finite number {'>' if above else '>='} {low:g}"
    return "a finite number"


def integer(name: str, value: Any, low: int) -> int:
    """Return `value` as an int of at least `low`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer >= {low}, got {value!r}")
    if int(value) < low:
        raise ValueError(f"{name} must be an integer >= {low}, got {value}")
    return int(value)


def coefficient(
    name: str, value: Any, shape: tuple[int, ...], low: float = -np.inf, high: float = np.inf
) -> Coefficient:
    """Return a number, or an array of `shape` with one entry a row. Equal entries give a number."""
    if not isinstance(value, np.ndarray | list):
        return number(name, value, low, high)
    values = np.asarray(value)
    if values.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, got an array of {values.dtype}")
    rows = int(np.prod(shape))
    if values.shape not in ((), shape, (rows,)):
        raise ValueError(f"{name} must have one entry a row ({rows}), got shape {values.shape}")
    smallest, largest = (number(name, v, low, high) for v in (values.min(), values.max()))
    return smallest if smallest == largest else values.astype(float).reshape(shape)


def choice(name: str, value: Any, options: Mapping[str, T]) -> T:
    """Look `value` up among the named options."""
    if isinstance(value, str) and value in options:
        return options[value]
    error = ValueError if isinstance(value, str) else TypeError
    raise error(
        f"{name} must be one of {', '.join(options)}, got {value!r}{suggestion(value, options)}"
    )


def suggestion(value: Any, options: Iterable[str]) -> str:
    """A "did you mean" for a near miss, or nothing."""
    from difflib import get_close_matches

    close = get_close_matches(str(value).lower(), list(options), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


def per_axis(**arguments: Any) -> list[dict[str, Any]]:
    """Split arguments by axis: a tuple has one entry an axis, any other value serves them all."""
    lengths = {name: len(value) for name, value in arguments.items() if isinstance(value, tuple)}
    if len(set(lengths.values())) > 1 or 0 in lengths.values():
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"every tuple needs one entry an axis, but {found}")
    return [
        {name: value[axis] if name in lengths else value for name, value in arguments.items()}
        for axis in range(max(lengths.values(), default=1))
    ]
