"""Where space meets time: all that steppers, steady states and studies see of an operator."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from fracbc.checks import Array, Coefficient
from fracbc.evolution.fields import Index, Points

#: Maps an array on the free nodes to a new one.
LinearMap: TypeAlias = Callable[[Array], Array]


class Doubt(NamedTuple):
    """The two parts of a `ModelWarning`."""

    fault: str
    advice: str


class Space(Protocol):
    """A problem's linear part on some nodes: u' = product(u) + forcing(t) on the `free` ones.

    A state is an array with one entry a node of the grid that `coordinates` span. Its other nodes
    are given. Below, A is the block of the operator that maps free nodes to free nodes.
    """

    coordinates: tuple[Array, ...]
    free: Index

    def product(self, u: Array) -> Array:
        """The operator on a whole state, at the free nodes, as a new array."""

    def forcing(self, t: float) -> Coefficient:
        """What the data beyond the nodes adds at the free nodes."""

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        """shift · I - scale · A. `shift` may have one entry a free node."""

    def solver(self, shift: Coefficient, scale: float, *, reused: bool = True) -> LinearMap:
        """The inverse of `system`. Unless it is `reused` often, it should be cheap to set up."""

    def stiffness(self) -> float:
        """A bound on |λ|² / |Re λ| for the decaying modes: explicit Euler needs dt ≤ 2 / this."""

    def doubts(self) -> list[Doubt]:
        """What is probably not meant in this set-up, whatever the data."""

    def jumps(self) -> Array:
        """Marks the nodes at which any given value but zero makes a jump to what lies beyond."""

    # The rest serves to measure errors.
    def weights(self) -> Array:
        """The weight of each node in an integral over the domain."""

    def depths(self) -> Array:
        """The distance of each node from the boundary, as a share of the domain's width."""

    def mean_spacing(self) -> float:
        """The geometric mean, over the axes, of the mean distance between nodes."""

    def finer_size(self) -> tuple[int, ...]:
        """The size of the grid with half the spacing, whose every second node is one of these."""

    def is_true_extension(self, solution: Callable[[Points], Array]) -> bool:
        """Whether `solution` goes on beyond the nodes as this operator takes it to."""
