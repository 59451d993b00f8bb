"""A problem on a grid: its `Space`, and its data at the nodes."""

from functools import cached_property

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient, PerAxis
from fracbc.evolution.fields import Sampler, mesh
from fracbc.evolution.options import Conditions, Stencils
from fracbc.evolution.problem import Problem
from fracbc.evolution.space import Space
from fracbc.evolution.uniform.space import UniformSpace


class Discretised:
    """u' = space.product(u) + forcing(t) + reaction(u, t) on the nodes `free`; the rest are given.

    This is the one place that chooses a family of operators.
    """

    def __init__(
        self,
        problem: Problem,
        size: PerAxis[int],
        bc: Conditions,
        tail: PerAxis[str],
        stencil: Stencils,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a fracbc.Problem, got {problem!r}")
        self.problem = problem
        self.space: Space = UniformSpace(problem, size, bc, tail, stencil)
        self.coordinates, self.free = self.space.coordinates, self.space.free
        self.points = mesh(self.coordinates)
        self.shape: tuple[int, ...] = self.points[0].shape
        self._size, self._options = size, {"bc": bc, "tail": tail, "stencil": stencil}

    def warn_of_set_up(self) -> None:
        """Raise the warnings that need no solution."""
        p = self.problem
        if not (isinstance(self._size, tuple) or p.shows_several_axes):
            checks.warn_of_unmeant_axes(
                self.shape[0],
                alpha=p.alpha,
                diffusivity=p.diffusivity,
                beta=p.beta,
                **self._options,
            )
        for doubt in self.space.doubts():
            checks.warn(*doubt)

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

    @cached_property
    def ends(self) -> tuple[Array, ...]:
        """The index of the nodes whose values are given."""
        given = np.ones(self.shape, bool)
        given[self.free] = False
        return np.nonzero(given)

    def initial(self, t: float = 0.0) -> Array:
        u = Sampler("initial", self.problem.initial, self.points)().copy()
        u[self.ends] = self.end_values(t)
        return u

    def end_values(self, t: float) -> Array:
        return self._boundary(t) if len(self.ends[0]) else np.empty(0)

    def forcing(self, t: float) -> Coefficient:
        """The source and the pull of the exterior data, on the free nodes."""
        source = 0.0 if self.problem.source is None else self._source(t)
        pull = self.space.forcing(t)
        # A constant source takes no memory until something is added to it.
        return source + pull if np.ndim(pull) or pull else source

    def exact(self, t: float) -> Array:
        return self._exact(t)

    def reaction(self, u: Array, t: float) -> Array:
        """The reaction on the free nodes. Overflow is left for Newton's method to report."""
        with np.errstate(all="ignore"):
            return self._reaction.unchecked((u,), t)

    def reaction_slope(self, u: Array, t: float) -> Array:
        """∂f/∂u by a difference away from zero, as a power u^p may exist on one side only."""
        step = 1e-7 * np.maximum(abs(u), 1e-3 * abs(u).max() or 1.0) * np.where(u < 0, -1, 1)
        with np.errstate(all="ignore"):
            return (self.reaction(u + step, t) - self.reaction(u, t)) / step

    @cached_property
    def _boundary(self) -> Sampler:
        field = self.problem.end_values
        assert field is not None
        name = "boundary" if field is self.problem.boundary else "exterior"
        return Sampler(name, field, self.points, self.ends)

    @cached_property
    def _source(self) -> Sampler:
        assert self.problem.source is not None
        return Sampler("source", self.problem.source, self.points, self.free)

    @cached_property
    def _exact(self) -> Sampler:
        assert self.problem.exact is not None
        return Sampler("exact", self.problem.exact, self.points)

    @cached_property
    def _reaction(self) -> Sampler:
        assert self.problem.reaction is not None
        return Sampler("reaction", self.problem.reaction, self.points, self.free, lenient=True)
