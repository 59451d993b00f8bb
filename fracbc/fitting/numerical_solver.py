"""A numerical solver whose results are smooth functions of the problem's parameters.

It freezes the discretisation that `solve` would use: spectral elements where they suit, and equally
spaced grids elsewhere. A search may meet a problem of another structure, as when a jump appears or
a pulse leaves an end. That gets a frozen discretisation of its own, which is kept for others like
it.

The *variation* of the data is max |u - background|.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracbc.checks import Array, Diagnostic, warnings_sent_to
from fracbc.deadline import processor_time, stopping_at
from fracbc.discretisation.options import Conditions
from fracbc.fitting.frozen import Adaptation, Frozen
from fracbc.fitting.frozen_elements import adapt_elements
from fracbc.fitting.frozen_grids import adapt_grids
from fracbc.fitting.observations import Observations
from fracbc.fitting.samples import Samples
from fracbc.problems.problem import Problem
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.methods import suits_elements
from fracbc.solvers.error_control.preparation import prepare_task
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
    #: How many further levels of refinement a search could afford.
    spare_levels: int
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
    #: The frozen discretisations so far, by whether they consist of elements.
    _frozen: dict[bool, list[Frozen]] = field(default_factory=dict)

    def adapted_to(self, problem: Problem, more_levels: int = 0) -> Check:
        """Adapt a copy of this solver to `problem`, on a level that is `more_levels` finer."""
        solver = replace(self, level=self.level + more_levels, _frozen={})
        samples, diagnostics = self.data.samples, list[Diagnostic]()
        with warnings_sent_to(diagnostics.append), stopping_at(self.deadline):
            adaptation = solver._freeze(solver._task(problem, samples), samples)
        return Check(solver, adaptation.finer_values, adaptation.spare_levels, diagnostics)

    def values(self, problem: Problem, samples: Samples) -> Array:
        """Return the solution at the samples. Only `adapted_to` reports warnings."""
        with warnings_sent_to(lambda _: None), stopping_at(self.deadline):
            task = self._task(problem, samples)
            if not self.data.samples.spans_times_of(samples):
                # The frozen nodes need not resolve the solution at other times.
                level = max(self.level, _LEVEL_OF_A_PREDICTION)
                return replace(self, level=level, _frozen={})._freeze(task, samples).finer_values
            for frozen in self._frozen.get(suits_elements(task), []):
                if (values := frozen.values(task, samples)) is not None:
                    return values
            values = self._freeze(task, samples).frozen.values(task, samples)
            assert values is not None
            return values

    def _freeze(self, task: Task, samples: Samples) -> Adaptation:
        """Adapt a discretisation to the task, and keep it."""
        # A search from an earlier optimum takes about two steps and a central difference.
        solves_to_come = 4 * self.parameter_count + 4
        data, arguments = self.data, (task, samples, self.level, solves_to_come)
        if on_elements := suits_elements(task):
            # Seen from here, a solution is not small even at a time when it has all but vanished.
            datum = data.background - np.copysign(data.least_variation, data.values.mean())
            adaptation = adapt_elements(*arguments, datum, data.relative_variation)
        else:
            adaptation = adapt_grids(*arguments)
        self._frozen.setdefault(on_elements, []).append(adaptation.frozen)
        return adaptation

    def _task(self, problem: Problem, samples: Samples) -> Task:
        """The task of solving `problem` at the times of the samples. Its `tol` is that in time."""
        data, budget = self.data, Budget(self.deadline - processor_time())
        tol = self.tol / _TIME_TOL_DIVISOR * data.least_variation / abs(data.values).max()
        task = prepare_task(problem, self.bc, samples.distinct_times(), self.breaks, tol, budget)
        if not (data.background and callable(task.problem.initial)):
            return task
        # Peaks and jumps are detected relative to the data's size, so a background hides them.
        varying = replace(task.problem, initial=_minus(task.problem.initial, data.background))
        domains = [axis["domain"] for axis in task.axes]
        return task._replace(surveys=survey_data(varying, domains, task.ends, task.survey_times))


def _minus(function: Callable[..., ArrayLike], constant: float) -> Callable[..., Array]:
    """Subtract a constant from a function, keeping its signature."""
    return wraps(function)(lambda *args, **kw: np.subtract(function(*args, **kw), constant))
