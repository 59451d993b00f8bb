"""A problem on a grid: its `Space`, and its data at the nodes."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient
from fracbc.discretisation.options import Method
from fracbc.evolution.outcome.results import Between, Solution, SteadyState
from fracbc.evolution.posing import contents
from fracbc.evolution.posing.fields import Field, Index, Sampler, mesh
from fracbc.evolution.posing.pitfalls import doubts_of_problem
from fracbc.evolution.posing.problem import Problem, require_problem, settings_of_axes
from fracbc.evolution.posing.pulse import Pulse
from fracbc.evolution.spaces.directional.space import DirectionalSpace
from fracbc.evolution.spaces.isotropic.space import IsotropicSpace
from fracbc.evolution.spaces.reaction import Reaction
from fracbc.evolution.spaces.space import Space

Values = TypeVar("Values", bound=Coefficient)

_FAMILIES: dict[str, Callable[[Problem, Method], Space]] = {
    "directional": DirectionalSpace,
    "laplacian": IsotropicSpace,
}


class Discretised:
    """u' = space.product(u) + forcing(t) + reaction(u, t) on the nodes `free`; the rest are given.

    This is the one place that chooses a family of operators.
    """

    def __init__(self, problem: Problem, method: Method) -> None:
        require_problem("problem must be", problem)
        self.problem, self._method = problem, method
        self.space = _FAMILIES[problem.operator](problem, method)
        self.free, self.window = self.space.free, self.space.window
        self._asked: Index = ... if self.space.inside is None else (self.space.inside,)
        self.points = mesh(self.space.coordinates)
        #: The nodes of the domain itself, and their number along each axis.
        self.coordinates = tuple(
            x[i] for x, i in zip(self.space.coordinates, self.window, strict=True)
        )
        self.shape = tuple(map(len, self.coordinates))
        #: The name and the identity of each field that has had a value other than zero.
        self._nonzero: set[tuple[str, int]] = set()
        if problem.reaction is not None:
            sampler = self._sampler("reaction", problem.reaction, self.free)
            self.reaction = Reaction(sampler, has_nodes_outside=self.reaches_out)

    def at(self, t: float) -> Self:
        """With the coefficients of time t."""
        if not self.space.varies_in_time:
            return self
        later = copy(self)
        later.space = self.space.at(t)
        return later

    def warn_of_set_up(self) -> None:
        """Raise the warnings that need no solution."""
        p, m = self.problem, self._method
        if not (
            isinstance(m.size, tuple)
            or isinstance(m.nodes, tuple)
            or contents.shows_several_axes(p)
        ):
            options = {"bc": m.bc, "tail": m.tail, "stencil": m.stencil, "grading": m.grading}
            checks.warn_of_unmeant_axes(self.shape[0], **settings_of_axes(p), **options)
        axes = p.axes(bc=m.bc, size=self.shape)
        for doubt in (*self.space.doubts(), *doubts_of_problem(p, axes)):
            checks.warn(*doubt)
        pulses = (field for field in (p.initial, p.source) if isinstance(field, Pulse))
        if (lost := max((self._point_mass(pulse)[1] for pulse in pulses), default=0)) > 1e-9:
            checks.warn(
                "a Pulse lies in the cell beside an end whose value is given",
                f"{lost:.0%} of it falls on that end, and is lost at once. Write a larger size, or "
                "nodes with one at the Pulse",
            )

    def try_data(self, t: float = 0.0) -> None:
        """Evaluate the operator and every field once, so that a fault in any of them raises."""
        u = self.initial(t)
        self.space.product(u)
        self.forcing(t)
        if self.problem.reaction is not None:
            self.reaction(u[self.free], t)
        if self.problem.exact is not None:
            self.exact(t)

    @property
    def x(self) -> Array | tuple[Array, ...]:
        return self.coordinates[0] if len(self.shape) == 1 else self.coordinates

    @property
    def reaches_out(self) -> bool:
        """Whether there are nodes beyond an open end."""
        return self.points[0].shape != self.shape

    @cached_property
    def ends(self) -> tuple[Array, ...]:
        """The index of the nodes whose values are given."""
        none = np.empty((len(self.shape), 0), int)
        return tuple(np.hstack([none, *(nodes for *_, nodes in self._boundary)]))

    def initial(self, t: float = 0.0) -> Array:
        u = np.zeros(self.points[0].shape)
        values = self._sampler("initial", self.problem.initial, self._asked)()
        u[self._asked] = self._noted("initial", self.problem.initial, values)
        u[self.ends] = self.end_values(t)
        return u

    def end_values(self, t: float) -> Array:
        parts = (self._noted(name, field, values(t)) for name, field, values, _ in self._boundary)
        return np.concatenate([[], *parts])

    def forcing(self, t: float) -> Coefficient:
        """The source and the pull of the exterior data, on the free nodes."""
        p = self.problem
        source = 0.0 if p.source is None else self._noted("source", p.source, self._source(t))
        pull = self._noted("exterior", p.exterior, self.space.forcing(t))
        # A constant source takes no memory until something is added to it.
        return source + pull if np.ndim(pull) or pull else source

    def has_been_nonzero(self, name: str, field: object) -> bool:
        """Whether `initial`, `end_values` or `forcing` has had a value from it other than zero."""
        return (name, id(field)) in self._nonzero

    def _noted(self, name: str, field: object, values: Values) -> Values:
        if callable(field) and not self.has_been_nonzero(name, field) and np.any(values):
            self._nonzero.add((name, id(field)))
        return values

    def exact(self, t: float) -> Array:
        """In the window. Outside a shape it is the exterior data."""
        if self.space.inside is None:
            return self._exact(t)
        u = np.empty(self.shape)
        u[self._asked], u[self.ends] = self._exact(t), self.end_values(t)
        return u

    def require_defined(self, u: Array, t: float) -> None:
        """Refuse a state on the free nodes that has left the domain of the reaction."""
        if self.problem.reaction is not None:
            self.reaction.require_defined(u, t)

    def solution(self, times: Array, u: Array) -> Solution:
        return Solution(self.x, times, u, _between=self.between(times))

    def steady(self, u: Array, t: float = 0.0) -> SteadyState:
        return SteadyState(self.x, u, _between=self.between(t))

    def between(self, times: Array | float) -> Between:
        space = self.space
        return Between(space.periods, space.layer(times), self.shape_weights, space.weights())

    @property
    def shape_weights(self) -> Array | None:
        """In a shape, how much of each node's cell lies inside."""
        return None if self.space.inside is None else self.space.weights()

    def _point_mass(self, pulse: Pulse) -> tuple[Array, float]:
        """The unit state of a release, and the share of it that falls on given nodes."""
        density = self.space.point_mass(pulse.point(len(self.shape)))
        masses = density[self.window] * (self.space.weights() if self.space.inside is None else 1)
        on_ends = np.zeros(density.shape, bool)
        on_ends[self.ends] = True
        lost = float(masses[on_ends[self.window]].sum() / (masses.sum() or 1))
        if lost > 1 - 1e-9:
            raise ValueError(
                f"the Pulse at {pulse.at} lies on an end whose value is given, so all of it would "
                'be lost; move it inside, or write bc="open" or a wall'
            )
        return density, lost

    def _sampler(self, name: str, field: Field | Pulse | None, part: Index = ...) -> Sampler:
        assert field is not None
        if isinstance(field, Pulse):
            return Sampler(name, field.mass * self._point_mass(field)[0], self.points, part)
        lenient = name == "reaction"
        return Sampler(name, field, self.points, part, lenient=lenient, window=self.window)

    @cached_property
    def _boundary(self) -> list[tuple[str, Field, Sampler, tuple[Array, ...]]]:
        """Each field that gives end values, with its name, its sampler and its nodes."""
        found = []
        for field, nodes in self.space.given():
            name = "exterior" if field is self.problem.exterior else "boundary"
            found.append((name, field, self._sampler(name, field, nodes), nodes))
        return found

    @cached_property
    def _source(self) -> Sampler:
        return self._sampler("source", self.problem.source, self.free)

    @cached_property
    def _exact(self) -> Sampler:
        assert self.problem.exact is not None
        return Sampler("exact", self.problem.exact, mesh(self.coordinates), self._asked)
