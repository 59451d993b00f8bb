"""The `Space` of the isotropic laplacian, in a box or a shape."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient, Doubt
from fracbc.discretisation.isotropic.building import checked_lattice, unused_options
from fracbc.discretisation.isotropic.drift import coupling
from fracbc.discretisation.isotropic.operator import IsotropicOperator, Transport
from fracbc.discretisation.operator import shifted_system
from fracbc.discretisation.options import Method
from fracbc.evolution.outcome.layer import Layer
from fracbc.evolution.posing import contents
from fracbc.evolution.posing.fields import Field, Index, Points, Sampler, mesh
from fracbc.evolution.posing.problem import Problem
from fracbc.evolution.posing.shapes import Shape
from fracbc.evolution.posing.signatures import takes_time
from fracbc.evolution.spaces.extension import extends
from fracbc.evolution.spaces.geometry import Geometry, flows_inwards
from fracbc.evolution.spaces.isotropic import pitfalls
from fracbc.evolution.spaces.isotropic.domain import InBox, InShape
from fracbc.evolution.spaces.isotropic.exterior import Exterior
from fracbc.evolution.spaces.space import Given, LinearMap, Passage
from fracbc.linalg.inverse import factorise, inverse


class IsotropicSpace(Geometry):
    _OF_ONE_TIME = ("_diffusivity", "_velocities", "_operator")
    has_walls, iterates, rounds_locally = False, True, False

    def __init__(self, problem: Problem, method: Method) -> None:
        settings = problem.axes(**method._asdict())
        self._lattice = lattice = checked_lattice(settings)
        rings = [side.bc == "periodic" for side in lattice.sides]
        super().__init__([side.mesh for side in lattice.sides], rings, settings, method)
        self._domain: InBox | InShape
        if isinstance(problem.domain, Shape):
            self._domain = InShape(lattice, problem.domain, problem.exterior)
        else:
            self._domain = InBox(lattice, problem)
        self.free: Index = self._domain.kept
        self.inside = self._domain.free if isinstance(self._domain, InShape) else None
        self._exterior = None
        if problem.exterior is not None:
            reaches = lattice.alpha < 2 or any(
                f is None for pair in contents.faces(problem, len(rings)) for f in pair
            )
            self._exterior = Exterior(problem.exterior, lattice, self._domain.reflection, reaches)
        self._shape = problem.domain

    @cached_property
    def _diffusivity(self) -> Coefficient:
        return self._sampled("diffusivity", self._settings[0]["diffusivity"], 0)

    @cached_property
    def _velocities(self) -> list[Coefficient]:
        return [self._sampled("velocity", s["velocity"], -np.inf) for s in self._settings]

    def _sampled(self, name: str, field: Field, least: float) -> Coefficient:
        if isinstance(field, float):
            return field
        time = (self._time,) if takes_time(field, len(self._settings)) else ()
        part: Index = ... if self.inside is None else (self.inside,)
        points = mesh(self.coordinates)
        found = Sampler(name, field, points, part, window=self.window, outside="edge")(*time)
        values = np.full(self._lattice.shape, found.flat[0])
        values[part] = found
        return checks.coefficient(name, values, values.shape, least)

    @cached_property
    def _operator(self) -> IsotropicOperator:
        medium = self._diffusivity, self._velocities
        transport = Transport.of(self._lattice, *medium, self._domain.edge, self.inside)
        return IsotropicOperator(transport, self._domain.kept)

    def given(self) -> list[Given]:
        return self._domain.given()

    def product(self, u: Array) -> Array:
        return self._operator.transport.apply(u)[self.free]

    def forcing(self, t: float) -> Coefficient:
        if self._exterior is None:
            return 0.0
        transport, pull = self._operator.transport, self._exterior.pull(t)
        if transport.edge is not None:
            # The correction is for what the solution adds to the data.
            pull = pull - transport.correction(self._exterior.continued(t))
        return (transport.diffusivity * pull)[self.free]

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        return shifted_system(self._operator, shift, scale).apply

    def solver(
        self, shift: Coefficient, scale: float, *, reused: bool = True, at_once: bool = False
    ) -> LinearMap:
        M = shifted_system(self._operator, shift, scale)
        return (factorise(M) if reused else inverse(M)).apply

    def layer(self, times: Array | float) -> Layer | None:
        edge, exterior = self._domain.edge, self._exterior
        if edge is None:
            return None
        nodal, base = edge.nodal[self.window], np.zeros(())
        if exterior is not None:
            rows = [exterior.continued(t)[self.window] for t in np.ravel(times).tolist()]
            base = np.reshape(rows, np.shape(times) + nodal.shape)
        return Layer(edge.profile, nodal, base if base.any() else 0.0)

    def point_mass(self, point: tuple[float, ...]) -> Array:
        density = super().point_mass(point)
        if isinstance(self._shape, Shape) and not self._shape.contains(tuple(np.c_[list(point)])):
            raise ValueError(f"the Pulse at {point} lies outside the shape")
        return density

    def spread(self, t: float) -> float:
        if self.varies_in_time:
            return 0.0
        alpha, axes = self._lattice.alpha, len(self._lengths)
        with np.errstate(over="ignore"):
            volume = np.minimum(
                np.power(np.min(self._diffusivity) * t, 1 / alpha), self._lengths
            ).prod()
        # At a small α, much of the mass lingers near its start.
        log_peak = (
            math.lgamma(1 + axes / alpha)
            - math.lgamma(1 + axes / 2)
            - axes / 2 * math.log(4 * math.pi)
        )
        return float(volume * math.exp(-max(log_peak, 0)))

    def stiffness(self) -> float:
        lattice, edge = self._lattice, self._domain.edge
        diffusivity = self._operator.on_kept(self._diffusivity)
        fastest = (4 / lattice.spacings**2).sum() ** (lattice.alpha / 2)
        bound = diffusivity * (
            fastest + (0 if edge is None else -edge.diagonal[self.free].clip(max=0))
        )
        for axis, (velocity, h) in enumerate(zip(self._velocities, lattice.spacings, strict=True)):
            speed = np.abs(self._operator.on_kept(velocity))
            leaning = np.maximum(
                speed / h - 2 * coupling(lattice, axis) * diffusivity / h**lattice.alpha, 0
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                turning = np.where(speed > 0, speed**2 * h ** (lattice.alpha - 2) / diffusivity, 0)
            bound = bound + turning + 4 * leaning
        return float(np.max(bound))

    def mixing_rate(self) -> float:
        return self._crossing_rate() if self._has_only("periodic", "reflective") else 0.0

    def confining_rate(self) -> float:
        names = [side.bc for side in self._lattice.sides]
        if "open" not in names or not self._has_only("open", "periodic", "reflective"):
            return 0.0
        for axis, (name, velocity) in enumerate(zip(names, self._velocities, strict=True)):
            along = np.broadcast_to(velocity, self._lattice.shape).swapaxes(axis, -1)
            if not flows_inwards((name, name), along):
                return 0.0
        return self._crossing_rate()

    def _crossing_rate(self) -> float:
        def mean(values: Coefficient) -> float:
            return float(abs(np.broadcast_to(values, self._lattice.shape)[self.window]).mean())

        speed, length = max(map(mean, self._velocities)), max(self._lengths)
        return mean(self._diffusivity) / length**self._lattice.alpha or speed / length

    @property
    def keeps_mass(self) -> bool:
        leaks = np.ndim(self._diffusivity) > 0 or bool(self._doubts_of_mirrors())
        return self._has_only("open", "periodic", "reflective") and not leaks

    def _has_only(self, *names: str) -> bool:
        """Whether every axis has one of these conditions, and no end a given value."""
        held = any(field is not None for pair in self._domain.faces for field in pair)
        return not held and all(side.bc in names for side in self._lattice.sides)

    def doubts(self) -> list[Doubt]:
        found = [*unused_options(self._settings), *self._doubts_of_mirrors()]
        if isinstance(self._domain, InShape):
            found += pitfalls.of_a_missed(self._domain.missed_point())
            found += pitfalls.of_sliding(
                self._operator.transport, self._domain.cut, self._velocities
            )
        return found

    def _doubts_of_mirrors(self) -> list[Doubt]:
        medium = self._diffusivity, self._velocities
        return pitfalls.of_mirrors(self._lattice, self._domain.faces, *medium)

    def jumps(self) -> Array:
        return pitfalls.jumps(self._lattice, self._domain.faces, self._domain.free)

    def passages(self) -> list[Passage]:
        moving = [(axis, v) for axis, v in enumerate(self._velocities) if np.any(v)]
        if not moving:
            return []
        lattice, diffusivity = self._lattice, self._diffusivity
        # Where drift presses the solution against an edge, its peak there is no wiggle.
        clear = self._domain.free
        for axis in 3 * list(range(clear.ndim)):
            clear = clear & np.roll(clear, 1, axis) & np.roll(clear, -1, axis)
        return [
            Passage(
                axis,
                lattice.alpha,
                self._meshes[axis].inner_widths,
                np.broadcast_to(diffusivity, lattice.shape)[self.window],
                beta=0.0,
                velocity=(velocity * clear)[self.window],
                damping=1.0,
                coupling=coupling(lattice, axis),
                leans=True,
            )
            for axis, velocity in moving
        ]

    def weights(self) -> Array:
        return self._domain.cut.weights if isinstance(self._domain, InShape) else super().weights()

    def depths(self) -> Array:
        if not isinstance(self._domain, InShape):
            return super().depths()
        return self._domain.free * self._domain.cut.nearest_rim[0] / max(self._lengths)

    def is_true_extension(self, solution: Callable[[Points], Array]) -> bool:
        exterior = self._exterior is not None
        if self.inside is not None:
            values = abs(solution(mesh(self.coordinates)))
            return exterior or bool(values[~self.inside].max() <= 1e-3 * values.max())
        return all(
            extends(
                (side.bc,) * 2,
                side.continuation,
                index,
                self._inner_coordinates,
                solution,
                exterior=exterior and side.bc == "dirichlet",
            )
            for index, side in enumerate(self._lattice.sides)
        )
