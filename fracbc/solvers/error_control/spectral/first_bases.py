"""The first basis of each axis, from what is known before any solve.

A periodic or mirrored axis with smooth data gets trigonometric polynomials. Any other gets elements
between the breakpoints of its plan, which equidistribute a *size function*: the width that an
element at x should have. Each feature asks for a width where it is, and for one that grows with the
distance from it. The features are

- a point mass, a jump or an inlet, along the path that it travels up to each output time. It needs
  only the wavenumbers that diffusion leaves above the tolerance by then;
- the boundary layer where the flow runs into an end;
- the region that a front invades, if a reaction makes the state ahead of it unstable;
- the curved parts of the data;
- the domain itself, beyond whose open ends the elements grow towards a distant last node.

A poor guess here costs another round of adaptation, and no accuracy. The constants are empirical.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis
from fracbc.problems import inspection
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS, array_nodes
from fracbc.solvers.error_control.spectral.adaptation import HIGHEST_DEGREE, LOWEST_DEGREE
from fracbc.solvers.error_control.spectral.plan import AxisPlan, pulse_position
from fracbc.solvers.error_control.spectral.transport import growth_rate
from fracbc.solvers.error_control.task import Task

#: The last node beyond an open end lies this many widths of the domain away, until the mesh is
#: enriched.
_OPEN_REACH = 1e10
#: The size function grows at this slope, so that each element is e^slope times as wide as the last.
_SLOPE = 1.2
#: In a run of finite length the far field matters little, so there the slope itself grows by this
#: much for each e-fold of the distance.
_FAR_SLOPE = 0.25
#: An element of degree p resolves the wavenumber k, to a few per cent, up to this multiple of p / k.
_RESOLVED_WIDTH = 1.1
#: Where a moving front starts, the elements are narrower by this factor. Diffusion must damp the
#: waves that they cannot resolve before those reach wider elements.
_AT_THE_ORIGIN = 0.25
#: One element covers this much of the cumulative curvature of the data.
_CURVATURE_PER_ELEMENT = 4.0
#: Errors that a reaction amplifies by fewer e-folds than this are left to the verification.
_HARMLESS_E_FOLDS = 8
#: No feature asks for less than this fraction of the domain. Any finer scale is left to adaptation.
_FINEST_FEATURE = 1e-9
#: Output times within this ratio of each other share one stretch of a feature's path.
_TIME_RATIO = 1.3
#: The most elements that features and data may ask for, by the dimension.
_MOST_ELEMENTS = {1: 160, 2: 24, 3: 8}
#: The nodes of a coefficient's array are edges up to this many, by the dimension.
MOST_ARRAY_EDGES = {1: 400, 2: 40, 3: 10}
#: The fewest and the most cells of a trigonometric basis on a line. With more, elements are better.
_FEWEST_CELLS, MOST_TRIGONOMETRIC_CELLS = 15, 400
_MIRRORS = {"periodic": 0, "reflective": 1, "anti-symmetric": -1, "anti-reflective": -1}


class _Feature(NamedTuple):
    """The interval from `first` to `last` needs elements no wider than `width`."""

    first: float
    last: float
    width: float


def first_basis(task: Task, index: int, plan: AxisPlan) -> AxisBasis:
    """The basis of the first solve along the axis `index`."""
    if not _extends_smoothly(task, index, plan):
        return first_mesh(task, index, plan)
    survey, cells = task.surveys[index], float(_FEWEST_CELLS)
    cells = max(cells, 2 * plan.length * np.max(np.diff(survey.curvature) / np.diff(survey.points)))
    if task.times is not None and pulse_position(task, "initial", index):
        first_output = task.times[task.times > 0].min()
        cells = max(cells, plan.length * _last_wavenumber(plan, first_output, task.tol) / 2)
    if cells > MOST_TRIGONOMETRIC_CELLS:
        return first_mesh(task, index, plan)
    return TrigonometricBasis(plan.domain, math.ceil(cells) | 1, _MIRRORS[plan.ends[0]])


def first_mesh(task: Task, index: int, plan: AxisPlan) -> ElementMesh:
    """The elements of the first solve along the axis `index`."""
    axes, digits = len(task.axes), -math.log10(task.tol)
    degree = min(round(digits) + {1: 4, 2: 2}.get(axes, 1), HIGHEST_DEGREE)
    features = _features(task, index, plan, degree)
    far = [
        x + outward * _OPEN_REACH * plan.length * (end == "open")
        for x, outward, end in zip(plan.domain, (-1, 1), plan.ends, strict=True)
    ]
    kinks = array_nodes(task.problem, COEFFICIENTS, index)
    kinks = kinks[: len(kinks) * (len(kinks) <= MOST_ARRAY_EDGES.get(axes, 0))]
    is_distinct = abs(kinks[:, None] - plan.breakpoints).min(axis=1) > _FINEST_FEATURE * plan.length
    fixed = np.unique([*far, *plan.breakpoints, *kinks[is_distinct]])

    x = _sample_points(plan, features, fixed)
    count = _cumulative_elements(task, index, plan, features, x)
    singular, edges = {point.x for point in plan.singularities}, [fixed[:1]]
    for first, last in pairwise(fixed.tolist()):
        before, after = np.interp([first, last], x, count)
        # An element can be graded towards only one singularity.
        number = max(round(after - before + 0.3), 1 + ({first, last} <= singular))
        edges += [np.interp(np.linspace(before, after, number + 1)[1:-1], count, x), [last]]
    positions = np.unique(np.concatenate(edges))

    # An element whose error counts for little, or that is far narrower than it need be, gets fewer
    # digits and so a lower degree.
    importance = np.maximum(plan.importance(positions[:-1]), plan.importance(positions[1:]))
    fullness = np.diff(np.interp(positions, x, count)).clip(1e-9, 1)
    degrees = degree * (1 + np.log10(importance) / (digits + 1)) / (1 - np.log10(fullness))
    degrees = np.ceil(degrees - 1e-6).clip(LOWEST_DEGREE, HIGHEST_DEGREE).astype(int)
    return ElementMesh(positions + 0j, degrees, plan.domain, "periodic" in plan.ends)


def _extends_smoothly(task: Task, index: int, plan: AxisPlan) -> bool:
    """Whether the axis has images, and nothing is known that would make them singular."""
    problem, mirror = task.problem, _MIRRORS.get(plan.ends[0])
    has_pulse = bool(pulse_position(task, "initial", index)) and task.times is not None
    has_cusp = bool(pulse_position(task, "source", index)) or (has_pulse and problem.has_memory)
    has_jump = any(map(len, task.surveys[index].jumps_of.values()))
    if mirror is None or has_cusp or has_jump or (has_pulse and problem.reaction is not None):
        return False
    if not mirror:
        return True
    end_values = inspection.end_values_per_axis(problem, len(task.axes))[index]
    has_parity = not (plan.transport.speed or any(plan.transport.beta))
    if mirror > 0:
        return has_parity and all(value is None for value in end_values)
    return has_parity and all(isinstance(value, float) and not value for value in end_values)


def _last_wavenumber(plan: AxisPlan, t: float, tol: float) -> float:
    """The wavenumber that diffusion damps by the factor `tol` in the time t."""
    width = max(plan.transport.width(t), _FINEST_FEATURE * plan.length)
    return (1 - math.log(tol)) ** (1 / plan.transport.alpha) / width


def _features(task: Task, index: int, plan: AxisPlan, degree: int) -> list[_Feature]:
    transport, features = plan.transport, [_Feature(*plan.domain, plan.length / 2)]
    outward_speeds = (-transport.velocity[0], transport.velocity[1])
    for x, end, speed in zip(plan.domain, plan.ends, outward_speeds, strict=True):
        if speed > 0 and transport.alpha > 1 and end not in ("open", "periodic"):
            features.append(_Feature(x, x, degree * transport.boundary_layer(speed) / 2))
    features += [_Feature(x, x, plan.length / 2) for x in plan.breakpoints]
    if task.times is not None:
        for origin in _fronts(task, index, plan):
            features += _path(task, plan, origin, degree)
        features += _ahead_of_a_front(task, plan, degree)
    if "periodic" in plan.ends:
        features = [
            _Feature(first - turns * plan.length, last - turns * plan.length, width)
            for first, last, width in features
            for turns in (first - plan.domain[0]) // plan.length + np.array([-1, 0, 1])
        ]
    return [f._replace(width=max(f.width, _FINEST_FEATURE * plan.length)) for f in features]


def _ahead_of_a_front(task: Task, plan: AxisPlan, degree: int) -> list[_Feature]:
    """The region in which a reaction would amplify any error in the exponential tail of a front.

    With the growth rate r, that tail falls by 1/e within the width to which diffusion spreads in
    the time 1 / r, and the front advances by about twice that width in the same time.
    """
    assert task.times is not None
    transport, rate = plan.transport, growth_rate(task)
    e_folds = rate ** (1 / transport.time_order) * task.times.max()
    has_thin_tail = transport.alpha == 2 or max(map(abs, transport.beta)) == 1
    if e_folds < _HARMLESS_E_FOLDS or not has_thin_tail:
        return []
    width = (transport.damping[1] / rate) ** (1 / transport.alpha)
    before, after = (2 * width * e_folds * (end == "open") for end in plan.ends)
    return [_Feature(plan.domain[0] - before, plan.domain[1] + after, width * degree / 2)]


def _fronts(task: Task, index: int, plan: AxisPlan) -> list[float]:
    """The positions at which the solution starts with a point mass or a jump."""
    problem = task.problem
    origins = pulse_position(task, "initial", index)
    origins += task.surveys[index].jumps_of.get("initial", np.empty(0)).tolist()
    if isinstance(problem.initial, float):
        values = inspection.end_values_per_axis(problem, len(task.axes))[index]
        for x, end, value in zip(plan.domain, plan.ends, values, strict=True):
            differs = not isinstance(value, float) or value != problem.initial
            if end == "dirichlet" and differs:
                origins.append(x)
    return origins


def _path(task: Task, plan: AxisPlan, origin: float, degree: int) -> list[_Feature]:
    """The stretches that a front from `origin` covers up to each group of output times."""
    assert task.times is not None
    times = np.unique(task.times[task.times > 0])
    groups = np.floor(np.log(times / times[0]) / math.log(_TIME_RATIO))
    # With memory there is no travelling front, as parts of it rest for any length of time.
    moves, stretches, reached = not task.problem.has_memory, [], origin
    for group in np.split(times, np.flatnonzero(np.diff(groups)) + 1):
        width = _RESOLVED_WIDTH * degree / _last_wavenumber(plan, group[0], task.tol)
        start, reached = reached, origin + moves * plan.transport.displacement(group[-1])
        if not stretches and abs(reached - origin) > width:
            stretches.append(_Feature(origin, origin, _AT_THE_ORIGIN * width))
        # At α ≤ 1 only the peak is sharp, and its tails are powers that growing elements resolve.
        spread = 2 * plan.transport.width(group[0]) if plan.transport.alpha > 1 else width
        first, last = min(start, reached) - spread, max(start, reached) + spread
        if "periodic" not in plan.ends:
            # What has left the domain need not be followed.
            first = max(first, min(plan.domain[0], origin - spread))
            last = min(last, max(plan.domain[1], origin + spread))
        if first <= last:
            stretches.append(_Feature(first, last, width))
    return stretches


def _sample_points(plan: AxisPlan, features: list[_Feature], fixed: Array) -> Array:
    """Points between the first and the last `fixed` edge, that resolve the size function."""
    ends = np.array([(f.first, f.last) for f in features])
    finest = min(feature.width for feature in features) / 4
    steps = math.ceil(2 * math.log((fixed[-1] - fixed[0]) / finest))
    distances = np.geomspace(finest, fixed[-1] - fixed[0], max(steps, 2))
    around = np.add.outer(np.unique(ends), np.concatenate([-distances, [0], distances]))
    return np.union1d(around.clip(fixed[0], fixed[-1]), fixed)


def _cumulative_elements(
    task: Task, index: int, plan: AxisPlan, features: list[_Feature], x: Array
) -> Array:
    """The integral of 1 / (the size function) up to each of the increasing points x."""
    first, last, widths = np.array(features).T[:, :, None]
    middles = (x[1:] + x[:-1]) / 2
    distances = np.maximum(first - middles, middles - last).clip(0)
    slopes = _SLOPE + _FAR_SLOPE * np.log1p(distances / max(plan.length, plan.exterior_range)) * (
        task.times is not None
    )
    sizes = widths + slopes * distances
    of_domain, of_features = np.diff(x) / sizes[0], np.diff(x) / sizes.min(axis=0)

    survey = task.surveys[index]
    curvature = np.diff(np.interp(x, survey.points, survey.curvature)) * plan.importance(middles)
    extra = np.maximum(of_features, curvature / _CURVATURE_PER_ELEMENT) - of_domain
    extra *= min(1, _MOST_ELEMENTS.get(len(task.axes), 2) / max(extra.sum(), 1))
    return np.append(0, np.cumsum(of_domain + extra))
