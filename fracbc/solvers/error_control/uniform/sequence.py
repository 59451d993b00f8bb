"""The numbers of cells of the successive grids, each of which has twice those of the one before.

The first grid must see every feature of the data, since no comparison of grids reveals one that
all of them miss. And the error falls regularly only if the kinks of the data keep their places
within the cells. So the nodes include those of the user's arrays, and also the jumps and the pulses
if these lie at simple fractions of the domain.
"""

import math
from fractions import Fraction

import numpy as np

from fracbc.checks import Array
from fracbc.problems.shapes import Shape
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS, arrays_in
from fracbc.solvers.error_control.survey import AxisSurvey, survey_data
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.costs import has_dense_exterior
from fracbc.solvers.error_control.uniform.singularities import pulse_positions

#: By the dimension, the range of the cells per axis that the first grid aims at. It gets up to
#: twice as many for the sake of alignment. The upper limits leave room for two finer grids.
_FIRST_CELLS = {1: (24, 25_000), 2: (10, 64), 3: (5, 8)}
#: The same range in more dimensions, and the upper limit on a line that has a dense exterior.
_FIRST_CELLS_OTHERWISE, _MOST_FIRST_CELLS_IF_DENSE = (3, 3), 500
#: The most cells per axis that are spent on putting nodes at jumps and pulses, by the dimension.
_MOST_CELLS_TO_ALIGN = {1: 200, 2: 20}
#: Positions that differ by less than this fraction of the domain count as the same.
_SAME_POSITION = 1e-9
#: At a distance d outside the domain, the spacing is about (width + this · d) / cells.
_EXTERIOR_GROWTH = 16
#: Data outside the domain with a larger cumulative curvature than this is taken to go on for ever,
#: as a wave does. No grid would resolve all of it.
_MOST_EXTERIOR_CURVATURE = 40


class GridSequence:
    """The grids for one task. They are numbered by their *level*, from 0."""

    def __init__(self, task: Task) -> None:
        fewest, most = _FIRST_CELLS.get(len(task.axes), _FIRST_CELLS_OTHERWISE)
        if has_dense_exterior(task):
            most = min(most, _MOST_FIRST_CELLS_IF_DENSE)
        exterior = _exterior_surveys(task)
        jumps_outside = any(s.has_untracked_jumps or len(s.jumps) for s in exterior.values())
        #: Whether the data has jumps that sampling displaces, which is an error of order 1.
        self.displaces_jumps = jumps_outside or _has_uncorrected_jumps(task)
        alignments = [_alignment(task, index) for index in range(len(task.axes))]
        self._is_nested = [
            not self.displaces_jumps or (is_aligned and not jumps_outside)
            for _, is_aligned in alignments
        ]
        # Cells that one axis gets for its jumps and pulses go to all, to keep the cells' shape.
        fewest = max(fewest, *(min(unit, _most_to_align(task)) for unit, _ in alignments))
        self._first: list[float] = []
        for index, (axis, (unit, _)) in enumerate(zip(task.axes, alignments, strict=True)):
            surveys = [task.surveys[index], *([exterior[index]] if index in exterior else [])]
            needed = max(unit, *(_cells_to_see(survey, axis["domain"]) for survey in surveys))
            wanted = min(max(needed, fewest), most)
            if unit <= wanted:
                self._first.append(unit * math.ceil(wanted / unit))
            else:
                # Only a later grid has the nodes of so large an array.
                self._first.append(unit / 2 ** math.floor(math.log2(unit / wanted)))

    def cells(self, level: int) -> tuple[int, ...]:
        """The number of cells along each axis."""
        # Nested grids may all displace a jump to the same node, and so agree on a wrong answer. One
        # more cell on every other grid prevents that.
        return tuple(
            math.ceil(first * 2**level) + (0 if is_nested else level % 2)
            for first, is_nested in zip(self._first, self._is_nested, strict=True)
        )


def _has_uncorrected_jumps(task: Task) -> bool:
    """Whether there are jumps in the domain other than those that `jumps.py` corrects."""
    is_shape = isinstance(task.problem.domain, Shape)
    return any(
        survey.has_untracked_jumps
        or survey.has_jump_in_operator
        or (is_shape and len(survey.jumps))
        for survey in task.surveys
    )


def _exterior_surveys(task: Task) -> dict[int, AxisSurvey]:
    """The survey of the exterior data outside the domain, for each axis with a Dirichlet end."""
    if not callable(task.problem.exterior):
        return {}
    domains, ends, times = [axis["domain"] for axis in task.axes], task.ends, task.survey_times
    # The survey looks beyond open ends, so the Dirichlet ends are presented to it as open.
    beyond = [(a.replace("dirichlet", "open"), b.replace("dirichlet", "open")) for a, b in ends]
    surveys = {}
    for index, survey in enumerate(survey_data(task.problem, domains, beyond, times, ["exterior"])):
        if "dirichlet" in ends[index]:
            domain, x = domains[index], survey.points
            is_outside = np.minimum(_distance(x[1:], domain), _distance(x[:-1], domain)) > 0
            surveys[index] = survey._replace(
                curvature=np.append(0, np.cumsum(np.diff(survey.curvature) * is_outside)),
                jumps=survey.jumps[_distance(survey.jumps, domain) > _SAME_POSITION],
            )
    return surveys


def _cells_to_see(survey: AxisSurvey, domain: list[float]) -> float:
    """The cells that resolve the data's sharpest curve, and leave two between any two jumps."""
    x, cells = survey.points, np.diff(survey.curvature)
    is_outside = _distance(x[1:], domain) > 0
    if cells[is_outside].sum() > _MOST_EXTERIOR_CURVATURE:
        cells = cells * ~is_outside
    positions = np.concatenate([x[1:], survey.jumps[1:]])
    densities = np.concatenate([cells / np.diff(x), 2 / np.diff(survey.jumps)])
    stretch = 1 + _EXTERIOR_GROWTH * _distance(positions, domain)
    return float(np.ptp(domain) * np.max(densities * stretch))


def _distance(x: Array, domain: list[float]) -> Array:
    """How far each of `x` lies outside the domain, in units of its width."""
    return abs(x - np.clip(x, domain[0], domain[1])) / np.ptp(domain)


def _most_to_align(task: Task) -> int:
    return _MOST_CELLS_TO_ALIGN.get(len(task.axes), 1)


def _alignment(task: Task, index: int) -> tuple[int, bool]:
    """The number that should divide the cells, and whether that puts nodes at all jumps."""
    axis, survey = task.axes[index], task.surveys[index]
    arrays = arrays_in(task.problem, ("initial", "source", "boundary", *COEFFICIENTS))
    unit = max((len(a.axes[index]) - (a.periods[index] is None) for a in arrays), default=1)
    most = max(unit, _most_to_align(task))
    is_aligned = []
    for x in (*survey.jumps, *(point[index] for point in pulse_positions(task))):
        position = float((x - axis["domain"][0]) / np.ptp(axis["domain"]))
        fraction = Fraction(position).limit_denominator(most)
        common = math.lcm(unit, fraction.denominator)
        is_aligned.append(abs(position - fraction) < _SAME_POSITION and common <= most)
        if is_aligned[-1]:
            unit = common
    return unit, all(is_aligned) and not survey.has_untracked_jumps
