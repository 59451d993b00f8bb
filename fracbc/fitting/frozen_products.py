"""A point mass in a box, whose solution is a product of solutions on lines, each of them frozen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracbc.checks import Array
from fracbc.fitting.frozen import Adaptation, DataScale, Frozen
from fracbc.fitting.frozen_elements import adapt_elements
from fracbc.fitting.samples import Samples
from fracbc.problems.pulse import Pulse
from fracbc.solvers.error_control.spectral.products import factors_of
from fracbc.solvers.error_control.task import Task


@dataclass(frozen=True)
class FrozenProduct:
    """The `Frozen` discretisation that consists of one for each axis, the `lines`."""

    lines: Sequence[Frozen]

    def values(self, task: Task, samples: Samples) -> Array | None:
        if not (factors := factors_of(task)):
            return None
        product = np.ones(len(samples.points[0]))
        for line, factor, x in zip(self.lines, factors, samples.points, strict=True):
            if (values := line.values(factor, Samples((x,), samples.t))) is None:
                return None
            product *= values
        return product


def adapt_product(
    factors: Sequence[Task], samples: Samples, level: int, solves_to_come: int
) -> Adaptation:
    """Adapt elements of this `level` to each of the `factors` of a task."""
    lines, finer_values, can_refine = zip(
        *(
            adapt_elements(factor, Samples((x,), samples.t), level, solves_to_come, _scale(factor))
            for factor, x in zip(factors, samples.points, strict=True)
        ),
        strict=True,
    )
    return Adaptation(FrozenProduct(lines), np.prod(finer_values, axis=0), all(can_refine))


def _scale(factor: Task) -> DataScale:
    """The measurements say nothing of the size of one factor, so its first mean value serves."""
    pulse = factor.problem.initial
    assert isinstance(pulse, Pulse)
    return DataScale(datum=-pulse.mass / float(np.ptp(factor.axes[0]["domain"])))
