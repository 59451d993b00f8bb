"""The forward model of a fit: from parameter values to the solution at the measured points.

The user's function turns the parameters into a `Problem`. That is solved under the boundary
conditions `bc`, analytically or numerically, and evaluated at the *samples*: the positions and
times of the measurements.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import end_names
from fracbc.discretisation.options import Conditions
from fracbc.fitting.closed_forms import closed_form
from fracbc.fitting.numerical_solver import NumericalSolver
from fracbc.fitting.samples import Samples
from fracbc.problems import inspection
from fracbc.problems.problem import Problem, require_problem
from fracbc.solutions.interpolation import linear_weights


class NoClosedFormError(Exception):
    """Raised when a problem has no analytical solution, and no numerical solver was given."""


@dataclass(frozen=True)
class ForwardModel:
    """A user's function from parameters to a `Problem`, with the means to solve that problem."""

    make_problem: Callable[..., Problem]
    bc: Conditions
    #: The numerical solver, or None to use a closed form.
    solver: NumericalSolver | None = None

    def problem(self, parameters: Mapping[str, float]) -> Problem:
        """Return the problem for these parameter values."""
        return require_problem("model must return", self.make_problem(**parameters))

    def with_solver(self, solver: NumericalSolver) -> "ForwardModel":
        """Return the same model, to be solved numerically by `solver`."""
        return replace(self, solver=solver)

    def values(self, problem: Problem, samples: Samples) -> Array:
        """Return the solution of `problem` at the positions and times of `samples`."""
        return solution_at(problem, self.bc, self.solver, samples)


def require_within_domain(problem: Problem, bc: Conditions, samples: Samples) -> None:
    """Raise an error unless the samples have one coordinate per axis, between that axis's ends.

    A periodic axis accepts any coordinate. For a domain that is not a box, such as a disc, only the
    box around it is checked.
    """
    axis_count = inspection.axis_count(problem, bc)
    if len(samples.points) != axis_count:
        raise TypeError(
            f"x must have one coordinate for each of {axis_count} axes, got {len(samples.points)}. "
            "A tuple has one entry per axis; give several stations as a list"
        )
    for axis in problem.axes(bc=bc, x=samples.points):
        if "periodic" not in end_names(axis["bc"]):
            # This is called only for the error that it raises at a point outside the two ends.
            linear_weights(np.array(axis["domain"]), axis["x"])


def solution_at(
    problem: Problem, bc: Conditions, solver: NumericalSolver | None, samples: Samples
) -> Array:
    """Evaluate the solution at the samples with `solver`, or in closed form if that is None.

    Without a solver, a steady state or a problem with no closed form raises `NoClosedFormError`.
    """
    if solver is not None:
        return solver.values(problem, samples)
    if (formula := closed_form(problem, bc)) is None or samples.t is None:
        raise NoClosedFormError
    with np.errstate(under="ignore"):
        return formula(samples)
