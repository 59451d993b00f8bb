"""Which figures a study gets, and their captions. It loads no plotting code."""

from pathlib import Path

from fracbc.study.config.loading import Study
from fracbc.study.kinds.accuracy import problem_of
from fracbc.study.user_code import resolved

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("pdf", "png")

CAPTIONS = {
    "smallest": "The smallest eigenvalue.",
    "conditioning": "The 2-norm condition number.",
    "spectrum": "All eigenvalues in ascending order, at the largest size.",
    "iterations": "GMRES iterations. A cross marks a case that did not converge.",
    "residuals": "The preconditioned residual of GMRES, at the largest size.",
    "errors": "The maximum error at the last time.",
    "profiles": "Where the error lies, at the last time and the largest size.",
    "cost": "The maximum error against the processor time of the solve.",
    "snapshots": "The solution at each stored time, at the largest size.",
    "folding": "Left: the weights before folding, between the marked ends and beyond them. "
    "Right: what the condition folds back into the matrix.",
}


def figure_names(study: Study, folder: Path) -> list[str]:
    if study.kind == "spectrum":
        return ["smallest", "conditioning"] + ["spectrum"] * ("all" in study.grid["eigenvalues"])
    if study.kind == "iterations":
        return ["iterations", "residuals"]
    if study.kind == "matrix":
        return ["folding"]
    examples = {case.parameters["problem"]: case.parameters for case in study.cases}.values()
    inexact = any(problem_of(resolved(p, folder)).exact is None for p in examples)
    refined = len(study.grid["size"]) > 1 or len(study.grid["dt"]) > 1
    return ["snapshots"] * inexact + ["errors", "profiles"] + ["cost"] * refined


def description(study: Study) -> str:
    count = len(study.cases)
    return study.description or f"{count} {study.kind} case{'s' * (count != 1)}."
