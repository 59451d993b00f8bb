"""A jump in a function is located to the last digit."""

import numpy as np
import pytest

from fracbc.problems.discontinuities import exact_jumps, locate_jumps

POINTS = np.linspace(-1, 1.1, 200)


def jumps_of(function, points=POINTS):
    return exact_jumps(function, points, locate_jumps(function, points, function(points), 10))


@pytest.mark.parametrize("c", [0.0, 0.37, -0.5, 1e-3])
@pytest.mark.parametrize("below", [np.less, np.less_equal])
def test_a_jump_at_a_short_decimal_is_found_whichever_side_owns_it(below, c):
    assert jumps_of(lambda x: np.sin(x) + below(x, c)).tolist() == [c]


@pytest.mark.parametrize("origin", [0.0, 1e6])
def test_several_jumps_at_arbitrary_floats_are_found(rng, origin):
    edges = origin + np.linspace(-0.8, 0.8, 5) + rng.uniform(-0.1, 0.1, 5)
    found = jumps_of(lambda x: 1.0 * edges.searchsorted(x, "right"), origin + POINTS)
    assert found.tolist() == edges.tolist()
