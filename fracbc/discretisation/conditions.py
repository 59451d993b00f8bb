"""Numerical boundary conditions: how a vector goes on beyond the interval."""

from dataclasses import dataclass

from fracbc import checks


@dataclass(frozen=True)
class BoundaryCondition:
    """U[-i] = mirror · U[i] + anchor · U[0], and the mirror image of that at the right end.

    If `periodic`, the vector repeats instead.
    """

    mirror: float = 0.0
    anchor: float = 0.0
    periodic: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "mirror", checks.number("mirror", self.mirror, -1, 1))
        object.__setattr__(self, "anchor", checks.number("anchor", self.anchor))
        if self.periodic and (self.mirror or self.anchor):
            raise ValueError(f"a periodic condition takes no mirror or anchor, got {self}")


CONDITIONS = {
    "dirichlet": BoundaryCondition(),
    "reflective": BoundaryCondition(mirror=1),
    "anti-symmetric": BoundaryCondition(mirror=-1),
    "anti-reflective": BoundaryCondition(mirror=-1, anchor=2),
    "periodic": BoundaryCondition(periodic=True),
}
