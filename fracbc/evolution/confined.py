"""The steady state of a flow that holds the mass together, though the ends are open.

Then A φ = 0 has a solution φ of finite mass, as in the Ornstein-Uhlenbeck process, and the steady
state is the multiple of φ that has the mass of the initial state. With S a small decay within the
window alone, S - A is regular, and φ is the fixed point of (S - A)⁻¹ S. Unlike steps in time, that
iteration does not have to wait for the far tails to fill.

Let ℓ be the conserved quantity, ℓᵀ A = 0, which is the mass unless a coefficient stands outside the
flux. As ℓᵀ v = ℓᵀ S (S - A)⁻¹ v, the iteration from (S - A)⁻¹ v ends at a multiple of φ that is
proportional to ℓᵀ v. So ℓ itself is never needed.
"""

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient
from fracbc.evolution.closed import require_balance
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.evolution.watches.outside import judge_data, missed_between_nodes
from fracbc.linalg.failures import FAILED_SOLVES, ConvergenceError

#: The decay within the window, over the rate at which the window is crossed; and the ever smaller
#: ones that are tried where parts of it exchange mass slowly.
_DECAYS = (1e-2, 1e-5, 1e-8)
_MOST_ITERATIONS, _SETTLED = 30, 1e-10
#: The mass is not conserved if an iteration changes it by more than this share.
_LEAK = 1e-5
#: Beyond this share of the way to the last node, at most this share of the mass should lie.
_FAR, _FAR_MASS = 1e-3, 1e-3
#: A tail of the initial state that is below this share of its peak at the last node brings no mass.
_NEGLIGIBLE = 1e-9


def confined_state(grid: Discretised, start: Array, forcing: Coefficient) -> Array | None:
    """The state on all nodes that `start` tends to, or None if its mass is not kept."""
    rate = grid.space.confining_rate()
    for decay in _DECAYS if rate else ():
        try:
            return _Iteration(grid, decay * rate).steady_state(start, forcing)
        except _UnsettledError:
            continue
        except FAILED_SOLVES as error:
            raise ConvergenceError(
                f"the steady state with the mass of `initial` was not found: {error}. The method "
                "has failed, which says nothing of the problem; try a closed box around the mass"
            ) from error
    if rate:
        raise ConvergenceError(
            "no isolated steady state was found: the flow holds the mass in parts that exchange it "
            "too slowly, or not at all. Integrate to the time that matters instead"
        )
    return None


class _UnsettledError(Exception):
    """The iteration needs a smaller decay."""


class _Iteration:
    """Its arrays are on the free nodes."""

    def __init__(self, grid: Discretised, decay: float) -> None:
        window = np.zeros(grid.points[0].shape)
        window[grid.window] = 1
        self._grid, self._window = grid, window[grid.free]
        self._decay = decay * self._window
        self._solver = grid.space.solver(self._decay, 1.0)

    def steady_state(self, start: Array, forcing: Coefficient) -> Array | None:
        grid, free = self._grid, self._grid.free
        density, kept = self._invariant_density()
        if kept > 1 + _LEAK:
            checks.warn(
                "the steady state is unstable",
                "a diffusivity outside the flux makes mass here, so time would lead away from it. "
                "Integrate in time, or write conservative=True",
            )
        if abs(kept - 1) > _LEAK:
            return None
        self._density, self._kept = density, kept
        u = np.where(abs(start) > _NEGLIGIBLE * abs(start).max(), start, 0.0)
        u[free] = 0
        forced = self._forced(grid.space.product(u) + forcing)
        total = self._mass(density)
        u[free] = forced + self._mass(start[free] - forced) / total * density

        if start.any() and self._rough_mass(density * self._far_nodes()) > _FAR_MASS * total:
            checks.warn(
                "the solution has not levelled off at the last node beyond an open end",
                "the flow holds the mass so weakly that part of it lies beyond 10^9 widths, so the "
                "level of the result is uncertain. Integrate to the time that matters instead",
            )
        missed = missed_between_nodes(grid, grid.problem.initial)[free]
        judge_data(self._rough_mass(missed), self._rough_mass(abs(start[free])))
        return u

    def _invariant_density(self) -> tuple[Array, float]:
        """φ with a sum of 1 in the window, and the share of it that an iteration keeps."""
        density = self._window / self._window.sum()
        for _ in range(_MOST_ITERATIONS):
            image = self._solver(self._decay * density)
            kept = self._level(image)
            previous, density = density, image / kept
            if self._has_settled(previous, density):
                return density, kept
        raise _UnsettledError

    def _mass(self, v: Array) -> float:
        """ℓᵀ v, but for a constant factor."""
        w = self._solver(v)
        size = self._level(abs(w))
        for _ in range(_MOST_ITERATIONS):
            previous, w = w, self._solver(self._decay * w) / self._kept
            if abs(self._level(w - previous)) <= _SETTLED * size:
                break
        return self._level(w)

    def _rough_mass(self, v: Array) -> float:
        """The same without the iteration, which hardly changes it."""
        return self._level(self._solver(v))

    def _forced(self, source: Array) -> Array:
        """One solution of A u + source = 0."""
        if not source.any():
            return source
        net, unit = self._mass(source), self._mass(self._window)
        volume = self._grid.space.weights().sum()
        require_balance(net / unit * volume, self._rough_mass(abs(source)) / unit * volume)
        source, u = source - net / unit * self._window, np.zeros(source.shape)
        for _ in range(_MOST_ITERATIONS):
            image = self._solver(self._decay * u + source)
            previous, u = u, image - self._level(image) * self._density
            if self._has_settled(previous, u):
                return u
        raise _UnsettledError

    def _level(self, v: Array) -> float:
        return float(np.vdot(self._window, v))

    def _has_settled(self, previous: Array, latest: Array) -> bool:
        return self._level(abs(latest - previous)) <= _SETTLED * self._level(abs(latest))

    def _far_nodes(self) -> Array:
        far = np.zeros(self._grid.points[0].shape, bool)
        for x, inner in zip(self._grid.points, self._grid.coordinates, strict=True):
            depths = np.maximum(inner[0] - x, x - inner[-1])
            far |= depths > _FAR * depths.max()
        return far[self._grid.free]
