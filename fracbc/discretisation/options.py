"""The types and defaults of the arguments that choose a discretisation."""

from typing import NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from fracbc.checks import PerAxis
from fracbc.discretisation.conditions import BoundaryCondition, Ends
from fracbc.discretisation.mesh import Mesh
from fracbc.discretisation.stencils import Stencil

Conditions: TypeAlias = PerAxis[str | BoundaryCondition | Ends[str]]
Stencils: TypeAlias = PerAxis[str | Stencil]


class Default(str):
    """A name that nobody chose. It equals that name, but warnings tell the two apart."""


DEFAULT_TAIL, DEFAULT_STENCIL = Default("nontruncated"), Default("grunwald")


class Method(NamedTuple):
    """How a problem is discretised in space."""

    size: PerAxis[int | None]
    bc: Conditions = "dirichlet"
    tail: PerAxis[str] = DEFAULT_TAIL
    stencil: Stencils = DEFAULT_STENCIL
    grading: PerAxis[float | None] = None
    nodes: PerAxis[ArrayLike | Mesh | None] = None
    #: Half as many nodes beyond an open end, as a box always has.
    thin_outside: bool = False
