"""The measurements that count, and the residuals of a model's values from them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.fitting.samples import flattened, floats

MISFITS = ("linear", "log")
MISSING = "some values are missing"
#: Below this share of a measurement, the logarithm of the model's value levels off.
_FLOOR = 1e-4
#: Values that differ by less than this share differ only by rounding.
_CONSTANT = 1e-11


class Misfit:
    def __init__(
        self,
        x: PerAxis[ArrayLike],
        t: ArrayLike | None,
        u: ArrayLike,
        weights: ArrayLike | None,
        kind: str,
    ) -> None:
        self.is_log = checks.choice("misfit", kind, {name: name == "log" for name in MISFITS})
        measured = floats("u", u)
        self.shape, values = measured.shape, measured.ravel()
        samples, factors = flattened(x, t, self.shape), _weights(weights, self.shape)
        columns = np.array([*samples.columns, values, factors])
        if np.isinf(columns).any():
            raise ValueError("x, t, u and weights must be finite, or NaN where a value is missing")
        if samples.t is not None and (samples.t < 0).any():
            raise ValueError(
                f"t must count from the start, so be >= 0; got {np.nanmin(samples.t):g}"
            )
        missing = np.isnan(columns).any(axis=0)
        self.missing, self._used = int(missing.sum()), ~missing & (factors > 0)
        if self.missing:
            checks.warn(MISSING, f"{self.missing} of {len(values)} are left out")
        if self.is_log and (empty := self._used & (values <= 0)).any():
            self._used &= ~empty
            checks.warn(
                "a logarithmic misfit leaves out values that are not positive",
                f"there are {empty.sum()} of {len(values)}. Where noise reaches zero, what is left "
                "is biased upwards: leave out all of that part",
            )
        self.samples, self.values = samples.part(self._used), values[self._used]
        self._weights = factors[self._used]
        #: The level on which the values vary, or 0 if it is no larger than their variation.
        self.background = _background(self.values)
        sizes, changes = abs(self.values), abs(self.values - self.background)
        #: The variation of the values, over the largest of them.
        self.contrast = float(changes.max() / sizes.max()) if self.background else 1.0
        #: The size of a residual that is as large as that variation.
        self.scale = float(
            np.max(self._weights * (self.contrast if self.is_log else changes), initial=0)
        )

    def residuals(self, model: Array) -> Array:
        """Weighted, and measured minus modelled."""
        if not self.is_log:
            return self._weights * (self.values - model)
        ratios = model / self.values
        return -self._weights * (np.arcsinh(ratios / _FLOOR) - np.arcsinh(1 / _FLOOR))

    def spread(self) -> float:
        """The sum of squares that the best constant would leave."""
        mean = np.average(self._compared, weights=self._weights**2)
        return float(np.sum((self._weights * (self._compared - mean)) ** 2))

    def scatter(self) -> float:
        """The standard deviation of the noise, from the median change between neighbours."""
        order = np.lexsort(self.samples.columns[::-1])
        values, variances = self._compared[order], self._weights[order] ** -2
        changes = abs(np.diff(values)) / np.sqrt(variances[1:] + variances[:-1])
        return float(np.median(changes) / ndtri(0.75))

    @property
    def _compared(self) -> Array:
        return np.log(self.values) if self.is_log else self.values

    def shaped(self, values: Array) -> Array:
        """In the shape of u, with NaN for what was left out."""
        whole = np.full(self._used.shape, np.nan)
        whole[self._used] = values
        return whole.reshape(self.shape)


def _background(values: Array) -> float:
    if not len(values):
        return 0.0
    level = float(np.clip(0, values.min(), values.max()))
    return level if _CONSTANT * abs(level) < np.ptp(values) < abs(level) else 0.0


def _weights(weights: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    given = floats("weights", 1.0 if weights is None else weights)
    try:
        factors = np.broadcast_to(given, shape).ravel()
    except ValueError:
        raise ValueError(f"weights must have the shape of u, {shape}; got {given.shape}") from None
    if (factors < 0).any():
        raise ValueError(f"weights must be >= 0, got {np.nanmin(factors):g}")
    return factors
