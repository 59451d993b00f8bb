"""What is known of the solution along one axis before any solve.

That is where it is singular, how narrow its elements may become, and how much an error at each
position matters.
"""

from dataclasses import dataclass

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import end_names
from fracbc.discretisation.spectral.positions import Positions, separation
from fracbc.solvers.error_control.spectral.singularities import (
    SAME_POINT,
    Singularity,
    has_pole,
    special_points,
)
from fracbc.solvers.error_control.spectral.transport import (
    Transport,
    transport_along,
)
from fracbc.solvers.error_control.task import Task

#: On a line, no element has a stiffness width^(1-α) above this many times that of the whole domain.
#: Beyond that, rounding in the factors would be too large for iterative refinement.
_LARGEST_STIFFNESS = 1e11
#: Nor is one narrower than this fraction of the domain, which keeps the matrix far from overflow.
_NARROWEST_ON_A_LINE = 1e-80
#: At α ≤ 1, this fraction is deep enough for the margin that the tolerance leaves out.
_NARROWEST_AT_LOW_ORDER = 1e-26
#: In a box, the Schur form of an axis resolves rates that are this many times the slowest.
_LARGEST_RATE_IN_A_BOX = 1e16


@dataclass(frozen=True)
class AxisPlan:
    """The facts about one axis that every mesh along it follows."""

    domain: tuple[float, float]
    ends: tuple[str, str]
    transport: Transport
    #: The points that are edges of every mesh, in increasing order.
    breakpoints: tuple[float, ...]
    singularities: tuple[Singularity, ...]
    #: No element is made narrower than this.
    narrowest: float
    #: For each end, the distance beyond it from which the flow carries errors into the domain.
    inflow: tuple[float, float]
    #: Further out, an error counts by the factor (1 + distance / range)^-power.
    exterior_range: float
    exterior_power: float
    #: Whether the solution is unbounded at a point source or a point mass.
    has_pole: bool
    #: The coordinates of a polygon's edges within the domain, about which the mesh is mirrored.
    inner_edges: tuple[float, ...] = ()

    @property
    def length(self) -> float:
        return self.domain[1] - self.domain[0]

    def importance(self, positions: Positions) -> Array:
        """The factor, at most 1, by which an error at each position counts."""
        before, after = self.domain[0] - positions.real, positions.real - self.domain[1]
        beyond = np.maximum(before - self.inflow[0], after - self.inflow[1]).clip(0)
        factors = (1 + beyond / self.exterior_range) ** -self.exterior_power
        for point in self.singularities:
            if point.margin:
                factors = factors * point.importance(abs(separation(point.x, positions)))
        return factors

    def is_measured(self, positions: Positions) -> Array:
        """The mask of the positions at which the tolerance applies."""
        mask = (positions >= self.domain[0]) & (positions <= self.domain[1])
        for point in self.singularities:
            if point.margin:
                mask &= abs(separation(point.x, positions)) >= point.margin
        return mask


def axis_plan(task: Task, index: int) -> AxisPlan:
    """The plan of the axis `index`."""
    axis, transport = task.axes[index], transport_along(task, index)
    (first, last), alpha, is_line = axis["domain"], axis["alpha"], len(task.axes) == 1
    length = last - first

    points: dict[float, Singularity | None] = {}
    for x, singularity in special_points(task, index, transport):
        x = next((known for known in points if abs(known - x) <= SAME_POINT * length), x)
        candidates = [s._replace(x=x) for s in (points.get(x), singularity) if s is not None]
        points[x] = min(
            candidates,
            key=lambda s: (-s.margin, s.is_transient, s.exponent, s.is_doubtful),
            default=None,
        )

    narrowest = _LARGEST_RATE_IN_A_BOX ** (-1 / max(alpha, 1.5))
    if is_line:
        narrowest = max(_LARGEST_STIFFNESS ** (-1 / max(alpha - 1, 0.01)), _NARROWEST_ON_A_LINE)
        narrowest = narrowest if alpha > 1 else _NARROWEST_AT_LOW_ORDER
    inward = (max(transport.velocity[1], 0.0), max(-transport.velocity[0], 0.0))
    if task.times is None:
        inflow, spread, power = [np.inf if v else 0.0 for v in inward], length, alpha / 2
    else:
        end = task.times.max()
        inflow, power = [v * transport.elapsed(end) for v in inward], alpha
        # A front that a reaction drives can arrive from far beyond the range of diffusion.
        spread = max(
            transport.width(end, widest=True), length * (task.problem.reaction is not None)
        )
    if task.problem.operator == "laplacian" and any("dirichlet" in ends for ends in task.ends):
        # In a strip, the far field acts only by single jumps.
        power = 1 + alpha
    return AxisPlan(
        (first, last),
        end_names(axis["bc"]),
        transport,
        tuple(sorted(points)),
        tuple(point for point in points.values() if point is not None),
        narrowest * length,
        (inflow[0], inflow[1]),
        max(spread, SAME_POINT * length),
        power,
        has_pole(task),
        tuple(task.polygon.lines[index][1:-1].tolist()) if task.polygon and alpha < 2 else (),
    )
