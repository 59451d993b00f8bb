"""The diffusivity, skewness and velocity of a problem, evaluated at the nodes or in the cells.

A *line* is the one-dimensional discretisation along one axis, and its *medium* holds those three
coefficients. They are taken at the nodes, except that the conservative form has the diffusivity and
the skewness β inside the flux, as in (d u_x)_x, and so needs them in the cells between the nodes.
As is usual in finite volumes, a diffusivity that is known only at the nodes is moved to the cells
by the harmonic mean.

At an *open end* the equation continues beyond the domain, and so does the grid. The *window* is
the part of the grid that covers the domain itself, and a user's array covers only the window.
"""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress

import numpy as np

from fracbc.checks import Coefficient
from fracbc.discretisation.line import Line, Medium
from fracbc.problems.fields import (
    Field,
    Sampler,
    checked_coefficient,
    evaluating_beyond_open_ends,
    grid_points,
)
from fracbc.problems.signatures import takes_time


def medium_of(fields: Mapping[str, Field], lines: Sequence[Line], index: int, t: float) -> Medium:
    """Return the coefficients of the line along axis `index`, at the time t.

    `fields` holds the problem's arguments for that axis, and `lines` has one line per axis. Each
    coefficient is a number, or an array over the whole grid with that axis last.
    """

    def sampled(name: str) -> Coefficient:
        field = fields[name]
        if isinstance(field, float):
            return field
        time = (t,) if name != "beta" and takes_time(field, len(lines)) else ()
        in_cells = lines[index].conservative and name != "velocity"
        has_open_end = any(any(line.mesh.margins) for line in lines)
        with evaluating_beyond_open_ends() if has_open_end else nullcontext():
            values = (_in_cells if in_cells else _at_nodes)(name, field, lines, index, time)
        return values.swapaxes(index, -1) if isinstance(values, np.ndarray) else values

    return Medium(*map(sampled, Medium._fields))


def _at_nodes(
    name: str, field: Field, lines: Sequence[Line], index: int, time: tuple[float, ...]
) -> Coefficient:
    """Return a coefficient at the nodes. Beyond an open end, an array repeats its end values."""
    points = grid_points(tuple(line.mesh.nodes for line in lines))
    window = tuple(line.mesh.window for line in lines)
    return checked_coefficient(
        name, Sampler(name, field, points, window=window, outside="edge")(*time)
    )


def _in_cells(
    name: str, field: Field, lines: Sequence[Line], index: int, time: tuple[float, ...]
) -> Coefficient:
    """Return a coefficient in the cells along axis `index`, and at the nodes along the others.

    A function is evaluated at the midpoint of each cell, so that a jump at a node is represented
    exactly. An array is averaged over the two nodes of each cell.
    """
    line = lines[index]
    middles = line.cell_midpoints
    coordinates = (middles if other is line else other.mesh.nodes for other in lines)
    # A function that uses an array on the nodes fails at the midpoints, and is treated as an array.
    values = None
    if callable(field):
        with suppress(ValueError):
            values = Sampler(name, field, grid_points(tuple(coordinates)))(*time)
    if values is not None:
        return checked_coefficient(name, values)
    nodal = _at_nodes(name, field, lines, index, time)
    if not isinstance(nodal, np.ndarray):
        return nodal
    pairs = np.stack([nodal, np.roll(nodal, -1, index)]).take(range(len(middles)), index + 1)
    if name == "beta":
        return pairs.mean(axis=0)
    # The harmonic mean: two half cells in series add their resistances 1 / diffusivity.
    with np.errstate(divide="ignore"):
        return 1 / (1 / pairs).mean(axis=0)
