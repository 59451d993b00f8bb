"""The closed form for a point mass on the whole line, with constant coefficients.

A mass m that is released at x₀ becomes

    u = m f((x - x₀ - v t) / w) / w,    w = (damping · t)^(1/α),

where f is the standard α-stable density, and the damping is the diffusivity times |cos(πα/2)|. So
no mesh has to follow the pulse, however narrow it is. Each value of f takes a quadrature, so f is
interpolated once, on elements that keep its relative error small even in the tails.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.elements import ElementMesh, composite_gauss_rule
from fracbc.problems.gallery.stable_density import MIN_ALPHA, stable_density_at
from fracbc.problems.pulse import Pulse
from fracbc.solutions.expansions import NodalExpansion, within_domain
from fracbc.solvers.error_control.spectral.data_cuts import PANEL_DEGREE, resolving_cuts
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.task import Task

#: The absolute error of the quadrature for f, whose peak is about 0.3.
_QUADRATURE_ERROR = 3e-14
#: f is interpolated to this fraction of `tol`, on at most so many more elements than the first.
_TOL_FRACTION, _MOST_ELEMENTS = 0.02, 400
#: The first elements are this wide in asinh(z - the mode), so they grow along the tails.
_FIRST_STEP = 0.7


@dataclass(frozen=True, eq=False)
class StablePulse:
    """The `DrawableExpansion` of mass · profile((x - centre) / width) / width, at each time."""

    profile: NodalExpansion
    initial_mass: float
    centres: Array
    widths: Array
    domain: tuple[float, float]

    def at(self, points: tuple[Array, ...]) -> Array:
        (x,) = points
        z = self._standardised(within_domain(x, self.domain, None).ravel())
        values = np.array([self.profile.on_grid([row])[0] for row in z])
        return (self.initial_mass * values / self.widths[:, None]).reshape(len(z), *x.shape)

    def on_grid(self, axes: Sequence[Array]) -> Array:
        return self.at(tuple(axes))

    def mass(self) -> Array:
        (mesh,), masses = self.profile.bases, []
        assert isinstance(mesh, ElementMesh)
        for first, last in self._standardised(np.array(self.domain)):
            z, weights = composite_gauss_rule(
                np.unique(mesh.edges.real.clip(first, last)), PANEL_DEGREE
            )
            masses.append(self.profile.on_grid([z.real])[0] @ weights)
        return self.initial_mass * np.array(masses)

    def drawing_points(self, axis: int, tol: float, most: int) -> Array:
        """Points whose density is everywhere the largest that any time needs."""
        x = np.linspace(*self.domain, 33)
        z = self.profile.drawing_points(0, tol / 2, most)
        z = np.union1d(z, self.profile.bases[0].nodes)
        # Each pass adds the points of one time, wherever the present ones are too far apart for it.
        for centre, width in zip(self.centres, self.widths, strict=True):
            wanted = centre + width * z
            wanted = wanted[(self.domain[0] < wanted) & (wanted < self.domain[1])]
            if len(wanted) > 1 and len(x) < most:
                cell = x.searchsorted(wanted)
                is_missing = x[cell] - x[cell - 1] > 1.3 * np.gradient(wanted)
                x = np.union1d(x, wanted[is_missing])
        return x

    def _standardised(self, x: Array) -> Array:
        """`z[time, point]`, kept within the profile's range against rounding."""
        return ((x - self.centres[:, None]) / self.widths[:, None]).clip(
            *self.profile.bases[0].domain
        )


def stable_pulse(task: Task, plan: AxisPlan) -> tuple[StablePulse, float] | None:
    """The solution at the distinct positive times and its relative error, if this form gives them.

    It does not if the domain sees only a tail so thin that the error would be above the tolerance.
    """
    problem, axis, pulse = task.problem, task.axes[0], task.problem.initial
    is_constant = all(isinstance(axis[name], float) for name in ("diffusivity", "beta", "velocity"))
    if not (
        isinstance(pulse, Pulse)
        and task.times is not None
        and task.ends == [("open", "open")]
        and is_constant
        and axis["diffusivity"]
        and axis["alpha"] >= MIN_ALPHA
        and problem.source is None
        and problem.reaction is None
        and not problem.has_memory
    ):
        return None
    times = np.unique(task.times[task.times > 0])
    centres = pulse.point(1)[0] + axis["velocity"] * times
    widths = np.array([plan.transport.width(t) for t in times.tolist()])
    windows = (np.array(plan.domain) - centres[:, None]) / widths[:, None]
    profile, errors = _standard_density(axis["alpha"], axis["beta"], windows, task.tol)

    mesh, error = profile.bases[0], 0.0
    for first, last in windows:
        seen = np.append(mesh.nodes[(first < mesh.nodes) & (mesh.nodes < last)], [first, last])
        nearby = slice(
            max(mesh.faces.searchsorted(first) - 1, 0), mesh.faces.searchsorted(last) + 1
        )
        size = max(abs(profile.on_grid([seen])).max(), np.finfo(float).tiny)
        error = max(error, errors[nearby].max() / size)
    return (
        (StablePulse(profile, pulse.mass, centres, widths, plan.domain), error)
        if error <= task.tol
        else None
    )


def _standard_density(
    alpha: float, beta: float, windows: Array, tol: float
) -> tuple[NodalExpansion, Array]:
    """f on elements that cover the `windows`, and a bound on its error around each face."""
    density = partial(stable_density_at, alpha, beta)
    limits, mode = (float(windows.min()), float(windows.max())), beta * np.tan(np.pi * alpha / 2)
    first, last = np.arcsinh(np.array(limits) - mode)
    steps = np.arange(first, last, _FIRST_STEP)[1:]
    cuts = np.union1d(limits, (mode + np.sinh(steps)).clip(*limits))

    def allowed(left: Array, right: Array) -> Array:
        smaller = np.minimum(density(left), density(right))
        return np.maximum(_TOL_FRACTION * tol * smaller, _QUADRATURE_ERROR)

    cuts = resolving_cuts([density], cuts, allowed, _MOST_ELEMENTS)
    mesh = ElementMesh(cuts + 0j, np.full(len(cuts) - 1, PANEL_DEGREE), limits)
    values = density(mesh.nodes)
    # The error of interpolation is largest near the faces, which lie between the nodes.
    errors = abs(mesh.to_faces @ values - density(mesh.faces))
    return NodalExpansion((mesh,), values[None]), 2 * errors + _QUADRATURE_ERROR
