"""The differences between the eigenpairs of a coarse and of a fine discretisation.

Eigenvalues are paired so that the sum of their distances is least, since complex ones have no
natural order. A mode is determined only up to a factor, and that of a multiple eigenvalue only
within a subspace. So each fine mode is compared with its least-squares fit by the coarse modes of
its *cluster*: those whose eigenvalues cannot be told from its own.
"""

from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.solvers.modes.eigenproblem import Eigenproblem
from fracbc.solvers.modes.shift_invert import Eigenpairs

#: A grid may split a multiple eigenvalue, by up to twice its error. A cluster therefore reaches
#: this many times as far as the eigenvalues have moved between the grids.
_CLUSTER_RADIUS = 3


class Errors(NamedTuple):
    """The largest relative error of an eigenvalue, and that of a mode in the maximum norm."""

    of_values: float
    of_modes: float


def value_difference(eigenproblem: Eigenproblem, coarse: Array, fine: Array) -> float:
    """The largest relative difference of a wanted `fine` eigenvalue from its `coarse` one."""
    fine = fine[: eigenproblem.count]
    return float((_moves(coarse, fine) / eigenproblem.scales(fine)).max())


def differences(eigenproblem: Eigenproblem, coarse: Eigenpairs, fine: Eigenpairs) -> Errors:
    """The largest differences of the wanted eigenpairs. All modes are given at the same points."""
    values = fine.values[: eigenproblem.count]
    # A constant in the reaction moves the eigenvalues and the shift alike, and leaves the modes.
    sizes = abs(values + fine.shift)
    radius = max(
        _CLUSTER_RADIUS * (_moves(coarse.values, values) / sizes).max(),
        min(eigenproblem.tol, eigenproblem.ties),
    )
    of_modes = []
    for value, size, mode in zip(values, sizes, fine.u, strict=False):
        cluster = coarse.u[abs(coarse.values - value) <= radius * size].T
        residual = mode - cluster @ np.linalg.lstsq(cluster, mode, rcond=None)[0]
        of_modes.append(abs(residual).max() / abs(mode).max())
    return Errors(value_difference(eigenproblem, coarse.values, values), float(np.max(of_modes)))


def _moves(coarse: Array, fine: Array) -> Array:
    """The distance of each fine eigenvalue from the coarse one that it is paired with."""
    from scipy.optimize import linear_sum_assignment

    distances = abs(fine[:, None] - coarse)
    return distances[linear_sum_assignment(distances**2)]
