"""Words for what a study found."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fracbc.presentation.facets import label
from fracbc.presentation.rows import groups, varying
from fracbc.presentation.table import one_line

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_MOST_GROUPS = 7


def described(row: Series, keys: list[str]) -> str:
    return one_line(", ".join(label(key, row[key]) for key in keys))


def least(frame: DataFrame, column: str, noun: str, digits: str) -> list[str]:
    """The smallest value of a column, and the case that has it."""
    rows = frame[frame[column].notna()]
    if rows.empty:
        return []
    best, keys = rows.loc[rows[column].idxmin()], varying(frame)
    if not keys:
        return [f"The {noun} is {best[column]:{digits}}."]
    return [f"The smallest {noun} is {best[column]:{digits}} ({described(best, keys)})."]


def ranges(frame: DataFrame, column: str, digits: str) -> str:
    """The values of a column, apart by the parameter that explains most of their spread."""

    def span(rows: DataFrame) -> str:
        ends = (format(value, digits) for value in (rows[column].min(), rows[column].max()))
        return " to ".join(dict.fromkeys(ends))

    def spread(key: str) -> float:
        return sum(rows[column].std(ddof=0) * len(rows) for rows in groups(frame, [key]))

    keys = [key for key in varying(frame) if frame[key].nunique() <= _MOST_GROUPS]
    if not keys:
        return span(frame)
    key = min(keys, key=spread)
    return ", ".join(
        f"{span(rows)} ({described(rows.iloc[0], [key])})" for rows in groups(frame, [key])
    )
