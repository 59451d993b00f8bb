"""The columns and the figures of `modes` studies."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fracbc.checks import Array
from fracbc.presentation.facets import facet
from fracbc.presentation.fields import draw_fields
from fracbc.presentation.rows import largest, varying
from fracbc.presentation.style import Line
from fracbc.presentation.summaries import least
from fracbc.presentation.view import Plot, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame, Series


def eigenvalues(frame: DataFrame) -> Figure:
    def draw(axes: Axes, rows: DataFrame, line: Line) -> None:
        axes.plot(rows["mode"], rows["eigenvalue"], **line)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="mode", ylabel="Re λ")

    frame = largest(frame)
    return facet(frame, varying(frame), draw, finish)


def modes(frame: DataFrame) -> Figure:
    def mode(row: Series, fields: dict[str, Array]) -> Array:
        return fields["u"][row["mode"] - 1].real

    frame = largest(frame)
    return draw_fields(frame, [*varying(frame), "mode"], mode, "u", logarithmic=False)


VIEW = View(
    [
        Plot(eigenvalues, "The lowest eigenvalues, at the largest size."),
        Plot(modes, "Their modes, each scaled to a largest value of 1."),
    ],
    formats={"eigenvalue": ".7g", "imaginary_part": ".7g"},
    unconverged={"eigenvalue": "not converged"},
    summary=lambda frame: least(largest(frame), "eigenvalue", "first eigenvalue", ".6g"),
)
