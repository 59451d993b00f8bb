"""Approximate inverses of variable-coefficient systems, made from constant-coefficient ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.linalg.failures import require_rows

Solver = Callable[[StencilOperator], GridMap]

#: Neighbouring levels of a blend differ by at most this factor, while there are few enough.
_LEVEL_RATIO = 2.0
_MAX_LEVELS = 24


def frozen(M: StencilOperator, share: Array | None = None) -> StencilOperator:
    """`M` with the means of its shift and of its left and right coefficients.

    `share` weights the nodes in those means.
    """
    if M.constant:
        return M

    def mean(values: Coefficient) -> float:
        return float(np.average(np.broadcast_to(values, M.grid), weights=share))

    axes = []
    for axis in M.axes:
        weight = mean(axis.weight)
        beta = mean(axis.weight * axis.beta) / weight if weight else 0.0
        axes.append(replace(axis, weight=weight, beta=beta))
    return StencilOperator(axes, mean(M.shift))


def _row_sizes(M: StencilOperator, shift: Coefficient) -> Array:
    sizes = np.broadcast_to(shift + sum(np.abs(axis.weight) for axis in M.axes), M.grid)
    require_rows(sizes)
    return sizes


class Blend(GridMap):
    """Divide the rows by `sizes`; then solve once a share, with the means over that share.

    The shares add up to 1 at every node, and weight the solutions.
    """

    def __init__(
        self, M: StencilOperator, solver: Solver, sizes: Array, shares: list[Array]
    ) -> None:
        super().__init__(M.grid)
        self._scale = 1 / sizes
        axes = [replace(axis, weight=axis.weight * self._scale) for axis in M.axes]
        scaled = StencilOperator(axes, M.shift * self._scale)
        self._parts = [(share, solver(frozen(scaled, share))) for share in shares]

    def apply(self, x: Array, transposed: bool = False) -> Array:
        y = np.zeros_like(x)
        for share, solver in self._parts:
            if transposed:
                y += self._scale * solver.apply(share * x, True)
            else:
                y += share * solver.apply(self._scale * x)
        return y


def scaled(M: StencilOperator, solver: Solver) -> Blend:
    """Divide each row by its size, and solve with the mean coefficients of the result."""
    return Blend(M, solver, _row_sizes(M, np.abs(M.shift)), [np.ones(M.grid)])


def blended(M: StencilOperator, solver: Solver) -> Blend:
    """Solve at a few levels of the coefficient, and give each node the levels around its own.

    Unlike a row scaling alone, this stays close to the inverse where the coefficient vanishes.
    """
    # Where the shift outweighs the derivatives, their size makes no difference.
    sizes = _row_sizes(M, float(np.mean(np.abs(M.shift))) / 4)
    return Blend(M, solver, sizes, hats(np.log(sizes) / np.log(_LEVEL_RATIO)))


def hats(values: Array) -> list[Array]:
    """Hat functions of `values` that add up to 1, with their peaks about 1 apart."""
    width = np.ptp(values)
    gaps = min(int(np.ceil(width)), _MAX_LEVELS - 1)
    position = (values - values.min()) * (gaps / width if width else 0)
    hats = (np.maximum(1 - abs(position - peak), 0) for peak in range(gaps + 1))
    return [hat for hat in hats if hat.any()]
