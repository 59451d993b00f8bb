"""The function `fit`: parameter estimation by weighted nonlinear least squares.

The estimates p minimise Σ (weight · (measured - modelled(p)))², or the same sum for logarithms. The
method is SciPy's trust-region reflective one (Branch, Coleman and Li 1999, SIAM Journal on
Scientific Computing 21). This module checks the arguments, calls `optimum.py` for the minimisation,
and warns where the result is doubtful.

Tolerances refer to the *variation* of the data. That is max |u|, unless the values sit on a
constant background larger than their range, in which case it is their range.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Diagnostic, PerAxis
from fracbc.deadline import processor_time
from fracbc.diagnostics.problem_statement import diagnose_statement
from fracbc.discretisation.options import Conditions
from fracbc.fitting.forward_model import ForwardModel, NoClosedFormError, require_within_domain
from fracbc.fitting.numerical_solver import NumericalSolver
from fracbc.fitting.observations import Observations
from fracbc.fitting.optimum import Optimum, closed_form_optimum, numerical_optimum
from fracbc.fitting.parameters import (
    Bounds,
    ScaledParameter,
    checked_start,
    scaled_parameters,
    values_of,
)
from fracbc.fitting.result import Fit
from fracbc.fitting.uncertainty import estimate_uncertainty
from fracbc.problems.problem import Problem
from fracbc.solvers.integration import checked_breaks

#: Residuals whose root mean square is below this fraction of the data's variation count as small,
#: however little of the variance the model explains. The value is empirical.
_SMALL_RESIDUALS = 0.05
#: A floor on the mean squared residual, which keeps the AIC of a perfect fit finite.
_MIN_MEAN_SQUARE = 1e-300
#: Noise that is estimated from n values has a relative sampling error of order 1 / √n. Residuals
#: may exceed the estimate by this empirical multiple of 1 / √n, and still count as noise.
_NOISE_ALLOWANCE = 6


def fit(
    model: Callable[..., Problem],
    x: PerAxis[ArrayLike],
    t: ArrayLike | None,
    u: ArrayLike,
    start: Mapping[str, float],
    *,
    bc: Conditions = "dirichlet",
    bounds: Bounds | None = None,
    weights: ArrayLike | None = None,
    misfit: str = "linear",
    tol: float = 1e-5,
    breaks: ArrayLike = (),
    max_seconds: float = 300.0,
) -> Fit:
    """Fit the parameters of a model to measurements, by nonlinear least squares.

    A typical use is to estimate the velocity, the dispersion coefficient and the order α of an
    advection-dispersion equation from the breakthrough curves of a tracer test.

    Parameters
    ----------
    model : callable
        A function such that ``model(**parameters)`` returns a `Problem`.
    x : array_like, or tuple of array_like
        The position of each value of `u`, or one position for all. In several dimensions, a tuple
        with the coordinates along each axis.
    t : array_like or None
        The time of each value of `u`, or one time for all, counted from the initial state. None
        fits a steady state.
    u : array_like
        The measured values, with NaN where one is missing. It may also be a table
        ``u[time, position]``, whose rows `t` lists and whose columns `x` lists.
    start : mapping of str to float
        The names of the parameters to fit, and their starting values.
    bc : str, BoundaryCondition, Ends, or tuple of these, default "dirichlet"
        The boundary conditions, as for `solve`.
    bounds : mapping of str to (low, high), optional
        Bounds on some of the parameters, with None for a side that has no bound. Every parameter
        also stays within the range that the model accepts.
    weights : array_like, optional
        Non-negative factors on the residuals, which broadcast to the shape of `u`. Give 1/σ for
        measurements with the standard deviation σ. A zero leaves a value out. The default is 1.
    misfit : {"linear", "log"}, default "linear"
        Whether to compare the values or their logarithms. With "log", the tail of a curve counts
        as much as its peak.
    tol : float, default 1e-5
        The mesh is refined no further once the solver's error is below this fraction of the
        variation of `u`, however little noise the data has. The variation is max |u|, or the range
        of `u` if the values sit on a background larger than that range. `tol` lies in [1e-8, 1].
    breaks : array_like, default ()
        The times at which the problem's data is discontinuous, as for `solve`.
    max_seconds : float, default 300
        The limit on processor time, including that for the standard errors.

    Returns
    -------
    Fit
        The estimates, their standard errors and correlations, the residuals and the fitted problem.

    Raises
    ------
    TypeError, ValueError
        If an argument is invalid: for example, if a position lies outside the domain, a starting
        value lies outside its bounds, or there are no more values than parameters.
    ConvergenceError
        If the model cannot be solved at `start`, or `max_seconds` runs out before it has been.

    Warns
    -----
    ModelWarning
        If the fit has not converged, in which case the best result so far is returned; if a
        parameter ends on a bound, or the data cannot determine it; if the model does not follow
        the data; if the solver's error may bias the estimates; if the velocity has changed its
        sign in a fit to a single station; or if values are left out because they are missing or,
        with ``misfit="log"``, not positive. Warnings about the problem itself are passed on.

    See Also
    --------
    Fit : The result, which can be evaluated and plotted.
    solve : Solve the fitted problem at other positions and times.

    Notes
    -----
    The function minimises Σ (weights · (u - modelled u))², or the same sum for the logarithms, by
    the trust-region reflective method with a finite-difference Jacobian J. The search is local, so
    the model's curve at `start` should overlap the data. The covariance of the estimates is taken
    as σ² (JᵀJ)⁻¹, where σ² is estimated from the residuals. This assumes independent noise.

    A pulse in an unbounded domain, and a step input at α = 2, are evaluated in closed form if
    their coefficients are constant, and they have no source, no reaction and no fractional time
    derivative. Any other model is solved by the methods of `solve`, on a mesh that is frozen during
    a search. As far as time and memory allow, it is refined until the solver's error could move no
    estimate by more than a tenth of its standard error, or is below `tol` times the variation of
    `u`.

    Examples
    --------
    Estimate the velocity from three points of a breakthrough curve at x = 2:

    >>> import fracbc
    >>> def model(velocity):
    ...     return fracbc.Problem(2, (0, 3), fracbc.Pulse(0), diffusivity=0.1, velocity=velocity)
    >>> result = fracbc.fit(model, 2, [1, 2, 3], [0.07, 0.63, 0.22], {"velocity": 0.8}, bc="open")
    >>> round(result.parameters["velocity"], 2)
    1.0
    """
    tol = checks.number("tol", tol, 1e-8, 1)
    deadline = processor_time() + checks.number("max_seconds", max_seconds, 0, above=True)
    with checks.each_fault_once():
        forward_model, data, initial = checked_fit_arguments(
            model, x, t, u, start, bc, bounds, weights, misfit
        )
        solver = NumericalSolver(bc, checked_breaks(breaks), data, len(initial), tol, deadline)
        try:
            optimum = closed_form_optimum(forward_model, data, initial, deadline)
        except NoClosedFormError:
            optimum = numerical_optimum(forward_model, solver, data, initial)

        residuals = optimum.residuals
        uncertainty = estimate_uncertainty(
            optimum.parameters, values_of(initial), residuals, optimum.jacobian, data.residual_scale
        )
        sum_of_squares, count = float(residuals @ residuals), len(residuals)
        for diagnostic in (
            *optimum.diagnostics,
            *uncertainty.diagnostics,
            *_diagnose_poor_fit(optimum, sum_of_squares, data),
            *_diagnose_reversed_flow(forward_model, initial, optimum, data),
        ):
            checks.warn(*diagnostic)
        estimates = values_of(optimum.parameters)
        problem = forward_model.problem(estimates)
    return Fit(
        parameters=estimates,
        stderr=dict(zip(estimates, uncertainty.stderr.tolist(), strict=True)),
        correlation=uncertainty.correlation,
        residuals=data.in_original_shape(residuals),
        aic=count * math.log(max(sum_of_squares / count, _MIN_MEAN_SQUARE)) + 2 * len(estimates),
        converged=not optimum.failure,
        missing=data.missing_count,
        error=optimum.solver_error,
        problem=problem,
        _bc=bc,
        _solver=optimum.model.solver,
        _samples=data.samples,
        _measured=data.values,
    )


def checked_fit_arguments(
    make_problem: Callable[..., Problem],
    x: PerAxis[ArrayLike],
    t: ArrayLike | None,
    u: ArrayLike,
    start: Mapping[str, float],
    bc: Conditions,
    bounds: Bounds | None,
    weights: ArrayLike | None,
    misfit: str,
) -> tuple[ForwardModel, Observations, list[ScaledParameter]]:
    """Validate the arguments of `fit`, and return the model, the data and the parameters.

    This makes the problem at `start`, and gives the errors and warnings about it and about the
    data, but solves nothing.
    """
    if not callable(make_problem):
        raise TypeError(
            f"model must be a function from parameters to a Problem, got {make_problem!r}"
        )
    start_values = checked_start(start)
    data = Observations(x, t, u, weights, misfit)
    if len(data.values) <= len(start_values) or not data.residual_scale:
        raise ValueError(
            f"u must have more values than there are parameters, {len(start_values)}, and not only "
            f"zeros; got {len(data.values)} usable values"
        )
    model = ForwardModel(make_problem, bc)
    problem = model.problem(start_values)
    require_within_domain(problem, bc, data.samples)
    # The solver would give these warnings, but a closed form bypasses it.
    for diagnostic in diagnose_statement(problem, problem.axes(bc=bc, x=data.samples.points)):
        checks.warn(*diagnostic)
    return model, data, scaled_parameters(start_values, bounds or {}, problem.operator)


def _diagnose_poor_fit(
    optimum: Optimum, sum_of_squares: float, data: Observations
) -> list[Diagnostic]:
    """Warn if the search has not converged, or has converged to a curve that misses the data."""
    if optimum.failure:
        advice = "The result is the best so far. Start nearer the data, or allow more time"
        if optimum.jacobian is None:
            advice += ". There was no time for the standard errors, which are NaN"
        return [Diagnostic("the fit did not converge", f"{optimum.failure}. {advice}")]
    if not _follows_data(data, sum_of_squares):
        advice = (
            "it explains less than half of the variance, and the search may have stopped at a "
            "local minimum. See .plot(), and start where the model's curve overlaps the data"
        )
        return [Diagnostic("the model does not follow the data", advice)]
    return []


def _follows_data(data: Observations, sum_of_squares: float) -> bool:
    """Whether R² ≥ 1/2, or the residuals are small, or they are just the noise on constant data.

    `data.residual_scale` is the variation in the units of a weighted residual, and
    `data.relative_variation` is the variation divided by max |u|.
    """
    count = len(data.values)
    rms = math.sqrt(sum_of_squares / count)
    explains_half = sum_of_squares <= data.total_sum_of_squares() / 2
    if explains_half or rms <= _SMALL_RESIDUALS * data.residual_scale:
        return True
    # Noise on a constant has no variance that a model could explain, so the residuals are compared
    # with the noise instead.
    is_small_beside_values = rms * data.relative_variation <= _SMALL_RESIDUALS * data.residual_scale
    allowance = 1 + _NOISE_ALLOWANCE / math.sqrt(count)
    return is_small_beside_values and rms < allowance * data.estimated_noise()


def _diagnose_reversed_flow(
    model: ForwardModel, initial: list[ScaledParameter], optimum: Optimum, data: Observations
) -> list[Diagnostic]:
    """Warn if a fit to a single station has changed the sign of the velocity.

    For a pulse under classical dispersion (α = 2), the velocities v and -v give the same
    breakthrough curve up to a constant factor, which a fitted mass absorbs.
    """
    first, last = (
        values.get("velocity", model.problem(values).velocity)
        for values in (values_of(initial), values_of(optimum.parameters))
    )
    is_reversed = isinstance(first, float) and isinstance(last, float) and first * last < 0
    at_one_station = not any(map(np.ptp, data.samples.points))
    if not (is_reversed and at_one_station):
        return []
    advice = (
        "the breakthrough curve at one station can hardly tell a flow towards the station from a "
        "flow away from it with more mass. If you know the direction, give it in `bounds`"
    )
    return [Diagnostic("the velocity has changed its sign", advice)]
