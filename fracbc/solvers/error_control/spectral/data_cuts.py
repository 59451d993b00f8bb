"""Panels on which the data of a problem is smooth, found by bisection.

The initial values and the source are projected on the basis, and exterior data is integrated
against the kernel. Each takes a composite Gauss rule, whose panels must resolve the data even where
the mesh does not. A panel is halved until the last Legendre coefficients of the data on it are
small. The first panels come from the survey, so that no narrow feature falls between their points.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.reference import tables
from fracbc.solvers.error_control.data_conversion import array_nodes
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.survey import AxisSurvey, survey_data
from fracbc.solvers.error_control.task import Task

#: The degree of the polynomial that tests a panel.
PANEL_DEGREE = 10
#: The most panels along an axis, by the dimension. They bound the cost of one projection.
MOST_PANELS = {1: 4000, 2: 64, 3: 12}
#: On a line, the nodes of an array are cuts up to this many.
_MOST_ARRAY_NODES = 20_000
#: The most halvings. A jump that the survey has not seen is then located to rounding.
_MOST_HALVINGS = 45
#: Gauss's rule is far more accurate than the last coefficients of the data, so those may be as
#: large as `tol`. On a panel narrower than this fraction of the domain they may be larger still.
_NARROW_PANEL = 1e-3
#: Beyond the domain, the first panels grow by the factor 3 for this many steps.
_PANELS_OUTSIDE = 14
#: The nodes at the two ends of a panel are moved inwards by this fraction of it.
_NUDGE = 1e-9


def data_cuts(task: Task, index: int, plan: AxisPlan) -> Array:
    """Positions along the axis `index`, between which initial, source and exterior are smooth."""
    problem, survey = task.problem, task.surveys[index]
    cuts = _cuts_of(task, index, plan, survey, ("initial", "source"), "open")
    if callable(problem.exterior) and "dirichlet" in plan.ends:
        # The survey looks beyond open ends, so the Dirichlet ends are presented to it as open.
        ends = [
            (a.replace("dirichlet", "open"), b.replace("dirichlet", "open")) for a, b in task.ends
        ]
        domains = [axis["domain"] for axis in task.axes]
        survey = survey_data(problem, domains, ends, task.survey_times, ["exterior"])[index]
        outside = _cuts_of(task, index, plan, survey, ("exterior",), "dirichlet")
        cuts = np.union1d(cuts, outside[(outside < plan.domain[0]) | (outside > plan.domain[1])])
    return cuts


def _cuts_of(
    task: Task, index: int, plan: AxisPlan, survey: AxisSurvey, names: Sequence[str], beyond: str
) -> Array:
    """The cuts for the fields `names`, also past any end with the condition `beyond`."""
    profiles = [profile.function for profile in survey.profiles if profile.name in names]
    if not profiles:
        return np.empty(0)
    most = MOST_PANELS.get(len(task.axes), 1)
    distances = plan.length * 3.0 ** np.arange(_PANELS_OUTSIDE)
    outside = [
        x + outward * distances
        for x, outward, end in zip(plan.domain, (-1, 1), plan.ends, strict=True)
        if end == beyond
    ]
    jumps = [survey.jumps_of[name] for name in names if name in survey.jumps_of]
    nodes = array_nodes(task.problem, names, index)
    nodes = nodes[
        : len(nodes) * (len(nodes) <= (_MOST_ARRAY_NODES if len(task.axes) == 1 else most))
    ]
    first = np.concatenate([plan.domain, *outside, *jumps, nodes, survey.cells(most // 2)])

    def allowed(left: Array, right: Array) -> Array:
        importance = np.maximum(plan.importance(left), plan.importance(right))
        if beyond == "dirichlet":
            distances = np.maximum(plan.domain[0] - right, left - plan.domain[1]).clip(0)
            importance = (1 + distances / plan.length) ** -plan.transport.alpha
            importance *= (right <= plan.domain[0]) | (left >= plan.domain[1])
        narrowness = np.minimum((right - left) / (_NARROW_PANEL * plan.length), 1)
        far_weight = np.minimum((right - left) / (abs(left - plan.domain[0]) + plan.length) * 10, 1)
        is_outside = (right <= plan.domain[0]) | (left >= plan.domain[1])
        weight = np.where(is_outside, np.minimum(far_weight, narrowness), narrowness)
        return task.tol / np.maximum(importance * weight, 1e-300)

    return resolving_cuts(profiles, np.unique(first), allowed, most)


def resolving_cuts(
    functions: Sequence[Callable[[Array], Array]],
    cuts: Array,
    allowed: Callable[[Array, Array], Array | float],
    most: int,
) -> Array:
    """Bisect the panels between the increasing `cuts` until the `functions` are resolved on each.

    `allowed` gives the largest error on panels, from their left and right ends. No more than `most`
    cuts are added, to the worst panels first.
    """
    left, right, added = cuts[:-1], cuts[1:], np.empty(0)
    for _ in range(_MOST_HALVINGS):
        excess = panel_series(functions, left, right)[:, -2:].max(axis=1) / allowed(left, right)
        worst = np.argsort(-excess)[: min(np.count_nonzero(excess > 1), most - len(added))]
        if not len(worst):
            break
        middles = (left[worst] + right[worst]) / 2
        left, right = np.append(left[worst], middles), np.append(middles, right[worst])
        added = np.append(added, middles)
    return np.union1d(cuts, added)


def panel_series(functions: Sequence[Callable[[Array], Array]], left: Array, right: Array) -> Array:
    """`[panel, degree]`: the largest |Legendre coefficient| of any of the `functions`."""
    count = PANEL_DEGREE + 1
    fractions = tables().nodes[PANEL_DEGREE, :count].clip(_NUDGE, 1 - _NUDGE)
    x = left[:, None] + np.outer(right - left, fractions)
    x = x.clip(np.nextafter(left, right)[:, None], np.nextafter(right, left)[:, None])
    values = np.array([function(x.ravel()) for function in functions]).reshape(-1, *x.shape)
    return abs(values @ tables().to_legendre[PANEL_DEGREE, :count, :count].T).max(axis=0)
