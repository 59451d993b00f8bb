"""The exact or approximate inverse of a `LineOperator` in a box, by a separable approximation.

The matrix M is shift · I plus one line per axis: an operator of diffusion and advection along that
axis. If `shift` is constant and the coefficients of each line vary only along its own axis, M is
shift · I + A_1 ⊕ … ⊕ A_d, a Kronecker sum. The method of Bartels and Stewart (Comm. ACM 15, 1972;
see `kronecker.py`) solves that directly.

Any other M is brought to that form by averaging the shift, and the coefficients of each line over
the other axes. The averages leave out the nodes that continue the mesh beyond an open (unbounded)
end of the domain.
"""

from functools import partial

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.line_operator import LineOperator
from fracbc.linalg.unstructured.kronecker import KroneckerSumSolver

#: The most nodes along one axis of a box. The Schur form of an axis is dense, so it takes O(n²)
#: memory and O(n³) time.
_MAX_AXIS_NODES = 4200


def separable_solver(M: LineOperator) -> GridMap:
    """Return the inverse of the Kronecker sum that approximates M, which has several axes."""
    require_short_axes(M)
    matrices = [_averaged_axis(M, index).toarray() for index in range(len(M.lines))]
    shift = float(np.mean(_values_in_domain(M, M.shift)))
    return KroneckerSumSolver.of_matrices(matrices, shift)


def require_short_axes(M: LineOperator) -> None:
    """Raise ValueError if M is on a box with an axis too long for a dense Schur form."""
    if len(M.lines) > 1 and max(M.mesh_shape) > _MAX_AXIS_NODES:
        raise ValueError(
            f"size gives an axis {max(M.mesh_shape)} nodes, those beyond open ends included; a "
            "box with advection, no-flux or open boundaries, or unequally spaced nodes allows "
            f"{_MAX_AXIS_NODES} per axis"
        )


def _averaged_axis(M: LineOperator, index: int) -> LineOperator:
    """Return the operator of axis `index`, with its coefficients averaged over the other axes."""

    def mean(values: Array, *, axis_is_last: bool) -> Array:
        # A line stores its coefficients on all nodes, with its own axis last. M stores its row
        # factors on the unknowns only, with the axes in order.
        values = values.swapaxes(index, -1) if axis_is_last else M.zero_extended(values)
        parts = [_in_domain(M, a) if a != index else slice(None) for a in range(values.ndim)]
        return np.moveaxis(values[*parts], index, 0).reshape(values.shape[index], -1).mean(axis=1)

    line, active, scale = M.lines[index], M.active[index], M.scales[index]
    if isinstance(scale, np.ndarray):
        scale = mean(scale, axis_is_last=False)[active]
    return LineOperator([line.mapped(partial(mean, axis_is_last=True))], [active], [scale])


def _values_in_domain(M: LineOperator, values: Coefficient) -> Coefficient:
    if not isinstance(values, np.ndarray):
        return values
    return M.zero_extended(values)[*(_in_domain(M, axis) for axis in range(values.ndim))]


def _in_domain(M: LineOperator, axis: int) -> slice:
    """Return the nodes along `axis` that are unknowns of M and do not lie beyond an open end."""
    # `window` selects the nodes of the domain, and `active` the unknowns.
    window, active = M.lines[axis].mesh.window, M.active[axis]
    return slice(max(window.start, active.start), min(window.stop, active.stop))
