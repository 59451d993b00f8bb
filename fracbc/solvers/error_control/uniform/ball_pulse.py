"""A point mass that spreads in a ball with an absorbing boundary, to a requested accuracy.

Equally spaced grids would need millions of nodes for the narrow peak. But the solution is the
ball's heat kernel, whose series in `ball_kernel.py` converges fast. Its degree is raised until
Richardson's estimate meets the tolerance. A grid serves only to present the result.

On the whole space the kernel has the Fourier transform exp(-t |k|^α), which tells in advance how
narrow the peak is.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fracbc.checks import Array, Diagnostic
from fracbc.deadline import stopping_at
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems.pulse import Pulse
from fracbc.problems.shapes import Ball
from fracbc.solutions.interpolation import interpolate_at_points
from fracbc.solutions.results import Solution
from fracbc.solvers.error_control.budget import NO_TIME_AT_ALL, OUT_OF_TIME
from fracbc.solvers.error_control.task import Task, tolerance_not_reached
from fracbc.solvers.error_control.uniform.ball_kernel import BallKernel, ball_kernel
from fracbc.solvers.error_control.uniform.costs import MOST_STORED_VALUES
from fracbc.solvers.error_control.uniform.estimate import max_norms, remaining_error
from fracbc.solvers.error_control.uniform.grids import discretised

#: The degrees that are tried. They grow by √2, up to one that takes about ten seconds.
_DEGREES = [round(2 ** (k / 2)) for k in range(8, 21)]
#: Harmonics below this fraction of `tol` are left out. It is small, since there may be many.
_NEGLIGIBLE_FRACTION = 1e-4
#: By the dimension, the range of the cells per axis on which the result is presented.
_CELLS = {1: (64, 20_000), 2: (32, 512), 3: (16, 96)}


def is_pulse_in_ball(task: Task) -> bool:
    """Whether the solution is a ball's heat kernel, with a peak that its series can resolve."""
    problem, axis = task.problem, task.axes[0]
    data = [problem.source, problem.exterior, problem.reaction, *(a["velocity"] for a in task.axes)]
    if not (
        isinstance(problem.domain, Ball)
        and isinstance(problem.initial, Pulse)
        and isinstance(axis["diffusivity"], float)
        and not (any(data) or problem.has_memory)
        and len(times := _scaled_times(task, problem.domain))
    ):
        return False
    # Wavenumbers with t |k|^α above this make up the fraction `tol` of the peak.
    exponent = special.gammainccinv(len(task.axes) / axis["alpha"], task.tol)
    return bool(times[0] * _DEGREES[-2] ** axis["alpha"] > exponent)


def solve_pulse_in_ball(task: Task) -> tuple[Solution, list[Diagnostic]]:
    """Solve a task for which `is_pulse_in_ball`, and return the result and its warnings."""
    ball, pulse, asked = task.problem.domain, task.problem.initial, task.times
    assert isinstance(ball, Ball) and isinstance(pulse, Pulse) and asked is not None
    times = _scaled_times(task, ball)
    # This also refuses a pulse outside the ball, and a boundary condition other than Dirichlet's.
    discrete = discretised(task, [_cells_to_present(task, times[0], len(asked))] * len(task.axes))
    initial = discrete.initial()
    position = (np.array(pulse.point(len(task.axes))) - ball.center) / ball.radius
    kernel, error, reason = _converged_kernel(task, float(np.linalg.norm(position)), times)
    rows = np.unique(np.append(0, asked)).searchsorted(asked)
    expansion = _SpreadingPulse(
        ball, pulse.mass, position, kernel, discrete.coordinates, initial, rows
    )
    interpolant = discrete.interpolant(asked)._replace(expansion=expansion)
    u = expansion.at(discrete.points)
    diagnostics = [tolerance_not_reached(error, task.tol, reason)] if error > task.tol else []
    return Solution(discrete.x, asked, u, error=error, _interpolant=interpolant), diagnostics


