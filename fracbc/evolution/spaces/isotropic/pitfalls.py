"""Set-ups of the laplacian that run, but seldom mean what they seem to."""

from collections.abc import Sequence

import numpy as np

from fracbc.checks import Array, Coefficient, Doubt
from fracbc.discretisation.edges.cut import Cut
from fracbc.discretisation.edges.points import gradient
from fracbc.discretisation.isotropic.lattice import Lattice
from fracbc.discretisation.isotropic.operator import Transport
from fracbc.evolution.spaces.geometry import Faces
from fracbc.evolution.spaces.space import MISSED_PART

_LEAKING = Doubt(
    "reflective ends do not conserve mass under a varying diffusivity",
    "it stands outside the laplacian, so the equation itself makes and loses mass",
)
_DRAINING = Doubt(
    "reflective ends do not conserve mass under drift",
    "the velocity carries it through them. For a closed box give one that vanishes there, and for "
    'an outlet write bc="open"',
)
_LOOSE = Doubt(
    "a reflective end does not hold its given value for alpha <= 1",
    "jumps pass over it, so the value loses its effect as the grid is refined. For a closed box "
    'write boundary=None; to hold it, give Problem(exterior=...) with bc="dirichlet"',
)
_SLIDING = Doubt(
    "drift along the edge of the shape smears the solution there",
    "the nodes beside the edge may be off by several per cent, or by tens below alpha = 1, where "
    "only the width of that zone falls with the spacing. Trust the values further inside",
)
#: The sine of an angle within which a flow follows the edge; and the mean error there that matters.
_TANGENT, _SMEARED = 0.1, 0.005


def of_mirrors(
    lattice: Lattice, faces: Faces, diffusivity: Coefficient, velocities: Sequence[Coefficient]
) -> list[Doubt]:
    ends = [
        (axis, end, field is None)
        for axis, side in enumerate(lattice.sides)
        for end, field in zip((0, -1), faces[axis], strict=True)
        if side.bc == "reflective"
    ]
    free = [(axis, end) for axis, end, is_free in ends if is_free]
    faults = {
        _LEAKING: bool(free and np.ndim(diffusivity)),
        _DRAINING: any(_crosses(velocities[axis], axis, end) for axis, end in free),
        _LOOSE: len(free) < len(ends) and lattice.alpha <= 1,
    }
    return [doubt for doubt, found in faults.items() if found]


def of_a_missed(point: Sequence[float] | None) -> list[Doubt]:
    if point is None:
        return []
    where = ", ".join(f"{x:.4g}" for x in point)
    advice = f"a hole, a gap or a tip near ({where}) is thinner than a cell. Write a larger size"
    return [Doubt(MISSED_PART, advice)]


def of_sliding(transport: Transport, cut: Cut, velocities: Sequence[Coefficient]) -> list[Doubt]:
    """Along the edge of a shape, differences of the profile should vanish, but cross the edge."""
    edge, lattice, rim = transport.edge, transport.lattice, tuple(cut.rim.T)
    if edge is None or transport.drift is None:
        return []
    points = np.array(cut.positions(cut.rim))
    normal = gradient(lambda x: edge.profile(tuple(x)), points, cut.spacings)
    v = np.array([np.broadcast_to(part, lattice.shape)[rim] for part in velocities])
    sizes = np.linalg.norm(v, axis=0) * np.linalg.norm(normal, axis=0)
    slides = abs((v * normal).sum(axis=0)) < _TANGENT * sizes
    diffusion = (transport.diffusivity * abs(lattice.near_weights.flat[0] + edge.diagonal))[rim]
    damping = diffusion + (abs(v) / cut.spacings[:, None]).sum(axis=0)
    errors = abs(transport.drift @ edge.nodal.ravel()).reshape(lattice.shape)[rim]
    smear = np.mean(np.divide(errors, damping, np.zeros(len(errors)), where=slides))
    matters = slides.mean() > 2 * _TANGENT and smear > _SMEARED * edge.nodal.max()
    return [_SLIDING] if matters else []


def jumps(lattice: Lattice, faces: Faces, free: Array) -> Array:
    """The end nodes whose value the condition does not continue, without the corners."""
    marked = np.zeros(lattice.shape, bool)
    for axis, side in enumerate(lattice.sides):
        for (end, inner), field in zip(((0, 1), (-1, -2)), faces[axis], strict=True):
            if (
                side.bc in ("dirichlet", "anti-symmetric")
                and field is not None
                and lattice.alpha < 2
            ):
                np.moveaxis(marked, axis, 0)[end] |= free.take(inner, axis)
    return marked


def _crosses(velocity: Coefficient, axis: int, end: int) -> bool:
    speed = np.abs(velocity)
    at_end = speed.take(end, axis) if np.ndim(speed) else speed
    return bool(np.max(at_end) > 1e-12 * np.max(speed))
