"""Sums of a stencil's weights out to infinity, to rounding."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, polynomial
from scipy.special import zeta

from fracbc.checks import Array
from fracbc.discretisation.stencil.stencils import Stencil

#: From this index on, five terms of the asymptotic series give a weight to rounding.
ASYMPTOTIC = 1024
_TERMS = 5
_CHUNK = 16384


@dataclass(frozen=True)
class PowerSeries:
    """k ↦ Σ_i coefficients[i] · k^(-powers[i])."""

    coefficients: Array
    powers: Array

    def __call__(self, k: Array) -> Array:
        return np.asarray(k, float)[..., None] ** -self.powers @ self.coefficients

    def sum(self, start: Array | float, step: int = 1) -> Array:
        """The sum over k = start, start + step, …, by Hurwitz's zeta function."""
        terms = zeta(self.powers, np.asarray(start)[..., None] / step)
        return terms @ (self.coefficients * float(step) ** -self.powers)

    def times_index(self) -> "PowerSeries":
        return PowerSeries(self.coefficients, self.powers - 1)

    def remainders(self) -> "PowerSeries":
        """The series of k ↦ Σ_{k' ≥ k}, by Euler-Maclaurin."""
        c, s = self.coefficients, self.powers
        terms = [c / (s - 1), c / 2, c * s / 12, -c * s * (s + 1) * (s + 2) / 720]
        return PowerSeries(np.concatenate(terms), np.concatenate([s - 1, s, s + 1, s + 3]))


class FarWeights:
    """A stencil's weights, continued to infinity by their series in 1/k.

    The series is fitted to the weights, so a user's stencil needs no closed-form symbol.
    """

    def __init__(self, stencil: Stencil, alpha: float) -> None:
        self._stencil, self._alpha = stencil, alpha
        weights = stencil.weights(alpha, 4 * ASYMPTOTIC)
        k = np.arange(ASYMPTOTIC, 4 * ASYMPTOTIC)
        fit = polynomial.polyfit(ASYMPTOTIC / k, weights[k] * k ** (alpha + 1), _TERMS - 1)
        orders = np.arange(_TERMS, dtype=float)
        self.series = PowerSeries(fit * ASYMPTOTIC**orders, alpha + 1 + orders)
        total = weights.sum() + self.series.sum(len(weights))
        if not abs(total) <= 1e-10 * abs(weights).max():
            raise ValueError(
                "a sum to infinity needs stencil weights that decay like k^(-alpha-1) and add up "
                f"to 0, but these add up to {total:.3g}"
            )

    def weights(self, count: int) -> Array:
        return self._stencil.weights(self._alpha, count)

    def remainders(self, count: int) -> Array:
        """S_k = Σ_{k' ≥ k} w_k' for k < count."""
        length = max(count, ASYMPTOTIC)
        sums = remainders(self.weights(length))[:count]
        sums += self.series.sum(length)
        return sums

    def periodic_sums(self, start: int, count: int, period: int, *, of_remainders: bool) -> Array:
        """Σ_{q ≥ 0} of w, or of S, at k + q · period, for k = start … start + count - 1."""
        direct = max(1, -(-ASYMPTOTIC // period))
        length = start + count + (direct - 1) * period
        values = self.remainders(length) if of_remainders else self.weights(length)
        series = self.series.remainders() if of_remainders else self.series
        # The rest is smooth in k, so a few evaluations of zeta serve every k.
        rest = Chebyshev.interpolate(
            lambda k: series.sum(k + direct * period, period), 18, domain=(start, start + count)
        )
        sums = np.arange(start, start + count, dtype=float)
        for chunk in np.array_split(sums, 1 + count // _CHUNK):
            chunk[:] = rest(chunk)
        for first in reversed(range(start, start + direct * period, period)):
            sums += values[first : first + count]
        return sums


def remainders(values: Array) -> Array:
    """Sums from each entry to the last, smallest terms first."""
    return np.cumsum(values[::-1])[::-1]
