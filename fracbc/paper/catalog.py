"""Which of the paper's tables and figures a config makes. It loads no plotting code."""

from dataclasses import dataclass
from typing import Any

from fracbc.study.case import Case
from fracbc.study.config.loading import Config

#: What every experiment in the paper has in common.
SETTINGS = {
    "beta": 0.0,
    "stencil": "grunwald",
    "coefficient": "constant",
    "tol": 1e-6,
    "seed": 0,
    "ends": "given",
}
SCHEMES = {"implicit-euler": "Implicit Euler", "crank-nicolson": "Crank-Nicolson"}
ERROR_FIGURES = [(scheme, alpha) for scheme in SCHEMES for alpha in (1.2, 1.4, 1.6, 1.8)]


@dataclass(frozen=True)
class Variant:
    """One version of Table 11 and Figures 4-11."""

    suffix: str
    title: str
    problem: str
    tail: str

    @property
    def selection(self) -> dict[str, Any]:
        return {"kind": "accuracy", "problem": self.problem, "tail": self.tail}


PRINTED = Variant("", "operator halved", "polynomial-halved-operator", "nontruncated")
STATED = Variant("-as-stated", "equation as stated", "polynomial", "nontruncated")
VARIANTS = [
    PRINTED,
    STATED,
    Variant("-truncated", f"{PRINTED.title}, truncated", PRINTED.problem, "truncated"),
    Variant("-as-stated-truncated", f"{STATED.title}, truncated", STATED.problem, "truncated"),
]


@dataclass(frozen=True)
class PaperFigure:
    """It is drawn from the cases that match `selection`."""

    number: int
    caption: str
    selection: dict[str, Any]
    suffix: str = ""

    @property
    def name(self) -> str:
        return f"figure-{self.number:02}{self.suffix}"

    @property
    def job(self) -> str:
        """The rule that draws it, together with the figures like it."""
        group = f"errors{self.suffix}" if self.number > 3 else "matrices"
        return f"paper_figures_{group}".replace("-", "_")


_FIGURES = [
    PaperFigure(
        1,
        "The eigenvalues of the anti-symmetric -A, and their distance from the symbol.",
        {
            "kind": "spectrum",
            "bc": "anti-symmetric",
            "tail": "nontruncated",
            "scheme": None,
            "eigenvalues": "all",
        },
    ),
    *(
        PaperFigure(
            number,
            f"What each condition folds back into the {tail} matrix.",
            {"kind": "matrix", "tail": tail},
        )
        for number, tail in ((2, "nontruncated"), (3, "truncated"))
    ),
    *(
        PaperFigure(
            number,
            f"{SCHEMES[scheme]}, α = {alpha}, {variant.title}.",
            variant.selection | {"scheme": scheme, "alpha": alpha},
            variant.suffix,
        )
        for variant in VARIANTS
        for number, (scheme, alpha) in enumerate(ERROR_FIGURES, start=4)
    ),
]


def matches(case: Case, selection: dict[str, Any]) -> bool:
    if selection.get("kind", case.kind) != case.kind:
        return False
    values = {"kind": case.kind, **SETTINGS, **case.parameters}
    wanted = SETTINGS | selection
    return isinstance(values["size"], int) and all(values.get(k) == v for k, v in wanted.items())


def paper_cases(config: Config, selection: dict[str, Any] | None = None) -> list[Case]:
    cases = {case.name: case for name in config.paper for case in config.studies[name].cases}
    return [case for case in cases.values() if matches(case, selection or {})]


def figures(config: Config) -> list[PaperFigure]:
    return [figure for figure in _FIGURES if paper_cases(config, figure.selection)]


def variants(config: Config) -> list[Variant]:
    return [v for v in VARIANTS if v is PRINTED or paper_cases(config, v.selection)]


def table_names(config: Config) -> list[str]:
    return [f"table-{n:02}" for n in range(1, 11)] + [
        f"table-11{v.suffix}" for v in variants(config)
    ]
