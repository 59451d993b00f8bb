"""The entries of a small matrix, before and after the boundary condition folds its wings in."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.building import fractional_operator
from fracbc.discretisation.conditions import BoundaryCondition
from fracbc.discretisation.isotropic.subordination import kernel
from fracbc.discretisation.operator import Operator
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.discretisation.stencil.stencils import Stencil
from fracbc.study.case import Outcome
from fracbc.study.kind import Forecast, Kind
from fracbc.study.kinds.shared import costs, keys, system
from fracbc.study.values import Integer


@dataclass(frozen=True, kw_only=True)
class Settings(system.OperatorSettings):
    alpha: Annotated[float, replace(keys.ALPHA, per_axis=False)]
    size: Annotated[int, replace(keys.SIZE, per_axis=False, type=Integer(3, 500))]
    bc: Annotated[
        str | BoundaryCondition,
        replace(keys.BC, per_axis=False, type=keys.CONTINUATION, ends=None),
    ] = "dirichlet"
    beta: Annotated[float, replace(keys.BETA, per_axis=False)] = 0.0
    tail: Annotated[str, replace(keys.TAIL, per_axis=False)] = "nontruncated"
    stencil: Annotated[str | Stencil, replace(keys.STENCIL, per_axis=False)] = "grunwald"


def operator(s: Settings) -> Operator:
    if s.operator == "laplacian":
        return system.operator(system.SystemSettings(**vars(s)))
    return fractional_operator(s.alpha, s.size, s.bc, s.beta, s.tail, s.stencil)


def _unfolded(A: Operator, alpha: float) -> Array:
    """Row j acts on the nodes -N … 2N."""
    n = A.shape[0] - 1
    offsets = np.arange(n + 1)[:, None] - np.arange(-n, 2 * n + 1)
    if not isinstance(A, StencilOperator):
        return -kernel(alpha, [1.0], [2 * n + 1])[abs(offsets)]
    (axis,) = A.axes
    left = np.where(offsets >= -1, axis.weights(2 * n + 2)[np.maximum(offsets + 1, 0)], 0)
    return (1 + axis.beta) / 2 * left + (1 - axis.beta) / 2 * left[::-1, ::-1]


def measure(s: Settings) -> Outcome:
    A, n = operator(s), s.size - 1
    unfolded = _unfolded(A, s.alpha)
    matrix = A.toarray()
    folded = matrix - unfolded[:, n : 2 * n + 1]
    folded[abs(folded) < 1e-14] = 0
    fields = {"unfolded": unfolded, "folded": folded, "matrix": matrix}
    return Outcome({"folded_norm": np.linalg.norm(folded)}, fields)


def forecast(s: Settings) -> Forecast:
    return Forecast(costs.START_SECONDS, costs.megabytes(s.size, 100 * s.size**2))


def rehearse(s: Settings) -> None:
    system.try_product(operator(s))


KIND = Kind("matrix", Settings, measure, forecast, rehearse)
