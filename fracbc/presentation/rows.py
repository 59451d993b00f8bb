"""Picking rows and columns out of a frame of cases."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def is_missing(value: object) -> bool:
    return value is None or value != value


def parameter_columns(frame: DataFrame) -> list[str]:
    """They are those before the column `stored`."""
    columns = list(frame)
    return columns[: columns.index("stored")]


def varying(frame: DataFrame) -> list[str]:
    return [key for key in parameter_columns(frame) if frame[key].nunique(dropna=False) > 1]


def groups(frame: DataFrame, keys: list[str]) -> list[DataFrame]:
    """The rows that agree in `keys`, in order of first appearance."""
    if not keys:
        return [frame]
    return [group for _, group in frame.groupby(keys, sort=False, dropna=False)]


def nodes(frame: DataFrame) -> Series:
    return frame["size"].map(np.prod)


def largest(frame: DataFrame) -> DataFrame:
    """The finest cases: those of the largest size or, where no size is set, the smallest tol."""
    counts = nodes(frame) if "size" in parameter_columns(frame) else -frame["tol"]
    return frame[counts == counts.max()]


def latest(frame: DataFrame) -> DataFrame:
    """Each case's last time."""
    return frame[~frame["stored"].map(id).duplicated(keep="last")]
