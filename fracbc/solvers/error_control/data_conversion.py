"""Conversions that make a problem's data usable on whichever grids `solve` chooses.

An array fits only one grid, so it is replaced by its linear interpolant. A discontinuous function
that is sampled on equally spaced nodes has its jump displaced by up to half a cell, an error of
order 1, so the samples beside each jump are corrected.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from inspect import Parameter, Signature

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import Ends
from fracbc.problems import inspection
from fracbc.problems.problem import Problem
from fracbc.problems.signatures import offered_quantities
from fracbc.problems.user_function import UserFunction
from fracbc.solutions.interpolation import interpolate_at_points

COEFFICIENTS = ("diffusivity", "beta", "velocity")
#: The two sides of a jump are sampled this fraction of a cell away from it: close enough to give
#: the one-sided limits, and far beyond the error in the jump's position.
_NUDGE = 1e-6


def without_arrays(problem: Problem, domains: list[list[float]], periodic: list[bool]) -> Problem:
    """The problem with each array replaced by its linear interpolant on equally spaced nodes.

    `domains` and `periodic` describe each axis. An `exact` solution that is no function is dropped.
    """

    def converted(name: str, field: object) -> object:
        if isinstance(field, tuple):
            return tuple(converted(name, part) for part in field)
        if isinstance(field, Ends):
            return Ends(converted(name, field.left), converted(name, field.right))
        # A boundary of two entries is the pair [left, right] of end values.
        if not isinstance(field, np.ndarray) or (name, field.shape) == ("boundary", (2,)):
            return field
        if field.ndim != len(domains) or min(field.shape) < 2:
            raise ValueError(
                f"{name} must have one dimension for each of {len(domains)} axes, and 2 or more "
                f"entries along each, got shape {field.shape}"
            )
        if not field.any():
            return 0.0
        per_axis = list(zip(domains, field.shape, periodic, strict=True))
        axes = [np.linspace(a, b, n, endpoint=not wraps) for (a, b), n, wraps in per_axis]
        periods = [b - a if wraps else None for (a, b), _, wraps in per_axis]
        return ArrayInterpolant(field, axes, periods, zero_outside=name not in COEFFICIENTS)

    names = ("initial", "source", "boundary", *COEFFICIENTS)
    changes: dict = {name: converted(name, getattr(problem, name)) for name in names}
    return replace(problem, exact=problem.exact if callable(problem.exact) else None, **changes)


def arrays_in(problem: Problem, names: Sequence[str]) -> list["ArrayInterpolant"]:
    """The interpolants that `without_arrays` has put in the fields `names`."""
    functions = (f for name in names for f in inspection.functions_in(problem, name))
    return [function for function in functions if isinstance(function, ArrayInterpolant)]


def array_nodes(problem: Problem, names: Sequence[str], axis: int) -> Array:
    """The positions along `axis` at which those interpolants have kinks."""
    return np.unique(
        np.concatenate([[], *(array.axes[axis] for array in arrays_in(problem, names))])
    )


@dataclass(frozen=True, eq=False)
class ArrayInterpolant:
    """The multilinear interpolant of `values` on the grid `axes`, as a function of position.

    Beyond the grid it is zero if `zero_outside`, and otherwise continues with its end values.
    """

    values: Array
    axes: list[Array]
    periods: list[float | None]
    zero_outside: bool

    @property
    def __signature__(self) -> Signature:
        """A signature of the coordinates alone, which shows that the data is constant in time."""
        names = offered_quantities(len(self.axes))
        return Signature([Parameter(name, Parameter.POSITIONAL_ONLY) for name in names])

    def __call__(self, *point: Array) -> Array:
        triples = list(zip(point, self.axes, self.periods, strict=True))
        nearest = [x if period else np.clip(x, nodes[0], nodes[-1]) for x, nodes, period in triples]
        values = interpolate_at_points(self.axes, self.values, nearest, self.periods)
        for x, near in zip(point, nearest, strict=True):
            values = values * ((x == near) | (not self.zero_outside))
        return values


def with_jumps_corrected(
    problem: Problem, axis: int, jumps: Sequence[float], spacing: float
) -> Problem:
    """The problem with `initial` and `source` corrected for sampling at a uniform `spacing`.

    At the two nodes beside each of the `jumps` along `axis`, the step is replaced by its average
    against the node's hat function. That keeps the step's mass and position, and hence order 2.
    """
    fields = {name: getattr(problem, name) for name in ("initial", "source")}
    corrected: dict = {
        name: _JumpCorrected(UserFunction(name, field), name == "source", axis, jumps, spacing)
        for name, field in fields.items()
        if callable(field) and jumps
    }
    return replace(problem, **corrected) if corrected else problem


@dataclass(frozen=True, eq=False)
class _JumpCorrected:
    """A user's function, with the correction that `with_jumps_corrected` describes."""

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
