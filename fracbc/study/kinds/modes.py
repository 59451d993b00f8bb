"""Studies of `kind: modes`, which find the lowest eigenvalues of a problem's operator.

Each case, one combination of the values of the study's keys, solves -A u = λ u by the method of
`fracbc.eigenmodes`, where A is the spatial operator plus the linearised reaction, if there is one.
With a `size` it does so on that grid, and with a `tol` on nodes that are chosen for that accuracy.
It stores the eigenvalues λ, which are decay rates, and the modes u.
"""

import time
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array
from fracbc.discretisation.options import SpatialMethod
from fracbc.linalg.failures import FAILED_SOLVES
from fracbc.problems import inspection
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solvers.error_control.solving import SMALLEST_TOL
from fracbc.solvers.modes.fixed_grid import lowest_modes, require_modes
from fracbc.solvers.modes.shift_invert import NO_OPEN_ENDS
from fracbc.solvers.modes.solving import eigenmodes
from fracbc.study.case import CaseResult
from fracbc.study.kind import Forecast, Key, Kind
from fracbc.study.kinds.shared import costs
from fracbc.study.kinds.shared.problem_settings import (
    ProblemSettings,
    condition_names,
    conditions_of,
    geometry_fields,
    method_of,
    problem_of,
    sizes_of,
)
from fracbc.study.values import Integer, Number

#: Rough, empirical figures for the estimate of cost: the eigensolver builds this many vectors per
#: mode and this many more, and each takes one linear solve of this many matrix-vector products.
_VECTORS_PER_MODE, _EXTRA_VECTORS, _PRODUCTS_PER_SOLVE = 6, 60, 50
#: The expected seconds of a case with a `tol`: on an interval, and with more axes. The second is
#: the default limit of `eigenmodes`.
_SECONDS_ON_A_LINE, _SECONDS_OTHERWISE = 5.0, 60.0
#: The nodes per axis of the tiny grid on which the data of such a case is tried.
_REHEARSAL_SIZE = 9


@dataclass(frozen=True, kw_only=True)
class ModesSettings(ProblemSettings):
    """The settings of one eigenvalue problem: the problem, its grid or `tol`, and the count."""

    count: Annotated[
        int,
        Key(
            "The number of eigenvalues and modes to compute.",
            Integer(1, 200),
            shares_rehearsal=True,
        ),
    ] = 6
    tol: Annotated[
        float | None,
        Key(
            "In place of a size: the relative error of the eigenvalues, which decides the nodes.",
            Number(SMALLEST_TOL, 1),
            applies_to=("a study with no size", lambda parameters: "size" not in parameters),
            shares_rehearsal=True,
            added_later=True,
        ),
    ] = None


def _discretisation(settings: ModesSettings) -> SemidiscreteProblem:
    problem = problem_of(settings)
    return SemidiscreteProblem(problem, method_of(settings, problem))


def measure(settings: ModesSettings) -> CaseResult:
    """Compute the eigenvalues and the modes. They are NaN if the eigensolver fails."""
    return _on_given_grid(settings) if settings.tol is None else _to_tolerance(settings)


def _on_given_grid(settings: ModesSettings) -> CaseResult:
    start = time.process_time()
    discrete, count, failure = _discretisation(settings), settings.count, ""
    try:
        values, modes = lowest_modes(discrete, count)
    except FAILED_SOLVES as error:
        values, modes = np.full(count, np.nan), np.full((count, *discrete.shape), np.nan)
        failure = str(error)
    fields = geometry_fields(discrete.coordinates, discrete.shape_weights) | {"u": modes}
    return CaseResult(_columns(values, failure), fields, failure, time.process_time() - start)


def _to_tolerance(settings: ModesSettings) -> CaseResult:
    start, count, failure = time.process_time(), settings.count, ""
    try:
        modes = eigenmodes(
            problem_of(settings), count, tol=settings.tol, bc=conditions_of(settings)
        )
        axes = modes.x if isinstance(modes.x, tuple) else (modes.x,)
        fields = geometry_fields(axes, modes._interpolant.shape_weights) | {"u": modes.u}
        values, estimate = modes.values, modes.error or 0.0
    except FAILED_SOLVES as error:
        # A dummy grid of two nodes gives the file its usual fields.
        fields = {"x": np.arange(2.0), "u": np.full((count, 2), np.nan)}
        values, estimate, failure = np.full(count, np.nan), np.nan, str(error)
    columns = _columns(values, failure) | {"estimate": estimate}
    return CaseResult(columns, fields, failure, time.process_time() - start)


def _columns(values: Array, failure: str) -> dict[str, ArrayLike]:
    return {
        "mode": np.arange(1, len(values) + 1),
        "eigenvalue": values.real,
        "imaginary_part": values.imag,
        "converged": not failure,
    }


def forecast(settings: ModesSettings) -> Forecast:
    """Estimate the time and memory that `measure` will take."""
    if settings.tol is not None:
        is_line = inspection.axis_count(problem_of(settings), conditions_of(settings)) == 1
        seconds = _SECONDS_ON_A_LINE if is_line else _SECONDS_OTHERWISE
        return Forecast(seconds, costs.adaptive_solver_megabytes(is_large=not is_line))
    if settings.size is None:
        raise ValueError("key 'size' is missing; give it, or a tol for which to choose the nodes")
    size = sizes_of(settings, problem_of(settings))
    vectors = _VECTORS_PER_MODE * settings.count + _EXTRA_VECTORS
    seconds = vectors * _PRODUCTS_PER_SOLVE * costs.product_seconds(size)
    solver_bytes = costs.FLUX_BYTES_PER_NODE if np.size(size) == 1 else 0
    # Each vector takes 8 bytes per node.
    extra_bytes = (8 * vectors + solver_bytes) * costs.node_count(size)
    return Forecast(costs.BASE_SECONDS + seconds, costs.megabytes(size, extra_bytes))


def rehearse(settings: ModesSettings) -> None:
    """Build the grid and evaluate the problem's data on it, to raise any error early."""
    if settings.tol is None:
        _discretisation(settings).try_data()
        return
    if settings.grading or settings.nodes:
        raise ValueError("grading and nodes need a size; with tol, eigenmodes chooses the nodes")
    problem, bc = problem_of(settings), conditions_of(settings)
    # Data that is given as arrays fits only its own grid.
    size = inspection.required_grid_shape(problem)
    size = size or (_REHEARSAL_SIZE,) * inspection.axis_count(problem, bc)
    SemidiscreteProblem(problem, SpatialMethod(size, bc, "infinite")).try_data()


def check(settings: ModesSettings) -> None:
    """Raise ValueError if a boundary is "open", or the grid has too few nodes for `count` modes."""
    if settings.tol is None:
        require_modes(_discretisation(settings), settings.count)
    elif "open" in condition_names(settings):
        raise ValueError(NO_OPEN_ENDS)


KIND = Kind("modes", ModesSettings, measure, forecast, rehearse, check)
