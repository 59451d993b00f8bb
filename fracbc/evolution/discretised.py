"""A problem on a grid: the nodes, the scaled operator, and the data at the nodes."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient
from fracbc.discretisation.axis import checked_axis, condition
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.far_weights import FarWeights
from fracbc.discretisation.operators import Operator
from fracbc.evolution.exterior import ExteriorSum
from fracbc.evolution.problem import Field, Problem, evaluate, shaped


class Discretised:
    """u' = operator u + forcing(t) + reaction(u, t) on the nodes `free`; the rest are given."""

    def __init__(self, problem: Problem, size: Any, bc: Any, tail: Any, stencil: Any) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a fracbc.Problem, got {problem!r}")
        self.problem = problem
        settings = problem.axes(size=size, bc=bc, tail=tail, stencil=stencil)
        self.shape = tuple(checks.integer("size", s["size"], 3) for s in settings)
        grids = [
            _nodes(s["domain"], n, condition(s["bc"]).periodic)
            for s, n in zip(settings, self.shape, strict=True)
        ]
        self.coordinates: tuple[Array, ...] = tuple(grid[0] for grid in grids)
        self.spacings = tuple(float(grid[1]) for grid in grids)
        self.points = _mesh(self.coordinates)

        axes = []
        for s, n, spacing in zip(settings, self.shape, self.spacings, strict=True):
            beta = self._coefficient("beta", s["beta"], -1, 1)
            axis = checked_axis(self.shape, s["alpha"], n, s["bc"], beta, s["tail"], s["stencil"])
            diffusivity = self._coefficient("diffusivity", s["diffusivity"], 0, np.inf)
            if problem.exterior is not None:
                if axis.bc != CONDITIONS["dirichlet"]:
                    raise ValueError(f"a problem with exterior needs bc 'dirichlet', got {bc!r}")
                axis = replace(axis, tail="infinite")
            axes.append(replace(axis, weight=diffusivity / spacing**axis.alpha))
        self.operator = Operator(axes)

        pinned = problem.end_values is not None
        self.free = self.operator.inner if pinned else (slice(None),) * len(axes)
        self.free_operator = self.operator.interior() if pinned else self.operator
        self._free_points = tuple(x[self.free] for x in self.points)

    def _coefficient(self, name: str, field: Field, low: float, high: float) -> Coefficient:
        values = evaluate(name, field, self.points) if callable(field) else field
        return checks.coefficient(name, values, self.shape, low, high)

    @property
    def x(self) -> Array | tuple[Array, ...]:
        return self.coordinates[0] if len(self.shape) == 1 else self.coordinates

    def initial(self, t: float = 0.0) -> Array:
        u = evaluate("initial", self.problem.initial, self.points).copy()
        u[self.ends] = self.end_values(t)
        return u

    @cached_property
    def ends(self) -> tuple[Array, ...]:
        """The index of the nodes whose values are given."""
        given = np.ones(self.shape, bool)
        given[self.free] = False
        return np.nonzero(given)

    def end_values(self, t: float) -> Array:
        field = self.problem.end_values
        if field is None or not len(self.ends[0]):
            return np.empty(0)
        return evaluate("boundary", field, tuple(x[self.ends] for x in self.points), t)

    def forcing(self, t: float) -> Coefficient:
        """The source and the pull of the exterior data, on the free nodes."""
        total: Coefficient = 0.0
        if self.problem.source is not None:
            total = evaluate("source", self.problem.source, self._free_points, t)
        for index, exterior_sum in enumerate(self._exterior_sums):
            axis = self.operator.axes[index]
            sides = exterior_sum.both_sides(partial(self._outside, index, t))
            left, right = (np.moveaxis(side, -1, index) for side in sides)
            pull = axis.weight * ((1 + axis.beta) * left + (1 - axis.beta) * right) / 2
            total = total + pull[self.free]
        return total

    def reaction(self, u: Array, t: float) -> Array:
        """The reaction on the free nodes. Overflow is left for Newton's method to report."""
        assert self.problem.reaction is not None
        with np.errstate(all="ignore"):
            return shaped("reaction", self.problem.reaction(u, *self._free_points, t), u.shape)

    def reaction_slope(self, u: Array, t: float) -> Array:
        """∂f/∂u by a difference away from zero, as a power u^p may exist on one side only."""
        step = 1e-7 * np.maximum(abs(u), 1e-3 * abs(u).max() or 1.0) * np.where(u < 0, -1, 1)
        with np.errstate(all="ignore"):
            return (self.reaction(u + step, t) - self.reaction(u, t)) / step

    @cached_property
    def _exterior_sums(self) -> list[ExteriorSum]:
        if self.problem.exterior is None:
            return []
        return [ExteriorSum(FarWeights(a.stencil, a.alpha), a.size) for a in self.operator.axes]

    def _outside(self, index: int, t: float, nodes: Array) -> Array:
        """The exterior data at `nodes` of one axis, with that axis last."""
        assert self.problem.exterior is not None
        coordinates = list(self.coordinates)
        coordinates[index] = coordinates[index][0] + self.spacings[index] * nodes
        data = evaluate("exterior", self.problem.exterior, _mesh(tuple(coordinates)), t)
        return np.moveaxis(data, index, -1)


def _nodes(domain: list[float], size: int, periodic: bool) -> tuple[Array, float]:
    return np.linspace(domain[0], domain[1], size, endpoint=not periodic, retstep=True)


def _mesh(coordinates: tuple[Array, ...]) -> tuple[Array, ...]:
    """Read-only coordinate arrays of the full shape, which take no memory of their own."""
    shape = tuple(map(len, coordinates))
    return tuple(np.broadcast_to(x, shape) for x in np.ix_(*coordinates))
