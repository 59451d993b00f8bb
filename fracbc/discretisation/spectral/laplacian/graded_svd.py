"""The singular value decomposition of a matrix whose rows and columns differ by many orders.

On a graded mesh, the singular values of the gradient span as many orders as the widths do, and a
fractional power needs the smallest as accurately as the largest. An ordinary SVD has errors of
ε times the largest. Sorting the rows and a QR factorisation with column pivoting leave a triangle
that is graded from top to bottom, and on that the QR iteration has small relative errors (Drmač,
ACM Trans. Math. Softw. 44, 2017). This is LAPACK's `gesvdq`, which SciPy does not wrap.
"""

import numpy as np
from scipy import linalg

from fracbc.checks import Array


def graded_svd(matrix: Array) -> tuple[Array, Array]:
    """The decreasing singular values, and the right singular vectors as columns.

    There is one of each for every column. If there are fewer rows, the last values are 0.
    """
    count = matrix.shape[1]
    if not count:
        return np.zeros(0), np.zeros((0, 0))
    by_size = np.argsort(-abs(matrix).max(axis=1), kind="stable")
    triangle, pivots = linalg.qr(matrix[by_size], mode="r", pivoting=True, check_finite=False)
    # The default driver, divide and conquer, would neglect the small singular values.
    _, values, rows = linalg.svd(triangle[:count], lapack_driver="gesvd", check_finite=False)
    return np.pad(values, (0, count - len(values))), rows.T[np.argsort(pivots)]
