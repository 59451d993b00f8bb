"""A run of steps of one length, with its warnings."""

from collections.abc import Iterable, Iterator
from itertools import count

from fracbc.checks import Array
from fracbc.evolution.fixed.theta_step import ThetaStep
from fracbc.evolution.memory.fixed_steps import GRADED_STEPS, RememberingSteps
from fracbc.evolution.posing.problem import Problem
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.watches.jumps import JumpWatch
from fracbc.evolution.watches.outside import OutsideWatch
from fracbc.evolution.watches.ringing import RingingWatch
from fracbc.evolution.watches.rounding import RoundingWatch
from fracbc.evolution.watches.wiggles import WiggleWatch
from fracbc.evolution.watches.zero_data import warn_of_zero_data

#: With no tolerance to go by, amplified rounding matters above this share of the solution.
_NOTICEABLE = 1e-4


def theta_states(
    grid: Discretised, theta: float, dt: float, reported: Iterable[int] = ()
) -> Iterator[Array]:
    """The window after 0, 1, 2, … steps, in one array that each step overwrites.

    It warns of a doubtful set-up, and of what spoils the states at the steps `reported`. With
    memory, it must not be taken past the last of those.
    """
    require_scheme(grid.problem, theta)
    grid, reported = grid.at(theta * dt), frozenset(reported)
    grid.warn_of_set_up()
    u, jumps, wiggles = grid.initial(), JumpWatch(grid, reported), WiggleWatch(reported, theta, dt)
    last = max(reported, default=0)
    outside = OutsideWatch(last * dt)
    rounding = RoundingWatch(grid, u, _NOTICEABLE, theta)
    steps = _remembering if grid.problem.has_memory else _ordinary
    with rounding.explaining_failures():
        for step, current in enumerate(steps(grid, theta, dt, u, reported)):
            jumps.see(step, u, step * dt)
            wiggles.see(step, u, current, step * dt)
            outside.see(current, u, step * dt)
            if step:
                rounding.see(u[grid.free], step * dt)
            if step == last > 0:
                warn_of_zero_data(grid, step * dt)
            yield u[grid.window]


def require_scheme(problem: Problem, theta: float) -> None:
    if problem.has_memory and theta < 0.5:
        raise ValueError(
            f"a time_order below 1 takes no explicit scheme, got θ = {theta:g}; write "
            "crank-nicolson or implicit-euler, or leave dt out"
        )


def _ordinary(
    grid: Discretised, theta: float, dt: float, u: Array, reported: frozenset[int]
) -> Iterator[Discretised]:
    """It advances u in place, and gives the grid with the coefficients of each step."""
    one_step, ringing = ThetaStep(grid, theta, dt), RingingWatch(theta, dt, reported)
    forcing = grid.forcing(0.0)
    for step in count():
        t = step * dt
        if step > 1 and grid.space.varies_in_time:
            grid = grid.at(t - (1 - theta) * dt)
            one_step, forcing = ThetaStep(grid, theta, dt), grid.forcing(t - dt)
        if step:
            old_forcing, forcing = forcing, grid.forcing(t)
            one_step.take(u, theta * forcing + (1 - theta) * old_forcing, t - dt, t)
        ringing.see(step, u, forcing, grid, one_step.solver)
        yield grid


def _remembering(
    grid: Discretised, theta: float, dt: float, u: Array, reported: frozenset[int]
) -> Iterator[Discretised]:
    steps = RememberingSteps(grid, theta, dt, u, max(reported, default=0))
    whole = {step for step in reported if step > GRADED_STEPS + 1}
    ringing = RingingWatch(steps.like[1], dt, whole, length=steps.like[0])
    for step in count():
        if step:
            steps.take(u, step)
        current = grid.at(step * dt)
        forcing = current.forcing(step * dt) if step in whole or step + 1 in whole else 0.0
        ringing.see(step, u, forcing, current, steps.solver)
        yield current
