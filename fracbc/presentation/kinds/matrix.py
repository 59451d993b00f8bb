"""The columns and the figures of `matrix` studies."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fracbc.presentation.facets import title
from fracbc.presentation.rows import largest, varying
from fracbc.presentation.style import new_figure, power_of_ten
from fracbc.presentation.summaries import least
from fracbc.presentation.view import Plot, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MAX_ROWS = 8


def folding(frame: DataFrame) -> Figure:
    from matplotlib.colors import SymLogNorm
    from matplotlib.ticker import FuncFormatter, NullLocator

    shown = largest(frame).head(_MAX_ROWS)
    keys = list(dict.fromkeys(["bc", "tail", *varying(shown)]))
    figure, grid = new_figure(len(shown), 2, (3.6, 1.85), width_ratios=[3, 1])
    if len(shown) < len(frame):
        figure.suptitle(f"{len(shown)} of {len(frame)} cases, at the largest size")
    colours = {"cmap": "PuOr", "norm": SymLogNorm(1e-5, 1, vmin=-2, vmax=2)}
    for index, (wide, square) in enumerate(grid):
        fields = shown["stored"].iloc[index].fields()
        n = len(fields["folded"]) - 1
        wide.imshow(fields["unfolded"], extent=(-n - 0.5, 2 * n + 0.5, n + 0.5, -0.5), **colours)
        image = square.imshow(fields["folded"], **colours)
        for end in (-0.5, n + 0.5):
            wide.axvline(end, color="black", linewidth=1)
        wide.set(title=title(shown.iloc[[index]], keys, 70), xticks=[-n, 0, n, 2 * n])
        square.set(title="folded back", xticks=[0, n])
        for axes in (wide, square):
            axes.set(xlabel="node", ylabel="row", yticks=[0, n])
            axes.grid(False)
            axes.spines[:].set_visible(True)
    ticks = [-1, -1e-2, -1e-4, 0, 1e-4, 1e-2, 1]
    formatter = FuncFormatter(lambda x, _: power_of_ten(x))
    bar = figure.colorbar(image, ax=grid, label="entry", ticks=ticks, format=formatter, aspect=30)
    bar.ax.yaxis.set_minor_locator(NullLocator())
    return figure


_CAPTION = (
    "Left: the weights before folding, between the marked ends and beyond them. "
    "Right: what the condition folds back into the matrix."
)
VIEW = View(
    [Plot(folding, _CAPTION)],
    summary=lambda frame: least(frame, "folded_norm", "norm of what is folded back", ".3g"),
)
