"""The matrices that `spectrum`, `iterations` and `matrix` cases are about."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.discretisation.conditions import BoundaryCondition
from fracbc.discretisation.operators import Operator, fractional_operator, shifted_system
from fracbc.evolution.schemes import SCHEMES, theta_of
from fracbc.study.kind import Key
from fracbc.study.kinds import common
from fracbc.study.values import Choice, Number, Scheme

Profile = Callable[..., Array | float]

#: Profiles of the coefficient k over the unit interval, square or cube.
COEFFICIENTS: dict[str, Profile] = {
    "constant": lambda *x: 1.0,
    "tenfold": lambda *x: 1 + 9 * x[0],
    "vanishing": lambda *x: x[0] ** 2,
}

IMPLICIT = Scheme(
    list(dict.fromkeys(common.IMPLICIT_SCHEMES.values())),
    common.IMPLICIT_SCHEMES,
    thetas=SCHEMES,
    theta=Number(0, 1, above=True),
)
_HAS_SCHEME = ("a study with a scheme", lambda p: "scheme" in p)
K = Annotated[
    float, Key("The diffusion coefficient.", common.POSITIVE, only=_HAS_SCHEME, harmless=True)
]
Coefficient = Annotated[
    str | Profile,
    Key(
        "The profile that multiplies k.",
        Choice(COEFFICIENTS, own="a function of position in [0, 1]"),
        only=_HAS_SCHEME,
    ),
]


@dataclass(frozen=True, kw_only=True)
class OperatorSettings:
    alpha: common.Alpha
    size: common.Size
    bc: Annotated[str | BoundaryCondition | tuple[str | BoundaryCondition, ...], common.BC] = (
        "dirichlet"
    )
    beta: Annotated[float | tuple[float, ...], common.BETA] = 0.0
    tail: common.Tail = "nontruncated"
    stencil: common.Weights = "grunwald"


def operator(s: OperatorSettings) -> Operator:
    return fractional_operator(s.alpha, s.size, s.bc, s.beta, s.tail, s.stencil)


def step_matrix(
    A: Operator, scheme: str | float, k: float, profile: str | Profile, *, unit_shift: bool
) -> Operator:
    """ν I - θ k A with ν = Δx^α / Δt, or that over ν; Δt is the first axis's Δx = 1/(size - 1)."""
    common.require_function("coefficient", profile)
    if not callable(profile):
        profile = checks.choice("coefficient", profile, COEFFICIENTS)
    points = np.meshgrid(*(np.linspace(0, 1, n) for n in A.grid), indexing="ij", copy=False)
    ks = k * checks.coefficient("coefficient", profile(*points), A.grid, 0)
    dt = 1 / (A.grid[0] - 1)
    mus = [dt * (axis.size - 1) ** axis.alpha for axis in A.axes]
    shift = 1 if unit_shift else 1 / mus[0]
    return shifted_system(A, shift, tuple(theta_of(scheme) * ks * mu * shift for mu in mus))


def try_product(M: Operator) -> Array:
    return M @ np.ones(M.shape[0])
