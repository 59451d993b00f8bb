"""Arrays on the nodes of a study's cases, as curves or maps."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fracbc.checks import Array
from fracbc.evolution.outcome.plotting import outline
from fracbc.presentation.facets import curve, facet, panels
from fracbc.presentation.style import Line, log_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame, Series

#: Picks the array to draw, given a row and the fields of its case.
Snapshot = Callable[["Series", dict[str, Array]], Array]


def draw_fields(
    frame: DataFrame, keys: list[str], values: Snapshot, name: str, *, logarithmic: bool
) -> Figure:
    """Lines over x on an interval; maps over x and y on a rectangle."""

    def draw(axes: Axes, rows: DataFrame, line: Line) -> None:
        fields = rows["stored"].iloc[0].fields()
        y = values(rows.iloc[0], fields)
        # On a logarithmic axis, the exact zeros at the end nodes have no place.
        y = np.where(y > 0, y, np.nan) if logarithmic else y
        curve(axes, fields["x"], y, line)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="x", ylabel=name)
        if logarithmic:
            log_scale(axes, "y", decades=9)

    boxes = frame["stored"].map(lambda stored: "y" in stored.fields())
    if not boxes.any():
        return facet(frame, keys, draw, finish)
    return _maps(frame[boxes], keys, values, name)


def _maps(frame: DataFrame, keys: list[str], values: Snapshot, name: str) -> Figure:
    """Each map has its own scale: a shared one would hide the shape of all but the largest."""
    figure, parts = panels(frame, keys)
    figure.set_figwidth(1.25 * figure.get_figwidth())
    for axes, rows in parts:
        fields = rows["stored"].iloc[0].fields()
        data = values(rows.iloc[0], fields)
        plane: tuple[slice | int, ...] = np.s_[:, :]
        if data.ndim == 3:
            middle = data.shape[2] // 2
            plane = np.s_[:, :, middle]
            axes.set_title(f"{axes.get_title()}\nz = {fields['z'][middle]:.3g}".strip())
        image = axes.pcolormesh(fields["x"], fields["y"], data[plane].T, rasterized=True)
        if "inside" in fields:
            outline(axes, fields["x"], fields["y"], fields["inside"][plane])
        figure.colorbar(image, ax=axes, label=name, format="%g")
        axes.set(xlabel="x", ylabel="y")
        axes.grid(False)
    return figure
