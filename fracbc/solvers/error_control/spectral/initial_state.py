"""The result at t = 0: the initial data itself, interpolated on elements of its own.

The bases of the later times need not resolve that data, and their projection of a jump or of a
point mass oscillates. Here a jump gets an element of degree 1 that is only a few floats wide, and a
point mass becomes a narrow hat function.
"""

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.problems.fields import Sampler, grid_points
from fracbc.problems.shapes import Shape
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.semidiscrete.spectral.grid import SpectralMethod
from fracbc.semidiscrete.spectral.problem import SpectralProblem
from fracbc.solutions.expansions import NodalExpansion
from fracbc.solvers.error_control.data_conversion import array_nodes
from fracbc.solvers.error_control.spectral.data_cuts import (
    MOST_PANELS,
    PANEL_DEGREE,
    resolving_cuts,
)
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.spectral.singularities import pulse_position
from fracbc.solvers.error_control.task import Task

#: The half-width of the hat function of a point mass, as a fraction of the domain.
_HAT = 2e-3
#: The half-width of a jump, likewise. It is at least a few floats.
_JUMP = 1e-13
#: The panels are resolved to this fraction of `tol`.
_TOL_FRACTION = 0.05


def initial_expansion(
    task: Task, plans: list[AxisPlan], reference: SemidiscreteProblem
) -> tuple[NodalExpansion, float]:
    """The initial state, and its relative error. That is not measured if the data jumps."""
    bases: tuple[AxisBasis, ...] = tuple(_mesh(task, i, plan) for i, plan in enumerate(plans))
    discrete = SpectralProblem(reference, SpectralMethod(bases, task.bc, None, 0.0, task.tol))
    expansion = NodalExpansion(bases, discrete.initial()[None], task.polygon)
    field, domain = task.problem.initial, task.problem.domain
    if not callable(field) or any("initial" in survey.jumps_of for survey in task.surveys):
        return expansion, 0.0
    # The first and the last face lie in the jump to a prescribed end value.
    faces = tuple(basis.faces[1:-1] for basis in bases)
    if task.polygon:
        pairs = zip(faces, task.polygon.lines, plans, strict=True)
        faces = tuple(x[abs(x[:, None] - at).min(axis=1) > _gap(plan)] for x, at, plan in pairs)
    points = grid_points(faces)
    part = (domain.contains(points),) if isinstance(domain, Shape) else ...
    exact = Sampler("initial", field, points, part)()
    errors = abs(expansion.on_grid(faces)[0][part] - exact)
    return expansion, float(errors.max() / (abs(exact).max() or 1))


def _gap(plan: AxisPlan) -> float:
    """The half-width of a jump."""
    return max(_JUMP * plan.length, 4 * float(np.spacing(max(map(abs, plan.domain)))))


def _mesh(task: Task, index: int, plan: AxisPlan) -> ElementMesh:
    (first, last), survey = plan.domain, task.surveys[index]
    gap = _gap(plan)
    jumps = np.array([*plan.domain, *survey.jumps_of.get("initial", [])])
    cuts = np.concatenate([jumps - gap, jumps + gap]).clip(first, last)
    for x in pulse_position(task, "initial", index):
        # Beside an end that is not open, the hat must not reach the end's node unless it is on it.
        room = min((abs(x - end) for end in plan.domain if x != end), default=np.inf)
        hat = x + min(_HAT * plan.length, room / 2) * np.array([-1, 0, 1])
        lowest = -np.inf if plan.ends[0] == "open" else first
        highest = np.inf if plan.ends[1] == "open" else last
        cuts = np.concatenate([plan.domain, hat.clip(lowest, highest)])
    if task.polygon:
        lines = task.polygon.lines[index]
        cuts = np.concatenate([cuts, lines - gap, lines, lines + gap]).clip(first, last)

    nodes = array_nodes(task.problem, ["initial"], index)
    profiles = [profile.function for profile in survey.profiles if profile.name == "initial"]
    degree, cuts = 1, np.union1d(cuts, nodes)
    if profiles and not len(nodes):
        most = MOST_PANELS.get(len(task.axes), 1)
        cuts = np.union1d(cuts, survey.cells(most // 2).clip(first, last))

        def allowed(left: Array, right: Array) -> Array:
            return np.where(right - left > 3 * gap, _TOL_FRACTION * task.tol, np.inf)

        degree, cuts = PANEL_DEGREE, resolving_cuts(profiles, cuts, allowed, most)
    degrees = np.where(np.diff(cuts) > 3 * gap, degree, 1)
    return ElementMesh(cuts + 0j, degrees, plan.domain, "periodic" in plan.ends)
