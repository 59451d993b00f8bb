"""A table apart from its format, and the table of a study."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fracbc.presentation.frames import HIDDEN, parameter_columns, varying
from fracbc.study.case import spell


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
    data: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def width(self) -> int:
        return sum(cell.span for cell in self.head[-1])


def study_table(frame: pd.DataFrame, description: str) -> Table:
    """The CSV has every parameter; the other formats name the fixed ones in the caption."""
    data = frame.drop(columns=HIDDEN, errors="ignore")
    parameters, changing = parameter_columns(data), varying(data)
    fixed = [key for key in parameters if key not in changing]
    settings = ", ".join(f"{key} = {spell(data[key].iloc[0])}" for key in fixed)
    columns = [key for key in data if key not in fixed]
    if "converged" in data and data["converged"].all():
        columns.remove("converged")
    body = [
        [_cell(key, row, key in parameters or key == "t") for key in columns]
        for row in data.to_dict("records")
    ]
    head = [[Cell(key) for key in columns]]
    return Table(f"{description} Fixed: {settings}." if fixed else description, head, body, data)


def _cell(key: str, row: dict[Any, Any], is_setting: bool) -> Cell:
    value = row[key]
    if not row.get("converged", True) and key in ("iterations", "max_error", "max_difference"):
        after = f" after {value}" if key == "iterations" else ""
        return Cell(f"not converged{after}", marked=True)
    if pd.isna(value):
        return Cell("")
    if isinstance(value, bool):
        return Cell("yes" if value else "no")
    if is_setting or not isinstance(value, float):
        return Cell(spell(value))
    digits = ".2f" if key.endswith("order") else ".5e" if key[:4] in ("lamb", "cond") else ".2e"
    return Cell(format(value, digits))
