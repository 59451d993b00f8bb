"""The measurements of a fit, and the residuals of a model with respect to them.

For a measurement u with the weight w and the modelled value m, the residual is w (u - m) under the
linear misfit, and w (log u - log m) under the logarithmic one. Where m is far below u, log m is
continued smoothly to a linear function, so that m ≤ 0 gives a finite residual.

Measurements may vary by a small amount on top of a large constant, their *background*. The
tolerances of a fit therefore refer to the *variation* of the data: its largest distance from that
background, which is 0 for data that has none.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.fitting.samples import broadcast_samples, float_array

MISFITS = ("linear", "log")
#: The first words of a warning, which the fits that a configuration file describes also give.
MISSING_VALUES = "some values are missing"
#: Below this fraction of the measurement, the logarithm of a modelled value turns into a linear
#: function. The residual thus stays finite where the model is zero or negative.
_LOG_FLOOR = 1e-4
#: Values whose range is below this fraction of their size differ only by rounding.
_ROUNDING = 1e-11


class Observations:
    """The validated measurements of a fit, as flat arrays. The arguments are those of `fit`.

    A value is left out if it is missing or has zero weight, or if the misfit is logarithmic and
    the value is not positive. `samples` and `values` hold the rest.
    """

    def __init__(
        self,
        x: PerAxis[ArrayLike],
        t: ArrayLike | None,
        u: ArrayLike,
        weights: ArrayLike | None,
        misfit: str,
    ) -> None:
        self.is_log = checks.choice("misfit", misfit, {name: name == "log" for name in MISFITS})
        measured = float_array("u", u)
        self._shape, values = measured.shape, measured.ravel()
        samples = broadcast_samples(x, t, self._shape)
        flat_weights = _checked_weights(weights, self._shape)
        columns = np.array([*samples.columns, values, flat_weights])
        if np.isinf(columns).any():
            raise ValueError("x, t, u and weights must be finite, or NaN where a value is missing")
        if samples.t is not None and (samples.t < 0).any():
            raise ValueError(
                f"t must count from the start, so be >= 0; got {np.nanmin(samples.t):g}"
            )

        is_missing = np.isnan(columns).any(axis=0)
        self.missing_count, self._is_used = int(is_missing.sum()), ~is_missing & (flat_weights > 0)
        if self.missing_count:
            checks.warn(MISSING_VALUES, f"{self.missing_count} of {len(values)} are left out")
        if self.is_log and (not_positive := self._is_used & (values <= 0)).any():
            self._is_used &= ~not_positive
            checks.warn(
                "a logarithmic misfit leaves out values that are not positive",
                f"there are {not_positive.sum()} of {len(values)}. Where the noise reaches zero, "
                "the remaining values are biased upwards, so leave out that whole part of the data",
            )
        self.samples, self.values = samples.subset(self._is_used), values[self._is_used]
        self._weights = flat_weights[self._is_used]

        #: The constant level on top of which the values vary, or 0.
        self.background = _background(self.values)
        sizes, deviations = abs(self.values), abs(self.values - self.background)
        #: The variation as a fraction of the largest absolute value; 1 without a background.
        self.relative_variation = float(deviations.max() / sizes.max()) if self.background else 1.0
        variation = self.relative_variation if self.is_log else deviations
        #: The size of the weighted residual of a model that is wrong by the whole variation.
        self.residual_scale = float(np.max(self._weights * variation, initial=0))

    @property
    def least_variation(self) -> float:
        """The variation. Under a logarithmic misfit it shrinks by the ratio of tail to peak."""
        tail_to_peak = self.values.min() / self.values.max() if self.is_log else 1.0
        return float(self.relative_variation * abs(self.values).max() * tail_to_peak)

    def residuals(self, modelled: Array) -> Array:
        """Return the weighted residuals, measured minus modelled."""
        if not self.is_log:
            return self._weights * (self.values - modelled)
        # Well above the floor, the difference of the two arcsinh terms is log(ratios).
        ratios = modelled / self.values
        return -self._weights * (np.arcsinh(ratios / _LOG_FLOOR) - np.arcsinh(1 / _LOG_FLOOR))

    def total_sum_of_squares(self) -> float:
        """Return the sum of squared residuals that the best constant model would leave."""
        mean = np.average(self._values_or_logs, weights=self._weights**2)
        return float(np.sum((self._weights * (self._values_or_logs - mean)) ** 2))

    def estimated_noise(self) -> float:
        """Estimate the standard deviation of the weighted noise, without any model.

        The estimate is the median absolute difference between neighbouring measurements, scaled
        to be consistent for Gaussian noise.
        """
        order = np.lexsort(self.samples.columns[::-1])
        values, variances = self._values_or_logs[order], self._weights[order] ** -2
        differences = abs(np.diff(values)) / np.sqrt(variances[1:] + variances[:-1])
        # The median of |Z| for a standard normal Z is its upper quartile, ndtri(0.75) ≈ 0.674.
        return float(np.median(differences) / ndtri(0.75))

    @property
    def _values_or_logs(self) -> Array:
        return np.log(self.values) if self.is_log else self.values

    def in_original_shape(self, values: Array) -> Array:
        """Arrange one number per used measurement in the shape of u, with NaN for the others."""
        full = np.full(self._is_used.shape, np.nan)
        full[self._is_used] = values
        return full.reshape(self._shape)


def _background(values: Array) -> float:
    """Return the value nearest to zero if its size exceeds the range of the values, otherwise 0.

    Values that are constant up to rounding have no background, as no variation would be left.
    """
    if not len(values):
        return 0.0
    level = float(np.clip(0, values.min(), values.max()))
    return level if _ROUNDING * abs(level) < np.ptp(values) < abs(level) else 0.0


def _checked_weights(weights: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    given = float_array("weights", 1.0 if weights is None else weights)
    try:
        flat = np.broadcast_to(given, shape).ravel()
    except ValueError:
        raise ValueError(f"weights must have the shape of u, {shape}; got {given.shape}") from None
    if (flat < 0).any():
        raise ValueError(f"weights must be >= 0, got {np.nanmin(flat):g}")
    return flat
