"""Try each case on a tiny grid, so that what would fail in a job fails before any starts."""

import traceback
from pathlib import Path

import numpy as np

from fracbc.evolution.schemes import require_stable, step_counts, theta_of
from fracbc.linalg.preconditioners import preconditioner
from fracbc.study.case import Case, Parameters, spell
from fracbc.study.config.costs import Cost, estimate
from fracbc.study.config.reading import ConfigError
from fracbc.study.fingerprint import PACKAGE
from fracbc.study.kinds import accuracy, system
from fracbc.study.user_code import is_reference, resolved

_TINY = 9
_MAX_STEPS = 10**7
#: No value that these may take can make a case fail.
_HARMLESS = {"size", "k", "solution", "seed", "tol", "maxiter", "eigenvalues", "dt", "times"}


class Rehearsal:
    def __init__(self, folder: Path, max_memory_gb: float) -> None:
        self._folder, self._max_memory_gb = folder, max_memory_gb
        self._tried: set[tuple] = set()

    def check(self, case: Case) -> Cost:
        try:
            return self._check(case)
        # The user's own code runs here, and may raise anything.
        except Exception as error:
            shown = (f"{key}: {spell(value)}" for key, value in case.parameters.items())
            raise ConfigError(f"{_explain(error)}. In the case {{{'; '.join(shown)}}}") from None

    def _check(self, case: Case) -> Cost:
        p = resolved(case.parameters, self._folder)
        for key in ("problem", "preconditioner", "coefficient"):
            if is_reference(case.parameters.get(key)) and not callable(p[key]):
                raise TypeError(f"{key} must name a function, got a {type(p[key]).__name__}")
        tiny = (_TINY,) * len(p["size"]) if isinstance(p["size"], tuple) else _TINY
        essence = (case.kind, tiny, *(i for i in case.parameters.items() if i[0] not in _HARMLESS))
        if essence not in self._tried:
            (_try_problem if case.kind == "accuracy" else _try_system)(p | {"size": tiny})
            self._tried.add(essence)
        if "dt" in p and step_counts(p["times"], p["dt"])[-1] > _MAX_STEPS:
            steps = p["times"][-1] / p["dt"]
            raise ValueError(f"times and dt make {steps:.3g} steps; allowed: {_MAX_STEPS:,}")
        cost = estimate(case.kind, p)
        if cost.megabytes > 1000 * self._max_memory_gb:
            raise ValueError(
                f"size {spell(p['size'])} needs about {cost.megabytes / 1000:,.1f} GB; "
                f"allowed: max_memory_gb = {self._max_memory_gb:g}"
            )
        if "dt" in p and theta_of(p["scheme"]) < 0.5:
            for grid in reversed(accuracy.grids(p)):
                require_stable(grid.space, theta_of(p["scheme"]), p["dt"])
        return cost


def _try_system(p: Parameters) -> None:
    M = system.step_matrix(p, unit_shift=True) if "scheme" in p else system.operator(p)
    x = M @ np.ones(M.shape[0])
    if callable(p.get("preconditioner")):
        preconditioner(M, p["preconditioner"]) @ x


def _try_problem(p: Parameters) -> None:
    if isinstance(p["bc"], tuple) and "exterior" in p["bc"]:
        raise ValueError("bc 'exterior' must serve all axes")
    grid = accuracy.grids(p)[0]
    if len(grid.shape) != np.size(p["size"]):
        raise ValueError(f"the problem has {len(grid.shape)} axes; give size as {{x: …, y: …}}")
    grid.try_data()
    steady = p["scheme"] == "steady" and grid.problem.exact is not None
    if steady and (grid.exact(0.0) != grid.exact(1.0)).any():
        raise ValueError("scheme 'steady' needs a problem whose solution is constant in time")


def _explain(error: Exception) -> str:
    """The message, with the line of the user's file that raised it, if one did."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        f
        for f in frames
        if PACKAGE not in Path(f.filename).parents and "site-pack" not in f.filename
    ]
    if not theirs and isinstance(error, ValueError | TypeError):
        return str(error).rstrip(".")
    where = f" at {theirs[0].filename}, line {theirs[0].lineno}" if theirs else ""
    return f"{type(error).__name__}{where}: {error}"
