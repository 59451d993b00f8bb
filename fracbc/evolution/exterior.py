"""What known data outside the interval adds to each row of one axis.

On each side the sum has a near and a far part. The near part, an interval's length and at least
`_NEAR` nodes, is summed exactly on the grid. Beyond it the data is split into a straight line,
whose sum is known, and a remainder, which Gauss panels integrate under a smooth taper.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import fft
from scipy.special import erfc

from fracbc.checks import Array
from fracbc.discretisation.far_weights import FarWeights

_NEAR = 256
_PANELS = 64
_GAUSS_POINTS = 32
_ROW_NODES = 20


class ExteriorSum:
    """Σ_{i ≥ 1} w_{j+1+i} U[-i] for the rows j = 0 … N: the left derivative's outside terms."""

    def __init__(self, far: FarWeights, size: int) -> None:
        n = size - 1
        self._size = size
        self._near = near = max(n, _NEAR)
        weights = far.weights(size + near + 1)
        self._shift_weight = weights[0]
        self._length = fft.next_fast_len(size + near, real=True)
        self._kernel = fft.rfft(weights[2:], self._length)

        points, quadrature = legendre.leggauss(_GAUSS_POINTS)
        panels = (np.arange(_PANELS)[:, None] + (points + 1) / 2).ravel()
        quadrature = np.tile(quadrature * n / 2, _PANELS)
        depths = near + 0.5 + n * panels
        #: How many grid steps outside the interval the data is needed.
        self.depths = np.concatenate([np.arange(1, near + 1), depths])

        # The line is fitted under a bell, which averages oscillations away, and the taper
        # falls from 1 to 0 across the same bell.
        offset = (panels - _PANELS / 2) / (_PANELS / 12)
        bell = np.sqrt(quadrature * np.exp(-(offset**2)))
        line = np.array([np.ones_like(depths), depths / n]).T
        fit = np.linalg.pinv(line * bell[:, None]) * bell

        # The far part is smooth in j, so a few rows are enough to interpolate all.
        nodes = chebyshev.chebpts1(_ROW_NODES)
        first = n * (nodes + 1) / 2 + 1
        kernel = far.series(first[:, None] + depths) * quadrature * erfc(offset) / 2
        total = far.series.sum(first + near + 1)
        moment = (far.series.times_index().sum(first + near + 1) - first * total) / n
        self._far = kernel + (np.array([total, moment]).T - kernel @ line) @ fit
        self._interpolation = np.linalg.solve(
            chebyshev.chebvander(nodes, _ROW_NODES - 1).T,
            chebyshev.chebvander(np.linspace(-1, 1, size), _ROW_NODES - 1).T,
        )

    def __call__(self, data: Array) -> Array:
        """The sums, given the data at `depths` along the last axis."""
        near, far = data[..., : self._near], data[..., self._near :]
        spectrum = self._kernel * fft.rfft(near, self._length).conj()
        sums = fft.irfft(spectrum, self._length)[..., : self._size]
        return sums + far @ self._far.T @ self._interpolation

    def both_sides(self, outside: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The terms of the left and of the right derivative; `outside` maps nodes to data."""
        before, after = outside(-self.depths), outside(self._size - 1 + self.depths)
        left, right = self(before), self(after)
        left[..., -1] += self._shift_weight * after[..., 0]
        right[..., -1] += self._shift_weight * before[..., 0]
        return left, right[..., ::-1]
