"""Rough sizes of a problem's coefficients, which say how features of the solution move and spread.

A wave with the wavenumber k decays at the rate damping · k^α, where the *damping* is the
diffusivity, times |cos(πα/2)| under the directional operator. So in the time t, a point mass
spreads to the width (damping · t)^(1/α). These figures only guide the placing of elements, so
sampled values are good enough.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.problems.fields import Index, Points, Sampler, grid_points
from fracbc.problems.problem import operational_time
from fracbc.problems.pulse import Pulse
from fracbc.problems.shapes import Shape
from fracbc.problems.signatures import takes_time
from fracbc.solvers.error_control.task import Task

#: A coefficient is sampled at about this many points in all, and at this many times.
_POINTS, _TIMES = 256, 8
#: The step in u of the difference quotient of a reaction.
_SMALL_STATE = 1e-10
#: An element resolves a peak about this many times narrower than itself, on its edge.
_FINEST_NODES = 10
#: The widths at which a reaction's effect on a point mass is tried, as fractions of the domain.
_TRIAL_WIDTHS = np.geomspace(1e-40, 0.1, 66)


class Transport(NamedTuple):
    """The transport along one axis. Each pair is the least and the largest sampled value."""

    alpha: float
    damping: tuple[float, float]
    velocity: tuple[float, float]
    beta: tuple[float, float]
    time_order: float

    def elapsed(self, t: float) -> float:
        """The time in which an ordinary derivative in time would transport as far."""
        return operational_time(t, self.time_order)

    @property
    def speed(self) -> float:
        """The largest |velocity|."""
        return max(map(abs, self.velocity))

    def width(self, t: float, *, widest: bool = False) -> float:
        """The width to which a point mass spreads by the time t, at the least or most damping."""
        return (self.damping[widest] * self.elapsed(t)) ** (1 / self.alpha)

    def displacement(self, t: float) -> float:
        """How far the peak of a point mass moves in the time t, by advection and by skewness."""
        skew = float(np.mean(self.beta)) * math.tan(math.pi * self.alpha / 2) * (self.alpha > 1)
        return float(np.mean(self.velocity)) * self.elapsed(t) + skew * self.width(t)

    def boundary_layer(self, speed: float) -> float:
        """The width within which diffusion outweighs advection at this speed. It needs α > 1."""
        with np.errstate(over="ignore"):
            return float(np.float64(self.damping[0] / speed) ** (1 / (self.alpha - 1)))


def transport_along(task: Task, index: int) -> Transport:
    """Sample the coefficients of the axis `index`."""
    alpha = task.axes[index]["alpha"]
    factor = 1.0 if task.problem.operator == "laplacian" else -math.cos(math.pi * alpha / 2)
    diffusivity, velocity, beta = (
        _sampled_range(task, index, name) for name in ("diffusivity", "velocity", "beta")
    )
    least, most = (factor * max(value, 0.0) for value in diffusivity)
    return Transport(alpha, (least, most), velocity, beta, task.problem.time_order)


def growth_rate(task: Task) -> float:
    """The largest ∂f/∂u of the reaction f at u = 0 and t = 0; or 0, if none is positive."""
    grid, part = _sample_points(task)
    points = tuple(x[part] for x in grid)
    slopes = (
        _reaction_at(task, _SMALL_STATE, points) - _reaction_at(task, 0, points)
    ) / _SMALL_STATE
    return float(np.nan_to_num(slopes, posinf=0).max(initial=0.0))


def nonlinear_width(task: Task, transport: Transport) -> float:
    """The width of element that resolves how a nonlinear reaction changes an initial point mass.

    While the mass m spreads to the width w, its peak is u = m / w^d, and the time w^α / damping
    passes. In that time the reaction f changes it by about the fraction f(u) / u times as much, of
    which a linear part does no harm. The result is infinite if no width matters, and 0 if all do.
    """
    pulse, domain = task.problem.initial, task.axes[0]["domain"]
    if not isinstance(pulse, Pulse) or task.problem.reaction is None or not pulse.mass:
        return np.inf
    harmless, points = 0.0, tuple(np.array([x]) for x in pulse.point(len(task.axes)))
    for width in np.ptp(domain) * _TRIAL_WIDTHS:
        peak = pulse.mass / width ** len(task.axes)
        rates = [_reaction_at(task, u, points) / u for u in (peak, peak / 2)]
        change = abs(rates[0] - rates[1]).max() * width**transport.alpha
        if not change <= _FINEST_NODES * task.tol * transport.damping[0]:
            return harmless
        harmless = float(width)
    return np.inf


def _reaction_at(task: Task, u: float, points: Points) -> Array:
    """The reaction for this u at the `points`, at t = 0. It is NaN if it fails."""
    if task.problem.reaction is None:
        return np.zeros(1)
    with suppress(Exception), np.errstate(all="ignore"):
        sampler = Sampler("reaction", task.problem.reaction, points, lenient=True)
        return sampler.unchecked((np.full(points[0].shape, u),), 0.0)
    return np.full(1, np.nan)


def _sample_points(task: Task) -> tuple[Points, Index]:
    """A grid over the domain's box, and the index of its points that lie in the domain."""
    count, domain = round(_POINTS ** (1 / len(task.axes))), task.problem.domain
    fractions = (np.arange(count) + 0.5) / count
    points = grid_points(tuple(np.interp(fractions, [0, 1], axis["domain"]) for axis in task.axes))
    return points, (domain.contains(points),) if isinstance(domain, Shape) else ...


def _sampled_range(task: Task, index: int, name: str) -> tuple[float, float]:
    field, axes = task.axes[index][name], len(task.axes)
    if isinstance(field, float):
        return field, field
    points, part = _sample_points(task)
    times: list[tuple[float, ...]] = [()]
    if name != "beta" and takes_time(field, axes):
        end = 0.0 if task.times is None else task.times.max()
        # The golden ratio keeps the samples out of step with a periodic coefficient.
        times = [(end * (0.618 * n % 1),) for n in range(1, _TIMES + 1)]
    values: Array = np.zeros(1)
    # If the function fails, the solver will report that.
    with suppress(Exception), np.errstate(all="ignore"):
        sampler = Sampler(name, field, points, part, lenient=True)
        values = np.nan_to_num([sampler.unchecked((), *time) for time in times], posinf=0, neginf=0)
    return (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
