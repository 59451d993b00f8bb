"""Stored cases as DataFrames."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fracbc.study.case import Case
from fracbc.study.config.loading import Config, Study
from fracbc.study.config.parameters import KINDS
from fracbc.study.orders import add_orders
from fracbc.study.storage import StoredCase, read_case

PARAMETERS = list(dict.fromkeys(key for keys in KINDS.values() for key in keys))
#: Columns that stay out of the tables: run times differ from run to run.
HIDDEN = ["kind", "seconds", "stored", "spacing"]
_DERIVED = ["order", "l2_order", "time_order", "limited_by", "modelling_error"]


def stored_frame(folder: str | PathLike[str]) -> pd.DataFrame:
    cases = Path(folder, "cases") if Path(folder, "cases").is_dir() else Path(folder)
    # A job that was killed can leave an older file of its case behind.
    paths = sorted(cases.glob("*.h5"), key=lambda path: path.stat().st_mtime)
    if not paths:
        raise ValueError(f"folder must hold the results of a run, but {cases} has no stored case")
    newest = {stored.case.name: stored for stored in map(read_case, paths)}
    rows = _rows(newest[name] for name in sorted(newest))
    frame = _frame(rows, ["kind", *PARAMETERS]).infer_objects()
    frame["file"] = [str(stored.path) for stored in frame.pop("stored")]
    return frame


def study_frame(config: Config, study: Study) -> pd.DataFrame:
    """A study's rows, in the order of its config. The column `stored` leads to the fields."""
    rows = _rows(read_case(config.file(case)) for case in study.cases)
    if study.kind == "accuracy":
        add_orders(rows, KINDS["accuracy"])
    return _frame(rows, list(KINDS[study.kind]))


def cases_frame(config: Config, cases: Iterable[Case]) -> pd.DataFrame:
    return _frame(_rows(read_case(config.file(case)) for case in cases), PARAMETERS)


def parameter_columns(frame: pd.DataFrame) -> list[str]:
    return [column for column in frame if column in PARAMETERS]


def varying(frame: pd.DataFrame) -> list[str]:
    return [key for key in parameter_columns(frame) if frame[key].nunique(dropna=False) > 1]


def groups(frame: pd.DataFrame, keys: list[str]) -> list[pd.DataFrame]:
    """The rows that agree in `keys`, in order of first appearance."""
    if not keys:
        return [frame]
    return [group for _, group in frame.groupby(keys, sort=False, dropna=False)]


def nodes(frame: pd.DataFrame) -> pd.Series:
    return frame["size"].map(np.prod)


def largest(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[nodes(frame) == nodes(frame).max()]


def latest(frame: pd.DataFrame) -> pd.DataFrame:
    """Each case's last time."""
    return frame[~frame["stored"].map(id).duplicated(keep="last")]


def _rows(cases: Iterable[StoredCase]) -> list[dict[str, Any]]:
    return [
        row | {"kind": stored.case.kind, "seconds": stored.seconds, "stored": stored}
        for stored in cases
        for row in stored.rows()
    ]


def _frame(rows: list[dict[str, Any]], first: list[str]) -> pd.DataFrame:
    # As objects, whole numbers stay whole beside a missing value.
    frame = pd.DataFrame(rows, dtype=object)
    leading = [column for column in first if column in frame]
    measured = [column for column in frame if column not in leading + _DERIVED]
    derived = [column for column in _DERIVED if column in frame]
    return pd.concat([frame[leading], frame[measured + derived].infer_objects()], axis=1)
