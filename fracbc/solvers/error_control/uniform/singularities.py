"""Where a solution is singular, and the order of convergence that this allows.

Where u departs from a smooth function like distance^p, the error on equally spaced nodes has at
most the order p. It is concentrated near that place, and is far smaller elsewhere.
"""

import math
import statistics
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array
from fracbc.problems.fields import Points
from fracbc.problems.pulse import Pulse
from fracbc.problems.shapes import Shape
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.grids import GridSolution

#: u is unbounded at a Riemann-Liouville no-flux boundary, so the error is not measured within this
#: fraction of the domain of one.
_UNMEASURED_FRACTION = 1e-3
#: The error is also measured at up to about this many points beside the boundary of a shape, whose
#: distances from it span this range, as fractions of its width.
_POINTS_BESIDE, _NEAREST, _FARTHEST = 40_000, 1e-6, 1e-2
#: A node is far from a singularity if it is this fraction of the domain's mean width away from it.
_FAR = 0.05
#: A point of the boundary is tested for a corner on a sphere, whose radius is this fraction of the
#: distance that counts as far. The sphere is sampled in about this many directions.
_SPHERE_RADIUS, _DIRECTIONS = 0.2, 200
#: At a smooth boundary, half of that sphere is inside. At a corner, the fraction differs from a
#: half by more than this, which in the plane is a turn of 18°.
_LEAST_TURN = 0.05


def highest_order(task: Task) -> float:
    """The highest order of convergence that the task's singularities allow in the maximum norm."""
    problem, alphas = task.problem, [axis["alpha"] for axis in task.axes]
    orders = [2.0]
    if problem.operator == "laplacian" and any("dirichlet" in pair for pair in task.ends):
        # The interpolant follows distance^(α/2), and the next term is distance^(1 + α/2).
        orders.append(1 + alphas[0] / 2)
    if _has_point_source(task):
        # That is the singularity of Green's function, which is unbounded in several dimensions.
        orders.append(min(alphas) - len(alphas))
    if problem.conservative:
        # A jump inside the flux makes a cusp like distance^(α-1).
        per_axis = zip(alphas, task.surveys, strict=True)
        orders += [alpha - 1 for alpha, survey in per_axis if survey.has_jump_in_operator]
    return float(min(orders))


def cusp_height(task: Task, grid: GridSolution) -> float:
    """A bound on how far u rises above its interpolant at a point source on a line, over max |u|.

    That may lie between the nodes of every grid, where no comparison of them sees it. The cusp is
    like distance^p with p = α - 1, so its height is below S / (2 (2^p - 1)), where S is the sum of
    the second differences at the two nodes around it.
    """
    power = task.axes[0]["alpha"] - 1
    if not (_has_point_source(task) and len(task.axes) == 1 and power > 0):
        return 0.0
    u = grid.u if grid.times is None else grid.u[grid.times > 0]
    around = grid.axes[0].searchsorted(pulse_positions(task)) + np.arange(-2, 2)
    values = u.take(around, axis=1, mode="wrap" if grid.interpolant.periods[0] else "clip")
    bends = abs(np.diff(values, 2)).sum(axis=-1).max(axis=-1)
    sizes = np.maximum(abs(u).max(axis=1), np.finfo(float).tiny)
    return float(np.max(bends / sizes, initial=0) / (2 * (2**power - 1)))


def measured_nodes(task: Task, grid: GridSolution) -> Array:
    """The mask of the nodes at which the error counts."""
    unbounded = [
        np.compress(np.equal(pair, "no-flux-rl"), axis["domain"])
        for axis, pair in zip(task.axes, task.ends, strict=True)
    ]
    margins = [
        _UNMEASURED_FRACTION * np.ptp(axis["domain"]) * (axis["alpha"] < 2) for axis in task.axes
    ]
    return _is_far_from_planes(grid, unbounded, margins)


def points_beside_boundary(task: Task) -> Points:
    """Points just inside a polygon or a region, at distances of all sizes from its boundary.

    A grid knows that boundary only approximately, and rounds off its corners. Since u rises like
    distance^(α/2), the error is largest in the sliver between the two, which holds hardly a node.
    """
    shape = task.problem.domain
    if not isinstance(shape, Shape):
        return tuple(np.empty((len(task.axes), 0)))
    rng, outline = np.random.default_rng(0), shape.outline()
    origins = outline.repeat(math.ceil(_POINTS_BESIDE / max(len(outline), 1)), axis=0)
    distances = np.exp(rng.uniform(np.log(_NEAREST), np.log(_FARTHEST), (len(origins), 1)))
    points = origins + np.ptp(shape.box, axis=1) * distances * _directions(*origins.shape)
    return tuple(points[_is_inside(shape, points)].T)


