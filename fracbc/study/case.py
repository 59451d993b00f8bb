"""A case: one point of a study's grid, and the name of its file."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fracbc.checks import Array

Parameters = dict[str, Any]
#: The key of the user's own parameters, a mapping from their names to their values.
OWN = "parameters"
#: It stands between the values for the left and the right end.
BETWEEN_ENDS = " / "
#: The keys whose one value is a list.
_LISTS = ("times", "domain")


@dataclass(frozen=True)
class Case:
    """`parameters` are canonical, so equal cases are spelled alike. Tuples are per axis."""

    kind: str
    parameters: Parameters

    def to_json(self) -> str:
        return json.dumps({"kind": self.kind, "parameters": self.parameters})

    @classmethod
    def from_json(cls, text: str) -> "Case":
        data = json.loads(text)
        parameters: Parameters = {
            key: tuple(value) if isinstance(value, list) and key not in _LISTS else value
            for key, value in data["parameters"].items()
        }
        if OWN in parameters:
            own = data["parameters"][OWN]
            parameters[OWN] = {key: _as_tuples(value) for key, value in own.items()}
        return cls(data["kind"], parameters)

    @cached_property
    def name(self) -> str:
        """Readable at its start; the digest at its end tells any two cases apart."""
        values = "_".join(spell(value) for value in (self.kind, *self.parameters.values()))
        readable = re.sub(r"[^a-z0-9._-]+", "-", values.replace(" × ", "x").lower())[:110]
        return f"{readable}_{digest(self.to_json())[:16]}"

    def __str__(self) -> str:
        shown = (f"{key}: {_shortened(value)}" for key, value in self.parameters.items())
        return f"{{{'; '.join(shown)}}}"


@dataclass(frozen=True)
class Outcome:
    """What a case found: `measurements` are the columns of its table, `fields` whole arrays."""

    measurements: dict[str, Any]
    fields: dict[str, Array] = field(default_factory=dict)
    #: Why the case did not converge.
    failure: str = ""
    #: The processor time of the solve alone.
    seconds: float = 0.0


def spell(value: object) -> str:
    """A parameter's value as text, with every digit that it has."""
    if isinstance(value, dict):
        return ", ".join(f"{key} = {spell(item)}" for key, item in value.items())
    if isinstance(value, tuple | list):
        return (" × " if isinstance(value, tuple) else ", ").join(map(spell, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _shortened(value: object) -> str:
    if isinstance(value, list) and len(value) > 5:
        return f"{spell(value[:2])}, …, {spell(value[-1])}"
    return spell(value)


def _as_tuples(value: object) -> object:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def digest(*parts: str | bytes) -> str:
    joined = b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(joined).hexdigest()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
