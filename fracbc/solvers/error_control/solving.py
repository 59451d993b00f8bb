"""`solve`: the solution of a problem to a requested accuracy, with an estimate of its error.

The data is first sampled, to find its jumps and its curvature (`preparation`). Then `methods`
passes the problem to hp-adaptive spectral elements, or to equally spaced grids where those do not
suit. Either refines until its estimate of the error is below the tolerance. This module checks the
arguments, runs those steps, and raises their warnings. docs/solve.md describes the whole method.
"""

from typing import overload

from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.deadline import stopping_at
from fracbc.discretisation.options import Conditions
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems.problem import Problem, require_problem
from fracbc.solutions.results import Solution, SteadyState
from fracbc.solvers.error_control.budget import NO_TIME_AT_ALL, Budget
from fracbc.solvers.error_control.methods import solve_task
from fracbc.solvers.error_control.preparation import prepare_task
from fracbc.solvers.integration import checked_breaks
from fracbc.timestepping.theta.schemes import checked_times

#: The smallest `tol`. The time steps get a tenth of it, which is the least that they accept.
SMALLEST_TOL = 1e-9


@overload
def solve(
    problem: Problem,
    times: None = None,
    *,
    bc: Conditions = ...,
    tol: float = ...,
    breaks: ArrayLike = ...,
    max_seconds: float = ...,
) -> SteadyState: ...
@overload
def solve(
    problem: Problem,
    times: ArrayLike,
    *,
    bc: Conditions = ...,
    tol: float = ...,
    breaks: ArrayLike = ...,
    max_seconds: float = ...,
) -> Solution: ...
@checks.each_fault_once()
def solve(
    problem: Problem,
    times: ArrayLike | None = None,
    *,
    bc: Conditions = "dirichlet",
    tol: float = 1e-4,
    breaks: ArrayLike = (),
    max_seconds: float = 60.0,
) -> Solution | SteadyState:
    """Solve a problem to a given accuracy, choosing the mesh, the degrees and the time steps.

    At each of `times` the error is below `tol` · max |u|. That holds wherever the result's method
    `at` evaluates it, apart from the thin margins that the Notes list.

    Parameters
    ----------
    problem : Problem
        The equation, its domain and its data. Data that is given as an array stands for the linear
        interpolant of its values on equally spaced nodes.
    times : float or array_like, optional
        The times t ≥ 0 at which the solution is returned. By default, the steady state is found.
    bc : str, BoundaryCondition, Ends or tuple of these, default "dirichlet"
        The boundary condition. The operator is nonlocal, so this says what lies beyond the domain.

        - "dirichlet", or its other name "absorbing": u is zero outside, or `problem.exterior`.
        - "open": the equation also holds outside, and the domain is a window on the solution.
        - "no-flux", "no-flux-rl": a reflecting boundary, at which the Caputo flux or the
          Riemann-Liouville flux vanishes. At α = 2 with no advection, both are Neumann's condition.
        - "periodic": the domain repeats.
        - "reflective", "anti-symmetric", "anti-reflective": u is continued as an even function, as
          an odd function, or as one that is odd about its end value.

        `Ends(left, right)` gives each end its own condition, out of those in the first three items.
        A tuple gives one condition per axis.
    tol : float, default 1e-4
        The largest acceptable error in the maximum norm, relative to max |u| at the same time. It
        lies in [1e-9, 1].
    breaks : array_like, default ()
        Times at which the data is discontinuous. Most are found automatically, but a very short
        release can be missed.
    max_seconds : float, default 60.0
        The limit on the processor time of the calling thread. It is not wall-clock time, so other
        work on the machine does not change the result.

    Returns
    -------
    Solution or SteadyState
        A `Solution` at `times`, or a `SteadyState` if there are none. Its attribute `error` is the
        estimated relative error at the worst time.

    Raises
    ------
    ValueError, TypeError
        If an argument is invalid.
    ConvergenceError
        If the solution blows up, if there is no steady state, or if not even the coarsest grid is
        solved within `max_seconds`.

    Warns
    -----
    ModelWarning
        If `tol` cannot be reached, for example within `max_seconds` and 2 GB of memory. The best
        result is then returned, with its own error estimate. Also if the problem is probably not
        the one that was meant.

    See Also
    --------
    integrate, steady_state : Solve on a grid that you choose.

    Notes
    -----
    On an interval, a box, or a polygon whose edges lie along the axes, the method is hp-adaptive
    spectral elements, graded geometrically towards singular ends, interfaces and point sources. A
    periodic or mirrored axis with smooth data takes trigonometric polynomials. The error is
    estimated by solving again with higher degrees, more elements and shorter time steps.

    Other shapes, very rough data and a few rare conditions are solved on equally spaced grids, with
    order 2 at best and Richardson's estimate from three grids. Under either method, the estimate is
    infinite if too few solves fit in the time.

    The error is not measured in these places, whose sizes are fractions of the domain's width:

    - at t = 0, where the data is discontinuous;
    - within 1e-3 of a "no-flux-rl" boundary, where u is unbounded;
    - in a box or a polygon, within 1e-6 of a face, of the line through an edge, or of a jump in the
      data, if u is singular there. On a line with α ≤ 1, that margin is 1e-15.

    In several dimensions, or for α ≤ 1, u is unbounded at a point source and at a `Pulse` with
    memory. The estimate is then infinite, and a warning gives the error away from that point.

    Examples
    --------
    The mean exit time of a Lévy flight from the centre of an interval:

    >>> import fracbc
    >>> exit_time = fracbc.solve(fracbc.Problem(1.5, (-1, 1), source=1.0), tol=1e-4)
    >>> round(float(exit_time.at(0)), 3)
    1.064

    A point release in a flow, on an unbounded line:

    >>> river = fracbc.Problem(1.8, (0, 4), fracbc.Pulse(1), velocity=1.0, diffusivity=0.1)
    >>> plume = fracbc.solve(river, times=[1, 2], bc="open", tol=1e-2)
    >>> bool(plume.error < 1e-2)
    True
    """
    require_problem("problem must be", problem)
    tol = checks.number("tol", tol, SMALLEST_TOL, 1)
    seconds = checks.number("max_seconds", max_seconds, 0, above=True)
    budget, asked = Budget(seconds), None if times is None else checked_times("times", times)
    try:
        with stopping_at(budget.cut_off(has_result=False)):
            task = prepare_task(problem, bc, asked, checked_breaks(breaks), tol, budget)
    except TimeoutError:
        raise ConvergenceError(NO_TIME_AT_ALL) from None
    result, diagnostics = solve_task(task)
    for diagnostic in diagnostics:
        checks.warn(*diagnostic)
    return result
