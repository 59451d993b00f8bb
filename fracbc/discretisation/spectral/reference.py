"""Polynomials on the reference element 0 ≤ s ≤ 1, tabulated for every degree p.

A polynomial of degree p is given by its values at the p + 1 Gauss-Lobatto-Legendre nodes, and its
derivative by the values at the p Gauss-Legendre points (Canuto, Hussaini, Quarteroni and Zang,
Spectral Methods: Fundamentals in Single Domains, 2006, chapter 2). P_n is the Legendre polynomial
of degree n, moved to this element.

Each table has one entry per degree, padded with zeros to the size of the highest. Indexing a table
with the degrees of a mesh then treats all its elements in one array operation.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fracbc.checks import Array

#: The highest degree of an element. Beyond it, splitting the element gains more for each node.
MAX_DEGREE = 16


class Tables(NamedTuple):
    """The quadrature rules and the matrices of the reference element, indexed by the degree."""

    nodes: Array
    weights: Array
    gauss_points: Array
    gauss_weights: Array
    #: From the nodal values to the coefficients of P_0 … P_p.
    to_legendre: Array
    #: From the nodal values to those at the Gauss points.
    to_gauss: Array
    #: From the differences of neighbouring nodal values to the derivative at the Gauss points.
    slopes: Array
    #: From the values at the Gauss points to the coefficients of P_0 … P_(p-1).
    gauss_to_legendre: Array


@cache
def gauss_rule(count: int) -> tuple[Array, Array]:
    """The points and weights of the Gauss-Legendre rule on (0, 1)."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def legendre_values(s: Array, degree: int) -> Array:
    """P_0 … P_degree at the points s, along a new last axis."""
    return legendre.legvander(2 * s - 1, degree)


@cache
def tables() -> Tables:
    """The tables for the degrees up to `MAX_DEGREE`. The entry for degree 0 is unused."""
    per_degree = [_tables_of(max(degree, 1)) for degree in range(MAX_DEGREE + 1)]
    return Tables(*(_stacked(entries) for entries in zip(*per_degree, strict=True)))


def _tables_of(degree: int) -> Tables:
    # The inner nodes are the extrema of P_p. One Newton step polishes the companion matrix's roots.
    derivative = legendre.Legendre.basis(degree).deriv()
    inner = derivative.roots().real
    inner = inner - derivative(inner) / derivative.deriv()(inner)
    nodes = np.concatenate([[0], (inner + 1) / 2, [1]])
    at_nodes = legendre_values(nodes, degree)
    weights, to_legendre = (
        1 / (degree * (degree + 1) * at_nodes[:, -1] ** 2),
        np.linalg.inv(at_nodes),
    )

    points, gauss_weights = gauss_rule(degree)
    at_points = legendre_values(points, degree)
    derivatives = at_points[:, :-1] @ legendre.legder(to_legendre, scl=2)
    # The difference between nodes j and j + 1 enters the values at all nodes after j.
    slopes = derivatives @ np.tri(degree + 1, degree, -1)
    from_gauss = np.linalg.inv(at_points[:, :-1])
    return Tables(
        nodes,
        weights,
        points,
        gauss_weights,
        to_legendre,
        at_points @ to_legendre,
        slopes,
        from_gauss,
    )


def _stacked(entries: tuple[Array, ...]) -> Array:
    stack = np.zeros((len(entries), *entries[-1].shape))
    for padded, entry in zip(stack, entries, strict=True):
        padded[tuple(map(slice, entry.shape))] = entry
    return stack
