"""The solution of a task on an equally spaced grid, for any numbers of cells.

The warnings of a solve are held back, since only those of the grid that is finally chosen should
reach the user.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Diagnostic, warnings_sent_to
from fracbc.deadline import processor_time
from fracbc.discretisation.options import SpatialMethod
from fracbc.problems.fields import Points
from fracbc.problems.shapes import Shape
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solutions.interpolation import interpolate_at_points, interpolate_on_grid
from fracbc.solutions.results import Interpolant, Solution, SteadyState
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.jumps import with_jumps_corrected
from fracbc.solvers.steady.solving import solve_steady
from fracbc.timestepping.adaptive.breakpoints import TOO_FAST, Breakpoints
from fracbc.timestepping.adaptive.run import SMALLEST_TOL, adaptive_states


class GridSolution(NamedTuple):
    """The outcome of one solve on one grid."""

    #: The number of cells along each axis of the domain, and the nodes.
    cells: tuple[int, ...]
    axes: tuple[Array, ...]
    #: The distinct output times in increasing order, or None for a steady state.
    times: Array | None
    #: The values `u[time, node…]`. A steady state has one row.
    u: Array
    interpolant: Interpolant
    #: The warnings that the solve would have raised.
    diagnostics: list[Diagnostic]
    #: The number of nodes, including those beyond open ends.
    nodes: int
    #: The processor time that the solve took.
    seconds: float
    #: Whether nothing passes through some end, so that the mass may be conserved exactly.
    has_no_flux_ends: bool

    def on(self, axes: Sequence[Array]) -> Array:
        """The values interpolated to another tensor grid, at every time."""
        periods, layer = self.interpolant.periods, self.interpolant.layer
        linear = partial(interpolate_on_grid, self.axes, others=axes, periods=periods)
        if layer is None:
            return linear(self.u)
        return layer.interpolated(linear, self.u, np.ix_(*axes))

    def at(self, points: Points) -> Array:
        """The values interpolated to scattered points, at every time."""
        periods, layer = self.interpolant.periods, self.interpolant.layer
        linear = partial(interpolate_at_points, self.axes, points=points, periods=periods)
        return linear(self.u) if layer is None else layer.interpolated(linear, self.u, points)

    def result(self, asked: Array | None, error: float | None = None) -> Solution | SteadyState:
        """The result at the times `asked`, which are among `times`, or the steady state if None."""
        x, layer = self.axes if len(self.axes) > 1 else self.axes[0], self.interpolant.layer
        rows = 0 if self.times is None or asked is None else self.times.searchsorted(asked)
        interpolant = self.interpolant._replace(layer=layer and layer.rows(rows))
        if asked is None:
            return SteadyState(x, self.u[rows], error=error, _interpolant=interpolant)
        return Solution(x, asked, self.u[rows], error=error, _interpolant=interpolant)


class GridSolver:
    """Solves one task on any equally spaced grid. Its `tol` and its `budget` are not used.

    The first solve searches for the times at which the data jumps, and later ones reuse them.
    """

    def __init__(self, task: Task) -> None:
        self._task = task
        self._times = None if task.times is None else np.unique(task.times)
        self._breaks: Sequence[float] | Breakpoints = task.breaks
        #: The warnings of the search for jumps in time, which apply to every grid.
        self._breakpoint_diagnostics: list[Diagnostic] = []

    def solve(self, cells: Sequence[int], time_tol: float) -> GridSolution:
        """Solve with these `cells` per axis, and the relative tolerance `time_tol` in time."""
        start = processor_time()
        diagnostics: list[Diagnostic] = []

        def keep(diagnostic: Diagnostic) -> None:
            kept = self._breakpoint_diagnostics if diagnostic.fault == TOO_FAST else diagnostics
            kept.append(diagnostic)

        with warnings_sent_to(keep):
            discrete = discretised(self._task, cells)
            u = self._states(discrete, max(time_tol, SMALLEST_TOL))
            interpolant = discrete.interpolant(np.zeros(1) if self._times is None else self._times)
        return GridSolution(
            tuple(cells),
            discrete.coordinates,
            self._times,
            u,
            interpolant,
            [*self._breakpoint_diagnostics, *diagnostics],
            nodes=discrete.points[0].size,
            seconds=processor_time() - start,
            has_no_flux_ends=discrete.mass_balance.has_no_flux_ends,
        )

    def _states(self, discrete: SemidiscreteProblem, tol: float) -> Array:
        if self._times is None:
            return solve_steady(discrete, check_oscillations=False)[None]
        if not isinstance(self._breaks, Breakpoints) and self._times[-1] > 0:
            self._breaks = Breakpoints(discrete, self._times, self._breaks)
        states = adaptive_states(discrete, self._times, tol, self._breaks, check_oscillations=False)
        return np.array(list(states))


def discretised(task: Task, cells: Sequence[int]) -> SemidiscreteProblem:
    """The task's problem on the grid with these `cells` per axis, by a method of order 2."""
    problem, sizes, stencils = task.problem, [], []
    for index, (axis, survey, count) in enumerate(zip(task.axes, task.surveys, cells, strict=True)):
        sizes.append(count + ("periodic" not in task.ends[index]))
        is_symmetric = isinstance(axis["beta"], float) and not axis["beta"]
        stencils.append("centered" if is_symmetric else "weighted-grunwald")
        # The correction would evaluate the data outside a shape, where it need not be defined.
        if not isinstance(problem.domain, Shape):
            spacing = np.ptp(axis["domain"]) / count
            problem = with_jumps_corrected(problem, index, tuple(survey.jumps), spacing)
    # A grading of 1 selects finite elements in place of the stencil, wherever the ends allow them.
    method = SpatialMethod(
        tuple(sizes), task.bc, "infinite", tuple(stencils), grading=1.0, coarse_exterior=True
    )
    return SemidiscreteProblem(problem, method)
