"""The error of a solve, against the exact solution or else against a grid twice as fine."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, repeat
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array
from fracbc.discretisation.conditions import ONE_SIDED, PHYSICAL, BoundaryCondition, Ends
from fracbc.discretisation.options import Method
from fracbc.evolution.discretised import Discretised
from fracbc.evolution.gallery import PROBLEMS
from fracbc.evolution.problem import Problem
from fracbc.evolution.schemes import SCHEMES, require_stable, step_counts, theta_of
from fracbc.evolution.steady import solve_steady
from fracbc.evolution.stepping import ThetaMethod
from fracbc.linalg.inverse import ConvergenceError
from fracbc.study.case import BETWEEN_ENDS, Outcome
from fracbc.study.kind import Forecast, Key, Kind
from fracbc.study.kinds import common
from fracbc.study.kinds.errors import is_true_extension, norms
from fracbc.study.kinds.orders import add_orders
from fracbc.study.values import Choice, Number, OwnValue, Scheme

_HISTORY = 200
_MAX_STEPS = 10**7
_THREADED_FROM = 200_000
_LONG_AXIS = 1000
_NEEDS_FUNCTIONS = (
    "without `exact` the error comes from a finer grid, which arrays on one grid do not fit; "
    "give the data as functions, such as lambda x: np.interp(x, nodes, values)"
)

_PROBLEM = Choice(PROBLEMS, own="a function from alpha to a fracbc.Problem")
_BC = replace(
    common.BC,
    type=replace(common.CONDITION, names=[*common.CONDITION.names, "exterior"]),
    ends=Choice([*ONE_SIDED, "exterior"], {"d": "dirichlet"}),
)
_GIVEN = Choice(["given", "free"])
_SCHEME = Scheme(
    [*SCHEMES, "steady"], {**common.IMPLICIT_SCHEMES, "ee": "explicit-euler"}, thetas=SCHEMES
)
_IN_TIME = ("a scheme other than steady", lambda p: p["scheme"] != "steady")


@dataclass(frozen=True, kw_only=True)
class Settings:
    problem: Annotated[
        str | Callable[..., Problem], Key("It sets the domain, the data and β.", _PROBLEM)
    ] = "polynomial"
    parameters: Annotated[
        Mapping[str, object] | None, Key("Keyword arguments of the problem's function.", OwnValue())
    ] = None
    alpha: common.Alpha
    size: common.Size
    bc: Annotated[common.Condition, _BC] = "dirichlet"
    tail: common.Tail = "nontruncated"
    stencil: common.Weights = "grunwald"
    ends: Annotated[str, Key("The problem's end values, or none.", _GIVEN, ends=_GIVEN)] = "given"
    grading: common.Grading = None
    nodes: common.Nodes = None
    scheme: Annotated[
        str | float, Key("The time stepping; steady solves for u_t = 0.", _SCHEME)
    ] = "crank-nicolson"
    dt: Annotated[float, Key("The time step.", common.POSITIVE, only=_IN_TIME, harmless=True)] = (
        0.01
    )
    times: Annotated[
        Sequence[float],
        Key("One solve stores them all.", Number(0), whole_list=True, only=_IN_TIME, harmless=True),
    ] = (1.0,)


def problem_of(s: Settings) -> Problem:
    common.require_function("problem", s.problem)
    make = s.problem if callable(s.problem) else checks.choice("problem", s.problem, PROBLEMS)
    if s.parameters and not callable(s.problem):
        raise ValueError(f"problem {s.problem!r} takes no parameters; name a function of your own")
    axes = checks.per_axis(alpha=s.alpha, size=s.size)
    alpha = tuple(axis["alpha"] for axis in axes) if len(axes) > 1 else s.alpha
    problem = make(alpha, **s.parameters or {})
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must return a fracbc.Problem, got {problem!r}")
    if "exterior" in _end_names(s) and problem.exterior is None:
        if problem.exact is None:
            raise ValueError("bc 'exterior' needs a problem with `exterior` or `exact`")
        problem = replace(problem, exterior=problem.exact)
    if s.ends == "given":
        return problem
    return replace(problem, boundary=None) if s.ends == "free" else _half_free(problem, s)


def _half_free(problem: Problem, s: Settings) -> Problem:
    faces = problem.faces(int(np.size(s.size)))
    ends = [Ends(None, b) if s.ends.startswith("free") else Ends(a, None) for a, b in faces]
    return replace(
        problem, boundary=ends[0] if not isinstance(problem.boundary, tuple) else tuple(ends)
    )


def _end_names(s: Settings) -> set[str]:
    axes = s.bc if isinstance(s.bc, tuple) else (s.bc,)
    return {name for bc in axes for name in str(bc).split(BETWEEN_ENDS)}


def method_of(s: Settings, problem: Problem) -> Method:
    def plain(bc: str | BoundaryCondition) -> str | BoundaryCondition:
        return bc.replace("exterior", "dirichlet") if isinstance(bc, str) else bc

    bc = tuple(map(plain, s.bc)) if isinstance(s.bc, tuple) else plain(s.bc)
    axes = problem.axes(size=s.size, nodes=s.nodes)
    nodes = [common.nodes_on(a["domain"], a["size"], a["nodes"]) for a in axes]
    tail, stencil = common.unless_default(s.tail), common.unless_default(s.stencil)
    on_axes = tuple(nodes) if len(axes) > 1 and s.nodes else nodes[0]
    return Method(s.size, common.with_ends(bc), tail, stencil, s.grading, on_axes)


def grids(s: Settings) -> list[Discretised]:
    """The case's grid and, if there is no exact solution, the one with half its spacing."""
    problem = problem_of(s)
    grid = Discretised(problem, method_of(s, problem))
    if problem.exact is not None:
        return [grid]
    if problem.fixed_shape:
        raise ValueError(_NEEDS_FUNCTIONS)
    return [grid, Discretised(problem, grid.space.finer())]


