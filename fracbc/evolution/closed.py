"""What a steady state needs in a closed domain, where nothing fixes its level."""

from contextlib import suppress

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.linalg.failures import FAILED_SOLVES, ConvergenceError

#: The reciprocal of the step, over the slowest rate of decay.
_LONG_STEP, _LONGER_STEPS = 1e-3, 3
#: Two random states count as one shape once they differ by this share of their mass.
_MIXED = 1e-5
#: A net source above the first share of the gross one is warned of, and above the second refused.
_QUADRATURE, _IMBALANCE = 1e-4, 1e-2


def long_step(grid: Discretised) -> float:
    """In a closed domain the matrix is singular. Steps in time are not, and if they are long enough
    to leave one mode alone, they lead where time would. This is 1 / such a step; elsewhere 0."""
    shift = _LONG_STEP * grid.space.mixing_rate()
    if not shift or grid.problem.reaction is not None:
        return shift
    for _ in range(_LONGER_STEPS):
        with suppress(*FAILED_SOLVES):
            solver = grid.space.solver(shift, 1.0)
            states = np.random.default_rng(0).random((2, *grid.shape))
            first, second = (solver(solver(state * shift) * shift).ravel() for state in states)
            if abs(first / first.sum() - second / second.sum()).sum() < _MIXED:
                return shift
        shift *= _LONG_STEP
    raise ConvergenceError(
        "no isolated steady state was found: parts of the closed domain exchange mass too slowly, "
        "or not at all. Integrate to the time that matters instead"
    )


def balanced(source: Coefficient, weights: Array) -> Coefficient:
    """The source without its mean, if that is small enough to be an error of quadrature."""
    net, gross = np.sum(weights * source), np.sum(weights * abs(source))
    fault = "the source does not add up to zero between the walls"
    if abs(net) > _IMBALANCE * gross:
        raise ConvergenceError(
            f"there is no steady state: {fault}, so the mass changes at the rate {net:.3g}"
        )
    if abs(net) > _QUADRATURE * gross:
        checks.warn(
            fault,
            f"on this grid it adds {net:.2g}, which was taken out. If that does not fall as the "
            "size grows, there is no steady state",
        )
    return source - net / weights.sum()
