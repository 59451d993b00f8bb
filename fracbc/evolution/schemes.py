"""The θ-schemes, the time steps that they reach, and their stability limit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fracbc import checks
from fracbc.discretisation.axis import Axis
from fracbc.discretisation.operators import Operator
from fracbc.linalg.spectra import eigenvalues, symbol

SCHEMES = {"explicit-euler": 0.0, "implicit-euler": 1.0, "crank-nicolson": 0.5}

_SYMBOL_SAMPLES = 4096
_EXACT_UP_TO = 200


def theta_of(scheme: Any) -> float:
    if isinstance(scheme, str):
        return checks.choice("scheme", scheme, SCHEMES)
    return checks.number("scheme", scheme, 0, 1)


def step_counts(times: Any, dt: float) -> list[int]:
    """How many steps of `dt` lead to each time."""
    if np.ndim(times) > 1 or np.size(times) == 0:
        raise ValueError(f"times must be a number or a non-empty list of numbers, got {times!r}")
    counts = []
    for t in np.atleast_1d(times).tolist():
        steps = checks.number("times", t, 0) / dt
        if not math.isfinite(steps) or abs(steps - round(steps)) > 1e-9 * steps:
            below, above = np.floor(steps) * dt, np.ceil(steps) * dt
            raise ValueError(
                f"times must be multiples of dt = {dt:g}, got {t:g}; "
                f"the nearest are {below:g} and {above:g}"
            )
        counts.append(round(steps))
    return counts


def require_stable(operator: Operator, theta: float, dt: float) -> None:
    """Refuse a step at which a scheme with θ < 1/2 would amplify a decaying mode."""
    if theta >= 0.5:
        return
    stiffness = (1 - 2 * theta) * sum(_stiffness(axis) for axis in operator.axes)
    if dt * stiffness > 2 * (1 + 1e-12):
        limit = 2 / stiffness * (1 + 1e-13)
        # Round down, so that the step we name is accepted.
        unit = 10.0 ** (math.floor(math.log10(limit)) - 5)
        raise ValueError(
            f"dt = {dt:g} is past the stability limit of this explicit scheme: the largest step "
            f"allowed is {math.floor(limit / unit) * unit:.6g}; an implicit scheme has no limit"
        )


def _stiffness(axis: Axis) -> float:
    """max |λ|² / |Re λ| over the symbol, with the coefficients frozen at their worst.

    On coarse grids the boundary moves eigenvalues past the symbol, so there they count too.
    """
    worst = replace(axis, weight=1.0, beta=float(np.max(np.abs(axis.beta))))
    values = symbol(worst, _SYMBOL_SAMPLES)
    if axis.size <= _EXACT_UP_TO:
        values = np.append(values, eigenvalues(Operator([worst])))
    decaying = values[values.real < -1e-12]
    return float(np.max(axis.weight) * np.max(abs(decaying) ** 2 / -decaying.real))
