"""Named columns of numbers from a file."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.study.data.cells import Merged, UnsureZero, plain
from fracbc.study.data.durations import may_be_clock_times, seconds
from fracbc.study.data.numbers import MARKS, mark_of, number
from fracbc.study.data.rows import rows_of_data
from fracbc.study.data.sheets import sheet_with

#: The cells of one column, by the number of their row.
_Cells = dict[int, object]


class Columns(NamedTuple):
    """A missing value is NaN. `rows` has the number in the file of each entry's row."""

    values: dict[str, Array]
    rows: Array


def read_columns(
    path: Path,
    names: Sequence[str],
    sheet: str | None,
    decimal: str | None,
    *,
    measured: Collection[str] = (),
    timeless: Collection[str] = (),
) -> Columns:
    """An error names the file, and the row and the column where there is one.

    A merged cell counts in each of its rows, but only once in the `measured` columns. A duration
    counts in seconds, but is refused in the `timeless` ones.
    """
    try:
        found = sheet_with(names, path, sheet)
        rows = rows_of_data(found, list(map(found.column, names)), has_points=decimal == "point")
        columns = {
            name: {line: _unmerged(row[index], name in measured) for line, row in rows}
            for index, name in enumerate(names)
        }
        # Where commas part the cells, a point is a decimal point.
        default = "." if found.delimiter == "," else None
        cells = (cell for column in columns.values() for cell in column.values())
        mark = mark_of(cells, default) if decimal is None else MARKS[decimal]
        values = {
            name: _numbers(name, column, mark, decimal is not None, name not in timeless)
            for name, column in columns.items()
        }
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    return Columns(values, np.array([line for line, _ in rows]))


def _unmerged(cell: object, counts_once: bool) -> object:
    if not isinstance(cell, Merged):
        return cell
    return "" if counts_once else cell.value


def _numbers(name: str, cells: _Cells, mark: str | None, is_named: bool, is_time: bool) -> Array:
    durations = {line: seconds(cell) for line, cell in cells.items()} if is_time else {}
    known = [duration for duration in durations.values() if duration is not None]
    has_durations = bool(known)
    if known and may_be_clock_times(known):
        checks.warn(
            "the durations may be times of day",
            f"column {name!r} is read as the time since the start of the experiment, from "
            f"{min(known):g} s on. If it holds clock times, subtract that of the start; if not, "
            "write it in seconds",
        )

    def value(line: int, cell: object) -> float:
        if (duration := durations.get(line)) is not None:
            return duration
        try:
            found = number(cell, mark, is_named=is_named)
            if has_durations and abs(found) > 0:
                raise ValueError("among durations its unit is not clear; write it as h:mm:ss")
        except ValueError as error:
            raise ValueError(f"row {line}, column {name!r}, has {plain(cell)!r}: {error}") from None
        return found

    if unsure := [line for line, cell in cells.items() if isinstance(cell, UnsureZero)]:
        checks.warn(
            "a formula's 0 may not be its value",
            f"no spreadsheet has computed row {unsure[0]}, column {name!r}. Recalculate the "
            "workbook in one, and save it",
        )
    return np.array([value(line, cell) for line, cell in cells.items()])