def nodes_far_from_singularities(
    task: Task, grid: GridSolution, corners: Array
) -> Iterator[tuple[str, Array]]:
    """Ever smaller masks of the nodes, each with words that say where these lie.

    `corners` is the result of `points_at_corners`.
    """
    from scipy.spatial import KDTree

    far = _far_distance(task)
    nodes = np.stack(np.meshgrid(*grid.axes, indexing="ij"), axis=-1)

    def is_far_from(points: Array, distance: float) -> Array:
        return np.isinf(KDTree(points).query(nodes, distance_upper_bound=distance)[0])

    places = {}
    if pulses := pulse_positions(task):
        places["the Pulse"] = is_far_from(np.array(pulses), far)
    jumps = [survey.jumps for survey in task.surveys]
    if any(survey.has_jump_in_operator and len(survey.jumps) for survey in task.surveys):
        places["the jumps"] = _is_far_from_planes(grid, jumps, [far] * len(jumps))
    shape, layer = task.problem.domain, grid.interpolant.layer
    if not isinstance(shape, Shape):
        faces = [axis["domain"] for axis in task.axes]
        places["the boundary"] = _is_far_from_planes(grid, faces, [far] * len(faces))
    elif layer is not None:
        # The points that are found reach up to the sphere's radius from the corner itself.
        if len(corners):
            places["the corners"] = is_far_from(corners, (1 - _SPHERE_RADIUS) * far)
        places["the boundary"] = is_far_from(nodes[layer.nodal_profile <= 0], far)
    mask = np.ones(nodes.shape[:-1], bool)
    names: list[str] = []
    for name, is_far in places.items():
        # The corners are part of the boundary, which comes after them.
        mask, names = mask & is_far, [*(n for n in names if n != "the corners"), name]
        if mask.any():
            yield f"Farther than {far:.2g} from {' and '.join(names)}", mask


def _has_point_source(task: Task) -> bool:
    """Whether there is a point source. Under memory, an initial pulse lingers and acts as one."""
    problem = task.problem
    return isinstance(problem.source, Pulse) or (
        problem.has_memory and isinstance(problem.initial, Pulse)
    )


def pulse_positions(task: Task) -> list[tuple[float, ...]]:
    """The positions of a point source and of an initial point mass, as far as there are any."""
    fields = task.problem.source, task.problem.initial
    return [field.point(len(task.axes)) for field in fields if isinstance(field, Pulse)]


def _is_far_from_planes(
    grid: GridSolution, positions: Sequence[ArrayLike], distances: Sequence[float]
) -> Array:
    """The mask of the nodes that along each axis keep that axis's distance from its `positions`."""
    per_axis = zip(grid.axes, positions, distances, strict=True)
    masks = [(abs(x[:, None] - planes) >= least).all(axis=1) for x, planes, least in per_axis]
    return reduce(np.logical_and.outer, masks)


def points_at_corners(task: Task) -> Array:
    """The points of a shape's outline that lie close to a corner, or to an edge in 3D."""
    shape = task.problem.domain
    if not isinstance(shape, Shape) or len(task.axes) == 1:
        return np.empty((0, len(task.axes)))
    outline, radius = shape.outline(), _SPHERE_RADIUS * _far_distance(task)
    # Opposite directions come in pairs, so that any plane through the centre splits them equally.
    steps = radius * _directions(_DIRECTIONS // 2, outline.shape[1])
    is_inside = _is_inside(shape, outline[:, None] + np.concatenate([steps, -steps]))
    return outline[abs(is_inside.mean(axis=1) - 0.5) > _LEAST_TURN]


def _far_distance(task: Task) -> float:
    return _FAR * statistics.geometric_mean(np.ptp(axis["domain"]) for axis in task.axes)


def _directions(count: int, dimension: int) -> Array:
    """Unit vectors, one per row, that are spread at random but are the same at every call."""
    vectors = np.random.default_rng(1).normal(size=(count, dimension))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _is_inside(shape: Shape, points: Array) -> Array:
    """The mask of the `points[…, axis]` that lie inside the shape."""
    lower, upper = np.transpose(shape.box)
    # A region need not be defined outside its box.
    is_inside = ((lower < points) & (points < upper)).all(axis=-1)
    is_inside[is_inside] = shape.contains(tuple(points[is_inside].T))
    return is_inside
