"""Run all groups of benchmarks, or those named on the command line (`make bench ONLY=...`).

The table of results is printed, and written to results/benchmarks/table.md.
"""

import os
import sys
import warnings
from functools import partial
from pathlib import Path

# One thread for us and for every peer; this must come before NumPy loads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import adaptive  # noqa: E402
import fits  # noqa: E402
import flux  # noqa: E402
import growth  # noqa: E402
import isotropic  # noqa: E402
import jobs  # noqa: E402
import kernels  # noqa: E402
import memory  # noqa: E402
import peers  # noqa: E402
import solving  # noqa: E402

import fracbc  # noqa: E402

OUTPUT = Path("results/benchmarks")
BENCHMARKS = {
    "products": kernels.products,
    "solves": kernels.solves,
    "direct": peers.direct_solve,
    "iterations": kernels.iteration_counts,
    "gmres": peers.long_gmres,
    "spectra": peers.spectra,
    "steps": peers.time_steps,
    "solvers": kernels.steps_without_algebra,
    "graded": flux.graded,
    "open": flux.open_ends,
    "adaptive": partial(adaptive.against_peers, OUTPUT / "stepping.png"),
    "solve": solving.against_order_two,
    "hard": solving.hard_problems,
    "eigenvalues": solving.first_eigenvalues,
    "random": solving.random_problems,
    "shapes": isotropic.accuracy,
    "laplacian": isotropic.cost,
    "caputo": memory.cost,
    "fits": fits.cost,
    "intervals": fits.intervals,
    "job": jobs.small_job,
    "boxes": kernels.boxes,
    "threads": kernels.threads,
    "growth": partial(growth.time_growth, OUTPUT / "scaling.png"),
    "memory": growth.memory,
    "cases": jobs.many_cases,
    "pipeline": jobs.default_run,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown benchmarks {sorted(unknown)}; choose from {', '.join(BENCHMARKS)}")
    # Some problems are rough on purpose. The checks still run, and count in the times.
    warnings.simplefilter("ignore", fracbc.ModelWarning)
    OUTPUT.mkdir(parents=True, exist_ok=True)
    lines = ["| Work | Measured | Target | |", "|---|---|---|---|"]
    print(*lines, sep="\n")
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            verdict = "met" if row.met else "**missed**"
            lines.append(f"| {row.work} | {row.measured} | {row.target} | {verdict} |")
            print(lines[-1], flush=True)
    (OUTPUT / "table.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
