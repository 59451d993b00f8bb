"""How stiff an operator is for an explicit scheme."""

import itertools
from dataclasses import replace

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.line import Line
from fracbc.discretisation.line_operator import LineOperator
from fracbc.discretisation.stencil.axis import Axis
from fracbc.discretisation.stencil.line import StencilLine
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.linalg.eigen.spectra import eigenvalues
from fracbc.linalg.eigen.stencil import symbol

_SYMBOL_SAMPLES = 4096
_LOCAL_SAMPLES = 128
_EXACT_UP_TO = 200


def stiffness(A: LineOperator) -> float:
    """The sum over the axes of max |λ|² / |Re λ|, with the coefficients frozen at their worst."""
    total = 0.0
    for line, kept, axis in zip(A.lines, A.kept, A.nearest_stencils().axes, strict=True):
        plain = isinstance(line, StencilLine) and line.drift is None
        total += _of_axis(axis) if plain else _node_by_node(line, kept)
    return total


def _of_axis(axis: Axis) -> float:
    """On coarse grids the boundary moves eigenvalues past the symbol, so there they count too."""
    worst = replace(axis, weight=1.0, beta=float(np.max(np.abs(axis.beta))))
    values = symbol(worst, _SYMBOL_SAMPLES)
    if axis.size <= _EXACT_UP_TO:
        values = np.append(values, eigenvalues(StencilOperator([worst])))
    return float(np.max(axis.weight) * _bound(values[values.real < -1e-12]))


def _node_by_node(line: Line, kept: slice) -> float:
    """Each node counts as one of a uniform grid with the narrower of its two cells."""
    widths = np.pad(line.mesh.widths, 1, "edge")
    spacing = np.minimum(widths[:-1], widths[1:])
    diffusivity, beta, velocity = line.at_nodes()
    weight, drift = np.broadcast_arrays(diffusivity / spacing**line.alpha, velocity / spacing)
    if np.any((weight == 0) & (drift != 0)):
        return np.inf
    weight, drift = np.unique([weight[weight > 0], drift[weight > 0]], axis=1)
    sines = np.sin(2 * np.pi * np.arange(1, _LOCAL_SAMPLES) / _LOCAL_SAMPLES)
    symbols = [line.symbol(skew, _LOCAL_SAMPLES) for skew in {np.min(beta), np.max(beta)}]
    waves = itertools.chain(*(zip(values, sines, strict=True) for values in symbols))
    bound = max(_bound(weight * value - 1j * drift * sine) for value, sine in waves)
    if line.mesh.size <= _EXACT_UP_TO and all(np.ndim(part) < 2 for part in line.medium):
        values = eigenvalues(LineOperator([line], [kept]))
        bound = max(bound, _bound(values[values.real < -1e-6 * abs(values).max()]))
    return bound


def _bound(values: Array) -> float:
    return float(np.max(abs(values) ** 2 / -values.real, initial=0.0))
