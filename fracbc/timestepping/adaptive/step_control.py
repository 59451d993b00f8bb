"""Step size control for the embedded Runge-Kutta pair, over an interval with smooth data.

The problem is u' = A u + g(t) + f(u, t), or the same with a derivative of order γ < 1 in time,
which a `TimeKernel` describes. A step of length h is accepted if

    local error estimate · growth · decay ≤ tol / 2 · max |u|,

where `growth` is how much the reaction f may amplify an error, and `decay` how much of it the
kernel keeps until the next output. See Hairer, Nørsett and Wanner, Solving Ordinary
Differential Equations I, Section II.4.

Each new step size needs a new linear solver, which is costly. So the steps are dyadic: at *level*
n, h = (the interval's length) / 2^n. Outputs between steps are interpolated, or get steps of their
own where that is not accurate enough.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence, Set

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.deadline import check_deadline
from fracbc.diagnostics.rounding import RoundingMonitor
from fracbc.linalg.failures import ConvergenceError
from fracbc.timestepping.adaptive.breakpoints import Breakpoints
from fracbc.timestepping.adaptive.dense_output import INTERPOLATION_POINTS, interpolate
from fracbc.timestepping.adaptive.error_norm import ErrorNorm
from fracbc.timestepping.adaptive.runge_kutta import RungeKutta, StepPoint
from fracbc.timestepping.adaptive.tableau import ORDER
from fracbc.timestepping.kernels.interface import TimeKernel

#: The first step is tried at this level or a finer one, and none is taken beyond the last level.
_FIRST_LEVEL, _LAST_LEVEL = 4, 200
#: The most halvings after one rejected step, as the estimate of a poor step is itself poor.
_MOST_HALVINGS = 3
#: A step below this fraction of the time so far is lost in the rounding of t.
_SHORTEST_STEP = 2.0**-48
#: The failure of a step is called a blow-up if u would double within this many such steps.
_BLOW_UP = 1e6
#: A step is doubled if its error would then be below this fraction of what is allowed,
_DOUBLING_SAFETY = 0.8
#: and if at least this many steps remain, so that the longer ones repay their new solver.
_WORTH_A_SOLVER = 15
#: After so many attempted steps the run is given up.
_MAX_STEPS = 100_000
#: Local errors add up, so beyond this many attempts the tolerance falls like 1 / their number,
_MANY_STEPS = 100
#: but not below this relative error, which rounding in the solves can reach.
_ROUNDING = 3e-11
#: The fractions of the tolerance that a step, and the iteration within a stage, may use.
_STEP_FRACTION, _STAGE_FRACTION = 0.5, 0.2
#: A cap on the predicted growth of errors. Without it, an unstable state would stall the steps.
_LARGEST_GROWTH = 1e3
#: The error allowed is at least this multiple of the rounding within the reaction, which would
#: otherwise count as an error of the steps.
_ROUNDING_MARGIN = 10


class StepController:
    """Drives `method` so that each local error, as `error_norm` measures it, is below `tol`."""

    def __init__(
        self, method: RungeKutta, tol: float, error_norm: ErrorNorm, breakpoints: Breakpoints
    ) -> None:
        self._method, self._kernel, self._tol = method, method.kernel, tol
        self._error_norm, self._breakpoints = error_norm, breakpoints

    def outputs(
        self,
        start: StepPoint,
        times: Sequence[float],
        rounding: RoundingMonitor,
        snapshots: Set[float] = frozenset(),
    ) -> Iterator[StepPoint]:
        """The solution at each of the increasing `times`, of which the last ends the interval.

        Only that last point has a right-hand side and a history from which steps may go on. At
        those times that are `snapshots`, the solution at the next step is good enough.
        """
        pending, recent = deque(times), deque([start], INTERPOLATION_POINTS)
        outputs = [t for t in times[:-1] if t not in snapshots] + [times[-1]]
        level = self._first_level(outputs[0] - start.t, times[-1] - start.t)
        for point in self._accepted_steps(start, outputs, level):
            recent.append(point)
            rounding.observe(point.u, point.t)
            # An output waits until it lies in the middle of the points that interpolate it.
            middle = recent[max(len(recent) - INTERPOLATION_POINTS // 2, 0)]
            ready_until = point.t if point.t == times[-1] else middle.t
            while pending and pending[0] <= ready_until:
                t = pending.popleft()
                if t in snapshots:
                    u = next(later.u for later in recent if later.t >= t)
                else:
                    u = self._between_steps(recent, t)
                yield point if t == point.t else point._replace(t=t, u=u)

    def _between_steps(self, recent: Sequence[StepPoint], t: float) -> Array:
        """u at time t: by interpolation if that meets the tolerance, else by steps of its own."""
        u, error = interpolate(recent, t)
        if self._error_norm.relative_error(error, u, self._error_norm.size(u)) <= self._tol:
            return u
        before = max((point for point in recent if point.t < t), key=lambda point: point.t)
        (last,) = deque(self._accepted_steps(before, [t], level=0), maxlen=1)
        return last.u

    def _first_level(self, to_first_output: float, length: float) -> int:
        """The level of the first step. For γ < 1, its error is only of order h^(1 + γ)."""
        if self._kernel.order == 1:
            return _FIRST_LEVEL
        h = to_first_output * self._tol ** (1 / (1 + self._kernel.order))
        return min(max(round(math.log2(length / h)), _FIRST_LEVEL), _LAST_LEVEL - _MOST_HALVINGS)

    def _accepted_steps(
        self, old: StepPoint, times: Sequence[float], level: int
    ) -> Iterator[StepPoint]:
        """The points from `old` to the last of `times`. The first step is tried at `level`."""
        method, kernel, norm = self._method, self._kernel, self._error_norm
        start, length = old.t, times[-1] - old.t
        # The fraction of the interval that is done. As a sum of powers of two, it is exact.
        done, reaction_slope = 0.0, method.slope(old)
        # A solution that starts from zero, or that its forcing more than doubles in one step, has
        # no size to measure errors against. Until that step's end, the size it found serves.
        early_size, early_until = 0.0, 0.0
        for attempts in range(1, _MAX_STEPS):
            check_deadline()
            tol = max(self._tol * min(1, _MANY_STEPS / attempts), _ROUNDING)
            h, next_output = length / 2**level, times[bisect_right(times, old.t)]
            diffusion_time, decay = kernel.error_decay(h, next_output - old.t - h)
            size = max(norm.size(old.u, diffusion_time), early_size * (done < early_until))
            size = max(size, _ROUNDING_MARGIN * method.reaction_rounding / tol)
            result = None
            if self._breakpoints.is_smooth(old.t, old.t + h, self._tol):
                scale = size or kernel.integral(h) * norm.size(old.right_hand_side) or self._tol
                growth = _error_growth(kernel, reaction_slope, old.u, size, times[-1] - old.t)
                with np.errstate(all="ignore"):
                    result = method.step(
                        old, h, reaction_slope, _STAGE_FRACTION * tol * scale / growth
                    )
            # The error over what is allowed. A step without a result is halved once.
            error_ratio = 2.0**ORDER
            if result is not None:
                new, error = result
                new_size = norm.size(new.u, diffusion_time)
                lacks_size = not size or (new_size > 2 * size and np.max(reaction_slope) <= 0)
                if lacks_size and not early_until:
                    early_size, early_until = new_size, (done + 0.5**level) * (new_size > 0)
                at_output = error * growth * decay
                relative = norm.relative_error(
                    at_output, new.u, max(size, new_size), diffusion_time
                )
                error_ratio = relative / (_STEP_FRACTION * tol)
            if error_ratio > 1:
                level += math.ceil(min(math.log2(error_ratio) / ORDER, _MOST_HALVINGS))
                if level > _LAST_LEVEL or length / 2**level < _SHORTEST_STEP * old.t:
                    raise _step_failure(kernel, old, h)
                continue
            done += 0.5**level
            old = new._replace(t=times[-1] if done == 1 else start + length * done)
            yield old
            if done == 1:
                return
            reaction_slope, level = method.slope(old), _next_level(level, done, error_ratio)
        raise ConvergenceError(f"{_MAX_STEPS} steps reached only t = {old.t:g}; allow a larger tol")


def _next_level(level: int, done: float, error_ratio: float) -> int:
    """The level after an accepted step, whose error over what is allowed was `error_ratio`.

    A step doubles only at a multiple of its new length, so that the last one lands on the end.
    """
    while error_ratio < _DOUBLING_SAFETY / 2**ORDER and done % 0.5 ** (level - 1) == 0:
        if (1 - done) * 2**level < _WORTH_A_SOLVER:
            break
        # However small the estimate, the floor allows at most two doublings at a time.
        level, error_ratio = level - 1, max(error_ratio, 1e-4) * 2**ORDER
    return level


def _error_growth(
    kernel: TimeKernel, reaction_slope: Coefficient, u: Array, size: float, remaining: float
) -> Coefficient:
    """The factor by which the reaction may amplify an error at each node in the time `remaining`.

    Ahead of a front, an error grows with the small value of u there, at the rate
    ∂f/∂u = `reaction_slope`, until that value has reached the `size` of the solution.
    """
    if np.max(reaction_slope) <= 0:
        return 1.0
    # The Mittag-Leffler function E_γ(x) grows like exp(x^(1/γ)), and E_1 is the exponential.
    x = np.clip(
        reaction_slope * kernel.integral(remaining), 0, math.log(_LARGEST_GROWTH) ** kernel.order
    )
    until_full_size = size / np.maximum(abs(u), np.finfo(float).tiny ** 0.5)
    return np.clip(until_full_size, 1, np.exp(x ** (1 / kernel.order)))


def _step_failure(kernel: TimeKernel, old: StepPoint, h: float) -> ConvergenceError:
    """The error to raise when not even the shortest step, of length h, was accepted."""
    peak = abs(old.u).argmax()
    u, rate = old.u.flat[peak], old.right_hand_side.flat[peak]
    if not np.isfinite(old.right_hand_side).all():
        cause = "the reaction is not finite at those values"
    elif u * rate > 0 and abs(u) < abs(rate) * kernel.integral(_BLOW_UP * h):
        cause = "the solution blows up there, or the data does"
    else:
        cause = (
            "no step met the tolerance, though the solution is not growing fast. A reaction or "
            "data that is not smooth can cause that; try a larger tol, or a dt with implicit-euler"
        )
    return ConvergenceError(
        f"the steps shrank to nothing at t = {old.t:g}, where max |u| = {abs(u):.3g}: {cause}"
    )
