"""The error of a solve, against the exact solution or else against a grid twice as fine."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, repeat
from typing import Any

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.gallery import PROBLEMS
from fracbc.evolution.problem import Problem
from fracbc.evolution.schemes import step_counts, theta_of
from fracbc.evolution.steady import solve_steady
from fracbc.evolution.stepping import ThetaMethod
from fracbc.linalg.inverse import ConvergenceError
from fracbc.study.case import Outcome, Parameters
from fracbc.study.kinds.errors import is_true_extension, norms

_HISTORY = 200


def problem_of(p: Parameters) -> Problem:
    make = p["problem"]
    if isinstance(make, str):
        make = checks.choice("problem", make, PROBLEMS)
    axes = checks.per_axis(alpha=p["alpha"], size=p["size"])
    problem = make(tuple(axis["alpha"] for axis in axes) if len(axes) > 1 else p["alpha"])
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must return a fracbc.Problem, got {problem!r}")
    if p["bc"] == "exterior" and problem.exterior is None:
        if problem.exact is None:
            raise ValueError("bc 'exterior' needs a problem with `exterior` or `exact`")
        problem = replace(problem, exterior=problem.exact)
    return replace(problem, boundary=None) if p["ends"] == "free" else problem


def grids(p: Parameters) -> list[Discretised]:
    """The case's grid and, if there is no exact solution, the one with half its spacing."""
    problem, bc = problem_of(p), "dirichlet" if p["bc"] == "exterior" else p["bc"]
    grid = Discretised(problem, p["size"], bc, p["tail"], p["stencil"])
    if problem.exact is not None:
        return [grid]
    finer = grid.space.finer_size()
    return [grid, Discretised(problem, finer, bc, p["tail"], p["stencil"])]


def measure(p: Parameters) -> Outcome:
    grid, *finer = grids(p)
    times, dt = p.get("times", [0.0]), p.get("dt", 1.0)
    counts = step_counts(times, dt)
    # The error is also followed between the stored times, more closely at first.
    sampled = {*counts, *np.rint(counts[-1] * np.linspace(0, 1, _HISTORY) ** 2).astype(int)}
    u, gaps = np.full((2, len(times), *grid.shape), np.nan)
    history, failure = [], ""
    solver, references = _Timed(_states(grid, p)), _states(finer[0], p) if finer else repeat(None)
    try:
        for step, (state, fine) in enumerate(
            islice(zip(solver, references, strict=False), counts[-1] + 1)
        ):
            if step in sampled:
                gap = state - _reference(grid, fine, step * dt)
                history.append((step * dt, abs(gap).max()))
                stored = np.equal(counts, step)
                u[stored], gaps[stored] = state, gap
    except (ConvergenceError, np.linalg.LinAlgError) as error:
        failure = str(error)

    noun = "difference" if finer else "error"
    measurements: dict[str, Any] = {"t": times}
    measurements |= {f"{name}_{noun}": values for name, values in norms(grid, gaps).items()}
    measurements["converged"] = np.isfinite(measurements[f"max_{noun}"])
    measurements["spacing"] = grid.space.mean_spacing()
    if not finer:
        measurements["true_extension"] = is_true_extension(grid, times[-1])
    fields = dict(zip("xyz", grid.coordinates, strict=False)) | {"u": u, noun: gaps}
    if history:
        fields["history"] = np.array(history)
    return Outcome(measurements, fields, failure, solver.seconds)


def _states(grid: Discretised, p: Parameters) -> Iterator[Array]:
    if p["scheme"] == "steady":
        yield solve_steady(grid)
    else:
        yield from ThetaMethod(grid, theta_of(p["scheme"]), p["dt"]).states(
            step_counts(p["times"], p["dt"])
        )


def _reference(grid: Discretised, fine: Array | None, t: float) -> Array:
    if fine is not None:
        return fine[(slice(None, None, 2),) * fine.ndim]
    return grid.exact(t)


class _Timed(Iterator[Array]):
    """Counts the processor time of the solver alone, without that of measuring its error."""

    def __init__(self, states: Iterator[Array]) -> None:
        self._states, self.seconds = states, 0.0

    def __next__(self) -> Array:
        start = time.process_time()
        state = next(self._states)
        self.seconds += time.process_time() - start
        return state
