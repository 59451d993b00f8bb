"""The change of u under u' = A u + g, by shift-and-invert Arnoldi (van den Eshof and Hochbruck).

With S = (I - γA)⁻¹, and v the change in one implicit Euler step of length γ, the change after a
time t is f(S) v, where f(s) = (1 - exp(t (1 - 1/s) / γ)) / (1 - s). With memory, the Mittag-Leffler
function takes the place of the exponential. Rough data costs no more than smooth data. SciPy's
`expm_multiply` takes products in proportion to ‖tA‖, which is unbounded here.
"""

from itertools import takewhile

import numpy as np
from scipy.linalg import expm

from fracbc.checks import Array
from fracbc.evolution.adaptive.gauge import Gauge
from fracbc.evolution.memory.mittag_leffler import relaxed
from fracbc.evolution.spaces.space import LinearMap
from fracbc.linalg.inverse import ConvergenceError

MOST_VECTORS = 45
#: What the solves leave, as a share of the state that they start from.
ROUNDING = 1e-13
#: Two approximations this many vectors apart give the error of the first.
_GAP = 3


class Krylov:
    """`solver` inverts I / γ - A. With a time `order` below 1, a span is the time to that power."""

    def __init__(
        self,
        solver: LinearMap,
        gamma: float,
        u: Array,
        g: Array,
        goal: float,
        gauge: Gauge,
        order: float = 1.0,
    ) -> None:
        self._solver, self._gamma, self._u, self._order = solver, gamma, u, order
        self._goal, self._gauge, self._rounding = goal, gauge, ROUNDING * gauge.size(u)
        stepped = solver(u / gamma + g)
        change = (stepped - u).ravel()
        if order < 1:
            # There is no way to start anew, so no sum may cancel a spike in u. Hence S v and f - 1.
            self._u, self._rounding = stepped, 0.0
            change = (solver(stepped / gamma) - solver(u / gamma)).ravel()
        self.count, self._exhausted = 0, False
        self._eigen: dict[int, tuple[Array, Array] | None] = {}
        # At unit size, no norm overflows or underflows.
        unit = abs(change).max()
        self._norm = unit and unit * float(np.linalg.norm(change / unit))
        self._basis = np.empty((MOST_VECTORS + 1, u.size))
        self._basis[0] = change / (self._norm or 1)
        self._hessenberg = np.zeros((MOST_VECTORS + 1, MOST_VECTORS))

    def states(self, spans: Array) -> Array:
        """The states after the first so many `spans`: those that the space can reach."""
        if not np.isfinite(self._norm):
            raise ConvergenceError("the solution is no longer finite")
        if not self._norm:
            return np.array([self._u] * len(spans))
        probes = np.unique(np.geomspace(1, len(spans), 4).round().astype(int) - 1)
        reached = 0
        while reached < len(spans) and self.count < MOST_VECTORS and not self._exhausted:
            self.count += 1
            self._exhausted = not self._extend(self.count)
            if self.count % _GAP == 0 or self._exhausted:
                passed = takewhile(lambda probe: self.reaches(spans[probe]), probes)
                reached = max(passed, default=-1) + 1
        return self.at(spans[:reached])

    def at(self, spans: Array) -> Array:
        return self._u + self._combined(self._coefficients(self.count, spans))

    def reaches(self, span: float) -> bool:
        """Whether the last few vectors change the state after `span` by less than the goal."""
        with np.errstate(all="ignore"):
            (shares,) = self._coefficients(self.count, np.array([span]))
            u = self._u + self._combined(shares)
            if self.count > _GAP:
                shares[:-_GAP] -= self._coefficients(self.count - _GAP, np.array([span]))[0]
            error = abs(self._combined(shares)) * (not self._exhausted) + self._rounding
            return self._gauge.share(error, u, self._gauge.size(u)) <= self._goal

    def _extend(self, count: int) -> bool:
        """Add a vector to the first `count`, unless they already span all that there is."""
        basis, column = self._basis[:count], self._hessenberg[:, count - 1]
        v = self._solver(basis[-1].reshape(self._u.shape) / self._gamma).ravel()
        before = np.linalg.norm(v)
        for _ in range(2):
            overlaps = basis @ v
            v -= overlaps @ basis
            column[:count] += overlaps
        column[count] = np.linalg.norm(v)
        if column[count] <= 1e-13 * before:
            return False
        self._basis[count] = v / column[count]
        return True

    def _combined(self, shares: Array) -> Array:
        vectors = self._norm * (shares @ self._basis[: shares.shape[-1]])
        return vectors.reshape(shares.shape[:-1] + self._u.shape)

    def _coefficients(self, count: int, spans: Array) -> Array:
        """f(H) e₁ for each span."""
        hessenberg, steps = self._hessenberg[:count, :count], spans[:, None] / self._gamma
        if count not in self._eigen:
            values, vectors = np.linalg.eig(hessenberg)
            # A value near zero is a mode that is gone at once, whichever side it falls on.
            values = np.where(
                abs(values) < 1e-6, abs(values) + (1e-300 if self._order == 1 else 1e-7), values
            )
            usable = np.linalg.cond(vectors) < (1e4 if self._order == 1 else 1e14 * self._goal)
            self._eigen[count] = (
                (values, vectors * np.linalg.inv(vectors)[:, 0]) if usable else None
            )
        with np.errstate(all="ignore"):
            if eigen := self._eigen[count]:
                values, parts = eigen
                if self._order < 1:
                    f = steps / values * relaxed(self._order, steps * (values - 1) / values)
                    return ((f - 1) / values @ parts.T).real
                f = np.where(
                    values == 1, steps, -np.expm1(steps * (values - 1) / values) / (1 - values)
                )
                return (f @ parts.T).real
            if self._order < 1:
                return np.full((len(spans), count), np.nan)
            inverse = np.linalg.inv(hessenberg)
            bordered = np.zeros((count + 1, count + 1))
            bordered[:-1, :-1], bordered[:-1, -1] = np.eye(count) - inverse, inverse[:, 0]
            return np.reshape([expm(step * bordered)[:-1, -1] for step in steps], (-1, count))
