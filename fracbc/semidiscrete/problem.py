"""The method of lines: a problem on a grid, as a system of ordinary differential equations.

Space is discretised, and time is left continuous. These terms recur:

- A *state* is an array with one entry per node, and the *free* nodes are the unknowns.
- At an *open end* the equation continues beyond the domain, and so does the grid. The *window* is
  the part of the grid that covers the domain itself.
- A *shape* is a domain that is not a box, such as a disc. The grid covers its bounding box. The
  attribute `shape` is unrelated: it is the NumPy shape of an array on the window.
- A *field* is one datum of the problem, such as `source`. The field `exterior` gives u beyond a
  Dirichlet boundary, where a nonlocal operator needs it too.
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.options import SpatialMethod
from fracbc.problems.fields import Field, Index, Sampler, grid_points
from fracbc.problems.problem import Problem, require_problem
from fracbc.problems.pulse import Pulse
from fracbc.semidiscrete.directional.assembly import discretise_directional
from fracbc.semidiscrete.interfaces import SpatialDiscretisation
from fracbc.semidiscrete.isotropic.assembly import discretise_laplacian
from fracbc.semidiscrete.reaction import Reaction
from fracbc.solutions.results import Interpolant, Solution, SteadyState

Values = TypeVar("Values", bound=Coefficient)

#: For each value of `Problem.operator`, the function that builds the grid. What it returns gives
#: the discretisation with the coefficients of any time.
_DISCRETISATIONS: dict[
    str, Callable[[Problem, SpatialMethod], Callable[[float], SpatialDiscretisation]]
] = {
    "directional": discretise_directional,
    "laplacian": discretise_laplacian,
}
#: A `Pulse` counts as wholly absorbed if less than this fraction of it is left on other nodes than
#: the prescribed ones. That allows for rounding in its position.
_LEAST_REMAINDER = 1e-9


class _BoundaryData(NamedTuple):
    """The `boundary` or `exterior` field that prescribes the values at some nodes."""

    name: str
    field: Field
    sampler: Sampler
    nodes: tuple[Array, ...]


class SemidiscreteProblem:
    """u' = operator.product(u) + forcing(t) + reaction(u, t) on the nodes `free`.

    The nodes `prescribed` take `prescribed_values(t)`. `method` holds the options of the spatial
    discretisation, such as the number of nodes and the boundary condition.

    Each part of the spatial discretisation is an attribute, and `interfaces.py` describes them.
    Their coefficients are those of t = 0, until `at` gives those of another time.
    """

    def __init__(self, problem: Problem, method: SpatialMethod) -> None:
        require_problem("problem must be", problem)
        self.problem, self.method = problem, method
        self._discretisation_at = self._discretise()
        self._freeze_coefficients(0.0)
        self.free, self.window = self.grid.free, self.grid.window
        #: The nodes at which the data is evaluated. Outside a shape it need not be defined.
        self._evaluated: Index = ... if self.grid.inside is None else (self.grid.inside,)
        #: The coordinates of every node of the grid, as one full array per axis.
        self.points = grid_points(self.grid.coordinates)
        #: The nodes of the window along each axis. `shape` counts them.
        self.coordinates = self.grid.window_coordinates
        self.shape = tuple(map(len, self.coordinates))
        #: The name and the identity of each function that has returned a value other than zero.
        self._nonzero: set[tuple[str, int]] = set()
        if problem.reaction is not None:
            sampler = self._sampler("reaction", problem.reaction, self.free)
            self.reaction = Reaction(sampler, has_nodes_outside=self.has_exterior_nodes)

    def _discretise(self) -> Callable[[float], SpatialDiscretisation]:
        return _DISCRETISATIONS[self.problem.operator](self.problem, self.method)

    def at(self, t: float) -> Self:
        """The same system, with the diffusivity and the velocity of time t."""
        if not self.operator.varies_in_time:
            return self
        later = copy(self)
        later._freeze_coefficients(t)
        return later

    def _freeze_coefficients(self, t: float) -> None:
        parts = self._discretisation_at(t)
        self.grid, self.operator, self.time_scales = parts.grid, parts.operator, parts.time_scales
        self.mass_balance, self.diagnostics = parts.mass_balance, parts.diagnostics
        self.error_measures = parts.error_measures

    @property
    def x(self) -> Array | tuple[Array, ...]:
        """The nodes as a result holds them: an array in one dimension, else a tuple of arrays."""
        return self.coordinates[0] if len(self.shape) == 1 else self.coordinates

    @property
    def has_exterior_nodes(self) -> bool:
        """Whether there are nodes beyond an open end."""
        return self.points[0].shape != self.shape

    @cached_property
    def prescribed(self) -> tuple[Array, ...]:
        """The index of the nodes whose values are prescribed."""
        no_nodes = np.empty((len(self.shape), 0), int)
        return tuple(np.hstack([no_nodes, *(data.nodes for data in self._boundary_data)]))

    def initial(self, t: float = 0.0) -> Array:
        """The initial state on the whole grid, with the prescribed values of time t."""
        u = np.zeros(self.points[0].shape)
        values = self._interior_data("initial", self.problem.initial, self._evaluated)()
        u[self._evaluated] = self._recorded("initial", self.problem.initial, values)
        u[self.prescribed] = self.prescribed_values(t)
        return u

    def prescribed_values(self, t: float) -> Array:
        """The values at the nodes `prescribed`."""
        parts = (self._recorded(d.name, d.field, d.sampler(t)) for d in self._boundary_data)
        return np.concatenate([[], *parts])

    def forcing(self, t: float) -> Coefficient:
        """The source plus the contribution of the exterior data, on the free nodes."""
        source: Coefficient = 0.0
        if self.problem.source is not None:
            source = self._recorded("source", self.problem.source, self._source(t))
        exterior = self._recorded("exterior", self.problem.exterior, self.operator.forcing(t))
        # A constant source takes no memory until something is added to it.
        return source + exterior if np.ndim(exterior) or exterior else source

    def exact(self, t: float) -> Array:
        """The exact solution in the window. Outside a shape it is the exterior data."""
        if self.grid.inside is None:
            return self._exact(t)
        u = np.empty(self.shape)
        u[self._evaluated], u[self.prescribed] = self._exact(t), self.prescribed_values(t)
        return u

    def point_mass(self, pulse: Pulse) -> tuple[Array, float]:
        """The state of unit mass at a `Pulse`, and the fraction of it on prescribed nodes."""
        density = self.grid.point_mass(pulse.point(len(self.shape)))
        # Around a shape the cells are equal, and the weights would leave out the nodes outside it.
        masses = density[self.window] * (self.grid.weights() if self.grid.inside is None else 1)
        is_prescribed = np.zeros(density.shape, bool)
        is_prescribed[self.prescribed] = True
        lost = float(masses[is_prescribed[self.window]].sum() / (masses.sum() or 1))
        if lost > 1 - _LEAST_REMAINDER:
            raise ValueError(
                f"the Pulse at {pulse.at} lies on an end whose value is given, so all of it would "
                'be absorbed at once; move it inside, or write bc="open" or bc="no-flux"'
            )
        return density, lost

    def has_been_nonzero(self, name: str, field: object) -> bool:
        """Whether the function `field`, as the datum `name`, has returned anything but zero."""
        return (name, id(field)) in self._nonzero

    def try_data(self, t: float = 0.0) -> None:
        """Evaluate the operator and every field once, so that an error in any of them is raised."""
        u = self.initial(t)
        self.operator.product(u)
        self.forcing(t)
        if self.problem.reaction is not None:
            self.reaction(u[self.free], t)
        if self.problem.exact is not None:
            self.exact(t)

    def require_defined(self, u: Array, t: float) -> None:
        """Raise a ConvergenceError if the reaction is not defined at the free nodes' values `u`."""
        if self.problem.reaction is not None:
            self.reaction.require_defined(u, t)

    def solution(self, times: Array, u: Array) -> Solution:
        """The result whose values in the window are `u`, with one row per time."""
        return Solution(self.x, times, u, _interpolant=self.interpolant(times))

    def steady_state(self, u: Array, t: float = 0.0) -> SteadyState:
        """The result whose values in the window are `u`, for the data of time t."""
        return SteadyState(self.x, u, _interpolant=self.interpolant(t))

    def interpolant(self, times: Array | float) -> Interpolant:
        """How results at these times are interpolated and integrated."""
        grid = self.grid
        layer = grid.boundary_layer(times)
        return Interpolant(grid.periods, layer, self.shape_weights, grid.weights())

    @property
    def shape_weights(self) -> Array | None:
        """In a shape, the volume of the part of each node's cell that lies inside."""
        return None if self.grid.inside is None else self.grid.weights()

    def _recorded(self, name: str, field: object, values: Values) -> Values:
        """Return a field's `values`, and note for `has_been_nonzero` whether any is nonzero."""
        if callable(field) and not self.has_been_nonzero(name, field) and np.any(values):
            self._nonzero.add((name, id(field)))
        return values

    def _interior_data(
        self, name: str, field: Field | Pulse | None, part: Index
    ) -> Callable[..., Array]:
        """The initial values or the source at the nodes `part`, as a function of any time."""
        return self._sampler(name, field, part)

    def _sampler(self, name: str, field: Field | Pulse | None, part: Index = ...) -> Sampler:
        assert field is not None
        if isinstance(field, Pulse):
            return Sampler(name, field.mass * self.point_mass(field)[0], self.points, part)
        # A reaction may be undefined at a trial value of u, which `Reaction` handles as NaN.
        lenient = name == "reaction"
        return Sampler(name, field, self.points, part, lenient=lenient, window=self.window)

    @cached_property
    def _boundary_data(self) -> list[_BoundaryData]:
        found = []
        for field, nodes in self.grid.prescribed_nodes():
            name = "exterior" if field is self.problem.exterior else "boundary"
            found.append(_BoundaryData(name, field, self._sampler(name, field, nodes), nodes))
        return found

    @cached_property
    def _source(self) -> Callable[[float], Array]:
        return self._interior_data("source", self.problem.source, self.free)

    @cached_property
    def _exact(self) -> Sampler:
        assert self.problem.exact is not None
        return Sampler("exact", self.problem.exact, grid_points(self.coordinates), self._evaluated)
