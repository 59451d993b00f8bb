"""The columns and the figures of `spectrum` studies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fracbc.presentation.facets import curve, facet, sweep
from fracbc.presentation.rows import largest, varying
from fracbc.presentation.style import Line
from fracbc.presentation.summaries import least
from fracbc.presentation.view import Plot, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


def smallest(frame: DataFrame) -> Figure:
    return sweep(frame, "lambda_min", "smallest eigenvalue")


def conditioning(frame: DataFrame) -> Figure:
    return sweep(frame, "cond2", "condition number")


def spectrum(frame: DataFrame) -> Figure:
    def draw(axes: Axes, rows: DataFrame, line: Line) -> None:
        values = rows["stored"].iloc[0].fields()["eigenvalues"].real
        curve(axes, np.linspace(0, 1, len(values)), values, line)

    frame = largest(frame[frame["eigenvalues"] == "all"])
    return facet(
        frame, varying(frame), draw, lambda axes: axes.set(xlabel="index / size", ylabel="Re λ")
    )


VIEW = View(
    [
        Plot(smallest, "The smallest eigenvalue."),
        Plot(conditioning, "The 2-norm condition number."),
        Plot(spectrum, "All eigenvalues in ascending order, at the largest size.", "eigenvalues"),
    ],
    formats=dict.fromkeys(["lambda_min", "lambda_max", "cond2"], ".5e"),
    summary=lambda frame: least(
        largest(frame), "cond2", "condition number at the largest size", ".3g"
    ),
)
