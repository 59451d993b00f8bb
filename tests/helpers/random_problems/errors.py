"""The true error of a solution of a random problem, measured through its method `at`."""

import numpy as np

from fracbc import Ends
from random_problems.statement import on_lattice

#: The fraction of the width that `solve` may leave out beside a singular edge of a box.
EDGE_MARGIN = 1e-6
#: The same beside a "no-flux-rl" end, where any error in the flux makes u unbounded.
UNBOUNDED_MARGIN = 1e-3
#: Of a long list of output times, only this many are compared.
MOST_TIMES = 20


def true_error(drawn, solution):
    """Return the largest error over max |u|, at the worst output time."""
    points = sample_points(drawn, solution)
    times = np.array(drawn.times or [0.0])
    chosen = np.unique(np.linspace(0, len(times) - 1, MOST_TIMES).round().astype(int))
    exact = np.array([drawn.exact(*points, t) for t in times[chosen]])
    errors = abs(solution.at(*points).reshape(-1, *exact.shape[1:])[chosen] - exact)
    axes = tuple(range(1, exact.ndim))
    return float((errors.max(axis=axes) / abs(exact).max(axis=axes)).max())


def sample_points(drawn, solution):
    """Return the open grid of points at which a solution is compared.

    Each axis has its ends and landmarks, points that approach those geometrically, some nodes and
    midpoints, the nodes at which |u| peaks, and random points.
    """
    nodes = solution.x if isinstance(solution.x, tuple) else (solution.x,)
    shape, rng = tuple(map(len, nodes)), np.random.default_rng(0)
    peaks = np.unravel_index(abs(solution.u).reshape(-1, np.prod(shape)).argmax(axis=1), shape)
    count, approaches = (80, 30) if len(nodes) == 1 else (15, 12)
    # The distances are denser at the large end, where a solution has most of its features.
    distances = 10 ** -(0.7 + 11.3 * np.linspace(0, 1, approaches) ** 1.5)
    offsets = np.concatenate([[0], distances, -distances])
    points = []
    for index, (axis, x) in enumerate(zip(drawn.problem.axes(bc=drawn.bc), nodes, strict=True)):
        first, last = axis["domain"]
        low, high = compared_range(axis, in_box=len(nodes) > 1)
        cells = rng.choice(len(x) - 1, min(count, len(x) - 1), replace=False)
        marks = np.add.outer([low, high, *drawn.landmarks[index]], (last - first) * offsets)
        found = [
            marks.ravel(),
            x[cells],
            (x[cells] + x[cells + 1]) / 2,
            x[peaks[index]],
            rng.uniform(first, last, count),
        ]
        found = np.unique(on_lattice(np.concatenate(found) / drawn.length) * drawn.length)
        points.append(found[(low <= found) & (found <= high)])
    return np.ix_(*points)


def compared_range(axis, in_box):
    """Return the part of an axis on which the tolerance holds."""
    (first, last), bc = axis["domain"], axis["bc"]
    margins = {"no-flux-rl": UNBOUNDED_MARGIN}
    if in_box and axis["alpha"] < 2:
        margins |= {"dirichlet": EDGE_MARGIN, "no-flux": EDGE_MARGIN}
    ends = (bc.left, bc.right) if isinstance(bc, Ends) else (bc, bc)
    left, right = (margins.get(end, 0.0) * (last - first) for end in ends)
    return first + left, last - right
