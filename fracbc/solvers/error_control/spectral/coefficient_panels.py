"""The edges and degrees that the coefficients and the reaction themselves need along an axis.

Unlike the initial values and the source, they are sampled at the nodes or the faces of the mesh. A
kink or a narrow dip inside an element then makes an error that falls only slowly and erratically
with the degree, so that two solutions may agree and both be wrong. The first mesh therefore
resolves them, before any solution is seen.
"""

import numpy as np

from fracbc.checks import Array
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS, array_nodes
from fracbc.solvers.error_control.spectral.data_cuts import panel_series, resolving_cuts
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.task import Task

#: The nodes of a coefficient's array are edges up to this many, by the dimension.
MOST_ARRAY_EDGES = {1: 800, 2: 40, 3: 10}
#: The most edges that bisection adds, by the dimension.
_MOST_CUTS = {1: 120, 2: 16, 3: 4}
#: The data is resolved to this fraction of `tol`.
_TOL_FRACTION = 0.3
#: On a panel narrower than this fraction of the domain, an error counts in proportion to the width.
_NARROW_PANEL = 0.05
#: An edge closer to a breakpoint than this fraction of the domain is left out.
_SAME_POINT = 1e-9


class CoefficientPanels:
    """The sampled data of `task` along the axis `index`."""

    def __init__(self, task: Task, index: int, plan: AxisPlan) -> None:
        self._task, self._index, self._plan = task, index, plan
        profiles = task.surveys[index].profiles
        self._functions = [p.function for p in profiles if p.name in (*COEFFICIENTS, "reaction")]

    def edges(self) -> Array:
        """The plan's breakpoints, and further points between which the data is smooth."""
        task, plan, axes = self._task, self._plan, len(self._task.axes)
        if not self._functions:
            return np.array(plan.breakpoints)
        kinks, most = array_nodes(task.problem, COEFFICIENTS, self._index), _MOST_CUTS.get(axes, 0)
        if not 0 < len(kinks) <= MOST_ARRAY_EDGES.get(axes, 0):
            # The cells of the survey keep a narrow feature from falling between a panel's points.
            kinks = task.surveys[self._index].cells(most // 4)
        distances = abs(kinks[:, None] - plan.breakpoints).min(axis=1)
        is_relevant = (distances > _SAME_POINT * plan.length) & (plan.importance(kinks) > task.tol)
        first = np.union1d(plan.breakpoints, kinks[is_relevant])
        return resolving_cuts(self._functions, first, self._allowed, most)

    def degrees(self, edges: Array) -> Array:
        """The degree that represents the data between any two of the `edges`."""
        left, right = edges[:-1], edges[1:]
        if not self._functions:
            return np.zeros(len(left), int)
        matters = panel_series(self._functions, left, right) > self._allowed(left, right)[:, None]
        return (matters * np.arange(matters.shape[1])).max(axis=1)

    def _allowed(self, left: Array, right: Array) -> Array:
        plan = self._plan
        importance = np.maximum(plan.importance(left), plan.importance(right))
        narrowness = np.minimum((right - left) / (_NARROW_PANEL * plan.length), 1)
        # Beyond an open end, the solution's own error has fallen as far as its importance.
        is_outside = (right <= plan.domain[0]) | (left >= plan.domain[1])
        weight = narrowness * importance ** (1 + is_outside)
        return _TOL_FRACTION * self._task.tol / np.maximum(weight, 1e-300)
