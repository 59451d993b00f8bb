"""The first basis of each axis, from what is known before any solve.

A periodic or mirrored axis with smooth data gets trigonometric polynomials. Any other gets elements
between the breakpoints of its plan, which equidistribute a *size function*: the width that an
element at x should have. Each of the `features` asks for a width where it is, and for one that
grows with the distance from it. So do the curved parts of the data.

A poor guess here costs another round of adaptation, and no accuracy. The constants are empirical.
"""

import math
from itertools import pairwise

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis
from fracbc.problems import inspection
from fracbc.solvers.error_control.spectral.adaptation import HIGHEST_DEGREE, LOWEST_DEGREE, deepened
from fracbc.solvers.error_control.spectral.coefficient_panels import CoefficientPanels
from fracbc.solvers.error_control.spectral.features import (
    Feature,
    features_along,
    last_wavenumber,
)
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.spectral.singularities import pulse_position
from fracbc.solvers.error_control.spectral.thin_elements import with_thin_elements
from fracbc.solvers.error_control.task import Task

#: The last node beyond an open end lies this many widths of the domain away, until the mesh is
#: enriched.
_OPEN_REACH = 1e10
#: The size function grows at this slope, so that each element is e^slope times as wide as the last.
_SLOPE = 1.2
#: In a run of finite length the far field matters little, so there the slope itself grows by this
#: much for each e-fold of the distance.
_FAR_SLOPE = 0.25
#: One element covers this much of the cumulative curvature of the data.
_CURVATURE_PER_ELEMENT = 4.0
#: The most elements that features and data may ask for, by the dimension.
_MOST_ELEMENTS = {1: 100, 2: 24, 3: 8}
#: The fewest and the most cells of a trigonometric basis on a line. With more, elements are better.
_FEWEST_CELLS, MOST_TRIGONOMETRIC_CELLS = 15, 400
_MIRRORS = {"periodic": 0, "reflective": 1, "anti-symmetric": -1, "anti-reflective": -1}


def first_basis(task: Task, index: int, plan: AxisPlan) -> AxisBasis:
    """The basis of the first solve along the axis `index`."""
    if not _extends_smoothly(task, index, plan):
        return first_mesh(task, index, plan)
    survey, cells = task.surveys[index], float(_FEWEST_CELLS)
    cells = max(cells, 2 * plan.length * np.max(np.diff(survey.curvature) / np.diff(survey.points)))
    if task.times is not None and pulse_position(task, "initial", index):
        first_output = task.times[task.times > 0].min()
        cells = max(cells, plan.length * last_wavenumber(plan, first_output, task.tol) / 2)
    panels = CoefficientPanels(task, index, plan)
    edges = panels.edges()
    cells = max(cells, plan.length * np.max(panels.degrees(edges) / np.diff(edges)) / 2)
    if cells > MOST_TRIGONOMETRIC_CELLS:
        return first_mesh(task, index, plan)
    return TrigonometricBasis(plan.domain, math.ceil(cells) | 1, _MIRRORS[plan.ends[0]])


def first_mesh(task: Task, index: int, plan: AxisPlan) -> ElementMesh:
    """The elements of the first solve along the axis `index`."""
    digits, degree = -math.log10(task.tol), first_degree(task)
    features = features_along(task, index, plan, degree)
    far = [
        x + outward * _OPEN_REACH * plan.length * (end == "open")
        for x, outward, end in zip(plan.domain, (-1, 1), plan.ends, strict=True)
    ]
    panels = CoefficientPanels(task, index, plan)
    fixed = np.union1d(far, panels.edges())

    x = _sample_points(plan, features, fixed)
    count = _cumulative_elements(task, index, plan, features, x)
    singular, edges = {point.x for point in plan.singularities}, [fixed[:1]]
    for first, last in pairwise(fixed.tolist()):
        before, after = np.interp([first, last], x, count)
        # An element can be graded towards only one singularity.
        number = max(round(after - before + 0.3), 1 + ({first, last} <= singular))
        edges += [
            np.interp(np.linspace(before, after, number + 1)[1:-1], count, x),
            np.array([last]),
        ]
    positions = np.unique(np.concatenate(edges))

    # An element whose error counts for little, or that is far narrower than it need be, gets fewer
    # digits and so a lower degree.
    importance = np.maximum(plan.importance(positions[:-1]), plan.importance(positions[1:]))
    fullness = np.diff(np.interp(positions, x, count)).clip(1e-9, 1)
    degrees = degree * (1 + np.log10(importance) / (digits + 1)) / (1 - np.log10(fullness))
    degrees = np.maximum(np.ceil(degrees - 1e-6), panels.degrees(positions))
    degrees = degrees.clip(LOWEST_DEGREE, HIGHEST_DEGREE).astype(int)
    mesh = ElementMesh(positions + 0j, degrees, plan.domain, "periodic" in plan.ends)
    return with_thin_elements(deepened(mesh, plan, gain=1), task, index, plan)


def first_degree(task: Task) -> int:
    """The degree of the first elements. It is lower in a box, where each node costs more."""
    return min(round(-math.log10(task.tol)) + {1: 4, 2: 2}.get(len(task.axes), 1), HIGHEST_DEGREE)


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


def _sample_points(plan: AxisPlan, features: list[Feature], fixed: Array) -> Array:
    """Points between the first and the last `fixed` edge, that resolve the size function."""
    ends = np.array([(f.first, f.last) for f in features])
    finest = min(feature.width for feature in features) / 4
    steps = math.ceil(2 * math.log((fixed[-1] - fixed[0]) / finest))
    distances = np.geomspace(finest, fixed[-1] - fixed[0], max(steps, 2))
    around = np.add.outer(np.unique(ends), np.concatenate([-distances, [0], distances]))
    return np.union1d(around.clip(fixed[0], fixed[-1]), fixed)


def _cumulative_elements(
    task: Task, index: int, plan: AxisPlan, features: list[Feature], x: Array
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
