"""The tensor product of one nodal basis per axis, and the options that describe it.

At an *open end* the equation continues beyond the domain, and so do the elements. The *window* is
the part of the grid that covers the domain itself. The *free* nodes are the unknowns.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.conditions import FLUX_FORM_CONDITIONS, end_names
from fracbc.discretisation.options import Conditions
from fracbc.discretisation.spectral.basis import AxisBasis
from fracbc.problems import inspection
from fracbc.problems.fields import Field, Index, Points, Sampler, grid_points
from fracbc.problems.problem import Problem
from fracbc.problems.signatures import may_vary_in_time, takes_time
from fracbc.semidiscrete.grid import EndData, free_nodes, prescribed_faces
from fracbc.semidiscrete.interfaces import PrescribedNodes


class SpectralMethod(NamedTuple):
    """How a problem is discretised in space at high order."""

    bases: tuple[AxisBasis, ...]
    bc: Conditions
    #: For each axis, positions between which the data is smooth, both in the domain and beyond it.
    #: With None, the initial values and the source are sampled at the nodes, and not projected.
    cuts: tuple[Array, ...] | None
    #: The distance up to which exterior data is evaluated, in widths of the domain.
    exterior_reach: float
    #: The error, relative to max |u|, to which linear systems are solved.
    solver_tol: float


class SpectralGrid:
    """The `Grid` of a `SpectralMethod`, on an interval or a box."""

    #: The domain fills the grid's box, so no mask of the nodes inside it is needed.
    inside: Array | None = None

    def __init__(self, problem: Problem, method: SpectralMethod) -> None:
        self.problem, self.method, self.bases = problem, method, method.bases
        count = len(self.bases)
        #: For each axis, its conditions and the problem's arguments.
        self.settings = problem.axes(bc=method.bc, index=tuple(range(count)))
        self.ends = [end_names(axis["bc"]) for axis in self.settings]
        self.coordinates = tuple(basis.nodes for basis in self.bases)
        self.shape = tuple(map(len, self.coordinates))
        self.window = tuple(basis.window for basis in self.bases)
        self.periods = tuple(basis.period for basis in self.bases)
        self.end_data: EndData = [
            [self._end_value(end, field) for end, field in zip(ends, fields, strict=True)]
            for ends, fields in zip(
                self.ends, inspection.end_values_per_axis(problem, count), strict=True
            )
        ]
        self.free_slices = tuple(map(free_nodes, self.ends, self.end_data, self.shape))
        self.free: Index = self.free_slices
        fields = (axis[name] for axis in self.settings for name in ("diffusivity", "velocity"))
        self.coefficients_vary_in_time = any(takes_time(field, count) for field in fields)
        self.exterior_varies_in_time = may_vary_in_time(problem.exterior, count)

    @property
    def window_coordinates(self) -> tuple[Array, ...]:
        """The nodes of the window along each axis."""
        return tuple(basis.nodes[basis.window] for basis in self.bases)

    def prescribed_nodes(self) -> list[PrescribedNodes]:
        """Return the end nodes with prescribed values, grouped by the data that gives them."""
        return prescribed_faces(self.end_data, self.shape)

    def exterior_points(self) -> Points:
        """Return the nodes at which to evaluate the exterior data, which may jump on the boundary.

        A nonlocal operator sees its limit from outside, so those on the boundary move by one float.
        """
        coordinates = [x.copy() for x in self.coordinates]
        for x, ends, axis in zip(coordinates, self.ends, self.settings, strict=True):
            for index, end, outward in zip((0, -1), ends, (-np.inf, np.inf), strict=True):
                if end == "dirichlet" and axis["alpha"] < 2:
                    x[index] = np.nextafter(x[index], outward)
        return grid_points(tuple(coordinates))

    def weights(self) -> Array:
        """Return the quadrature weight of each node of the window."""
        return reduce(np.multiply.outer, (basis.window_weights for basis in self.bases))

    def point_mass(self, point: tuple[float, ...]) -> Array:
        """Return the projection of the delta function at `point`: φ_i(point) / weight_i."""
        factors = []
        for basis, x in zip(self.bases, point, strict=True):
            if basis.period and not basis.domain[0] <= x < basis.domain[1]:
                x = basis.domain[0] + (x - basis.domain[0]) % basis.period
            factors.append(np.ones(1) @ basis.interpolation(np.array([x])) / basis.weights)
        return reduce(np.multiply.outer, factors)

    def boundary_layer(self, times: Array | float) -> None:
        """Return None: the elements resolve a singular end, so no profile is interpolated."""

    def sampler(
        self, name: str, field: Field, coordinates: tuple[Array, ...]
    ) -> Callable[..., Array]:
        """Prepare a field for evaluation on another tensor grid, which may pass the open ends."""
        window = tuple(
            slice(
                int(x.searchsorted(basis.domain[0])), int(x.searchsorted(basis.domain[1], "right"))
            )
            for x, basis in zip(coordinates, self.bases, strict=True)
        )
        return Sampler(name, field, grid_points(coordinates), window=window)

    def mean_across(self, values: Coefficient, index: int) -> Coefficient:
        """The mean of a coefficient over the domain along every axis but `index`."""
        if not isinstance(values, np.ndarray):
            return values
        for other, basis in reversed(list(enumerate(self.bases))):
            if other != index:
                inside = values[(slice(None),) * other + (basis.window,)]
                values = np.average(inside, other, basis.window_weights)
        return values

    def _end_value(self, end: str, field: Field | None) -> Field | None:
        """What prescribes the value at an end with this condition and this `boundary`, or None."""
        if end in (*FLUX_FORM_CONDITIONS, "periodic"):
            return None
        if end == "dirichlet" and field is None:
            # The solution is continuous, so an unknown end value is that of the data beyond it.
            return 0.0 if self.problem.exterior is None else self.problem.exterior
        return field
