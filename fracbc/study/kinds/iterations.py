"""GMRES on ν I - θ k A, with a right-hand side made from a known solution."""

import time
from collections.abc import Callable

import numpy as np

from fracbc.checks import Array
from fracbc.linalg.gmres import gmres
from fracbc.linalg.preconditioners import preconditioner
from fracbc.study.case import Outcome, Parameters
from fracbc.study.kinds.system import step_matrix

#: Functions of (size, seed). Each case seeds its own generator, so job order cannot matter.
SOLUTIONS: dict[str, Callable[[int, int], Array]] = {
    "random": lambda size, seed: np.random.default_rng(seed).random(size),
    "log": lambda size, seed: np.log1p(np.arange(1, size + 1)),
    "ones": lambda size, seed: np.ones(size),
}


def iteration_limit(p: Parameters, unknowns: int) -> int:
    """`maxiter`, or else as many iterations as keep the basis within 1 GB, but at least 20."""
    return int(p.get("maxiter", max(20, min(unknowns, 5000, 2**27 // unknowns))))


def measure(p: Parameters) -> Outcome:
    start = time.process_time()
    M = step_matrix(p, unit_shift=False)
    x = SOLUTIONS[p["solution"]](M.shape[0], p.get("seed", 0))
    try:
        P = preconditioner(M, p["preconditioner"])
    except np.linalg.LinAlgError as error:
        unsolved = {"iterations": 0, "converged": False, "residual": 1.0}
        return Outcome(unsolved, {"residuals": np.ones(1)}, f"in the preconditioner, {error}")
    result = gmres(M, M @ x, preconditioner=P, tol=p["tol"], maxiter=iteration_limit(p, len(x)))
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
