"""The interface of a *frozen* discretisation, on which a fit solves many similar problems.

`solve` would choose other nodes for every set of parameters, so its error would jump, and ruin a
finite-difference Jacobian. A frozen discretisation keeps the number of its nodes. They move only to
follow the ends of the domain, the point releases and the jumps in the data.

Its fineness is a *level*, from 0. Each further level should divide the error by `GAIN_PER_LEVEL`.
"""

from typing import NamedTuple, Protocol

from fracbc.checks import Array
from fracbc.fitting.samples import Samples
from fracbc.solvers.error_control.task import Task

#: This is the gain from twice the cells at order 3, which extrapolated values have.
GAIN_PER_LEVEL = 8
#: The solve that checks a discretisation has a tolerance in time that is this many times tighter,
#: so that it shows the error of the time steps too.
TIGHTER_IN_TIME = 4


class Frozen(Protocol):
    """A discretisation that was adapted to one task."""

    def values(self, task: Task, samples: Samples) -> Array | None:
        """Solve a task, with its `tol` in time. Return None if it is too unlike the first."""


class Adaptation(NamedTuple):
    """A discretisation, and what a more accurate solve of the same task has shown."""

    frozen: Frozen
    #: The values of that solve at the samples. They give the error of any other values.
    finer_values: Array
    #: How many further levels a search could afford, within the limits of time and memory.
    spare_levels: int
