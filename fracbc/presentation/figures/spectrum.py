"""Figures of `spectrum` studies."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracbc.presentation.figures.facets import curve, facet, sweep
from fracbc.presentation.frames import largest, varying


def smallest(frame: pd.DataFrame) -> Figure:
    return sweep(frame, "lambda_min", "smallest eigenvalue")


def conditioning(frame: pd.DataFrame) -> Figure:
    return sweep(frame, "cond2", "condition number")


def spectrum(frame: pd.DataFrame) -> Figure:
    def draw(axes: Axes, rows: pd.DataFrame, line: dict[str, Any]) -> None:
        values = rows["stored"].iloc[0].fields()["eigenvalues"].real
        curve(axes, np.linspace(0, 1, len(values)), values, line)

    frame = largest(frame[frame["eigenvalues"] == "all"])
    return facet(
        frame, varying(frame), draw, lambda axes: axes.set(xlabel="index / size", ylabel="Re λ")
    )
