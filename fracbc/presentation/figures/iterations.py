"""Figures of `iterations` studies."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracbc.presentation.figures.facets import facet, sweep
from fracbc.presentation.frames import largest, varying
from fracbc.presentation.style import log_scale


def iterations(frame: pd.DataFrame) -> Figure:
    return sweep(frame, "iterations", "iterations")


def residuals(frame: pd.DataFrame) -> Figure:
    def draw(axes: Axes, rows: pd.DataFrame, line: dict[str, Any]) -> None:
        history = rows["stored"].iloc[0].fields()["residuals"]
        axes.plot(np.arange(len(history)), history, markevery=[-1], **line)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="iteration", ylabel="relative residual")
        log_scale(axes, "y")
        log_scale(axes, "x")

    frame = largest(frame)
    return facet(frame, varying(frame), draw, finish)
