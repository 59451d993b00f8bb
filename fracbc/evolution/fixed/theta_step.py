"""One step of the θ-method."""

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.evolution.fixed.schemes import require_stable
from fracbc.evolution.newton import finite_slope, newton
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.spaces.space import LinearMap
from fracbc.linalg.failures import FAILED_SOLVES, ConvergenceError

_REFINEMENTS = 3


class ThetaStep:
    """Solves for the change of the free nodes, so errors scale with that change."""

    def __init__(self, grid: Discretised, theta: float, dt: float) -> None:
        space = grid.space
        require_stable(space, theta, dt)
        self._grid, self._theta, self._dt = grid, theta, dt
        self._system = space.system(1 / dt, theta)
        #: It inverts I / dt - θ A, and is None if θ = 0.
        self.solver = (
            space.solver(1 / dt, theta, reused=not space.varies_in_time) if theta else None
        )

    def take(self, u: Array, forcing: Coefficient, start: float, t: float) -> None:
        """Bring u from the time `start` to t, in place. `forcing` is the mean over the step."""
        grid, end_values = self._grid, self._grid.end_values(t)
        u[grid.ends] += self._theta * (end_values - u[grid.ends])
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                u[grid.free] = _finite(self._advance(u, forcing, t))
        except FAILED_SOLVES as error:
            raise ConvergenceError(
                f"the step from t = {start:g} to {t:g} failed, with max |u| = "
                f"{abs(u).max():.3g} before it: {error}. Use a smaller dt; or leave dt out, "
                "for steps that adapt and that tell whether the solution does blow up"
            ) from error
        u[grid.ends] = end_values
        grid.require_defined(u[grid.free], t)

    def _advance(self, u: Array, forcing: Coefficient, t: float) -> Array:
        """The free nodes at time t. The given nodes of u already hold their mean over the step."""
        grid, theta, old = self._grid, self._theta, u[self._grid.free]
        reacts = grid.problem.reaction is not None
        if reacts and theta < 1:
            forcing = forcing + (1 - theta) * grid.reaction(old, t - self._dt)
        rate = grid.space.product(u)
        rate += forcing
        if self.solver is None:
            return old + self._dt * rate
        # Huge rates beside a wall nearly cancel, and their rounding would change the mass. The
        # state in the middle of the step has none, so the equation is evaluated there anew.
        cancels = grid.space.has_walls and self._dt * abs(rate).max() > 1e3 * abs(old).max()

        def linear_residual(new: Array) -> Array:
            if not cancels:
                return rate - self._system(new - old)
            middle = u.copy()
            middle[grid.free] += theta * (new - old)
            return grid.space.product(middle) + forcing - (new - old) / self._dt

        if not reacts:
            new = old + self.solver(_finite(rate))
            for _ in range(_REFINEMENTS if cancels else 0):
                change = self.solver(linear_residual(new))
                new += change
                if abs(change).max() <= 1e-13 * abs(new).max():
                    break
            return new

        def residual(new: Array) -> Array:
            return linear_residual(new) + theta * grid.reaction(new, t)

        def linearise(new: Array) -> LinearMap:
            slope = finite_slope(grid.reaction.slope(new, t))
            return grid.space.solver(1 / self._dt - theta * slope, theta, reused=False)

        new = newton(residual, linearise, old, self.solver, lambda: grid.reaction.resolution)
        self._require_resolved(old, new, t)
        return new

    def _require_resolved(self, old: Array, new: Array, t: float) -> None:
        """Past a blow-up the step's equation can still have roots, but they run backwards."""
        growth = self._theta * self._grid.reaction.slope(new, t)
        change = new - old
        if growth.max() * self._dt > 1 and abs(change).max() > 1e-8 * abs(old).max():
            curvature = np.vdot(change, self._system(change) - growth * change)
            if curvature < 0:
                raise ConvergenceError("the reaction grows faster than one step can follow")


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ConvergenceError("the solution is no longer finite")
    return values
