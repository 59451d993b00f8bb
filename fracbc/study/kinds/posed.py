"""The keys of accuracy and modes studies, and the problem and the method that they pose."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from typing import Annotated

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.discretisation.conditions import ONE_SIDED, BoundaryCondition, Ends
from fracbc.discretisation.options import Conditions, Method, Stencils
from fracbc.evolution.automatic.solving import SMALLEST_TOL
from fracbc.evolution.fixed.schemes import SCHEMES
from fracbc.evolution.gallery import PROBLEMS, maker
from fracbc.evolution.posing.problem import Problem
from fracbc.evolution.spaces.discretised import Discretised
from fracbc.study.case import BETWEEN_ENDS
from fracbc.study.kind import Key
from fracbc.study.kinds import common
from fracbc.study.values import Choice, Number, OwnValue, Scheme

NEEDS_FUNCTIONS = (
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
_IN_TIME = ("a scheme other than steady", lambda p: p.get("scheme") != "steady")
_IN_STEPS = ("a scheme other than steady, with no tol", lambda p: _IN_TIME[1](p) and "tol" not in p)
_HAS_SCHEME = ("a study with no tol, or as steady", lambda p: "tol" not in p or not _IN_TIME[1](p))
_HAS_SIZE = ("a study with a size", lambda p: "size" in p)


@dataclass(frozen=True, kw_only=True)
class Posed:
    problem: Annotated[
        str | Callable[..., Problem], Key("It sets the domain, the data and β.", _PROBLEM)
    ] = "polynomial"
    parameters: Annotated[
        Mapping[str, object] | None, Key("Keyword arguments of the problem's function.", OwnValue())
    ] = None
    operator: Annotated[str | None, replace(common.OPERATOR, later=False)] = None
    alpha: common.Alpha
    size: Annotated[PerAxis[int] | None, common.SIZE] = None
    bc: Annotated[common.Condition, _BC] = "dirichlet"
    tail: Annotated[PerAxis[str], replace(common.TAIL, only=_HAS_SIZE)] = "nontruncated"
    stencil: Annotated[Stencils, replace(common.STENCIL, only=_HAS_SIZE)] = "grunwald"
    ends: Annotated[str, Key("The problem's end values, or none.", _GIVEN, ends=_GIVEN)] = "given"
    grading: common.Grading = None
    nodes: common.Nodes = None


@dataclass(frozen=True, kw_only=True)
class Settings(Posed):
    time_order: Annotated[
        float | None,
        Key("Below 1, a Caputo derivative in time.", Number(0, 1, above=True), only=_IN_TIME),
    ] = None
    scheme: Annotated[
        str | float, Key("The time stepping; steady solves for u_t = 0.", _SCHEME, only=_HAS_SCHEME)
    ] = "crank-nicolson"
    dt: Annotated[float, Key("The time step.", common.POSITIVE, only=_IN_STEPS, harmless=True)] = (
        0.01
    )
    times: Annotated[
        Sequence[float],
        Key("One solve stores them all.", Number(0), whole_list=True, only=_IN_TIME, harmless=True),
    ] = (1.0,)
    tol: Annotated[
        float | None,
        Key("In place of dt, or of size and dt.", Number(SMALLEST_TOL, 1), harmless=True),
    ] = None


def stored_times(s: Settings) -> Sequence[float]:
    return [0.0] if s.scheme == "steady" else s.times


def problem_of(s: Posed) -> Problem:
    problem = _made(s)
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must return a fracbc.Problem, got {problem!r}")
    if s.operator not in (None, problem.operator):
        if problem.exact is not None:
            raise ValueError(
                f"the problem's exact solution is for the operator {problem.operator!r}, not "
                f"{s.operator!r}; set the operator in the problem, and leave the key out"
            )
        problem = replace(problem, operator=s.operator or problem.operator)
    if "exterior" in end_names(s) and problem.exterior is None:
        if problem.exact is None:
            raise ValueError("bc 'exterior' needs a problem with `exterior` or `exact`")
        problem = replace(problem, exterior=problem.exact)
    if isinstance(s, Settings) and s.time_order not in (None, problem.time_order):
        # The exact solution belongs to the problem's own order.
        problem = replace(problem, time_order=s.time_order or 1.0, exact=None)
    if s.ends == "given":
        return problem
    return replace(problem, boundary=None) if s.ends == "free" else _half_free(problem, s)


def _made(s: Posed) -> object:
    common.require_function("problem", s.problem)
    axes = checks.per_axis(alpha=s.alpha, size=s.size, bc=s.bc)
    alpha = tuple(axis["alpha"] for axis in axes) if len(axes) > 1 else s.alpha
    if s.parameters and not callable(s.problem):
        raise ValueError(f"problem {s.problem!r} takes no parameters; name a function of your own")
    make = s.problem if callable(s.problem) else maker(s.problem, s.operator)
    arguments = dict(s.parameters or {})
    if isinstance(s, Settings) and s.time_order and "time_order" in signature(make).parameters:
        arguments["time_order"] = s.time_order
    return make(
        s.alpha if callable(s.problem) and s.operator == "laplacian" else alpha, **arguments
    )


def _half_free(problem: Problem, s: Posed) -> Problem:
    faces = problem.faces(len(problem.axes(size=s.size, bc=s.bc)))
    ends = [Ends(None, b) if s.ends.startswith("free") else Ends(a, None) for a, b in faces]
    return replace(
        problem, boundary=ends[0] if not isinstance(problem.boundary, tuple) else tuple(ends)
    )


def end_names(s: Posed) -> set[str]:
    axes = s.bc if isinstance(s.bc, tuple) else (s.bc,)
    return {name for bc in axes for name in str(bc).split(BETWEEN_ENDS)}


def conditions_of(s: Posed) -> Conditions:
    def plain(bc: str | BoundaryCondition) -> str | BoundaryCondition:
        return bc.replace("exterior", "dirichlet") if isinstance(bc, str) else bc

    return common.with_ends(tuple(map(plain, s.bc)) if isinstance(s.bc, tuple) else plain(s.bc))


def method_of(s: Posed, problem: Problem) -> Method:
    axes = problem.axes(size=s.size, nodes=s.nodes)
    nodes = [common.nodes_on(a["domain"], a["size"], a["nodes"]) for a in axes]
    tail, stencil = common.unless_default(s.tail), common.unless_default(s.stencil)
    on_axes = tuple(nodes) if len(axes) > 1 and s.nodes else nodes[0]
    return Method(s.size, conditions_of(s), tail, stencil, s.grading, on_axes)


def sizes_of(s: Posed, problem: Problem) -> PerAxis[int]:
    """Under the laplacian, one size may serve all axes."""
    assert s.size is not None
    sizes = tuple(axis["size"] for axis in problem.axes(size=s.size))
    return sizes if problem.operator == "laplacian" and len(sizes) > 1 else s.size


def geometry_fields(axes: Sequence[Array], shape_weights: Array | None) -> dict[str, Array]:
    """The coordinates; and in a shape, the volume of each node's cell that lies inside."""
    fields = dict(zip("xyz", axes, strict=False))
    return fields if shape_weights is None else fields | {"inside": shape_weights}


def grids(s: Settings) -> list[Discretised]:
    """The case's grid and, if there is no exact solution, the one with half its spacing."""
    problem = problem_of(s)
    grid = Discretised(problem, method_of(s, problem))
    if problem.exact is not None:
        return [grid]
    if problem.fixed_shape:
        raise ValueError(NEEDS_FUNCTIONS)
    return [grid, Discretised(problem, grid.space.finer())]


def require_constant_if_steady(s: Settings, grid: Discretised) -> None:
    known = s.scheme == "steady" and grid.problem.exact is not None
    if known and (grid.exact(0.0) != grid.exact(1.0)).any():
        raise ValueError("scheme 'steady' needs a problem whose solution is constant in time")
