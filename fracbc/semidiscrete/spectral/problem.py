"""The method of lines at high order: a problem on spectral elements or trigonometric polynomials.

The state is one value per node, as on any other grid, so the same time steppers and the same
Newton iteration apply. Two things differ:

- The initial values and the source are *projected* on the basis, and not sampled at the nodes.
  Their mass and their moments are then right even where the basis does not resolve them, so a mesh
  need only resolve what diffusion has left of them.
- Whether mass is conserved, how fast it spreads and whether the set-up is doubtful are properties
  of the equation. They are taken from a *reference*: the same problem on a coarse uniform grid.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from fracbc.checks import Array, Diagnostic
from fracbc.discretisation.spectral.basis import Matrix, along
from fracbc.problems.fields import Field, Index, Sampler
from fracbc.problems.pulse import Pulse
from fracbc.problems.rectilinear import as_rectilinear
from fracbc.problems.signatures import may_vary_in_time
from fracbc.semidiscrete.interfaces import (
    AxisAdvection,
    OperatorDiagnostics,
    SpatialDiscretisation,
    SpatialOperator,
)
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.semidiscrete.spectral.directional import directional_operators
from fracbc.semidiscrete.spectral.grid import SpectralGrid, SpectralMethod
from fracbc.semidiscrete.spectral.isotropic import isotropic_operators
from fracbc.semidiscrete.spectral.polygon import PolygonGrid
from fracbc.semidiscrete.spectral.superposition import linear_in_data


class SpectralProblem(SemidiscreteProblem):
    """The problem of the `reference`, discretised by the `spectral` method."""

    def __init__(self, reference: SemidiscreteProblem, spectral: SpectralMethod) -> None:
        self._reference, self.spectral = reference, spectral
        problem, polygon = reference.problem, as_rectilinear(reference.problem.domain)
        self._grid = (
            SpectralGrid(problem, spectral)
            if polygon is None
            else PolygonGrid(problem, spectral, polygon)
        )
        super().__init__(problem, reference.method)

    def _discretise(self) -> Callable[[float], SpatialDiscretisation]:
        grid, reference = self._grid, self._reference
        # On a line, the Laplacian of order α > 1 is a directional operator, which costs less.
        is_directional = self.problem.operator == "directional" or (
            len(grid.bases) == 1 and grid.settings[0]["alpha"] > 1
        )
        operator_at: Callable[[float], SpatialOperator] = (
            directional_operators(grid) if is_directional else isotropic_operators(grid)
        )
        diagnostics = _Diagnostics(grid, reference)

        def at(t: float) -> SpatialDiscretisation:
            return SpatialDiscretisation(
                grid,
                operator_at(t),
                reference.time_scales,
                reference.mass_balance,
                diagnostics,
                reference.error_measures,
            )

        return at

    def _sampler(self, name: str, field: Field | Pulse | None, part: Index = ...) -> Sampler:
        if name == "exterior" and callable(field):
            return Sampler(name, field, self._grid.exterior_points(), part, window=self.window)
        return super()._sampler(name, field, part)

    def _interior_data(
        self, name: str, field: Field | Pulse | None, part: Index
    ) -> Callable[..., Array]:
        if not callable(field) or self.spectral.cuts is None:
            return super()._interior_data(name, field, part)
        points, matrices = zip(*self._projections, strict=True)
        sampler = partial(self._grid.sampler, name, field)

        def projected(values: Array) -> Array:
            for axis, matrix in enumerate(matrices):
                values = along(matrix, values, axis)
            return values[part]

        if name == "initial":
            return lambda: projected(sampler(points)())
        varies = may_vary_in_time(field, len(points))
        return linear_in_data(projected, sampler, points, varies=varies)

    @cached_property
    def _projections(self) -> list[tuple[Array, Matrix]]:
        pairs = zip(self.spectral.bases, self.spectral.cuts or (), strict=True)
        return [basis.projection(cuts) for basis, cuts in pairs]


class _Diagnostics:
    """The `OperatorDiagnostics` on `grid`. The error estimate makes most other checks needless."""

    #: Rounding that a reaction amplifies differs between two meshes, so their comparison shows it.
    rounds_locally = True

    def __init__(self, grid: SpectralGrid, reference: SemidiscreteProblem) -> None:
        self._shape, self._free_slices = grid.shape, grid.free_slices
        self._is_polygon = grid.inside is not None
        self._reference: OperatorDiagnostics = reference.diagnostics

    def of_set_up(self) -> list[Diagnostic]:
        """Return the warnings about conditions and coefficients that do not agree."""
        # In a polygon, they are only about what the reference grid cannot resolve.
        return [] if self._is_polygon else self._reference.of_set_up()

    def end_jump_nodes(self) -> Array:
        """Return the mask of the faces of the box on which the reference has such nodes."""
        marked, free = np.zeros(self._shape, bool), self._free_slices
        of_reference = self._reference.end_jump_nodes()
        for axis, unknowns in enumerate(free):
            ends = [0] * unknowns.start + [-1] * (unknowns.stop < self._shape[axis])
            for end in ends:
                # The rim of a face is left out, since it also belongs to the faces of other axes.
                face = np.moveaxis(of_reference, axis, 0)[end][(slice(1, -1),) * (len(free) - 1)]
                nodes: tuple[slice | int, ...] = (*free[:axis], end, *free[axis + 1 :])
                marked[nodes] = face.any()
        return marked

    def advection_axes(self) -> list[AxisAdvection]:
        """Return no axes: oscillations are an error like any other, which refinement removes."""
        return []
