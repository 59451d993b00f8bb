"""What a cell may hold beside text, numbers and times."""

import unicodedata
from typing import NamedTuple

#: Each row has its number in the file.
Rows = list[tuple[int, list[object]]]


class Uncomputed:
    """A formula for which the file stores no value."""

    def __str__(self) -> str:
        return "=…"


class UnsureZero(float):
    """A formula's stored 0, which may be its value or may only stand in for it."""


class Merged(NamedTuple):
    """A cell that is covered by one above it, which holds `value`."""

    value: object

    def __str__(self) -> str:
        return plain(self.value)


def plain(cell: object) -> str:
    text = f"{cell:.17g}" if isinstance(cell, float) and cell.is_integer() else str(cell)
    return " ".join(unicodedata.normalize("NFC", text).split())
