"""u' = A u + g with constant A and g, by shift-and-invert Arnoldi (van den Eshof and Hochbruck).

With S = (I - γA)⁻¹, and v the change in one implicit Euler step of length γ, the change after a
time t is f(S) v, where f(s) = (1 - exp(t (1 - 1/s) / γ)) / (1 - s). Rough data costs no more than
smooth data. SciPy's `expm_multiply` takes products in proportion to ‖tA‖, which is unbounded here.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np
from scipy.linalg import expm

from fracbc.checks import Array
from fracbc.evolution.adaptive.gauge import Gauge
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.space import LinearMap
from fracbc.linalg.inverse import ConvergenceError

_MOST_VECTORS, _MOST_ROUNDS = 45, 5000
#: Two approximations this many vectors apart give the error of the first.
_GAP = 3
_SAFETY = 0.05
#: What the solves leave, as a share of the state that they start from.
_ROUNDING = 1e-13
#: One γ serves times that differ by up to this factor.
_RANGE = 100
#: The shares of a span that are tried if the whole is out of reach.
_SHORTER = np.array([0.7, 0.5, 0.35, 0.25])


def exponential_states(
    grid: Discretised, start: Array, g: Array, times: Sequence[float], tol: float, gauge: Gauge
) -> Iterator[Array]:
    """The free nodes at each of the increasing `times` after the `start`."""
    u, now, pending, reach = start, 0.0, deque(times), np.inf
    gamma, solver = np.inf, None
    for _ in range(_MOST_ROUNDS + len(times)):
        if not pending:
            return
        gauge.require_time()
        first = min(pending[0] - now, reach)
        farthest = min(_RANGE * first, reach)
        spans = [t - now for t in pending if t - now <= farthest]
        outputs, spans = len(spans), spans or [first]
        wanted = np.sqrt(spans[0]) * np.sqrt(spans[-1]) / 16
        if solver is None or not 1 / 4 < wanted / gamma < 4:
            gamma, solver = wanted, grid.space.solver(1 / wanted, 1.0, at_once=True)
        share = 1 if outputs else min(1, 10 * first / pending[0])
        space = _Krylov(solver, gamma, u, g, max(_SAFETY * tol * share, 10 * _ROUNDING), gauge)
        states = space.states(np.array(spans))
        if len(states):
            u, reach = states[-1], reach * (2 if space.count < 0.7 * _MOST_VECTORS else 1.1)
            now += 0 if outputs else first
            for state in states[:outputs]:
                now = pending.popleft()
                yield state
            continue
        # Drift turns modes faster than the space can follow, or u decays below its rounding.
        reach = first / 8
        for span in first * _SHORTER:
            if space.reaches(span):
                u, now, reach = space.at(np.array([span]))[0], now + span, 1.5 * span
                break
    raise ConvergenceError(f"the exponential of the operator reached only t = {now:g} of its piece")


class _Krylov:
    def __init__(
        self, solver: LinearMap, gamma: float, u: Array, g: Array, goal: float, gauge: Gauge
    ) -> None:
        self._solver, self._gamma, self._u = solver, gamma, u
        change = (solver(u / gamma + g) - u).ravel()
        self._goal, self._gauge, self._rounding = goal, gauge, _ROUNDING * gauge.size(u)
        self.count, self._exhausted = 0, False
        self._eigen: dict[int, tuple[Array, Array] | None] = {}
        # At unit size, no norm overflows or underflows.
        unit = abs(change).max()
        self._norm = unit and unit * float(np.linalg.norm(change / unit))
        self._basis = np.empty((_MOST_VECTORS + 1, u.size))
        self._basis[0] = change / (self._norm or 1)
        self._hessenberg = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))

    def states(self, spans: Array) -> Array:
        """The states after the first so many `spans`: those that the space can reach."""
        if not np.isfinite(self._norm):
            raise ConvergenceError("the solution is no longer finite")
        if not self._norm:
            return np.array([self._u] * len(spans))
        probes = np.unique(np.geomspace(1, len(spans), 4).round().astype(int) - 1)
        reached = 0
        while reached < len(spans) and self.count < _MOST_VECTORS and not self._exhausted:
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
            values = np.where(abs(values) < 1e-6, abs(values) + 1e-300, values)
            usable = np.linalg.cond(vectors) < 1e4
            self._eigen[count] = (
                (values, vectors * np.linalg.inv(vectors)[:, 0]) if usable else None
            )
        with np.errstate(all="ignore"):
            if eigen := self._eigen[count]:
                values, parts = eigen
                f = np.where(
                    values == 1, steps, -np.expm1(steps * (values - 1) / values) / (1 - values)
                )
                return (f @ parts.T).real
            inverse = np.linalg.inv(hessenberg)
            bordered = np.zeros((count + 1, count + 1))
            bordered[:-1, :-1], bordered[:-1, -1] = np.eye(count) - inverse, inverse[:, 0]
            return np.reshape([expm(step * bordered)[:-1, -1] for step in steps], (-1, count))
