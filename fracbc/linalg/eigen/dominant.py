"""The eigenvalues of largest size of a linear map, each as often as it occurs."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.linalg import orth
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from fracbc.checks import Array
from fracbc.linalg.failures import ConvergenceError

#: ARPACK's tolerance for the values that are returned, and for the search after missed ones.
_TOLERANCE, _ROUGH = 1e-10, 1e-3
_MOST_RESTARTS = 300
#: Values that crowd together need the second, larger Krylov space.
_SPARE_VECTORS = (8, 60)
#: Values that differ by less than this share are one repeated value.
_EQUAL = 1e-8


def dominant_pairs(apply: Callable[[Array], Array], size: int, count: int) -> tuple[Array, Array]:
    """The values, and their vectors as columns. They are real unless a value is complex.

    Arnoldi's method can miss a copy of a repeated value, so it is run again on what is left.
    """
    rng, basis, images = np.random.default_rng(0), np.empty((size, 0)), np.empty((size, 0))

    def rest(v: Array) -> Array:
        image = apply(v - basis @ (v @ basis))
        return image - basis @ (image @ basis)

    def arnoldi(wanted: int, tol: float) -> tuple[Array, Array]:
        operator, start = LinearOperator((size, size), rest, dtype=float), rng.standard_normal(size)
        for spare in _SPARE_VECTORS:
            with suppress(ArpackError):
                vectors = min(2 * wanted + spare, size)
                return eigs(
                    operator, wanted, v0=start, ncv=vectors, tol=tol, maxiter=_MOST_RESTARTS
                )
        raise ConvergenceError("the eigenvalues were not found: Arnoldi's method did not converge")

    found = arnoldi(count, _TOLERANCE)[1]
    while True:
        new = np.hstack([found.real, found.imag])
        new = orth(new - basis @ (basis.T @ new), 1e-13)
        basis, images = np.hstack([basis, new]), np.column_stack([images, *map(apply, new.T)])
        values, vectors = np.linalg.eig(basis.T @ images)
        order = np.argsort(-abs(values), kind="stable")[:count]
        last = abs(values[order[-1]])
        if basis.shape[1] > size - 4 or abs(arnoldi(1, _ROUGH)[0][0]) < (1 - 10 * _ROUGH) * last:
            break
        following, found = arnoldi(1, _TOLERANCE)
        if abs(following[0]) < (1 + _EQUAL) * last:
            break
    values, vectors = values[order], basis @ vectors[:, order]
    if (abs(values.imag) <= _EQUAL * abs(values)).all():
        # Rounding may have split a repeated value into a complex pair.
        values, vectors = values.real, np.where(values.imag < 0, vectors.imag, vectors.real)
    for value in values:
        copies = abs(values - value) <= _EQUAL * abs(value)
        vectors[:, copies] = np.linalg.qr(vectors[:, copies]).Q
    return values, vectors
