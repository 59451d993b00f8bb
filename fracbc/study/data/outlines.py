"""What must be known of a workbook's sheets before calamine reads them.

calamine allocates the whole rectangle up to a sheet's last cell, and gives a formula's stored value
without saying that it is a formula's. openpyxl would tell both, but only of xlsx files, and only
by reading each twice.
"""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from posixpath import join, normpath
from typing import NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

from fracbc.study.data.limits import MOST_UNPACKED_MEGABYTES

#: A row and a column, counted from 1.
Place = tuple[int, int]

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CHUNK_BYTES = 2**16
#: The records of an xls file that open a sheet, that mark it as encrypted, that hold one value,
#: and that hold several in a row.
_BOF, _FILEPASS, _VALUES, _MULRK = 0x809, 0x2F, (0x6, 0xFD, 0x203, 0x204, 0x205, 0x27E), 0xBD
_NO_SHEETS = "this is no workbook that can be read; if it has a password, save it without"


@dataclass
class Outline:
    #: Those of the rectangle from A1 that holds every value.
    rows: int = 0
    columns: int = 0
    #: The first cell and the last row of each merged range.
    merged: list[tuple[Place, int]] = field(default_factory=list)
    #: The text of the value that is stored for each formula, if there is one.
    formulas: dict[Place, str | None] = field(default_factory=dict)
    #: Whether the program that wrote it leaves the formulas to the next one to compute.
    awaits_computing: bool = False

    def include(self, row: int, column: int) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)


def outlines(data: bytes, sheet: str | None) -> dict[str, Outline]:
    """By title, those that calamine will hold to read `sheet`, or else the visible sheets."""
    if data.startswith(XLS):
        return _of_xls(data)
    archive = ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_MEGABYTES * 1e6:
        raise ValueError(
            f"it unpacks to more than the limit of {MOST_UNPACKED_MEGABYTES} MB; copy the "
            "measurements to a file of their own"
        )
    # calamine takes either slash, and any letter case, in the name of a part.
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" in parts:
        return _of_xlsx(archive, parts, sheet)
    if "content.xml" in parts:
        return _of_ods(_elements(archive, parts["content.xml"]))
    binary = (re.fullmatch(r"xl/worksheets/([^/]+\.bin)", part) for part in parts)
    return {found[1]: _of_xlsb(archive.read(parts[found[0]])) for found in binary if found}


class _Element(NamedTuple):
    """An XML element, with no prefixes on its names. `texts` come before the next element."""

    tag: str
    attributes: dict[str, str]
    texts: list[str]

    def count(self, name: str, default: int = 1) -> int:
        return int(self.attributes.get(name, default))


def _elements(archive: ZipFile, part: str) -> Iterator[_Element]:
    """In the order in which they open. No tree is built, as it would take far more memory."""
    found = [_Element("", {}, [])]

    def opened(tag: str, attributes: dict[str, str]) -> None:
        local = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        found.append(_Element(tag.rpartition(":")[2], local, []))

    parser = expat.ParserCreate()
    parser.StartElementHandler = opened
    parser.CharacterDataHandler = lambda text: found[-1].texts.append(text)
    with archive.open(part) as file:
        while chunk := file.read(_CHUNK_BYTES):
            parser.Parse(chunk)
            yield from found[:-1]
            del found[:-1]
    yield from found


def _of_xlsx(archive: ZipFile, parts: dict[str, str], sheet: str | None) -> dict[str, Outline]:
    book = list(_elements(archive, parts["xl/workbook.xml"]))
    targets = {
        link.attributes["Id"]: normpath(join("/xl", link.attributes["Target"]))[1:].lower()
        for link in _elements(archive, parts["xl/_rels/workbook.xml.rels"])
        if link.tag == "Relationship"
    }
    options = next((element.attributes for element in book if element.tag == "calcPr"), {})
    awaits = options.get("fullCalcOnLoad") in ("1", "true") or options.get("calcOnSave") == "0"
    found = {}
    for entry in (element.attributes for element in book if element.tag == "sheet"):
        if entry["name"] == sheet or (sheet is None and entry.get("state", "visible") == "visible"):
            part = parts[targets[entry["id"]].replace("xl/xl/", "xl/")]
            found[entry["name"]] = _of_worksheet(_elements(archive, part), awaits)
    return found


