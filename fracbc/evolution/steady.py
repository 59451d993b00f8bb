"""Stationary solutions."""

from contextlib import suppress
from functools import partial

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
from fracbc.evolution.closed import balanced, long_step
from fracbc.evolution.confined import confined_state
from fracbc.evolution.newton import finite_slope, newton
from fracbc.evolution.outcome.results import SteadyState
from fracbc.evolution.posing.problem import Problem
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.spaces.space import LinearMap
from fracbc.evolution.watches.jumps import JumpWatch
from fracbc.evolution.watches.outside import check_steady_outside
from fracbc.evolution.watches.stability import warn_if_unstable
from fracbc.evolution.watches.wiggles import WiggleWatch
from fracbc.evolution.watches.zero_data import warn_of_zero_data
from fracbc.linalg.failures import FAILED_SOLVES, ConvergenceError

#: A result below this share of the starting values is refined once more.
_FAR_BELOW = 1e-3
#: A reaction that is slower than this share of the shift fixes no level, and a root is rounding.
_SLOWEST = 1e-7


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

    With a reaction, Newton's method starts from `problem.initial`. Where nothing else fixes the
    level, as in a closed or periodic domain or in a flow that holds the mass together, the result
    has the mass of `initial`. A problem with no solution, or with no isolated one, raises
    `ConvergenceError`. The other arguments are those of `integrate`.

    >>> import fracbc
    >>> rod = fracbc.Problem(2, (0, 1), source=2.0)
    >>> fracbc.steady_state(rod, size=5).u
    array([0.    , 0.1875, 0.25  , 0.1875, 0.    ])
    """
    t = checks.number("t", t)
    grid = Discretised(problem, Method(size, bc, tail, stencil, grading, nodes))
    return grid.steady(solve_steady(grid, t), t)


def solve_steady(grid: Discretised, t: float = 0.0, *, fronts: bool = True) -> Array:
    """The steady state in the window, with the warnings of `steady_state`."""
    grid = grid.at(t)
    grid.warn_of_set_up()
    u, forcing = grid.initial(t), grid.forcing(t)
    # The solve counts as one step from the starting values.
    jumps, wiggles = JumpWatch(grid, {1}), WiggleWatch({1} if fronts else set())
    jumps.see(0, u, t)
    wiggles.see(0, u, grid, 0.0)
    # A reaction whose rate constant is zero leaves the level open too.
    reacts = grid.problem.reaction is not None and bool(
        grid.reaction(u[grid.free], t).any() or grid.reaction.slope(u[grid.free], t).any()
    )
    confined = None if reacts else confined_state(grid, u, forcing)
    if confined is not None and not _has_reacted(grid, confined, t):
        u = confined
    else:
        u = _root(grid, u, forcing, t, long_step(grid, reacts=reacts))
    warn_of_zero_data(grid, t)
    jumps.see(1, u, t)
    wiggles.see(1, u, grid, np.inf)
    return u[grid.window]


def _has_reacted(grid: Discretised, u: Array, t: float) -> bool:
    return grid.problem.reaction is not None and bool(grid.reaction(u[grid.free], t).any())


def _root(grid: Discretised, start: Array, forcing: Coefficient, t: float, shift: float) -> Array:
    """By Newton's method. With a `shift`, each of its steps is one in time of length 1 / shift."""
    u, reacts = start.copy(), grid.problem.reaction is not None
    keeps_mass = shift and not reacts and grid.space.keeps_mass
    if keeps_mass:
        weights = grid.space.weights()
        forcing, level = balanced(forcing, weights), np.average(u, weights=weights)

    def residual(free: Array) -> Array:
        whole = u.copy()
        whole[grid.free] = free
        linear = grid.space.product(whole) + forcing
        if keeps_mass:
            # This puts back what rounding takes from the mass.
            linear += shift * (level - np.average(free, weights=weights))
        return linear + grid.reaction(free, t) if reacts else linear

    def linearise(free: Array) -> LinearMap:
        slope = finite_slope(grid.reaction.slope(free, t)) if reacts else 0.0
        return grid.space.solver(shift - slope, 1.0)

    def resolution() -> float:
        return grid.reaction.resolution if reacts else 0.0

    def from_here() -> Array:
        return newton(residual, linearise, u[grid.free], resolution=resolution)

    try:
        with np.errstate(over="ignore", invalid="ignore"):
            if grid.space.iterates and not (reacts or shift):
                u[grid.free] = 0
                u[grid.free] = linearise(u[grid.free])(residual(u[grid.free]))
            else:
                u[grid.free] = from_here()
                # Newton's tolerance is relative to its start, which may be far larger.
                if abs(u).max() < _FAR_BELOW * abs(start).max():
                    with suppress(*FAILED_SOLVES):
                        u[grid.free] = from_here()
    except FAILED_SOLVES as error:
        if shift and reacts:
            # A slow reaction fixes the level, but steps in time would take too long to reach it.
            with suppress(ConvergenceError):
                u = _root(grid, start, forcing, t, 0.0)
                if abs(grid.reaction.slope(u[grid.free], t)).max() > _SLOWEST * shift:
                    return u
        raise ConvergenceError(
            f"no steady state was found: {error}. {_advice(grid, shift)}"
        ) from error
    if reacts:
        grid.reaction.require_defined(u[grid.free], t)
        warn_if_unstable(grid.reaction.slope(u[grid.free], t), partial(linearise, u[grid.free]))
    check_steady_outside(grid, u, t, linearise)
    return u


def _advice(grid: Discretised, shift: float) -> str:
    if grid.problem.reaction is not None:
        advice = "If there is one, try another `initial`"
    elif len(grid.ends[0]):
        return "The method has failed, which says nothing of the problem; try fewer nodes"
    else:
        advice = "If there is one, fix the level with end values"
    if grid.reaches_out or shift:
        advice += "; or, as it may depend on the initial mass, integrate to a long time"
    return advice
