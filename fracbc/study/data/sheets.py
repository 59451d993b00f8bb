"""The rows of a file that follow the header which has the wanted names.

pandas would need to be told the encoding, the delimiter and the header's row. Here the names settle
all three: they are found only under the right ones.
"""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from fracbc import checks
from fracbc.study.data.cells import Rows, plain
from fracbc.study.data.limits import MOST_MEGABYTES, require_small
from fracbc.study.data.outlines import XLS, ZIP
from fracbc.study.data.workbooks import read_workbook

_CODE_PAGES = ("utf-8", "cp1252", "cp1250", "cp1251", "mac-roman", "cp850", "shift-jis", "gb18030")
_BLANKS = " "
_DELIMITERS = (";", "\t", ",", "|", _BLANKS)
_MOST_TITLE_ROWS, _MOST_HEADER_ROWS = 200, 3
#: The header is looked for in this many characters, before the whole file is split.
_HEAD = 1_000_000
_KEEP_LESS = "keep only the rows and columns to fit"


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
    if path.stat().st_size > MOST_MEGABYTES * 1e6:
        raise ValueError(f"it is larger than the limit of {MOST_MEGABYTES} MB; {_KEEP_LESS}")
    data = path.read_bytes()
    return (
        _of_workbook(names, data, sheet) if data.startswith((XLS, ZIP)) else _of_text(names, data)
    )


def _of_workbook(names: Sequence[str], data: bytes, sheet: str | None) -> Sheet:
    tables, hidden = read_workbook(data, sheet)
    for header_rows in range(1, _MOST_HEADER_ROWS + 1):
        found = {t: s for t, rows in tables.items() if (s := _below(names, rows, "", header_rows))}
        if len(found) > 1:
            raise ValueError(
                f"the sheets {', '.join(found)} all have these columns; name one as `sheet`"
            )
        if found:
            return found.popitem()[1]
    unread = f". A hidden sheet is read only if `sheet` names it: {', '.join(hidden)}"
    raise ValueError(_not_found(names, list(tables.values())) + (unread if hidden else ""))


def _of_text(names: Sequence[str], data: bytes) -> Sheet:
    tried = []
    for text in _decodings(data):
        lines = max(text.count("\n"), text.count("\r"))
        require_small("it has", lines, 0, _KEEP_LESS)
        for delimiter in _DELIMITERS:
            tried.append(_split(text[:_HEAD], delimiter, _MOST_TITLE_ROWS))
            if _below(names, tried[-1], delimiter):
                # Blanks come in runs, so their number says little.
                cells = 0 if delimiter == _BLANKS else lines + text.count(delimiter)
                require_small("it has", lines, cells, _KEEP_LESS)
                below = _below(names, _split(text, delimiter), delimiter)
                if below is None:
                    raise ValueError("a cell is too long; look for a stray quotation mark")
                return below
    raise ValueError(_not_found(names, tried))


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


def _split(text: str, delimiter: str, most: int | None = None) -> Rows:
    lines = re.split(r"\r*\n|\r", text)
    if delimiter == _BLANKS:
        lines = [line.expandtabs().strip() for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, list(row)) for row in islice(reader, most)]
    except csv.Error:
        return []


def _below(names: Sequence[str], rows: Rows, delimiter: str, header_rows: int = 1) -> Sheet | None:
    """A title or a comment may hold the names too, so the last such row before a number counts.

    In a header of several rows, as pandas writes for a MultiIndex, a column's lowest name counts.
    """
    found = None
    for index in range(min(len(rows), _MOST_TITLE_ROWS)):
        upwards = (map(plain, cells) for _, cells in rows[index::-1][:header_rows])
        header = [next(filter(None, column), "") for column in zip_longest(*upwards)]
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
