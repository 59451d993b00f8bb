"""Covering a set of nodes of a tensor grid by boxes that overlap as much as they can.

An L-shape, for example, is the union of two rectangles that share its corner square.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import TypeAlias

import numpy as np

from fracbc.checks import Array

Box: TypeAlias = tuple[slice, ...]


def covering_boxes(mask: Array) -> Iterator[Box]:
    """Boxes within `mask`, such that each unbroken line of its nodes lies wholly in one of them.

    None of the boxes can be extended in any direction.
    """
    # Neighbouring slices that are equal are merged, which leaves a small grid of cells.
    cuts = [_changes(mask, axis) for axis in range(mask.ndim)]
    cells = mask[np.ix_(*(cut[:-1] for cut in cuts))]
    found: list[Box] = []
    for order in permutations(range(mask.ndim)):
        is_covered = np.zeros(cells.shape, bool)
        for cell in np.argwhere(cells).tolist():
            if not is_covered[*cell]:
                box = _grown(cells, cell, order)
                is_covered[box] |= _holds_whole_lines(cells, box, order[0])
                if box not in found:
                    found.append(box)
                    pairs = zip(cuts, box, strict=True)
                    yield tuple(slice(*cut[[p.start, p.stop]].tolist()) for cut, p in pairs)


def _changes(mask: Array, axis: int) -> Array:
    """The indices along `axis` at which the mask changes, and the two ends."""
    slices = np.moveaxis(mask, axis, 0).reshape(mask.shape[axis], -1)
    return np.flatnonzero(np.r_[True, (slices[1:] != slices[:-1]).any(axis=1), True])


def _grown(cells: Array, cell: list[int], order: tuple[int, ...]) -> Box:
    """The box that grows from `cell` as far as it can along each axis, in this `order`."""
    box = [slice(index, index + 1) for index in cell]
    for axis in order:
        box[axis] = slice(None)
        others = tuple(other for other in order if other != axis)
        gaps = np.r_[-1, np.flatnonzero(~cells[*box].all(axis=others)), cells.shape[axis]]
        after = gaps.searchsorted(cell[axis])
        box[axis] = slice(int(gaps[after - 1]) + 1, int(gaps[after]))
    return tuple(box)


def _holds_whole_lines(cells: Array, box: Box, axis: int) -> Array:
    """The mask of the box's lines along `axis` that do not go on beyond it at either end."""
    margins = [(int(other == axis),) * 2 for other in range(cells.ndim)]
    lines = np.pad(cells, margins)[*box[:axis], :, *box[axis + 1 :]]
    beyond = lines.take([box[axis].start, box[axis].stop + 1], axis)
    return np.asarray(~beyond.any(axis, keepdims=True))
