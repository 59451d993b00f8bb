"""A table apart from its format, and the table of a study."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fracbc.presentation.rows import is_missing, parameter_columns, varying
from fracbc.presentation.view import View
from fracbc.study.case import spell
from fracbc.study.kind import Row
from fracbc.study.storage import topic

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Cell:
    """`tex` replaces the escaped text in LaTeX. `beside` is a value to compare with."""

    text: str
    span: int = 1
    tex: str | None = None
    beside: str = ""
    marked: bool = False


@dataclass(frozen=True)
class Table:
    """A body row with one cell that spans every column is a subheading."""

    caption: str
    head: list[list[Cell]]
    body: list[list[Cell]]
    #: The same numbers with all their digits, for the CSV file.
    data: DataFrame | None = None

    @property
    def width(self) -> int:
        return sum(cell.span for cell in self.head[-1])


def one_line(text: str) -> str:
    """Line breaks and other control characters are spelled as in Python, so that they show."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda found: ascii(found[0])[1:-1], text)


def study_table(frame: DataFrame, view: View, description: str) -> Table:
    """The CSV has every parameter; the other formats name the fixed ones in the caption."""
    parameters, changing = parameter_columns(frame), varying(frame)
    # Run times stay out: they differ from run to run.
    data = frame.drop(columns=["stored", "seconds", *view.hidden], errors="ignore")
    fixed = [key for key in parameters if key not in changing]
    settings = ", ".join(one_line(f"{key} = {spell(data[key].iloc[0])}") for key in fixed)
    columns = [key for key in data if key not in fixed]
    if "converged" in data and data["converged"].all():
        columns.remove("converged")
    formats = {**view.formats, **dict.fromkeys(parameters, "")}
    body = [
        [_cell(key, row, view, formats.get(key, view.other_format)) for key in columns]
        for row in data.to_dict("records")
    ]
    head = [[Cell(key) for key in columns]]
    return Table(f"{description} Fixed: {settings}." if fixed else description, head, body, data)


def _cell(key: str, row: Row, view: View, digits: str) -> Cell:
    value = row[key]
    if key in view.unconverged and not row["converged"]:
        return Cell(view.unconverged[key].format(value), marked=True)
    if key == "warning":
        return Cell("; ".join(map(topic, value.splitlines())), marked=bool(value))
    if is_missing(value):
        return Cell("")
    if isinstance(value, bool):
        return Cell("yes" if value else "no")
    text = format(value, digits) if digits and isinstance(value, float) else spell(value)
    return Cell(one_line(text))
