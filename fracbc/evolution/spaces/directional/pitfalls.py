"""Set-ups that run, but seldom mean what they seem to."""

from collections.abc import Sequence

import numpy as np

from fracbc.checks import Array, Coefficient, Doubt
from fracbc.discretisation.conditions import WALLS
from fracbc.discretisation.line import Line
from fracbc.discretisation.options import Default
from fracbc.discretisation.stencil.line import StencilLine
from fracbc.evolution.posing.fields import Field
from fracbc.evolution.spaces.geometry import Faces

_ROUNDING = 1e-12

_CUT_SUM = Doubt(
    "the default tail cuts the sum over the mirror images short",
    "that leaves an error which no finer grid removes, and a closed rod loses mass. Write "
    'tail="infinite", or tail="nontruncated" to keep the cut',
)
_LEAKING_MIRRORS = Doubt(
    "reflective ends do not conserve mass under skew or a varying diffusivity",
    "they mirror the solution, which stops the flux only for beta = 0 and a diffusivity that is "
    'constant along the axis. For a closed domain write bc="no-flux"',
)
_DRAINING_MIRRORS = Doubt(
    "reflective ends do not conserve mass under drift",
    'the velocity carries it through them. For a closed domain write bc="no-flux", and for an '
    'outlet bc="open"',
)
_LEAKING_WALLS = Doubt(
    "walls do not conserve mass while a varying coefficient stands outside the flux",
    "the equation itself makes and loses mass then. Write Problem(conservative=True) to put the "
    "diffusivity and beta inside the flux",
)
_LOOSE_END = Doubt(
    "a reflective end does not hold its given value under this much skew",
    "where |beta| tan²(π alpha / 2) >= 1, the value at one end loses its effect as the grid is "
    'refined. Write bc="anti-reflective", tail="infinite", or give the values outside as '
    'Problem(exterior=...) with bc="dirichlet"',
)


def doubts(lines: Sequence[Line], faces: Faces) -> list[Doubt]:
    pairs = list(zip(lines, faces, strict=True))
    faults = {
        _CUT_SUM: any(map(_is_cut_by_default, lines)),
        _LEAKING_MIRRORS: any(_leaks(*pair) for pair in pairs),
        _DRAINING_MIRRORS: any(_drains(*pair) for pair in pairs),
        _LEAKING_WALLS: any(end in WALLS for line in lines for end in line.ends)
        and any(map(_varies_outside_flux, lines)),
        _LOOSE_END: any(_has_loose_end(*pair) for pair in pairs),
    }
    return [doubt for doubt, found in faults.items() if found]


def jumps(lines: Sequence[Line], faces: Faces, free: Sequence[slice]) -> Array:
    """The end nodes whose value g the condition does not continue, where a derivative sees that.

    Just beyond an end the vector is (mirror + anchor) · g. The left derivative looks across the
    left end only, and the right one across the right end.
    """
    marked = np.zeros([line.mesh.size for line in lines], bool)
    for index, line in enumerate(lines):
        bc = line.continuation
        if abs(bc.mirror + bc.anchor - 1) <= _ROUNDING or not _is_nonlocal(line):
            continue
        beta = np.broadcast_to(line.at_nodes().beta, marked.swapaxes(index, -1).shape)
        for end, side in ((0, 1), (-1, -1)):
            if faces[index][end] is not None:
                # Without its corners, which enter no row of a free node.
                face: tuple[slice | int, ...] = (*free[:index], end, *free[index + 1 :])
                marked[face] = 1 + side * beta.swapaxes(index, -1)[face] > _ROUNDING
    return marked


def loses_mass(line: Line, faces: Sequence[Field | None]) -> bool:
    """Whether a coefficient keeps a closed line from conserving the mass."""
    return _varies_outside_flux(line) or _leaks(line, faces) or _drains(line, faces)


def _varies_outside_flux(line: Line) -> bool:
    diffusivity, beta, _ = line.medium
    varies = _varies(diffusivity) or (_is_nonlocal(line) and _varies(beta))
    return varies and not line.conservative


def _varies(values: Coefficient) -> bool:
    spread = np.ptp(values, axis=-1).max() if np.ndim(values) else 0
    return bool(spread > _ROUNDING * np.max(np.abs(values)))


def _is_nonlocal(line: Line) -> bool:
    return line.alpha < 2 - _ROUNDING and bool(np.any(line.medium.diffusivity))


def _is_cut_by_default(line: Line) -> bool:
    if not isinstance(line, StencilLine):
        return False
    # Other mirrors have no infinite tail to choose instead.
    has_images = bool(line.bc.mirror or line.bc.anchor) and line.bc.mirror in (-1, 0, 1)
    return isinstance(line.tail, Default) and has_images and _is_nonlocal(line)


def _free_mirrors(line: Line, faces: Sequence[Field | None]) -> list[int]:
    return [end for end in (0, -1) if line.ends[end] == "reflective" and faces[end] is None]


def _leaks(line: Line, faces: Sequence[Field | None]) -> bool:
    skewed = _is_nonlocal(line) and np.max(np.abs(line.medium.beta)) > _ROUNDING
    return bool(_free_mirrors(line, faces) and (skewed or _varies(line.medium.diffusivity)))


def _drains(line: Line, faces: Sequence[Field | None]) -> bool:
    speed = np.abs(line.medium.velocity)
    at_ends = (np.max(_at(speed, end)) for end in _free_mirrors(line, faces))
    return any(value > _ROUNDING * np.max(speed) for value in at_ends)


def _has_loose_end(line: Line, faces: Sequence[Field | None]) -> bool:
    """Beside a given end the solution goes like distance^γ, and this much skew leaves no γ > 0."""
    if "reflective" not in line.ends or not _is_nonlocal(line):
        return False
    given = [(end, side) for end, side in ((0, 1), (-1, -1)) if faces[end] is not None]
    skew = max((np.max(side * _at(line.medium.beta, end)) for end, side in given), default=0.0)
    return bool(skew * np.tan(np.pi * line.alpha / 2) ** 2 >= 1 - _ROUNDING)


def _at(values: Coefficient, end: int) -> Coefficient:
    return values[..., end] if isinstance(values, np.ndarray) else values
