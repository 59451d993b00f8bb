"""Where a solution is singular, and the order of convergence that this allows.

Where u departs from a smooth function like distance^p, the error on equally spaced nodes has at
most the order p. It is concentrated near that place, and is far smaller elsewhere.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.conditions import end_names
from fracbc.problems.pulse import Pulse
from fracbc.problems.shapes import Shape
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.grids import GridSolution

#: u is unbounded at a Riemann-Liouville no-flux boundary, so the error is not measured within this
#: fraction of the domain of one.
_UNMEASURED_FRACTION = 1e-3
#: A node is far from a singularity if it is this fraction of the domain's least width away from it.
_FAR = 0.05
#: A point of the boundary is tested for a corner on a sphere, whose radius is this fraction of the
#: distance that counts as far. The sphere is sampled in about this many directions.
_PROBE_RADIUS, _DIRECTIONS = 0.2, 200
#: At a smooth boundary, half of that sphere is inside. At a corner, the fraction differs from a
#: half by more than this, which in the plane is a turn of 18°.
_LEAST_TURN = 0.05


def highest_order(task: Task) -> float:
    """The highest order of convergence that the task's singularities allow in the maximum norm."""
    problem, alphas = task.problem, [axis["alpha"] for axis in task.axes]
    orders = [2.0]
    if problem.operator == "laplacian" and any(
        "dirichlet" in end_names(axis["bc"]) for axis in task.axes
    ):
        # The interpolant follows distance^(α/2), and the next term is distance^(1 + α/2).
        orders.append(1 + alphas[0] / 2)
    # Under memory, part of an initial pulse lingers, and acts as a point source.
    if isinstance(problem.source, Pulse) or (problem.has_memory and pulse_positions(task)):
        # That is the singularity of Green's function, which is unbounded in several dimensions.
        orders.append(min(alphas) - len(alphas))
    if problem.conservative:
        # A jump inside the flux makes a cusp like distance^(α-1).
        per_axis = zip(alphas, task.surveys, strict=True)
        orders += [alpha - 1 for alpha, survey in per_axis if survey.has_jump_in_operator]
    return float(min(orders))


def measured_nodes(task: Task, grid: GridSolution) -> Array:
    """The mask of the nodes at which the error counts."""
    masks = []
    for axis, x in zip(task.axes, grid.axes, strict=True):
        margin = _UNMEASURED_FRACTION * np.ptp(axis["domain"]) * (axis["alpha"] < 2)
        ends = zip(axis["domain"], end_names(axis["bc"]), strict=True)
        unbounded = [end for end, name in ends if name == "no-flux-rl"]
        masks.append((abs(x[:, None] - unbounded) >= margin).all(axis=1))
    return reduce(np.logical_and.outer, masks)


def nodes_far_from_singularities(task: Task, grid: GridSolution) -> Iterator[tuple[str, Array]]:
    """Ever smaller masks of the nodes, each with words that say where these lie."""
    from scipy.spatial import KDTree

    far = _FAR * min(np.ptp(axis["domain"]) for axis in task.axes)
    nodes = np.stack(np.meshgrid(*grid.axes, indexing="ij"), axis=-1)

    def is_far_from(points: Array, distance: float) -> Array:
        return np.isinf(KDTree(points).query(nodes, distance_upper_bound=distance)[0])

    places = {}
    if pulses := pulse_positions(task):
        places["the Pulse"] = is_far_from(np.array(pulses), far)
    shape, layer = task.problem.domain, grid.interpolant.layer
    if not isinstance(shape, Shape):
        places["the boundary"] = _is_far_from_faces(task, grid, far)
    elif layer is not None:
        radius = _PROBE_RADIUS * far
        # The points that are found reach up to `radius` from the corner itself.
        if len(corners := _points_at_corners(shape, radius)):
            places["the corners"] = is_far_from(corners, far - radius)
        places["the boundary"] = is_far_from(nodes[layer.nodal_profile <= 0], far)
    mask = np.ones(nodes.shape[:-1], bool)
    for name, is_far in places.items():
        others = " and the Pulse" if pulses and name != "the Pulse" else ""
        mask = mask & is_far
        if mask.any():
            yield f"Farther than {far:.2g} from {name}{others}", mask


def pulse_positions(task: Task) -> list[tuple[float, ...]]:
    """The positions of a point source and of an initial point mass, as far as there are any."""
    fields = task.problem.source, task.problem.initial
    return [field.point(len(task.axes)) for field in fields if isinstance(field, Pulse)]


def _is_far_from_faces(task: Task, grid: GridSolution, far: float) -> Array:
    """The mask of the nodes that are `far` or more from every face of a box."""
    per_axis = zip(task.axes, grid.axes, strict=True)
    masks = [abs(x[:, None] - axis["domain"]).min(axis=1) >= far for axis, x in per_axis]
    return reduce(np.logical_and.outer, masks)


def _points_at_corners(shape: Shape, radius: float) -> Array:
    """The points of a shape's outline within about `radius` of a corner, or of an edge in 3D."""
    outline = shape.outline()
    if outline.shape[1] == 1:
        return outline[:0]
    # Opposite directions come in pairs, so that any plane through the centre splits them equally.
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS // 2, outline.shape[1]))
    steps = radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    probes = outline[:, None] + np.concatenate([steps, -steps])
    lower, upper = np.transpose(shape.box)
    # A region need not be defined outside its box.
    is_inside = ((lower < probes) & (probes < upper)).all(axis=-1)
    is_inside[is_inside] = shape.contains(tuple(probes[is_inside].T))
    return outline[abs(is_inside.mean(axis=1) - 0.5) > _LEAST_TURN]
