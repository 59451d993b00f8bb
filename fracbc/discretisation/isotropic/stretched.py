"""The eigenvectors of the second difference between cells whose widths span many orders.

LAPACK finds each to within rounding of the largest eigenvalue, which cuts the line at about 10^8
cells. So the long waves come from a recurrence that keeps every digit of each entry.
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal

from fracbc.checks import Array
from fracbc.deadline import require_time

#: A wave is long if its eigenvalue is below this share of the largest diagonal entry.
_LONG = 1e-3


def stretched_modes(widths: Array, volumes: Array) -> tuple[Array, Array]:
    """The values, and orthonormal columns of sqrt(volumes) · mode. The widths are symmetric."""
    roots = np.sqrt(volumes)
    diagonal = (1 / widths[1:] + 1 / widths[:-1]) / volumes
    beside = -1 / (widths[1:-1] * roots[1:] * roots[:-1])
    values, vectors = eigh_tridiagonal(diagonal, beside, lapack_driver="stemr")
    require_time()
    count = int(values.searchsorted(_LONG * diagonal.max()))
    values[:count] = _smallest(count, widths, volumes)
    require_time()
    half = _from_one_end(values[:count], widths, volumes[: (len(volumes) + 1) // 2])
    mirrored = half[: len(volumes) // 2][::-1] * (-1.0) ** np.arange(count)
    long_waves = np.vstack([half, mirrored]) * roots[:, None]
    vectors[:, :count] = long_waves / np.linalg.norm(long_waves, axis=0)
    return values, vectors


def _smallest(count: int, widths: Array, volumes: Array) -> Array:
    """As squares of the first difference's singular values, which bisection gets to all digits."""
    size, beside = len(volumes), (widths.repeat(2)[1:-1] * volumes.repeat(2)) ** -0.5
    wanted, tol = (size + 1, size + count), np.finfo(float).tiny
    return eigh_tridiagonal(np.zeros(2 * size + 1), beside, True, "i", wanted, tol=tol) ** 2


def _from_one_end(values: Array, widths: Array, volumes: Array) -> Array:
    """Inwards is the way in which a mode grows, so errors do not. Each has a largest entry of 1."""
    modes, logs = np.empty((2, len(volumes), len(values)))
    mode, slope, log = np.zeros(len(values)), np.ones(len(values)), np.zeros(len(values))
    for node, (width, volume) in enumerate(zip(widths, volumes, strict=False)):
        mode = mode + width * slope
        slope = slope - values * volume * mode
        size = np.maximum(abs(mode), width * abs(slope))
        mode, slope, log = mode / size, slope / size, log + np.log(size)
        modes[node], logs[node] = mode, log
    with np.errstate(divide="ignore"):
        logs += np.log(abs(modes))
    return np.sign(modes) * np.exp(logs - logs.max(axis=0))
