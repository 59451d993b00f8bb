"""The directional operator on spectral elements or trigonometric polynomials.

Along each axis it is diffusivity · ((1+β)/2 D_left + (1-β)/2 D_right) u - (v u)_x, where D_left and
D_right are the Riemann-Liouville derivatives of order α, β is the skewness and v the velocity. A
*line* is its discretisation along one axis, and the line's *medium* holds those coefficients.

On an interval, the fractional Laplacian of order α > 1 is this operator with β = 0, and with the
diffusivity divided by |cos(πα/2)|.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.spectral.basis import Matrix
from fracbc.discretisation.spectral.exterior import ExteriorQuadrature
from fracbc.discretisation.spectral.line import END_OF_SIDE, SpectralLine, SpectralMedium
from fracbc.linalg.spectral.box import box_solver
from fracbc.linalg.spectral.interval import interval_solver
from fracbc.problems.fields import Sampler, checked_coefficient, evaluate, grid_points
from fracbc.problems.problem import AxisSettings
from fracbc.problems.signatures import takes_time
from fracbc.semidiscrete.interfaces import DenseOperator, LinearMap
from fracbc.semidiscrete.spectral.grid import SpectralGrid
from fracbc.semidiscrete.spectral.superposition import linear_in_data

#: β is evaluated this fraction of the width inside an end, since it may be undefined on it.
_JUST_INSIDE = 1e-9
#: A wave that has decayed by exp(-this) counts as gone. The error of a time step in a wave with the
#: wavenumber k grows like k^6, and is largest at about that decay.
_LASTING_EXPONENT = 6.0
#: A decay by exp(-this) leaves nothing that the time steppers resolve.
_UNDERFLOW = 300.0


def directional_operators(grid: SpectralGrid) -> Callable[[float], "SpectralDirectional"]:
    """Build the lines, and return a function that adds the coefficients of a time t to them."""
    axes = [_Axis(grid, index) for index in range(len(grid.bases))]
    return partial(SpectralDirectional if len(axes) > 1 else IntervalOperator, grid, axes)


def end_betas(settings: list[AxisSettings], index: int) -> tuple[float, float]:
    """β at the two ends of the axis `index`. In a box, it is taken in the middle of each face."""
    first, last = settings[index]["domain"]
    points = [np.full(2, np.mean(axis["domain"])) for axis in settings]
    points[index] = np.array([first, last]) + _JUST_INSIDE * (last - first) * np.array([1, -1])
    left, right = evaluate("beta", settings[index]["beta"], tuple(points)).clip(-1, 1).tolist()
    return left, right


class _Axis:
    """The line along the axis `index` of `grid`, with what evaluates its data at any time."""

    def __init__(self, grid: SpectralGrid, index: int) -> None:
        self._grid, self._index, self._settings = grid, index, grid.settings[index]
        basis, alpha, ends = grid.bases[index], self._settings["alpha"], grid.ends[index]
        has_exterior = grid.problem.exterior is not None and alpha < 2
        self._exterior_sides = [
            side for side, end in END_OF_SIDE.items() if has_exterior and ends[end] == "dirichlet"
        ]
        self._reach = grid.method.exterior_reach * np.ptp(basis.domain) * has_exterior
        self.line = SpectralLine(basis, alpha, ends, end_betas(grid.settings, index), self._reach)
        self._conservative = bool(grid.problem.conservative)
        is_laplacian = grid.problem.operator == "laplacian"
        self._factor = -1 / math.cos(math.pi * alpha / 2) if is_laplacian else 1.0
        self._coefficients = list(map(self._coefficient, ("diffusivity", "beta", "velocity")))

    def medium(self, t: float) -> SpectralMedium:
        """The coefficients at the time t."""
        diffusivity, beta, velocity = (coefficient(t) for coefficient in self._coefficients)
        return SpectralMedium(self._factor * diffusivity, beta, velocity, self._conservative)

    def exterior_term(self, medium: SpectralMedium, t: float) -> Coefficient:
        """The diffusion term at all nodes that is due to the data beyond the Dirichlet ends."""
        if not self._exterior_sides:
            return 0.0
        fluxes = {side: flux(t) for side, flux in self._exterior_fluxes.items()}
        of_terms = [
            np.asarray(sum((1 + side * beta) / 2 * flux for side, flux in fluxes.items()))
            for _, beta in medium.terms
        ]
        return self.line.diffusion(of_terms, self._index, medium)

    @cached_property
    def _exterior_fluxes(self) -> dict[int, Callable[[float], Array]]:
        """By side, the flux from the data beyond that end, as a function of time."""
        return {side: self._exterior_flux(side) for side in self._exterior_sides}

    def _exterior_flux(self, side: int) -> Callable[[float], Array]:
        data, cuts = self._grid.problem.exterior, self._grid.method.cuts
        assert data is not None and cuts is not None
        quadrature = ExteriorQuadrature(self.line, side, self._reach, cuts[self._index])
        return linear_in_data(
            partial(quadrature.flux, axis=self._index),
            lambda coordinates: Sampler("exterior", data, grid_points(coordinates)),
            self._coordinates_with(quadrature.points),
            varies=self._grid.exterior_varies_in_time,
        )

    def _coefficient(self, name: str) -> Callable[[float], Coefficient]:
        """A coefficient at its points, as a function of time. It is evaluated at first use."""
        field = self._settings[name]
        if isinstance(field, float):
            return lambda t: field
        basis, at_faces = self.line.basis, self._conservative or name == "velocity"
        coordinates = self._coordinates_with(basis.faces if at_faces else basis.nodes)
        sampler = self._grid.sampler(name, field, coordinates)
        if name != "beta" and takes_time(field, len(self._grid.shape)):
            return lambda t: checked_coefficient(name, sampler(t))
        constant = cache(lambda: checked_coefficient(name, sampler()))
        return lambda t: constant()

    def _coordinates_with(self, points: Array) -> tuple[Array, ...]:
        """The nodes along the other axes, and `points` along this one."""
        nodes = self._grid.coordinates
        return (*nodes[: self._index], points, *nodes[self._index + 1 :])


class SpectralDirectional:
    """The `SpatialOperator` on `grid` at the time t. Coefficients are evaluated at first use."""

    solver_is_iterative = False

    def __init__(self, grid: SpectralGrid, axes: list[_Axis], t: float) -> None:
        self._grid, self._axes, self._t = grid, axes, t
        self.varies_in_time = grid.coefficients_vary_in_time

    def product(self, u: Array) -> Array:
        """Apply the operator to `u` on all nodes, and return the result at the free nodes."""
        pairs = enumerate(zip(self._axes, self._media, strict=True))
        terms = (axis.line.apply(u, index, medium) for index, (axis, medium) in pairs)
        return np.asarray(sum(terms))[self._grid.free]

    def forcing(self, t: float) -> Coefficient:
        """Return the contribution of the data beyond the Dirichlet ends, at the free nodes."""
        if self._grid.problem.exterior is None:
            return 0.0
        if self._grid.exterior_varies_in_time:
            return self._exterior_term(t)
        return self._constant_exterior_term

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        """Return the map v ↦ (shift · I - scale · A) v. `shift` may vary between nodes."""

        def apply(v: Array) -> Array:
            u = np.zeros(self._grid.shape)
            u[self._grid.free] = v
            return shift * v - scale * self.product(u)

        return apply

    def solver(
        self, shift: Coefficient, scale: float, *, reused: bool = True, at_once: bool = False
    ) -> LinearMap:
        """Return the map b ↦ (shift · I - scale · A)⁻¹ b. It is always set up at once."""
        matrices = [scale * matrix for matrix in self._matrices]
        return box_solver(matrices, shift, self.system(shift, scale), self._grid.method.solver_tol)

    @cached_property
    def _media(self) -> list[SpectralMedium]:
        return [axis.medium(self._t) for axis in self._axes]

    @cached_property
    def _matrices(self) -> list[Matrix]:
        """For each axis, its matrix among the free nodes, for the mean medium of its lines."""
        found = []
        for index, (axis, medium) in enumerate(zip(self._axes, self._media, strict=True)):
            diffusivity, beta, velocity = (self._grid.mean_across(c, index) for c in medium[:-1])
            mean = SpectralMedium(diffusivity, beta, velocity, medium.conservative)
            free = self._grid.free_slices[index]
            found.append(axis.line.matrix(mean)[free, free])
        return found

    @cached_property
    def _constant_exterior_term(self) -> Coefficient:
        return self._exterior_term(0.0)

    def _exterior_term(self, t: float) -> Coefficient:
        terms = map(partial(_Axis.exterior_term, t=t), self._axes, self._media)
        return np.broadcast_to(sum(terms), self._grid.shape)[self._grid.free]


class IntervalOperator(SpectralDirectional):
    """The same on an interval, where it is a `DenseOperator` too.

    Its products and solves also take several vectors at once, as the rows of an array.
    """

    def product(self, u: Array) -> Array:
        """Apply the operator to `u` on all nodes, and return the result at the free nodes."""
        return self._axes[0].line.apply(u, -1, self._media[0])[..., self._grid.free_slices[0]]

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        """Return the map v ↦ (shift · I - scale · A) v. `shift` may vary between nodes."""

        def apply(v: Array) -> Array:
            u = np.zeros(v.shape[:-1] + self._grid.shape)
            u[..., self._grid.free_slices[0]] = v
            return shift * v - scale * self.product(u)

        return apply

    def solver(
        self, shift: Coefficient, scale: float, *, reused: bool = True, at_once: bool = False
    ) -> LinearMap:
        """Return the map b ↦ (shift · I - scale · A)⁻¹ b. It is always set up at once."""
        return self._solver(shift, scale, self._grid.method.solver_tol)

    def inverse(self, shift: float, tol: float) -> Array:
        """Return the matrix (shift · I - A)⁻¹, to the relative error `tol`."""
        return self._solver(shift, 1.0, tol)(np.eye(self._matrices[0].shape[0])).T

    def minus(self, other: DenseOperator) -> LinearMap:
        """Return the map v ↦ (A - the A of `other`) v, where `other` is that of another time."""
        assert isinstance(other, IntervalOperator)
        line, free = self._axes[0].line, self._grid.free
        medium, earlier = self._media[0], other._media[0]
        change = medium.diffusivity - earlier.diffusivity
        diffusion = medium._replace(diffusivity=change, velocity=0.0) if np.any(change) else None
        velocity = medium.velocity - earlier.velocity
        speed = np.abs(medium.velocity) - np.abs(earlier.velocity)

        def apply(v: Array) -> Array:
            u = np.zeros(self._grid.shape)
            u[free] = v
            result = line.advection.apply(u, 0, velocity, speed)
            return (result if diffusion is None else result + line.apply(u, 0, diffusion))[free]

        return apply

    def radians(self, t: float) -> float:
        """Estimate the largest |λ| t over the eigenvalues λ of A whose modes last until time t."""
        line, medium = self._axes[0].line, self._media[0]
        angle, skewness = math.pi * line.alpha / 2, float(np.max(np.abs(medium.beta)))
        damping = -math.cos(angle) * np.min(medium.diffusivity) * t
        # Neither diffusion nor the mesh lets a shorter wave last.
        with np.errstate(divide="ignore"):
            lasting = (_LASTING_EXPONENT / np.float64(damping)) ** (1 / line.alpha)
        wavenumbers = np.minimum(np.pi / line.basis.face_weights, lasting)
        by_advection = t * float(np.max(np.abs(medium.velocity) * wavenumbers))
        # Between absorbing ends even the longest wave may decay by more; it is then all that lasts.
        longest = damping * (np.pi / np.ptp(line.basis.domain)) ** line.alpha
        exponent = float(np.clip(longest, _LASTING_EXPONENT, _UNDERFLOW))
        return by_advection + exponent * math.hypot(1, skewness * math.tan(angle))

    def _solver(self, shift: Coefficient, scale: float, tol: float) -> LinearMap:
        weights, system = self._grid.bases[0].weights[self._grid.free], self.system(shift, scale)
        return interval_solver(scale * self._matrices[0], shift, system, weights, tol)
