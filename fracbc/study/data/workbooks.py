"""The cells of a workbook's sheets: xlsx, xlsb, xls or ods."""

import io
import struct
import zlib
from typing import NamedTuple
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

from fracbc import checks
from fracbc.study.data.cells import Merged, Rows, Uncomputed, UnsureZero
from fracbc.study.data.limits import require_small
from fracbc.study.data.outlines import XLS, Outline, outlines

#: How a damaged file shows, apart from calamine's errors.
_DAMAGE = (BadZipFile, ExpatError, KeyError, OSError, RuntimeError, struct.error, zlib.error)


class Workbook(NamedTuple):
    #: By title, the rows that are not empty.
    tables: dict[str, Rows]
    #: The titles of the sheets that were passed over.
    hidden: list[str]


def read_workbook(data: bytes, sheet: str | None) -> Workbook:
    """The named `sheet`, or else every visible one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        known = outlines(data, sheet)
        _require_small(known)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        titles = [s.name for s in sheets]
        hidden = [s.name for s in sheets if s.visible != SheetVisibleEnum.Visible]
        if sheet is not None:
            checks.choice("sheet", sheet, dict.fromkeys(titles))
            titles, hidden = [sheet], []
        tables = {}
        for title in (title for title in titles if title not in hidden):
            found = book.get_sheet_by_name(title)
            cells = found.to_python(skip_empty_area=False)
            outline = known.get(title, Outline())
            if data.startswith(XLS):
                ranges = found.merged_cell_ranges or []
                merged = [((top + 1, left + 1), bottom + 1) for (top, left), (bottom, _) in ranges]
                outline = Outline(len(cells), merged=merged)
            rows = ((n, row) for n, row in enumerate(cells, 1) if row.count("") < len(row))
            tables[title] = _marked({n: list(row) for n, row in rows}, outline)
    except (CalamineError, *_DAMAGE) as error:
        raise ValueError(f"this is no workbook that can be read: {error}") from None
    return Workbook(tables, hidden)


def _require_small(sheets: dict[str, Outline]) -> None:
    cells = 0
    for title, outline in sheets.items():
        cells += outline.rows * outline.columns
        require_small(
            f"with the sheet {title!r}, which reaches row {outline.rows} and column "
            f"{outline.columns}, it spans",
            outline.rows,
            cells,
            "delete any stray cell there, or copy the measurements to a file of their own",
        )


def _marked(rows: dict[int, list[object]], outline: Outline) -> Rows:
    """With the formulas that have no value marked, and merged cells repeated in their rows."""
    # XlsxWriter stores 0 unless it is given a value, so only other values show that it was.
    computed = {column for (_, column), v in outline.formulas.items() if v not in (None, "0")}
    for (row, column), stored in outline.formulas.items():
        if stored is None or (stored == "0" and outline.awaits_computing):
            cells = rows.setdefault(row, [])
            cells += [""] * (column - len(cells))
            cells[column - 1] = UnsureZero() if stored and column in computed else Uncomputed()
    for (top, column), bottom in outline.merged:
        if len(rows.get(top, [])) >= column:
            for row in range(top + 1, min(bottom, outline.rows) + 1):
                if len(rows.get(row, [])) >= column:
                    rows[row][column - 1] = Merged(rows[top][column - 1])
    return sorted(rows.items())
