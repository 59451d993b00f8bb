"""The keys and the costs that several kinds have."""

from typing import Annotated

import numpy as np

from fracbc.discretisation.axis import TAILS
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.stencils import STENCILS, Stencil
from fracbc.study.kind import Key
from fracbc.study.values import Choice, Integer, Number

POSITIVE = Number(0, above=True)
IMPLICIT_SCHEMES = {"ie": "implicit-euler", "ei": "implicit-euler", "cn": "crank-nicolson"}
CONDITION = Choice(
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

ALPHA = Key("The order α.", Number(1, 2, above=True), per_axis=True)
SIZE = Key("Nodes, both ends included.", Integer(3, 10**12), per_axis=True, harmless=True)
BC = Key("What lies beyond the interval.", CONDITION, per_axis=True)
BETA = Key("The skew β.", Number(-1, 1), per_axis=True)
TAIL = Key("Where the sum is cut.", Choice(TAILS), per_axis=True)
STENCIL = Key(
    "The weights.",
    Choice(STENCILS, {"grünwald": "grunwald", "centred": "centered"}, "a fracbc.Stencil"),
    per_axis=True,
)

Alpha = Annotated[float | tuple[float, ...], ALPHA]
Size = Annotated[int | tuple[int, ...], SIZE]
Tail = Annotated[str | tuple[str, ...], TAIL]
Weights = Annotated[str | Stencil | tuple[str | Stencil, ...], STENCIL]

START_SECONDS, START_BYTES = 0.1, 200e6
BYTES_A_NODE = 500


def node_count(size: int | tuple[int, ...]) -> float:
    return float(np.prod(size, dtype=float))


def product_seconds(size: int | tuple[int, ...]) -> float:
    return (4e-8 * node_count(size) + 5e-5) * np.size(size)


def megabytes(size: int | tuple[int, ...], more_bytes: float) -> float:
    """The memory of a job: its imports, an operator of this size, and more."""
    return (START_BYTES + BYTES_A_NODE * node_count(size) + more_bytes) / 1e6


def require_function(key: str, value: object) -> None:
    if not (isinstance(value, str) or callable(value)):
        raise TypeError(f"{key} must name a function, got a {type(value).__name__}")
