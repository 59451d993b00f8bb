"""`fit`: descents on ever finer nodes, until the solver's error no longer matters."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Doubt, PerAxis
from fracbc.discretisation.options import Conditions
from fracbc.evolution.automatic.budget import Budget
from fracbc.evolution.integration import checked_breaks
from fracbc.evolution.problem import Problem
from fracbc.fitting.descent import Descent
from fracbc.fitting.held_nodes import HeldNodes
from fracbc.fitting.misfit import Misfit
from fracbc.fitting.model import Model, NoClosedFormError, require_within
from fracbc.fitting.parameters import Bounds, Parameter, checked_start, parameters_of, values_of
from fracbc.fitting.result import Fit
from fracbc.fitting.uncertainty import uncertainty
from fracbc.linalg.inverse import ConvergenceError

#: The solver's error may move the parameters by this share of a standard error.
_BIAS = 0.1
#: The fall in the sum of squares at which a descent stops: by a formula, and on nodes.
_EXACT_FALL, _FALL = 1e-12, 1e-4
_MOST_ROUNDS = 12


class _Found(NamedTuple):
    descent: Descent
    failure: str
    error: float = 0.0
    doubts: tuple[Doubt, ...] = ()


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
    """Fit the parameters in `start` so that the problem `model(**parameters)` gives the values `u`.

    `x` and `t` have one entry a value or one for all, or else `u` is a table u[time, position]. In
    a box `x` is a tuple of coordinates, and for a steady state `t` is None. NaN is a missing value.

    It minimises Σ (`weights` · (u - model))², or the same of the logarithms if `misfit="log"`.
    `bounds` maps names to (low, high). `bc` and `breaks` are those of `solve`. The solver's error
    is kept below a tenth of a standard error, or else below `tol` · max |u|. A parameter that ends
    on a bound or that the data leaves open raises `ModelWarning`, and so does a fit that has not
    converged in about `max_seconds`.

    >>> import fracbc
    >>> def model(velocity):
    ...     return fracbc.Problem(2, (0, 3), fracbc.Pulse(0), diffusivity=0.1, velocity=velocity)
    >>> result = fracbc.fit(model, 2, [1, 2, 3], [0.07, 0.63, 0.22], {"velocity": 0.8}, bc="open")
    >>> round(result.parameters["velocity"], 2)
    1.0
    """
    tol = checks.number("tol", tol, 1e-8, 1)
    deadline = time.perf_counter() + checks.number("max_seconds", max_seconds, 0, above=True)
    by_formula, data, parameters = posed_fit(model, x, t, u, start, bc, bounds, weights, misfit)
    first = values_of(parameters)
    # The tails of a logarithmic misfit need an error in time that is small beside them too.
    depth = data.values.min() / data.values.max() if data.is_log else 1.0
    nodes = HeldNodes(bc, checked_breaks(breaks), max(tol / 10 * depth, 1e-10), deadline)
    try:
        found = _by_formula(by_formula, data, parameters, deadline)
        residuals, jacobian = found.descent.linearised()
    except NoClosedFormError:
        found = _on_nodes(by_formula.on(nodes), data, parameters, tol)
        residuals, jacobian = found.descent.linearised()

    parameters, final = found.descent.parameters, found.descent.model
    stderr, correlation, doubts = uncertainty(parameters, first, residuals, jacobian, data.scale)
    squares, count = float(residuals @ residuals), len(residuals)
    if found.failure:
        advice = "The result is the best so far. Start from it, or allow more max_seconds"
        doubts.append(Doubt("the fit did not converge", f"{found.failure}. {advice}"))
    elif squares > max(data.spread() / 2, count * (0.1 * data.scale) ** 2 / 4):
        advice = (
            "It may have stopped at a local minimum: start where the two overlap, and see .plot()"
        )
        doubts.append(
            Doubt(
                "the model does not follow the data",
                f"it explains less than half of their variance. {advice}",
            )
        )
    for doubt in (*found.doubts, *doubts):
        checks.warn(*doubt)
    best = values_of(parameters)
    return Fit(
        parameters=best,
        stderr=dict(zip(best, stderr.tolist(), strict=True)),
        correlation=correlation,
        residuals=data.shaped(residuals),
        aic=count * math.log(max(squares / count, 1e-300)) + 2 * len(best),
        converged=not found.failure,
        missing=data.missing,
        error=found.error,
        problem=final.problem(best),
        _bc=bc,
        _nodes=final.nodes,
        _samples=data.samples,
        _measured=data.values,
    )


def posed_fit(
    make: Callable[..., Problem],
    x: PerAxis[ArrayLike],
    t: ArrayLike | None,
    u: ArrayLike,
    start: Mapping[str, float],
    bc: Conditions,
    bounds: Bounds | None,
    weights: ArrayLike | None,
    misfit: str,
) -> tuple[Model, Misfit, list[Parameter]]:
    """It raises what can be known without solving."""
    if not callable(make):
        raise TypeError(f"model must be a function from parameters to a Problem, got {make!r}")
    first, data, model = checked_start(start), Misfit(x, t, u, weights, misfit), Model(make, bc)
    if len(data.values) <= len(first) or not data.scale:
        raise ValueError(
            f"u must have more values than there are parameters, {len(first)}, and not only zeros; "
            f"got {len(data.values)} that count"
        )
    problem = model.problem(first)
    require_within(problem, bc, data.samples)
    return model, data, parameters_of(first, bounds or {}, problem.operator)


def _by_formula(model: Model, data: Misfit, parameters: list[Parameter], deadline: float) -> _Found:
    """It raises `NoClosedFormError` as soon as some parameters have none."""
    model.values(values_of(parameters), data.samples)
    descent = Descent(model, data, parameters)
    descent.rescale()
    return _Found(descent, descent.run(_EXACT_FALL, deadline))


def _on_nodes(model: Model, data: Misfit, parameters: list[Parameter], tol: float) -> _Found:
    assert model.nodes is not None
    nodes, found = model.nodes, None
    problem = model.problem(values_of(parameters))
    budget = Budget(max(nodes.deadline - time.perf_counter(), 1e-3), has_memory=problem.has_memory)
    try:
        nodes = nodes.adapted(problem, data.samples)
        for _ in range(_MOST_ROUNDS):
            checked = nodes.checked(problem, data.samples)
            residuals, finer = data.residuals(checked.values), data.residuals(checked.finer)
            gaps, noise = residuals - finer, np.sqrt(finer @ finer / (len(finer) - len(parameters)))
            error = float(abs(gaps).max() / data.scale)
            excess = min(np.linalg.norm(gaps) / (_BIAS * noise or 1e-300), error / tol)
            room = budget.factor_in_memory(checked.trial)
            if found is not None:
                found = found._replace(error=error, doubts=tuple(checked.doubts))
                if found.descent.model.nodes is nodes and (
                    excess <= 1 or room < 1.3 or found.failure
                ):
                    break
            if excess > 1 and room >= 1.3:
                factor = float(np.clip((2 * excess) ** (1 / 3), 1.3, min(4, room)))
                nodes = nodes.refined(factor).adapted(problem, data.samples)
                if found is None:
                    continue
            descent = Descent(model.on(nodes), data, parameters)
            if found is None:
                descent.rescale()
            found = _Found(descent, descent.run(_FALL, nodes.deadline), error)
            parameters = descent.parameters
            problem = model.problem(values_of(parameters))
    except TimeoutError:
        if found is None:
            raise ConvergenceError(
                "max_seconds ran out before the model was solved at its start"
            ) from None
        found, excess = found._replace(failure="max_seconds has run out"), 0.0
    if found is None:
        raise ConvergenceError("finer grids do not settle the model's values at its start")
    if excess > 1:
        advice = f"it is about {found.error:.1e} of the data, and finer grids did not remove it"
        found = found._replace(
            doubts=(*found.doubts, Doubt("the solver's error may bias the fit", advice))
        )
    # What is left to do must not be cut short.
    assert found.descent.model.nodes is not None
    found.descent.model = model.on(replace(found.descent.model.nodes, deadline=np.inf))
    return found
