"""The eigenvalues of largest modulus of a linear map A, each as often as it occurs.

They are found by ARPACK's implicitly restarted Arnoldi method (Lehoucq, Sorensen and Yang, ARPACK
Users' Guide, SIAM, 1998). That can miss a copy of a repeated eigenvalue, which symmetric domains
often have. So it is run again on the deflated map (I - Q Qᵀ) A (I - Q Qᵀ), where Q is an
orthonormal basis of the eigenvectors found so far, until that has no eigenvalue large enough to be
wanted. The results are the Ritz pairs of Qᵀ A Q.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.linalg import orth
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from fracbc.checks import Array
from fracbc.linalg.failures import ConvergenceError

#: ARPACK's relative tolerance for the eigenvalues that are returned, by default.
TOLERANCE = 1e-10
#: Its tolerance in the search for missed eigenvalues, which usually only has to rule one out.
_ROUGH_TOLERANCE = 1e-3
#: This bounds the time that is spent before a larger Krylov space is tried, or the search fails.
_MOST_RESTARTS = 300
#: The Krylov space has two vectors per wanted eigenvalue, plus this many: first the smaller number,
#: and the larger if that fails, as it can for clustered eigenvalues. Empirical.
_SPARE_VECTORS = (8, 60)
#: Eigenvalues whose relative difference is below this many tolerances are one repeated value.
REPEATED = 100
#: The search for ties ends once it has this many, as an eigenvalue may be repeated without end.
#: The symmetries of a cube repeat one at most so often.
_MOST_TIES = 48
#: Directions below this relative size are rounding error, and are not added to the basis.
_RANK_TOLERANCE = 1e-13
#: With fewer dimensions than this left outside the basis, ARPACK has no room for a Krylov space.
_MIN_DIMENSIONS = 4


def dominant_pairs(
    apply: Callable[[Array], Array], size: int, count: int, tol: float = TOLERANCE, ties: float = 0
) -> tuple[Array, Array]:
    """Return the `count` eigenvalues of largest modulus, descending, and their eigenvectors.

    `apply` multiplies a real vector of length `size` by the matrix. The eigenvectors are columns,
    and those of a repeated eigenvalue are orthonormal. Both arrays are real unless an eigenvalue is
    complex. Raises `ConvergenceError` if Arnoldi's method does not converge.

    `tol` is the relative tolerance. With `ties` > 0, further eigenvalues are returned while their
    modulus is within that fraction of the last wanted one, so that no cluster is cut.
    """
    repeated = REPEATED * tol
    rng, basis, images = np.random.default_rng(0), np.empty((size, 0)), np.empty((size, 0))

    def deflated(v: Array) -> Array:
        image = apply(v - basis @ (v @ basis))
        return image - basis @ (image @ basis)

    def arnoldi(wanted: int, tol: float) -> tuple[Array, Array]:
        operator, start = (
            LinearOperator((size, size), deflated, dtype=float),
            rng.standard_normal(size),
        )
        for spare in _SPARE_VECTORS:
            with suppress(ArpackError):
                vectors = min(2 * wanted + spare, size)
                return eigs(
                    operator, wanted, v0=start, ncv=vectors, tol=tol, maxiter=_MOST_RESTARTS
                )
        raise ConvergenceError("the eigenvalues were not found: Arnoldi's method did not converge")

    found = arnoldi(count, tol)[1]
    while True:
        new = np.hstack([found.real, found.imag])
        new = orth(new - basis @ (basis.T @ new), _RANK_TOLERANCE)
        basis, images = np.hstack([basis, new]), np.column_stack([images, *map(apply, new.T)])
        values, vectors = np.linalg.eig(basis.T @ images)
        order = np.argsort(-abs(values), kind="stable")
        smallest_wanted = (1 - ties) * abs(values[order[:count][-1]])
        order = order[: np.count_nonzero(abs(values) >= smallest_wanted) if ties else count]
        if basis.shape[1] > size - _MIN_DIMENSIONS or len(order) >= count + _MOST_TIES:
            break
        # Nothing was missed if the largest remaining eigenvalue is smaller than those wanted, by a
        # safety margin of ten times the rough tolerance.
        if abs(arnoldi(1, _ROUGH_TOLERANCE)[0][0]) < (1 - 10 * _ROUGH_TOLERANCE) * smallest_wanted:
            break
        following, found = arnoldi(1, tol)
        if abs(following[0]) < (1 + repeated) * smallest_wanted:
            break
    values, vectors = values[order], basis @ vectors[:, order]
    if (abs(values.imag) <= repeated * abs(values)).all():
        # Rounding may have split a repeated value into a complex pair.
        values, vectors = values.real, np.where(values.imag < 0, vectors.imag, vectors.real)
    for value in values:
        copies = abs(values - value) <= repeated * abs(value)
        vectors[:, copies] = np.linalg.qr(vectors[:, copies]).Q
    return values, vectors
