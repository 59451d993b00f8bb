"""Dense sampling of a problem's data before any solve, to find its jumps and its curvature.

A coarse first grid could miss a narrow feature of the data altogether, and no comparison of grids
would then reveal it. So every function in the problem is sampled on a fine grid, which extends
beyond open ends, and at several times. Jumps are located by bisection. Elsewhere the data is
described by its *cumulative curvature* ∫ sqrt(|f''| / max |f|) dx, the monitor function of mesh
equidistribution. Over any interval, that is roughly the number of cells needed to see its shape.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array
from fracbc.discretisation.mesh import midpoints
from fracbc.problems import inspection
from fracbc.problems.discontinuities import exact_jumps, locate_jumps
from fracbc.problems.fields import Index, Points, Sampler, grid_points
from fracbc.problems.problem import Problem
from fracbc.problems.rectilinear import Rectilinear, as_rectilinear
from fracbc.problems.signatures import takes_time

#: The number of sample points per axis across the domain, by the dimension. These numbers, and
#: those of the times below, trade the narrowest feature that is seen against the cost of sampling.
_POINTS_PER_AXIS = {1: 8192, 2: 192, 3: 40}
#: On a line, data with a single value at this fraction of the points may hide a narrow release. It
#: is sampled again, at `_DENSE_POINTS` points.
_FLAT_FRACTION, _DENSE_POINTS = 0.999, 2**18
#: The samples reach this many widths of the domain beyond an open end.
_WIDTHS_OUTSIDE = 50
#: More jumps along an axis than this, by the dimension, count as an oblique interface or as noise.
_MOST_JUMPS = {1: 40, 2: 12, 3: 12}
#: The most candidates for a jump that are bisected, which bounds the cost of the search.
_MOST_BISECTED = 200
#: Jumps closer than this fraction of the sampled range are one jump, found in several samples.
_SAME_JUMP = 1e-9
#: Data that depends on time is first sampled at this many times, on a line at every fourth point.
_TIMES, _THINNING = 64, 4
#: At most this many of those times are then sampled in full. A further one is chosen while some
#: snapshot differs from all combinations of the chosen ones by over this fraction of the data.
_MOST_SNAPSHOTS, _SNAPSHOT_TOL = 6, 1e-6
#: The offsets of the samples within their intervals of space and of time, and the u at which a
#: reaction is sampled. They are irregular, to avoid the round values where data is often special.
_SPACE_OFFSET, _TIME_OFFSET, _SAMPLE_STATE = 0.4713, 0.43, 0.37
_INTERIOR_FIELDS = ("initial", "source", "boundary", "diffusivity", "beta", "velocity", "reaction")
#: The fields that are always given the time. A coefficient gets it only if it asks for it.
_FIELDS_WITH_TIME = ("source", "boundary", "exterior", "reaction")

_FunctionOfPosition = Callable[[Points], Array]
#: A field's name, the field at one time, and its values at the sample points.
_Sample = tuple[str, _FunctionOfPosition, Array]


class Profile(NamedTuple):
    """The field `name` at one time, as a function of one coordinate, scaled to a maximum of 1.

    In a box it is a sum over the other axes.
    """

    name: str
    function: Callable[[Array], Array]


class AxisSurvey(NamedTuple):
    """What the samples of a problem's data show along one axis."""

    points: Array
    #: The cumulative curvature up to each of `points`, of whichever field is most curved locally.
    curvature: Array
    #: The positions of the jumps.
    jumps: Array
    #: Whether there are jumps that nodes cannot be placed at, as they move or are too many.
    has_untracked_jumps: bool
    #: Whether a field other than `initial` and `source`, such as a coefficient, has a jump.
    has_jump_in_operator: bool
    #: For each field that jumps, the positions; but none if they move or are too many.
    jumps_of: dict[str, Array]
    profiles: list[Profile]

    def cells(self, most: int) -> Array:
        """The ends of at most `most` cells of equal curvature, in which no feature can hide."""
        count = min(int(self.curvature[-1]), most)
        levels = (np.arange(count + 1) + 0.5) / (count + 1) * self.curvature[-1]
        return np.interp(levels, self.curvature, self.points)


