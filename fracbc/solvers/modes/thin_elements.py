"""Thin elements on both sides of a jump in a coefficient that is evaluated at the nodes.

The node on such a jump takes the coefficient of one side for all of its quadrature weight. That
acts as a point source, which moves the eigenvalues in proportion to the weight. Its kink lies on an
edge, where no Legendre series shows it. So the weight is made negligible from the start.
"""

from dataclasses import replace

import numpy as np

from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import separation, shifted
from fracbc.problems.inspection import functions_in
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS
from fracbc.solvers.error_control.spectral.adaptation import LOWEST_DEGREE
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.task import Task

#: A thin element spans this fraction of `tol` times the domain. Enrichment halves the weight of its
#: end nodes, so the error estimate shows whether that is enough.
_THIN = 0.03


def with_thin_elements(mesh: ElementMesh, task: Task, index: int, plan: AxisPlan) -> ElementMesh:
    """The mesh of the axis `index`, with a thin element on each side of every such jump."""
    # On a line, only a coefficient outside the flux is evaluated at the nodes.
    of_a_line = () if task.problem.conservative else ("diffusivity", "beta")
    names = COEFFICIENTS if len(task.axes) > 1 else of_a_line
    points = [x for name in names for x in task.surveys[index].jumps_of.get(name, ())]
    if mesh.periodic and any(functions_in(task.problem, name) for name in names):
        # The survey does not compare the two ends, where the coefficient may jump too.
        points += plan.domain
    edges = mesh.edges
    jumps = edges[[abs(edges.real - x).argmin() for x in points]]
    # The layers at a cusp are thin enough already.
    jumps = jumps[~np.isin(jumps, [point.x for point in plan.singularities if point.exponent < 1])]
    width = min(max(_THIN * task.tol * plan.length, plan.narrowest), mesh.widths.min() / 4)
    added = np.concatenate([shifted(jumps, -width), shifted(jumps, width)])
    edges = np.union1d(edges, added[(edges[0] < added) & (added < edges[-1])])
    degrees = mesh.degrees[mesh.elements_at(edges[:-1])]
    is_thin = separation(edges[:-1], edges[1:]) < 1.5 * width
    return replace(mesh, edges=edges, degrees=np.where(is_thin, LOWEST_DEGREE, degrees))
