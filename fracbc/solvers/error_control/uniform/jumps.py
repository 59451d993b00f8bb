"""The correction of discontinuous data for being sampled on equally spaced nodes.

Sampling displaces a jump by up to half a cell, which is an error of order 1. So at the two nodes
beside each jump, the step is replaced by its average against the node's hat function. That keeps
the step's mass and position, and hence order 2.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracbc.checks import Array
from fracbc.problems.problem import Problem
from fracbc.problems.user_function import UserFunction

#: The two sides of a jump are sampled this fraction of a cell away from it: close enough to give
#: the one-sided limits, and far beyond the error in the jump's position.
_NUDGE = 1e-6


def with_jumps_corrected(
    problem: Problem, axis: int, jumps: Sequence[float], spacing: float
) -> Problem:
    """The problem with `initial` and `source` corrected for their `jumps` along `axis`."""
    fields = {name: getattr(problem, name) for name in ("initial", "source")}
    corrected: dict = {
        name: _JumpCorrected(UserFunction(name, field), name == "source", axis, jumps, spacing)
        for name, field in fields.items()
        if callable(field) and jumps
    }
    return replace(problem, **corrected) if corrected else problem


@dataclass(frozen=True, eq=False)
class _JumpCorrected:
    """A user's function, with its values corrected within `spacing` of each jump."""

    function: UserFunction
    takes_time: bool
    axis: int
    jumps: Sequence[float]
    spacing: float

    def __call__(self, *arguments: Array) -> Array:
        point = list(arguments[:-1] if self.takes_time else arguments)
        x, time, nudge = point[self.axis], arguments[len(point) :], _NUDGE * self.spacing

        def at(position: Array | float) -> Array:
            moved = (*point[: self.axis], position + 0 * x, *point[self.axis + 1 :])
            return self.function(moved, *map(float, time))

        # A node on a jump counts as beyond it.
        for jump in self.jumps:
            x = np.where(abs(x - jump) < nudge, jump + nudge, x)
        values = at(x)
        for jump in self.jumps:
            offset = (x - jump) / self.spacing
            # The fraction of the node's hat function that lies on the other side of the jump.
            across = np.maximum(1 - abs(offset), 0) ** 2 / 2
            values = values - np.sign(offset) * across * (at(jump + nudge) - at(jump - nudge))
        return values
