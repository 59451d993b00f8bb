"""What a spatial discretisation offers, as one small interface for each kind of client.

=====================  ================================================================
`Grid`                 Everyone: where the nodes are, and which values are unknown
`SpatialOperator`      Time steppers and Newton's method: products, solves and forcing
`DenseOperator`        Scaling and squaring: an explicit inverse, for a small matrix
`TimeScales`           Step control: the explicit stability limit, and smoothing
`MassBalance`          Steady states: whether the operator is singular, and why
`OperatorDiagnostics`  The checks behind `ModelWarning`
`ErrorMeasures`        Convergence studies
=====================  ================================================================

The operator is fractional diffusion of order α and skewness β, plus advection. These terms recur:

- A *state* is an array with one entry per node of the grid.
- At an *open end* the equation continues beyond the domain, and so does the grid, in ever wider
  cells. The *window* is the part of the grid that covers the domain itself.
- A *shape* is a domain that is not a box, such as a disc. The grid covers its bounding box.
- The *exterior data* gives u beyond a Dirichlet boundary, where a nonlocal operator needs it too.
- The *free* nodes are the unknowns, and A is the block of the operator that acts among them.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias, runtime_checkable

from fracbc.checks import Array, Coefficient, Diagnostic
from fracbc.discretisation.options import SpatialMethod
from fracbc.problems.fields import Field, Index, Points
from fracbc.solutions.boundary_layer import BoundaryLayer

#: A linear function that takes an array on the free nodes and returns a new one.
LinearMap: TypeAlias = Callable[[Array], Array]

#: The first words of two warnings about a coarse grid. Either makes `solve` refine further.
MISSED_PART = "the shape has a part that the nodes miss"
UNRESOLVED_EXTERIOR = "the exterior data is not resolved far from the domain"


class PrescribedNodes(NamedTuple):
    """The index of some nodes, and the boundary or exterior data that prescribes their values."""

    field: Field
    nodes: tuple[Array, ...]


class AxisAdvection(NamedTuple):
    """An axis along which a velocity, or the skewness β, carries waves.

    It holds what a local Fourier analysis of that transport needs. Arrays cover the window.
    """

    axis: int
    alpha: float
    #: The widths of the cells along the axis.
    widths: Array
    diffusivity: Coefficient
    beta: Coefficient
    velocity: Coefficient
    #: A wave with the wavenumber k decays at the rate damping · diffusivity · k^α.
    damping: float
    #: The w in the cell Péclet number |velocity| Δx^(α-1) / (w · diffusivity). Diffusion couples
    #: neighbouring nodes by about w · diffusivity / Δx^α, though w may be only a rough estimate.
    neighbour_weight: float
    #: Whether the differences turn upwind at a large cell Péclet number.
    is_upwinded: bool = False


class Grid(Protocol):
    """The tensor-product grid of a problem.

    The last node beyond an open end is neither free nor prescribed, and keeps its initial value.
    """

    #: The nodes along each axis, including those beyond open ends.
    coordinates: tuple[Array, ...]
    window: tuple[slice, ...]
    free: Index
    #: The length of each periodic axis, and None for any other.
    periods: tuple[float | None, ...]

    @property
    def window_coordinates(self) -> tuple[Array, ...]:
        """The nodes of the window along each axis."""

    @property
    def inside(self) -> Array | None:
        """The mask of the nodes within a shape, or None if the domain is an interval or a box."""

    def prescribed_nodes(self) -> list[PrescribedNodes]:
        """The nodes with prescribed values, grouped by the data that gives those values."""

    def weights(self) -> Array:
        """The quadrature weight of each node of the window."""

    def point_mass(self, point: tuple[float, ...]) -> Array:
        """The discrete delta function: the state with unit mass whose centre is `point`."""

    def boundary_layer(self, times: Array | float) -> BoundaryLayer | None:
        """The singular profile by which to interpolate near a Dirichlet boundary, if any."""


class SpatialOperator(Protocol):
    """The linear part of the equation: u' = product(u) + forcing(t) on the free nodes."""

    #: Whether a diffusivity or a velocity depends on time.
    varies_in_time: bool
    #: Whether `solver` iterates to rounding, so that iterative refinement would gain nothing.
    solver_is_iterative: bool

    def product(self, u: Array) -> Array:
        """Apply the operator to a whole state, and return a new array on the free nodes."""

    def forcing(self, t: float) -> Coefficient:
        """The contribution of the exterior data, from beyond the grid, at the free nodes."""

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        """Return the map v ↦ (shift · I - scale · A) v. `shift` may vary between nodes."""

    def solver(
        self, shift: Coefficient, scale: float, *, reused: bool = True, at_once: bool = False
    ) -> LinearMap:
        """Return the map b ↦ (shift · I - scale · A)⁻¹ b.

        The keywords affect the cost, by saying how often the map will be called. With
        `reused=False` it is meant for a few calls, and its set-up is kept cheap. Otherwise it may
        use a costly factorisation, which can be put off until enough calls have been made to repay
        it. `at_once=True` promises many calls, so that there is no reason to put it off.
        """


