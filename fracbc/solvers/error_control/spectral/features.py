"""The narrow features that a solution is expected to have, and where they will be.

They are:

- a *front*, which is what a point mass, a jump, an inlet or a narrow bump of the initial data turns
  into. It needs narrow elements along the path that it travels up to each output time, but only for
  the wavenumbers that diffusion leaves above the tolerance by then;
- the boundary layer where the flow runs into an end;
- the region that a reaction's front invades, if the state ahead of it is unstable.

The constants are empirical. A poor guess costs another round of adaptation, and no accuracy.
"""

import math
from typing import NamedTuple

import numpy as np

from fracbc.problems import inspection
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.spectral.singularities import pulse_position
from fracbc.solvers.error_control.spectral.transport import growth_rate
from fracbc.solvers.error_control.task import Task

#: No feature asks for less than this fraction of the domain. Any finer scale is left to adaptation.
FINEST_FEATURE = 1e-9
#: An element of degree p resolves the wavenumber k well if it is this multiple of p / k wide.
_RESOLVED_WIDTH = 1.1
#: Where a point mass or a jump starts to move, the elements are narrower by this factor. Diffusion
#: must damp the waves that they cannot resolve before those reach wider elements.
_AT_THE_ORIGIN = 0.25
#: Output times within this ratio of each other share one stretch of a front's path.
_TIME_RATIO = 1.3
#: Smooth initial data counts as at most this many fronts.
_MOST_BUMPS = 12
#: Errors that a reaction amplifies by fewer e-folds than this are left to the verification.
_HARMLESS_E_FOLDS = 8


class Feature(NamedTuple):
    """The interval from `first` to `last` needs elements no wider than `width`."""

    first: float
    last: float
    width: float


class Front(NamedTuple):
    """A front that starts at `origin`, with no wavenumber above `wavenumber`."""

    origin: float
    wavenumber: float = np.inf


def features_along(task: Task, index: int, plan: AxisPlan, degree: int) -> list[Feature]:
    """The features along the axis `index`, for elements of this degree. The first is the domain."""
    transport, features = plan.transport, [Feature(*plan.domain, plan.length / 2)]
    outward_speeds = (-transport.velocity[0], transport.velocity[1])
    for x, end, speed in zip(plan.domain, plan.ends, outward_speeds, strict=True):
        if speed > 0 and transport.alpha > 1 and end not in ("open", "periodic"):
            features.append(Feature(x, x, degree * transport.boundary_layer(speed) / 2))
    features += [Feature(x, x, plan.length / 2) for x in plan.breakpoints]
    if task.times is not None:
        for front in fronts_along(task, index, plan):
            features += path_of(front, task, plan, degree)
        features += _ahead_of_a_reaction(task, plan, degree)
    if "periodic" in plan.ends:
        features = features[:1] + [
            Feature(first - turns * plan.length, last - turns * plan.length, width)
            for first, last, width in features[1:]
            for turns in (first - plan.domain[0]) // plan.length + np.array([-1, 0, 1])
        ]
    return [f._replace(width=max(f.width, FINEST_FEATURE * plan.length)) for f in features]


def last_wavenumber(plan: AxisPlan, t: float, tol: float) -> float:
    """The wavenumber that diffusion damps by the factor `tol` in the time t."""
    width = max(plan.transport.width(t), FINEST_FEATURE * plan.length)
    return (1 - math.log(tol)) ** (1 / plan.transport.alpha) / width


def fronts_along(task: Task, index: int, plan: AxisPlan) -> list[Front]:
    """The fronts with which the solution starts."""
    problem, survey = task.problem, task.surveys[index]
    origins = pulse_position(task, "initial", index)
    origins += survey.jumps_of.get("initial", np.empty(0)).tolist()
    if isinstance(problem.initial, float):
        values = inspection.end_values_per_axis(problem, len(task.axes))[index]
        for x, end, value in zip(plan.domain, plan.ends, values, strict=True):
            differs = not isinstance(value, float) or value != problem.initial
            if end == "dirichlet" and differs:
                origins.append(x)
    fronts = [Front(x) for x in origins]
    if {profile.name for profile in survey.profiles} == {"initial"} and plan.transport.speed:
        # A Gaussian has about four cells of the survey, and its last wavenumber follows from them.
        cells = survey.cells(_MOST_BUMPS)
        wavenumbers = 1.4 * math.sqrt(1 - math.log(task.tol)) / np.diff(cells)
        fronts += list(map(Front, (cells[1:] + cells[:-1]) / 2, wavenumbers))
    return fronts


def path_of(front: Front, task: Task, plan: AxisPlan, degree: int) -> list[Feature]:
    """The stretches that a front covers from the start of the task up to each group of outputs."""
    assert task.times is not None
    transport, origin, stretches = plan.transport, front.origin, []
    times = np.unique(task.times[task.times > 0])
    groups = np.floor(np.log(times / times[0]) / math.log(_TIME_RATIO))
    # With memory there is no travelling front, as parts of it rest for any length of time.
    moves = not task.problem.has_memory
    reached = origin + transport.displacement(task.start)
    for group in np.split(times, np.flatnonzero(np.diff(groups)) + 1):
        wavenumber = min(last_wavenumber(plan, group[0], task.tol), front.wavenumber)
        width = _RESOLVED_WIDTH * degree / wavenumber
        start, reached = reached, origin + moves * transport.displacement(group[-1])
        if start == origin and abs(reached - origin) > width and front.wavenumber == np.inf:
            stretches.append(Feature(origin, origin, _AT_THE_ORIGIN * width))
        # At α ≤ 1 only the peak is sharp, and its tails are powers that growing elements resolve.
        spread = max(2 * transport.width(group[0]) * (transport.alpha > 1), width)
        first, last = min(start, reached) - spread, max(start, reached) + spread
        if "periodic" not in plan.ends:
            # What has left the domain need not be followed.
            first = max(first, min(plan.domain[0], origin - spread))
            last = min(last, max(plan.domain[1], origin + spread))
        if first <= last:
            stretches.append(Feature(first, last, width))
    return stretches


def _ahead_of_a_reaction(task: Task, plan: AxisPlan, degree: int) -> list[Feature]:
    """The region in which a reaction would amplify any error in the exponential tail of its front.

    With the growth rate r, that tail falls by 1/e within the width to which diffusion spreads in
    the time 1 / r, and the front advances by about twice that width in the same time.
    """
    assert task.times is not None
    transport, rate = plan.transport, growth_rate(task)
    has_thin_tail = transport.alpha == 2 or max(map(abs, transport.beta)) == 1
    if rate * transport.elapsed(task.times.max()) < _HARMLESS_E_FOLDS or not has_thin_tail:
        return []
    width = (transport.damping[1] / rate) ** (1 / transport.alpha)
    advance = 2 * width * rate * transport.elapsed(task.times.max())
    before, after = (advance * (end == "open") for end in plan.ends)
    return [Feature(plan.domain[0] - before, plan.domain[1] + after, width * degree / 2)]