def measure(s: Settings) -> Outcome:
    grid, *finer = grids(s)
    times = _times(s)
    counts = np.array(step_counts(times, s.dt))
    # The error is also followed between the stored times, more closely at first.
    sampled = {*counts, *np.rint(counts[-1] * np.linspace(0, 1, _HISTORY) ** 2).astype(int)}
    u, gaps = np.full((2, len(times), *grid.shape), np.nan)
    history, failure = [], ""
    solver, references = _Timed(_states(grid, s)), _states(finer[0], s) if finer else repeat(None)
    try:
        for step, (state, fine) in enumerate(
            islice(zip(solver, references, strict=False), counts[-1] + 1)
        ):
            if step in sampled:
                gap = state - _reference(grid, fine, step * s.dt)
                history.append((step * s.dt, abs(gap).max()))
                stored = slice(*counts.searchsorted([step, step + 1]))
                u[stored], gaps[stored] = state, gap
    except (ConvergenceError, np.linalg.LinAlgError) as error:
        failure = str(error)

    noun = "difference" if finer else "error"
    measurements: dict[str, ArrayLike] = {"t": times}
    measurements |= {f"{name}_{noun}": values for name, values in norms(grid, gaps).items()}
    measurements["converged"] = np.isfinite(measurements[f"max_{noun}"])
    measurements["mass"] = u.reshape(len(u), -1) @ grid.space.weights().ravel()
    measurements["spacing"] = grid.space.mean_spacing()
    if not finer:
        measurements["true_extension"] = is_true_extension(grid, times[-1])
    fields = dict(zip("xyz", grid.coordinates, strict=False)) | {"u": u, noun: gaps}
    if history:
        fields["history"] = np.array(history)
    return Outcome(measurements, fields, failure, solver.seconds)


def _times(s: Settings) -> Sequence[float]:
    return [0.0] if s.scheme == "steady" else s.times


