"""Richardson's error estimate, from the solutions on successive grids.

Let d₁ and d₂ be the maximum differences between the coarse and middle solutions, and between the
middle and fine ones. If further differences go on falling by the ratio r = d₁ / d₂, the error of
the fine solution is their sum,

    d₂ / (r - 1).

With a safety factor, this is the grid convergence index of Roache (1994, J. Fluids Eng. 116). The
order of convergence is log₂ r. It is observed, but never believed above the order that the problem
allows. If the differences keep falling more slowly than at about order 0.1, the error is unknown,
which is reported as infinity. The solutions are compared as interpolants at the fine nodes, so the
estimate includes the error of interpolation.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.mesh import midpoints
from fracbc.problems.fields import Points
from fracbc.solvers.error_control.uniform.grids import GridSolution

#: The safety factor of every estimate. It is empirical, and close to Roache's 1.25.
_SAFETY = 1.3
#: Slower convergence than this cannot be told from none. It leaves a margin below order 0.1.
_LOWEST_ORDER = 0.08
#: A slowly falling error in one place may hide under a larger one that falls faster. So the
#: estimate is repeated in this many slabs across each axis.
_SLABS = 8
#: At t = 0, a difference above `_JUMP_SIZE` · max |u| that falls by less than `_JUMP_RATIO`
#: comes from discontinuous data. No grid would reduce it, so that time is left out.
_JUMP_SIZE, _JUMP_RATIO = 0.02, 1.5
_TINY = np.finfo(float).tiny


class Estimate(NamedTuple):
    """The error relative to max |u| at the worst time, and the order at which it falls there."""

    error: float
    order: float


class Differences:
    """The differences between the solutions on three or more successive `grids`, over max |u|.

    They are taken at those nodes of the finest grid that are `measured`, which is a mask, and at
    the points `beside` the boundary of a shape. Below `noise` they may have another cause, such as
    the time steps, and so need not fall.
    """

    def __init__(
        self, grids: Sequence[GridSolution], measured: Array, beside: Points, noise: float
    ) -> None:
        fine, self._noise = grids[-1], noise
        sizes = np.maximum(max_norms(measured * fine.u), _TINY)[:, None]
        scale = measured / sizes.reshape(-1, *[1] * measured.ndim)
        solutions = (scale * grid.on(fine.axes) for grid in grids)
        self._at_nodes = [abs(a - b) for a, b in pairwise(solutions)]
        self._beside = [abs(a - b) / sizes for a, b in pairwise(g.at(beside) for g in grids[-3:])]
        pairs = zip(fine.axes, beside, strict=True)
        self._nearest_nodes = tuple(midpoints(nodes).searchsorted(x) for nodes, x in pairs)
        if fine.times is not None and fine.times[0] == 0:
            earlier, latest = (difference[0].max() for difference in self._at_nodes[-2:])
            if latest > max(earlier / _JUMP_RATIO, _JUMP_SIZE):
                for difference in (*self._at_nodes, *self._beside):
                    difference[0] = 0
        self._totals = np.maximum(_sums(abs(scale * fine.u)), _TINY)

    def mean(self, where: Array) -> float:
        """The last difference at the nodes `where`, in the 1-norm and relative to that of u."""
        return float(np.max(_sums(self._at_nodes[-1] * where) / self._totals))

    def estimate(self, highest_order: float, where: Array) -> Estimate:
        """The error of the finest solution around the nodes `where`, for at most this order."""
        differences = [difference * where for difference in self._at_nodes]
        norms = [max_norms(difference) for difference in differences]
        # One ratio can be small by chance, so a fall from any earlier difference counts.
        has_stalled = norms[-1] > self._noise
        for age, norm in enumerate(norms[-2::-1], 1):
            has_stalled &= norm < 2 ** (_LOWEST_ORDER * age) * norms[-1]
        if highest_order <= 0 or has_stalled.any():
            return Estimate(np.inf, 0.0)
        earlier, latest = (np.array([*map(max_norms, _parts(d))]) for d in differences[-2:])
        # A faster fall than the problem allows is put down to a chance cancellation.
        latest = np.maximum(latest, earlier / 2**highest_order)
        errors = remaining_error(earlier, latest, highest_order).max(axis=0)
        at_nodes = _worst(errors, _ratio(norms[-2], norms[-1], highest_order))
        # Each grid's error beside the boundary lies in a thinner sliver than the last one's. So d₂
        # is nearly the whole error of the middle grid there, and bounds that of the fine one.
        earlier, latest = (max_norms(d * where[self._nearest_nodes]) for d in self._beside)
        ratios = _ratio(earlier, latest, highest_order)
        return max(at_nodes, _worst(_SAFETY * latest / np.maximum(ratios - 1, 1), ratios))


def extrapolated(middle: GridSolution, fine: GridSolution) -> GridSolution:
    """Richardson's extrapolation fine + (fine - middle) / 3, for nested grids and order 2.

    It removes the leading error at the nodes, such as the phase error that advection builds up.
    """
    correction = (fine.on(middle.axes) - middle.u) / 3
    if fine.times is not None:
        # The initial values have no such error.
        correction[fine.times == 0] = 0
    return fine._replace(u=fine.u + middle._replace(u=correction).on(fine.axes))


def remaining_error(earlier: Array, latest: Array, highest_order: float) -> Array:
    """d₂ / (r - 1) with its safety factor, for the differences d₁ = `earlier` and d₂ = `latest`."""
    return _SAFETY * latest / (_ratio(earlier, latest, highest_order) - 1)


def _ratio(earlier: Array, latest: Array, highest_order: float) -> Array:
    observed = earlier / np.maximum(latest, _TINY)
    return np.minimum(np.maximum(observed, 2**_LOWEST_ORDER), 2**highest_order)


def _worst(errors: Array, ratios: Array) -> Estimate:
    """The estimate at the worst time, from the error and the ratio r at each."""
    return Estimate(float(errors.max()), float(np.log2(ratios[errors.argmax()])))


def _parts(values: Array) -> Iterator[Array]:
    """The whole of `values[time, node…]`, and then its slabs."""
    yield values
    for axis in range(1, values.ndim):
        yield from np.array_split(values, min(_SLABS, values.shape[axis]), axis)


def max_norms(values: Array) -> Array:
    """The maximum norm of `values[time, node…]` at each time."""
    return abs(values).reshape(len(values), -1).max(axis=1, initial=0)


def _sums(values: Array) -> Array:
    return values.reshape(len(values), -1).sum(axis=1)
