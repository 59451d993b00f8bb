"""Eigenpairs to a tolerance on equally spaced grids, for the problems that elements leave out.

The cells are doubled from one grid to the next, as `solve` does on a curved shape. From the third
grid on, the errors of the eigenvalues and of the modes are estimated by Richardson's method. The
loop ends early if their orders of convergence put the tolerance far beyond the time and the memory.

On a shape, the modes are held only to √tol. Near its boundary they converge far more slowly than
the eigenvalues, whose error is about the square of theirs (Babuška and Osborn, Eigenvalue Problems,
Handbook of Numerical Analysis II, 1991).
"""

from itertools import count as levels
from typing import NamedTuple

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Diagnostic
from fracbc.deadline import processor_time, stopping_at
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems.fields import Points
from fracbc.problems.shapes import Shape
from fracbc.solutions.results import Modes
from fracbc.solvers.error_control.budget import NO_TIME_AT_ALL, OUT_OF_MEMORY, OUT_OF_TIME
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform import singularities
from fracbc.solvers.error_control.uniform.costs import growth_in_memory, growth_in_time
from fracbc.solvers.error_control.uniform.estimate import remaining_error
from fracbc.solvers.error_control.uniform.grids import GridSolution, discretised
from fracbc.solvers.error_control.uniform.sequence import GridSequence
from fracbc.solvers.modes.comparison import Errors, differences, value_difference
from fracbc.solvers.modes.eigenproblem import Eigenproblem
from fracbc.solvers.modes.fixed_grid import UNRESOLVED_MODES, smooth_eigenpairs
from fracbc.solvers.modes.shift_invert import (
    SECOND_MARGIN,
    SENSITIVE,
    Eigenpairs,
    ShiftInvert,
    unknown_count,
)

#: A grid is passed over unless it has this many unknowns for each mode.
_UNKNOWNS_PER_MODE = 8
#: A fall by more than this multiple of what the order allows is put down to a chance cancellation.
_LUCKY_DROP = 1.5
#: Once a grid has taken this fraction of the time that is left, the loop stops if the tolerance is
#: out of reach even at the highest order.
_COSTLY = 0.03


class _Grid(NamedTuple):
    """The eigenpairs on one grid. The `solution` has the modes in the place of times."""

    pairs: Eigenpairs
    solution: GridSolution
    #: The relative error of the eigenvalues that no finer grid reduces.
    floor: float


def modes_on_uniform_grids(eigenproblem: Eigenproblem) -> tuple[Modes, list[Diagnostic]]:
    """Refine until the tolerance is met if possible, and return the result and its warnings."""
    task, sequence = eigenproblem.task, GridSequence(eigenproblem.task)
    order = 1.0 if sequence.displaces_jumps else 2.0
    orders = np.array([order, min(order, singularities.highest_order(task))])
    powers = np.array([1, 2 if isinstance(task.problem.domain, Shape) else 1])
    tols, beside = task.tol ** (1 / powers), singularities.points_beside_boundary(task)
    grids: list[_Grid] = []
    errors, reason = np.full(2, np.inf), ""
    for level in levels():
        try:
            with stopping_at(task.budget.cut_off(has_result=bool(grids))):
                grid = _solve(eigenproblem, sequence.cells(level))
        except TimeoutError:
            if not grids:
                raise ConvergenceError(NO_TIME_AT_ALL) from None
            reason = OUT_OF_TIME
            break
        except (ConvergenceError, ValueError) as failure:
            if not grids:
                raise
            reason = f"a finer grid failed: {failure}"
            break
        if grid is None:
            continue
        grids = [*grids[-2:], grid]
        if len(grids) < 3:
            continue
        errors = _estimate(eigenproblem, grids, beside, orders)
        if (errors <= tols).all():
            break
        needed = ((errors / tols) ** (1 / orders)).max() if np.isfinite(errors).all() else 2.0
        if reason := _reason_to_stop(task, grids[-2].solution, grid.solution, needed):
            break

    (values, u, _), solution, _ = grids[-1]
    diagnostics = list(solution.diagnostics)
    if reason:
        diagnostics.append(eigenproblem.not_reached(errors[0], errors[1], reason))
    chosen = np.lexsort([values.imag[: eigenproblem.count], values.real[: eigenproblem.count]])
    x = solution.axes if len(solution.axes) > 1 else solution.axes[0]
    error = float(np.max(errors**powers))
    modes = Modes(x, values[chosen], u[chosen], error=error, _interpolant=solution.interpolant)
    return modes, diagnostics


