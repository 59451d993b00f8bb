"""Lay a study out in panels and lines, whichever of its parameters vary."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fracbc.presentation import style
from fracbc.presentation.rows import groups, is_missing, nodes, varying
from fracbc.presentation.style import Line
from fracbc.study.case import spell
from fracbc.study.values import Named

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MAX_PANELS = 16
_MAX_LEGEND = 10
#: In order of preference. A condition is never a dash, so it keeps its colour and marker.
_COLOURS = [
    "t",
    "mode",
    "preconditioner",
    "bc",
    "stencil",
    "tail",
    "grading",
    "scheme",
    "alpha",
    "dt",
    "k",
    "tol",
]
_DASHES = ["tail", "stencil", "scheme", "solution", "coefficient", "ends"]
_ABSCISSAE = {
    "size": "size",
    "dt": "Δt",
    "alpha": "α",
    "k": "k",
    "tol": "tol",
    "beta": "β",
    "time_order": "γ",
}
_SELF_EVIDENT = {
    "problem",
    "model",
    "operator",
    "bc",
    "stencil",
    "tail",
    "scheme",
    "preconditioner",
}

Draw = Callable[["Axes", "DataFrame", Line], None]


def label(key: str, value: Any) -> str:
    if is_missing(value):
        return f"no {key}"
    # Outside a fit, the user's own parameter may have this name.
    if key == "start" and re.fullmatch(r"(\w+ = [-+.e\d]+(, |$))+", str(value)):
        return f"fitting {' '.join(Named.read(value))}"
    if key in _SELF_EVIDENT and not isinstance(value, float):
        return spell(value)
    return f"{_ABSCISSAE.get(key, key)} = {spell(value)}"


def title(rows: DataFrame, keys: Iterable[str], width: int = 36) -> str:
    text = ", ".join(label(key, rows[key].iloc[0]).replace(" ", "\u00a0") for key in keys)
    return style.fitted(text, width)


def panels(frame: DataFrame, keys: list[str]) -> tuple[Figure, list[tuple[Axes, DataFrame]]]:
    """One titled panel for each combination of `keys`."""
    parts = groups(frame, keys)
    shown = parts[:_MAX_PANELS]
    columns = {4: 2, 5: 3, 6: 3, 9: 3}.get(len(shown), min(len(shown), 4))
    size = {1: (5.5, 3.4), 2: (3.5, 2.7)}.get(columns, (2.9, 2.3))
    figure, grid = style.new_figure(math.ceil(len(shown) / columns), columns, size)
    for axes in grid.flat[len(shown) :]:
        axes.remove()
    if len(parts) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(parts)} panels; the table has every case")
    for axes, part in zip(grid.flat, shown, strict=False):
        axes.set_title(title(part, keys))
    return figure, list(zip(grid.flat, shown, strict=False))


def facet(frame: DataFrame, keys: list[str], draw: Draw, finish: Callable[[Axes], Any]) -> Figure:
    """Spread `keys` over colour, dash and panels; `draw` gets each line's rows and style."""
    from matplotlib.lines import Line2D

    hue = next((key for key in (*_COLOURS, *reversed(keys)) if key in keys), None)
    dashable = (k for k in _DASHES if k in keys and frame[k].nunique() <= len(style.DASHES))
    dash = next((key for key in dashable if key != hue), None)
    colours = _colours(frame, hue or "bc")
    dashes = dict(zip(_labels(frame, dash), style.DASHES, strict=False)) if dash else {}
    line_keys = [key for key in (hue, dash) if key]
    figure, parts = panels(frame, [key for key in keys if key not in line_keys])
    for axes, part in parts:
        for rows in groups(part, line_keys):
            line = colours[_labels(rows, hue or "bc")[0]]
            draw(axes, rows, line | ({"linestyle": dashes[_labels(rows, dash)[0]]} if dash else {}))
        finish(axes)
    entries = list(colours.items())[:: math.ceil(len(colours) / _MAX_LEGEND)]
    handles = [Line2D([], [], label=name, **line) for name, line in entries]
    handles += [Line2D([], [], label=n, color="grey", linestyle=d) for n, d in dashes.items()]
    style.legend_below(figure, handles)
    return figure


def sweep(frame: DataFrame, column: str, ylabel: str) -> Figure:
    """`column` against the first numerical parameter that varies, or else by category."""
    keys = varying(frame)
    candidates = dict.fromkeys([*(key for key in _ABSCISSAE if key in keys), *keys])
    numeric = [key for key in candidates if key == "size" or _are_numbers(frame, key)]
    x = next(iter(numeric + keys), "bc")
    categories = [] if numeric else _labels(frame, x)

    def draw(axes: Axes, rows: DataFrame, line: Line) -> None:
        if categories:
            position = [categories.index(label(x, value)) for value in rows[x]]
        else:
            position = nodes(rows) if x == "size" else rows[x]
        order = np.argsort(np.array(position, float))
        xs, ys = np.array(position, float)[order], rows[column].to_numpy(float)[order]
        solved = rows["converged"].to_numpy(bool)[order] if "converged" in rows else ys == ys
        joined = {"linestyle": "none"} if categories and "linestyle" not in line else {}
        axes.plot(xs, np.where(solved, ys, np.nan), **line | joined)
        if not solved.all():
            axes.plot(xs[~solved], ys[~solved], "x", color=line["color"], markersize=7)

    def finish(axes: Axes) -> None:
        in_boxes = x == "size" and frame["size"].map(np.ndim).max() > 0
        xlabel = "nodes" if in_boxes else _ABSCISSAE.get(x, x)
        axes.set(xlabel=style.fitted(xlabel, 36), ylabel=ylabel)
        if not (frame[column] <= 0).any():
            style.log_scale(axes, "y")
        if categories:
            names = [style.fitted(name, 36) for name in categories]
            axes.set_xticks(range(len(names)), names, rotation=25, ha="right")
            axes.set_xlim(-0.5, len(categories) - 0.5)
        elif x == "size" or (x not in ("alpha", "beta", "time_order") and (frame[x] > 0).all()):
            style.log_scale(axes, "x", decades=math.inf)

    # On a categorical axis, conditions and preconditioners still keep their colours.
    coloured = x == "bc" and "preconditioner" not in keys
    return facet(frame, [key for key in keys if key != x or coloured], draw, finish)


def curve(axes: Axes, x: Any, y: Any, line: Line) -> None:
    """A line through many points, with only a few of them marked."""
    step = max(1, len(x) // 6)
    axes.plot(x, y, markevery=(step * (1 + 2 * len(axes.lines) % 7) // 8, step), **line)


def _are_numbers(frame: DataFrame, key: str) -> bool:
    return all(type(value) in (int, float) and math.isfinite(value) for value in frame[key])


def _labels(frame: DataFrame, key: str) -> list[str]:
    return [label(key, value) for value in frame[key].drop_duplicates()]


def _colours(frame: DataFrame, key: str) -> dict[str, Line]:
    from matplotlib import colormaps

    names = _labels(frame, key)
    palette: Any = style.PALETTE
    if len(names) > len(palette):
        palette = colormaps["viridis"](np.linspace(0, 0.9, len(names)))
    lines = {
        name: {"color": palette[index], "marker": style.MARKERS[index % len(style.MARKERS)]}
        for index, name in enumerate(names)
    }
    return {name: style.CONDITION_STYLES.get(name, line) for name, line in lines.items()}
