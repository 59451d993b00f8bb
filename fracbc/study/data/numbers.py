"""Numbers as they are typed, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from fracbc.study.data.cells import Uncomputed

MARKS = {"point": ".", "comma": ","}
_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "--", "–", "—"}
#: In every language, a spreadsheet's errors are # and a word that ends in ! or ?; but not always
#: its #N/A. LibreOffice numbers some, as in Err:502.
_ERRORS = re.compile(
    r"#[¡¿]?[^\W\d][^\s!?]* ?[!?]"
    r"|#([^\W\d][./] ?[^\W\d]\.?|na|nv|yok|hiányzik|není_k_dispozici|nedostupný|getting_data)"
    r"|(err\w*|fehler|fout|fel|feil|fejl|virhe|błąd|chyba|hiba|hata|ошибка|エラー|错误)"
    r" ?: ?[57]\d\d"
)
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


def with_mark(text: str, mark: str, *, is_named: bool = False) -> float | None:
    """A space or an apostrophe may set off thousands.

    So may the other mark, if this one follows it or if the user has named this one.
    """
    own, other = re.escape(mark), re.escape("," if mark == "." else ".")
    grouped = rf"[1-9]\d{{0,2}}(?:{other}\d{{3}})+" + ("" if is_named else f"(?={own})")
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+|{grouped}"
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


def number(cell: object, mark: str | None, *, is_named: bool) -> float:
    """NaN if it is missing. The message of an error says what to write instead."""
    if is_missing(cell):
        return math.nan
    if isinstance(cell, Uncomputed):
        raise ValueError(
            "it is a formula with no computed value; recalculate the workbook in a spreadsheet and "
            "save it, or write the number"
        )
    if isinstance(cell, bool) or not isinstance(cell, str | float | int):
        raise ValueError(
            "it is not a number; a time must be the time since the start, in the format [h]:mm:ss "
            "if it passes a day"
        )
    value = _of_text(cleaned(cell), mark, is_named) if isinstance(cell, str) else float(cell)
    if _STAND_INS.fullmatch(repr(value)) or abs(value) > _HUGE:
        raise ValueError("it may stand for a missing value; if so, empty the cell")
    return value


def _of_text(text: str, mark: str | None, is_named: bool) -> float:
    if mark and (value := with_mark(text, mark, is_named=is_named)) is not None:
        return value
    readings = {m: v for m in MARKS.values() if (v := with_mark(text, m)) is not None}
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
    if re.fullmatch(r"\d+:\d\d([.,]\d+)?", text):
        raise ValueError(
            "it is not a number, and as a duration it could start with hours or with minutes; "
            "write it as h:mm:ss"
        )
    raise ValueError("it is not a number; put one, or empty the cell")