@runtime_checkable
class DenseOperator(Protocol):
    """What a `SpatialOperator` offers besides if it is small enough to be a dense matrix."""

    def inverse(self, shift: float, tol: float) -> Array:
        """Return the matrix (shift · I - A)⁻¹, to the relative error `tol`."""

    def minus(self, other: "DenseOperator") -> LinearMap:
        """Return the map v ↦ (A - the A of `other`) v, where `other` is that of another time."""

    def radians(self, t: float) -> float:
        """Estimate the largest |λ| t over the eigenvalues λ of A whose modes last until time t."""


class TimeScales(Protocol):
    """Estimates of how fast the operator acts."""

    def stiffness(self) -> float:
        """Estimate the largest |λ|² / |Re λ| over the eigenvalues λ of A with Re λ < 0.

        Explicit Euler is stable for dt ≤ 2 / stiffness.
        """

    def diffusion_volume(self, t: float) -> float:
        """Estimate the volume V over which a point mass has diffused after the time t.

        A unit mass then has a peak of at most about 1 / V. The result is 0 if there is no
        estimate, as when a coefficient depends on time.
        """


class MassBalance(Protocol):
    """Whether mass can leave the domain. Where it cannot, A is singular.

    An end is *closed* if it is no-flux, periodic, or reflective with no prescribed value.
    """

    @property
    def has_no_flux_ends(self) -> bool:
        """Whether some end has the condition "no-flux" or "no-flux-rl"."""

    @property
    def conserves_mass(self) -> bool:
        """Whether the operator conserves the mass, including that beyond open ends."""

    def mixing_rate(self) -> float:
        """Estimate the slowest nonzero decay rate, or return 0 if some end is not closed."""

    def confining_rate(self) -> float:
        """Estimate the rate at which mass crosses the window, if the velocity confines it.

        Mass is confined if some end is open, all others are closed, and the velocity points
        inwards far beyond each open end. Otherwise the result is 0.
        """


class OperatorDiagnostics(Protocol):
    """What the checks behind `ModelWarning` need to know of the discretisation."""

    @property
    def rounds_locally(self) -> bool:
        """Whether rounding at a node is relative to its own value. In an FFT it is not."""

    def of_set_up(self) -> list[Diagnostic]:
        """The warnings about boundary conditions, coefficients and options that do not agree."""

    def end_jump_nodes(self) -> Array:
        """The mask of the end nodes where a prescribed value jumps to the data beyond the end."""

    def advection_axes(self) -> list[AxisAdvection]:
        """The axes along which a velocity or the skewness carries waves that may oscillate."""


class ErrorMeasures(Protocol):
    """What a convergence study needs to measure an error, and to explain it."""

    def boundary_distances(self) -> Array:
        """Each window node's distance from the boundary, as a fraction of the domain's width."""

    def mean_spacing(self) -> float:
        """The geometric mean, over the axes, of the mean distance between nodes."""

    def refined_method(self) -> SpatialMethod:
        """The discretisation's options, changed to split every cell of the window in two."""

    def is_true_extension(self, solution: Callable[[Points], Array]) -> bool:
        """Whether `solution` continues beyond the boundary as the boundary conditions assume."""


class SpatialDiscretisation(NamedTuple):
    """All of the interfaces above, for the coefficients at one time."""

    grid: Grid
    operator: SpatialOperator
    time_scales: TimeScales
    mass_balance: MassBalance
    diagnostics: OperatorDiagnostics
    error_measures: ErrorMeasures
