"""Covering a mask by overlapping boxes."""

import numpy as np
import pytest

from fracbc.linalg.spectral.cover import covering_boxes


def test_an_l_shape_is_two_rectangles():
    mask = np.ones((5, 7), bool)
    mask[2:, 4:] = False
    assert list(covering_boxes(mask)) == [np.s_[0:5, 0:4], np.s_[0:2, 0:7]]


@pytest.mark.parametrize("shape", [(9,), (6, 7), (4, 3, 5)])
@pytest.mark.parametrize("seed", range(3))
def test_the_boxes_fill_the_mask_and_any_two_neighbours_share_one(shape, seed):
    mask = np.random.default_rng(seed).random(shape) < 0.7
    boxes = list(covering_boxes(mask))
    members = np.zeros((len(boxes), *shape), bool)
    for member, box in zip(members, boxes, strict=True):
        member[box] = True
    assert np.array_equal(members.any(axis=0), mask)
    for axis in range(len(shape)):
        lines, of_boxes = np.moveaxis(mask, axis, -1), np.moveaxis(members, axis + 1, -1)
        shared = (of_boxes[..., 1:] & of_boxes[..., :-1]).any(axis=0)
        assert np.array_equal(shared, lines[..., 1:] & lines[..., :-1])