@dataclass(frozen=True, eq=False)
class _SpreadingPulse:
    """The `Expansion` of the solution: the unit ball's `kernel`, moved, turned and scaled."""

    ball: Ball
    initial_mass: float
    #: The position of the pulse in the unit ball.
    position: Array
    kernel: BallKernel
    #: No series represents the pulse at t = 0. There it is `initial`, on the grid `axes`.
    axes: tuple[Array, ...]
    initial: Array
    #: For each output time, 0 if it is t = 0, and otherwise its number among the kernel's, from 1.
    rows: Array

    def at(self, points: tuple[Array, ...]) -> Array:
        """`values[time, point…]` at points of the bounding box."""
        dimension, radius = len(self.axes), self.ball.radius
        at_start = interpolate_at_points(self.axes, self.initial, points, [None] * dimension)
        x = (np.stack(np.broadcast_arrays(*points), axis=-1) - self.ball.center) / radius
        x = x.reshape(-1, dimension)
        r = np.linalg.norm(x, axis=1)
        inside = r < 1
        # At the centre, and for a pulse there, u does not depend on the angle.
        lengths = np.maximum(r[inside] * np.linalg.norm(self.position), np.finfo(float).tiny)
        values = np.zeros((1 + len(self.kernel.coefficients), len(r)))
        values[1:, inside] = self.kernel.at(r[inside], x[inside] @ self.position / lengths)
        values *= self.initial_mass / radius**dimension
        values[0] = at_start.ravel()
        return values[self.rows].reshape(len(self.rows), *at_start.shape)

    def mass(self) -> Array:
        """The integral over the ball at each time."""
        return self.initial_mass * np.append(1, self.kernel.mass())[self.rows]


def _scaled_times(task: Task, ball: Ball) -> Array:
    """The distinct output times t > 0, in the units that make the radius and the diffusivity 1."""
    times = np.empty(0) if task.times is None else np.unique(task.times[task.times > 0])
    return times * task.axes[0]["diffusivity"] / ball.radius ** task.axes[0]["alpha"]


def _converged_kernel(task: Task, start: float, times: Array) -> tuple[BallKernel, float, str]:
    """The kernel from the radius `start`, its relative error, and why that may be above `tol`."""
    alpha, dimension = task.axes[0]["alpha"], len(task.axes)
    # The basis lacks the term distance^(3α/2) at the boundary, which limits the error to
    # degree^(-3α). An order is counted here by the halvings of the error in one step of √2.
    order = min(3 * alpha, 2) / 2
    kernels: list[BallKernel] = []
    error, negligible = np.inf, _NEGLIGIBLE_FRACTION * task.tol
    for degree in _DEGREES:
        try:
            with stopping_at(task.budget.cut_off(has_result=bool(kernels))):
                kernel = ball_kernel(alpha, dimension, start, times, degree, negligible)
        except TimeoutError:
            if not kernels:
                raise ConvergenceError(NO_TIME_AT_ALL) from None
            return kernels[-1], error, OUT_OF_TIME
        kernels = [*kernels[-2:], kernel]
        if len(kernels) == 3 and (error := _error_of_last(kernels, order)) <= task.tol:
            break
    return kernels[-1], error, "the series for the ball converges too slowly"


def _error_of_last(kernels: list[BallKernel], order: float) -> float:
    """The relative error of the last of three kernels, at its worst time."""
    _, radial, angular = kernels[-1].coefficients.shape
    r = np.sin(np.linspace(0, np.pi / 2, 2 * radial))
    cosine = np.cos(np.linspace(0, np.pi, 2 * angular if kernels[-1].dimension > 1 else 2))
    coarse, middle, fine = (kernel.on_polar_grid(r, cosine) for kernel in kernels)
    errors = remaining_error(max_norms(middle - coarse), max_norms(fine - middle), order)
    return float(np.max(errors / np.maximum(max_norms(fine), np.finfo(float).tiny)))


def _cells_to_present(task: Task, first_time: float, outputs: int) -> int:
    """The cells per axis with which linear interpolation is about as accurate as `tol`."""
    alpha, dimension = task.axes[0]["alpha"], len(task.axes)
    # |Δu| / u at the peak is the mean of |k|². In the end it is that of the first mode, below π².
    mean_square = special.poch(dimension / alpha, 2 / alpha) / first_time ** (2 / alpha)
    spacing = math.sqrt(8 * task.tol / max(mean_square, np.pi**2))
    fewest, most = _CELLS[dimension]
    in_memory = (MOST_STORED_VALUES / outputs) ** (1 / dimension)
    return max(fewest, 2 * math.ceil(min(2 / spacing, most, in_memory) / 2))
