"""The rows of a file that follow the header which has the wanted names.

pandas would need to be told the encoding, the delimiter and the header's row. Here the names settle
all three: they are found only under the right ones.
"""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from fracbc import checks

#: Each row has its number in the file.
Rows = list[tuple[int, list[object]]]

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CODE_PAGES = ("utf-8", "cp1252", "cp1250", "cp1251", "mac-roman", "cp850", "shift-jis", "gb18030")
_BLANKS = " "
_DELIMITERS = (";", "\t", ",", "|", _BLANKS)
_MOST_TITLE_ROWS = 200


class Sheet(NamedTuple):
    header: list[str]
    rows: Rows
    #: It is empty in a workbook.
    delimiter: str

    @property
    def is_spaced(self) -> bool:
        """Then an empty cell leaves no trace, and shifts the others."""
        return self.delimiter == _BLANKS

    def column(self, name: str) -> int:
        found = _matches(self.header, name)
        if len(found) > 1:
            raise ValueError(f"{len(found)} columns are named {name!r}; rename all but one")
        return found[0]


def sheet_with(names: Sequence[str], path: Path, sheet: str | None) -> Sheet:
    data = path.read_bytes()
    if data.startswith(_WORKBOOKS):
        tables = _of_workbook(data, sheet)
        found = {title: s for title, rows in tables.items() if (s := _below(names, rows, ""))}
        if len(found) > 1:
            raise ValueError(
                f"the sheets {', '.join(found)} all have these columns; name one as `sheet`"
            )
        if found:
            return found.popitem()[1]
        raise ValueError(_not_found(names, list(tables.values())))
    tried = []
    for text in _decodings(data):
        for delimiter in _DELIMITERS:
            tried.append(_split(text, delimiter))
            if below := _below(names, tried[-1], delimiter):
                return below
    raise ValueError(_not_found(names, tried))


def _of_workbook(data: bytes, sheet: str | None) -> dict[str, Rows]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None:
            checks.choice("sheet", sheet, dict.fromkeys(book.sheet_names))
        titles = book.sheet_names if sheet is None else [sheet]
        cells = (book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles)
        return {
            title: [(number, list(row)) for number, row in enumerate(rows, 1)]
            for title, rows in zip(titles, cells, strict=True)
        }
    except CalamineError as error:
        raise ValueError(f"this is no workbook that can be read: {error}") from None


def _decodings(data: bytes) -> Iterator[str]:
    marked = json.detect_encoding(data)
    texts = set()
    for encoding in _CODE_PAGES if marked == "utf-8" else (marked, *_CODE_PAGES):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if text not in texts:
            texts.add(text)
            yield re.sub("[\ufeff\u200b\x1a\0]", "", text)


def _split(text: str, delimiter: str) -> Rows:
    lines = re.split(r"\r*\n|\r", text)
    if delimiter == _BLANKS:
        lines = [line.expandtabs().strip() for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, list(row)) for row in reader]
    except csv.Error:
        return []


def _below(names: Sequence[str], rows: Rows, delimiter: str) -> Sheet | None:
    """A title or a comment may hold the names too, so the last such row before a number counts."""
    found = None
    for index, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        header = list(map(plain, cells))
        # A lone # names a column of row numbers, unless blanks part the cells.
        is_numbered = delimiter != _BLANKS and _matches(header, "#")
        if header and header[0].startswith("#") and not is_numbered:
            first = header[0].lstrip("# ")
            header = [first, *header[1:]] if first else header[1:]
        if all(_matches(header, name) for name in names):
            found = Sheet(header, rows[index + 1 :], delimiter)
        elif found and any(re.match(r"[-+]?[.,]?\d", cell) for cell in header):
            break
    return found


def _matches(header: list[str], name: str) -> list[int]:
    """Letter case counts only where it tells two columns apart."""
    exact = [index for index, cell in enumerate(header) if cell == plain(name)]
    return exact or [
        i for i, cell in enumerate(header) if cell.casefold() == plain(name).casefold()
    ]


def plain(cell: object) -> str:
    text = f"{cell:.17g}" if isinstance(cell, float) and cell.is_integer() else str(cell)
    return " ".join(unicodedata.normalize("NFC", text).split())


def _not_found(names: Sequence[str], tables: list[Rows]) -> str:
    def likeness(header: list[str]) -> tuple[int, int]:
        words = sum(bool(re.match(r"[^\W\d]", cell)) for cell in header)
        return sum(bool(_matches(header, name)) for name in names), words

    rows = (list(map(plain, cells)) for table in tables for _, cells in table[:_MOST_TITLE_ROWS])
    header = [cell for cell in max(rows, key=likeness, default=[]) if cell]
    absent = next((name for name in names if not _matches(header, name)), names[0])
    seen = (
        f"the likeliest header has {', '.join(map(repr, header[:12]))}"
        if header
        else "it has no header"
    )
    return f"no column is named {absent!r}; {seen}{checks.suggestion(absent, header)}"
