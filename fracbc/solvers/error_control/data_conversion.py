"""Conversions that make a problem's data usable on whichever grids `solve` chooses.

An array fits only one grid, so it is replaced by its linear interpolant.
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
from fracbc.solutions.interpolation import interpolate_at_points

COEFFICIENTS = ("diffusivity", "beta", "velocity")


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
