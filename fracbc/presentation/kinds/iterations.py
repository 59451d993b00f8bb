"""The columns and the figures of `iterations` studies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fracbc.presentation.facets import facet, sweep
from fracbc.presentation.rows import largest, varying
from fracbc.presentation.style import Line, log_scale
from fracbc.presentation.summaries import least, ranges
from fracbc.presentation.view import Plot, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


def iterations(frame: DataFrame) -> Figure:
    return sweep(frame, "iterations", "iterations")


def residuals(frame: DataFrame) -> Figure:
    def draw(axes: Axes, rows: DataFrame, line: Line) -> None:
        history = rows["stored"].iloc[0].fields()["residuals"]
        axes.plot(np.arange(len(history)), history, markevery=[-1], **line)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="iteration", ylabel="relative residual")
        log_scale(axes, "y")
        log_scale(axes, "x")

    frame = largest(frame)
    return facet(frame, varying(frame), draw, finish)


def summary(frame: DataFrame) -> list[str]:
    solved = largest(frame)[lambda rows: rows["converged"].astype(bool)]
    sentences = least(solved, "iterations", "count at the largest size", "d")
    if len(solved) > 2:
        sentences.append(f"Iterations there: {ranges(solved, 'iterations', 'd')}.")
    return sentences


VIEW = View(
    [
        Plot(iterations, "GMRES iterations. A cross marks a case that did not converge."),
        Plot(residuals, "The preconditioned residual of GMRES, at the largest size."),
    ],
    unconverged={"iterations": "not converged after {}"},
    summary=summary,
)
