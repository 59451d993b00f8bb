"""The types and defaults of the arguments that choose a discretisation."""

from typing import TypeAlias

from fracbc.checks import PerAxis
from fracbc.discretisation.conditions import BoundaryCondition
from fracbc.discretisation.stencils import Stencil

Conditions: TypeAlias = PerAxis[str | BoundaryCondition]
Stencils: TypeAlias = PerAxis[str | Stencil]


class DefaultTail(str):
    """A tail that nobody chose. It equals its name, but a mirroring condition warns of it."""


DEFAULT_TAIL = DefaultTail("nontruncated")
