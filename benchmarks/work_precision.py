"""Plot the true error of `solve` against its time, beside those of the release that has order 2.

Run `python benchmarks/work_precision.py [FILE]`. It takes several minutes, and by default writes
docs/images/work-precision.png.
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path

# One thread for both versions; this must come before NumPy loads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import numpy as np  # noqa: E402
from releases import LATER_RELEASE, REPOSITORY  # noqa: E402
from solve_runs import Run, order_two, run  # noqa: E402
from solve_tasks import TASKS, Task  # noqa: E402

from fracbc.presentation.style import PALETTE, legend_below, log_scale, new_figure  # noqa: E402

RIVER, SQUARE = (
    TASKS["The river with an outlet, 1e-04"],
    TASKS["Exit time from the square, α = 1.5"],
)
#: The square has no exact solution, so its last tolerance gives the reference for the others.
RIVER_TOLERANCES, SQUARE_TOLERANCES = np.logspace(-2, -8, 7), np.logspace(-2, -7, 6)
#: The reference must match the independent values, which are good to about this.
KNOWN_ACCURACY = 3e-7


def sweep(solver: Callable[[Task], Run], task: Task, tolerances) -> list[Run]:
    """Solve a task ever more tightly, up to the first tolerance that is out of reach."""
    runs = []
    for tol in tolerances:
        runs.append(solver(task._replace(tol=float(tol))))
        print(task.name, tol, runs[-1][:4], flush=True)
        if runs[-1].estimate > tol:
            break
    return runs


def difference(ours: Run, reference: Run) -> float:
    """Return the largest difference of two runs on the square, over max |u|."""
    return abs(np.subtract(ours.values, reference.values)).max() / max(reference.values)


def measure() -> dict:
    """Return the pairs of seconds and error, for each problem and each version."""
    with order_two() as run_release:
        solvers = {"Spectral elements": run, f"Order 2 ({LATER_RELEASE})": run_release}
        rivers = {name: sweep(solver, RIVER, RIVER_TOLERANCES) for name, solver in solvers.items()}
        squares = {
            name: sweep(solver, SQUARE, SQUARE_TOLERANCES) for name, solver in solvers.items()
        }
    reference = squares["Spectral elements"].pop()
    if not reference.error <= KNOWN_ACCURACY:
        raise AssertionError(
            f"the reference is {reference.error:.1e} off along the square's middle"
        )
    return {
        "A river with an outlet": {
            name: [(r.seconds, r.error) for r in runs] for name, runs in rivers.items()
        },
        "Exit time from the square, α = 1.5": {
            name: [(r.seconds, difference(r, reference)) for r in runs]
            for name, runs in squares.items()
        },
    }


def draw(curves: dict, path: Path) -> None:
    figure, (row,) = new_figure(1, len(curves), panel=(3.6, 2.8))
    for axes, (title, versions) in zip(row, curves.items(), strict=True):
        for (label, points), colour, marker in zip(versions.items(), PALETTE, "os", strict=False):
            axes.plot(*np.transpose(points), marker=marker, color=colour, label=label)
        axes.set(title=title, xlabel="seconds", ylabel="error / max |u|")
        log_scale(axes, "x")
        log_scale(axes, "y")
    legend_below(figure, row[0].lines)
    figure.savefig(path)


if __name__ == "__main__":
    default = REPOSITORY / "docs" / "images" / "work-precision.png"
    draw(measure(), Path(sys.argv[1]) if sys.argv[1:] else default)
