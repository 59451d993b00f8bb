"""`steady_state`: the solution of A u + forcing + reaction(u) = 0 on a given grid.

A is the discrete operator, and the forcing holds the source and the exterior data. The equation is
solved by Newton's method from the initial state; a linear problem is the case of one step and its
iterative refinement. Where no mass can leave, A is singular and the initial mass selects the
solution. `closed_domain` then supplies a shift for Newton's matrix, or, on an unbounded domain,
`invariant_density` finds the solution by inverse iteration.
"""

from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, Coefficient, PerAxis
from fracbc.diagnostics.end_jumps import EndJumpMonitor
from fracbc.diagnostics.open_ends import check_steady_open_ends
from fracbc.diagnostics.oscillations import OscillationMonitor
from fracbc.diagnostics.set_up import check_set_up
from fracbc.diagnostics.stability import warn_if_unstable
from fracbc.diagnostics.zero_data import warn_of_zero_data
from fracbc.discretisation.options import (
    DEFAULT_STENCIL,
    DEFAULT_TAIL,
    Conditions,
    SpatialMethod,
    Stencils,
)
from fracbc.linalg.failures import FAILED_SOLVES, ConvergenceError
from fracbc.problems.problem import Problem
from fracbc.semidiscrete.interfaces import LinearMap
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solutions.results import SteadyState
from fracbc.solvers.steady.closed_domain import pseudo_time_shift, without_mean
from fracbc.solvers.steady.invariant_density import confined_steady_state
from fracbc.timestepping.newton import finite_slope, newton

#: Newton's tolerance is relative to the largest iterate. A root below this fraction of the starting
#: values would lose that many digits, so the iteration is run once more from it.
_RESTART_BELOW = 1e-3
#: A reaction whose slope is below this fraction of the shift does not determine the mass in a
#: closed domain. The unshifted matrix is then numerically singular, and a root is spurious.
_SLOWEST_REACTION = 1e-7


def steady_state(
    problem: Problem,
    *,
    size: PerAxis[int] | None = None,
    bc: Conditions = "dirichlet",
    tail: PerAxis[str] = DEFAULT_TAIL,
    stencil: Stencils = DEFAULT_STENCIL,
    grading: PerAxis[float | None] = None,
    nodes: PerAxis[ArrayLike | None] = None,
    t: float = 0.0,
) -> SteadyState:
    """Solve a problem with u_t = 0 on a given grid.

    Parameters
    ----------
    problem : Problem
        The equation, its domain and its data. With a reaction, Newton's method starts from
        `problem.initial`, which thus selects among several steady states.
    size : int or tuple of int, optional
        The number of nodes along each axis. Required unless `nodes` is given.
    bc : str, BoundaryCondition, Ends or tuple of these, default "dirichlet"
        The boundary condition: "dirichlet" (or its other name "absorbing"), "open", "no-flux",
        "no-flux-rl", "periodic", "reflective", "anti-symmetric" or "anti-reflective".
    tail : str or tuple of str, default "nontruncated"
        Where a stencil's sum over the values outside is cut: "truncated", "nontruncated" or
        "infinite".
    stencil : str, Stencil or tuple of these, default "grunwald"
        The finite difference weights: "grunwald", "weighted-grunwald" or "centered".
    grading : float or tuple of float, optional
        The exponent r ≥ 1 of a mesh that is graded towards both ends.
    nodes : array_like or tuple of array_like, optional
        The nodes themselves, increasing from one end of the domain to the other.
    t : float, default 0.0
        The time at which the coefficients and the data are frozen.

    Returns
    -------
    SteadyState
        The nodes `x` and the values `u`.

    Raises
    ------
    ValueError, TypeError
        If an argument is invalid.
    ConvergenceError
        If the problem has no steady state, or no isolated one, or Newton's method fails.

    Warns
    -----
    ModelWarning
        If the result is probably not what was meant: for example, if the steady state is unstable,
        or oscillates at a boundary layer that the grid does not resolve.

    See Also
    --------
    solve : Without `times`, finds the steady state to a given accuracy.
    integrate : Describes `size`, `bc`, `tail`, `stencil`, `grading` and `nodes` in full.

    Notes
    -----
    In a closed or periodic domain, and on an unbounded one with a velocity that confines the mass,
    the equation alone does not determine the steady state. The result is then the one with the
    mass of `problem.initial`, and a source must integrate to zero.

    Examples
    --------
    >>> import fracbc
    >>> rod = fracbc.Problem(2, (0, 1), source=2.0)
    >>> fracbc.steady_state(rod, size=5).u
    array([0.    , 0.1875, 0.25  , 0.1875, 0.    ])

    Between no-flux boundaries, a point mass tends to the uniform state of the same mass:

    >>> closed = fracbc.Problem(1.5, (0, 2), fracbc.Pulse(0.5))
    >>> fracbc.steady_state(closed, size=5, bc="no-flux").u.round(6)
    array([0.5, 0.5, 0.5, 0.5, 0.5])
    """
    t = checks.number("t", t)
    discrete = SemidiscreteProblem(problem, SpatialMethod(size, bc, tail, stencil, grading, nodes))
    return discrete.steady_state(solve_steady(discrete, t), t)


