"""`eigenmodes`: the slowest modes of a problem's operator, to a tolerance or on a given grid."""

from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import PerAxis
from fracbc.deadline import stopping_at
from fracbc.discretisation.options import (
    DEFAULT_STENCIL,
    DEFAULT_TAIL,
    Conditions,
    DefaultName,
    SpatialMethod,
    Stencils,
)
from fracbc.linalg.failures import ConvergenceError
from fracbc.problems.problem import Problem, require_problem
from fracbc.semidiscrete.problem import SemidiscreteProblem
from fracbc.solutions.results import Modes
from fracbc.solvers.error_control.budget import NO_TIME_AT_ALL, Budget
from fracbc.solvers.error_control.methods import suits_elements
from fracbc.solvers.error_control.solving import SMALLEST_TOL
from fracbc.solvers.modes.eigenproblem import prepare_eigenproblem
from fracbc.solvers.modes.elements import modes_on_elements
from fracbc.solvers.modes.fixed_grid import modes_on_grid
from fracbc.solvers.modes.uniform import modes_on_uniform_grids

#: The tolerance if neither it nor a grid is given. It is the default of `solve`.
_DEFAULT_TOL = 1e-4


def eigenmodes(
    problem: Problem,
    count: int = 6,
    *,
    tol: float | None = None,
    max_seconds: float = 60.0,
    size: PerAxis[int] | None = None,
    bc: Conditions = "dirichlet",
    tail: PerAxis[str] = DEFAULT_TAIL,
    stencil: Stencils = DEFAULT_STENCIL,
    grading: PerAxis[float | None] = None,
    nodes: PerAxis[ArrayLike | None] = None,
) -> Modes:
    """Find the eigenvalues nearest to zero of a problem's operator, and their modes.

    These solve -A u = λ u, and are the slow end of the spectrum: the longest waves. A mode decays
    like exp(-λ t). The nodes are chosen for the accuracy `tol`, unless `size` or `nodes` is given.

    Parameters
    ----------
    problem : Problem
        The equation and its domain. The operator A is the right-hand side of the equation at t = 0,
        with the source and all prescribed values set to zero, and with any reaction linearised
        about `problem.initial`.
    count : int, default 6
        The number of modes. On a given grid, it may be at most a third of the number of unknowns.
    tol : float, optional
        The largest acceptable relative error of each eigenvalue, in [1e-9, 1]. Without `size` and
        `nodes`, it is 1e-4 by default. Each mode is then within `tol` of an exact one, relative to
        its maximum and between the nodes too; on a shape with curved or slanted edges, within √tol.
        Under advection, `tol` counts as at most 1e-3. It cannot be combined with `size`, `tail`,
        `stencil`, `grading` or `nodes`.
    max_seconds : float, default 60.0
        The limit on the processor time that is spent on reaching `tol`, as in `solve`.
    size : int or tuple of int, optional
        The number of nodes along each axis.
    bc : str, BoundaryCondition, Ends or tuple of these, default "dirichlet"
        The boundary condition: "dirichlet" (or its other name "absorbing"), "no-flux",
        "no-flux-rl", "periodic", "reflective", "anti-symmetric" or "anti-reflective". An "open"
        end makes the domain unbounded, and is refused, since the spectrum is then continuous.
    tail : str or tuple of str, default "nontruncated"
        Where the infinite sum of a fractional difference, which reaches the values outside the
        domain, is cut: "truncated" after as many terms as the grid has nodes, "nontruncated" after
        one mirror image of the domain, and "infinite" never.
    stencil : str, Stencil or tuple of these, default "grunwald"
        The finite difference weights: "grunwald", "weighted-grunwald" or "centered".
    grading : float or tuple of float, optional
        The exponent r ≥ 1 of a mesh that is graded towards both ends.
    nodes : array_like or tuple of array_like, optional
        The nodes themselves, increasing from one end of the domain to the other.

    Returns
    -------
    Modes
        The eigenvalues `values`, sorted by their real parts, which are the decay rates, and the
        modes `u[mode, node]`. The largest entry of each mode is 1. With `tol`, the attribute
        `error` is the estimate that was compared with it.

    Raises
    ------
    ValueError, TypeError
        If an argument is invalid, an end is open, or `count` is too large for the grid.
    ConvergenceError
        If Arnoldi's method does not converge, as can happen under strong advection, or if not
        even the coarsest grid is solved within `max_seconds`.

    Warns
    -----
    ModelWarning
        If `tol` is not reached, if the grid does not resolve the modes, if the eigenvalues are
        sensitive to rounding, or if the set-up is probably not what was meant.

    See Also
    --------
    integrate : Describes `size`, `bc`, `tail`, `stencil`, `grading` and `nodes` in full.
    eigenvalues : The whole spectrum of a matrix.

    Notes
    -----
    The method is shift-and-invert Arnoldi iteration, which forms no dense matrix of the operator.
    With a reaction f, the eigenvalues are those nearest to -max ∂f/∂u, so that growing modes come
    first. The spurious sawtooth modes that central differences of a velocity add are left out.

    With `tol`, the discretisation is that of `solve`, and so are the margins beside a singular
    edge in which the error of a mode is not measured. Two cases need a convention:

    - An eigenvalue below `tol` · ρ counts as zero, and its error is relative to ρ. That is the
      rate of diffusion across the domain, diffusivity / width^α, at its least. Under the
      directional operator it has the further factor |cos(πα/2)|.
    - Eigenvalues that agree to about `tol` count as one multiple eigenvalue. Any combination of
      their modes then counts as an exact mode.

    Examples
    --------
    The fractional Laplacian of order 1 on an interval, and on a given grid of the unit disc:

    >>> import fracbc
    >>> interval = fracbc.Problem(1.0, (-1, 1), operator="laplacian")
    >>> fracbc.eigenmodes(interval, 2, tol=1e-6).values.round(5)
    array([1.15777, 2.75475])
    >>> disc = fracbc.Problem(1.0, fracbc.Ball((0, 0), 1), operator="laplacian")
    >>> fracbc.eigenmodes(disc, 3, size=65).values.round(2)
    array([2.01, 3.45, 3.45])
    """
    method = SpatialMethod(size, bc, tail, stencil, grading, nodes)
    of_grid = [
        name
        for name in ("size", "tail", "stencil", "grading", "nodes")
        if not isinstance(getattr(method, name), DefaultName | None)
    ]
    if not of_grid:
        return _to_tolerance(problem, count, bc, _DEFAULT_TOL if tol is None else tol, max_seconds)
    if tol is not None:
        raise ValueError(
            f"tol cannot be combined with {' and '.join(of_grid)}: with tol, eigenmodes chooses "
            "the nodes and the method itself"
        )
    return modes_on_grid(SemidiscreteProblem(problem, method), checks.integer("count", count, 1))


@checks.each_fault_once()
def _to_tolerance(
    problem: Problem, count: int, bc: Conditions, tol: float, max_seconds: float
) -> Modes:
    require_problem("problem must be", problem)
    count, tol = checks.integer("count", count, 1), checks.number("tol", tol, SMALLEST_TOL, 1)
    budget = Budget(checks.number("max_seconds", max_seconds, 0, above=True))
    try:
        with stopping_at(budget.cut_off(has_result=False)):
            eigenproblem = prepare_eigenproblem(problem, bc, count, tol, budget)
    except TimeoutError:
        raise ConvergenceError(NO_TIME_AT_ALL) from None
    method = modes_on_elements if suits_elements(eigenproblem.task) else modes_on_uniform_grids
    modes, diagnostics = method(eigenproblem)
    for diagnostic in diagnostics:
        checks.warn(*diagnostic)
    return modes
