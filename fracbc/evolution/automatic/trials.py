"""One solve on the nodes that the layouts give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Doubt, warnings_sent_to
from fracbc.deadline import processor_time, stopping_at
from fracbc.discretisation.mesh import Mesh
from fracbc.discretisation.options import Conditions, Method
from fracbc.evolution.adaptive.marching import SMALLEST_TOL, adaptive_states
from fracbc.evolution.adaptive.schedule import TOO_FAST, Schedule
from fracbc.evolution.automatic.estimate import Level
from fracbc.evolution.automatic.gridless import with_jumps_shared
from fracbc.evolution.automatic.layout import Layout
from fracbc.evolution.outcome.interpolation import on_grid
from fracbc.evolution.posing.problem import Problem
from fracbc.evolution.posing.shapes import Shape
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.steady import solve_steady


class Trial(NamedTuple):
    level: Level
    doubts: list[Doubt]
    #: Those beyond open ends included.
    nodes: int
    seconds: float
    #: The seconds grow like this power of the cells of an axis.
    complexity: float
    has_walls: bool
    shape_weights: Array | None


class Trials:
    """Solves at the increasing `times`, or for the steady state if that is None."""

    def __init__(
        self, problem: Problem, bc: Conditions, times: Array | None, breaks: Sequence[float]
    ) -> None:
        self._problem, self._bc, self._times = problem, bc, times
        #: These are raised once, when the data is first sampled.
        self.doubts_of_the_data: list[Doubt] = []
        self.reacts = problem.reaction is not None and times is not None
        self._breaks: Sequence[float] | Schedule = breaks

    def run(
        self,
        layouts: Sequence[Layout],
        cells: Sequence[int],
        doublings: int,
        tol: float,
        deadline: float,
    ) -> Trial:
        start = processor_time()
        pairs = zip(layouts, cells, strict=True)
        mapped = [layout.map.grid(n, doublings) if layout.map else None for layout, n in pairs]
        meshes = tuple(m.mesh if m else None for m in mapped)
        doubts: list[Doubt] = []

        def keep(doubt: Doubt) -> None:
            (self.doubts_of_the_data if doubt.fault == TOO_FAST else doubts).append(doubt)

        with warnings_sent_to(keep), stopping_at(deadline):
            grid = self._grid(layouts, cells, doublings, meshes)
            u = self._states(grid, max(tol, SMALLEST_TOL))
        nodes = [np.arange(n, dtype=float) for n in grid.shape]
        ranks = [m.ranks if m else own for m, own in zip(mapped, nodes, strict=True)]
        u = on_grid(nodes, u, ranks, [None] * len(nodes))
        axes = tuple(m.x if m else x for m, x in zip(mapped, grid.coordinates, strict=True))
        layer = grid.space.layer(np.zeros(1) if self._times is None else self._times)
        level = Level(axes, u, grid.space.periods, layer)
        seconds = processor_time() - start
        count = grid.points[0].size
        walls, weights = grid.space.has_walls, grid.shape_weights
        return Trial(level, doubts, count, seconds, _complexity(grid), walls, weights)

    def _states(self, grid: Discretised, tol: float) -> Array:
        if self._times is None:
            return solve_steady(grid, fronts=False)[None]
        if not isinstance(self._breaks, Schedule) and self._times[-1] > 0:
            self._breaks = Schedule(grid, self._times, self._breaks)
        states = adaptive_states(grid, self._times, tol, self._breaks, fronts=False)
        return np.array(list(states))

    def _grid(
        self,
        layouts: Sequence[Layout],
        cells: Sequence[int],
        doublings: int,
        meshes: tuple[Mesh | None, ...],
    ) -> Discretised:
        pairs = list(zip(layouts, cells, strict=True))
        method = Method(
            size=tuple(None if x.map else (n << doublings) + (not x.periodic) for x, n in pairs),
            bc=self._bc,
            tail="infinite",
            stencil=tuple(layout.stencil for layout in layouts),
            nodes=meshes,
            thin_outside=True,
        )
        problem = self._problem
        if not isinstance(problem.domain, Shape):
            problem = replace(problem, domain=[layout.covered for layout in layouts])
        for axis, (layout, count) in enumerate(pairs):
            spacing = np.ptp(layout.domain) / (count << doublings)
            problem = with_jumps_shared(problem, axis, layout.jumps, spacing)
        return Discretised(problem, method)


def _complexity(grid: Discretised) -> float:
    """In a box the cost grows faster than the nodes do. So it does on a line for the laplacian's
    dense modes outside, whose set-up cannot be interrupted."""
    problem, axes = grid.problem, len(grid.shape)
    if axes > 1:
        return axes + 0.3
    is_dense = problem.operator == "laplacian" and (grid.reaches_out or callable(problem.exterior))
    return 2.0 if is_dense else 1.0
