"""The parameters of each kind of study: the one model behind the checks and the JSON schema."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from fracbc.discretisation.axis import TAILS
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.stencils import STENCILS
from fracbc.evolution.gallery import PROBLEMS
from fracbc.evolution.schemes import SCHEMES
from fracbc.linalg.preconditioners import PRECONDITIONERS
from fracbc.study.case import Parameters
from fracbc.study.config.values import Choice, Integer, Number, Scheme
from fracbc.study.kinds.iterations import SOLUTIONS
from fracbc.study.kinds.system import COEFFICIENTS

AXES = ("x", "y", "z")
REQUIRED = object()


@dataclass(frozen=True)
class Parameter:
    """A default of None, or the value `none` of a scheme, leaves the parameter out."""

    description: str
    type: Number | Choice
    default: Any = REQUIRED
    per_axis: bool = False
    #: The cases that it applies to, in words and as a test.
    only: tuple[str, Callable[[Parameters], bool]] | None = None


_BC = Choice(
    CONDITIONS,
    {
        "d": "dirichlet",
        "r": "reflective",
        "anti": "anti-symmetric",
        "as": "anti-symmetric",
        "antir": "anti-reflective",
        "ar": "anti-reflective",
    },
    "a fracbc.BoundaryCondition",
)
_IMPLICIT = {"ie": "implicit-euler", "ei": "implicit-euler", "cn": "crank-nicolson"}
_IMPLICIT_NAMES = list(dict.fromkeys(_IMPLICIT.values()))
_POSITIVE = Number(0, above=True)
_POSITIVE_THETA = Number(0, 1, above=True)
_HAS_SCHEME = ("a study with a scheme", lambda p: "scheme" in p)
_IN_TIME = ("a scheme other than steady", lambda p: p["scheme"] != "steady")

_OPERATOR = {
    "alpha": Parameter("The order α.", Number(1, 2, above=True), per_axis=True),
    "size": Parameter("Nodes, both ends included.", Integer(3, 10**12), per_axis=True),
    "bc": Parameter("What lies beyond the interval.", _BC, "dirichlet", per_axis=True),
    "beta": Parameter("The skew β.", Number(-1, 1), 0.0, per_axis=True),
    "tail": Parameter("Where the sum is cut.", Choice(TAILS), "nontruncated", per_axis=True),
    "stencil": Parameter(
        "The weights.",
        Choice(STENCILS, {"grünwald": "grunwald", "centred": "centered"}, "a fracbc.Stencil"),
        "grunwald",
        per_axis=True,
    ),
}
_COEFFICIENT = {
    "k": Parameter("The diffusion coefficient.", _POSITIVE, 1.0, only=_HAS_SCHEME),
    "coefficient": Parameter(
        "The profile that multiplies k.",
        Choice(COEFFICIENTS, own="a function of position in [0, 1]"),
        "constant",
        only=_HAS_SCHEME,
    ),
}

KINDS: dict[str, dict[str, Parameter]] = {
    "spectrum": {
        **_OPERATOR,
        "scheme": Parameter(
            "With a scheme the matrix is I - θ μ A; without, -A.",
            Scheme(["none", *_IMPLICIT_NAMES], _IMPLICIT, thetas=SCHEMES, theta=_POSITIVE_THETA),
            None,
        ),
        **_COEFFICIENT,
        "eigenvalues": Parameter("Which to compute and store.", Choice(["all", "extreme"]), "all"),
    },
    "iterations": {
        **_OPERATOR,
        "scheme": Parameter(
            "The θ in ν I - θ k A.",
            Scheme(_IMPLICIT_NAMES, _IMPLICIT, thetas=SCHEMES, theta=_POSITIVE_THETA),
            "implicit-euler",
        ),
        "preconditioner": Parameter(
            "Applied on the left.",
            Choice(PRECONDITIONERS, {"tau": "natural-tau"}, "a function of the system"),
            "none",
        ),
        **_COEFFICIENT,
        "solution": Parameter("It makes the right-hand side.", Choice(SOLUTIONS), "random"),
        "seed": Parameter(
            "Seeds the random solution.",
            Integer(0, 2**32),
            0,
            only=("solution: random", lambda p: p["solution"] == "random"),
        ),
        "tol": Parameter("The relative tolerance.", Number(0, 1, above=True), 1e-6),
        "maxiter": Parameter("The iteration limit.", Integer(1, 10**6), None),
    },
    "accuracy": {
        "problem": Parameter(
            "It sets the domain, the data and β.",
            Choice(PROBLEMS, own="a function from alpha to a fracbc.Problem"),
            "polynomial",
        ),
        **{name: parameter for name, parameter in _OPERATOR.items() if name != "beta"},
        "bc": replace(_OPERATOR["bc"], type=replace(_BC, names=[*CONDITIONS, "exterior"])),
        "ends": Parameter("The problem's end values, or none.", Choice(["given", "free"]), "given"),
        "scheme": Parameter(
            "The time stepping; steady solves for u_t = 0.",
            Scheme([*SCHEMES, "steady"], {**_IMPLICIT, "ee": "explicit-euler"}, thetas=SCHEMES),
            "crank-nicolson",
        ),
        "dt": Parameter("The time step.", _POSITIVE, 0.01, only=_IN_TIME),
        "times": Parameter("One solve stores them all.", Number(0), [1.0], only=_IN_TIME),
    },
    "matrix": {
        **{name: replace(parameter, per_axis=False) for name, parameter in _OPERATOR.items()},
        "size": Parameter(_OPERATOR["size"].description, Integer(3, 500)),
    },
}
