"""What a case will need, estimated before it runs. The constants are for one modern core."""

from dataclasses import dataclass

import numpy as np

from fracbc.linalg.spectra import dense_size, require_dense_size
from fracbc.study.case import Parameters
from fracbc.study.kinds.accuracy import problem_of
from fracbc.study.kinds.iterations import iteration_limit
from fracbc.study.kinds.system import operator

_START_SECONDS, _START_BYTES = 0.5, 200e6
_BYTES_A_NODE = 500
_THREADED_FROM = 200_000


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    threads: int = 1


def estimate(kind: str, p: Parameters) -> Cost:
    """`p` has the user's definitions resolved."""
    n = float(np.prod(p["size"], dtype=float))
    product = (4e-8 * n + 5e-5) * np.size(p["size"])
    work = {"spectrum": _spectrum, "iterations": _iterations, "accuracy": _accuracy}
    seconds, memory = work[kind](p, n, product) if kind in work else (0.0, 100 * n**2)
    # Only solves in time get threads: iteration counts must not depend on the core count.
    threads = 4 if kind == "accuracy" and n >= _THREADED_FROM else 1
    return Cost(
        _START_SECONDS + seconds, (_START_BYTES + _BYTES_A_NODE * n + memory) / 1e6, threads
    )


def _spectrum(p: Parameters, n: float, product: float) -> tuple[float, float]:
    A = operator(p)
    varies = p.get("coefficient", "constant") != "constant"
    dense = int(n) if varies else dense_size(A, p["eigenvalues"] == "all")
    require_dense_size(dense)
    symmetric = not varies and all(axis.symmetric for axis in A.axes)
    structured = 0 if all(axis.bc.periodic for axis in A.axes) else sum(A.grid)
    return 3e-5 * structured + (2e-11 if symmetric else 8e-10) * dense**3, (
        12e3 * structured + 25 * dense**2
    )


def _iterations(p: Parameters, n: float, product: float) -> tuple[float, float]:
    limit = iteration_limit(p, int(n))
    expected = 40.0
    if p["preconditioner"] == "none" or p["coefficient"] != "constant":
        alpha = np.max(p["alpha"])
        expected = 4 * np.sqrt(1 + min(p["k"], 1e12) * 2**alpha * np.max(p["size"]) ** (alpha - 1))
    count = min(limit, expected)
    stored = limit if "maxiter" in p else min(limit, 2 * expected)
    return count * (2 * product + 2.5e-10 * n * count), 8 * stored * (n + 1.5 * stored)


def _accuracy(p: Parameters, n: float, product: float) -> tuple[float, float]:
    problem = problem_of(p)
    times = p.get("times", [0.0])
    steps = times[-1] / p["dt"] if "dt" in p else 20
    copies = 1 if problem.exact is not None else 1 + 2 ** np.size(p["size"])
    products = 25 * (1 if problem.reaction is None else 4)
    # Each line of the grid is continued by a few thousand points of exterior data.
    outside = 0 if problem.exterior is None else 5000 * n / np.min(p["size"])
    memory = (copies - 1) * _BYTES_A_NODE * n + copies * 300 * n + 40 * len(times) * n
    return steps * copies * (products * product + 1e-7 * outside), memory + 30 * copies * outside
