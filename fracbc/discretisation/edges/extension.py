"""Carrying a smooth function a few nodes past the edge of the part where it is known."""

import itertools

import numpy as np

from fracbc.checks import Array
from fracbc.deadline import require_time

_REACH = 2
_ANCHORS_AT_ONCE = 4096
#: How much more a zero on the edge counts than a value at a node.
_ON_THE_EDGE = 1e4


def extended(
    values: Array, known: Array, layers: int, ridge: float, zeros: tuple[Array, Array] | None = None
) -> tuple[Array, Array]:
    """`values` with quadratics in place of those not `known`; and each node's distance, in cells,
    from those that are. After so many `layers` the values are the smallest of those before.

    Each quadratic is fitted around the nearest known node. `ridge` damps what few nodes leave open.
    `zeros` holds some known nodes, and for each the offsets (or infinity) at which it must vanish.
    """
    from scipy import ndimage

    distances, nearest = ndimage.distance_transform_edt(~known, return_indices=True)
    band = ndimage.maximum_filter(known, 2 * layers + 1) & ~known
    anchors, owner = np.unique(
        np.ravel_multi_index(nearest[:, band], known.shape), return_inverse=True
    )
    nodes = np.column_stack(np.unravel_index(anchors, known.shape))
    offsets = np.full((len(anchors), 0, known.ndim), np.inf)
    if zeros is not None:
        offsets = zeros[1][np.searchsorted(np.ravel_multi_index(zeros[0].T, known.shape), anchors)]
    padded, present = np.pad(np.where(known, values, 0), _REACH), np.pad(known, _REACH)
    blocks = np.array_split(np.arange(len(nodes)), len(nodes) // _ANCHORS_AT_ONCE + 1)
    fits = np.concatenate([_fits(padded, present, nodes[b], offsets[b], ridge) for b in blocks])
    whole = values.copy()
    whole[band] = (_monomials(np.argwhere(band) - nodes[owner]) * fits[owner]).sum(axis=1)
    whole[~(band | known)] = whole[band].min()
    return whole, distances


def _fits(padded: Array, present: Array, nodes: Array, zeros: Array, ridge: float) -> Array:
    require_time()
    window = np.array(list(itertools.product(range(-_REACH, _REACH + 1), repeat=padded.ndim)))
    around = tuple(np.moveaxis(nodes[:, None] + window + _REACH, -1, 0))
    terms, weights = _monomials(window), present[around] / (0.5 + (window**2).sum(axis=1)) ** 2
    normal = np.tensordot(weights, terms[:, :, None] * terms[:, None, :], 1)
    exists = np.isfinite(zeros).all(axis=-1, keepdims=True)
    on_the_edge = exists * _monomials(np.where(exists, zeros, 0))
    normal += _ON_THE_EDGE * on_the_edge.mT @ on_the_edge
    normal += np.diag([0] + [ridge] * (terms.shape[1] - 1))
    return np.linalg.solve(normal, ((weights * padded[around]) @ terms)[..., None])[..., 0]


def _monomials(offsets: Array) -> Array:
    """1, then the linear and the quadratic terms."""
    factors = np.concatenate([np.ones((*offsets.shape[:-1], 1)), offsets], axis=-1)
    first, second = np.triu_indices(factors.shape[-1])
    return factors[..., first] * factors[..., second]
