"""The types, defaults and checks of the arguments that choose a spatial discretisation."""

from numbers import Real
from typing import NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import PerAxis
from fracbc.discretisation.conditions import BoundaryCondition, Ends
from fracbc.discretisation.stencil.stencils import Stencil

#: The type of the argument `bc`, the boundary conditions.
Conditions: TypeAlias = PerAxis[str | BoundaryCondition | Ends[str]]
#: The type of the argument `stencil`, the finite-difference weights.
Stencils: TypeAlias = PerAxis[str | Stencil]


class DefaultName(str):
    """A string that marks an argument's default value.

    It compares equal to the plain string, but lets a warning tell a default from a user's choice.
    """


#: The defaults of `tail`, which says where a stencil's infinite sum is cut, and of `stencil`.
DEFAULT_TAIL, DEFAULT_STENCIL = DefaultName("nontruncated"), DefaultName("grunwald")


def checked_alpha(alpha: object, operator: str) -> float:
    """Return the order `alpha` as a float, after checking that `operator` allows it.

    The range is (0, 2] for the operator "laplacian", and (1, 2] for the directional operator, which
    is a sum of Riemann-Liouville derivatives along the axes.
    """
    if operator == "laplacian":
        return checks.number("alpha", alpha, 0, 2, above=True)
    try:
        return checks.number("alpha", alpha, 1, 2, above=True)
    except ValueError as error:
        if isinstance(alpha, Real) and 0 < float(alpha) <= 1:
            raise ValueError(f"{error}; the operator 'laplacian' takes (0, 2]") from None
        raise


def require_isotropic(*, skewed: bool, in_flux: bool) -> None:
    """Raise `ValueError` for the options that the fractional Laplacian does not have.

    `skewed` says that the skewness β is not 0, and `in_flux` that a coefficient is to stand inside
    the flux, as it does with conservative=True.
    """
    if skewed:
        raise ValueError(
            "the laplacian is isotropic, so it takes no skewness: beta must be 0. The directional "
            "operator takes any beta in [-1, 1]"
        )
    if in_flux:
        raise ValueError(
            "the laplacian has no flux for a varying diffusivity to stand in, so it does not take "
            "conservative=True"
        )


class SpatialMethod(NamedTuple):
    """The options that say how a problem is discretised in space.

    All but the last are the arguments of `fracbc.integrate` that have the same names.
    """

    size: PerAxis[int | None]
    bc: Conditions = "dirichlet"
    tail: PerAxis[str] = DEFAULT_TAIL
    stencil: Stencils = DEFAULT_STENCIL
    grading: PerAxis[float | None] = None
    nodes: PerAxis[ArrayLike | None] = None
    #: Whether an interval gets half as many cells beyond an open end (one where the medium goes on)
    #: as it has inside. Each axis of a box always does.
    coarse_exterior: bool = False
