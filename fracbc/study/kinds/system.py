"""The matrices that `spectrum`, `iterations` and `matrix` cases are about."""

from collections.abc import Callable

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.discretisation.operators import Operator, fractional_operator, shifted_system
from fracbc.evolution.schemes import theta_of
from fracbc.study.case import Parameters

#: Profiles of the coefficient k over the unit interval, square or cube.
COEFFICIENTS: dict[str, Callable[..., Array | float]] = {
    "constant": lambda *x: 1.0,
    "tenfold": lambda *x: 1 + 9 * x[0],
    "vanishing": lambda *x: x[0] ** 2,
}


def operator(p: Parameters) -> Operator:
    return fractional_operator(p["alpha"], p["size"], p["bc"], p["beta"], p["tail"], p["stencil"])


def step_matrix(p: Parameters, *, unit_shift: bool) -> Operator:
    """ν I - θ k A with ν = Δx^α / Δt, or that over ν; Δt is the first axis's Δx = 1/(size - 1)."""
    A = operator(p)
    profile = p["coefficient"]
    if not callable(profile):
        profile = checks.choice("coefficient", profile, COEFFICIENTS)
    points = np.meshgrid(*(np.linspace(0, 1, n) for n in A.grid), indexing="ij", copy=False)
    k = p["k"] * checks.coefficient("coefficient", profile(*points), A.grid, 0)
    dt = 1 / (A.grid[0] - 1)
    mus = [dt * (axis.size - 1) ** axis.alpha for axis in A.axes]
    shift = 1 if unit_shift else 1 / mus[0]
    return shifted_system(A, shift, tuple(theta_of(p["scheme"]) * k * mu * shift for mu in mus))
