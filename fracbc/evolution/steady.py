"""Stationary solutions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.operators import shifted_system
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.newton import finite_slope, newton
from fracbc.evolution.problem import Problem
from fracbc.linalg.inverse import ConvergenceError, factorise


@dataclass(frozen=True, eq=False)
class SteadyState:
    """`u[node]`, or `u[i, j]` with one coordinate array an axis in `x`; end nodes included."""

    x: Array | tuple[Array, ...]
    u: Array


def steady_state(
    problem: Problem,
    *,
    size: int | tuple[int, ...],
    bc: Any = "dirichlet",
    tail: Any = "nontruncated",
    stencil: Any = "grunwald",
    t: float = 0.0,
) -> SteadyState:
    """Solve `problem` with u_t = 0, and its data frozen at time `t`.

    With a reaction, Newton's method starts from `problem.initial`. A problem with no solution,
    or with no isolated one, raises `ConvergenceError`.
    """
    grid = Discretised(problem, size, bc, tail, stencil)
    return SteadyState(grid.x, solve_steady(grid, checks.number("t", t)))


def solve_steady(grid: Discretised, t: float = 0.0) -> Array:
    u, forcing = grid.initial(t), grid.forcing(t)
    reacts = grid.problem.reaction is not None

    def residual(free: Array) -> Array:
        whole = u.copy()
        whole[grid.free] = free
        linear = grid.operator.apply(whole)[grid.free] + forcing
        return linear + grid.reaction(free, t) if reacts else linear

    def linearise(free: Array) -> GridMap:
        slope = finite_slope(grid.reaction_slope(free, t)) if reacts else 0.0
        return factorise(shifted_system(grid.free_operator, -slope))

    try:
        with np.errstate(over="ignore", invalid="ignore"):
            u[grid.free] = newton(residual, linearise, u[grid.free])
    except (ConvergenceError, np.linalg.LinAlgError) as error:
        advice = "try another `initial`" if reacts else "fix the level with end values"
        raise ConvergenceError(
            f"no steady state was found: {error}. If there is one, {advice}"
        ) from error
    return u
