"""Nested families of nodes on an interval.

The interval is cut into segments at the points where the solution is not smooth. In each, x is an
incomplete beta function of ξ, which grades the nodes towards both ends as their singularities ask.
The nodes are then spread over ξ by a density that follows the bending of data or of a solution.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc

from fracbc.checks import Array

#: This share of the nodes follows the bending, and the rest is spread evenly.
_ADAPTED = 0.7
#: With n cells in a segment, each is at most about 1 + this / n times as wide as its neighbour.
_GROWTH = 10
_KNOTS = 1024


@dataclass(frozen=True, eq=False)
class Segment:
    first: float
    last: float
    gradings: tuple[float, float]
    #: Its share of all the cells.
    share: float = 1.0
    #: The share `ranks` of its cells lies before ξ = `knots`.
    knots: tuple[float, ...] | Array = (0.0, 1.0)
    ranks: tuple[float, ...] | Array = (0.0, 1.0)

    def steps(self, cells: int) -> Array:
        return np.interp(np.linspace(0, 1, cells + 1), self.ranks, self.knots)

    def positions(self, steps: Array) -> Array:
        length, (left, right) = self.last - self.first, self.gradings
        ahead, behind = betainc(left, right, steps), betainc(right, left, 1 - steps)
        return np.where(ahead < behind, self.first + length * ahead, self.last - length * behind)


class NodeMap:
    """No cell is narrower than `narrowest`, or than floats allow."""

    def __init__(self, segments: Sequence[Segment], narrowest: float) -> None:
        self._segments, self._narrowest = segments, narrowest

    def nodes(self, cells: int, doublings: int) -> Array:
        """About cells · 2^doublings cells. Those for one more doubling include these."""
        parts: list[Array] = []
        for segment in self._segments:
            count = max(2, round(segment.share * cells)) << doublings
            x = segment.positions(segment.steps(count)[1:-1])
            clear = np.minimum(x - segment.first, segment.last - x) >= self._narrowest
            parts += [x[clear], np.array([segment.first, segment.last])]
        return np.unique(np.concatenate(parts))

    def adapted(self, points: Array, bending: Array) -> "NodeMap":
        """For a function whose `bending` adds up to these values at `points`."""
        knots = [segment.steps(_KNOTS) for segment in self._segments]
        masses = [
            np.diff(np.interp(segment.positions(steps), points, bending)).clip(0)
            for segment, steps in zip(self._segments, knots, strict=True)
        ]
        # Data that hardly bends should hardly move the nodes.
        total = max(sum(mass.sum() for mass in masses), 1.0)
        even = np.sqrt([segment.last - segment.first for segment in self._segments])
        weights = [
            _graded_gently(steps, _ADAPTED * mass / total + (1 - _ADAPTED) * share * np.diff(steps))
            for steps, mass, share in zip(knots, masses, even / even.sum(), strict=True)
        ]
        total = sum(weight.sum() for weight in weights)
        segments = [
            replace(s, share=w.sum() / total, knots=steps, ranks=np.append(0, w.cumsum() / w.sum()))
            for s, steps, w in zip(self._segments, knots, weights, strict=True)
        ]
        return NodeMap(segments, self._narrowest)


def _graded_gently(steps: Array, weights: Array) -> Array:
    """The least weights above these under which the spacing changes no faster than `_GROWTH`."""
    widths = np.diff(steps)
    spacing, ramp = widths / weights, _GROWTH / weights.sum() * (steps[1:] + steps[:-1]) / 2
    forwards = np.minimum.accumulate(spacing - ramp) + ramp
    backwards = np.minimum.accumulate((spacing + ramp)[::-1])[::-1] - ramp
    return widths / np.minimum(forwards, backwards)
