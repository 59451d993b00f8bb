"""(-Δ)^(α/2) of ρ^(α/2) at every node, from its values at a few.

It is smooth up to a smooth edge. So it is computed on a coarse grid and interpolated to ever finer
ones, and computed anew only around the nodes at which the last interpolation proved poor.
"""

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.edges.extension import extended
from fracbc.discretisation.edges.rays import Rays
from fracbc.discretisation.edges.torsion import Torsion

#: The most cells a side of the first grid, by the number of axes; and the most nodes that a later
#: one computes.
_FIRST_CELLS, _MOST_NODES = {1: 64, 2: 12, 3: 6}, 1000
_SHORT_RIM = 400
#: A miss matters if its effect on a solution exceeds this times (spacing / radius)².
_MATTERS = 0.5
#: So does a miss in ρ above this times the share of the box that a cell spans.
_SURPRISING = 0.1
#: Rays start at least this share of a cell from the edge, where the spline's own error is small.
_SHALLOWEST = 0.02


def image(torsion: Torsion, alpha: float) -> Array:
    """The image, and then its moment along each axis. They mean nothing outside the shape."""
    from scipy import ndimage

    cut, axes = torsion.cut, torsion.nodal.ndim
    cells = np.subtract(cut.inside.shape, 1)
    radius = np.sqrt(2 * axes * torsion.nodal.max())
    allowed = _MATTERS * (cut.spacings.max() / radius) ** 2
    strides = 2 ** np.ceil(np.log2(cells / _FIRST_CELLS[axes])).clip(0).astype(int)
    fineness = int(np.clip(1.3 * np.sqrt(cells.max()), 10, 36))
    values = misses = np.empty(0)
    coarser = None
    while True:
        level = tuple(slice(None, None, stride) for stride in strides)
        inside, rho = cut.inside[level], torsion.nodal[level]
        if coarser is None or not cut.inside[coarser].any():
            values, urgency = np.zeros((1 + axes, *inside.shape)), np.full(inside.shape, np.inf)
        else:
            known = cut.inside[coarser]
            values = np.array([_refined(part, known, inside.shape) for part in values])
            urgency = _repeated(ndimage.maximum_filter(misses, 2), inside.shape)
            # Where ρ itself cannot be foreseen, the coarser grid has missed a part of the shape.
            surprise = abs(_refined(torsion.nodal[coarser], known, inside.shape) - rho) / rho.max()
            urgency = np.maximum(
                urgency, allowed * surprise / (_SURPRISING * (strides / cells).max())
            )
        # Beside the edge a value is extrapolated, which on a coarse grid may go wrong unseen.
        rim = inside & ~ndimage.binary_erosion(inside)
        urgency[rim & (rim.sum() <= _SHORT_RIM)] = np.inf
        wanted = np.argwhere(inside & (urgency > allowed))
        most = _MOST_NODES if coarser is not None else None
        wanted = wanted[np.argsort(-urgency[*wanted.T], kind="stable")[:most]]
        misses = np.zeros(inside.shape)
        if len(wanted):
            exact = _at_nodes(torsion, Rays(torsion, alpha, fineness), wanted * strides)
            typical = np.median(abs(exact[0]))
            reach = ((strides * cut.spacings).max() / radius) ** alpha
            gaps = abs(exact - values[:, *wanted.T])
            misses[*wanted.T] = (gaps[0] + gaps[1:].sum(axis=0) / radius) / typical * reach
            values[:, *wanted.T] = exact
        if strides.max() == 1:
            return values
        coarser, strides = level, np.maximum(strides // 2, 1)


def _at_nodes(torsion: Torsion, rays: Rays, nodes: Array) -> Array:
    cut, rho = torsion.cut, torsion.spline
    points = np.array(cut.positions(nodes))
    # In a cell, along each axis.
    slopes = rho.gradient(points) * cut.spacings[:, None]
    steepness = np.maximum(np.linalg.norm(slopes, axis=0), np.finfo(float).tiny ** 0.5)
    shifts = (_SHALLOWEST - rho(points) / steepness).clip(0, 1)
    points += shifts * slopes / steepness * cut.spacings[:, None]
    # A node in a tip that the spline has rounded off gets the value of the others.
    values, within = np.zeros((1 + len(points), len(nodes))), rho(points) > 0
    if within.any():
        values[:, within] = rays.image(points[:, within])
        values[:, ~within] = np.median(values[:, within], axis=1, keepdims=True)
    return values


def _refined(values: Array, known: Array, shape: tuple[int, ...]) -> Array:
    """By cubics, on the grid with half the spacing along each axis where `shape` is larger."""
    fine = extended(np.pad(values, 2), np.pad(known, 2), 3, 1e-6)[0]
    for axis, size in enumerate(shape):
        v = fine.swapaxes(axis, -1)
        nodes, between = (
            v[..., 2:-2],
            (9 * (v[..., 2:-2] + v[..., 3:-1]) - v[..., 1:-3] - v[..., 4:]) / 16,
        )
        if size > known.shape[axis]:
            nodes = np.stack([nodes, between], axis=-1).reshape(*nodes.shape[:-1], -1)[..., :size]
        fine = nodes.swapaxes(axis, -1)
    return fine


def _repeated(values: Array, shape: tuple[int, ...]) -> Array:
    """The entry for the cell before each node goes to the nodes of that cell."""
    for axis, size in enumerate(shape):
        if size > values.shape[axis]:
            values = values.take((np.arange(size) + 1) // 2, axis, mode="clip")
    return values
