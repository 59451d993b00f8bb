"""Which rows below a header are measurements, and which only seem to be."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fracbc import checks
from fracbc.study.data.cells import Rows, Uncomputed, plain
from fracbc.study.data.numbers import is_limit, is_missing
from fracbc.study.data.sheets import Sheet

_SUMMARIES = re.compile(
    r"(mean|average|avg|median|sd|st\.? ?dev|std|total|sum(me)?|mittelwert|m(in|ax)(imum)?)[.:]?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+−]?[\d.]+(e[-+]?\d+)?", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"[-+−]?\d+,\d+(e[-+]?\d+)?", re.IGNORECASE)
_USE_SEMICOLONS = "with decimal commas or empty cells, part the columns by semicolons"


def rows_of_data(sheet: Sheet, indices: list[int], *, has_points: bool) -> Rows:
    """The wanted cells, without comments, empty rows, and rows of words around the numbers.

    `has_points` says that the user has named the point as the decimal mark.
    """
    rows: Rows = []
    measured: Rows = []
    header = [name.casefold() for name in sheet.header]
    for line, cells in sheet.rows:
        texts = list(map(plain, cells))
        wanted = [cells[index] if index < len(cells) else "" for index in indices]
        if [text.casefold() for text in texts] == header:
            checks.warn(
                "the header comes twice", f"the rows after row {line} are read as more of the same"
            )
        elif any(texts) and not _is_comment(texts[0], wanted, indices):
            rows.append((line, wanted))
            if _has_values(wanted):
                if fault := _fault(sheet, cells, texts):
                    raise ValueError(f"row {line} {fault}")
                measured.append((line, cells))
    if not measured:
        raise ValueError("there are no numbers below the header")
    texts_by_line = {line: list(map(plain, cells)) for line, cells in measured}
    _require_no_summaries(texts_by_line)
    if sheet.delimiter == ",":
        _require_whole_numbers(texts_by_line, len(header), max(indices), has_points)
    return [(line, cells) for line, cells in rows if measured[0][0] <= line <= measured[-1][0]]


def _is_comment(first: str, wanted: list[object], indices: list[int]) -> bool:
    if not _is_marked(first):
        return False
    if 0 not in indices:
        return not _has_values(wanted)
    # Beside values, a word in capitals may be a spreadsheet's error that is not known here, and ###
    # a number that was too wide for its column.
    may_be_a_cell = re.fullmatch(r"###+|#[^\W\d]\S*", first) and first == first.upper()
    return not (may_be_a_cell and _has_values(wanted))


def _fault(sheet: Sheet, cells: list[object], texts: list[str]) -> str:
    """Why a row may not be the measurement that it seems."""
    named = [bool(name) for name in sheet.header]
    width = len(named) - named[::-1].index(True)
    # Blanks and doubled tabs align columns, so a cell that is absent shifts the others.
    is_aligned = sheet.is_spaced or (sheet.delimiter == "\t" and not all(named[:width]))
    if sheet.delimiter and (any(texts[width:]) or (is_aligned and len(cells) < width)):
        return f"has {len(cells)} cells, but the header has {width}; {_USE_SEMICOLONS}"
    swallowed = rf"\n[^\n]*\d[^\n]*{re.escape(sheet.delimiter)}[^\n]*\d"
    if sheet.delimiter and any(re.search(swallowed, str(cell)) for cell in cells):
        return "ends a quotation that takes in other rows; remove the stray quotation mark"
    if _is_marked(texts[0]):
        return "starts with #, but has values; remove the row if it is a comment, or else the #"
    return ""


def _require_no_summaries(rows: dict[int, list[str]]) -> None:
    """A word such as `min` sets no row apart if its whole column has it, as a unit's does."""
    labels: set[int] = set()
    for line, texts in rows.items():
        for index, text in enumerate(texts):
            if index in labels or not _SUMMARIES.fullmatch(text):
                continue
            column = [_word("".join(other[index : index + 1])) for other in rows.values()]
            # A unit may be written in the first row alone.
            alike = {"min", ""} if text == "min" == column[0] else {_word(text)}
            if not set(column) <= alike:
                raise ValueError(
                    f"row {line} has {text!r}, and seems to sum up the others; remove it, or "
                    "rename that cell. If it is a unit, give every row the same one"
                )
            labels.add(index)


def _word(text: str) -> str:
    return text.casefold().rstrip(".:")


def _require_whole_numbers(
    rows: dict[int, list[str]], width: int, last: int, has_points: bool
) -> None:
    """An unquoted decimal comma cuts a number in two, and a spare column may take up the rest.

    `width` counts the header's cells, and `last` is the index of the last wanted one.
    """
    # The rest of a number would fill the next column, and push the later ones along.
    filled = {n: row for n, row in rows.items() if _NUMBER.fullmatch("".join(row[last + 1 :][:1]))}
    has_points |= any("." in row[last] + row[last + 1] for row in filled.values())
    cuts = {line: found[-1] for line, row in filled.items() if (found := _cuts(row[: last + 2]))}
    # Some loggers end every row with a comma.
    may_be_longer = has_points and min(map(len, rows.values())) > width
    for line, cut in cuts.items():
        if len(rows[line]) > width and not may_be_longer:
            raise ValueError(
                f"row {line} has {len(rows[line])} cells, but the header has {width}, so {cut} may "
                f"be one number; {_USE_SEMICOLONS}, or else give the header as many cells"
            )
    has_gaps = len(filled) < len(rows)
    doubtful = [line for line, cut in cuts.items() if has_gaps or re.search(r",0\d", cut)]
    if doubtful and not has_points:
        checks.warn(
            "a decimal comma may have cut a number in two",
            f"{cuts[doubtful[0]]} in row {doubtful[0]} is read as two cells. If that is right, set "
            "`decimal: point`; if not, part the columns by semicolons",
        )


def _cuts(texts: Sequence[str]) -> list[str]:
    """The neighbouring cells that would read as one number with a decimal comma."""
    return list(filter(_SPLIT_NUMBER.fullmatch, map(",".join, pairwise(texts))))


def _is_marked(text: str) -> bool:
    return text.startswith("#") and not is_missing(text)


def _has_values(cells: list[object]) -> bool:
    """A unit such as `1/s` or `m3` does not count."""
    return any(
        isinstance(c, Uncomputed) or is_limit(c) or re.match(r"[^\w(\[]*\d(?!/[^\W\d])", plain(c))
        for c in cells
    )
