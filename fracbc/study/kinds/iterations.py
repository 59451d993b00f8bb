"""GMRES on ν I - θ k A, with a right-hand side made from a known solution."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.operator import Operator
from fracbc.linalg.krylov.gmres import gmres
from fracbc.linalg.preconditioners import PRECONDITIONERS, Preconditioner, preconditioner
from fracbc.study.case import Outcome
from fracbc.study.kind import Forecast, Key, Kind
from fracbc.study.kinds.shared import costs, keys, system
from fracbc.study.values import Choice, Integer, Number

#: Functions of (size, seed). Each case seeds its own generator, so job order cannot matter.
SOLUTIONS: dict[str, Callable[[int, int], Array]] = {
    "random": lambda size, seed: np.random.default_rng(seed).random(size),
    "log": lambda size, seed: np.log1p(np.arange(1, size + 1)),
    "ones": lambda size, seed: np.ones(size),
}
_PRECONDITIONER = Choice(PRECONDITIONERS, {"tau": "natural-tau"}, "a function of the system")
_IS_RANDOM = ("solution: random", lambda p: p["solution"] == "random")


@dataclass(frozen=True, kw_only=True)
class Settings(system.SystemSettings):
    scheme: Annotated[str | float, Key("The θ in ν I - θ k A.", system.IMPLICIT)] = "implicit-euler"
    preconditioner: Annotated[
        str | Preconditioner, Key("Applied on the left.", _PRECONDITIONER)
    ] = "none"
    k: system.K = 1.0
    coefficient: system.Coefficient = "constant"
    solution: Annotated[
        str, Key("It makes the right-hand side.", Choice(SOLUTIONS), harmless=True)
    ] = "random"
    seed: Annotated[
        int, Key("Seeds the random solution.", Integer(0, 2**32), only=_IS_RANDOM, harmless=True)
    ] = 0
    tol: Annotated[
        float, Key("The relative tolerance.", Number(0, 1, above=True), harmless=True)
    ] = 1e-6
    maxiter: Annotated[
        int | None, Key("The iteration limit.", Integer(1, 10**6), harmless=True)
    ] = None


def matrix(s: Settings) -> Operator:
    return system.step_matrix(s, s.scheme, s.k, s.coefficient, unit_shift=False)


def iteration_limit(s: Settings, unknowns: int) -> int:
    """`maxiter`, or else as many iterations as keep the basis within 1 GB, but at least 20."""
    return s.maxiter or max(20, min(unknowns, 5000, 2**27 // unknowns))


def measure(s: Settings) -> Outcome:
    start = time.process_time()
    M = matrix(s)
    x = SOLUTIONS[s.solution](M.shape[0], s.seed)
    try:
        P = preconditioner(M, s.preconditioner)
    except np.linalg.LinAlgError as error:
        unsolved = {"iterations": 0, "converged": False, "residual": 1.0}
        return Outcome(unsolved, {"residuals": np.ones(1)}, f"in the preconditioner, {error}")
    result = gmres(M, M @ x, preconditioner=P, tol=s.tol, maxiter=iteration_limit(s, len(x)))
    failure = f"the residual is {result.final_residual:.1e} after {result.iterations} iterations"
    return Outcome(
        {
            "iterations": result.iterations,
            "converged": result.converged,
            "residual": result.final_residual,
        },
        {"residuals": result.residuals},
        "" if result.converged else failure,
        time.process_time() - start,
    )


def forecast(s: Settings) -> Forecast:
    size = costs.with_outside(s.size, s.bc)
    n = costs.node_count(size)
    limit = iteration_limit(s, int(n))
    expected = 40.0
    if s.preconditioner == "none" or s.coefficient != "constant" or s.grading or s.nodes:
        alpha = np.max(s.alpha)
        expected = 4 * np.sqrt(1 + min(s.k, 1e12) * 2**alpha * np.max(s.size) ** (alpha - 1))
    count = min(limit, expected)
    stored = limit if s.maxiter else min(limit, 2 * expected)
    seconds = count * (2 * costs.product_seconds(size) + 1.5e-10 * n * count)
    return Forecast(
        costs.START_SECONDS + seconds, costs.megabytes(size, 8 * stored * (n + 1.5 * stored))
    )


def rehearse(s: Settings) -> None:
    keys.require_function("preconditioner", s.preconditioner)
    M = matrix(s)
    x = system.try_product(M)
    if callable(s.preconditioner):
        preconditioner(M, s.preconditioner) @ x


KIND = Kind("iterations", Settings, measure, forecast, rehearse)
