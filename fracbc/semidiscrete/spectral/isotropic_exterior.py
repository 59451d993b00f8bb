"""The contribution of the exterior data to the fractional Laplacian on spectral elements.

The operator's meshes go on beyond the Dirichlet ends. The contribution is the operator applied to
the array that is the data g out there, and zero in the box.

A function is projected on those elements, and not sampled at their nodes. What counts is its
integral against the kernel, which is smooth on each of them. So they need not resolve g, and only
the quadrature of the projection has to.
"""

from collections.abc import Callable
from functools import lru_cache, reduce

import numpy as np
from scipy import sparse

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import AxisBasis, Matrix, along, scaled_rows
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.laplacian.operator import TensorLaplacian
from fracbc.problems.fields import Sampler, grid_points
from fracbc.problems.signatures import may_vary_in_time
from fracbc.semidiscrete.spectral.grid import SpectralGrid


def exterior_laplacian(
    grid: SpectralGrid, laplacian: TensorLaplacian
) -> Callable[[float], Array] | None:
    """(-Δ)^(α/2) of the data beyond the box, at all nodes, as a function of time; or None."""
    data, axes = grid.problem.exterior, laplacian.axes
    is_continued = [axis.whole is not basis for axis, basis in zip(axes, grid.bases, strict=True)]
    if data is None or not any(is_continued):
        return None
    varies, own = may_vary_in_time(data, len(axes)), tuple(axis.own for axis in axes)
    if callable(data):
        on_whole = _projected(data, grid, [axis.whole for axis in axes], is_continued)

    @lru_cache(1)
    def at(t: float) -> Array:
        values = on_whole(t) if callable(data) else np.full([len(a.whole.nodes) for a in axes], data)
        values[own] = 0
        return laplacian.apply_to_whole(values)

    return lambda t: at(t if varies else 0.0)


def _projected(
    data: Callable, grid: SpectralGrid, bases: list[AxisBasis], is_continued: list[bool]
) -> Callable[[float], Array]:
    """The projection on the `bases` of the function that is `data` beyond the box, and else 0."""
    points, matrices = zip(*map(lambda b, c: b.projection(c), bases, grid.method.cuts), strict=True)
    is_beyond = [
        ((x < basis.domain[0]) | (basis.domain[1] < x)) & continued
        for x, basis, continued in zip(points, bases, is_continued, strict=True)
    ]
    outside = reduce(np.logical_or.outer, is_beyond)
    window = tuple(slice(*x.searchsorted(b.domain)) for x, b in zip(points, bases, strict=True))
    sampler = Sampler("exterior", data, grid_points(points), (outside,), window=window)

    def projected(t: float) -> Array:
        values = np.zeros(outside.shape)
        values[outside] = sampler(t)
        for axis, matrix in enumerate(matrices):
            values = along(matrix, values, axis)
        return values

    return projected
