"""The nodes of one line an axis, apart from any operator on them."""

from functools import reduce

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.line import Line
from fracbc.discretisation.mesh import bisected
from fracbc.discretisation.options import Method
from fracbc.evolution.interpolation import bracket
from fracbc.evolution.problem import AxisSettings


class Geometry:
    """`settings` are those of each axis, from which `method` made these `lines`."""

    def __init__(self, lines: list[Line], settings: list[AxisSettings], method: Method) -> None:
        self._bare, self._settings, self._method = lines, settings, method
        self.coordinates = tuple(line.mesh.nodes for line in self._bare)
        self.window = tuple(line.mesh.window for line in self._bare)
        self.periods = tuple(
            float(np.ptp(s["domain"])) if line.continuation.periodic else None
            for line, s in zip(self._bare, settings, strict=True)
        )

    def weights(self) -> Array:
        return reduce(
            np.multiply.outer, (_trapezoid(line, line.mesh.inner_widths) for line in self._bare)
        )

    def depths(self) -> Array:
        positions = (
            (line.mesh.nodes[line.mesh.window] - s["domain"][0]) / np.ptp(s["domain"])
            for line, s in zip(self._bare, self._settings, strict=True)
        )
        return reduce(np.minimum.outer, (0.5 - abs(position - 0.5) for position in positions))

    def mean_spacing(self) -> float:
        spacings = [
            np.ptp(s["domain"]) / n for s, n in zip(self._settings, self._cells, strict=True)
        ]
        return float(np.prod(spacings) ** (1 / len(spacings)))

    def finer(self) -> Method:
        pairs = list(zip(self._bare, self._settings, strict=True))
        return self._method._replace(
            size=tuple(
                2 * n + (not line.continuation.periodic)
                for line, n in zip(self._bare, self._cells, strict=True)
            ),
            nodes=tuple(
                None if s["nodes"] is None else bisected(line.mesh.nodes[line.mesh.window])
                for line, s in pairs
            ),
        )

    @property
    def _cells(self) -> list[int]:
        return [len(line.mesh.inner_widths) + line.continuation.periodic for line in self._bare]

    def point_mass(self, point: tuple[float, ...]) -> Array:
        return reduce(np.multiply.outer, map(_point_mass, self._bare, point, self.periods))


def _point_mass(line: Line, x: float, period: float | None) -> Array:
    density, volumes = np.zeros(line.mesh.size), _trapezoid(line, line.mesh.widths)
    try:
        sides = bracket(line.mesh.nodes, np.array(x), period)
    except ValueError as error:
        raise ValueError(f"the Pulse at {error}") from None
    for node, share in sides:
        density[node] += share / volumes[node]
    return density


def _trapezoid(line: Line, widths: Array) -> Array:
    if line.continuation.periodic:
        return np.full(line.mesh.size, widths[0])
    return np.convolve(widths, [0.5, 0.5])