def _of_worksheet(elements: Iterator[_Element], awaits_computing: bool) -> Outline:
    outline, row, column = Outline(awaits_computing=awaits_computing), 0, 0
    previous, is_text = "", False
    for element in elements:
        tag, attributes, texts = element
        if tag == "row":
            row, column = element.count("r", row + 1), 0
        elif tag == "c":
            row, column = _place(attributes["r"]) if "r" in attributes else (row, column + 1)
            is_text = attributes.get("t") == "str"
        elif previous == "c" and tag in ("f", "v", "is"):
            outline.include(row, column)
            if tag == "f":
                outline.formulas[row, column] = None
        elif (previous, tag) == ("f", "v"):
            # Only a formula that gives text may give an empty value.
            outline.formulas[row, column] = "".join(texts).strip() or ("" if is_text else None)
        elif tag == "mergeCell":
            corners = list(map(_place, attributes["ref"].split(":")))
            outline.merged.append((corners[0], corners[-1][0]))
        previous = tag
    return outline


def _place(reference: str) -> Place:
    """That of a cell such as AB12."""
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column


def _of_ods(elements: Iterator[_Element]) -> dict[str, Outline]:
    """calamine reads every sheet of such a file. One element may stand for many rows or cells."""
    found, outline = {}, Outline()
    row = last_row = column = last_column = 0
    for element in elements:
        tag, attributes, _ = element
        if tag == "table":
            outline = found[attributes.get("name", "")] = Outline()
            last_row = 0
        elif tag == "table-row":
            row, last_column = last_row + 1, 0
            last_row += element.count("number-rows-repeated")
        elif tag in ("table-cell", "covered-table-cell"):
            column = last_column + 1
            last_column += element.count("number-columns-repeated")
            if attributes.keys() & {"value-type", "value", "string-value", "formula"}:
                outline.include(last_row, last_column)
            if "formula" in attributes and "value-type" not in attributes:
                outline.formulas[row, column] = None
            if (span := element.count("number-rows-spanned")) > 1:
                outline.merged.append(((row, column), row + span - 1))
        elif tag == "p":
            # A formula that gives empty text has a paragraph, and no type.
            outline.formulas.pop((row, column), None)
    return found


def _of_xls(data: bytes) -> dict[str, Outline]:
    """calamine reads every sheet of such a file. Here they have numbers for titles."""
    from olefile import OleFileIO

    container = OleFileIO(io.BytesIO(data))
    names = list(filter(container.exists, ("Workbook", "Book")))
    if not names:
        raise ValueError(_NO_SHEETS)
    stream, offset = container.openstream(names[0]).read(), 0
    found: dict[str, Outline] = {}
    outline = Outline()
    while offset + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, offset)
        offset += 4 + size
        record = stream[offset - size : offset]
        if kind == _FILEPASS:
            raise ValueError(_NO_SHEETS)
        if kind == _BOF and offset > 4 + size:
            outline = found[f"#{len(found) + 1}"] = Outline()
        elif kind in (*_VALUES, _MULRK):
            row, column = struct.unpack(
                "<HH", record[:2] + record[-2:] if kind == _MULRK else record[:4]
            )
            outline.include(row + 1, column + 1)
    return found


def _of_xlsb(data: bytes) -> Outline:
    """Record 0 opens a row, and records 2 to 11 hold a value. Each begins with its index."""
    outline, row, offset = Outline(), 0, 0
    while offset < len(data):
        kind, offset = _varint(data, offset)
        size, offset = _varint(data, offset)
        index = int.from_bytes(data[offset : offset + 4], "little") + 1
        if kind == 0:
            row = index
        elif 2 <= kind <= 11:
            outline.include(row, index)
        offset += size
    return outline


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    """A number of up to four bytes of seven bits, and the offset after it."""
    value = 0
    for count, byte in enumerate(data[offset : offset + 4]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, offset + count + 1
    raise ValueError("this is no workbook that can be read: a record is cut short")
