"""A numerical solver whose results are smooth functions of the problem's parameters.

It freezes the discretisation that `solve` would use: spectral elements where they suit, and equally
spaced grids elsewhere. A search may meet a problem of another structure, as when a jump appears or
a pulse leaves an end. That gets a frozen discretisation of its own, which is kept for others like
it.

The *variation* of the data is max |u - background|.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array, Diagnostic, warnings_sent_to
from fracbc.deadline import processor_time, stopping_at
from fracbc.discretisation.options import Conditions
from fracbc.fitting.frozen import Adaptation, DataScale, Frozen
from fracbc.fitting.frozen_elements import adapt_elements
from fracbc.fitting.frozen_grids import adapt_grids
from fracbc.fitting.frozen_products import adapt_product
from fracbc.fitting.observations import Observations
from fracbc.fitting.samples import Samples
from fracbc.problems.problem import Problem
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.methods import suits_elements
from fracbc.solvers.error_control.preparation import prepare_task
from fracbc.solvers.error_control.spectral.products import factors_of
from fracbc.solvers.error_control.survey import survey_data
from fracbc.solvers.error_control.task import Task

#: The tolerance of the time steps is that of the fit divided by this. Their error then lies far
#: below the change that a finite difference makes.
_TIME_TOL_DIVISOR = 10
#: Times that were not measured are solved on at least this level, as no noise excuses an error.
_LEVEL_OF_A_PREDICTION = 1


class Check(NamedTuple):
    """A solver that was adapted to a problem, and what a more accurate solve of it has shown."""

    solver: "NumericalSolver"
    #: The values of that solve at the samples. They give the error of any other values.
    finer_values: Array
    #: Whether a search on the next level would stay within the limits of time and memory.
    can_refine: bool
    diagnostics: list[Diagnostic]


@dataclass(frozen=True)
class NumericalSolver:
    """Solves the problems of a model, as accurately as a fit to `data` with this `tol` needs."""

    bc: Conditions
    #: The times at which the problem's data is discontinuous.
    breaks: list[float]
    data: Observations
    parameter_count: int
    tol: float
    #: The processor time at which a solve raises TimeoutError.
    deadline: float
    #: The level of refinement, from 0.
    level: int = 0
    #: The frozen discretisations so far.
    _frozen: list[Frozen] = field(default_factory=list)

    def adapted_to(self, problem: Problem, *, finer: bool = False) -> Check:
        """Adapt a copy of this solver to `problem`, on the next level if `finer`."""
        solver = replace(self, level=self.level + finer, _frozen=[])
        samples, diagnostics = self.data.samples, list[Diagnostic]()
        with warnings_sent_to(diagnostics.append), stopping_at(self.deadline):
            adaptation = solver._freeze(solver._task(problem, samples), samples)
        return Check(solver, adaptation.finer_values, adaptation.can_refine, diagnostics)

    def values(self, problem: Problem, samples: Samples) -> Array:
        """Return the solution at the samples. Only `adapted_to` reports warnings."""
        with warnings_sent_to(lambda _: None), stopping_at(self.deadline):
            task = self._task(problem, samples)
            if not self.data.samples.spans_times_of(samples):
                # The frozen nodes need not resolve the solution at other times.
                level = max(self.level, _LEVEL_OF_A_PREDICTION)
                return replace(self, level=level, _frozen=[])._freeze(task, samples).finer_values
            for frozen in self._frozen:
                if (values := frozen.values(task, samples)) is not None:
                    return values
            values = self._freeze(task, samples).frozen.values(task, samples)
            assert values is not None
            return values

    def _freeze(self, task: Task, samples: Samples) -> Adaptation:
        """Adapt a discretisation to the task, and keep it."""
        # A search from an earlier optimum takes about two steps and a central difference.
        solves_to_come = 4 * self.parameter_count + 4
        if not suits_elements(task):
            adaptation = adapt_grids(task, samples, self.level, solves_to_come)
        elif factors := factors_of(task):
            adaptation = adapt_product(factors, samples, self.level, solves_to_come)
        else:
            adaptation = adapt_elements(task, samples, self.level, solves_to_come, self._scale)
        self._frozen.append(adaptation.frozen)
        return adaptation

    def _task(self, problem: Problem, samples: Samples) -> Task:
        """The task of solving `problem` at the times of the samples. Its `tol` is that in time."""
        data, budget = self.data, Budget(self.deadline - processor_time())
        tol = self.tol / _TIME_TOL_DIVISOR * data.least_variation / abs(data.values).max()
        task = prepare_task(problem, self.bc, samples.distinct_times(), self.breaks, tol, budget)
        if not data.background:
            return task
        varying = self._scale.without_background(task.problem)
        domains = [axis["domain"] for axis in task.axes]
        return task._replace(surveys=survey_data(varying, domains, task.ends, task.survey_times))

    @property
    def _scale(self) -> DataScale:
        data = self.data
        datum = data.background - np.copysign(data.least_variation, data.values.mean())
        return DataScale(data.background, data.relative_variation, float(datum))