def _solve(eigenproblem: Eigenproblem, cells: tuple[int, ...]) -> _Grid | None:
    """The eigenpairs on the grid with these `cells` per axis, or None if they are too few."""
    start, count, rate = processor_time(), eigenproblem.count, eigenproblem.rate
    diagnostics: list[Diagnostic] = []
    with checks.warnings_sent_to(diagnostics.append):
        discrete = discretised(eigenproblem.task, cells)
        if unknown_count(discrete) < _UNKNOWNS_PER_MODE * count:
            return None
        diagnostics += discrete.diagnostics.of_set_up()
        of_slope = eigenproblem.slope_error(discrete)
        # The slope of the reaction is the source of the linear problem.
        slope, has_advection = discrete.forcing(0.0), eigenproblem.has_advection
        method = ShiftInvert(discrete, slope, rate, has_advection, ties=eigenproblem.ties)
        pairs = smooth_eigenpairs(method, count)
        floor = of_slope / float(eigenproblem.scales(pairs.values[:count]).min())
        if has_advection:
            again = smooth_eigenpairs(method._replace(margin=SECOND_MARGIN * rate), count)
            sensitivity = value_difference(eigenproblem, again.values, pairs.values)
            diagnostics += [SENSITIVE] * (sensitivity > eigenproblem.tol)
            floor += sensitivity
        interpolant = discrete.interpolant(0.0)
    solution = GridSolution(
        cells,
        discrete.coordinates,
        None,
        pairs.u,
        interpolant,
        diagnostics,
        nodes=discrete.points[0].size,
        seconds=processor_time() - start,
        has_no_flux_ends=discrete.mass_balance.has_no_flux_ends,
    )
    return _Grid(pairs, solution, floor)


def _estimate(
    eigenproblem: Eigenproblem, grids: list[_Grid], beside: Points, orders: Array
) -> Array:
    """The errors of the eigenvalues and of the modes on the last of three grids.

    The modes are compared at its nodes, and at the points `beside` the boundary of a shape.
    """
    fine = grids[-1].solution
    if any(diagnostic.fault == UNRESOLVED_MODES for diagnostic in fine.diagnostics):
        return np.full(2, np.inf)
    measured = singularities.measured_nodes(eigenproblem.task, fine)
    sampled = [
        pairs._replace(u=np.hstack([modes.on(fine.axes)[:, measured], modes.at(beside)]))
        for pairs, modes, _ in grids
    ]
    earlier, latest = (np.array(differences(eigenproblem, *sampled[i : i + 2])) for i in (0, 1))
    latest = np.maximum(latest, earlier / (_LUCKY_DROP * 2**orders))
    return np.array([*map(remaining_error, earlier, latest, orders)]) + Errors(grids[-1].floor, 0)


def _reason_to_stop(task: Task, before: GridSolution, last: GridSolution, needed: float) -> str:
    """Why no finer grid should be solved, if the cells per axis must grow by `needed`; or ""."""
    seconds = task.budget.seconds_left
    in_time, in_memory = growth_in_time(before, last, seconds), growth_in_memory(task, last)
    if min(in_time, in_memory) < 2:
        return OUT_OF_MEMORY if in_memory < 2 else OUT_OF_TIME
    if needed > 2 * min(in_time, in_memory) and last.seconds > _COSTLY * seconds:
        return "it falls too slowly on equally spaced grids for the memory and max_seconds"
    return ""
