"""The interface of a *frozen* discretisation, on which a fit solves many similar problems.

`solve` would choose other nodes for every set of parameters, so its error would jump, and ruin a
finite-difference Jacobian. A frozen discretisation keeps the number of its nodes. They move only to
follow the ends of the domain, the point releases and the jumps in the data.

Its fineness is a *level*, from 0. Each further level divides the error by about 8.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array
from fracbc.fitting.samples import Samples
from fracbc.problems.problem import Problem
from fracbc.solvers.error_control.task import Task

#: The solve that checks a discretisation has a tolerance in time that is this many times tighter,
#: so that it shows the error of the time steps too.
TIGHTER_IN_TIME = 4
#: The first words of a warning.
MAY_BIAS = "the solver's error may bias the fit"


class DataScale(NamedTuple):
    """The sizes of the measurements, to which the errors of a solver are relative."""

    #: The constant level on top of which the values vary, or 0.
    background: float = 0.0
    #: The variation, max |u - background|, as a fraction of max |u|.
    relative_variation: float = 1.0
    #: A level a little beyond the background, seen from the data. Measured from there, a solution
    #: is not small even at a time when it has all but vanished.
    datum: float = 0.0

    def without_background(self, problem: Problem) -> Problem:
        """The problem in whose data the background hides no peaks or jumps. It is never solved."""
        if not self.background:
            return problem
        fields = {"initial": problem.initial, "exterior": problem.exterior}
        changes: dict = {name: self._lowered(f) for name, f in fields.items() if callable(f)}
        return replace(problem, **changes)

    def _lowered(self, function: Callable[..., ArrayLike]) -> Callable[..., Array]:
        # The signature is kept, since it says which arguments the function takes.
        return wraps(function)(lambda *a, **kw: np.subtract(function(*a, **kw), self.background))


class Frozen(Protocol):
    """A discretisation that was adapted to one task."""

    def values(self, task: Task, samples: Samples) -> Array | None:
        """Solve a task, with its `tol` in time. Return None if it is too unlike the first."""


class Adaptation(NamedTuple):
    """A discretisation, and what a more accurate solve of the same task has shown."""

    frozen: Frozen
    #: The values of that solve at the samples. They give the error of any other values.
    finer_values: Array
    #: Whether a search on the next level would stay within the limits of time and memory.
    can_refine: bool
