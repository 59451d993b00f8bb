"""Eigenvalues and condition numbers: each function picks the cheapest route that is exact."""

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.isotropic.operator import IsotropicOperator
from fracbc.discretisation.operator import Operator, require_operator
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.linalg.eigen.isotropic import IsotropicRoutes
from fracbc.linalg.eigen.routes import UnevenRoutes
from fracbc.linalg.eigen.stencil import StencilRoutes


def eigenvalues(A: Operator) -> Array:
    """All eigenvalues, ascending by real part; a real array unless some are complex.

    In a transform algebra they are exact at any size. Large nontruncated matrices with β = 0 get
    a structured route, within 1e-10 ‖A‖. The rest are dense.

    `A` is an operator or a system.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> fracbc.eigenvalues(A).round(3)
    array([-3.414, -2.   , -0.586])
    """
    require_operator("A", A)
    return routes(A).eigenvalues()


def extreme_eigenvalues(M: Operator) -> tuple[float, float]:
    """The eigenvalues of smallest and largest real part, complex only where they are.

    `M` is an operator or a system.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> [round(value, 3) for value in fracbc.extreme_eigenvalues(-A)]
    [0.586, 3.414]
    """
    require_operator("M", M)
    smallest, largest = (z.item() if z.imag else z.real.item() for z in routes(M).extremes())
    return smallest, largest


def condition_number(M: Operator) -> float:
    """The ratio of the largest to the smallest singular value; infinite if that is rounding.

    `M` is an operator or a system.

    >>> import fracbc
    >>> A = fracbc.fractional_operator(2, 3, "dirichlet")
    >>> round(fracbc.condition_number(A), 3)
    5.828
    """
    require_operator("M", M)
    largest, smallest = routes(M).singular_range()
    return float(largest / smallest) if smallest > 1e-15 * largest else np.inf


def routes(M: Operator) -> StencilRoutes | IsotropicRoutes | UnevenRoutes:
    if isinstance(M, StencilOperator):
        return StencilRoutes(M)
    return IsotropicRoutes(M) if isinstance(M, IsotropicOperator) else UnevenRoutes(M)
