"""One step of an ESDIRK method: a Runge-Kutta method whose implicit stages share one solver.

The method is ESDIRK5(4)7L[2]SA2 of Kennedy and Carpenter (Appl. Numer. Math. 146, 2019), for
u' = F(u, t) = A u + g(t) + f(u, t). Each stage solves

    shift · (U - explicit part) = F(U, t),

where shift = 1 / (h a_ii) for a step h and the tableau's diagonal entry a_ii. A derivative with
memory gives the same equation with other weights (`stage_weights.py`), and a `History` of the past.

Without a reaction f, and with constant coefficients, a stage is one linear solve. Otherwise it
takes a simplified Newton method, whose Jacobian is frozen over many steps. See Hairer and Wanner,
Solving Ordinary Differential Equations II, Section IV.8. The *slope* of the reaction is ∂f/∂u.

SciPy's implicit solvers need a dense or sparse Jacobian. CVODE takes a product, but its formulas
are not A-stable past order 2, which advection needs, and it changes the step too often for solvers
that are costly to set up.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from scipy.special import exprel

from fracbc.checks import Array, Coefficient
from fracbc.semidiscrete.interfaces import DenseOperator, LinearMap
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.timestepping.adaptive.stage_weights import StageWeights
from fracbc.timestepping.adaptive.tableau import ABSCISSAE, STAGES
from fracbc.timestepping.kernels.exponential_sum import ExponentialSum, History, linear_combination
from fracbc.timestepping.kernels.interface import TimeKernel
from fracbc.timestepping.newton import finite_slope

#: A stage fails after so many iterations, or if a correction is above this fraction of the last.
#: A shorter step is then cheaper than iterating on.
_MAX_ITERATIONS, _SLOWEST_CONTRACTION = 7, 0.7
#: While ∂f/∂u varies over the nodes by less than this fraction of the shift, the Jacobian takes its
#: largest value at every node. That keeps the fast solvers for constant coefficients, and is right
#: where errors grow. Otherwise each node gets its own slope.
_UNIFORM_SLOPE = 0.2
#: Solvers take much memory, and the step control moves among only a few lengths at a time.
_SOLVERS_KEPT = 3


class StepPoint(NamedTuple):
    """The solution at one time: the unknowns u, the right-hand side F there, and their past."""

    t: float
    u: Array
    right_hand_side: Array
    history: History


class _Linearisation(NamedTuple):
    """A frozen Jacobian: `solver` inverts (shift - slope) I - A, with the A of `discrete`."""

    weights: StageWeights
    solver: LinearMap
    slope: Coefficient
    discrete: SemidiscreteProblem


class RungeKutta:
    """Takes steps over an interval of time in which the data has no jump.

    `initial` is the state on all nodes at t = 0. The data is evaluated only between the two
    `data_times`, which lie just inside the interval. `exponentials` approximate the `kernel`.
    """

    def __init__(
        self,
        discrete: SemidiscreteProblem,
        initial: Array,
        data_times: tuple[float, float],
        kernel: TimeKernel,
        exponentials: ExponentialSum,
    ) -> None:
        self._discrete, self._initial, self._data_times = discrete, initial, data_times
        self.kernel, self._exponentials = kernel, exponentials
        self.has_reaction = discrete.problem.reaction is not None
        self._is_dense = isinstance(discrete.operator, DenseOperator)
        self._linearisations: dict[float, _Linearisation] = {}
        #: The latest prescribed values and coefficients, and what they contribute to F.
        self._boundary_term: tuple[Array, SemidiscreteProblem, Array] | None = None
        #: The time, u and f of the latest stages, from which the next one is predicted.
        self._recent_stages: list[tuple[float, Array, Array]] = []

    @property
    def reaction_rounding(self) -> float:
        """The size of a change of u that rounding within the reaction is known to hide."""
        return self._discrete.reaction.resolution if self.has_reaction else 0.0

    def start(self, t: float, u: Array, history: History) -> StepPoint:
        """The point from which the steps begin."""
        discrete, data_time = self._at(t)
        right_hand_side = self._product(discrete, u) + self.forcing(t)
        if self.has_reaction:
            right_hand_side = right_hand_side + discrete.reaction(u, data_time)
        return StepPoint(t, u, right_hand_side, history)

    def smoothed_start(self, u: Array, h: float) -> StepPoint:
        """The point at t = 0, after an implicit Euler step of a length h too short to count.

        For rough data F(0) is huge, and the history of a singular kernel would keep its rounding.
        """
        (discrete, data_time), kernel = self._at(0.0), self._exponentials
        term_integrals = h * exprel(-h * kernel.rates)
        length = kernel.constant * h + kernel.weights @ term_integrals
        solver = discrete.operator.solver(1 / length, 1.0, reused=False)
        smoothed = solver(u / length + self.forcing(0.0))
        reaction = discrete.reaction(smoothed, data_time) if self.has_reaction else 0
        right_hand_side = (smoothed - u) / length + reaction
        history = History(
            u + kernel.constant * h * right_hand_side,
            np.multiply.outer(term_integrals, right_hand_side),
        )
        return StepPoint(0.0, smoothed, right_hand_side, history)

    def forcing(self, t: float) -> Array:
        """g(t): the source, and what the prescribed values and the exterior data contribute."""
        discrete, data_time = self._at(t)
        values, cached = discrete.prescribed_values(data_time), self._boundary_term
        if cached is None or cached[1] is not discrete or (cached[0] != values).any():
            lifting = self._initial.copy()
            lifting[discrete.free], lifting[discrete.prescribed] = 0, values
            term = discrete.operator.product(lifting) if lifting.any() else lifting[discrete.free]
            cached = self._boundary_term = values, discrete, term
        return cached[2] + discrete.forcing(data_time)

    def slope(self, point: StepPoint) -> Coefficient:
        """∂f/∂u at each unknown, or 0 without a reaction."""
        if not self.has_reaction:
            return 0.0
        return finite_slope(self._discrete.reaction.slope(point.u, self._at(point.t)[1]))

    def step(
        self, old: StepPoint, h: float, slope: Coefficient, stage_tol: Coefficient
    ) -> tuple[StepPoint, Array] | None:
        """The point after a step of length h, and the estimate of its local error.

        The result is None if a stage does not converge to the absolute tolerance `stage_tol`.
        """
        jacobian_is_old = h in self._linearisations
        result = self._step(old, h, self._linearisation(old, h, slope), slope, stage_tol)
        if result is None and jacobian_is_old:
            del self._linearisations[h]
            result = self._step(old, h, self._linearisation(old, h, slope), slope, stage_tol)
        return result

    def _linearisation(self, old: StepPoint, h: float, slope: Coefficient) -> _Linearisation:
        if h not in self._linearisations:
            if len(self._linearisations) == _SOLVERS_KEPT:
                del self._linearisations[next(iter(self._linearisations))]
            discrete, weights = self._at(old.t + h / 2)[0], StageWeights(self._exponentials, h)
            slope = (
                slope if np.ptp(slope) > _UNIFORM_SLOPE * weights.shift else float(np.max(slope))
            )
            solver = discrete.operator.solver(weights.shift - slope, 1.0, at_once=True)
            self._linearisations[h] = _Linearisation(weights, solver, slope, discrete)
        return self._linearisations[h]

    def _step(
        self,
        old: StepPoint,
        h: float,
        frozen: _Linearisation,
        slope: Coefficient,
        stage_tol: Coefficient,
    ) -> tuple[StepPoint, Array] | None:
        weights, shift = frozen.weights, frozen.weights.shift
        right_hand_sides = np.empty((STAGES, *old.u.shape))
        right_hand_sides[0], u, inner_tol = old.right_hand_side, old.u, stage_tol
        is_uniform = not (np.ndim(frozen.slope) or self._discrete.operator.varies_in_time)
        if self.has_reaction and is_uniform:
            # The error of an inner stage reaches the new point only through h · ∂f/∂u, times a
            # weight of about 1/4. So its tolerance is loosened, by a factor of at most 100.
            influence = self.kernel.integral(h) * np.max(np.abs(slope)) / 4
            inner_tol = stage_tol / np.clip(influence, 0.01, 1)
        stages = zip(ABSCISSAE, weights.bases(old.history), weights.rows, strict=True)
        for index, (abscissa, base, row) in enumerate(stages, 1):
            t = old.t + abscissa * h
            explicit = base + linear_combination(row, right_hand_sides[:index])
            known = shift * explicit + self.forcing(t)
            stage = self._solve_stage(
                t, known, u, frozen, stage_tol if abscissa == 1 else inner_tol
            )
            if stage is None:
                self._recent_stages.clear()
                return None
            u, residual = stage
            right_hand_sides[index] = shift * (u - explicit) + residual
        # The solve filters out the stiff modes, which the step damps but the estimate does not.
        error = frozen.solver(shift * weights.error(old.history, right_hand_sides))
        history = weights.new_history(old.history, u, right_hand_sides)
        return StepPoint(old.t + h, u, right_hand_sides[-1].copy(), history), error

    def _solve_stage(
        self, t: float, known: Array, u: Array, frozen: _Linearisation, tol: Coefficient
    ) -> tuple[Array, Coefficient] | None:
        """Solve shift · u - A u - f(u) = known by simplified Newton iteration, starting from u.

        It returns the root and, if the frozen slope is one number, the residual that is left.
        """
        discrete, data_time = self._at(t)
        matrix_differs, has_nodal_slope = (
            discrete is not frozen.discrete,
            bool(np.ndim(frozen.slope)),
        )
        if not (self.has_reaction or matrix_differs):
            return frozen.solver(known), 0.0
        difference = self._difference(discrete, frozen.discrete) if matrix_differs else None
        reaction: Coefficient = 0.0
        if self.has_reaction:
            u, reaction = (
                (u, discrete.reaction(u, data_time)) if has_nodal_slope else self._predict(t, u)
            )
        # The part of the reaction that the frozen Jacobian does not hold.
        remainder, previous_change = reaction - frozen.slope * u, np.inf
        for iteration in range(_MAX_ITERATIONS):
            b = known + remainder
            if difference is not None:
                b += difference(u)
            if not np.isfinite(b).all():
                return None
            previous_u, previous_remainder, u = u, remainder, frozen.solver(b)
            if self.has_reaction:
                reaction = discrete.reaction(u, data_time)
                remainder = reaction - frozen.slope * u
            residual = 0.0 if has_nodal_slope else remainder - previous_remainder
            # `change` and `error` are in units of the tolerance.
            if matrix_differs or has_nodal_slope:
                change = np.max(abs(u - previous_u) / tol)
                # The contraction rate, doubled for safety, predicts the error that is left.
                error = change * min(1, 2 * change / previous_change) if iteration else change
            else:
                # The solver would divide the residual by at least this, so it need not be called.
                damping = np.abs(frozen.weights.shift - frozen.slope)
                error = change = np.max(np.abs(residual) / tol / damping)
            if error <= 1:
                if self.has_reaction:
                    latest = self._recent_stages[1 - STAGES :]
                    self._recent_stages = [*latest, (t, u, np.asarray(reaction))]
                return u, residual
            if not change < _SLOWEST_CONTRACTION * previous_change:
                return None
            previous_change = change
        return None

    def _predict(self, t: float, u: Array) -> tuple[Array, Array]:
        """Starting values for u and f at time t, by cubic extrapolation from the nearest stages."""
        if len(self._recent_stages) < 4:
            return u, self._discrete.reaction(u, self._at(t)[1])
        values_at = {s: values for s, *values in self._recent_stages}
        times = sorted(values_at, key=lambda s: abs(s - t))[:4]
        lagrange = [math.prod((t - r) / (s - r) for r in times if r != s) for s in times]
        values = np.array([values_at[s] for s in times])
        u, reaction = linear_combination(np.array(lagrange), values)
        return u, reaction

    def _at(self, t: float) -> tuple[SemidiscreteProblem, float]:
        """The system at time t, and the time within `data_times` at which its data is taken."""
        data_time = min(max(t, self._data_times[0]), self._data_times[1])
        return self._discrete.at(data_time), data_time

    def _difference(self, discrete: SemidiscreteProblem, other: SemidiscreteProblem) -> LinearMap:
        """The map from values u at the unknowns to (A - the A of `other`) u."""
        if self._is_dense:
            return cast(DenseOperator, discrete.operator).minus(cast(DenseOperator, other.operator))
        return lambda u: self._product(discrete, u) - self._product(other, u)

    def _product(self, discrete: SemidiscreteProblem, u: Array) -> Array:
        """A u, for values u at the unknowns."""
        state = np.zeros(self._initial.shape)
        state[discrete.free] = u
        return discrete.operator.product(state)
