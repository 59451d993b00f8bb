"""Problems in a box whose solution is a product of solutions on lines.

With constant coefficients, the directional operator is a sum of operators that each act along one
axis, and so commute. Its exponential is then the tensor product of theirs. A point mass is a
product too, so it stays one, provided that nothing is added at the boundary or inside. Each factor
has only a few hundred nodes, where the whole grid would have their product.
"""

from fracbc.discretisation.conditions import Ends
from fracbc.problems import inspection
from fracbc.problems.problem import Problem
from fracbc.problems.pulse import Pulse
from fracbc.problems.shapes import Shape
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS
from fracbc.solvers.error_control.preparation import prepare_task
from fracbc.solvers.error_control.task import Task


def factors_of(task: Task) -> list[Task]:
    """One task per axis, whose solutions multiply to that of `task`; or none, if it has none."""
    problem, pulse, count = task.problem, task.problem.initial, len(task.axes)
    end_values = inspection.end_values_per_axis(problem, count)
    if not (
        count > 1
        and isinstance(pulse, Pulse)
        and task.times is not None
        and (problem.operator == "directional" or task.axes[0]["alpha"] == 2)
        and not problem.has_memory
        and all(field is None for field in (problem.source, problem.reaction, problem.exterior))
        and all(isinstance(axis[name], float) for axis in task.axes for name in COEFFICIENTS)
        and not any(value for pair in end_values for value in pair)
        and not isinstance(problem.domain, Shape)
    ):
        return []
    factors = []
    masses = [pulse.mass] + [1.0] * (count - 1)
    for axis, x, mass, values in zip(
        task.axes, pulse.point(count), masses, end_values, strict=True
    ):
        line = Problem(
            axis["alpha"],
            axis["domain"],
            Pulse(x, mass),
            boundary=Ends(*values),
            **{name: axis[name] for name in COEFFICIENTS},
        )
        # The maximum of a product is the product of the maxima, so the factors 1 + error multiply.
        tol = (1 + task.tol) ** (1 / count) - 1
        factors.append(prepare_task(line, axis["bc"], task.times, task.breaks, tol, task.budget))
    return factors
