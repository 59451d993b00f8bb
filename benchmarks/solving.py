"""Benchmark `solve`: its speed against the release that has order 2, and its accuracy.

A row is met only if the answer is within its tolerance and no warning is raised.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from solve_references import SQUARE_EIGENVALUES, interval_eigenvalue
from solve_runs import Run, order_two, run, watched
from solve_tasks import SQUARE, TASKS, Task
from timing import Row, at_most, faster

import fracbc

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from random_problems import draw, true_error

SEEDS = range(2000, 2400)


def judged(task: Task, ours: Run, theirs: Run | None = None) -> Row:
    """Return the row of a task. `theirs` is the run of the release, if the task is timed."""
    accurate = ours.error <= task.tol and not ours.complaints
    measured = "; ".join([f"error {ours.error:.1e}", *ours.complaints])
    target = f"≤ {task.tol:g}, no warning"
    if task.speedup is None:
        return Row(task.name, f"{measured} ({ours.seconds:.3g} s)", target, accurate)
    if task.speedup > 1:
        speed = faster(task.name, ours.seconds, theirs.seconds, task.speedup)
    else:
        note = f"({ours.seconds:.3g} s, {theirs.seconds:.3g} s)"
        speed = at_most(
            task.name, ours.seconds / theirs.seconds, 1 / task.speedup, "× the time", note
        )
    return Row(
        task.name,
        f"{speed.measured}; {measured}",
        f"{speed.target}; {target}",
        speed.met and accurate,
    )


def against_order_two() -> Iterator[Row]:
    """Compare processor times at the same tolerance. The release takes several minutes in all."""
    with order_two() as run_release:
        for task in TASKS.values():
            if task.speedup:
                yield judged(task, run(task), run_release(task))


def hard_problems() -> Iterator[Row]:
    """Check the answers to problems with narrow peaks, cusps and corners."""
    for task in TASKS.values():
        if not task.speedup:
            yield judged(task, run(task))


def first_eigenvalues() -> Iterator[Row]:
    """Compare the Laplacian's first eigenvalue with that of a Rayleigh-Ritz method."""
    for alpha, on_square in SQUARE_EIGENVALUES.items():
        for name, domain, exact, tol in (
            ("interval", (-1, 1), interval_eigenvalue(alpha), 1e-8),
            ("square", SQUARE, on_square, 1e-6),
        ):
            problem = fracbc.Problem(alpha, domain, operator="laplacian")
            modes, complaints = watched(fracbc.eigenmodes, problem, 1, tol=tol)
            error = abs(modes.values[0] / exact - 1) if modes else math.inf
            yield Row(
                f"First eigenvalue of the {name}, α = {alpha}",
                "; ".join([f"relative error {error:.1e}", *complaints]),
                f"≤ {tol:g}, no warning",
                error <= tol and not complaints,
            )


def random_problems() -> Iterator[Row]:
    """Compare the true error with the tolerance on random problems with independent answers."""
    error_ratios, warned = [], Counter()
    for seed in SEEDS:
        drawn = draw(seed)
        solution, complaints = watched(
            fracbc.solve, drawn.problem, drawn.times, bc=drawn.bc, tol=drawn.tol
        )
        if complaints:
            warned.update(complaints[:1])
            print(f"seed {seed}: {drawn.kind}: {'; '.join(complaints)}", file=sys.stderr)
        else:
            error_ratios.append(true_error(drawn, solution) / drawn.tol)
    work = f"Largest true error / tol with no warning, {len(SEEDS)} problems"
    yield at_most(work, np.max(error_ratios), 1, note=f"(median {np.median(error_ratios):.2g})")
    reasons = "; ".join(f"{count} {words}" for words, count in warned.items())
    share = 100 * warned.total() / len(SEEDS)
    yield at_most("Problems that warn or fail", share, 2, "%", reasons and f"({reasons})")
