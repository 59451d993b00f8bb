"""Reusing a costly linear function of data that has only a few independent shapes in time.

Such data, like a(t) g(x), is at every time a combination of a few earlier snapshots. A small sample
of its values shows whether it is, and gives the coefficients. The function is then the same
combination of its values for those snapshots. This is gappy proper orthogonal decomposition
(Everson and Sirovich, J. Opt. Soc. Am. A 12, 1995), with a test of the fit at every use.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from fracbc.checks import Array

#: A combination fits if it is this close at each point, relative to the data's size at that point.
_ROUNDING = 1e-11
#: The most snapshots that are kept. Data that moves would need new ones for ever.
_MOST_SNAPSHOTS = 8
#: A sample takes every so many of the points along each axis. No panel of a quadrature has fewer.
STRIDE = 4


def linear_in_data(
    function: Callable[[Array], Array],
    sampler: Callable[[tuple[Array, ...]], Callable[[float], Array]],
    coordinates: tuple[Array, ...],
    *,
    varies: bool,
) -> Callable[[float], Array]:
    """The linear `function` of some data on a tensor grid, as a function of time.

    `sampler` prepares that data for any such grid, and `varies` says whether it depends on time.
    """
    data = sampler(coordinates)
    if not varies:
        constant = cache(lambda: function(data(0.0)))
        return lambda t: constant()
    # On a line, the data costs less than the test of a combination.
    if len(coordinates) == 1:
        return lambda t: function(data(t))
    sample = sampler(tuple(x[::STRIDE] for x in coordinates))
    return Superposition(lambda t: function(data(t)), lambda t: sample(t).ravel())


class Superposition:
    """`function` of the time, which is linear in some data whose sample is `sample` of the time."""

    def __init__(
        self, function: Callable[[float], Array], sample: Callable[[float], Array]
    ) -> None:
        self._function, self._sample = function, sample
        self._samples: list[Array] = []
        self._values: list[Array] = []

    def __call__(self, t: float) -> Array:
        sample = self._sample(t)
        for known, value in zip(self._samples, self._values, strict=True):
            # Constant data must give the same last bit, or it would be taken to vary.
            if np.array_equal(known, sample):
                return value
        if self._samples:
            columns = np.array([*self._samples, sample])
            columns /= np.maximum(abs(columns).max(axis=0), np.finfo(float).tiny ** 0.5)
            coefficients = np.linalg.lstsq(columns[:-1].T, columns[-1])[0]
            if abs(coefficients @ columns[:-1] - columns[-1]).max() < _ROUNDING:
                return np.tensordot(coefficients, self._values, 1)
        value = self._function(t)
        if len(self._samples) < _MOST_SNAPSHOTS:
            self._samples.append(sample)
            self._values.append(value)
        return value
