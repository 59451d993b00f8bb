"""Problems in a box whose solution operator is a tensor product of those on lines.

With constant coefficients, the directional operator is a sum of operators that each act along one
axis, and so commute. Its exponential is then the tensor product of theirs, provided that nothing is
added at the boundary or inside. That is used in two ways:

- A point mass is a product itself, and stays one. Each factor is solved on its own line.
- Any other initial state is multiplied by the exponential of each axis, which is a small matrix.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import Ends
from fracbc.discretisation.spectral.basis import along
from fracbc.problems import inspection
from fracbc.problems.problem import Problem
from fracbc.problems.pulse import Pulse
from fracbc.problems.shapes import Shape
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.semidiscrete.spectral.directional import IntervalOperator, directional_operators
from fracbc.semidiscrete.spectral.grid import SpectralGrid
from fracbc.semidiscrete.spectral.problem import SpectralProblem
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS
from fracbc.solvers.error_control.preparation import prepare_task
from fracbc.solvers.error_control.spectral.trials import Trials
from fracbc.solvers.error_control.task import Task
from fracbc.timestepping.adaptive.squaring import propagated

#: Each output time takes an exponential of its own, so with more a Krylov method is faster.
_MOST_TIMES = 50


def factors_of(task: Task) -> list[Task]:
    """One task per axis, whose solutions multiply to that of `task`; or none, if it has none."""
    pulse, count, factors = task.problem.initial, len(task.axes), []
    if isinstance(pulse, Pulse) and _is_tensor_product(task):
        # The maximum of a product is the product of the maxima, so the factors 1 + error multiply.
        tol = (1 + task.tol) ** (1 / count) - 1
        for index, x in enumerate(pulse.point(count)):
            line = _along_axis(task, index, Pulse(x, 1.0 if index else pulse.mass))
            bc = task.axes[index]["bc"]
            factors.append(prepare_task(line, bc, task.times, task.breaks, tol, task.budget))
    return factors


def trials_of(task: Task, reference: SemidiscreteProblem, cuts: Sequence[Array]) -> Trials:
    """The trials of a task, by the exponentials of the axes if those apply."""
    has_few_times = task.times is not None and len(task.times) <= _MOST_TIMES
    is_product = has_few_times and _is_tensor_product(task)
    return (_TensorTrials if is_product else Trials)(task, reference, cuts)


def _is_tensor_product(task: Task) -> bool:
    problem, count = task.problem, len(task.axes)
    end_values = inspection.end_values_per_axis(problem, count)
    return (
        count > 1
        and task.times is not None
        and (problem.operator == "directional" or task.axes[0]["alpha"] == 2)
        and not (problem.has_memory or isinstance(problem.domain, Shape))
        and all(field is None for field in (problem.source, problem.reaction, problem.exterior))
        and all(isinstance(axis[name], float) for axis in task.axes for name in COEFFICIENTS)
        and not any(value for pair in end_values for value in pair)
    )


def _along_axis(task: Task, index: int, initial: Pulse | float) -> Problem:
    """The problem on the line along the axis `index`, with this initial state."""
    axis, end_values = (
        task.axes[index],
        inspection.end_values_per_axis(task.problem, len(task.axes)),
    )
    coefficients = {name: axis[name] for name in COEFFICIENTS}
    boundary = Ends(*end_values[index])
    return Problem(axis["alpha"], axis["domain"], initial, boundary=boundary, **coefficients)


class _TensorTrials(Trials):
    """Trials that apply the exponential of one axis after another."""

    def _integrate(
        self, discrete: SpectralProblem, initial: Array, times: Array, waits: Array, tol: float
    ) -> Iterator[Array]:
        axes = range(initial.ndim)
        per_axis = [self._exponentials(discrete, index, times, tol / len(axes)) for index in axes]
        for exponentials in zip(*per_axis, strict=True):
            u = initial
            for axis, exponential in enumerate(exponentials):
                u = along(exponential, u, axis)
            yield u[discrete.free]

    def _exponentials(
        self, discrete: SpectralProblem, index: int, times: Array, tol: float
    ) -> Array:
        """`[time, node, node]`: exp(t A) along one axis. Fixed ends keep their values."""
        method, bc = discrete.spectral, self._task.axes[index]["bc"]
        on_line = method._replace(bases=(method.bases[index],), bc=bc, cuts=None)
        grid = SpectralGrid(_along_axis(self._task, index, 0.0), on_line)
        operator = directional_operators(grid)(0.0)
        assert isinstance(operator, IntervalOperator)
        identity, nodes = np.eye(grid.shape[0]), np.arange(grid.shape[0])
        fixed = np.setdiff1d(nodes, nodes[grid.free])
        order = np.append(nodes[grid.free], fixed)
        forcings = operator.product(identity[fixed])
        responses = propagated(operator, identity[:, order], forcings, times.tolist(), tol)
        return responses[:, :, np.argsort(order)].swapaxes(1, 2)
