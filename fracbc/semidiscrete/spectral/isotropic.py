"""The fractional Laplacian with advection, on spectral elements or trigonometric polynomials.

The operator is -diffusivity · (-Δ)^(α/2) u - div(v u), where v is the velocity. The domain is an
interval, a box, or a polygon whose edges lie along the axes. The *free* nodes are the unknowns, and
A is the block of the operator that acts among them.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import islice

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.spectral.advection import SpectralAdvection
from fracbc.discretisation.spectral.basis import scaled_rows
from fracbc.discretisation.spectral.laplacian.operator import TensorLaplacian
from fracbc.linalg.failures import require_nonzero_rows
from fracbc.linalg.spectral.cover import covering_boxes
from fracbc.linalg.spectral.gmres import gmres_solution
from fracbc.linalg.spectral.interval import interval_solver
from fracbc.linalg.spectral.isotropic import BoxInverse
from fracbc.problems.fields import Field, checked_coefficient
from fracbc.problems.pulse import Pulse
from fracbc.problems.signatures import takes_time
from fracbc.semidiscrete.interfaces import LinearMap
from fracbc.semidiscrete.spectral.grid import SpectralGrid
from fracbc.semidiscrete.spectral.isotropic_exterior import exterior_laplacian

#: The preconditioner leaves out the nodes of zero diffusivity if this many boxes cover the rest.
#: More are needed only where the border is curved, and the mesh is not graded towards such a one.
_MOST_BOXES = 8
#: Otherwise it raises the diffusivity there to this fraction of the largest.
_LEAST_DIFFUSIVITY = 1e-12
#: The error of GMRES is relative to the start, and a point mass is far higher than what becomes of
#: it. Its tolerance is then smaller by this factor (empirical), but stays above rounding.
_AFTER_A_PULSE, _LEAST_TOL = 1e-4, 1e-14


def isotropic_operators(grid: SpectralGrid) -> Callable[[float], "SpectralIsotropic"]:
    """Build what all times share, and return a function that adds the coefficients of a time t."""
    return partial(SpectralIsotropic, _SharedParts(grid))


class _SharedParts:
    """The parts of the operator on `grid` that do not depend on time."""

    def __init__(self, grid: SpectralGrid) -> None:
        alpha, holds_data = grid.settings[0]["alpha"], callable(grid.problem.exterior)
        self.grid, conditions = grid, [left for left, _ in grid.ends]
        self.laplacian = TensorLaplacian(grid.bases, conditions, alpha, holds_data=holds_data)
        self.exterior = exterior_laplacian(grid, self.laplacian)
        self.advections = [
            SpectralAdvection(b, passes_ends=bc == "reflective")
            for b, bc in zip(grid.bases, conditions, strict=True)
        ]
        self.is_free = self.whole(True).astype(bool)
        self.diffusivity = self._of_time("diffusivity", grid.settings[0]["diffusivity"], None)
        self.velocities = [
            self._of_time("velocity", axis["velocity"], index)
            for index, axis in enumerate(grid.settings)
        ]

    def whole(self, values: Coefficient) -> Array:
        """The array on the whole grid that has these values at the free nodes, and else zero."""
        u = np.zeros(self.grid.shape)
        u[self.grid.free] = values
        return u

    @cached_property
    def inverses(self) -> list[BoxInverse]:
        """The inverses for boxes that cover the free nodes."""
        return [BoxInverse(self.laplacian, box) for box in covering_boxes(self.is_free)]

    @cached_property
    def line_matrix(self) -> Array:
        """The matrix of the fractional Laplacian, if the domain is an interval."""
        return self.laplacian.line_matrix()

    def _of_time(self, name: str, field: Field, axis: int | None) -> Callable[[float], Coefficient]:
        """A coefficient as a function of time, at the faces along `axis` and else at the nodes."""
        if isinstance(field, float):
            return lambda t: field
        bases = self.grid.bases
        points = tuple(b.faces if index == axis else b.nodes for index, b in enumerate(bases))
        sampler = self.grid.sampler(name, field, points)
        if takes_time(field, len(bases)):
            return lambda t: checked_coefficient(name, sampler(t))
        values = checked_coefficient(name, sampler())
        return lambda t: values


class SpectralIsotropic:
    """The `SpatialOperator` at the time t. Coefficients are evaluated at first use."""

    solver_is_iterative = True

    def __init__(self, parts: _SharedParts, t: float) -> None:
        self._parts, self._grid, self._t = parts, parts.grid, t
        self.varies_in_time = parts.grid.coefficients_vary_in_time

    def product(self, u: Array) -> Array:
        """Apply the operator to `u` on all nodes, and return the result at the free nodes."""
        return self._apply(u)[self._grid.free]

    def forcing(self, t: float) -> Coefficient:
        """Return the contribution of the data beyond the Dirichlet ends, at the free nodes."""
        exterior = self._parts.exterior
        return 0.0 if exterior is None else -(self._diffusivity * exterior(t))[self._grid.free]

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        """Return the map v ↦ (shift · I - scale · A) v. `shift` may vary between nodes."""
        return lambda v: shift * v - scale * self.product(self._parts.whole(v))

    def solver(
        self, shift: Coefficient, scale: float, *, reused: bool = True, at_once: bool = False
    ) -> LinearMap:
        """Return the map b ↦ (shift · I - scale · A)⁻¹ b. It is always set up at once."""
        parts, grid, system = self._parts, self._grid, self.system(shift, scale)
        if len(grid.shape) == 1:
            weights, tol = grid.bases[0].weights[grid.free], grid.method.solver_tol
            return interval_solver(scale * self._line_matrix, shift, system, weights, tol)
        preconditioner = self._preconditioner(shift, scale)
        is_constant = not (np.ndim(shift) or np.ndim(self._diffusivity) or self._speed)
        if is_constant and shift >= 0 and parts.inverses[0].is_exact:
            return preconditioner
        tol = grid.method.solver_tol
        if isinstance(grid.problem.initial, Pulse):
            tol = max(_AFTER_A_PULSE * tol, _LEAST_TOL)
        return partial(gmres_solution, preconditioner, system, tol=tol)

    @cached_property
    def _diffusivity(self) -> Coefficient:
        return self._parts.diffusivity(self._t)

    @cached_property
    def _velocities(self) -> list[Coefficient]:
        return [velocity(self._t) for velocity in self._parts.velocities]

    def _apply(self, u: Array) -> Array:
        result = -self._diffusivity * self._parts.laplacian.apply(u)
        for axis, velocity in enumerate(self._velocities):
            if np.any(velocity):
                result += self._parts.advections[axis].apply(u, axis, velocity)
        return result

    @cached_property
    def _line_matrix(self) -> Array:
        matrix, free = scaled_rows(-self._diffusivity, self._parts.line_matrix), self._grid.free
        if np.any(self._velocities[0]):
            matrix = matrix + self._parts.advections[0].matrix(self._velocities[0])
        return np.asarray(matrix[free].T[free].T)

    def _preconditioner(self, shift: Coefficient, scale: float) -> LinearMap:
        parts = self._parts
        shifts = parts.whole(shift) if np.ndim(shift) else shift
        solvers = [
            (inverse.box, self._box_solver(inverse, shifts, scale)) for inverse in self._inverses
        ]
        # A node in no box has no diffusivity, so that its row is the shift alone.
        is_alone = parts.is_free.copy()
        for box, _ in solvers:
            is_alone[box] = False
        diagonal = np.where(is_alone, shifts, np.inf)
        require_nonzero_rows(diagonal)

        def apply(b: Array) -> Array:
            whole = parts.whole(b)
            u = whole / diagonal
            for box, solver in solvers:
                u[box] += solver(whole[box])
            return u[self._grid.free]

        return apply

    def _box_solver(self, inverse: BoxInverse, shift: Coefficient, scale: float) -> LinearMap:
        shift, weight = (
            values[inverse.box] if isinstance(values, np.ndarray) else values
            for values in (shift, scale * self._diffusivity)
        )
        typical = float(np.median(shift)), float(np.median(weight))
        if self._speed and inverse.has_strong_advection(*typical, scale * self._speed):
            return inverse.of_transport(*typical, [scale * a for a in self._mean_advections])
        return inverse.of_diffusion(shift, np.maximum(weight, _LEAST_DIFFUSIVITY * np.max(weight)))

    @cached_property
    def _inverses(self) -> list[BoxInverse]:
        """The inverses for boxes that cover the free nodes which are coupled to others."""
        parts = self._parts
        is_coupled = parts.is_free & (self._diffusivity > 0)
        if self._speed or np.array_equal(is_coupled, parts.is_free):
            return parts.inverses
        boxes = list(islice(covering_boxes(is_coupled), _MOST_BOXES + 1))
        if len(boxes) > _MOST_BOXES:
            return parts.inverses
        return [BoxInverse(parts.laplacian, box) for box in boxes]

    @cached_property
    def _mean_velocities(self) -> list[Coefficient]:
        """Each component of the velocity, averaged over the domain along the other axes."""
        return [self._grid.mean_across(v, axis) for axis, v in enumerate(self._velocities)]

    @cached_property
    def _speed(self) -> float:
        return max(float(np.max(np.abs(velocity))) for velocity in self._velocities)

    @cached_property
    def _mean_advections(self) -> list[Array]:
        pairs = zip(self._parts.advections, self._mean_velocities, strict=True)
        return [
            advection.matrix(v) @ np.eye(advection.differences.shape[1]) for advection, v in pairs
        ]
