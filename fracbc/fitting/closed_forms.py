"""The problems whose solutions have a formula."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import erfc, erfcx

from fracbc.checks import Array
from fracbc.discretisation.options import Conditions
from fracbc.evolution.automatic.layout import end_names
from fracbc.evolution.problem import AxisSettings, Problem
from fracbc.evolution.pulse import Pulse
from fracbc.evolution.stable_density import stable_at
from fracbc.fitting.samples import Samples

Formula = Callable[[Samples], Array]
#: Nearer to 1 than this, the integral for the density needs too many points.
LEAST_ALPHA = 1.01


def closed_form(problem: Problem, bc: Conditions) -> Formula | None:
    """For a pulse in the whole space, and for a classical step at the inlet of a half-line."""
    axes = problem.axes(bc=bc)
    numbers = (axis[name] for axis in axes for name in ("diffusivity", "beta", "velocity"))
    is_plain = problem.source is None and problem.reaction is None and not problem.has_memory
    if not (is_plain and all(isinstance(n, float) for n in numbers)):
        return None
    if not all(axis["diffusivity"] for axis in axes):
        return None
    ends, initial = {end_names(axis["bc"]) for axis in axes}, problem.initial
    is_directional = problem.operator == "directional"
    if ends == {("open", "open")} and isinstance(initial, Pulse) and problem.exterior is None:
        is_product = (is_directional or len(axes) == 1) and np.size(initial.at) == len(axes)
        if is_product and min(axis["alpha"] for axis in axes) >= LEAST_ALPHA:
            return partial(_pulse, initial, axes, problem.operator)
    if ends == {("dirichlet", "open")} and is_directional and [a["alpha"] for a in axes] == [2]:
        inlet = problem.faces(1)[0][0]
        if isinstance(inlet, float) and isinstance(initial, float):
            return partial(_step, float(inlet), initial, axes[0])
    return None


def _pulse(pulse: Pulse, axes: list[AxisSettings], operator: str, samples: Samples) -> Array:
    assert samples.t is not None
    started = samples.t > 0
    t, values = samples.t[started], np.zeros(len(started))
    values[started] = pulse.mass
    for axis, x, at in zip(axes, samples.points, pulse.point(len(axes)), strict=True):
        alpha = axis["alpha"]
        damping = 1.0 if operator == "laplacian" else -math.cos(math.pi * alpha / 2)
        width = (damping * axis["diffusivity"] * t) ** (1 / alpha)
        z = (x[started] - at - axis["velocity"] * t) / width
        values[started] *= stable_at(alpha, axis["beta"], z) / width
    return values


def _step(inlet: float, background: float, axis: AxisSettings, samples: Samples) -> Array:
    """Ogata and Banks."""
    assert samples.t is not None
    x, t, v = samples.points[0] - axis["domain"][0], samples.t, axis["velocity"]
    if x.min() < 0:
        raise ValueError(
            f"{samples.points[0].min():g} lies before the inlet at {axis['domain'][0]:g}"
        )
    width = np.maximum(2 * np.sqrt(axis["diffusivity"] * t), 1e-150)
    ahead, mirrored = (x - v * t) / width, (x + v * t) / width
    with np.errstate(over="ignore"):
        image = (
            erfcx(mirrored) * np.exp(-(ahead**2))
            if v > 0
            else erfc(mirrored) * np.exp(v * x / axis["diffusivity"])
        )
    return background + (inlet - background) * (erfc(ahead) + image) / 2
