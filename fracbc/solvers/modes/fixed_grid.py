"""The slowest modes on a grid of finite differences or linear elements.

Central differences do not see the sawtooth (-1)^j, so at a large cell Péclet number each smooth
mode has a spurious sawtooth twin with a similar eigenvalue. Smooth modes are chosen before twins.
`shift_invert` has the eigensolver, and defines the *shift* and its *margin*.
"""

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.diagnostics.set_up import check_set_up
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solutions.results import Modes
from fracbc.solvers.modes.shift_invert import (
    NO_OPEN_ENDS,
    SECOND_MARGIN,
    SENSITIVE,
    Eigenpairs,
    ShiftInvert,
    unknown_count,
)
from fracbc.timestepping.newton import finite_slope

#: Eigenvalues that move by more than this fraction under a change of the shift are reported as
#: sensitive. Well-conditioned ones agree to Arnoldi's tolerance, which is far smaller.
_SENSITIVITY_TOL = 1e-6
#: The `_roughness` of a wave that is three cells long. A rougher mode is a spurious sawtooth.
_SAWTOOTH = 9 / 16
#: The `_roughness` of a wave that is four cells long. A rougher mode is not resolved.
_UNRESOLVED = 1 / 4

UNRESOLVED_MODES = "the nodes do not resolve the modes"


def modes_on_grid(discrete: SemidiscreteProblem, count: int) -> Modes:
    """The result of `eigenmodes` on the grid of `discrete`, with its warnings."""
    values, u = lowest_modes(discrete, count)
    interpolant = discrete.interpolant(0.0)
    # `layer` is the singular profile by which a solution is interpolated near a Dirichlet boundary.
    # Its base is the value outside, which for a mode is zero, whatever the exterior data.
    layer = interpolant.layer and interpolant.layer._replace(base=0.0)
    return Modes(discrete.x, values, u, _interpolant=interpolant._replace(layer=layer))


def require_modes(discrete: SemidiscreteProblem, count: int) -> None:
    """Raise a `ValueError` unless `count` eigenmodes can be computed on this grid."""
    if discrete.has_exterior_nodes:
        raise ValueError(NO_OPEN_ENDS)
    unknowns = unknown_count(discrete)
    if count > unknowns // 3:
        raise ValueError(f"count must be at most a third of the {unknowns} unknowns, got {count}")


@checks.each_fault_once()
def lowest_modes(discrete: SemidiscreteProblem, count: int) -> tuple[Array, Array]:
    """The eigenvalues and modes `u[mode, node]` that `eigenmodes` returns, with its warnings."""
    require_modes(discrete, count)
    check_set_up(discrete)
    # `free` selects the nodes whose values are unknowns.
    state = discrete.initial()[discrete.free]
    has_reaction = discrete.problem.reaction is not None
    slope = finite_slope(discrete.reaction.slope(state, 0.0)) if has_reaction else 0.0
    # Applying A to white noise gives an estimate of the fastest decay rate. With n nodes per axis,
    # that rate over n² is comparable to the slowest rate for classical diffusion, and is below it
    # for an order α < 2.
    noise = np.random.default_rng(0).standard_normal(state.shape)
    fastest_rate = np.median(abs(discrete.operator.system(0.0, 1.0)(noise)))
    margin = float(fastest_rate / max(discrete.shape) ** 2 or 1.0)

    has_advection = bool(discrete.diagnostics.advection_axes())
    method = ShiftInvert(discrete, slope, margin, has_advection)
    values, u, _ = smooth_eigenpairs(method, count)
    if has_advection:
        recomputed = smooth_eigenpairs(method._replace(margin=SECOND_MARGIN * margin), count).values
        change = abs(np.sort(values.real) - np.sort(recomputed.real)).max()
        if change > _SENSITIVITY_TOL * (abs(values).max() + margin):
            checks.warn(*SENSITIVE)
    order = np.lexsort([values.imag, values.real])
    return values[order], u[order]


def smooth_eigenpairs(method: ShiftInvert, count: int) -> Eigenpairs:
    """The eigenpairs that `method` finds, with smooth modes in place of any sawtooth twins."""
    discrete, sawtooth_axes = method.discrete, _sawtooth_axes(method.discrete)
    values, u, shift = method.eigenpairs(count)
    wanted = len(values)
    if any(_roughness(mode, sawtooth_axes) > _SAWTOOTH for mode in u):
        # Each sawtooth axis doubles the modes, as it gives every mode a twin. One smooth mode
        # more than needed is allowed for, and at most half of the spectrum is asked for.
        with_twins = (wanted + 1) * 2 ** len(sawtooth_axes)
        values, u, _ = method.eigenpairs(min(with_twins, unknown_count(discrete) // 2))
    roughness = np.array([_roughness(mode, sawtooth_axes) for mode in u])
    chosen = np.argsort(roughness > _SAWTOOTH, kind="stable")[:wanted]
    if roughness[chosen[:count]].max() > _UNRESOLVED:
        checks.warn(
            UNRESOLVED_MODES,
            "some change sign from node to node, as the cell Péclet number is large. Their "
            "eigenvalues belong to the grid and not to the equation. Write a larger size",
        )
    return Eigenpairs(values[chosen], u[chosen], shift)


def _sawtooth_axes(discrete: SemidiscreteProblem) -> list[int]:
    """The axes along which spurious sawtooth modes can appear among the slow ones.

    Along such an axis, the operator acts more weakly on the sawtooth than on a wave twice as long.
    """

    def symbol_size(axis: int, angle: float) -> float:
        """The median over the nodes of |A w|, for the wave w = exp(i · angle · j) along `axis`."""
        phases = angle * np.indices(discrete.shape)[axis]
        parts = (discrete.operator.product(wave(phases)) for wave in (np.cos, np.sin))
        return float(np.median(np.hypot(*parts)))

    axes = range(len(discrete.shape))
    return [axis for axis in axes if symbol_size(axis, np.pi) < symbol_size(axis, np.pi / 2)]


def _roughness(mode: Array, axes: list[int]) -> float:
    """(‖second difference‖ / 4 ‖mode‖)², at its largest over `axes`.

    For the wave exp(ijθ) this is sin⁴(θ/2), which runs from 0 for a constant to 1 for a sawtooth.
    """
    second_differences = (np.linalg.norm(np.diff(mode, 2, axis)) for axis in axes)
    return float(max(second_differences, default=0.0) / (4 * np.linalg.norm(mode))) ** 2
