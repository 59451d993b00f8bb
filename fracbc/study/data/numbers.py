"""Numbers as they are typed, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

MARKS = {"point": ".", "comma": ","}
_MISSING = {"", "na", "n/a", "#n/a", "#na", "#nv", "nan", "null", "none", "-", "--", "–", "—"}
_ERRORS = re.compile(r"#(div/0|value|wert|ref|num|zahl|null|name)[!?]")
#: Programs write these for a missing value, but they are numbers too.
_STAND_INS, _HUGE = re.compile(r"-([67]?9{3,}\.(0|9+|25)|99\.9+|32768\.0)"), 1e35
_LIMITS = re.compile(r"[<>≤≥]|(n\.?d\.?|b\.?d\.?l\.?|lo[dq])$")
_EXPONENT = r"(?:[ed][-+]?\d+)?"
#: It reads as well with either mark.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def cleaned(cell: str) -> str:
    return " ".join(cell.replace("\u2212", "-").lower().split()).removeprefix("'")


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and (
        cleaned(cell) in _MISSING or bool(_ERRORS.fullmatch(cleaned(cell)))
    )


def is_limit(cell: object) -> bool:
    return isinstance(cell, str) and bool(_LIMITS.match(cleaned(cell)))


def with_mark(text: str, mark: str) -> float | None:
    """A space or an apostrophe may set off thousands; so may the other mark, before this one."""
    own, other = re.escape(mark), re.escape("," if mark == "." else ".")
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+|[1-9]\d{{0,2}}(?:{other}\d{{3}})+(?={own})"
    if not re.fullmatch(rf"[-+]?(?:(?:{whole})(?:{own}\d*)?|{own}\d+){_EXPONENT}", text):
        return None
    return float(re.sub(rf"[ '’]|{other}", "", text).replace(mark, ".").replace("d", "e"))


def mark_of(cells: Iterable[object], default: str | None) -> str | None:
    """The one that most of the cells need which leave no doubt."""
    texts = [cleaned(cell) for cell in cells if isinstance(cell, str)]
    clear = [text for text in texts if not _EITHER.fullmatch(text)]
    failures = {
        mark: sum(with_mark(text, mark) is None for text in clear) for mark in MARKS.values()
    }
    return default if failures["."] == failures[","] else min(failures, key=failures.__getitem__)


def number(cell: object, mark: str | None) -> float:
    """NaN if it is missing. The message of an error says what to write instead."""
    if is_missing(cell):
        return math.nan
    if isinstance(cell, bool) or not isinstance(cell, str | float | int):
        raise ValueError("it is not a number; a time must be the time since the start")
    value = _of_text(cleaned(cell), mark) if isinstance(cell, str) else float(cell)
    if _STAND_INS.fullmatch(repr(value)) or abs(value) > _HUGE:
        raise ValueError("it may stand for a missing value; if so, empty the cell")
    return value


def _of_text(text: str, mark: str | None) -> float:
    readings = {m: v for m in MARKS.values() if (v := with_mark(text, m)) is not None}
    if mark in readings:
        return readings[mark]
    if mark is None and len(readings) == 2:
        return readings["."]
    if readings:
        raise ValueError(
            "its decimal mark is not clear, or not that of the other cells; write them alike, with "
            "no thousands separator, or set `decimal` to point or comma"
        )
    if is_limit(text):
        raise ValueError(
            "a limit of detection is not a value; put the number that you mean, or empty the cell"
        )
    raise ValueError("it is not a number; put one, or empty the cell")
