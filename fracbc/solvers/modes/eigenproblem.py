"""What `eigenmodes` is asked to do when it has a tolerance.

The equation is first made linear and homogeneous, and is stated as a steady `Task` of `solve`. The
slope ∂f/∂u of its reaction stands in the place of the source. The mesh then follows the jumps and
the curvature of that slope, which make a mode as singular as those of a source make a solution.
"""

from dataclasses import dataclass, replace

import numpy as np

from fracbc.checks import Array, Diagnostic
from fracbc.discretisation.conditions import Ends
from fracbc.discretisation.options import Conditions
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems import inspection
from fracbc.problems.problem import Problem
from fracbc.problems.shapes import Shape
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.preparation import prepare_task
from fracbc.solvers.error_control.spectral.transport import transport_along
from fracbc.solvers.error_control.survey import survey_data
from fracbc.solvers.error_control.task import TOL_NOT_REACHED, Task
from fracbc.solvers.modes.linearisation import reaction_slope
from fracbc.solvers.modes.shift_invert import NO_OPEN_ENDS

#: Coarse grids split a multiple eigenvalue by up to about this many tolerances. Eigenvalues are
#: never taken for copies of each other if they differ by more than the second fraction.
_SPLITTING, _WIDEST_CLUSTER = 30, 0.02
#: Under advection, no tolerance counts as larger than this. Two results that are both spoilt by
#: rounding can agree to a tenth, and be wrong by more than half.
_LARGEST_TOL_WITH_ADVECTION = 1e-3


@dataclass(frozen=True)
class Eigenproblem:
    """The `count` lowest eigenvalues of a problem, and their modes."""

    #: The linear problem.
    task: Task
    count: int
    #: The slowest rate of diffusion across the domain, to which a zero eigenvalue is compared.
    rate: float
    has_advection: bool
    #: The problem with its reaction and its initial state.
    nonlinear: Problem

    @property
    def tol(self) -> float:
        return self.task.tol

    @property
    def ties(self) -> float:
        """The relative distance within which further eigenvalues may be copies of the last."""
        return min(_SPLITTING * self.tol, _WIDEST_CLUSTER)

    def scales(self, values: Array) -> Array:
        """The size to which the error of each eigenvalue is relative."""
        return np.where(abs(values) < self.tol * self.rate, self.rate, abs(values))

    def slope_error(self, discrete: SemidiscreteProblem) -> float:
        """The absolute error of the eigenvalues that comes from differentiating the reaction."""
        if self.nonlinear.reaction is None:
            return 0.0
        points = tuple(x[discrete.free] for x in discrete.points)
        error = float(reaction_slope(self.nonlinear, points, self.rate).errors.max())
        if error == np.inf:
            raise ConvergenceError("the reaction has no derivative at the initial state")
        return error

    def not_reached(self, of_values: float, of_modes: float, reason: str) -> Diagnostic:
        """The warning for a result with these errors of its eigenvalues and of its modes."""
        values, modes = (
            f"about {e:.1e}" if e < np.inf else "unknown" for e in (of_values, of_modes)
        )
        return Diagnostic(
            TOL_NOT_REACHED,
            f"for tol={self.tol:g}, the relative error of the eigenvalues is {values} and that of "
            f"the modes is {modes}, as {reason}",
        )


def prepare_eigenproblem(
    problem: Problem, bc: Conditions, count: int, tol: float, budget: Budget
) -> Eigenproblem:
    """Check the problem, linearise it, and survey its coefficients."""
    task = prepare_task(problem, bc, None, [], tol, budget)
    if any("open" in ends for ends in task.ends):
        raise ValueError(NO_OPEN_ENDS)
    transports = [transport_along(task, index) for index in range(len(task.axes))]
    domains = [axis["domain"] for axis in task.axes]
    rates = [
        damping / np.ptp(domain) ** transport.alpha
        for transport, domain in zip(transports, domains, strict=True)
        for damping in transport.damping
    ]
    rate = float(min(filter(None, rates), default=1.0))
    has_advection = any(transport.speed for transport in transports)
    tol = min(tol, _LARGEST_TOL_WITH_ADVECTION) if has_advection else tol

    linear = _linearised(task, rate)
    linear_task = task._replace(
        problem=linear,
        tol=tol,
        surveys=survey_data(linear, domains, task.ends, task.survey_times),
    )
    return Eigenproblem(linear_task, count, rate, has_advection, task.problem)


def _linearised(task: Task, rate: float) -> Problem:
    """The problem with no data but its coefficients, and the reaction's slope as its source."""
    problem, is_line = task.problem, len(task.axes) == 1

    def slope(*point_and_time: Array) -> Array:
        return reaction_slope(
            problem, tuple(np.broadcast_arrays(*point_and_time[:-1])), rate
        ).values

    domain, boundary = problem.domain, problem.boundary
    if not isinstance(domain, Shape):
        # The data that is dropped may be all that showed the number of axes.
        domain = domain if is_line else [axis["domain"] for axis in task.axes]
        if not (isinstance(boundary, float) and boundary == 0):
            zeros = tuple(
                Ends(*(None if value is None else 0.0 for value in values))
                for values in inspection.end_values_per_axis(problem, len(task.axes))
            )
            boundary = zeros[0] if is_line else zeros
    return replace(
        problem,
        domain=domain,
        initial=0.0,
        source=None if problem.reaction is None else slope,
        boundary=boundary,
        exterior=None,
        reaction=None,
        exact=None,
        time_order=1.0,
    )
