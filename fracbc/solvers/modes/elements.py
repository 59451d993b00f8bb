"""Eigenpairs to a tolerance, on hp-adaptive spectral elements or trigonometric polynomials.

The adaptive loop is that of `solve`, in which the modes take the place of the states at the output
times. Their Legendre series steer the refinement. The result is verified on enriched bases, where
the eigenvalues must agree as well as the modes.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from fracbc import checks
from fracbc.checks import Array, Coefficient, Diagnostic
from fracbc.discretisation.spectral.basis import along
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.linalg.eigen.dominant import REPEATED
from fracbc.semidiscrete.spectral.grid import SpectralGrid
from fracbc.semidiscrete.spectral.problem import SpectralProblem
from fracbc.solutions.expansions import NodalExpansion
from fracbc.solutions.results import Modes, Solution, SteadyState
from fracbc.solvers.error_control.spectral.data_cuts import data_cuts
from fracbc.solvers.error_control.spectral.next_bases import Bases, doubled
from fracbc.solvers.error_control.spectral.plan import AxisPlan, axis_plan
from fracbc.solvers.error_control.spectral.refinement import Refinement
from fracbc.solvers.error_control.spectral.result import Answer, result_of
from fracbc.solvers.error_control.spectral.solving import reference_problem
from fracbc.solvers.error_control.spectral.trials import Trial, Trials
from fracbc.solvers.modes.comparison import Errors, differences, value_difference
from fracbc.solvers.modes.eigenproblem import Eigenproblem
from fracbc.solvers.modes.shift_invert import SECOND_MARGIN, SENSITIVE, Eigenpairs, ShiftInvert

#: A trial needs this many nodes inside the box for each mode, or its highest ones mean nothing.
_NODES_PER_MODE = 4
#: The eigensolver gets this fraction of the tolerance that the loop allows for the time steps,
#: within these limits. The lower one is near rounding. The upper one keeps distinct eigenvalues
#: from being taken for a repeated one.
_ARNOLDI_FRACTION, _ARNOLDI_TOLS = 1e-2, (1e-12, 1e-6)
#: Linear systems are solved to a thousandth of the tolerance that a trial is given. It is given
#: this multiple of the eigensolver's.
_TRIAL_FACTOR = 100


def modes_on_elements(eigenproblem: Eigenproblem) -> tuple[Modes, list[Diagnostic]]:
    """Refine until the tolerance is met if possible, and return the result and its warnings."""
    task, count = eigenproblem.task, eigenproblem.count
    reference = reference_problem(task)
    of_slope = eigenproblem.slope_error(reference)
    plans = [axis_plan(task, index) for index in range(len(task.axes))]
    cuts = [data_cuts(task, index, plan) for index, plan in enumerate(plans)]
    trials = _EigenTrials(eigenproblem, plans, Trials(task, reference, cuts))
    trial, error, reason = Refinement(task, plans, trials, trials.compare).run()

    values = trials.pairs(trial).values[:count]
    of_slope /= float(eigenproblem.scales(values).min())
    diagnostics = list(trial.diagnostics)
    if not error + of_slope <= eigenproblem.tol:
        # The loop's estimate bounds both errors. Only a verification tells them apart.
        of_values, of_modes = trials.errors.get(trial.bases, Errors(error, 0.0))
        if of_values < error / 2 or trial.bases not in trials.errors:
            of_modes = error
        reason = reason or "the derivative of the reaction is not known more accurately"
        diagnostics.append(eigenproblem.not_reached(of_values + of_slope, of_modes, reason))

    order = np.lexsort([values.imag, values.real])
    sampled = _sampled(eigenproblem, plans, trial.bases, trial.u[order])
    modes = Modes(
        sampled.x,
        values[order],
        sampled.u,
        error=error + of_slope,
        _interpolant=sampled._interpolant,
    )
    return modes, diagnostics


class _EigenTrials:
    """The `Solver` of the adaptive loop. The states of its trials are the modes."""

    def __init__(self, eigenproblem: Eigenproblem, plans: list[AxisPlan], trials: Trials) -> None:
        self._eigenproblem, self._plans, self._trials = eigenproblem, plans, trials
        #: The eigenvalues and the shift of each trial, by its bases.
        self._spectra: dict[Bases, tuple[Array, float]] = {}
        #: For each enriched trial, how far rounding moves its eigenvalues, and its differences from
        #: the trial that it verifies.
        self._sensitivities: dict[Bases, float] = {}
        self.errors: dict[Bases, Errors] = {}

    def __call__(self, bases: Bases, tol: float, *, enriched: bool) -> Trial:
        """The modes on these bases. Those that the loop has just made are prepared first."""
        wanted = self._eigenproblem
        bases = self._prepared(bases)
        # Advection can amplify the eigensolver's error without limit.
        tol *= 0 if wanted.has_advection else _ARNOLDI_FRACTION
        tol = float(np.clip(tol, *_ARNOLDI_TOLS))
        diagnostics: list[Diagnostic] = []
        with checks.warnings_sent_to(diagnostics.append):
            discrete = self._trials.discretise(bases, _TRIAL_FACTOR * tol, enriched=enriched)
            diagnostics += discrete.diagnostics.of_set_up()
            method = ShiftInvert(
                discrete, _slope(discrete), wanted.rate, wanted.has_advection, tol, wanted.ties
            )
            pairs = method.eigenpairs(wanted.count)
            if enriched:
                self._sensitivities[bases] = 0.0
            if enriched and wanted.has_advection:
                again = method._replace(margin=SECOND_MARGIN * wanted.rate).eigenpairs(wanted.count)
                self._sensitivities[bases] = value_difference(wanted, again.values, pairs.values)
                diagnostics += [SENSITIVE] * (self._sensitivities[bases] > wanted.tol)
        self._spectra[bases] = pairs.values, pairs.shift
        u = _orthogonalised(pairs, discrete.grid.weights(), REPEATED * tol)
        return Trial(bases, u, np.zeros(len(u)), diagnostics)

    def _prepared(self, bases: Bases) -> Bases:
        """The bases with enough nodes for the modes."""
        count = self._eigenproblem.count
        while math.prod(len(b.weights) - 2 for b in bases) < _NODES_PER_MODE * (count + 2):
            bases = tuple(map(doubled, bases, self._plans))
        return bases

    def pairs(self, trial: Trial) -> Eigenpairs:
        """The eigenpairs of an earlier trial."""
        values, shift = self._spectra[trial.bases]
        return Eigenpairs(values, trial.u, shift)

    def compare(self, coarse: Trial, fine: Trial, plans: Sequence[AxisPlan]) -> Array:
        """The differences of the eigenvalues and of the modes."""
        points = [
            b.positions[p.is_measured(b.positions)] for p, b in zip(plans, fine.bases, strict=True)
        ]

        def at_points(trial: Trial) -> Eigenpairs:
            u = trial.u
            for axis, (basis, x) in enumerate(zip(trial.bases, points, strict=True), 1):
                u = along(basis.interpolation(x), u, axis)
            return self.pairs(trial)._replace(u=u.reshape(len(u), -1))

        of_values, of_modes = differences(self._eigenproblem, at_points(coarse), at_points(fine))
        if fine.bases in self._sensitivities:
            of_values = max(of_values, self._sensitivities[fine.bases])
            self.errors[fine.bases] = Errors(of_values, of_modes)
        return np.array([of_values, of_modes])


def _slope(discrete: SpectralProblem) -> Coefficient:
    """The slope of the reaction at the free nodes.

    On elements it is projected, so that a node on a jump gets its share from each side. Sines
    cannot represent even a constant, so a trigonometric basis takes the values at its nodes.
    """
    grid, slope = discrete.grid, discrete.problem.source
    if not callable(slope):
        return 0.0
    assert isinstance(grid, SpectralGrid) and grid.method.cuts is not None
    rules = [
        basis.projection(cuts) if isinstance(basis, ElementMesh) else (basis.nodes, None)
        for basis, cuts in zip(grid.bases, grid.method.cuts, strict=True)
    ]
    values = grid.sampler("source", slope, tuple(points for points, _ in rules))(0.0)
    for axis, (_, matrix) in enumerate(rules):
        values = values if matrix is None else along(matrix, values, axis)
    return values[discrete.free]


def _orthogonalised(pairs: Eigenpairs, weights: Array, repeated: float) -> Array:
    """The modes, with those of a repeated eigenvalue orthogonal in the integral over the domain."""
    values, u, shift = pairs
    for index, (value, mode) in enumerate(zip(values, u, strict=True)):
        for other in u[:index][abs(values[:index] - value) <= repeated * abs(value + shift)]:
            mode -= other * np.vdot(other, weights * mode) / np.vdot(other, weights * other)
    return u


def _sampled(
    eigenproblem: Eigenproblem, plans: list[AxisPlan], bases: Bases, u: Array
) -> Solution | SteadyState:
    """The modes as a result with one time for each, scaled so that the largest sample is 1."""
    task = eigenproblem.task._replace(times=np.arange(len(u), dtype=float))

    expansion = NodalExpansion(bases, u, task.polygon)
    sampled, _ = result_of(task, Answer(expansion, 0.0, "", []))
    # Where a mode is unbounded, its samples depend on the mesh, and so cannot set its scale.
    masks = (plan.is_measured(x + 0j) for plan, x in zip(plans, sampled._axes, strict=True))
    samples = sampled.u[:, reduce(np.logical_and.outer, masks)]
    peaks = samples[np.arange(len(u)), abs(samples).argmax(axis=1)].reshape(-1, *[1] * len(bases))
    interpolant = sampled._interpolant._replace(expansion=replace(expansion, values=u / peaks))
    return replace(sampled, u=sampled.u / peaks, _interpolant=interpolant)
