"""The parameters of a fit: their bounds, and their scaling for the optimiser.

Parameters may differ in size by many orders of magnitude. So the optimiser sees each one through a
dimensionless *coordinate* z, which is 1 at the parameter's current value p₀:

    p = p₀ + unit · (z - 1),    or on a logarithmic scale    p = p₀ exp(unit · (z - 1)).

The *unit* is meant to give a change of 1 in z a similar effect for every parameter. This module
makes a first guess at it, which the search corrects.

Some names are recognised as fields of `Problem`: `alpha` and `time_order`, the orders of the
derivatives in space and in time; `beta`, the skewness; `diffusivity`; and `velocity`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.problems.gallery.stable_density import MIN_ALPHA
from fracbc.problems.problem import Problem, flattened_values

#: The pair (low, high) for some parameters, by name. None means no bound on that side.
Bounds = Mapping[str, Sequence[float | None]]

#: The ranges of parameters that are named like a field of `Problem`; the range of α depends on
#: the operator. `Problem` needs time_order > 0, and α > 1 or, for the Laplacian, α > 0. An
#: optimiser needs closed ranges, so these stop short of those limits, by empirical margins.
_RANGES = {"beta": (-1.0, 1.0), "diffusivity": (0.0, math.inf), "time_order": (0.02, 1.0)}
_ALPHA_RANGES = {"directional": (MIN_ALPHA, 2.0), "laplacian": (0.1, 2.0)}
#: The solution is known to depend nonlinearly on the parameters with these names.
NONLINEAR_PARAMETERS = ("alpha", "velocity", *_RANGES)
#: The first units of the dimensionless parameters: changes that clearly alter a solution.
_UNITS = {"alpha": 0.3, "beta": 0.5, "time_order": 0.2}
#: A limit on the exponent of a logarithmic coordinate, so that a wild trial step cannot overflow.
_MAX_EXPONENT = 300


@dataclass(frozen=True)
class ScaledParameter:
    """A parameter's current value and bounds, and its map to the optimiser's coordinate."""

    name: str
    low: float
    high: float
    #: The current value, at which the coordinate is 1.
    value: float
    #: The change of the value, or of its logarithm if `is_log`, per unit change of the coordinate.
    unit: float
    is_log: bool

    def value_at(self, coordinate: float) -> float:
        """Return the value at this coordinate, clipped to the bounds."""
        change = self.unit * (coordinate - 1)
        if self.is_log:
            value = self.value * math.exp(min(change, _MAX_EXPONENT))
        else:
            value = self.value + change
        return min(max(value, self.low), self.high)

    def coordinate_of(self, value: float) -> float:
        """Return the coordinate at which the parameter has this value."""
        if self.is_log:
            return 1 + math.log(value / self.value) / self.unit if value else -math.inf
        return 1 + (value - self.value) / self.unit

    @property
    def coordinate_bounds(self) -> tuple[float, float]:
        """The coordinates of `low` and `high`."""
        return self.coordinate_of(self.low), self.coordinate_of(self.high)

    @property
    def derivative(self) -> float:
        """The derivative of the value with respect to the coordinate, at the current value."""
        return self.unit * self.value if self.is_log else self.unit

    def moved_to(self, coordinate: float) -> "ScaledParameter":
        """Return the parameter with the value at this coordinate as its current value."""
        return replace(self, value=self.value_at(coordinate))


def values_of(
    parameters: Sequence[ScaledParameter], coordinates: Array | None = None
) -> dict[str, float]:
    """Return the parameters' values by name: those at `coordinates`, or else the current ones."""
    if coordinates is None:
        return {p.name: p.value for p in parameters}
    return {p.name: p.value_at(z) for p, z in zip(parameters, coordinates.tolist(), strict=True)}


def checked_start(start: object) -> dict[str, float]:
    """Validate the argument `start` of `fit`, and return it as a dictionary of floats."""
    if not (isinstance(start, Mapping) and start):
        raise TypeError(f"start must map the names to fit to their first values, got {start!r}")
    return {name: checks.number(f"start[{name!r}]", value) for name, value in start.items()}


def scaled_parameters(
    start: dict[str, float], bounds: Bounds, operator: str
) -> list[ScaledParameter]:
    """Return the parameters at their starting values, with their bounds and first units.

    The bounds of `alpha`, `beta`, `diffusivity` and `time_order` are narrowed to valid ranges. The
    range of `alpha` depends on the problem's `operator`, "directional" or "laplacian". A positive
    `diffusivity` is fitted on a logarithmic scale.
    """
    for name in bounds:
        checks.choice("each name in bounds", name, start)
    ranges = _RANGES | {"alpha": _ALPHA_RANGES[operator]}
    parameters = []
    for name, value in start.items():
        lowest, highest = ranges.get(name, (-math.inf, math.inf))
        low, high = _checked_bounds(name, bounds.get(name, (None, None)))
        low, high = max(low, lowest), min(high, highest)
        if not low <= value <= high or low == high:
            raise ValueError(
                f"start[{name!r}] must lie within bounds that differ, got {value:g} for [{low:g}, "
                f"{high:g}]. To hold a parameter fixed, leave it out of start"
            )
        is_log = name == "diffusivity" and value > 0
        unit = 1.0 if is_log else min(_UNITS.get(name, abs(value) or 1.0), high - low)
        parameters.append(ScaledParameter(name, low, high, value, unit, is_log))
    return parameters


def is_within_fit_ranges(problem: Problem) -> bool:
    """Whether a problem's α, order in time and diffusivity are in the ranges that a fit keeps to.

    `Problem` itself allows a little more. Testing the problem, not the parameters, gives a fit the
    same limits whatever its parameters are called.
    """
    min_alpha, min_time_order = _ALPHA_RANGES[problem.operator][0], _RANGES["time_order"][0]
    diffuses = not any(
        isinstance(d, float) and not d for d in flattened_values(problem.diffusivity)
    )
    orders_in_range = np.min(problem.alpha) >= min_alpha and problem.time_order >= min_time_order
    return bool(diffuses and orders_in_range)


def _checked_bounds(name: str, pair: Sequence[float | None]) -> tuple[float, float]:
    """Validate a user's pair (low, high), and replace None by an infinite bound."""
    if np.shape(np.array(pair, object)) != (2,):
        raise TypeError(
            f"bounds[{name!r}] must be (low, high), with None for no bound; got {pair!r}"
        )
    low, high = (
        infinity if value in (None, infinity) else checks.number(f"bounds[{name!r}]", value)
        for value, infinity in zip(pair, (-math.inf, math.inf), strict=True)
    )
    return low, high
