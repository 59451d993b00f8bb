"""Stationary solutions."""

from dataclasses import dataclass

import numpy as np

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.jumps import JumpWatch
from fracbc.evolution.newton import finite_slope, newton
from fracbc.evolution.options import DEFAULT_TAIL, Conditions, Stencils
from fracbc.evolution.problem import Problem
from fracbc.evolution.space import LinearMap
from fracbc.linalg.inverse import ConvergenceError


@dataclass(frozen=True, eq=False)
class SteadyState:
    """`u[node]`, or `u[i, j]` with one coordinate array an axis in `x`; end nodes included."""

    x: Array | tuple[Array, ...]
    u: Array

    def __repr__(self) -> str:
        nodes = "x".join(map(str, self.u.shape))
        return f"<SteadyState on {nodes} nodes: u from {self.u.min():.4g} to {self.u.max():.4g}>"


def steady_state(
    problem: Problem,
    *,
    size: PerAxis[int],
    bc: Conditions = "dirichlet",
    tail: PerAxis[str] = DEFAULT_TAIL,
    stencil: Stencils = "grunwald",
    t: float = 0.0,
) -> SteadyState:
    """Solve `problem` with u_t = 0, and its data frozen at time `t`.

    With a reaction, Newton's method starts from `problem.initial`. A problem with no solution,
    or with no isolated one, raises `ConvergenceError`.
    """
    grid = Discretised(problem, size, bc, tail, stencil)
    return SteadyState(grid.x, solve_steady(grid, checks.number("t", t)))


def solve_steady(grid: Discretised, t: float = 0.0) -> Array:
    """The steady state, with the warnings of `steady_state`."""
    grid.warn_of_set_up()
    u, forcing = grid.initial(t), grid.forcing(t)
    # The solve counts as one step from the starting values.
    jumps = JumpWatch(grid, {1})
    jumps.see(0, u)
    reacts = grid.problem.reaction is not None

    def residual(free: Array) -> Array:
        whole = u.copy()
        whole[grid.free] = free
        linear = grid.space.product(whole) + forcing
        return linear + grid.reaction(free, t) if reacts else linear

    def linearise(free: Array) -> LinearMap:
        slope = finite_slope(grid.reaction_slope(free, t)) if reacts else 0.0
        return grid.space.solver(-slope, 1.0)

    try:
        with np.errstate(over="ignore", invalid="ignore"):
            u[grid.free] = newton(residual, linearise, u[grid.free])
    except (ConvergenceError, np.linalg.LinAlgError) as error:
        advice = "try another `initial`" if reacts else "fix the level with end values"
        raise ConvergenceError(
            f"no steady state was found: {error}. If there is one, {advice}"
        ) from error
    jumps.see(1, u)
    return u
