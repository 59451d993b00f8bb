"""Named columns of numbers from a file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.study.data.numbers import MARKS, is_missing, mark_of, number
from fracbc.study.data.sheets import Rows, Sheet, plain, sheet_with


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
    width = max(index for index, name in enumerate(sheet.header) if name) + 1
    for line, cells in sheet.rows:
        texts = list(map(plain, cells))
        is_header = [text.casefold() for text in texts] == [
            name.casefold() for name in sheet.header
        ]
        if is_header or not any(texts) or (texts[0].startswith("#") and not is_missing(texts[0])):
            continue
        wanted = [cells[index] if index < len(cells) else "" for index in indices]
        is_long = sheet.delimiter and any(texts[len(sheet.header) :])
        if _has_digits(wanted) and (is_long or (sheet.is_spaced and len(cells) < width)):
            raise ValueError(
                f"row {line} has {len(cells)} cells, but the header has {len(sheet.header)}; with "
                "decimal commas or empty cells, part the columns by semicolons"
            )
        rows.append((line, wanted))
    counted = [index for index, (_, cells) in enumerate(rows) if _has_digits(cells)]
    if not counted:
        raise ValueError("there are no numbers below the header")
    return rows[counted[0] : counted[-1] + 1]


def _has_digits(cells: list[object]) -> bool:
    """A unit such as `1/s` or `m3` does not count."""
    return any(re.match(r"[^\w(\[]*\d(?!/[^\W\d])", plain(cell)) for cell in cells)


def _number(line: int, name: str, cell: object, mark: str | None) -> float:
    try:
        return number(cell, mark)
    except ValueError as error:
        raise ValueError(f"row {line}, column {name!r}, has {plain(cell)!r}: {error}") from None
