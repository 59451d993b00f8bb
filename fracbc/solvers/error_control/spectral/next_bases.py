"""The bases of the next solve along all axes, and the limits on their size.

Elements follow `adaptation`. A trigonometric basis gets as many more waves as the decay of its
series predicts, and gives way to elements if that decay is too slow.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis
from fracbc.solvers.error_control.spectral import adaptation
from fracbc.solvers.error_control.spectral.first_bases import (
    MOST_TRIGONOMETRIC_CELLS,
    first_mesh,
)
from fracbc.solvers.error_control.spectral.indicators import (
    Indicators,
)
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.task import Task

#: A trigonometric series that falls by this ratio over a sixth of its waves may have twice the
#: usual number of them, before elements take over.
_FAST_DECAY = 0.3
#: An enriched trigonometric basis has this many times more waves.
_MORE_WAVES = 1.4
#: The most nodes before enrichment, for 2 GB: along an axis whose matrix is dense, along a line
#: with a sparse matrix, and in a box. Along an axis of a box, the Schur form limits them, and
#: so do the eigenvectors on a line at α ≤ 1.
_MOST_DENSE, _MOST_SPARSE, _MOST_IN_A_BOX, _MOST_PER_AXIS = 3200, 40_000, 1_500_000, 900
#: The most values, states by nodes, in one solution. That is 200 MB, and several are held at once.
_MOST_STORED_VALUES = 25_000_000

Bases = tuple[AxisBasis, ...]


def refined_bases(
    task: Task,
    plans: Sequence[AxisPlan],
    bases: Bases,
    found: Sequence[Indicators],
    target: float,
    tightening: float = 1.0,
) -> Bases:
    """The bases on which each local error is predicted to be below `target`.

    `tightening` is the factor by which that has just been lowered, after a failed verification.
    """
    refined: list[AxisBasis] = []
    for axis, (basis, plan, indicators) in enumerate(zip(bases, plans, found, strict=True)):
        if isinstance(basis, ElementMesh):
            mesh = adaptation.refined(basis, plan, indicators, target)
            refined.append(adaptation.deepened(mesh, plan, 1 / tightening))
        elif (error := indicators.errors[0]) <= target:
            refined.append(basis)
        else:
            # The ratio is that from one sixth of the waves to the next.
            ratio = indicators.ratios[0]
            sixths = math.log(error / target) / -math.log(ratio)
            longer = _with_cells(basis, min(1.2 + sixths / 6, 2))
            is_short = longer.cells <= MOST_TRIGONOMETRIC_CELLS * (2 if ratio < _FAST_DECAY else 1)
            refined.append(longer if is_short else first_mesh(task, axis, plan))
    return tuple(refined)


def enriched_bases(
    plans: Sequence[AxisPlan], bases: Bases, found: Sequence[Indicators], target: float
) -> Bases:
    """The bases on which every error is several times smaller, to verify a solution."""
    return tuple(
        adaptation.enriched(basis, plan, indicators, target)
        if isinstance(basis, ElementMesh)
        else _with_cells(basis, _MORE_WAVES)
        for basis, plan, indicators in zip(bases, plans, found, strict=True)
    )


def doubled(basis: AxisBasis, plan: AxisPlan) -> AxisBasis:
    """The basis with twice as many elements or cells."""
    if isinstance(basis, ElementMesh):
        return adaptation.bisected(basis, plan)
    return _with_cells(basis, 2)


def fits_in_memory(plans: Sequence[AxisPlan], bases: Bases, states: int = 1) -> bool:
    """Whether a solve that stores this many states fits, on these bases and on enriched ones."""
    sizes, alpha = [len(basis.weights) for basis in bases], plans[0].transport.alpha
    if math.prod(sizes) * states > _MOST_STORED_VALUES:
        return False
    if len(sizes) > 1:
        return math.prod(sizes) <= _MOST_IN_A_BOX and max(sizes) <= _MOST_PER_AXIS
    return sizes[0] <= (
        _MOST_SPARSE if alpha == 2 else _MOST_DENSE if alpha > 1 else _MOST_PER_AXIS
    )


def _with_cells(basis: AxisBasis, factor: float) -> TrigonometricBasis:
    assert isinstance(basis, TrigonometricBasis)
    return replace(basis, cells=math.ceil(factor * basis.cells) | 1)
