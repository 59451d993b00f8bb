"""Fractional operators and shifted systems, matrix-free, in any number of dimensions."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fracbc import checks
from fracbc.checks import Array, Coefficient, PerAxis
from fracbc.discretisation.axis import Axis, checked_axis
from fracbc.discretisation.conditions import CONDITIONS, BoundaryCondition
from fracbc.discretisation.fast_product import FastProduct
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.stencils import Stencil


class Operator(GridMap):
    """shift · I plus the Kronecker sum of one derivative an axis.

    Its real multiples are operators too, and so is a sum of two that differ only in coefficients.
    """

    def __init__(self, axes: Iterable[Axis], shift: Coefficient = 0.0) -> None:
        self.axes = tuple(axes)
        self.shift = shift
        super().__init__(tuple(axis.unknowns for axis in self.axes))

    @property
    def constant(self) -> bool:
        """Whether no coefficient varies from node to node."""
        return np.ndim(self.shift) == 0 and all(axis.constant for axis in self.axes)

    @property
    def inner(self) -> tuple[slice, ...]:
        """The index of the nodes that `interior` keeps."""
        return tuple(slice(1, -1) if _has_ends(axis) else slice(None) for axis in self.axes)

    def interior(self) -> "Operator":
        """This matrix without the rows and columns of the end nodes."""

        def cut(values: Coefficient) -> Coefficient:
            return values[self.inner] if isinstance(values, np.ndarray) else values

        axes = (
            replace(a, pinned=not a.bc.periodic, beta=cut(a.beta), weight=cut(a.weight))
            for a in self.axes
        )
        return Operator(axes, cut(self.shift))

    def scaled(self, factor: float) -> "Operator":
        axes = (replace(axis, weight=factor * axis.weight) for axis in self.axes)
        return Operator(axes, factor * self.shift)

    def __add__(self, other: LinearOperator) -> LinearOperator:
        if isinstance(other, Operator) and other.grid == self.grid:
            sums = [axis for axis in map(Axis.plus, self.axes, other.axes) if axis]
            if len(sums) == len(self.axes):
                return Operator(sums, self.shift + other.shift)
        return super().__add__(other)

    def __repr__(self) -> str:
        names = {bc: name for name, bc in CONDITIONS.items()}
        axes = "; ".join(f"alpha={a.alpha:g}, {names.get(a.bc, a.bc)}, {a.tail}" for a in self.axes)
        return f"<Operator on {self._nodes} nodes: {axes}{'; shifted' * bool(np.any(self.shift))}>"

    @cached_property
    def _terms(self) -> list[tuple[int, Array | None, FastProduct]]:
        return [
            (index - len(self.axes), factor, FastProduct(matrix))
            for index, axis in enumerate(self.axes)
            for factor, matrix in axis.terms()
        ]

    def apply(self, x: Array, transposed: bool = False) -> Array:
        y = self.shift * x
        for index, factor, product in self._terms:
            scaled = factor * x if factor is not None and transposed else x
            term = product(scaled.swapaxes(index, -1), transposed).swapaxes(index, -1)
            if factor is not None and not transposed:
                term *= factor
            y += term
        return y

    def toarray(self) -> Array:
        """The dense matrix."""
        total = None
        for index, axis in enumerate(self.axes):
            for factor, matrix in axis.terms():
                dense = matrix.toarray()
                if len(self.axes) > 1:
                    before, after = (int(np.prod(p)) for p in np.split(self.grid, [index]))
                    dense = np.kron(np.eye(before), np.kron(dense, np.eye(after // axis.unknowns)))
                if factor is not None:
                    dense *= factor.reshape(-1, 1)
                total = dense if total is None else np.add(total, dense, out=total)
        assert total is not None
        total[np.diag_indices_from(total)] += np.ravel(self.shift)
        return total


def _has_ends(axis: Axis) -> bool:
    return not (axis.pinned or axis.bc.periodic)


def fractional_operator(
    alpha: PerAxis[float],
    size: PerAxis[int],
    bc: PerAxis[str | BoundaryCondition],
    beta: PerAxis[Coefficient] = 0.0,
    tail: PerAxis[str] = "nontruncated",
    stencil: PerAxis[str | Stencil] = "grunwald",
) -> Operator:
    """A = (1+β)/2 A_left + (1-β)/2 A_right on `size` nodes, without the factor Δx^-α.

    A product costs O(N log N) time and O(N) memory. `bc` says what lies beyond the interval and
    `tail` where the sum is cut. `beta` may be an array with one entry a row. Tuples give one
    value an axis; A is then the Kronecker sum, on arrays flattened in C order.
    """
    axes = checks.per_axis(alpha=alpha, size=size, bc=bc, beta=beta, tail=tail, stencil=stencil)
    for axis in axes:
        axis["size"] = checks.integer("size", axis["size"], 3)
    shape = tuple(axis["size"] for axis in axes)
    A = Operator(checked_axis(shape, **axis) for axis in axes)
    if not isinstance(size, tuple):
        checks.warn_of_unmeant_axes(
            shape[0], alpha=alpha, bc=bc, beta=beta, tail=tail, stencil=stencil
        )
    return A


def shifted_system(
    A: Operator, shift: Coefficient = 1.0, scale: PerAxis[Coefficient] = 1.0
) -> Operator:
    """shift · I - scale · A.

    `shift` and `scale` may be arrays with one entry a row, and `scale` a tuple with one entry
    an axis.
    """
    require_operator("A", A)
    if isinstance(scale, tuple) and np.any(A.shift):
        raise ValueError("scale can be a tuple only for a matrix that has no shift yet")
    scales = [
        checks.coefficient("scale", axis["scale"], A.grid)
        for axis in checks.per_axis(A=A.axes, scale=scale)
    ]
    shift = checks.coefficient("shift", shift, A.grid)
    return Operator(
        (replace(axis, weight=-s * axis.weight) for axis, s in zip(A.axes, scales, strict=True)),
        shift - scales[0] * A.shift if np.any(A.shift) else shift,
    )


def require_operator(name: str, value: object) -> None:
    if not isinstance(value, Operator):
        raise TypeError(
            f"{name} must come from fractional_operator or shifted_system, got {value!r}; "
            "real multiples of those will do, and the inverse of M.T is inverse(M).T"
        )
