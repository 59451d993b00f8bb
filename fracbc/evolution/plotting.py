"""The default picture of a solution. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fracbc.checks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES, _MOST_MAPS = 8, 6


def plot(axes: tuple[Array, ...], u: Array, labels: list[str], ax: Axes | None) -> Axes | Array:
    """`u` has one entry a label along its first axis."""
    if len(axes) == 1:
        return _curves(axes[0], u, labels, ax or _panels(1, (6.0, 3.6))[0])
    if len(axes) == 2:
        maps = [(u[i], (0, 1), labels[i]) for i in _spread(len(u), _MOST_MAPS)]
    else:
        maps = [_slice(axes, u[-1], across, labels[-1]) for across in range(3)]
    panels = _panels(len(maps), (4.0, 3.2)) if ax is None else np.array([ax])
    for panel, (values, (first, second), title) in zip(panels, maps[-len(panels) :], strict=True):
        image = panel.pcolormesh(
            axes[first], axes[second], values.T, shading="gouraud", rasterized=True
        )
        panel.figure.colorbar(image, ax=panel, label="u")
        panel.set(xlabel="xyz"[first], ylabel="xyz"[second], title=title)
    return panels if len(panels) > 1 else panels[0]


def _curves(x: Array, u: Array, labels: list[str], ax: Axes) -> Axes:
    from matplotlib import colormaps

    shown = _spread(len(u), _MOST_CURVES)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(shown)))
    for index, colour in zip(shown, colours, strict=True):
        # A lone curve takes the next colour of the axes, so that solutions can be overlaid.
        ax.plot(x, u[index], label=labels[index], color=colour if len(shown) > 1 else None)
    ax.set(xlabel="x", ylabel="u")
    if labels[0]:
        ax.legend(frameon=False)
    return ax


def _slice(
    axes: tuple[Array, ...], u: Array, across: int, label: str
) -> tuple[Array, tuple[int, int], str]:
    """Through the node where |u| is largest."""
    node = np.unravel_index(abs(u).argmax(), u.shape)[across]
    first, second = (axis for axis in range(3) if axis != across)
    title = f"{label}, {'xyz'[across]} = {axes[across][node]:.3g}".removeprefix(", ")
    return u.take(node, across), (first, second), title


def _spread(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def _panels(count: int, size: tuple[float, float]) -> Array:
    from matplotlib import pyplot

    rows = math.ceil(count / 3)
    columns = math.ceil(count / rows)
    figure = pyplot.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return np.array([figure.add_subplot(rows, columns, index + 1) for index in range(count)])
