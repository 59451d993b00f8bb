"""The `Space` of one stencil an axis, on equally spaced nodes."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial, reduce

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient, PerAxis
from fracbc.discretisation.axis import checked_axis, condition
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.far_weights import FarWeights
from fracbc.discretisation.operators import Operator, shifted_system
from fracbc.evolution.exterior import ExteriorSum
from fracbc.evolution.fields import Field, Index, Points, evaluate, finite, mesh, shaped
from fracbc.evolution.options import Conditions, Stencils
from fracbc.evolution.problem import Problem
from fracbc.evolution.space import Doubt, LinearMap
from fracbc.evolution.uniform import pitfalls
from fracbc.evolution.uniform.extension import extends
from fracbc.evolution.uniform.stability import stiffness
from fracbc.evolution.user_function import UserFunction
from fracbc.linalg.inverse import factorise, inverse


class UniformSpace:
    def __init__(
        self,
        problem: Problem,
        size: PerAxis[int],
        bc: Conditions,
        tail: PerAxis[str],
        stencil: Stencils,
    ) -> None:
        settings = problem.axes(size=size, bc=bc, tail=tail, stencil=stencil)
        shape = tuple(checks.integer("size", s["size"], 3) for s in settings)
        grids = [
            _nodes(s["domain"], n, condition(s["bc"]).periodic)
            for s, n in zip(settings, shape, strict=True)
        ]
        self.coordinates = tuple(grid[0] for grid in grids)
        self._spacings = tuple(float(grid[1]) for grid in grids)

        axes = []
        for s, n, spacing in zip(settings, shape, self._spacings, strict=True):
            beta = self._coefficient("beta", s["beta"], -1, 1)
            axis = checked_axis(shape, s["alpha"], n, s["bc"], beta, s["tail"], s["stencil"])
            diffusivity = self._coefficient("diffusivity", s["diffusivity"], 0, np.inf)
            if problem.exterior is not None:
                if axis.bc != CONDITIONS["dirichlet"]:
                    raise ValueError(f"a problem with exterior needs bc 'dirichlet', got {bc!r}")
                axis = replace(axis, tail="infinite")
            axes.append(replace(axis, weight=diffusivity / spacing**axis.alpha))
        self._operator = Operator(axes)
        self._axes = self._operator.axes

        self._pinned = problem.end_values is not None
        self.free: Index = self._operator.inner if self._pinned else ...
        self._free_operator = self._operator.interior() if self._pinned else self._operator
        outside = problem.exterior
        self._exterior = UserFunction("exterior", outside) if callable(outside) else outside

    def _coefficient(self, name: str, field: Field, low: float, high: float) -> Coefficient:
        if isinstance(field, float):
            return field
        values = evaluate(name, field, mesh(self.coordinates))
        return checks.coefficient(name, values, values.shape, low, high)

    def product(self, u: Array) -> Array:
        return self._operator.apply(u)[self.free]

    def system(self, shift: Coefficient, scale: float) -> LinearMap:
        return shifted_system(self._free_operator, shift, scale).apply

    def solver(self, shift: Coefficient, scale: float, *, reused: bool = True) -> LinearMap:
        invert = factorise if reused else inverse
        return invert(shifted_system(self._free_operator, shift, scale)).apply

    def stiffness(self) -> float:
        return sum(map(stiffness, self._free_operator.axes))

    def forcing(self, t: float) -> Coefficient:
        total: Coefficient = 0.0
        for index, exterior_sum in enumerate(self._exterior_sums):
            axis = self._axes[index]
            sides = exterior_sum.both_sides(partial(self._outside, index, t))
            left, right = (np.moveaxis(side, -1, index) for side in sides)
            pull = axis.weight * ((1 + axis.beta) * left + (1 - axis.beta) * right) / 2
            total = total + pull[self.free]
        return total

    @cached_property
    def _exterior_sums(self) -> list[ExteriorSum]:
        if self._exterior is None:
            return []
        return [ExteriorSum(FarWeights(a.stencil, a.alpha), a.size) for a in self._axes]

    def _outside(self, index: int, t: float, nodes: Array) -> Array:
        """The exterior data at `nodes` of one axis, with that axis last."""
        coordinates = list(self.coordinates)
        coordinates[index] = coordinates[index][0] + self._spacings[index] * nodes
        points, field = mesh(tuple(coordinates)), self._exterior
        values = field(points, t) if callable(field) else np.asarray(field)
        data = finite("exterior", shaped("exterior", values, points[0].shape), points, t)
        return np.moveaxis(data, index, -1)

    def doubts(self) -> list[Doubt]:
        return pitfalls.doubts(self._axes, free_ends=not self._pinned)

    def jumps(self) -> Array:
        if self._pinned and self._exterior is None:
            return pitfalls.jumps(self._operator)
        return np.zeros(self._operator.grid, bool)

    def weights(self) -> Array:
        lines = [np.full(a.size, h) for a, h in zip(self._axes, self._spacings, strict=True)]
        for axis, line in zip(self._axes, lines, strict=True):
            if not axis.bc.periodic:
                line[[0, -1]] /= 2
        return reduce(np.multiply.outer, lines)

    def depths(self) -> Array:
        positions = (np.arange(a.size) / (a.size - (not a.bc.periodic)) for a in self._axes)
        return reduce(np.minimum.outer, (0.5 - abs(position - 0.5) for position in positions))

    def mean_spacing(self) -> float:
        return float(np.prod(self._spacings) ** (1 / len(self._spacings)))

    def finer_size(self) -> tuple[int, ...]:
        return tuple(2 * axis.size - (not axis.bc.periodic) for axis in self._axes)

    def is_true_extension(self, solution: Callable[[Points], Array]) -> bool:
        return self._exterior is not None or all(
            extends(axis, index, self.coordinates, self._spacings[index], solution)
            for index, axis in enumerate(self._axes)
        )


def _nodes(domain: list[float], size: int, periodic: bool) -> tuple[Array, float]:
    return np.linspace(domain[0], domain[1], size, endpoint=not periodic, retstep=True)
