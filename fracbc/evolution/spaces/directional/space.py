"""The `Space` of one `Line` an axis: a stencil on equally spaced nodes, or the flux form."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracbc.checks import Array, Coefficient, Doubt
from fracbc.discretisation.building import checked_line, unused_options
from fracbc.discretisation.conditions import ONE_SIDED, PHYSICAL, WALLS
from fracbc.discretisation.line import Line
from fracbc.discretisation.line_operator import LineOperator
from fracbc.discretisation.operator import Operator, shifted_system
from fracbc.discretisation.options import Method
from fracbc.discretisation.stencil.line import StencilLine
from fracbc.discretisation.stencil.stencils import STENCILS
from fracbc.evolution.posing import contents
from fracbc.evolution.posing.fields import Field, Index, Points
from fracbc.evolution.posing.problem import Problem
from fracbc.evolution.spaces.directional import pitfalls
from fracbc.evolution.spaces.directional.exterior import Exterior
from fracbc.evolution.spaces.directional.media import medium_of
from fracbc.evolution.spaces.directional.stability import stiffness
from fracbc.evolution.spaces.directional.three_point import ThreePoint, is_three_point
from fracbc.evolution.spaces.extension import extends
from fracbc.evolution.spaces.geometry import Geometry, flows_inwards, free_nodes, given_faces
from fracbc.evolution.spaces.space import Given, LinearMap, Passage
from fracbc.linalg.inverse import factorise, inverse
from fracbc.linalg.unstructured.near_inverse import require_short_axes

_OF_A_LINE = ("domain", "alpha", "size", "bc", "tail", "stencil", "grading", "nodes")


class DirectionalSpace(Geometry):
    _OF_ONE_TIME = ("_lines", "_operator", "_free_operator", "_three_point")
    inside, iterates = None, False

    def __init__(self, problem: Problem, method: Method) -> None:
        settings = problem.axes(**method._asdict())
        lines = [
            checked_line(
                **{name: s[name] for name in _OF_A_LINE},
                conservative=problem.conservative and _varies(s["diffusivity"], s["beta"]),
                thin_outside=method.thin_outside or len(settings) > 1,
            )
            for s in settings
        ]
        self._exterior = None
        if problem.exterior is not None:
            lines = _for_exterior(lines, method)
            self._exterior = Exterior(problem.exterior, lines)
        self._bare = lines
        rings = [line.continuation.periodic for line in lines]
        super().__init__([line.mesh for line in lines], rings, settings, method)

        self._faces = [
            [
                None if end in (*PHYSICAL, "periodic") else field
                for end, field in zip(line.ends, fields, strict=True)
            ]
            for line, fields in zip(self._bare, contents.faces(problem, len(settings)), strict=True)
        ]
        self._kept = tuple(
            free_nodes(x.ends, pair, x.mesh.size)
            for x, pair in zip(lines, self._faces, strict=True)
        )
        self.free: Index = self._kept
        self.has_walls = any(end in WALLS for line in self._bare for end in line.ends)
        # Only a reaction amplifies rounding, so without one the transforms do no harm.
        on_a_line = len(lines) == 1
        self._is_sparse = on_a_line and problem.reaction is not None and is_three_point(lines[0])
        in_flux_form = not (isinstance(lines[0], StencilLine) or rings[0])
        self.rounds_locally = self._is_sparse or (on_a_line and in_flux_form)

    @cached_property
    def _lines(self) -> list[Line]:
        return [
            line.with_medium(medium_of(s, self._bare, index, self._time))
            for index, (line, s) in enumerate(zip(self._bare, self._settings, strict=True))
        ]

    @cached_property
    def _operator(self) -> Operator:
        return LineOperator(self._lines).simplest()

    @cached_property
    def _free_operator(self) -> Operator:
        free = LineOperator(self._lines, self._kept)
        operator = self._operator if free.grid == free.whole else free.simplest()
        if isinstance(operator, LineOperator):
            require_short_axes(operator)
        return operator

    @cached_property
    def _three_point(self) -> ThreePoint:
        return ThreePoint(self._lines[0], self._kept[0])

    def given(self) -> list[Given]:
        return given_faces(self._faces, tuple(map(len, self.coordinates)))

    def product(self, u: Array) -> Array:
        return self._three_point.rows @ u if self._is_sparse else self._operator.apply(u)[self.free]

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        if self._is_sparse:
            return self._three_point.system(shift, scale).dot
        return shifted_system(self._free_operator, shift, scale).apply

    def solver(
        self, shift: Coefficient, scale: float, *, reused: bool = True, at_once: bool = False
    ) -> LinearMap:
        if self._is_sparse:
            return self._three_point.solver(shift, scale)
        M = shifted_system(self._free_operator, shift, scale)
        return (factorise(M, at_once=at_once) if reused else inverse(M)).apply

    def spread(self, t: float) -> float:
        lengths = (
            min((rate * t) ** (1 / line.alpha), np.ptp(s["domain"]))
            for line, s, rate in zip(self._bare, self._settings, self._slowest, strict=True)
        )
        return 0.0 if self.varies_in_time else math.prod(lengths)

    @cached_property
    def _slowest(self) -> list[float]:
        return [
            -np.min(x.medium.diffusivity) * math.cos(math.pi * x.alpha / 2) for x in self._lines
        ]

    def stiffness(self) -> float:
        return stiffness(LineOperator(self._lines, self._kept))

    def forcing(self, t: float) -> Coefficient:
        if self._exterior is None:
            return 0.0
        return np.asarray(self._exterior.pull(self._lines, t))[self.free]

    def layer(self, times: Array | float) -> None:
        """Its answer to a singular end is to grade the nodes."""

    def doubts(self) -> list[Doubt]:
        unused = unused_options(self._lines, self._method.tail, self._method.stencil)
        return [*unused, *pitfalls.doubts(self._lines, self._faces)]

    def jumps(self) -> Array:
        return pitfalls.jumps(self._lines, self._faces, self._kept)

    def passages(self) -> list[Passage]:
        found = []
        for index, line in enumerate(self._lines):
            diffusivity, beta, velocity = (
                part.swapaxes(index, -1)[self.window] if isinstance(part, np.ndarray) else part
                for part in line.at_nodes()
            )
            if np.any(velocity) or (np.any(beta) and not isinstance(line, StencilLine)):
                widths, cosine = line.mesh.inner_widths, -math.cos(math.pi * line.alpha / 2)
                medium = diffusivity, beta, velocity
                found.append(Passage(index, line.alpha, widths, *medium, cosine, cosine**2))
        return found

    @property
    def keeps_mass(self) -> bool:
        leaks = any(map(pitfalls.loses_mass, self._lines, self._faces))
        leaks |= any(_is_cut(line) or _has_own_stencil(line) for line in self._lines)
        return self._has_only("open", *WALLS, "periodic", "reflective") and not leaks

    def mixing_rate(self) -> float:
        return self._crossing_rate() if self._has_only(*WALLS, "periodic", "reflective") else 0.0

    def confining_rate(self) -> float:
        velocities = (np.asarray(line.medium.velocity) for line in self._lines)
        confines = all(map(flows_inwards, (line.ends for line in self._lines), velocities))
        is_open = any("open" in line.ends for line in self._lines)
        if is_open and confines and self._has_only("open", *WALLS, "periodic", "reflective"):
            return self._crossing_rate()
        return 0.0

    def _has_only(self, *names: str) -> bool:
        """Whether every end has one of these conditions, and none a given value."""
        held = any(field is not None for pair in self._faces for field in pair)
        return not held and all(end in names for line in self._lines for end in line.ends)

    def _crossing_rate(self) -> float:
        rates = []
        for line in self._lines:
            length, medium = line.mesh.inner_widths.sum(), line.at_nodes()
            diffusivity, speed = (
                np.mean(np.abs(part[..., line.mesh.window] if np.ndim(part) else part))
                for part in map(np.asarray, (medium.diffusivity, medium.velocity))
            )
            rates.append(diffusivity / length**line.alpha + speed / length)
        return float(min((rate for rate in rates if rate), default=0.0))

    def is_true_extension(self, solution: Callable[[Points], Array]) -> bool:
        coordinates = self._inner_coordinates
        exterior = self._exterior is not None
        return not any(map(_is_cut, self._lines)) and all(
            extends(line.ends, line.continuation, index, coordinates, solution, exterior=exterior)
            for index, line in enumerate(self._lines)
        )


def _is_cut(line: Line) -> bool:
    """Whether its sum leaves out some of the images that its condition makes."""
    if not isinstance(line, StencilLine) or line.alpha == 2:
        return False
    if line.bc.periodic:
        return line.tail == "truncated"
    return line.tail != "infinite" and bool(line.bc.mirror or line.bc.anchor)


def _has_own_stencil(line: Line) -> bool:
    """A user's weights need not add up to zero."""
    return isinstance(line, StencilLine) and line.stencil not in STENCILS.values()


def _varies(*fields: Field) -> bool:
    return not all(isinstance(field, float) for field in fields)


def _for_exterior(lines: list[Line], method: Method) -> list[Line]:
    ends = {end for line in lines for end in line.ends}
    if "dirichlet" not in ends or not ends <= set(ONE_SIDED):
        raise ValueError(
            "a problem with exterior needs bc 'dirichlet', at all ends or beside open ends and "
            f"walls, got {method.bc!r}"
        )
    return [replace(x, tail="infinite") if isinstance(x, StencilLine) else x for x in lines]
