"""A direct solver for the flux form on one axis, in O(N) time and memory.

It follows the blocks of the `Hierarchy`. The inner nodes of each leaf are eliminated. Then blocks
are joined in pairs and what lies between them is eliminated, up to the whole line.
"""

from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.deadline import require_time
from fracbc.discretisation.flux.hierarchy import BATCH
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.line_operator import LineOperator
from fracbc.linalg.unstructured.blocks import Leaves, Pairs


class _Stage(NamedTuple):
    """One level of elimination. The matrices have one entry a block."""

    #: From right-hand sides to the inner unknowns at zero inputs, and the next right-hand sides.
    up: Array
    #: What the block's inputs take from its inner unknowns.
    down: Array
    #: Picks the inputs of the level below out of (inner unknowns, inputs).
    pick: Array


class Dissection(GridMap):
    """The inverse of an operator of one `FluxLine`, without the terms for jumps at walls."""

    def __init__(self, M: LineOperator) -> None:
        super().__init__(M.grid)
        leaves = Leaves(M)
        self._kept, self._row_scales = leaves.kept, leaves.row_scales
        self._stages: list[_Stage] = []
        maps, constants = self._eliminate(leaves, leaves.has)
        for depth in range(len(leaves.integral.levels)):
            maps, constants = self._eliminate(Pairs(leaves, depth, maps, constants), leaves.has)
        # The two ends of the whole line are nodes that M lacks.
        self._stages.append(_Stage(np.zeros((1, 1, 2)), np.zeros((1, 1, 1)), np.array([0, 1])))

    def _eliminate(self, level: Leaves | Pairs, has: Array) -> tuple[Array, Array]:
        """Add the stage of `level`. Returns the `maps` and `constants` that `Pairs` takes."""
        n, ups, downs, maps, constants = level.inner, [], [], [], []
        for start in range(0, level.blocks, BATCH):
            require_time()
            matrix, sides, constant = level.equations(slice(start, start + BATCH))
            known = np.dstack([matrix[..., n:], sides, constant])
            solved = np.linalg.solve(matrix[:, :n, :n], known[:, :n])
            reduced = known[:, n:] - matrix[:, n:, :n] @ solved
            inputs = matrix.shape[2] - n
            ups.append(np.hstack([solved[..., inputs:-1], reduced[..., inputs:-1]]))
            downs.append(solved[..., :inputs].copy())
            maps.append(reduced[..., :inputs].copy())
            constants.append(reduced[..., -1].copy())
        self._stages.append(_Stage(np.concatenate(ups), np.concatenate(downs), level.pick))
        return _balanced(np.concatenate(maps), np.concatenate(constants), has)

    def apply(self, x: Array, transposed: bool = False) -> Array:
        columns = x.reshape(-1, self.shape[0]).T
        b = np.zeros((len(self._row_scales), columns.shape[1]))
        b[self._kept] = columns
        scales = self._row_scales[:, None]
        y = scales * self._solve_transposed(b) if transposed else self._solve(scales * b)
        return y[self._kept].T.reshape(x.shape)

    def _solve(self, b: Array) -> Array:
        count, inner = b.shape[-1], []
        for up, down, _ in self._stages:
            solved, n = up @ b.reshape(len(up), -1, count), down.shape[1]
            inner.append(solved[:, :n])
            b = solved[:, n:]
        x = np.zeros((1, 1, count))
        for _, down, pick in reversed(self._stages):
            x = x.reshape(len(down), -1, count)
            x = np.concatenate([inner.pop() - down @ x, x], axis=1).take(pick, axis=1)
        return x.reshape(-1, count)

    def _solve_transposed(self, b: Array) -> Array:
        """The steps of `_solve` backwards, each transposed."""
        count, inner = b.shape[-1], []
        for _, down, pick in self._stages:
            picked = np.eye(sum(down.shape[1:]))[:, pick] @ b.reshape(len(down), -1, count)
            y, b = np.split(picked, [down.shape[1]], axis=1)
            b = b - down.mT @ y
            inner.append(y)
        x = np.zeros((1, 0, count))
        for up, _, _ in reversed(self._stages):
            y = inner.pop()
            x = up.mT @ np.hstack([y, x.reshape(len(y), up.shape[1] - y.shape[1], count)])
        return x.reshape(-1, count)


def _balanced(maps: Array, constants: Array, has: Array) -> tuple[Array, Array]:
    """Take the diagonal from the sum of its row, as Grassmann, Taksar and Heyman do.

    Beside tiny cells, the rounding of a diagonal entry would act as a strong source or sink.
    """
    ends = has[:: (len(has) - 1) // len(maps)].astype(bool)
    for own, other, exists in ((0, 1, ends[:-1]), (1, 0, ends[1:])):
        maps[exists, own, own] = constants[exists, own] - maps[exists, own, other]
    return maps, constants
