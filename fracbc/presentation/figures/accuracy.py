"""Figures of `accuracy` studies."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracbc.checks import Array
from fracbc.presentation.figures.facets import curve, facet, panels, sweep
from fracbc.presentation.frames import largest, latest, varying
from fracbc.presentation.style import log_scale

#: Picks the array to draw, given a row and the fields of its case.
Snapshot = Callable[[pd.Series, dict[str, Array]], Array]


def errors(frame: pd.DataFrame) -> Figure:
    frame = _with_gap(latest(frame))
    return sweep(frame, "gap", f"max {_noun(frame)}")


def cost(frame: pd.DataFrame) -> Figure:
    def draw(axes: Axes, rows: pd.DataFrame, line: dict[str, Any]) -> None:
        rows = rows.sort_values([refined], ascending=False)
        axes.plot(rows["seconds"], rows["gap"], **line)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="seconds", ylabel=f"max {_noun(frame)}")
        log_scale(axes, "x")
        log_scale(axes, "y")

    frame = _with_gap(latest(frame))
    along = "size" if "size" in varying(frame) or "dt" not in frame else "dt"
    refined = "spacing" if along == "size" else "dt"
    return facet(frame, [key for key in varying(frame) if key != along], draw, finish)


def profiles(frame: pd.DataFrame) -> Figure:
    def gap(row: pd.Series, fields: dict[str, Array]) -> Array:
        return abs(fields["error" if "error" in fields else "difference"][-1])

    frame = largest(latest(frame))
    return _fields(frame, varying(frame), gap, f"|{_noun(frame)}|", logarithmic=True)


def snapshots(frame: pd.DataFrame) -> Figure:
    def solution(row: pd.Series, fields: dict[str, Array]) -> Array:
        return fields["u"][row["stored"].measurements["t"].tolist().index(row["t"])]

    frame = largest(frame)
    keys = varying(frame) + ["t"] * (frame["t"].nunique() > 1)
    return _fields(frame, keys, solution, "u", logarithmic=False)


def _fields(
    frame: pd.DataFrame, keys: list[str], values: Snapshot, name: str, *, logarithmic: bool
) -> Figure:
    """Lines over x on an interval; maps over x and y on a rectangle."""

    def draw(axes: Axes, rows: pd.DataFrame, line: dict[str, Any]) -> None:
        fields = rows["stored"].iloc[0].fields()
        y = values(rows.iloc[0], fields)
        # On a logarithmic axis, the exact zeros at the end nodes have no place.
        y = np.where(y > 0, y, np.nan) if logarithmic else y
        curve(axes, fields["x"], y, line)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="x", ylabel=name)
        if logarithmic:
            log_scale(axes, "y", decades=9)

    boxes = frame["size"].map(np.ndim) > 0
    if not boxes.any():
        return facet(frame, keys, draw, finish)
    return _maps(frame[boxes], keys, values, name)


def _maps(frame: pd.DataFrame, keys: list[str], values: Snapshot, name: str) -> Figure:
    """Each map has its own scale: a shared one would hide the shape of all but the largest."""
    figure, parts = panels(frame, keys)
    figure.set_figwidth(1.25 * figure.get_figwidth())
    for axes, rows in parts:
        fields = rows["stored"].iloc[0].fields()
        data = values(rows.iloc[0], fields)
        if data.ndim == 3:
            middle = data.shape[2] // 2
            data = data[:, :, middle]
            axes.set_title(f"{axes.get_title()}\nz = {fields['z'][middle]:.3g}".strip())
        image = axes.pcolormesh(fields["x"], fields["y"], data.T, rasterized=True)
        figure.colorbar(image, ax=axes, label=name, format="%g")
        axes.set(xlabel="x", ylabel="y")
        axes.grid(False)
    return figure


def _with_gap(frame: pd.DataFrame) -> pd.DataFrame:
    """The error where there is an exact solution, else the difference from the finer grid."""
    return frame.assign(gap=frame.filter(["max_error", "max_difference"]).max(axis=1))


def _noun(frame: pd.DataFrame) -> str:
    nouns = {"max_error": "error", "max_difference": "difference from finer grid"}
    return " or ".join(noun for column, noun in nouns.items() if column in frame)
