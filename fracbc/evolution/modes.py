"""The lowest eigenvalues and modes of a problem's operator."""

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.discretisation.options import (
    DEFAULT_STENCIL,
    DEFAULT_TAIL,
    Conditions,
    Method,
    Stencils,
)
from fracbc.evolution.newton import finite_slope
from fracbc.evolution.outcome.results import Modes
from fracbc.evolution.posing.problem import Problem
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.linalg.eigen.dominant import dominant_pairs

#: The share of the values by which rounding may move them without a warning.
_SENSITIVE = 1e-6


def eigenmodes(
    problem: Problem,
    count: int = 6,
    *,
    size: PerAxis[int] | None = None,
    bc: Conditions = "dirichlet",
    tail: PerAxis[str] = DEFAULT_TAIL,
    stencil: Stencils = DEFAULT_STENCIL,
    grading: PerAxis[float | None] = None,
    nodes: PerAxis[ArrayLike | None] = None,
) -> Modes:
    """The `count` eigenvalues λ of lowest size with -A u = λ u, and their modes.

    A is the right-hand side of `problem` at t = 0, with the source and all given values set to
    zero. A reaction is linearised about `initial`. No dense matrix is formed. The other arguments
    are those of `integrate`.

    >>> import fracbc
    >>> disc = fracbc.Problem(1.0, fracbc.Ball((0, 0), 1), operator="laplacian")
    >>> fracbc.eigenmodes(disc, 3, size=65).values.round(2)
    array([2.01, 3.45, 3.45])
    """
    grid = Discretised(problem, Method(size, bc, tail, stencil, grading, nodes))
    values, u = lowest_modes(grid, checks.integer("count", count, 1))
    between = grid.between(0.0)
    layer = between.layer and between.layer._replace(base=0.0)
    return Modes(grid.x, values, u, _between=between._replace(layer=layer))


def require_modes(grid: Discretised, count: int) -> None:
    if grid.reaches_out:
        raise ValueError("bc 'open' has no modes: on the whole line the spectrum is continuous")
    unknowns = grid.points[0][grid.free].size
    if count > unknowns // 3:
        raise ValueError(f"count must be at most a third of the {unknowns} unknowns, got {count}")


def lowest_modes(grid: Discretised, count: int) -> tuple[Array, Array]:
    require_modes(grid, count)
    grid.warn_of_set_up()
    state = grid.initial()[grid.free]
    reacts = grid.problem.reaction is not None
    slope = finite_slope(grid.reaction_slope(state, 0.0)) if reacts else 0.0
    # A small shift keeps the matrix regular where a constant is a mode.
    rough = np.random.default_rng(0).standard_normal(state.shape)
    fastest = np.median(abs(grid.space.system(0.0, 1.0)(rough)))
    top, gap = float(np.max(slope)), float(fastest / max(grid.shape) ** 2 or 1.0)

    def pairs(shift: float) -> tuple[Array, Array]:
        solver = grid.space.solver(shift - slope, 1.0, at_once=True)
        found = dominant_pairs(lambda v: solver(v.reshape(state.shape)).ravel(), state.size, count)
        return 1 / found[0] - shift, found[1]

    values, vectors = pairs(top + gap)
    # Another shift rounds differently.
    drifts = bool(grid.space.passages())
    others = pairs(top + 3 * gap)[0] if drifts else values
    if abs(np.sort(values.real) - np.sort(others.real)).max() > _SENSITIVE * (
        abs(values).max() + gap
    ):
        checks.warn(
            "the eigenvalues are sensitive to rounding",
            "drift makes the modes nearly parallel, so the values may be far off, and say little "
            "of the solution at finite times. Ask for fewer, or integrate in time",
        )
    u = np.zeros((count, *grid.shape), vectors.dtype)
    order = np.lexsort([values.imag, values.real])
    for mode, vector in zip(u, vectors.T[order], strict=True):
        mode[grid.free] = (vector / vector[abs(vector).argmax()]).reshape(state.shape)
    return values[order], u
