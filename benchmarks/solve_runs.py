"""Time `solve` on a task, with this code or with the release that has order 2.

The release runs this file as a script, in a process of its own, and prints its result as JSON.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from releases import LATER_RELEASE, check_out
from solve_tasks import ACROSS, SQUARE, TASKS, Task

import fracbc

#: A solve is repeated up to this many times, or until this many seconds have passed.
REPEATS, BUDGET = 7, 3.0


class Run(NamedTuple):
    """The shortest processor time of a solve, and what its result is like."""

    seconds: float
    #: The true error, and the solver's own estimate.
    error: float
    estimate: float
    #: The first words of each warning, or of the error that ended the solve.
    complaints: list[str]
    #: The values on a grid of the points `ACROSS`, if the domain is the square.
    values: list[float]


def first_words(message: object) -> str:
    return " ".join(str(message).split(":")[0].split()[:8])


def watched(call: Callable, *arguments, **options) -> tuple:
    """Return the result of a call, or None if it fails, and the first words of its complaints."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = call(*arguments, **options)
        except fracbc.ConvergenceError as error:
            return None, [first_words(error)]
    return result, list(dict.fromkeys(first_words(item.message) for item in caught))


def run(task: Task) -> Run:
    """Solve a task with the fracbc of this process."""
    seconds: list[float] = []
    while len(seconds) < REPEATS and sum(seconds) < BUDGET:
        start = time.process_time()
        solution, complaints = watched(
            fracbc.solve, task.problem, task.times, bc=task.bc, tol=task.tol
        )
        seconds.append(time.process_time() - start)
    if solution is None:
        return Run(min(seconds), math.inf, math.inf, complaints, [])
    is_square = task.problem.domain == SQUARE
    values = solution.at(*np.ix_(ACROSS, ACROSS)).ravel().tolist() if is_square else []
    return Run(min(seconds), task.error(solution), float(solution.error), complaints, values)


@contextmanager
def order_two() -> Iterator[Callable[[Task], Run]]:
    """Extract the release, and yield the function that solves a task with it."""
    with tempfile.TemporaryDirectory() as folder:
        check_out(LATER_RELEASE, Path(folder))

        def run_release(task: Task) -> Run:
            output = subprocess.check_output(
                [sys.executable, __file__, task.name, repr(task.tol)],
                env=os.environ | {"PYTHONPATH": folder},
            )
            origin, fields = json.loads(output)
            assert Path(origin).is_relative_to(folder), f"{origin} is not the release"
            return Run(*fields)

        yield run_release


if __name__ == "__main__":
    print(json.dumps([fracbc.__file__, run(TASKS[sys.argv[1]]._replace(tol=float(sys.argv[2])))]))