def _states(grid: Discretised, s: Settings) -> Iterator[Array]:
    if s.scheme == "steady":
        yield solve_steady(grid)
    else:
        yield from ThetaMethod(grid, theta_of(s.scheme), s.dt).states(step_counts(s.times, s.dt))


def _reference(grid: Discretised, fine: Array | None, t: float) -> Array:
    if fine is not None:
        return fine[(slice(None, None, 2),) * fine.ndim]
    return grid.exact(t)


class _Timed(Iterator[Array]):
    """Counts the processor time of the solver alone, without that of measuring its error."""

    def __init__(self, states: Iterator[Array]) -> None:
        self._states, self.seconds = states, 0.0

    def __next__(self) -> Array:
        start = time.process_time()
        state = next(self._states)
        self.seconds += time.process_time() - start
        return state


def forecast(s: Settings) -> Forecast:
    problem, size = problem_of(s), common.with_outside(s.size, s.bc)
    n = common.node_count(size)
    steps = 20 if s.scheme == "steady" else s.times[-1] / s.dt
    if steps > _MAX_STEPS + 0.5:
        raise ValueError(f"times and dt make {steps:.3g} steps; allowed: {_MAX_STEPS:,}")
    copies = 1 if problem.exact is not None else 1 + 2 ** np.size(s.size)
    products = 25 * (1 if problem.reaction is None else 4)
    # Each line of the grid is continued by a few thousand points of exterior data.
    outside = 0 if problem.exterior is None else 5000 * n / np.min(s.size)
    step_seconds = products * common.product_seconds(size) + 1e-7 * outside
    memory = (copies - 1) * common.BYTES_A_NODE * n + copies * 650 * n + 40 * len(_times(s)) * n
    flux_nodes = copies * n * _has_flux_solver(s, problem)
    memory += common.FLUX_BYTES_A_NODE * flux_nodes
    return Forecast(
        common.START_SECONDS
        + steps * copies * step_seconds
        + common.FLUX_SECONDS_A_NODE * flux_nodes,
        common.megabytes(size, memory + 30 * copies * outside),
        # No other kind gets threads: iteration counts must not depend on the core count.
        threads=4 if n >= _THREADED_FROM else 1,
        optional_fields=frozenset(["difference" if problem.exact is None else "error"]),
    )


def _has_flux_solver(s: Settings, problem: Problem) -> bool:
    """On an interval it also serves stencils that have a varying drift, or one free end."""
    in_flux_form = s.grading or s.nodes or problem.conservative or _end_names(s) & set(PHYSICAL)
    other = not isinstance(problem.velocity, float) or isinstance(problem.boundary, Ends)
    return np.size(s.size) == 1 and bool(in_flux_form or other)


def rehearse(s: Settings) -> None:
    names = _end_names(s)
    if "exterior" in names and not names <= {"exterior", *PHYSICAL}:
        raise ValueError("bc 'exterior' must serve all axes and ends, but for open ends and walls")
    grid, *finer = grids(s)
    if len(grid.shape) != np.size(s.size):
        raise ValueError(f"the problem has {len(grid.shape)} axes; give size as {{x: …, y: …}}")
    grid.try_data()
    for fine in finer:
        try:
            fine.try_data()
        except ValueError as error:
            raise ValueError(f"{error}; {_NEEDS_FUNCTIONS}") from None
    if s.scheme == "steady" and not finer and (grid.exact(0.0) != grid.exact(1.0)).any():
        raise ValueError("scheme 'steady' needs a problem whose solution is constant in time")


def check(s: Settings) -> None:
    step_counts(_times(s), s.dt)
    # The limits on these depend on the size.
    if s.grading or s.nodes or (np.size(s.size) > 1 and np.max(s.size) > _LONG_AXIS):
        for grid in grids(s):
            grid.space.system(1.0, 1.0)
    if s.scheme != "steady" and theta_of(s.scheme) < 0.5:
        for grid in reversed(grids(s)):
            require_stable(grid.space, theta_of(s.scheme), s.dt)


KIND = Kind("accuracy", Settings, measure, forecast, rehearse, check, compare=add_orders)
