"""Analytical solutions of the advection-dispersion equation with constant coefficients.

With the velocity v, the dispersion coefficient d, the skewness β and the decay rate λ, that is

    u_t = d ((1+β)/2 D_left + (1-β)/2 D_right) u - v u_x - λ u,

where D_left and D_right are the Riemann-Liouville derivatives of order α. This *directional*
operator has one such term per axis. The alternative is the fractional Laplacian, -d (-Δ)^(α/2) u.
Two tracer experiments have a closed form.

A pulse of mass m, released at x₀ in an unbounded domain (one with "open" ends), is

    u = m exp(-λt) f((x - x₀ - vt) / w) / w,    w = (|cos(πα/2)| d t)^(1/α),

where f is the standard stable density with index α and skewness β (Benson, Wheatcraft and
Meerschaert 2000, Water Resources Research 36). For the fractional Laplacian in one dimension, w has
no cosine. For the directional operator in several dimensions, u has one factor f / w per axis.

A step from u₀ to u₁ at the inlet x = 0 of a semi-infinite column is, for α = 2 and λ = 0,

    u = u₀ + (u₁ - u₀) / 2 · [erfc((x - vt) / w) + exp(vx / d) erfc((x + vt) / w)],    w = 2√(d t)

(Ogata and Banks 1961, U.S. Geological Survey Professional Paper 411-A).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import erfc, erfcx

from fracbc.checks import Array
from fracbc.discretisation.conditions import end_names
from fracbc.discretisation.options import Conditions
from fracbc.fitting.samples import Samples
from fracbc.problems import inspection
from fracbc.problems.gallery.stable_density import MIN_ALPHA, stable_density_at
from fracbc.problems.problem import AxisSettings, Problem
from fracbc.problems.pulse import Pulse

#: A function that evaluates a solution at the given positions and times.
ClosedForm = Callable[[Samples], Array]
#: A floor on the width of a front, which avoids a division by zero at t = 0.
_MIN_WIDTH = 1e-150


@dataclass(frozen=True)
class Decay:
    """First-order decay, the reaction -rate · u.

    This is a class so that `closed_form` can tell it from an arbitrary reaction.
    """

    rate: float

    def __call__(self, u: Array, x: Array, t: float) -> Array:
        return -self.rate * u


def closed_form(problem: Problem, bc: Conditions) -> ClosedForm | None:
    """Return the analytical solution of `problem` under the boundary conditions `bc`, or None.

    There is one only for the pulse and the step above, with constant coefficients, a nonzero
    dispersion coefficient, no source and an ordinary time derivative. A pulse also needs
    α ≥ `MIN_ALPHA`.
    """
    axes = problem.axes(bc=bc)
    coefficients = (axis[name] for axis in axes for name in ("diffusivity", "beta", "velocity"))
    has_only_transport_and_decay = (
        problem.source is None
        and isinstance(problem.reaction, Decay | None)
        and not problem.has_memory
    )
    if not (has_only_transport_and_decay and all(isinstance(c, float) for c in coefficients)):
        return None
    if not all(axis["diffusivity"] for axis in axes):
        return None
    ends, initial = {end_names(axis["bc"]) for axis in axes}, problem.initial
    is_directional = problem.operator == "directional"
    if ends == {("open", "open")} and isinstance(initial, Pulse) and problem.exterior is None:
        is_separable = (is_directional or len(axes) == 1) and np.size(initial.at) == len(axes)
        if is_separable and min(axis["alpha"] for axis in axes) >= MIN_ALPHA:
            return partial(_stable_pulse, problem, axes)
    if ends == {("dirichlet", "open")} and is_directional and [a["alpha"] for a in axes] == [2]:
        inlet = inspection.end_values_per_axis(problem, 1)[0][0]
        if isinstance(inlet, float) and isinstance(initial, float) and problem.reaction is None:
            return partial(_ogata_banks, float(inlet), initial, axes[0])
    return None


def _stable_pulse(problem: Problem, axes: list[AxisSettings], samples: Samples) -> Array:
    """Evaluate the solution for a pulse. It is taken to be 0 at t = 0."""
    pulse, decay = problem.initial, problem.reaction
    assert samples.t is not None and isinstance(pulse, Pulse)
    released = samples.t > 0
    t, values = samples.t[released], np.zeros(len(released))
    values[released] = pulse.mass * (np.exp(-decay.rate * t) if isinstance(decay, Decay) else 1)
    for axis, x, x0 in zip(axes, samples.points, pulse.point(len(axes)), strict=True):
        alpha = axis["alpha"]
        damping = 1.0 if problem.operator == "laplacian" else -math.cos(math.pi * alpha / 2)
        width = (damping * axis["diffusivity"] * t) ** (1 / alpha)
        z = (x[released] - x0 - axis["velocity"] * t) / width
        if alpha == 2:
            # The rounding error of the quadrature would swamp the far tails of a Gaussian.
            density = np.exp(-(z**2) / 4) / math.sqrt(4 * math.pi)
        else:
            density = stable_density_at(alpha, axis["beta"], z)
        values[released] *= density / width
    return values


def _ogata_banks(inlet: float, background: float, axis: AxisSettings, samples: Samples) -> Array:
    """Evaluate the solution for a step from `background` to `inlet` at the left end."""
    assert samples.t is not None
    x, t, v = samples.points[0] - axis["domain"][0], samples.t, axis["velocity"]
    if x.min() < 0:
        raise ValueError(
            f"{samples.points[0].min():g} lies before the inlet at {axis['domain'][0]:g}"
        )
    width = np.maximum(2 * np.sqrt(axis["diffusivity"] * t), _MIN_WIDTH)
    z_front, z_image = (x - v * t) / width, (x + v * t) / width
    with np.errstate(over="ignore"):
        # Both forms equal exp(vx / d) erfc(z_image), since erfcx(z) = exp(z²) erfc(z). The first
        # avoids exp(vx / d), which overflows at a large Péclet number.
        image = (
            erfcx(z_image) * np.exp(-(z_front**2))
            if v > 0
            else erfc(z_image) * np.exp(v * x / axis["diffusivity"])
        )
    return background + (inlet - background) * (erfc(z_front) + image) / 2
