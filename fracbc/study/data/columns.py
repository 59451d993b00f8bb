"""Named columns of numbers from a file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.study.data.numbers import MARKS, is_limit, is_missing, mark_of, number
from fracbc.study.data.sheets import Rows, Sheet, plain, sheet_with

_SUMMARIES = re.compile(
    r"(mean|average|avg|median|sd|st\.? ?dev|std|total|sum(me)?|mittelwert|m(in|ax)(imum)?)[.:]?",
    re.IGNORECASE,
)


class Columns(NamedTuple):
    """A missing value is NaN. `rows` has the number in the file of each entry's row."""

    values: dict[str, Array]
    rows: Array


def read_columns(
    path: Path, names: Sequence[str], sheet: str | None, decimal: str | None
) -> Columns:
    """An error names the file, and the row and the column where there is one."""
    try:
        found = sheet_with(names, path, sheet)
        indices = list(map(found.column, names))
        rows = _of_data(found, indices)
        # Where commas part the cells, a point is a decimal point.
        default = "." if found.delimiter == "," else None
        cells = (cell for _, row in rows for cell in row)
        mark = mark_of(cells, default) if decimal is None else MARKS[decimal]
        table = [
            [_number(line, *pair, mark) for pair in zip(names, row, strict=True)]
            for line, row in rows
        ]
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    return Columns(
        dict(zip(names, np.transpose(table), strict=True)), np.array([n for n, _ in rows])
    )


def _of_data(sheet: Sheet, indices: list[int]) -> Rows:
    """The wanted cells, without comments, empty rows, and rows of words around the numbers."""
    rows: Rows = []
    for line, cells in sheet.rows:
        texts = list(map(plain, cells))
        wanted = [cells[index] if index < len(cells) else "" for index in indices]
        if [text.casefold() for text in texts] == [name.casefold() for name in sheet.header]:
            checks.warn(
                "the header comes twice", f"the rows after row {line} are read as more of the same"
            )
        elif any(texts) and not (_is_marked(texts) and (0 in indices or not _has_values(wanted))):
            if _has_values(wanted) and (fault := _fault(sheet, cells, texts)):
                raise ValueError(f"row {line} {fault}")
            rows.append((line, wanted))
    counted = [index for index, (_, cells) in enumerate(rows) if _has_values(cells)]
    if not counted:
        raise ValueError("there are no numbers below the header")
    return rows[counted[0] : counted[-1] + 1]


def _fault(sheet: Sheet, cells: list[object], texts: list[str]) -> str:
    """Why a row may not be the measurement that it seems."""
    named = [bool(name) for name in sheet.header]
    width = len(named) - named[::-1].index(True)
    # Blanks and doubled tabs align columns, so a cell that is absent shifts the others.
    is_aligned = sheet.is_spaced or (sheet.delimiter == "\t" and not all(named[:width]))
    if sheet.delimiter and (any(texts[width:]) or (is_aligned and len(cells) < width)):
        return (
            f"has {len(cells)} cells, but the header has {width}; with decimal commas or empty "
            "cells, part the columns by semicolons"
        )
    swallowed = rf"\n[^\n]*\d[^\n]*{re.escape(sheet.delimiter)}[^\n]*\d"
    if sheet.delimiter and any(re.search(swallowed, str(cell)) for cell in cells):
        return "ends a quotation that takes in other rows; remove the stray quotation mark"
    if _is_marked(texts):
        return "starts with #, but has values; remove the row if it is a comment, or else the #"
    if summary := next((text for text in texts if _SUMMARIES.fullmatch(text)), None):
        return f"has {summary!r}, and seems to sum up the others; remove it, or rename that cell"
    return ""


def _is_marked(texts: list[str]) -> bool:
    return texts[0].startswith("#") and not is_missing(texts[0])


def _has_values(cells: list[object]) -> bool:
    """A unit such as `1/s` or `m3` does not count."""
    return any(is_limit(c) or re.match(r"[^\w(\[]*\d(?!/[^\W\d])", plain(c)) for c in cells)


def _number(line: int, name: str, cell: object, mark: str | None) -> float:
    try:
        return number(cell, mark)
    except ValueError as error:
        raise ValueError(f"row {line}, column {name!r}, has {plain(cell)!r}: {error}") from None
