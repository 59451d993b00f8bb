"""How the data of a problem changes in time: where it switches, and where it stands still.

A stepper sees the data only at its stages, and could step over a short release. So each part of the
data is first reduced to one number, a random mean over the nodes, and that is sampled closely.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.polynomial import chebyshev

from fracbc.checks import Array
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.steps_in_data import locate_jumps

_SAMPLES = 160
#: Data is taken this far, as a share of the run, inside each piece.
MARGIN = 1e-12


class Schedule:
    """`breaks` are the given ones and those found, in order, strictly between 0 and the end."""

    def __init__(self, grid: Discretised, times: Array, breaks: Sequence[float] = ()) -> None:
        self._signals, end = _signals(grid), times.max()
        self._margin = MARGIN * end
        named = np.array([t for t in breaks if 0 < t < end])
        self._times = _sample_times(times, named) if self._signals else np.empty(0)
        self._values = np.array([signal(self._times) for signal in self._signals])
        pairs = zip(self._signals, self._values, strict=True)
        found = np.concatenate([[], *(locate_jumps(s, self._times, values) for s, values in pairs)])
        self.breaks: list[float] = []
        for t in sorted(np.concatenate([named, found])):
            if min(t - max(self.breaks, default=0), end - t) > 10 * self._margin:
                self.breaks.append(float(t))

    def is_constant(self, start: float, end: float) -> bool:
        if not self._signals:
            return True
        values = self._within(start, end)[1]
        if (values != values[:, :1]).any():
            return False
        # A piece may be shorter than the gaps between the samples.
        more = np.linspace(start + self._margin, end - self._margin, 4)
        values = np.hstack([values, [signal(more) for signal in self._signals]])
        return bool((values == values[:, :1]).all())

    def is_smooth(self, start: float, end: float, tol: float) -> bool:
        """Whether the stages of one step would see all that the samples do."""
        if not self._signals:
            return True
        times, values = self._within(start, end)
        if len(times) < 7 or (values == values[:, :1]).all():
            return True
        basis = chebyshev.chebvander((2 * times - start - end) / (end - start), 4)
        misfit = basis @ np.linalg.lstsq(basis, values.T)[0] - values.T
        return bool((abs(misfit) <= 10 * tol * abs(self._values).max(axis=1)).all())

    def _within(self, start: float, end: float) -> tuple[Array, Array]:
        part = slice(*self._times.searchsorted([start + self._margin, end - self._margin]))
        return self._times[part], self._values[:, part]


def _sample_times(times: Array, breaks: Array) -> Array:
    """Equal steps over the run, and again over the start for each much earlier output."""
    spans = [times.max()]
    for t in times[times > 0][::-1]:
        if t < spans[-1] / 8:
            spans.append(t)
    # The odd offset keeps the samples off round times, and out of step with periodic data.
    shares = (np.arange(_SAMPLES) + 0.5 + 0.3 * np.sin(np.arange(_SAMPLES) * 2.4)) / _SAMPLES
    edges = np.concatenate([[0], np.sort(breaks), [spans[0]]])
    ends = [MARGIN * spans[0], (1 - MARGIN) * spans[0]]
    return np.unique(np.concatenate([*np.outer(spans, shares), (edges[1:] + edges[:-1]) / 2, ends]))


def _signals(grid: Discretised) -> list[Callable[[Array], Array]]:
    problem, rng = grid.problem, np.random.default_rng(0)
    parts: list[Callable[[float], Array | float]] = []
    if callable(problem.source) or callable(problem.exterior):
        parts.append(grid.forcing)
    if any(callable(field) for field, _ in grid.space.given()):
        parts.append(grid.end_values)
    if grid.space.varies_in_time or problem.reaction is not None:
        state = grid.initial()
        state = state + (abs(state[grid.window]).max() or 1.0) * rng.uniform(0.1, 0.2, state.shape)
        if grid.space.varies_in_time:
            parts.append(lambda t: grid.at(t).space.product(state))
        if problem.reaction is not None:
            parts.append(lambda t: _where_finite(grid, state[grid.free], t))
    return [_Mean(part) for part in parts]


def _where_finite(grid: Discretised, u: Array, t: float) -> Array:
    """The solution may never take these values, so the reaction need not exist at them."""
    with suppress(Exception):
        values = grid.reaction(u, t)
        return np.where(np.isfinite(values), values, 0.0)
    return np.zeros(u.shape)


class _Mean:
    def __init__(self, part: Callable[[float], Array | float]) -> None:
        self._part, self._weights = part, np.empty(0)

    def __call__(self, times: Array) -> Array:
        return np.array([self._of(np.ravel(self._part(t))) for t in times.tolist()])

    def _of(self, values: Array) -> float:
        if len(self._weights) != len(values):
            self._weights = np.random.default_rng(0).uniform(0.5, 1.5, len(values))
        # Unlike a BLAS product, this sum gives equal data the same last bit every time.
        return float((self._weights * values).sum())