def survey_data(
    problem: Problem,
    domains: list[list[float]],
    ends: list[tuple[str, str]],
    times: Sequence[float],
    names: Sequence[str] = _INTERIOR_FIELDS,
) -> list[AxisSurvey]:
    """Sample those of the fields `names` that are functions, and report on each axis.

    `domains` and `ends` give each axis's interval and the names of its two boundary conditions.
    `times` are the start of the run, the times at which the data is discontinuous, and the end.
    """
    count = _POINTS_PER_AXIS.get(len(domains), 12)
    axes = tuple(
        _sample_points(domain, pair, count) for domain, pair in zip(domains, ends, strict=True)
    )
    samples = []
    for data, depends_on_time in _functions(problem, len(axes), names):
        # If a function fails, the solver will report that.
        with suppress(Exception), np.errstate(all="ignore"):
            snapshots = _representative_snapshots(data, axes, times) if depends_on_time else [data]
            for snapshot in snapshots:
                samples.append((data.name, snapshot, _finite_values(snapshot, axes)))
    if len(axes) == 1 and len(added := _narrow_features(samples, domains[0])):
        axes = (np.union1d(axes[0], added),)
        with np.errstate(all="ignore"):
            samples = [(name, data, _finite_values(data, axes)) for name, data, _ in samples]
    polygon = as_rectilinear(problem.domain)
    edges = polygon.lines if polygon else [np.empty(0)] * len(axes)
    return [_survey_axis(index, axes, samples, edges[index]) for index in range(len(axes))]


def _narrow_features(samples: Sequence[_Sample], domain: list[float]) -> Array:
    """Extra sample points on a line, at the narrow features of data that seems to be constant.

    They are the points of a far denser grid where the data is not constant, and their neighbours.
    """
    found = [np.empty(0)]
    for name, data, values in samples:
        level = np.median(values)
        if name != "reaction" and np.mean(values == level) >= _FLAT_FRACTION:
            with suppress(Exception), np.errstate(all="ignore"):
                x = _sample_points(domain, ("", ""), _DENSE_POINTS)
                departs = _finite_values(data, (x,)) != level
                found.append(x[departs | np.roll(departs, 1) | np.roll(departs, -1)])
    return np.concatenate(found)


def _representative_snapshots(
    data: "_Snapshot", axes: tuple[Array, ...], times: Sequence[float]
) -> list["_Snapshot"]:
    """The data at a few times, whose linear combinations give its profile at all other times.

    They are chosen greedily, as in Gram-Schmidt with pivoting. The candidates are times throughout
    the run, some very early ones, and one between each two breaks.
    """
    fractions = (np.arange(_TIMES) + _TIME_OFFSET) / _TIMES
    early = times[-1] * np.geomspace(1e-6, 1e-2, 5)
    middles = midpoints(np.array(times[:_TIMES]))
    snapshots = [
        replace(data, time=(t,)) for t in np.unique([*fractions * times[-1], *early, *middles])
    ]
    thinned = tuple(x[:: _THINNING if len(axes) == 1 else 2] for x in axes)
    residuals = np.array([_finite_values(snapshot, thinned).ravel() for snapshot in snapshots])
    size = abs(residuals).max()
    chosen: list[_Snapshot] = []
    while len(chosen) < _MOST_SNAPSHOTS:
        index = int(abs(residuals).max(axis=1).argmax())
        if chosen and abs(residuals[index]).max() <= _SNAPSHOT_TOL * size:
            break
        chosen.append(snapshots[index])
        direction = residuals[index] / (np.linalg.norm(residuals[index]) or 1)
        residuals -= np.outer(residuals @ direction, direction)
    return chosen


def _cell_curvature(x: Array, u: Array) -> Array:
    """The width times sqrt(|u''| / max |u|), for each cell of the nodes `x`.

    `x` runs along the last axis of `u`, and the maximum is taken over any other axes.
    """
    widths = np.diff(x)
    slope_changes = abs(np.diff(np.diff(u) / widths)) / abs(u).max()
    at_inner_nodes = slope_changes.reshape(-1, len(x) - 2).max(axis=0) / (x[2:] - x[:-2]) * 2
    at_nodes = np.pad(at_inner_nodes, 1, "edge")
    left, right = at_nodes[:-1], at_nodes[1:]
    # The smaller of a cell's two values has the weight 3/4, which tempers the effect of a kink.
    return widths * np.sqrt(np.minimum(right, left) / 2 + (right + left) / 4)


