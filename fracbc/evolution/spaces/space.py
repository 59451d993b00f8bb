"""Where space meets time: all that steppers, steady states and studies see of an operator."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from fracbc.checks import Array, Coefficient, Doubt
from fracbc.discretisation.options import Method
from fracbc.evolution.outcome.layer import Layer
from fracbc.evolution.posing.fields import Field, Index, Points

#: Maps an array on the free nodes to a new one.
LinearMap: TypeAlias = Callable[[Array], Array]

#: The faults of a grid that is too coarse to see all of a problem.
MISSED_PART = "the shape has a part that the nodes miss"
UNRESOLVED_EXTERIOR = "the exterior data is not resolved far from the domain"


class Given(NamedTuple):
    """Some nodes whose values one field gives."""

    field: Field
    nodes: tuple[Array, ...]


class Passage(NamedTuple):
    """An axis along which drift or skew carries waves. Its arrays cover the window."""

    axis: int
    alpha: float
    widths: Array
    diffusivity: Coefficient
    beta: Coefficient
    velocity: Coefficient
    #: At unit diffusivity: the damping of a wave over k^α, and a neighbour's weight over Δx^-α.
    damping: float
    coupling: float
    #: Its differences lean upwind where needed, so that a steady state does not oscillate.
    leans: bool = False


class Space(Protocol):
    """A problem's linear part on some nodes: u' = product(u) + forcing(t) on the `free` ones.

    A state is an array with one entry a node of the grid that `coordinates` span. The nodes
    `window` are those of the domain; any others lie beyond open ends. A node that is neither free
    nor `given` keeps its initial value. Below, A is the block of the operator on the free nodes.
    """

    coordinates: tuple[Array, ...]
    window: tuple[slice, ...]
    free: Index
    #: The length of each periodic axis, or None.
    periods: tuple[float | None, ...]
    varies_in_time: bool
    #: Behind a wall, what rounding does to the mass stays for ever.
    has_walls: bool
    #: Its solvers iterate to rounding, so that refining their results would double the cost.
    iterates: bool
    #: Rounding changes each node in proportion to its own value, and not to the largest.
    rounds_locally: bool

    @property
    def inside(self) -> Array | None:
        """Marks the nodes within a shape. The data of a problem is not asked at the others."""

    def at(self, t: float) -> "Space":
        """The same nodes, with the coefficients of time t. At first they are those of time 0."""

    def given(self) -> list[Given]: ...

    def product(self, u: Array) -> Array:
        """The operator on a whole state, at the free nodes, as a new array."""

    def forcing(self, t: float) -> Coefficient:
        """What the data beyond the nodes adds at the free nodes."""

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        """shift · I - scale · A. `shift` may have one entry a free node."""

    def solver(
        self, shift: Coefficient, scale: float, *, reused: bool = True, at_once: bool = False
    ) -> LinearMap:
        """The inverse of `system`. Unless it is `reused` often, it should be cheap to set up.

        If `at_once`, it is sure to be reused, so no costly set-up should be put off.
        """

    def layer(self, times: Array | float) -> Layer | None:
        """How solutions at these times fall to the edge between the nodes."""

    def point_mass(self, point: tuple[float, ...]) -> Array:
        """The state with unit mass and its centre at `point`."""

    def spread(self, t: float) -> float:
        """A volume over which diffusion surely spreads a point mass in the time t, or 0."""

    def stiffness(self) -> float:
        """A bound on |λ|² / |Re λ| for the decaying modes: explicit Euler needs dt ≤ 2 / this."""

    def mixing_rate(self) -> float:
        """A guess at the slowest rate of decay in a closed domain. It is 0 in any other."""

    def confining_rate(self) -> float:
        """The same guess for the window, where every way out is an open end with an inward flow."""

    @property
    def keeps_mass(self) -> bool:
        """Whether the equation conserves the mass, that beyond any open ends included."""

    # These serve the warnings.
    def doubts(self) -> list[Doubt]:
        """What is probably not meant in this set-up, whatever the data."""

    def jumps(self) -> Array:
        """Marks the nodes whose given value makes a jump, unless it is zero or the exterior's."""

    def passages(self) -> list[Passage]: ...

    # The rest serves to measure errors, in the window.
    def weights(self) -> Array:
        """The weight of each node in an integral over the domain."""

    def depths(self) -> Array:
        """The distance of each node from the boundary, as a share of the domain's width."""

    def mean_spacing(self) -> float:
        """The geometric mean, over the axes, of the mean distance between nodes."""

    def finer(self) -> Method:
        """The method with half the spacing, whose every second node is one of these."""

    def is_true_extension(self, solution: Callable[[Points], Array]) -> bool:
        """Whether `solution` goes on beyond the nodes as this operator takes it to."""
