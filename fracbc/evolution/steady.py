"""Stationary solutions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, Coefficient, PerAxis
from fracbc.discretisation.options import (
    DEFAULT_STENCIL,
    DEFAULT_TAIL,
    Conditions,
    Method,
    Stencils,
)
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.jumps import JumpWatch
from fracbc.evolution.newton import finite_slope, newton
from fracbc.evolution.outside import check_steady_outside
from fracbc.evolution.problem import Problem
from fracbc.evolution.space import LinearMap
from fracbc.evolution.wiggles import WiggleWatch
from fracbc.linalg.inverse import ConvergenceError

#: The reciprocal of the step, over the slowest rate of decay.
_LONG_STEP = 1e-3
#: A net source above the first share of the gross one is warned of, and above the second refused.
_QUADRATURE, _IMBALANCE = 1e-4, 1e-2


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
    size: PerAxis[int] | None = None,
    bc: Conditions = "dirichlet",
    tail: PerAxis[str] = DEFAULT_TAIL,
    stencil: Stencils = DEFAULT_STENCIL,
    grading: PerAxis[float | None] = None,
    nodes: PerAxis[ArrayLike | None] = None,
    t: float = 0.0,
) -> SteadyState:
    """Solve `problem` with u_t = 0, and its data frozen at time `t`.

    With a reaction, Newton's method starts from `problem.initial`. Between walls, the result
    has the mass of `initial`. A problem with no solution, or with no isolated one, raises
    `ConvergenceError`. The other arguments are those of `integrate`.
    """
    grid = Discretised(problem, Method(size, bc, tail, stencil, grading, nodes))
    return SteadyState(grid.x, solve_steady(grid, checks.number("t", t)))


def solve_steady(grid: Discretised, t: float = 0.0) -> Array:
    """The steady state in the window, with the warnings of `steady_state`."""
    grid = grid.at(t)
    grid.warn_of_set_up()
    u, forcing = grid.initial(t), grid.forcing(t)
    # The solve counts as one step from the starting values.
    jumps, wiggles = JumpWatch(grid, {1}), WiggleWatch({1})
    jumps.see(0, u)
    wiggles.see(0, u, grid)
    reacts = grid.problem.reaction is not None
    # Between walls the matrix is singular. Very long steps in time are not, and keep the mass.
    shift = 0.0 if reacts else _LONG_STEP * grid.space.mixing_rate()
    if shift:
        weights = grid.space.weights()
        forcing, level = _balanced(forcing, weights), np.average(u, weights=weights)

    def residual(free: Array) -> Array:
        whole = u.copy()
        whole[grid.free] = free
        linear = grid.space.product(whole) + forcing
        if shift:
            # This puts back what rounding takes from the mass.
            linear += shift * (level - np.average(free, weights=weights))
        return linear + grid.reaction(free, t) if reacts else linear

    def linearise(free: Array) -> LinearMap:
        slope = finite_slope(grid.reaction_slope(free, t)) if reacts else 0.0
        return grid.space.solver(shift - slope, 1.0)

    try:
        with np.errstate(over="ignore", invalid="ignore"):
            u[grid.free] = newton(residual, linearise, u[grid.free])
    except (ConvergenceError, np.linalg.LinAlgError) as error:
        advice = "try another `initial`" if reacts else "fix the level with end values"
        raise ConvergenceError(
            f"no steady state was found: {error}. If there is one, {advice}"
        ) from error
    check_steady_outside(grid, u, t, linearise)
    jumps.see(1, u)
    wiggles.see(1, u, grid)
    return u[grid.window]


def _balanced(source: Coefficient, weights: Array) -> Coefficient:
    """The source without its mean, if that is small enough to be an error of quadrature."""
    net, gross = np.sum(weights * source), np.sum(weights * abs(source))
    fault = "the source does not add up to zero between the walls"
    if abs(net) > _IMBALANCE * gross:
        raise ConvergenceError(
            f"there is no steady state: {fault}, so the mass changes at the rate {net:.3g}"
        )
    if abs(net) > _QUADRATURE * gross:
        checks.warn(
            fault,
            f"on this grid it adds {net:.2g}, which was taken out. If that does not fall as the "
            "size grows, there is no steady state",
        )
    return source - net / weights.sum()
