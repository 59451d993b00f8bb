"""The cases of an accuracy study that have a `tol` and no `size`, so that `solve` picks the grid.

A case is one combination of the values of the study's keys. It stores the error estimate of `solve`
beside the measured error, the maximum over the nodes and the midpoints of the cells. The reference
is the exact solution if the problem has one that is not an array, and the results are then called
"error". Otherwise it is a solve with a tighter tolerance, and they are called "difference".
"""

import time

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array
from fracbc.discretisation.mesh import midpoints
from fracbc.discretisation.options import SpatialMethod
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems import inspection
from fracbc.problems.fields import evaluate, grid_points
from fracbc.problems.problem import Problem
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solutions.results import Solution, SteadyState
from fracbc.solvers.error_control.solving import SMALLEST_TOL, solve
from fracbc.solvers.error_control.uniform.estimate import max_norms
from fracbc.study.case import CaseResult
from fracbc.study.kind import Forecast
from fracbc.study.kinds.accuracy.settings import (
    AccuracySettings,
    problem_with_time_order,
    require_constant_if_steady,
    stored_times,
)
from fracbc.study.kinds.shared import costs
from fracbc.study.kinds.shared.problem_settings import conditions_of, geometry_fields

#: A reference solve has a tolerance this many times smaller, though not below `SMALLEST_TOL`, so
#: that its own error matters little.
_REFERENCE_FACTOR = 10
#: Below this tolerance, a solve is expected to come near its time limit. The value is empirical.
_TIGHT_TOL = 1e-5
#: The expected seconds of an ordinary solve, and of one that runs to the default limit of `solve`.
_ORDINARY_SECONDS, _COSTLY_SECONDS = 5.0, 60.0
#: The nodes per axis of the tiny grid on which `rehearse`, the dry run, evaluates the data.
_REHEARSAL_SIZE = 9


def measure(settings: AccuracySettings) -> CaseResult:
    """Solve to the tolerance, and return the solution with its estimated and measured errors."""
    assert settings.tol is not None
    problem, times = problem_with_time_order(settings), stored_times(settings)
    label, reference = _error_label(problem), None
    start = time.process_time()
    try:
        result = _solve(problem, settings, settings.tol)
        seconds = time.process_time() - start
        if label == "difference":
            reference_tol = max(settings.tol / _REFERENCE_FACTOR, SMALLEST_TOL)
            reference = _solve(problem, settings, reference_tol)
    except ConvergenceError as error:
        return _failed_outcome(settings, label, str(error))

    axes = result.x if isinstance(result.x, tuple) else (result.x,)
    u = result.u.reshape(len(times), *map(len, axes))

    def errors_on(coordinates: tuple[Array, ...]) -> Array:
        points = grid_points(coordinates)
        if reference is not None:
            differences = result.at(*points) - reference.at(*points)
            return differences.reshape(len(times), *points[0].shape)
        assert problem.exact is not None
        return result.at(*points) - [evaluate("exact", problem.exact, points, t) for t in times]

    at_nodes, at_midpoints = errors_on(axes), errors_on(tuple(map(midpoints, axes)))
    max_errors = np.maximum(max_norms(at_nodes), max_norms(at_midpoints))
    measurements: dict[str, ArrayLike] = {
        "t": times,
        "node_count": u[0].size,
        f"max_{label}": max_errors,
        f"relative_{label}": max_errors / np.maximum(max_norms(u), np.finfo(float).tiny),
        "estimate": result.error or 0.0,
        "converged": True,
        "mass": result.mass,
    }
    fields = geometry_fields(axes, result._interpolant.shape_weights) | {"u": u, label: at_nodes}
    return CaseResult(measurements, fields, "", seconds)


def _error_label(problem: Problem) -> str:
    """Return "error" if the exact solution can serve as the reference, and else "difference".

    An exact solution that is an array cannot, since it does not fit the grid that `solve` picks.
    """
    has_no_reference = problem.exact is None or isinstance(problem.exact, np.ndarray)
    return "difference" if has_no_reference else "error"


def _solve(problem: Problem, settings: AccuracySettings, tol: float) -> Solution | SteadyState:
    if settings.scheme == "steady":
        return solve(problem, bc=conditions_of(settings), tol=tol)
    return solve(problem, settings.times, bc=conditions_of(settings), tol=tol)


def _failed_outcome(settings: AccuracySettings, label: str, cause: str) -> CaseResult:
    """Return NaN results on a dummy grid of two nodes, so that the file has the usual fields."""
    missing = np.full((len(stored_times(settings)), 2), np.nan)
    measurements = {
        "t": stored_times(settings),
        "node_count": 0,
        f"max_{label}": missing[:, 0],
        "converged": False,
    }
    return CaseResult(measurements, {"x": np.arange(2.0), "u": missing, label: missing}, cause)


def forecast(settings: AccuracySettings) -> Forecast:
    """Estimate the time and memory that `measure` will take.

    `solve` keeps to its own limits. It is expected to come near them for a tight tolerance, in
    several dimensions, or when a reference solve is needed.
    """
    if settings.tol is None:
        raise ValueError("key 'size' is missing; give it, or a tol for which to choose the nodes")
    problem = problem_with_time_order(settings)
    is_costly = (
        settings.tol < _TIGHT_TOL or len(problem.axes(bc=settings.bc)) > 1 or problem.exact is None
    )
    return Forecast(
        _COSTLY_SECONDS if is_costly else _ORDINARY_SECONDS,
        costs.adaptive_solver_megabytes(is_large=is_costly),
        optional_fields=frozenset([_error_label(problem)]),
    )


def rehearse(settings: AccuracySettings) -> None:
    """Evaluate the problem's data on a tiny grid, so that any error in it is raised early."""
    if settings.grading or settings.nodes:
        raise ValueError("grading and nodes need a size; with tol alone, solve chooses the nodes")
    problem, bc = problem_with_time_order(settings), conditions_of(settings)
    # Data that is given as arrays fits only its own grid.
    size = inspection.required_grid_shape(problem)
    size = size or (_REHEARSAL_SIZE,) * inspection.axis_count(problem, bc)
    discrete = SemidiscreteProblem(problem, SpatialMethod(size, bc, "infinite"))
    discrete.try_data()
    require_constant_if_steady(settings, discrete)
