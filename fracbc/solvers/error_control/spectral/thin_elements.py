"""Thin elements on both sides of a jump in data that is evaluated at the nodes, such as a reaction.

The node on such a jump takes the value of one side for all of its quadrature weight. That
acts as a point source, whose effect is in proportion to the weight. Its kink lies on an
edge, where no Legendre series shows it. So the weight is made negligible from the start.
"""

from dataclasses import replace

import numpy as np

from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import separation, shifted
from fracbc.solvers.error_control.data_conversion import COEFFICIENTS
from fracbc.solvers.error_control.spectral.adaptation import LOWEST_DEGREE
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.task import Task

#: A thin element spans this fraction of `tol` times the domain. Enrichment halves the weight of its
#: end nodes, so the error estimate shows whether that is enough.
_THIN = 0.01
#: The data at the ends of a periodic axis is compared this fraction of the domain inside them.
_SEAM = 1e-12


def with_thin_elements(mesh: ElementMesh, task: Task, index: int, plan: AxisPlan) -> ElementMesh:
    """The mesh of the axis `index`, with a thin element on each side of every such jump."""
    # On a line, the velocity and any coefficient inside the flux are evaluated between the nodes.
    on_a_line = ("reaction",) if task.problem.conservative else ("reaction", "diffusivity", "beta")
    names = ("reaction", "boundary", *COEFFICIENTS) if len(task.axes) > 1 else on_a_line
    survey = task.surveys[index]
    points = [x for name in names for x in survey.jumps_of.get(name, ())]
    if mesh.periodic:
        # The survey does not compare the two ends, where the data may jump too.
        just_inside = np.array(plan.domain) + _SEAM * plan.length * np.array([1, -1])
        profiles = (profile.function for profile in survey.profiles if profile.name in names)
        if any(np.ptp(profile(just_inside)) > task.tol for profile in profiles):
            points += plan.domain
    if not points:
        return mesh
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
