"""The types of a parameter's value. Each reads text, says what it allows, and has a schema.

pydantic would add its import to every job that a cluster starts, and its errors would still
need rewording.
"""

import math
import posixpath
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fracbc import checks
from fracbc.study.case import spell
from fracbc.study.user_code import is_reference

COMMA_HINT = "; for a decimal comma write a point (1.5), and for a list write [1, 5]"
_NUMBER_PATTERN = r"^\s*[-+]?[0-9.]+([eE][-+]?[0-9]+)?\s*$"


def normal(name: str) -> str:
    """A key or a name, whatever its letter case and its separators."""
    return re.sub(r"[\s_\u2013-]+", "-", name.strip().lower())


class NotAllowedError(ValueError):
    """Its message is a hint to follow the list of what is allowed, or empty."""


@dataclass(frozen=True)
class Number:
    low: float = -math.inf
    high: float = math.inf
    above: bool = False

    @property
    def allowed(self) -> str:
        return checks.span(self.low, self.high, self.above)

    def parse(self, text: str) -> Any:
        try:
            # Adding zero turns -0.0 into 0.0.
            return checks.number("", float(text), self.low, self.high, above=self.above) + 0.0
        except ValueError:
            raise NotAllowedError(COMMA_HINT if re.search(r"\d,\s*\d", text) else "") from None

    def schema(self) -> list[dict[str, Any]]:
        bounds = {"exclusiveMinimum" if self.above else "minimum": self.low, "maximum": self.high}
        finite = {name: bound for name, bound in bounds.items() if math.isfinite(bound)}
        return [{"type": "number", **finite}, {"type": "string", "pattern": _NUMBER_PATTERN}]


class Integer(Number):
    @property
    def allowed(self) -> str:
        return f"a whole number from {self.low:.0f} to {self.high:.0f}"

    def parse(self, text: str) -> int:
        if re.fullmatch(r"\d{1,3}([.,]\d{3})+", text):
            raise NotAllowedError("; write it with no thousands separator or decimal comma")
        value = super().parse(text)
        if not value.is_integer():
            raise NotAllowedError("")
        return int(value)


@dataclass(frozen=True)
class Choice:
    """One of `names`; or, if `own` says what it must be, a definition in the user's file."""

    names: Iterable[str]
    aliases: Mapping[str, str] = field(default_factory=dict)
    own: str = ""

    @property
    def allowed(self) -> str:
        return ", ".join(self.names) + (f", or file.py:name of {self.own}" if self.own else "")

    def parse(self, text: str) -> Any:
        if self.own and is_reference(text):
            file, _, name = text.rpartition(":")
            return posixpath.normpath(file.replace("\\", "/")) + ":" + name.strip()
        spellings = {**{name: name for name in self.names}, **self.aliases}
        for spelling, name in spellings.items():
            if spelling.replace("-", "") == normal(text).replace("-", ""):
                return name
        raise NotAllowedError(checks.suggestion(normal(text), self.names))

    def schema(self) -> list[dict[str, Any]]:
        # Editors complete from the enum; the second form admits the looser spellings.
        spellings = "|".join(
            "[ _-]?".join(f"[{c}{c.upper()}]" for c in name.replace("-", ""))
            for name in (*self.names, *self.aliases)
        )
        pattern = f"^({spellings})$" + (r"|\.py:" if self.own else "")
        return [{"enum": list(self.names)}, {"type": "string", "pattern": pattern}]


@dataclass(frozen=True)
class Scheme(Choice):
    """A name or θ. A θ that has a name is stored under it, so both spell one case."""

    thetas: Mapping[str, float] = field(default_factory=dict)
    theta: Number = field(default_factory=lambda: Number(0, 1))

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or θ as {self.theta.allowed}"

    def parse(self, text: str) -> Any:
        if not re.match(r"[-+.\d]", text):
            return super().parse(text)
        value = self.theta.parse(text)
        return next((name for name, theta in self.thetas.items() if theta == value), value)

    def schema(self) -> list[dict[str, Any]]:
        return super().schema() + self.theta.schema()


@dataclass(frozen=True)
class Flag:
    allowed = "true or false"

    def parse(self, text: str) -> bool:
        if text.lower() not in ("true", "false"):
            raise NotAllowedError("")
        return text.lower() == "true"

    def schema(self) -> list[dict[str, Any]]:
        return [{"type": "boolean"}]


class Quoted(str):
    """Text that was typed in quotation marks."""


@dataclass(frozen=True)
class OwnValue:
    """A value for the user's own function, of the type that it is written as."""

    allowed = "a number, true, false, null, text, or a list of these"

    def parse(self, text: str) -> object:
        word = text.lower()
        if isinstance(text, Quoted):
            return str(text)
        if word in ("yes", "no", "on", "off") or re.fullmatch(r"[-+]?[\d.]+,\s*[\d.]+", word):
            truth = "; write true or false, or quote it if it is text"
            raise NotAllowedError(COMMA_HINT if "," in word else truth)
        if word in ("true", "false"):
            return word == "true"
        if re.fullmatch(r"[-+]?[0-9]+", word):
            return int(word)
        if re.fullmatch(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|\.?inf)", word):
            return float(word.replace(".inf", "inf"))
        return text

    def schema(self) -> list[dict[str, Any]]:
        return [{"type": "object"}]


@dataclass(frozen=True)
class Text:
    allowed = "text"

    def parse(self, text: str) -> str:
        return str(text)

    def schema(self) -> list[dict[str, Any]]:
        return [{"type": ["string", "number"]}]


class File(Text):
    """A path from the config's folder. An edit to the file reruns the cases that name it."""

    allowed = "a file's path"

    def parse(self, text: str) -> str:
        return posixpath.normpath(text.replace("\\", "/"))


@dataclass(frozen=True)
class Named:
    """A mapping from names to numbers, or to `pairs` of bounds. A case holds it as text."""

    pairs: bool = False

    @property
    def allowed(self) -> str:
        return f"a mapping such as {{alpha: {'[1.5, null]' if self.pairs else '1.5'}}}"

    def parse_mapping(self, mapping: object) -> str:
        if not (isinstance(mapping, dict) and mapping and all(map(str.isidentifier, mapping))):
            has_digits = isinstance(mapping, dict) and any(map(str.isdigit, mapping))
            raise NotAllowedError(COMMA_HINT if has_digits else "")
        return ", ".join(f"{name} = {self._spelled(mapping[name])}" for name in sorted(mapping))

    @staticmethod
    def read(text: str) -> dict[str, list[float]]:
        entries = (entry.split(" = ") for entry in text.split(", ") if entry)
        return {name: list(map(float, numbers.split(" to "))) for name, numbers in entries}

    def schema(self) -> list[dict[str, Any]]:
        return [{"type": "object"}]

    def _spelled(self, raw: object) -> str:
        if not self.pairs:
            return self._number(raw)
        if not (isinstance(raw, list) and len(raw) == 2):
            raise NotAllowedError("")
        ends = zip(raw, ("-inf", "inf"), strict=True)
        return " to ".join(
            limit if str(end).replace(".", "") in ("None", limit) else self._number(end)
            for end, limit in ends
        )

    def _number(self, raw: object) -> str:
        return spell(Number().parse(str(raw)))


ValueType = Number | Choice | Flag | OwnValue | Text | Named
