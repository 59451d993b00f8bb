"""Stationary solutions."""

from collections.abc import Callable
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
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.jumps import JumpWatch
from fracbc.evolution.newton import finite_slope, newton
from fracbc.evolution.outside import check_steady_outside
from fracbc.evolution.problem import Problem
from fracbc.evolution.results import SteadyState
from fracbc.evolution.space import LinearMap
from fracbc.evolution.wiggles import WiggleWatch
from fracbc.linalg.inverse import ConvergenceError

#: The reciprocal of the step, over the slowest rate of decay.
_LONG_STEP, _LONGER_STEPS = 1e-3, 3
#: Two random states count as one shape once they differ by this share of their mass.
_MIXED = 1e-5
#: A net source above the first share of the gross one is warned of, and above the second refused.
_QUADRATURE, _IMBALANCE = 1e-4, 1e-2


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
    return grid.steady(solve_steady(grid, checks.number("t", t)))


def solve_steady(grid: Discretised, t: float = 0.0) -> Array:
    """The steady state in the window, with the warnings of `steady_state`."""
    grid = grid.at(t)
    grid.warn_of_set_up()
    u, forcing = grid.initial(t), grid.forcing(t)
    # The solve counts as one step from the starting values.
    jumps, wiggles = JumpWatch(grid, {1}), WiggleWatch({1})
    jumps.see(0, u)
    wiggles.see(0, u, grid, 0.0)
    reacts = grid.problem.reaction is not None
    shift, keeps_mass = (
        _long_step(grid),
        not reacts and grid.space.mixing_rate() and grid.space.keeps_mass,
    )
    if keeps_mass:
        weights = grid.space.weights()
        forcing, level = _balanced(forcing, weights), np.average(u, weights=weights)

    def residual(free: Array) -> Array:
        whole = u.copy()
        whole[grid.free] = free
        linear = grid.space.product(whole) + forcing
        if keeps_mass:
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
        if grid.reaches_out or shift:
            advice += "; or, as it may depend on the initial mass, integrate to a long time"
        raise ConvergenceError(
            f"no steady state was found: {error}. If there is one, {advice}"
        ) from error
    if reacts:
        _warn_if_unstable(grid.reaction_slope(u[grid.free], t), partial(linearise, u[grid.free]))
    check_steady_outside(grid, u, t, linearise)
    jumps.see(1, u)
    wiggles.see(1, u, grid, np.inf)
    return u[grid.window]


def _warn_if_unstable(slope: Array, solver: Callable[[], LinearMap]) -> None:
    """About a stable state, a positive source raises the solution everywhere."""
    if slope.max() <= 0:
        return
    # A warning must not make a run fail.
    with suppress(ConvergenceError, np.linalg.LinAlgError):
        response = solver()(np.ones(slope.shape))
        largest = abs(response).max()
        # A neutral mode, such as the shift of a front, has a huge response of either sign.
        if response.min() < -0.3 * largest and largest * slope.max() < 1e3:
            checks.warn(
                "the steady state is unstable",
                "Newton's method found it from `initial`, but time would lead away from it. Start "
                "nearer the state that you want, or integrate in time",
            )


def _long_step(grid: Discretised) -> float:
    """In a closed domain the matrix is singular. Steps in time are not, and if they are long enough
    to leave one mode alone, they lead where time would. This is 1 / such a step; elsewhere 0."""
    shift = _LONG_STEP * grid.space.mixing_rate()
    if not shift or grid.problem.reaction is not None:
        return shift
    for _ in range(_LONGER_STEPS):
        with suppress(ConvergenceError, np.linalg.LinAlgError):
            solver = grid.space.solver(shift, 1.0)
            states = np.random.default_rng(0).random((2, *grid.shape))
            first, second = (solver(solver(state * shift) * shift).ravel() for state in states)
            if abs(first / first.sum() - second / second.sum()).sum() < _MIXED:
                return shift
        shift *= _LONG_STEP
    raise ConvergenceError(
        "no isolated steady state was found: parts of the closed domain exchange mass too slowly, "
        "or not at all. Integrate to the time that matters instead"
    )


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
