"""u' = A u + g with constant A and g, by shift-and-invert Arnoldi (van den Eshof and Hochbruck).

With S = (I - γA)⁻¹, and v the change in one implicit Euler step of length γ, the change after a
time t is f(S) v, where f(s) = (1 - exp(t (1 - 1/s) / γ)) / (1 - s). Rough data costs no more than
smooth data. SciPy's `expm_multiply` takes products in proportion to ‖tA‖, which is unbounded here.
"""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import expm

from fracbc.checks import Array
from fracbc.evolution.adaptive.gauge import Gauge
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.space import LinearMap
from fracbc.linalg.inverse import ConvergenceError

_MOST_VECTORS = 45
#: Two approximations this many vectors apart give the error of the first.
_GAP = 3
_SAFETY = 0.05
#: What the solves leave, as a share of the state that they start from.
_ROUNDING = 1e-13
#: One γ serves times that differ by up to this factor.
_RANGE = 100


def exponential_states(
    grid: Discretised, start: Array, g: Array, times: Sequence[float], tol: float, gauge: Gauge
) -> Iterator[Array]:
    """The free nodes at each of the increasing `times` after the `start`."""
    u, now, pending, reach = start, 0.0, deque(times), np.inf
    gamma, solver = np.inf, None
    while pending:
        first = min(pending[0] - now, reach)
        spans = [t - now for t in pending if t - now <= min(_RANGE * first, reach)]
        outputs, spans = len(spans), spans or [first]
        wanted = np.sqrt(spans[0] * spans[-1]) / 12
        if solver is None or not 1 / 3 < wanted / gamma < 3:
            gamma, solver = wanted, grid.space.solver(1 / wanted, 1.0, at_once=True)
        goal = _SAFETY * tol * min(1, 10 * spans[-1] / pending[0] if not outputs else 1)
        space = _Krylov(solver, gamma, u, g)
        states = space.states(np.array(spans), max(goal, 10 * _ROUNDING), gauge)
        if not len(states):
            # Drift turns modes faster than the space can follow, or u decays below its rounding.
            reach = first / 4
            if reach < 1e-9 * pending[0]:
                raise ConvergenceError("the exponential of the operator did not converge")
            continue
        u, reach = states[-1], reach * (2 if space.count < 0.6 * _MOST_VECTORS else 1.1)
        if not outputs:
            now += first
        for state in states[:outputs]:
            now = pending.popleft()
            yield state


class _Krylov:
    def __init__(self, solver: LinearMap, gamma: float, u: Array, g: Array) -> None:
        self._solver, self._gamma, self._u = solver, gamma, u
        change = (solver(u / gamma + g) - u).ravel()
        self.count = 0
        # At unit size, no norm overflows or underflows.
        unit = abs(change).max()
        self._norm = unit and unit * float(np.linalg.norm(change / unit))
        self._basis = np.empty((_MOST_VECTORS + 1, u.size))
        self._basis[0] = change / (self._norm or 1)
        self._hessenberg = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))

    def states(self, spans: Array, goal: float, gauge: Gauge) -> Array:
        """The states after the first so many `spans`: those for which the error is below `goal`."""
        if not np.isfinite(self._norm):
            raise ConvergenceError("the solution is no longer finite")
        if not self._norm:
            return np.array([self._u] * len(spans))
        probes = np.unique(np.geomspace(1, len(spans), 4).round().astype(int) - 1)
        rounding, earlier = _ROUNDING * gauge.size(self._u), np.zeros((len(probes), 0))
        reached = 0
        for count in range(1, _MOST_VECTORS + 1):
            self.count, exhausted = count, not self._extend(count)
            if count % _GAP and not exhausted:
                continue
            shares = self._coefficients(count, spans[probes])
            with np.errstate(invalid="ignore"):
                changes = shares - np.pad(earlier, ((0, 0), (0, count - earlier.shape[1])))
            earlier, reached = shares, 0
            for probe, share, change in zip(probes, shares, changes, strict=True):
                with np.errstate(all="ignore"):
                    u = self._u + self._combined(share)
                    error = abs(self._combined(change)) * (not exhausted) + rounding
                    if not gauge.share(error, u, gauge.size(u)) <= goal:
                        break
                reached = probe + 1
            if reached == len(spans) or exhausted:
                break
        return self._u + self._combined(self._coefficients(count, spans[:reached]))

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
        values, vectors = np.linalg.eig(hessenberg)
        with np.errstate(all="ignore"):
            if np.linalg.cond(vectors) < 1e4:
                # A value near zero is a mode that is gone at once, whichever side it falls on.
                values = np.where(abs(values) < 1e-6, abs(values) + 1e-300, values)
                exponents = steps * (1 - 1 / values)
                f = np.where(values == 1, steps, -np.expm1(exponents) / (1 - values))
                return ((f * np.linalg.inv(vectors)[:, 0]) @ vectors.T).real
            inverse = np.linalg.inv(hessenberg)
            bordered = np.zeros((count + 1, count + 1))
            bordered[:-1, :-1], bordered[:-1, -1] = np.eye(count) - inverse, inverse[:, 0]
            return np.reshape([expm(step * bordered)[:-1, -1] for step in steps], (-1, count))
