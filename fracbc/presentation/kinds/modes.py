"""How `modes` studies are shown: the lowest eigenvalues of an operator, and its eigenfunctions.

Each case, a point of the study's parameter grid, solves -A u = λ u for the discrete spatial
operator A. The functions take the study's frame, a DataFrame with one row for each case and mode.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from fracbc.checks import Array
from fracbc.presentation.facets import facet
from fracbc.presentation.fields import draw_fields
from fracbc.presentation.rows import (
    converged_rows,
    finest_cases,
    parameter_columns,
    varying_parameters,
)
from fracbc.presentation.style import LineStyle
from fracbc.presentation.view import Plot, View
from fracbc.presentation.wording import MAX_LISTED, dependence_question, explained_range, sentence

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame, Series

#: A sentence gives an eigenvalue as 0 if it is below this, or this fraction of the largest one.
#: The eigenvalue of a conserved constant is computed as rounding noise of that size or less.
_ZERO = 1e-9


def eigenvalues(frame: DataFrame) -> Figure:
    """Draw the real parts of the eigenvalues against their index, on the finest grid."""

    def draw(axes: Axes, rows: DataFrame, line: LineStyle) -> None:
        axes.plot(rows["mode"], rows["eigenvalue"], **line)

    def finish(axes: Axes) -> None:
        axes.set(xlabel="mode", ylabel="Re λ")

    frame = finest_cases(frame)
    return facet(frame, varying_parameters(frame), draw, finish)


def modes(frame: DataFrame) -> Figure:
    """Draw the real parts of the eigenfunctions, on the finest grid."""

    def mode(row: Series, fields: dict[str, Array]) -> Array:
        return fields["u"][row["mode"] - 1].real

    frame = finest_cases(frame)
    return draw_fields(frame, [*varying_parameters(frame), "mode"], mode, "u", logarithmic=False)


def question(frame: DataFrame) -> str:
    """Ask for the eigenvalues, or how the lowest depends on the parameters that vary."""
    return dependence_question("the lowest eigenvalue", frame, "What are the lowest eigenvalues?")


def summary(frame: DataFrame) -> list[str]:
    """State the eigenvalues of a single case, or the lowest eigenvalue of each of several."""
    rows = converged_rows(finest_cases(frame))
    if rows.empty:
        return []
    where = (
        "on the finest grid" if "size" in parameter_columns(rows) else "at the tightest tolerance"
    )
    is_zero = abs(rows["eigenvalue"]) <= _ZERO * max(1.0, abs(rows["eigenvalue"]).max())
    rows = rows.assign(eigenvalue=rows["eigenvalue"].mask(is_zero, 0.0))
    in_real_part = "in real part" if rows["imaginary_part"].any() else ""
    if varying_parameters(rows) or len(rows) == 1:
        values = explained_range(rows[rows["mode"] == 1], "eigenvalue", _five_digits)
        return [sentence(f"{where}, the lowest eigenvalue is", values, in_real_part)]
    *others, last = map(_five_digits, rows["eigenvalue"].head(MAX_LISTED))
    values = f"{', '.join(others)} and {last}"
    return [sentence(f"{where}, the lowest eigenvalues are", values, in_real_part)]


def _five_digits(eigenvalue: float) -> str:
    return f"{eigenvalue:.5g}"


VIEW = View(
    plots=[
        Plot(eigenvalues, "Eigenvalues", "The lowest eigenvalues, on the finest grid."),
        Plot(modes, "Eigenfunctions", "The eigenfunctions, each scaled to a largest value of 1."),
    ],
    question=question,
    summary=summary,
    formats={"eigenvalue": ".7g", "imaginary_part": ".7g", "estimate": ".1e"},
    unconverged={"eigenvalue": "not converged"},
)