def solve_steady(
    discrete: SemidiscreteProblem, t: float = 0.0, *, check_oscillations: bool = True
) -> Array:
    """`steady_values` at the nodes of the domain alone."""
    return steady_values(discrete, t, check_oscillations=check_oscillations)[discrete.window]


def steady_values(
    discrete: SemidiscreteProblem, t: float = 0.0, *, check_oscillations: bool = True
) -> Array:
    """The values of the steady state on the whole grid, with `steady_state`'s warnings.

    The data is that of time t. A caller that estimates the error itself can switch off the check
    for dispersive oscillations with `check_oscillations`.
    """
    discrete = discrete.at(t)
    check_set_up(discrete)
    u, forcing = discrete.initial(t), discrete.forcing(t)
    # To the monitors, the solve is one step of infinite length from the starting values.
    jumps = EndJumpMonitor(discrete, {1})
    oscillations = OscillationMonitor({1} if check_oscillations else set())
    jumps.observe(0, u, t)
    oscillations.observe(0, u, discrete, 0.0)
    # A reaction whose rate constant is zero counts as none, since it leaves the matrix singular.
    has_reaction = discrete.problem.reaction is not None and bool(
        discrete.reaction(u[discrete.free], t).any()
        or discrete.reaction.slope(u[discrete.free], t).any()
    )
    confined = None if has_reaction else confined_steady_state(discrete, u, forcing)
    if confined is not None and not _reaction_is_nonzero(discrete, confined, t):
        u = confined
    else:
        shift = pseudo_time_shift(discrete, has_reaction=has_reaction)
        u = _newton_root(discrete, u, forcing, t, shift)
    warn_of_zero_data(discrete, t)
    jumps.observe(1, u, t)
    oscillations.observe(1, u, discrete, np.inf)
    return u


def _reaction_is_nonzero(discrete: SemidiscreteProblem, u: Array, t: float) -> bool:
    return discrete.problem.reaction is not None and bool(
        discrete.reaction(u[discrete.free], t).any()
    )


def _newton_root(
    discrete: SemidiscreteProblem, start: Array, forcing: Coefficient, t: float, shift: float
) -> Array:
    """The steady state on the whole grid, by Newton's method from `start`.

    A positive `shift` is added to the diagonal of Newton's matrix, which makes each iteration an
    implicit Euler step of length 1 / shift (pseudo-transient continuation).
    """
    u, has_reaction = start.copy(), discrete.problem.reaction is not None
    conserves_mass = shift and not has_reaction and discrete.mass_balance.conserves_mass
    if conserves_mass:
        weights = discrete.grid.weights()
        forcing, mean = without_mean(forcing, weights), np.average(u, weights=weights)

    def residual(free: Array) -> Array:
        whole = u.copy()
        whole[discrete.free] = free
        linear = discrete.operator.product(whole) + forcing
        if conserves_mass:
            # This term restores the mass that rounding would add or remove.
            linear += shift * (mean - np.average(free, weights=weights))
        return linear + discrete.reaction(free, t) if has_reaction else linear

    def linearise(free: Array) -> LinearMap:
        slope = finite_slope(discrete.reaction.slope(free, t)) if has_reaction else 0.0
        return discrete.operator.solver(shift - slope, 1.0)

    def resolution() -> float:
        return discrete.reaction.resolution if has_reaction else 0.0

    def iterate() -> Array:
        return newton(residual, linearise, u[discrete.free], resolution=resolution)

    try:
        with np.errstate(over="ignore", invalid="ignore"):
            if discrete.operator.solver_is_iterative and not (has_reaction or shift):
                # One iterative solve is accurate to rounding, so further steps would gain nothing.
                u[discrete.free] = 0
                u[discrete.free] = linearise(u[discrete.free])(residual(u[discrete.free]))
            else:
                u[discrete.free] = iterate()
                if abs(u).max() < _RESTART_BELOW * abs(start).max():
                    with suppress(*FAILED_SOLVES):
                        u[discrete.free] = iterate()
    except FAILED_SOLVES as error:
        if shift and has_reaction:
            # A slow reaction determines the mass, but the shifted iteration takes too long to reach
            # it. The matrix is then regular, so try without the shift.
            with suppress(ConvergenceError):
                u = _newton_root(discrete, start, forcing, t, 0.0)
                reaction_rate = abs(discrete.reaction.slope(u[discrete.free], t)).max()
                if reaction_rate > _SLOWEST_REACTION * shift:
                    return u
        raise ConvergenceError(
            f"no steady state was found: {error}. {_advice_on_failure(discrete, shift)}"
        ) from error
    if has_reaction:
        discrete.reaction.require_defined(u[discrete.free], t)
        warn_if_unstable(
            discrete.reaction.slope(u[discrete.free], t), partial(linearise, u[discrete.free])
        )
    check_steady_open_ends(discrete, u, t, linearise)
    return u


def _advice_on_failure(discrete: SemidiscreteProblem, shift: float) -> str:
    if discrete.problem.reaction is not None:
        advice = "If there is one, try another `initial`"
    elif len(discrete.prescribed[0]):
        return "The method has failed, which says nothing of the problem; try fewer nodes"
    else:
        advice = "If there is one, prescribe an end value to make it unique"
    if discrete.has_exterior_nodes or shift:
        advice += "; or, as it may depend on the initial mass, integrate to a long time"
    return advice
