"""Studies of `kind: modes`, which find the lowest eigenvalues of a problem's operator.

Each case, one combination of the values of the study's keys, solves -A u = λ u on a fixed grid,
where A is the discrete spatial operator plus the linearised reaction, if there is one. Like
`fracbc.eigenmodes`, it uses shift-and-invert Arnoldi iteration. It stores the eigenvalues λ, which
are decay rates, and the modes u.
"""

import time
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from fracbc.linalg.failures import FAILED_SOLVES
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solvers.modes.fixed_grid import lowest_modes, require_modes
from fracbc.study.case import CaseResult
from fracbc.study.kind import Forecast, Key, Kind
from fracbc.study.kinds.shared import costs
from fracbc.study.kinds.shared.problem_settings import (
    ProblemSettings,
    geometry_fields,
    method_of,
    problem_of,
    sizes_of,
)
from fracbc.study.values import Integer

#: Rough, empirical figures for the estimate of cost: the eigensolver builds this many vectors per
#: mode and this many more, and each takes one linear solve of this many matrix-vector products.
_VECTORS_PER_MODE, _EXTRA_VECTORS, _PRODUCTS_PER_SOLVE = 6, 60, 50


@dataclass(frozen=True, kw_only=True)
class ModesSettings(ProblemSettings):
    """The settings of one eigenvalue problem: the problem, its grid and the number of modes."""

    count: Annotated[
        int,
        Key(
            "The number of eigenvalues and modes to compute.",
            Integer(1, 200),
            shares_rehearsal=True,
        ),
    ] = 6


def _discretisation(settings: ModesSettings) -> SemidiscreteProblem:
    problem = problem_of(settings)
    return SemidiscreteProblem(problem, method_of(settings, problem))


def measure(settings: ModesSettings) -> CaseResult:
    """Compute the eigenvalues and the modes. They are NaN if the eigensolver fails."""
    start = time.process_time()
    discrete, count, failure = _discretisation(settings), settings.count, ""
    try:
        values, modes = lowest_modes(discrete, count)
    except FAILED_SOLVES as error:
        values, modes = np.full(count, np.nan), np.full((count, *discrete.shape), np.nan)
        failure = str(error)
    measurements = {
        "mode": np.arange(1, count + 1),
        "eigenvalue": values.real,
        "imaginary_part": values.imag,
        "converged": not failure,
    }
    fields = geometry_fields(discrete.coordinates, discrete.shape_weights) | {"u": modes}
    return CaseResult(measurements, fields, failure, time.process_time() - start)


def forecast(settings: ModesSettings) -> Forecast:
    """Estimate the time and memory that `measure` will take."""
    if settings.size is None:
        raise ValueError("key 'size' is missing")
    size = sizes_of(settings, problem_of(settings))
    vectors = _VECTORS_PER_MODE * settings.count + _EXTRA_VECTORS
    seconds = vectors * _PRODUCTS_PER_SOLVE * costs.product_seconds(size)
    solver_bytes = costs.FLUX_BYTES_PER_NODE if np.size(size) == 1 else 0
    # Each vector takes 8 bytes per node.
    extra_bytes = (8 * vectors + solver_bytes) * costs.node_count(size)
    return Forecast(costs.BASE_SECONDS + seconds, costs.megabytes(size, extra_bytes))


def rehearse(settings: ModesSettings) -> None:
    """Build the grid and evaluate the problem's data on it, to raise any error early."""
    _discretisation(settings).try_data()


def check(settings: ModesSettings) -> None:
    """Raise ValueError if a boundary is "open", or the grid has too few nodes for `count` modes."""
    require_modes(_discretisation(settings), settings.count)


KIND = Kind("modes", ModesSettings, measure, forecast, rehearse, check)
