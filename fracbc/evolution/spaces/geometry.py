"""The nodes of one mesh an axis, apart from any operator on them."""

from collections.abc import Sequence
from copy import copy
from functools import reduce
from typing import ClassVar, Self

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.mesh import Mesh, bisected, trapezoid
from fracbc.discretisation.options import Method
from fracbc.evolution.outcome.interpolation import bracket
from fracbc.evolution.posing.fields import Field
from fracbc.evolution.posing.problem import AxisSettings
from fracbc.evolution.posing.signatures import takes_time
from fracbc.evolution.spaces.space import Given

#: For each axis, what gives the value at each end, or None.
Faces = Sequence[Sequence[Field | None]]


class Geometry:
    """`settings` are those of each axis, from which `method` made these `meshes`."""

    #: The cached properties that hold coefficients, and so belong to one time.
    _OF_ONE_TIME: ClassVar[tuple[str, ...]]

    def __init__(
        self,
        meshes: Sequence[Mesh],
        periodic: Sequence[bool],
        settings: list[AxisSettings],
        method: Method,
    ) -> None:
        self._meshes, self._settings, self._method = meshes, settings, method
        self._time = 0.0
        self.coordinates = tuple(mesh.nodes for mesh in meshes)
        self.window = tuple(mesh.window for mesh in meshes)
        self._lengths = [float(np.ptp(s["domain"])) for s in settings]
        self.periods = tuple(
            x if ring else None for x, ring in zip(self._lengths, periodic, strict=True)
        )
        coefficients = (s[name] for s in settings for name in ("diffusivity", "velocity"))
        self.varies_in_time = any(takes_time(field, len(settings)) for field in coefficients)
        self._cells = [len(m.inner_widths) + ring for m, ring in zip(meshes, periodic, strict=True)]

    def at(self, t: float) -> Self:
        later = copy(self)
        later._time = t
        for name in self._OF_ONE_TIME:
            vars(later).pop(name, None)
        return later

    def weights(self) -> Array:
        widths = (mesh.inner_widths for mesh in self._meshes)
        return reduce(np.multiply.outer, map(trapezoid, widths, self.periods))

    def depths(self) -> Array:
        positions = (
            (mesh.nodes[mesh.window] - s["domain"][0]) / length
            for mesh, s, length in zip(self._meshes, self._settings, self._lengths, strict=True)
        )
        return reduce(np.minimum.outer, (0.5 - abs(position - 0.5) for position in positions))

    def mean_spacing(self) -> float:
        return float(np.divide(self._lengths, self._cells).prod() ** (1 / len(self._cells)))

    @property
    def _inner_coordinates(self) -> tuple[Array, ...]:
        return tuple(x[part] for x, part in zip(self.coordinates, self.window, strict=True))

    def finer(self) -> Method:
        return self._method._replace(
            size=tuple(2 * n + (not p) for n, p in zip(self._cells, self.periods, strict=True)),
            nodes=tuple(
                None if s["nodes"] is None else bisected(mesh.nodes[mesh.window])
                for mesh, s in zip(self._meshes, self._settings, strict=True)
            ),
        )

    def point_mass(self, point: tuple[float, ...]) -> Array:
        return reduce(np.multiply.outer, map(_point_mass, self._meshes, point, self.periods))


def free_nodes(ends: tuple[str, str], faces: Sequence[Field | None], size: int) -> slice:
    """Those of one axis. The last node beyond an open end keeps its initial value."""
    left, right = (end == "open" or f is not None for end, f in zip(ends, faces, strict=True))
    return slice(int(left), size - right)


def flows_inwards(ends: tuple[str, str], velocity: Array) -> bool:
    """Whether a velocity, with this axis last, points back at the last node of each open end."""
    far = np.atleast_1d(velocity)
    left, right = (far[..., 0] > 0).any(), (far[..., -1] < 0).any()
    return bool((left or ends[0] != "open") and (right or ends[1] != "open"))


def given_faces(faces: Faces, shape: tuple[int, ...]) -> list[Given]:
    held = [
        (field, (slice(None),) * index + (end,))
        for index, pair in enumerate(faces)
        for end, field in zip((0, -1), pair, strict=True)
        if field is not None
    ]
    # Where two faces meet, the first axis has the say.
    groups = []
    for field in {id(field): field for field, _ in held}.values():
        nodes = np.zeros(shape, bool)
        for own, face in reversed(held):
            nodes[face] = own is field
        groups.append(Given(field, np.nonzero(nodes)))
    return groups


def _point_mass(mesh: Mesh, x: float, period: float | None) -> Array:
    density, volumes = np.zeros(mesh.size), trapezoid(mesh.widths, period)
    try:
        sides = bracket(mesh.nodes, np.array(x), period)
    except ValueError as error:
        raise ValueError(f"the Pulse at {error}") from None
    for node, share in sides:
        density[node] += share / volumes[node]
    return density
