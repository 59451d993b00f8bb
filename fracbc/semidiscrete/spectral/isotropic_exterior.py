"""The contribution of the exterior data to the fractional Laplacian on spectral elements.

The operator's meshes go on beyond the Dirichlet ends. The contribution is the operator applied to
the array that is the data g out there, and zero in the box.

A function is projected on those elements, and not sampled at their nodes. What counts is its
integral against the kernel, which is smooth on each of them. So they need not resolve g, and only
the quadrature of the projection has to.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
from scipy import sparse

from fracbc.checks import Array
from fracbc.deadline import check_deadline
from fracbc.discretisation.spectral.basis import AxisBasis, Matrix, along, scaled_rows
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.laplacian.operator import TensorLaplacian
from fracbc.discretisation.spectral.positions import between, rounded, separation
from fracbc.discretisation.spectral.reference import MAX_DEGREE, tables
from fracbc.problems.fields import Field, Sampler, grid_points
from fracbc.problems.signatures import may_vary_in_time
from fracbc.semidiscrete.spectral.grid import SpectralGrid
from fracbc.semidiscrete.spectral.superposition import STRIDE, Superposition

#: A panel has this many more Gauss points than the degree of its element. That degree reflects both
#: the tolerance and how much the data counts so far away.
_EXTRA_POINTS = 2
#: The data is evaluated at about this many points at once, to bound the memory.
_POINTS_AT_ONCE = 1_000_000


def exterior_laplacian(
    grid: SpectralGrid, laplacian: TensorLaplacian
) -> Callable[[float], Array] | None:
    """(-Δ)^(α/2) of the data beyond the box, at all nodes, as a function of time; or None."""
    data, bases = grid.problem.exterior, [axis.whole for axis in laplacian.axes]
    continued = [index for index, basis in enumerate(bases) if basis is not grid.bases[index]]
    if data is None or not continued:
        return None
    cuts = grid.method.cuts or (np.empty(0),) * len(bases)
    projection = _Projection(data, bases, cuts, continued) if callable(data) else None

    def at(t: float) -> Array:
        values = projection(t) if projection else np.full([len(b.nodes) for b in bases], data)
        values[*(axis.own for axis in laplacian.axes)] = 0
        return laplacian.apply_to_whole(values)

    if projection and may_vary_in_time(data, len(bases)):
        return Superposition(at, projection.sample)
    constant = cache(at)
    return lambda t: constant(0.0)


class _Projection:
    """The projection on the `bases` of the `data` beyond the ends of the `continued` axes.

    The data is smooth between any two of each axis's `cuts`. Call this with the time.
    """

    def __init__(
        self, data: Field, bases: Sequence[AxisBasis], cuts: Sequence[Array], continued: list[int]
    ) -> None:
        points, matrices = zip(*map(_quadrature, bases, cuts), strict=True)
        self._shape = [len(basis.nodes) for basis in bases]
        self._blocks, self._sparse_samplers = [], []
        for block in _blocks_outside(points, bases, continued):
            coordinates = tuple(x[part] for x, part in zip(points, block, strict=True))
            sampler = Sampler("exterior", data, grid_points(coordinates), lenient=True)
            sparse_points = grid_points(tuple(x[::STRIDE] for x in coordinates))
            self._sparse_samplers.append(Sampler("exterior", data, sparse_points, lenient=True))
            columns = [matrix[:, part] for matrix, part in zip(matrices, block, strict=True)]
            # Along the first axis, a block touches only a few rows.
            rows = np.flatnonzero(abs(columns[0]).sum(axis=1))
            self._blocks.append((sampler, rows, [columns[0][rows], *columns[1:]]))

    def __call__(self, t: float) -> Array:
        projected = np.zeros(self._shape)
        for sampler, rows, matrices in self._blocks:
            check_deadline()
            # Harmless overflow is common so far away, as in 1 / cosh(x).
            with np.errstate(all="ignore"):
                values = sampler(t)
            for axis, matrix in enumerate(matrices):
                values = along(matrix, values, axis)
            projected[rows] += values
        return projected

    def sample(self, t: float) -> Array:
        """The data at a few points, of which each product of panels has at least one."""
        with np.errstate(all="ignore"):
            return np.concatenate([sampler(t).ravel() for sampler in self._sparse_samplers])


def _blocks_outside(
    points: Sequence[Array], bases: Sequence[AxisBasis], continued: list[int]
) -> Iterator[tuple[slice | Array, ...]]:
    """Disjoint tensor blocks of the `points`, which hold all those that lie outside the box."""
    indices = [np.arange(len(x)) for x in points]
    for axis in continued:
        before, within, after = np.split(
            indices[axis], points[axis].searchsorted(bases[axis].domain)
        )
        block = [*indices[:axis], np.append(before, after), *indices[axis + 1 :]]
        count = math.ceil(math.prod(map(len, block)) / _POINTS_AT_ONCE)
        for slab in np.array_split(block[0], min(count, len(block[0]))):
            yield slab, *block[1:]
        indices[axis] = within


def _quadrature(basis: AxisBasis, cuts: Array) -> tuple[Array, Matrix]:
    """As `AxisBasis.projection`, but with fewer points in the many elements of a low degree."""
    if not isinstance(basis, ElementMesh):
        return basis.projection(cuts)
    edges = np.union1d(basis.edges, cuts[(basis.edges[0] < cuts) & (cuts < basis.edges[-1])])
    degrees = basis.degrees[basis.edges.searchsorted(edges[:-1], "right") - 1]
    counts = np.minimum(degrees + _EXTRA_POINTS, MAX_DEGREE)
    left, right, is_used = (
        edges[:-1, None],
        edges[1:, None],
        np.arange(MAX_DEGREE) < counts[:, None],
    )
    points = between(left, right, tables().gauss_points[counts])[is_used]
    weights = (separation(left, right) * tables().gauss_weights[counts])[is_used]
    loads = scaled_rows(weights, basis.interpolation(points)).T
    return rounded(points, edges), sparse.csr_array(scaled_rows(1 / basis.weights, loads))
