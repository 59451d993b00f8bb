"""Finding the least-squares optimum of a model, in closed form or on successively finer meshes.

A *search* is one local minimisation of the sum of squared residuals, and a closed form needs only
one. A numerical model alternates between a search on a frozen mesh and an adaptation to the optimum
that it has found. The adaptation gives the error of the frozen mesh there. If that matters, the
search goes on with the adapted mesh, refined as far as necessary and as time and memory allow. To
first order, an error δ in the residuals moves no parameter by more than ‖δ‖₂ / σ standard errors,
where σ is the standard deviation of the noise. So a mesh is fine enough when either

    ‖δ‖₂ ≤ σ / 10    or    max |δ| ≤ tol · (the variation of the data).

The *variation* is the data's largest distance from its constant background, or from zero if it has
none. `data.relative_variation` is the variation divided by max |u|.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Diagnostic
from fracbc.fitting.forward_model import ForwardModel
from fracbc.fitting.frozen import MAY_BIAS
from fracbc.fitting.least_squares import OUT_OF_TIME, STALLED, LeastSquaresSearch
from fracbc.fitting.numerical_solver import Check, NumericalSolver
from fracbc.fitting.observations import Observations
from fracbc.fitting.parameters import ScaledParameter, values_of
from fracbc.fitting.residuals import ResidualFunction
from fracbc.linalg.failures import ConvergenceError

#: The solver's error may move a parameter by this fraction of its standard error.
_MAX_BIAS = 0.1
#: The relative decrease of the sum of squares at which the optimiser stops. The steps of a closed
#: form are cheap and precise; those of a numerical model are neither.
_CLOSED_FORM_FTOL, _NUMERICAL_FTOL = 1e-12, 1e-4
#: The test of convergence takes the error of a closed form to be the larger of two: the first
#: number times the data's variation, and the second, which stands for rounding, times max |u|.
_CLOSED_FORM_ACCURACY, _CLOSED_FORM_ROUNDING = 1e-8, 1e-13
#: Below this fraction of max |u|, the error of a numerical solution is mostly rounding, as on a
#: large background, and more nodes do not reduce it.
_NUMERICAL_ROUNDING = 1e-11
#: A limit on the searches on successive meshes, in case the solver's error does not fall.
_MAX_SEARCHES = 8
#: A mesh that is still too coarse repays another search only if it divides the error by this.
_LEAST_GAIN = 2
#: An adaptation costs about as much as this many solves, for each axis (empirical).
_SOLVES_PER_ADAPTATION = 4


class Optimum(NamedTuple):
    """The best point that a fit has reached, with what is needed to judge it."""

    #: The model, with the solver that was used last.
    model: ForwardModel
    parameters: list[ScaledParameter]
    residuals: Array
    #: The Jacobian of the residuals with respect to the dimensionless coordinates that the
    #: optimiser uses for the parameters, or None if there was no time to compute it.
    jacobian: Array | None
    #: The reason why the search has not converged, or "" if it has.
    failure: str
    #: The estimated error of the modelled values, relative to max |u|.
    solver_error: float = 0.0
    diagnostics: tuple[Diagnostic, ...] = ()


class _Assessment(NamedTuple):
    """Whether a mesh is fine enough."""

    #: The solver's largest error at the data, relative to the data's variation.
    error: float
    #: The ratio of the solver's error to what is allowed.
    error_ratio: float
    #: Whether a finer mesh is needed, would help, and is affordable.
    should_refine: bool
    diagnostics: list[Diagnostic]


def closed_form_optimum(
    model: ForwardModel, data: Observations, parameters: list[ScaledParameter], deadline: float
) -> Optimum:
    """Fit a model through its analytical solution.

    This raises `NoClosedFormError` as soon as the search meets a problem that has none.
    """
    function = ResidualFunction(model, data, values_of(parameters), deadline)
    accuracy = max(_CLOSED_FORM_ACCURACY, _CLOSED_FORM_ROUNDING / data.relative_variation)
    search = LeastSquaresSearch(function, parameters, accuracy)
    failure = search.run(_CLOSED_FORM_FTOL, rough_start=True)
    return Optimum(model, search.parameters, search.residuals, search.jacobian(), failure)


def numerical_optimum(
    model: ForwardModel,
    solver: NumericalSolver,
    data: Observations,
    parameters: list[ScaledParameter],
) -> Optimum:
    """Fit a model through numerical solutions, refining the mesh until it is fine enough."""

    def fine_enough(
        check: Check, start: list[ScaledParameter]
    ) -> tuple[NumericalSolver, LeastSquaresSearch, _Assessment]:
        """Refine the solver of `check` at `start`, and set up a search from there."""
        values, solves_to_follow = (
            values_of(start),
            _SOLVES_PER_ADAPTATION * len(data.samples.points),
        )
        while True:
            solver = check.solver
            function = ResidualFunction(model.with_solver(solver), data, values, solver.deadline)
            search = LeastSquaresSearch(function, start, solver.tol, solves_to_follow)
            assessment = _assess(search.residuals, check)
            if not assessment.should_refine:
                return solver, search, assessment
            check = solver.adapted_to(model.problem(values), finer=True)

    try:
        check = solver.adapted_to(model.problem(values_of(parameters)))
        solver, search, assessment = fine_enough(check, parameters)
    except TimeoutError:
        raise ConvergenceError(
            "max_seconds ran out before the model was solved at its start"
        ) from None

    try:
        for count in range(1, _MAX_SEARCHES + 1):
            failure = search.run(_NUMERICAL_FTOL, rough_start=count == 1)
            # The Jacobian comes first, so that there are standard errors if the time runs out next.
            jacobian = search.jacobian()
            check = solver.adapted_to(model.problem(values_of(search.parameters)))
            assessment = _assess(search.residuals, check)
            # A stall may be due to the coarse mesh, so it does not stop the refinement.
            if (
                failure not in ("", STALLED)
                or assessment.error_ratio <= 1
                or count == _MAX_SEARCHES
            ):
                break
            finer, next_search, expected = fine_enough(check, search.parameters)
            if expected.error_ratio > max(1, assessment.error_ratio / _LEAST_GAIN):
                break
            solver, search = finer, next_search
    except TimeoutError:
        failure = OUT_OF_TIME

    if assessment.error_ratio > 1:
        advice = (
            f"it is about {assessment.error:.1e} of the data's variation, and finer grids were out "
            "of reach"
        )
        assessment.diagnostics.append(Diagnostic(MAY_BIAS, advice))
    return Optimum(
        # The result will be evaluated and plotted later, when the deadline must not apply.
        model=model.with_solver(replace(solver, deadline=np.inf)),
        parameters=search.parameters,
        residuals=search.residuals,
        jacobian=jacobian,
        failure=failure,
        solver_error=assessment.error * data.relative_variation,
        diagnostics=tuple(assessment.diagnostics),
    )


def _assess(residuals: Array, check: Check) -> _Assessment:
    """Compare the error of the `residuals`, which `check` shows, with the noise and with `tol`."""
    solver, data = check.solver, check.solver.data
    finer = data.residuals(check.finer_values)
    errors = residuals - finer
    noise = np.sqrt(finer @ finer / (len(finer) - solver.parameter_count))
    error = float(abs(errors).max() / data.residual_scale)
    # The tiny number avoids a division by zero in a perfect fit.
    bias_ratio = float(np.linalg.norm(errors) / (_MAX_BIAS * noise or 1e-300))
    error_ratio = min(bias_ratio, error / solver.tol)
    can_refine = check.can_refine and error * data.relative_variation >= _NUMERICAL_ROUNDING
    return _Assessment(error, error_ratio, error_ratio > 1 and can_refine, check.diagnostics)
