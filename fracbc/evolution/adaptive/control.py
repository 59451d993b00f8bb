"""Step control over one piece of time, in which the data is smooth.

A solver is costly to set up, so every step is the piece's length over a power of two. Outputs in
between are interpolated, or get a step of their own where that is not accurate enough.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.evolution.adaptive.gauge import Gauge
from fracbc.evolution.adaptive.schedule import Schedule
from fracbc.evolution.adaptive.stages import Point, Stages
from fracbc.evolution.adaptive.tableau import ORDER
from fracbc.linalg.inverse import ConvergenceError

_FIRST_LEVEL, _LAST_LEVEL = 4, 48
#: With fewer steps to go, longer ones would not repay their solver.
_WORTH_A_SOLVER = 15
_MOST_STEPS = 100_000
#: The shares of the tolerance that a step, and the iteration in a stage, may use.
_STEP_SHARE, _STAGE_SHARE = 0.5, 0.05
_MOST_AMPLIFIED = 1e3
_INTERPOLATED_FROM = 6


def stepped_states(
    stages: Stages,
    start: Point,
    times: Sequence[float],
    tol: float,
    gauge: Gauge,
    schedule: Schedule,
) -> Iterator[Array]:
    """The free nodes at each of the increasing `times`, of which the last ends the piece."""
    pending, recent = deque(times), deque([start], _INTERPOLATED_FROM)
    for point in _steps(stages, start, times, tol, gauge, schedule):
        recent.append(point)
        # An output waits until it lies in the middle of the points that interpolate it.
        ready = point.t if point.t == times[-1] else recent[max(len(recent) - 3, 0)].t
        while pending and pending[0] <= ready:
            yield _between(stages, recent, pending.popleft(), tol, gauge)


def _steps(
    stages: Stages, old: Point, times: Sequence[float], tol: float, gauge: Gauge, schedule: Schedule
) -> Iterator[Point]:
    first, length = old.t, times[-1] - old.t
    level, done, slope = _FIRST_LEVEL, 0.0, stages.slope(old)
    # A solution that starts from nothing is measured against what the first try finds.
    early_size, early_until = 0.0, 0.0
    for _ in range(_MOST_STEPS):
        h = length / 2**level
        later = times[bisect_right(times, old.t)] - old.t - h
        size, result = max(gauge.size(old.u, later), early_size * (done < early_until)), None
        if schedule.is_smooth(old.t, old.t + h, tol):
            slack = _STAGE_SHARE * tol * (size or h * gauge.size(old.rate))
            with np.errstate(all="ignore"):
                result = stages.step(old, h, slope, slack or tol**2)
        excess = 2.0**ORDER
        if result is not None:
            new, error = result
            size = max(size, gauge.size(new.u, later))
            if not early_until and size:
                early_size, early_until = min(size, gauge.size(new.u, later)), done + 0.5**level
            error = error * _amplification(slope, new.u, size, times[-1] - new.t)
            excess = gauge.share(error, new.u, size, later) / (_STEP_SHARE * tol)
        if excess > 1:
            level += math.ceil(min(math.log2(excess) / ORDER, 3))
            if level > _LAST_LEVEL or first + length * (done + 0.5**level) == old.t:
                raise ConvergenceError(
                    f"the steps shrank to nothing at t = {old.t:g}, where max |u| = "
                    f"{abs(old.u).max():.3g}: the solution blows up there, or the data does"
                )
            continue
        done += 0.5**level
        old = new._replace(t=times[-1] if done == 1 else first + length * done)
        yield old
        if done == 1:
            return
        slope = stages.slope(old)
        # A step doubles only where longer ones end too, so the last one lands on the end.
        while excess < 0.8 / 2**ORDER and done % 0.5 ** (level - 1) == 0:
            if (1 - done) * 2**level < _WORTH_A_SOLVER:
                break
            level, excess = level - 1, max(excess, 1e-4) * 2**ORDER
    raise ConvergenceError(f"{_MOST_STEPS} steps reached only t = {old.t:g}; allow a larger tol")


def _amplification(slope: Coefficient, u: Array, size: float, remaining: float) -> Coefficient:
    """Where the reaction makes small values grow, as ahead of a front, so it does their errors."""
    if np.max(slope) <= 0:
        return 1.0
    growth = np.exp(np.clip(slope * remaining, 0, math.log(_MOST_AMPLIFIED)))
    return np.clip(size / np.maximum(abs(u), np.finfo(float).tiny ** 0.5), 1, growth)


def _between(stages: Stages, recent: Sequence[Point], t: float, tol: float, gauge: Gauge) -> Array:
    """By Newton's formula, nearest points first, so that its last term is the error."""
    points = sorted(recent, key=lambda point: abs(point.t - t))
    if points[0].t == t:
        return points[0].u
    table, u, factor = [point.u for point in points], points[0].u, 1.0
    span = abs(points[-1].t - t)
    for order in range(1, len(points)):
        gaps = [(b.t - a.t) / span for a, b in zip(points, points[order:], strict=False)]
        table = [(b - a) / gap for a, b, gap in zip(table, table[1:], gaps, strict=False)]
        factor *= (t - points[order - 1].t) / span
        u = u + factor * table[0]
    if gauge.share(factor * table[0], u, gauge.size(u)) <= tol:
        return u
    old = max((point for point in recent if point.t < t), key=lambda point: point.t)
    result = stages.step(old, t - old.t, stages.slope(old), _STAGE_SHARE * tol * gauge.size(u))
    if result is None:
        raise ConvergenceError(f"the step from t = {old.t:g} to {t:g} did not converge")
    return result[0].u