def _survey_axis(
    index: int, axes: tuple[Array, ...], samples: Sequence[_Sample], edges: Array
) -> AxisSurvey:
    """The jumps and the curvature along the axis `index`, of `samples` on the grid `axes`.

    A jump at one of the `edges` of a polygon is only where the data ends, and is not reported.
    """
    x, cells = axes[index], np.zeros(len(axes[index]) - 1)
    most_jumps = _MOST_JUMPS.get(len(axes), 4)
    found: dict[str, Array] = {}
    profiles: list[Profile] = []
    # Jumps are sought in a sum over the other axes. Random weights keep them from cancelling in it.
    weights = np.random.default_rng(0).uniform(0.5, 1.5, np.prod([len(a) for a in axes]) // len(x))

    def projected(values: Array) -> Array:
        slices = np.moveaxis(values, index, 0).reshape(values.shape[index], -1)
        return (slices * weights).sum(axis=1)

    for name, data, values in samples:
        if not np.ptp(values):
            continue

        def along(positions: Array, data: _FunctionOfPosition = data) -> Array:
            return projected(_finite_values(data, (*axes[:index], positions, *axes[index + 1 :])))

        with np.errstate(all="ignore"):
            jumps = locate_jumps(along, x, projected(values), _MOST_BISECTED)
        profiles.append(Profile(name, partial(_scaled, along, abs(projected(values)).max() or 1)))
        own = _cell_curvature(x, values.swapaxes(index, -1))
        # A jump is handled separately, so the three cells around it add no curvature.
        for offset in (-2, -1, 0):
            own[(x.searchsorted(jumps) + offset).clip(0, len(own) - 1)] = 0
        cells = np.maximum(cells, own)
        jumps = jumps[(abs(jumps[:, None] - edges) > _SAME_JUMP * np.ptp(x)).all(axis=1)]
        if len(jumps):
            with np.errstate(all="ignore"):
                exact = exact_jumps(along, x, jumps) if len(jumps) <= most_jumps else jumps
            found[name] = np.union1d(found.get(name, []), exact)
    jumps = np.unique(np.concatenate([[], *found.values()]))
    jumps = jumps[np.diff(jumps, prepend=-np.inf) > _SAME_JUMP * np.ptp(x)]
    too_many = len(jumps) > most_jumps
    # A moving jump gives an independent profile at every time, and so uses up all the snapshots.
    moving = any([name for name, _, _ in samples].count(name) >= _MOST_SNAPSHOTS for name in found)
    return AxisSurvey(
        points=x,
        curvature=np.append(0, cells.cumsum()),
        jumps=np.empty(0) if too_many else jumps,
        has_untracked_jumps=too_many or moving,
        has_jump_in_operator=bool(found.keys() - {"initial", "source"}),
        jumps_of={name: own[: 0 if too_many or moving else None] for name, own in found.items()},
        profiles=profiles,
    )


def _scaled(function: Callable[[Array], Array], size: float, x: Array) -> Array:
    """function(x) / size. It is 0 if the function fails, which is for the solver to report."""
    with suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
        return function(x) / size
    return np.zeros(x.shape)


def _sample_points(domain: list[float], ends: tuple[str, str], count: int) -> Array:
    """`count` equally spaced points in the domain, and ever sparser ones beyond each open end.

    None lies on an end, where the data may be singular.
    """
    (first, last), outside = domain, count // 2
    inside = first + (last - first) * (np.arange(count) + _SPACE_OFFSET) / count
    stretch = np.arcsinh(8 * _WIDTHS_OUTSIDE)
    distances = (last - first) / 8 * np.sinh(stretch * (np.arange(outside) + 0.5) / outside)
    before, after = (distances[: None if end == "open" else 0] for end in ends)
    return np.concatenate([first - before[::-1], inside, last + after])


def _functions(
    problem: Problem, axes: int, names: Sequence[str]
) -> Iterator[tuple["_Snapshot", bool]]:
    """Each function among the fields `names`, and whether it takes the time."""
    polygon = as_rectilinear(problem.domain)
    for name in names:
        # On an interval, the boundary data is two values and has no profile to sample.
        for field in (
            inspection.functions_in(problem, name) if name != "boundary" or axes > 1 else []
        ):
            depends_on_time = name in _FIELDS_WITH_TIME or takes_time(field, axes)
            states = (_SAMPLE_STATE,) if name == "reaction" else ()
            yield _Snapshot(name, field, states, (), polygon), depends_on_time


@dataclass(frozen=True)
class _Snapshot:
    """A user's function with its other arguments fixed, as a function of position alone."""

    name: str
    field: Callable[..., ArrayLike]
    #: The value of u for a reaction, and empty for any other field.
    states: tuple[float, ...]
    #: The time, or empty if the function takes none.
    time: tuple[float, ...]
    #: The domain, if it is this kind of polygon. The function counts as 0 where it does not apply.
    polygon: Rectilinear | None

    def __call__(self, points: Points) -> Array:
        if self.polygon is None:
            return self._values(points, ...)
        x, y = points
        applies = self.polygon.fractions((x[:, 0], y[0])) == (self.name != "exterior")
        values = np.zeros(applies.shape)
        values[applies] = self._values(points, (applies,))
        return values

    def _values(self, points: Points, part: Index) -> Array:
        states = tuple(np.full(points[0][part].shape, state) for state in self.states)
        sampler = Sampler(self.name, self.field, points, part, lenient=True)
        return sampler.unchecked(states, *self.time)


def _finite_values(data: _FunctionOfPosition, axes: tuple[Array, ...]) -> Array:
    return np.nan_to_num(data(grid_points(axes)), nan=0.0, posinf=0.0, neginf=0.0)
