"""The points along an axis at which a solution is not smooth, as far as the problem shows them.

Near a *singularity* the solution differs from a smooth function by a multiple of distance^exponent:

================================================  ==================================
Point                                             Exponent
================================================  ==================================
A Dirichlet or a no-flux end                      b of `end_exponent`; α/2 at β = 0
An edge of a polygon                              α/2
A re-entrant corner of a polygon                  About α/3, and 2/3 at α = 2
A jump in the exterior data along a face          0
A point source, or a point mass with memory       α - 1
A jump in a coefficient that is inside the flux   α - 1
Any other jump in the data that persists          α
================================================  ==================================

At α = 2 these are whole numbers, and an edge of the mesh at each such point is enough.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import end_names
from fracbc.discretisation.flux.riemann_liouville import end_exponent
from fracbc.problems.pulse import Pulse
from fracbc.semidiscrete.spectral.directional import end_betas
from fracbc.solvers.error_control.spectral.transport import (
    Transport,
    nonlinear_width,
)
from fracbc.solvers.error_control.survey import survey_data
from fracbc.solvers.error_control.task import Task

#: Where u is unbounded, the error is not measured within this fraction of the domain's width.
UNBOUNDED_MARGIN = 1e-3
#: Nor is it, in a box, within this fraction of a singular edge. Each further digit would take two
#: more layers of elements along every axis.
BOX_MARGIN = 1e-6
#: On a line at α ≤ 1, that fraction is about the spacing of floats. Still deeper layers would make
#: the eigenvectors of the mesh costly.
_LOW_ORDER_MARGIN = 1e-15
#: Exterior data is searched for jumps up to this fraction of the width beyond the domain.
_FRAME = 0.05
#: Points closer than this fraction of the domain's width share one edge of the mesh.
SAME_POINT = 1e-9


class Singularity(NamedTuple):
    """A point x at which the solution behaves like distance^exponent."""

    x: float
    exponent: float
    #: The error is not measured within this distance.
    margin: float = 0.0
    #: An error within the margin acts beyond it in proportion to (distance / margin) to this power.
    fading: float = 1.0
    #: If it is singular only at t = 0, so that no later state shows its error, the width down to
    #: which it must be resolved.
    transient_width: float | None = None
    #: Whether the exponent is only a lower bound, and the solution may even be smooth there.
    is_doubtful: bool = False

    @property
    def is_transient(self) -> bool:
        return self.transient_width is not None

    def importance(self, distances: Array | float) -> Array:
        """The factor by which an error at these distances counts."""
        if not self.margin:
            return np.ones(np.shape(distances))
        return np.minimum(np.divide(distances, self.margin), 1) ** self.fading


#: A point that needs an edge of the mesh, and its singularity if it has one.
_SpecialPoint = tuple[float, Singularity | None]


def pulse_position(task: Task, name: str, index: int) -> list[float]:
    """The coordinate along the axis `index` of the field `name` if that is a `Pulse`, as a list."""
    field, axis = getattr(task.problem, name), task.axes[index]
    if not isinstance(field, Pulse):
        return []
    x, (first, last) = field.point(len(task.axes))[index], axis["domain"]
    if "periodic" in end_names(axis["bc"]) and not first <= x < last:
        x = first + (x - first) % (last - first)
    return [x]


def _cusps(task: Task, index: int) -> list[float]:
    """The positions of a point source, and of a point mass that memory partly keeps in place."""
    lingers = task.problem.has_memory and task.times is not None
    return pulse_position(task, "source", index) + pulse_position(task, "initial", index) * lingers


def special_points(task: Task, index: int, transport: Transport) -> list[_SpecialPoint]:
    """The points that need an edge. Those whose position is known best come first."""
    points = [*_ends(task, index), *_polygon_lines(task, index), *_pulses(task, index, transport)]
    of_flux = ("velocity", "diffusivity", "beta") if task.problem.conservative else ("velocity",)
    jumps_of, alpha = task.surveys[index].jumps_of, transport.alpha
    for name in sorted(jumps_of, key=lambda name: name not in of_flux):
        persists = name != "initial" or (task.problem.has_memory and task.times is not None)
        exponent = _cusp_exponent(alpha) if name in of_flux else alpha
        margin = _margin(task, index) * (exponent < 1)
        for x in jumps_of[name].tolist():
            points.append((x, _singularity(alpha, x, exponent, margin) if persists else None))
    return points + [
        (x, Singularity(x, 0.0, _margin(task, index))) for x in _exterior_jumps(task, index)
    ]


def _ends(task: Task, index: int) -> Iterator[_SpecialPoint]:
    axis, margin = task.axes[index], _margin(task, index)
    alpha, domain = axis["alpha"], axis["domain"]
    betas = end_betas(task.axes, index) if callable(axis["beta"]) else (axis["beta"],) * 2
    for x, side, end, beta in zip(domain, (1, -1), task.ends[index], betas, strict=True):
        b = alpha / 2 if task.problem.operator == "laplacian" else end_exponent(alpha, side * beta)
        if end == "open":
            yield x, None
        elif end == "no-flux-rl" and alpha < 2:
            # The scheme is exact for the unbounded term, whose error would act like a dipole.
            yield x, Singularity(x, b - 1, UNBOUNDED_MARGIN * np.ptp(domain), 2 - b)
        elif end == "dirichlet" and alpha == 2 and margin:
            # Only the corners are singular, and the more so if the boundary values jump there.
            yield x, Singularity(x, 1.0, margin, is_doubtful=True)
        elif end in ("dirichlet", "no-flux", "no-flux-rl"):
            yield x, _singularity(alpha, x, b, margin)
        else:
            # The data, continued by its images, may jump at this end.
            point = _singularity(alpha, x, _cusp_exponent(alpha), margin * (end != "periodic"))
            yield x, point and point._replace(is_doubtful=True)


def _polygon_lines(task: Task, index: int) -> Iterator[_SpecialPoint]:
    if (polygon := task.polygon) is None:
        return
    alpha, margin = task.axes[index]["alpha"], _margin(task, index)
    lines, is_reentrant = polygon.lines[index].tolist(), polygon.has_reentrant_corner(index)
    for x, has_corner in zip(lines, is_reentrant, strict=True):
        at_corner = Singularity(x, alpha / 3, margin, max(1 - alpha / 3, 0.5))
        yield x, at_corner if has_corner else _singularity(alpha, x, alpha / 2, margin)


def _pulses(task: Task, index: int, transport: Transport) -> Iterator[_SpecialPoint]:
    alpha, (first, last) = transport.alpha, task.axes[index]["domain"]
    for x in _cusps(task, index):
        is_on_seam = x == first and "periodic" in task.ends[index]
        for place in [x, last] if is_on_seam else [x]:
            exponent = alpha - len(task.axes)
            pole = Singularity(place, exponent, UNBOUNDED_MARGIN * (last - first), 2 - exponent)
            yield place, pole if has_pole(task) else _singularity(alpha, place, exponent, 0.0)
    for x in pulse_position(task, "initial", index) if task.times is not None else []:
        # A reaction such as -u² acts on a point mass while that is still narrower than any element.
        width = nonlinear_width(task, transport)
        at_first = Singularity(x, _cusp_exponent(alpha), transient_width=width)
        yield x, at_first if width < np.inf else None


def _singularity(alpha: float, x: float, exponent: float, margin: float) -> Singularity | None:
    """The singularity with these properties; or None at α = 2, where an edge is enough."""
    return Singularity(x, exponent, margin, max(1 - exponent, 0.5)) if alpha < 2 else None


def _cusp_exponent(alpha: float) -> float:
    """The exponent at a jump in the flux. Below α = 1 there is none, and this is a guess."""
    return alpha - 1 if alpha > 1 else alpha / 2


def _margin(task: Task, index: int) -> float:
    """The distance from a singular edge within which the error is not measured."""
    on_a_line = _LOW_ORDER_MARGIN * (task.axes[index]["alpha"] <= 1)
    return float(np.ptp(task.axes[index]["domain"])) * (
        BOX_MARGIN if len(task.axes) > 1 else on_a_line
    )


def has_pole(task: Task) -> bool:
    """Whether there is a cusp at which u is unbounded, since ∫ dk / symbol diverges."""
    return bool(_cusps(task, 0)) and (len(task.axes) > 1 or task.axes[0]["alpha"] <= 1)


def _exterior_jumps(task: Task, index: int) -> list[float]:
    """Where the Laplacian's exterior data jumps along a face, so that u is discontinuous there."""
    problem, domains = task.problem, [axis["domain"] for axis in task.axes]
    if problem.operator != "laplacian" or len(domains) == 1 or not callable(problem.exterior):
        return []
    # A frame around the domain holds all the data that touches it.
    framed = [[a - _FRAME * (b - a), b + _FRAME * (b - a)] for a, b in domains]
    survey = survey_data(
        problem, framed, [("", "")] * len(domains), task.survey_times, ["exterior"]
    )
    (first, last), jumps = domains[index], survey[index].jumps_of.get("exterior", np.empty(0))
    return jumps[np.minimum(jumps - first, last - jumps) > SAME_POINT * (last - first)].tolist()
