"""The least sum of squares for one model and one set of nodes, by SciPy's `least_squares`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracbc.checks import Array
from fracbc.fitting.parameters import NONLINEAR, Parameter, values_of
from fracbc.fitting.residuals import Residuals
from fracbc.fitting.valid_range import confirmed, narrowed

OUT_OF_TIME = "max_seconds has run out"
STALLED = "it stalled where the misfit still falls, as at a jump or a failure of the model"

#: A unit should change the residuals by at least this share of what the strongest one does, and by
#: at most this many times the data's variation.
_LEAST_EFFECT, _MOST_EFFECT = 1e-3, 10.0
_MOST_RESCALINGS, _MOST_STEPS, _MOST_SEARCHES = 5, 200, 30
#: A point is stationary if the Gauss-Newton step from it is within this many standard errors.
_OFFSET = 0.2
#: The time that is kept for the last solves, over what as many took before.
_MARGIN = 1.3


class _NewBoundsError(Exception):
    """It ends a search, as `least_squares` cannot change its bounds on the way."""


class Descent:
    """`parameters` always have the best point so far as their origin.

    `accuracy` is that of the model's values, over the data's variation. The search leaves time for
    its derivatives, and for `solves_to_follow` more solves.
    """

    def __init__(
        self,
        residuals: Residuals,
        parameters: Sequence[Parameter],
        accuracy: float,
        solves_to_follow: int = 0,
    ) -> None:
        self._residuals_of, self._scale, self._accuracy = residuals, residuals.data.scale, accuracy
        self.parameters, self._stated = list(parameters), parameters
        self._reserved = _MARGIN * (2 * len(parameters) + solves_to_follow)

    @property
    def residuals(self) -> Array:
        return self._residuals_of(values_of(self.parameters))

    def jacobian(self) -> Array | None:
        """Per unit, by central differences; or None if there is no time for it."""
        self._residuals_of.reserved = 0
        try:
            return self._residuals_of.central_differences(self.parameters)
        except TimeoutError:
            return None

    def run(self, tol: float, *, from_afar: bool) -> str:
        """Returns why it did not converge, or nothing. `tol` is on the fall of the sum.

        A search that stops short of a stationary point is begun again, for as long as that helps.
        """
        try:
            if from_afar:
                self._residuals_of.reserved = self._reserved
                self._level()
                self._rescale()
            for _ in range(_MOST_SEARCHES):
                self._residuals_of.reserved, before = self._reserved, self.residuals
                try:
                    has_stopped = self._search(tol)
                except _NewBoundsError:
                    continue
                self._residuals_of.reserved = 0
                self.parameters = confirmed(
                    self.parameters, self._stated, self._residuals_of.is_valid
                )
                if not has_stopped:
                    return f"it took {_MOST_STEPS} steps"
                if self._is_stationary():
                    return ""
                tol = max(tol / 100, 1e-15)
                if self.residuals @ self.residuals >= (1 - tol) * (before @ before):
                    break
        except TimeoutError:
            return OUT_OF_TIME
        return STALLED

    def _level(self) -> None:
        """Solve for each parameter that acts linearly, as a mass does. It may be far off."""
        for index, p in enumerate(self.parameters):
            if p.name in NONLINEAR:
                continue
            # A long step keeps the change above the rounding of much larger data.
            centre, step = self.residuals, min(1, p.bounds[1] - 1) or -0.5
            column = (self._residuals_with(p.moved(1 + step)) - centre) / step
            if not column @ column > 0:
                continue
            z = float(np.clip(1 - (column @ centre) / (column @ column), *p.bounds))
            foreseen, found = centre + (z - 1) * column, self._residuals_with(p.moved(z))
            size = np.linalg.norm(centre)
            if (
                np.linalg.norm(found - foreseen) < 0.01 * size
                and np.linalg.norm(found) < 0.9 * size
            ):
                self.parameters[index] = p.moved(z)

    def _residuals_with(self, p: Parameter) -> Array:
        return self._residuals_of(values_of(self.parameters) | {p.name: p.origin})

    def _rescale(self) -> None:
        """Find each unit from its effect, as a value near zero or far from it says nothing."""
        for _ in range(_MOST_RESCALINGS):
            before = self.parameters
            jacobian = self._residuals_of.forward_differences(before)
            effects = (abs(jacobian).max(axis=0) / self._scale).tolist()
            self.parameters = [
                _rescaled(*pair, max(effects)) for pair in zip(before, effects, strict=True)
            ]
            if self.parameters == before:
                return

    def _search(self, tol: float) -> bool:
        """One run of the trust-region method. Returns whether it stopped by itself."""
        from scipy.optimize import least_squares

        first, residuals_of = self.parameters, self._residuals_of

        def residuals(z: Array) -> Array:
            values = values_of(first, z)
            if not residuals_of.is_valid(values):
                is_posed = residuals_of.is_posed(values)
                accepts = residuals_of.is_valid if is_posed else residuals_of.is_posed
                if (bounded := narrowed(self.parameters, values, accepts)) != self.parameters:
                    self.parameters = bounded
                    raise _NewBoundsError
            return residuals_of(values) / self._scale

        def jacobian(z: Array) -> Array:
            # SciPy asks for it at every point that it accepts, and at its start. It moves that off
            # any bound, which may make it worse.
            moved = list(map(Parameter.moved, first, z.tolist()))
            if np.linalg.norm(residuals_of(values_of(moved))) <= np.linalg.norm(self.residuals):
                self.parameters = moved
            return residuals_of.forward_differences(moved) / self._scale

        return least_squares(
            residuals,
            np.ones(len(first)),
            jacobian,
            np.transpose([p.bounds for p in first]),
            x_scale=1.0,
            ftol=tol,
            xtol=1e-9,
            gtol=1e-15,
            max_nfev=_MOST_STEPS,
        ).success

    def _is_stationary(self) -> bool:
        """The relative offset criterion of Bates and Watts, within the bounds.

        The error of the derivatives would promise a fall in any direction that has hardly any
        effect. So the step is kept within a unit, and is damped by more than that error.
        """
        from scipy.optimize import lsq_linear

        residuals, count = self.residuals, len(self.residuals)
        deviation = np.linalg.norm(residuals) / np.sqrt(count - len(self.parameters))
        allowed = max(_OFFSET * deviation, self._accuracy * self._scale * np.sqrt(count))
        jacobian = self._residuals_of.central_differences(self.parameters) / allowed
        reach = np.clip(np.transpose([p.bounds for p in self.parameters]) - 1, -1, 1)
        damping = np.diag(10 * self._residuals_of.step * np.linalg.norm(jacobian, axis=0))
        matrix = np.vstack([jacobian, damping])
        target = np.append(-residuals / allowed, np.zeros(len(damping)))
        change = matrix @ lsq_linear(matrix, target, reach, method="bvls").x
        return bool(change @ (2 * target - change) < 1)


def _rescaled(p: Parameter, effect: float, strongest: float) -> Parameter:
    is_weak = effect < _LEAST_EFFECT * min(strongest, 1) or (
        not p.origin and effect < _LEAST_EFFECT
    )
    if p.is_log or not (is_weak or effect > _MOST_EFFECT):
        return p
    return replace(p, unit=min(p.unit / max(effect, _LEAST_EFFECT), p.high - p.low))
