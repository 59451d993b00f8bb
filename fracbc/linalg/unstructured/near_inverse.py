"""Near-exact inverses of a `LineOperator`: dissection on an interval, Schur forms in a box."""

from functools import partial

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.conditions import Ends
from fracbc.discretisation.flux.line import FluxLine
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.line_operator import LineOperator
from fracbc.linalg.unstructured.dissection import Dissection
from fracbc.linalg.unstructured.kronecker import KroneckerInverse

#: The most nodes along one axis of a box, whose Schur form is dense.
LONGEST_AXIS = 4200


def near_inverse(M: LineOperator) -> GridMap:
    """M⁻¹ but for rounding, on a flux line or for coefficients that vary along their own axis only.

    For any other system it is the inverse of such a one that is close to it.
    """
    if len(M.lines) > 1:
        require_short_axes(M)
        matrices = [_averaged(M, index).toarray() for index in range(len(M.lines))]
        shift = float(np.mean(_in_window(M, M.shift)))
        return KroneckerInverse(matrices, shift)
    (line,) = M.lines
    if isinstance(line, FluxLine) and not line.continuation.periodic:
        return _WithJumps(M, line) if line.terms[0].jumps is not None else Dissection(M)
    bc = Ends("dirichlet", "dirichlet")
    stand_in = FluxLine(alpha=line.alpha, mesh=line.mesh, medium=line.at_nodes(), bc=bc)
    return Dissection(LineOperator([stand_in], M.kept, M.scales, M.shift))


def require_short_axes(M: LineOperator) -> None:
    if len(M.lines) > 1 and max(M.whole) > LONGEST_AXIS:
        raise ValueError(
            f"size gives an axis {max(M.whole)} nodes, those beyond open ends included; a box with "
            f"drift, walls, open ends or uneven nodes allows {LONGEST_AXIS}"
        )


def _averaged(M: LineOperator, index: int) -> LineOperator:
    """One axis of M, with its coefficients averaged over the domain along the other axes."""

    def mean(values: Array, *, swapped: bool) -> Array:
        values = values.swapaxes(index, -1) if swapped else M.spread(values)
        parts = [_inside(M, axis) if axis != index else slice(None) for axis in range(values.ndim)]
        return np.moveaxis(values[*parts], index, 0).reshape(values.shape[index], -1).mean(axis=1)

    line, kept, scale = M.lines[index], M.kept[index], M.scales[index]
    if isinstance(scale, np.ndarray):
        scale = mean(scale, swapped=False)[kept]
    return LineOperator([line.mapped(partial(mean, swapped=True))], [kept], [scale])


def _in_window(M: LineOperator, values: Coefficient) -> Coefficient:
    if not isinstance(values, np.ndarray):
        return values
    return M.spread(values)[*(_inside(M, axis) for axis in range(values.ndim))]


def _inside(M: LineOperator, axis: int) -> slice:
    window, kept = M.lines[axis].mesh.window, M.kept[axis]
    return slice(max(window.start, kept.start), min(window.stop, kept.stop))


class _WithJumps(GridMap):
    """Riemann-Liouville walls change the two end columns, which Woodbury's formula puts in."""

    def __init__(self, M: LineOperator, line: FluxLine) -> None:
        super().__init__(M.grid)
        self._plain = Dissection(M)
        changes = line.divergence([term.jumps for term in line.terms if term.jumps is not None])
        self._responses = self._plain.apply(M.scales[0] * changes[:, M.kept[0]])
        self._corners = np.linalg.inv(np.eye(2) + self._responses[:, [0, -1]])

    def apply(self, x: Array, transposed: bool = False) -> Array:
        if transposed:
            x = x.copy()
            x[..., [0, -1]] -= x @ self._responses.T @ self._corners.T
            return self._plain.apply(x, True)
        y = self._plain.apply(x)
        return y - y[..., [0, -1]] @ self._corners @ self._responses
