"""Local error indicators, from the decay of a solution's expansion along each axis.

On an element of degree p, the Legendre coefficients of an analytic function fall like ρ^n. The last
ones, and the ratio ρ that is fitted to the later half, give the error as the rest of that series
(Mavriplis, Comput. Methods Appl. Mech. Engrg. 116, 1994). A ratio near 1 shows that the element is
too wide, or holds a singularity. A trigonometric basis is judged by its shortest waves.

The coefficients are relative to max |u| at the next output, and are weighted by how much an error
matters where and when it arises: it counts less far beyond an open end, and if diffusion has time
to damp it.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis
from fracbc.solutions.expansions import series_magnitudes
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.spectral.trials import Trial

#: The last coefficient of a symmetric function may vanish, so the one before it counts too, with
#: this typical ratio of decay.
_TYPICAL_RATIO = 0.35
#: The fitted ratio is kept within these limits.
_RATIOS = (0.05, 0.95)
#: The error of a solve is at least about this fraction of the largest |u| so far. At a time when u
#: is so small that the tolerance is below that, the tolerance does not steer the mesh.
_NOISE = 1e-11


class Indicators(NamedTuple):
    """The local errors along one axis. A trigonometric basis counts as one element."""

    #: The estimated error in each element, relative to max |u|.
    errors: Array
    #: The size of the last coefficients, and the ratio by which they fall from one to the next.
    tails: Array
    ratios: Array
    #: The size of the largest coefficient after the constant.
    variations: Array


def measured_sizes(trial: Trial, plans: Sequence[AxisPlan]) -> Array:
    """max |u| of each state, over the nodes at which the tolerance applies."""
    masks = (plan.is_measured(b.positions) for plan, b in zip(plans, trial.bases, strict=True))
    return abs(trial.u[:, reduce(np.logical_and.outer, masks)]).max(axis=1)


def noise_levels(trial: Trial, plans: Sequence[AxisPlan]) -> Array:
    """For each state, the absolute error that rounding may have left from the largest values."""
    importances = [p.importance(b.positions) for p, b in zip(plans, trial.bases, strict=True)]
    weighted = abs(trial.u) * reduce(np.multiply.outer, importances)
    return _NOISE * np.maximum.accumulate(weighted.reshape(len(weighted), -1).max(axis=1))


def error_indicators(trial: Trial, plans: Sequence[AxisPlan], tol: float) -> list[Indicators]:
    """The indicators along each axis."""
    importances = [p.importance(b.positions) for p, b in zip(plans, trial.bases, strict=True)]
    sizes = np.maximum(measured_sizes(trial, plans), noise_levels(trial, plans) / tol)
    outputs = np.flatnonzero(trial.waits == 0)
    next_sizes = sizes[outputs[outputs.searchsorted(np.arange(len(sizes)))]]
    # Where u grows, an earlier error is taken to grow with it.
    scales = 1 / np.maximum(np.minimum(sizes, next_sizes), np.finfo(float).tiny ** 0.5)

    found = []
    for axis, (basis, plan) in enumerate(zip(trial.bases, plans, strict=True)):
        others = [np.ones(1) if i == axis else weights for i, weights in enumerate(importances)]
        series = (
            series_magnitudes(basis, trial.u * reduce(np.multiply.outer, others), axis) * scales
        )
        if isinstance(basis, ElementMesh):
            wavenumbers = (basis.degrees / basis.widths)[:, None]
            importance = np.maximum(*map(plan.importance, (basis.edges[:-1], basis.edges[1:])))
            series *= (importance[:, None] * _survival(plan, wavenumbers, trial.waits))[:, None]
            found.append(_of_elements(basis, series.max(axis=-1)))
        else:
            assert isinstance(basis, TrigonometricBasis)
            series *= _survival(plan, basis.wavenumbers[:, None], trial.waits)
            found.append(_of_waves(series[0].max(axis=-1)))
    return found


def _survival(plan: AxisPlan, wavenumbers: Array, waits: Array) -> Array:
    """The factor by which diffusion damps each of the `wavenumbers` in each of the `waits`."""
    transport = plan.transport
    exponents = transport.damping[0] * wavenumbers**transport.alpha * waits**transport.time_order
    return 1 / (1 + exponents) if transport.time_order < 1 else np.exp(-exponents)


def _of_elements(mesh: ElementMesh, series: Array) -> Indicators:
    elements, degrees = np.arange(len(series)), mesh.degrees
    before_last = series[elements, degrees - 1] * (degrees > 2)
    tails = np.maximum(series[elements, degrees], _TYPICAL_RATIO * before_last)
    middle = degrees // 2
    heads = np.maximum(series[elements, middle], series[elements, middle + 1])
    ratios = ((tails + 1e-300) / (heads + 1e-300)) ** (1 / (degrees - middle))
    ratios = ratios.clip(*_RATIOS)
    # The interpolation error is about twice the rest of the series. If that falls only like a power
    # of n, as at a kink, it is at most about p times its last term.
    errors = tails * (2 * ratios / (1 - ratios)).clip(0.5, degrees)
    return Indicators(errors, tails, ratios, series[:, 1:].max(axis=1))


def _of_waves(amplitudes: Array) -> Indicators:
    """The error is the sum of the last sixth of the amplitudes, if those fall quickly."""
    sixths = [part.sum() for part in np.array_split(amplitudes[::-1], 6)]
    # The ratio of decay from one sixth to the next.
    ratio = float(np.clip(((sixths[0] + 1e-300) / (sixths[2] + 1e-300)) ** 0.5, *_RATIOS))
    error = sixths[0] * max(4 * ratio / (1 - ratio), 1)
    return Indicators(*(np.array([x]) for x in (error, sixths[0], ratio, amplitudes[1:].max())))
