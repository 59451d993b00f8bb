"""A basis that was adapted to one problem, moved to a similar one.

The *breakpoints* of an axis are its ends, its pulses and the jumps of its data. The piecewise
linear map that takes each old breakpoint to the new one is applied to the edges, and the degrees
are kept. So the discrete solution is as smooth in the problem's parameters as the exact one.
"""

from dataclasses import replace

import numpy as np

from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import separation, shifted
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis
from fracbc.solvers.error_control.spectral.first_bases import first_basis
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.task import Task


def moved_basis(
    basis: AxisBasis, old: AxisPlan, new: AxisPlan, task: Task, index: int
) -> AxisBasis | None:
    """The `basis` of the plan `old`, moved to the plan `new` of the axis `index` of `task`.

    The result is None if the new plan has another number of breakpoints, or needs elements in place
    of trigonometric polynomials.
    """
    if isinstance(basis, TrigonometricBasis):
        still_suits = isinstance(first_basis(task, index, new), TrigonometricBasis)
        return replace(basis, domain=new.domain) if still_suits else None
    assert isinstance(basis, ElementMesh)
    return moved_mesh(basis, old, new) if len(old.breakpoints) == len(new.breakpoints) else None


def moved_mesh(mesh: ElementMesh, old: AxisPlan, new: AxisPlan) -> ElementMesh:
    """The mesh whose edges have the same relative positions between the new breakpoints."""
    before, after = np.array(old.breakpoints), np.array(new.breakpoints)
    # Beyond the outermost breakpoints, the elements grow with the domain.
    stretches = np.pad(np.diff(after) / np.diff(before), 1, constant_values=new.length / old.length)
    # Each edge is measured from its nearest breakpoint, since a layer may be far narrower than the
    # spacing of floats there.
    distances = separation(before, mesh.edges[:, None])
    nearest = abs(distances).argmin(axis=1)
    offsets = distances[np.arange(len(nearest)), nearest]
    offsets = offsets * stretches[nearest + (offsets > 0)]
    # A larger α, or a shorter stretch, may make the innermost layers too stiff. They are merged.
    is_kept = (offsets == 0) | (abs(offsets) >= new.narrowest)
    degrees = np.maximum.reduceat(mesh.degrees, np.flatnonzero(is_kept)[:-1])
    edges = shifted(after[nearest], offsets)[is_kept]
    return ElementMesh(edges, degrees, new.domain, mesh.periodic)
