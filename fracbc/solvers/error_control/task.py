"""What `solve` is asked to do, in the form that each of its methods takes."""

from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Diagnostic
from fracbc.discretisation.conditions import end_names
from fracbc.discretisation.options import Conditions
from fracbc.problems.problem import AxisSettings, Problem
from fracbc.problems.rectilinear import Rectilinear, as_rectilinear
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.survey import AxisSurvey

TOL_NOT_REACHED = "the tolerance was not reached"


class Task(NamedTuple):
    """A checked problem, the accuracy that is asked for, and what is known of its data."""

    #: The problem, with each array replaced by its interpolant, so that it fits any grid.
    problem: Problem
    bc: Conditions
    #: For each axis, its `domain`, `bc`, `alpha` and coefficients.
    axes: list[AxisSettings]
    #: The output times in the user's order, which may repeat; or None for the steady state.
    times: Array | None
    #: The times at which the user says that the data is discontinuous.
    breaks: list[float]
    tol: float
    budget: Budget
    #: For each axis, the jumps and the curvature of the data along it.
    surveys: list[AxisSurvey]
    #: The time at which this part of the run starts, if the run is cut into parts.
    start: float = 0.0

    @property
    def ends(self) -> list[tuple[str, str]]:
        """For each axis, the names of the conditions at its two ends."""
        return [end_names(axis["bc"]) for axis in self.axes]

    @property
    def polygon(self) -> Rectilinear | None:
        """The cells of the domain, if it is a polygon whose edges lie along the axes."""
        return as_rectilinear(self.problem.domain)

    @property
    def survey_times(self) -> list[float]:
        """The start of the run, the user's `breaks` within it, and its end."""
        end = 0.0 if self.times is None else float(self.times.max())
        return [0.0, *sorted(t for t in self.breaks if t < end), end]


def tolerance_not_reached(error: float, tol: float, reason: str) -> Diagnostic:
    """The warning for a result whose relative `error` is above `tol`, for this `reason`."""
    size = f"about {error:.1e} of max |u|" if error < np.inf else "unknown"
    return Diagnostic(TOL_NOT_REACHED, f"the error is {size}, not {tol:g}, as {reason}")
