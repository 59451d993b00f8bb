"""The θ-method."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.jumps import JumpWatch
from fracbc.evolution.newton import finite_slope, newton
from fracbc.evolution.options import DEFAULT_TAIL, Conditions, Stencils
from fracbc.evolution.problem import Problem
from fracbc.evolution.ringing import RingingWatch
from fracbc.evolution.schemes import require_stable, step_counts, theta_of
from fracbc.evolution.space import LinearMap
from fracbc.linalg.inverse import ConvergenceError
from fracbc.linalg.progress import progress_bar


@dataclass(frozen=True, eq=False)
class Solution:
    """`u[time, node]` at the times `t`, end nodes included.

    In several dimensions it is `u[time, i, j]`, and `x` holds one coordinate array an axis.
    """

    x: Array | tuple[Array, ...]
    t: Array
    u: Array

    def __repr__(self) -> str:
        nodes, first, last = "x".join(map(str, self.u.shape[1:])), self.t.min(), self.t.max()
        when = (
            f"{len(self.t)} times from {first:g} to {last:g}"
            if len(self.t) > 1
            else f"t = {last:g}"
        )
        values = f"u from {self.u.min():.4g} to {self.u.max():.4g}"
        return f"<Solution on {nodes} nodes at {when}: {values}>"


def integrate(
    problem: Problem,
    *,
    size: PerAxis[int],
    dt: float,
    times: ArrayLike,
    bc: Conditions = "dirichlet",
    scheme: str | float = "crank-nicolson",
    tail: PerAxis[str] = DEFAULT_TAIL,
    stencil: Stencils = "grunwald",
    progress: bool = False,
) -> Solution:
    """Solve `problem` from t = 0 by the θ-method and return it at `times`, multiples of `dt`.

    Operator, source and reaction all enter as θ · new + (1-θ) · old, so Crank-Nicolson has
    order 2 in time and every other scheme order 1. The linear system is factorised once.
    `size`, `bc`, `tail` and `stencil` are those of `fractional_operator`. A result that is
    probably not what was meant, such as one that rings, raises `ModelWarning`.
    """
    counts = step_counts(times, dt)
    grid = Discretised(problem, size, bc, tail, stencil)
    method = ThetaMethod(grid, theta_of(scheme), checks.number("dt", dt))
    u = np.empty((len(counts), *grid.shape))
    rows = defaultdict(list)
    for row, step in enumerate(counts):
        rows[step].append(row)
    with progress_bar(progress, "time steps", max(counts)) as tick:
        for step, state in enumerate(islice(method.states(counts), max(counts) + 1)):
            for row in rows.get(step, ()):
                u[row] = state
            if step:
                tick()
    return Solution(grid.x, np.array(times, float, ndmin=1), u)


class ThetaMethod:
    """Solves for the change of the free nodes in a step, so errors scale with that change."""

    def __init__(self, grid: Discretised, theta: float, dt: float) -> None:
        require_stable(grid.space, theta, dt)
        self._grid, self._theta, self._dt = grid, theta, dt
        self._system = grid.space.system(1 / dt, theta)
        self._solver = grid.space.solver(1 / dt, theta) if theta else None

    def states(self, reported: Iterable[int] = ()) -> Iterator[Array]:
        """The solution after 0, 1, 2, … steps, in one array that each step overwrites.

        It warns of a doubtful set-up, and of what spoils the states at the steps `reported`.
        """
        grid, theta, reported = self._grid, self._theta, frozenset(reported)
        grid.warn_of_set_up()
        jumps = JumpWatch(grid, reported)
        ringing = RingingWatch(grid, theta, self._dt, self._solver, reported)
        u, forcing = grid.initial(), grid.forcing(0.0)
        jumps.see(0, u)
        ringing.see(0, u, forcing)
        yield u
        for step in count(1):
            t = step * self._dt
            end_values, old_forcing, forcing = grid.end_values(t), forcing, grid.forcing(t)
            u[grid.ends] += theta * (end_values - u[grid.ends])
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    rate = grid.space.product(u)
                    rate += theta * forcing + (1 - theta) * old_forcing
                    u[grid.free] = _finite(self._advance(u[grid.free], rate, t))
            except (ConvergenceError, np.linalg.LinAlgError) as error:
                raise ConvergenceError(
                    f"the step from t = {t - self._dt:g} to {t:g} failed, with max |u| = "
                    f"{abs(u).max():.3g} before it: {error}. If the solution does not blow up "
                    "here, use a smaller dt"
                ) from error
            u[grid.ends] = end_values
            jumps.see(step, u)
            ringing.see(step, u, forcing)
            yield u

    def _advance(self, old: Array, rate: Array, t: float) -> Array:
        """The free nodes at time t; `rate` holds the linear terms that are already known."""
        grid, theta = self._grid, self._theta
        reacts = grid.problem.reaction is not None
        if reacts and theta < 1:
            rate += (1 - theta) * grid.reaction(old, t - self._dt)
        if self._solver is None:
            return old + self._dt * rate
        if not reacts:
            return old + self._solver(_finite(rate))

        def residual(new: Array) -> Array:
            return rate + theta * grid.reaction(new, t) - self._system(new - old)

        def linearise(new: Array) -> LinearMap:
            slope = finite_slope(grid.reaction_slope(new, t))
            return grid.space.solver(1 / self._dt - theta * slope, theta, reused=False)

        new = newton(residual, linearise, old, self._solver)
        self._require_resolved(old, new, t)
        return new

    def _require_resolved(self, old: Array, new: Array, t: float) -> None:
        """Past a blow-up the step's equation can still have roots, but they run backwards."""
        growth = self._theta * self._grid.reaction_slope(new, t)
        change = new - old
        if growth.max() * self._dt > 1 and abs(change).max() > 1e-8 * abs(old).max():
            curvature = np.vdot(change, self._system(change) - growth * change)
            if curvature < 0:
                raise ConvergenceError("the reaction grows faster than one step can follow")


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ConvergenceError("the solution is no longer finite")
    return values
