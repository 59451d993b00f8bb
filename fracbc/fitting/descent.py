"""The least sum of squares for one model and one set of nodes, by SciPy's `least_squares`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracbc.checks import Array
from fracbc.deadline import processor_time
from fracbc.fitting.misfit import Misfit
from fracbc.fitting.model import Model
from fracbc.fitting.parameters import NONLINEAR, Parameter, values_of
from fracbc.linalg.failures import FAILED_SOLVES

#: In units, for a formula and on nodes: far above the noise of each.
_FORMULA_STEP, _STEP_ON_NODES = 1e-6, 1e-3
#: A unit should change the residuals by at least this share of what the strongest one does, and by
#: at most this many times the data.
_LEAST_EFFECT, _MOST_EFFECT = 1e-3, 10.0
_MOST_RESCALINGS, _MOST_STEPS = 5, 200
_FAULTS = (ValueError, ArithmeticError, *FAILED_SOLVES)


class Descent:
    """`parameters` always have the best point so far as their origin."""

    def __init__(self, model: Model, misfit: Misfit, parameters: Sequence[Parameter]) -> None:
        self.model, self._misfit, self._deadline = model, misfit, np.inf
        self._step = _FORMULA_STEP if model.nodes is None else _STEP_ON_NODES
        self.parameters, self._ones = list(parameters), np.ones(len(parameters))
        self._known: dict[tuple[float, ...], Array] = {}

    def rescale(self) -> None:
        """Find each unit from its effect, as a value near zero or far from it says nothing."""
        for _ in range(_MOST_RESCALINGS):
            centre = self._at_origin()
            columns = (self._column(self._ones, k, centre) for k in range(len(self._ones)))
            effects = [float(abs(column).max() / self._misfit.scale) for column in columns]
            before = self.parameters
            self.parameters = [
                _rescaled(*pair, max(effects)) for pair in zip(before, effects, strict=True)
            ]
            if self.parameters == before:
                return

    def level(self) -> None:
        """Solve for each parameter that acts linearly, as a mass does. It may be far off."""
        for index, p in enumerate(self.parameters):
            if p.name in NONLINEAR:
                continue
            # A long step keeps the change above the rounding of much larger data.
            centre, step = self._at_origin(), min(1, p.bounds[1] - 1) or -0.5
            column = (
                self._residuals(self._ones + step * np.eye(len(self._ones))[index]) - centre
            ) / step
            if not column @ column > 0:
                continue
            z = self._ones.copy()
            z[index] = np.clip(1 - (column @ centre) / (column @ column), *p.bounds)
            foreseen, found = centre + (z[index] - 1) * column, self._residuals(z)
            size = np.linalg.norm(centre)
            if (
                np.linalg.norm(found - foreseen) < 0.01 * size
                and np.linalg.norm(found) < 0.9 * size
            ):
                self.parameters[index] = p.moved(z[index])

    def run(self, tol: float, deadline: float) -> str:
        """Returns why it did not converge, or nothing. `tol` is on the fall of the sum."""
        from scipy.optimize import least_squares

        self._at_origin()
        best, self._deadline = [self._ones], deadline

        def jacobian(z: Array) -> Array:
            best[0], centre = z.copy(), self._residuals(z)
            columns = [self._column(z, index, centre) for index in range(len(z))]
            return np.transpose(columns) / self._misfit.scale

        try:
            result = least_squares(
                lambda z: self._residuals(z) / self._misfit.scale,
                self._ones,
                jacobian,
                np.transpose([p.bounds for p in self.parameters]),
                x_scale=1.0,
                ftol=tol,
                xtol=1e-9,
                gtol=1e-15,
                max_nfev=_MOST_STEPS,
            )
            best[0], failure = result.x, "" if result.success else f"it took {_MOST_STEPS} steps"
        except TimeoutError:
            failure = "max_seconds has run out"
        self.parameters = list(map(Parameter.moved, self.parameters, best[0].tolist()))
        self._deadline = np.inf
        return failure

    def linearised(self) -> tuple[Array, Array]:
        """The residuals at the origin, and their derivatives by central differences."""
        centre = self._residuals(self._ones)
        columns = [
            (self._column(self._ones, k, centre) + self._column(self._ones, k, centre, -1)) / 2
            for k in range(len(self._ones))
        ]
        return centre, np.transpose(columns)

    def _column(self, z: Array, index: int, centre: Array, way: int = 1) -> Array:
        """A difference in the direction `way`, or in the other if that one is barred."""
        low, high = self.parameters[index].bounds
        for step in (way * self._step, -way * self._step):
            if low <= z[index] + step <= high:
                moved = self._residuals(z + step * np.eye(len(z))[index])
                if np.isfinite(moved).all():
                    return (moved - centre) / step
        return np.zeros(len(centre))

    def _residuals(self, z: Array) -> Array:
        """NaN where the model has no solution, which makes SciPy take a shorter step."""
        key = tuple(values_of(self.parameters, z).values())
        if key not in self._known:
            if processor_time() > self._deadline:
                raise TimeoutError
            try:
                self._known[key] = self._exact(z)
            except _FAULTS:
                self._known[key] = np.full(len(self._misfit.values), np.nan)
        return self._known[key]

    def _at_origin(self) -> Array:
        """Here a fault in the model is the user's to see."""
        key = tuple(values_of(self.parameters).values())
        if key not in self._known:
            self._known[key] = self._exact(self._ones)
        return self._known[key]

    def _exact(self, z: Array) -> Array:
        values = self.model.values(values_of(self.parameters, z), self._misfit.samples)
        return self._misfit.residuals(values)


def _rescaled(p: Parameter, effect: float, strongest: float) -> Parameter:
    is_weak = effect < _LEAST_EFFECT * min(strongest, 1) or (
        not p.origin and effect < _LEAST_EFFECT
    )
    if p.is_log or not (is_weak or effect > _MOST_EFFECT):
        return p
    return replace(p, unit=min(p.unit / max(effect, _LEAST_EFFECT), p.high - p.low))
