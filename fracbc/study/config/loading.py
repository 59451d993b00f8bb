"""A whole config, checked, with the file of each case."""

import os
import re
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from fracbc import checks
from fracbc.study import user_code
from fracbc.study.case import Case
from fracbc.study.config.grid import known_keys, single
from fracbc.study.config.reading import ConfigError, inside, parse_tree, read_text
from fracbc.study.config.rehearsal import Rehearsal, blamed_on
from fracbc.study.config.study import Study, parse_studies
from fracbc.study.kind import Forecast
from fracbc.study.kinds import KINDS
from fracbc.study.order import Order
from fracbc.study.provenance.naming import Naming
from fracbc.study.values import Number

MAX_MEMORY_GB = 16.0


@dataclass(frozen=True)
class Config:
    """`paper` names the studies that the paper's tables and figures are drawn from.

    `forecasts` and `orders` go by a case's name.
    """

    path: Path
    text: str
    results: Path
    studies: dict[str, Study]
    paper: list[str]
    forecasts: dict[str, Forecast]
    orders: dict[str, Order]

    def file(self, case: Case) -> Path:
        return self.orders[case.name].file


def load_config(path: Path, results: str | None = None) -> Config:
    """Read and check the file at `path`; `results` overrides its key of that name."""
    with inside(f"{path}"):
        text, folder = read_text(path), path.absolute().parent
        tree = parse_tree(text)
        if not isinstance(tree, dict):
            raise ConfigError("the file must hold a mapping with the key 'studies'")
        top = known_keys(tree, ["studies", "results", "paper", "max_memory_gb", "$schema"])
        limit = top.get("max_memory_gb", str(MAX_MEMORY_GB))
        rehearsal = Rehearsal(folder, single("max_memory_gb", limit, Number(0, above=True)))
        studies = parse_studies(top.get("studies"), folder)
        output = _results_folder(results or top.get("results", "results"))
        paper = _paper(top.get("paper", []), studies)
        forecasts, orders = _prepare(studies, rehearsal, output, folder)
        return Config(path.absolute(), text, output, studies, paper, forecasts, orders)


def _prepare(
    studies: dict[str, Study], rehearsal: Rehearsal, results: Path, folder: Path
) -> tuple[dict[str, Forecast], dict[str, Order]]:
    """Each of the user's files is imported once, for all cases that name it."""
    by_files: dict[tuple[str, ...], dict[str, tuple[Case, str]]] = defaultdict(dict)
    inputs: dict[str, set[Path]] = defaultdict(set)
    for study in studies.values():
        _require_apart(study, results)
        for case in study.cases:
            files = user_code.referenced_files(case.parameters)
            by_files[files].setdefault(case.name, (case, study.name))
            data = KINDS[case.kind].data_files(case.parameters, folder)
            for key, path in data.items():
                if not path.is_file():
                    raise ConfigError(
                        f"study {study.name!r}: key {key!r}: there is no file {path}; paths start "
                        "from the config's folder"
                    )
            inputs[case.name].update(study.inputs, data.values())
    naming, forecasts, orders = Naming(results, folder), {}, {}
    for files, cases in by_files.items():
        with ExitStack() as stack:
            with blamed_on(*next(iter(cases.values()))):
                imported = stack.enter_context(user_code.loaded(files, folder)).files()
            for name, (case, study_name) in cases.items():
                with blamed_on(case, study_name):
                    orders[name] = naming.order(case, inputs[name], imported)
                    forecasts[name] = rehearsal.check(case, stored=orders[name].file.exists())
    return forecasts, orders


def _require_apart(study: Study, results: Path) -> None:
    """Inputs that the run itself writes would never let it finish."""
    outputs = {Path(os.path.abspath(results / name)) for name in (study.name, "cases", "logs")}
    for path in study.inputs:
        if outputs.intersection(path.parents):
            raise ConfigError(
                f"study {study.name!r}: key 'inputs' finds {path}, a result of its own"
            )


def _results_folder(raw: object) -> Path:
    # Snakemake reads braces in a path as a wildcard.
    if not isinstance(raw, str) or not raw or re.search(r"[{}\n\0]", raw):
        raise ConfigError(f"key 'results': got {raw!r}; allowed: a folder's path, without braces")
    folder = Path(raw).expanduser()
    if any(part.is_file() for part in (folder, *folder.parents)):
        raise ConfigError(f"key 'results': got {raw!r}, where a file lies; allowed: a folder")
    return folder.absolute() if raw.startswith("-") else folder


def _paper(raw: object, studies: dict[str, Study]) -> list[str]:
    names = raw if isinstance(raw, list) else [raw]
    for name in names:
        if not isinstance(name, str) or name not in studies:
            raise ConfigError(
                f"key 'paper': got {name!r}; allowed: names of this file's studies"
                + checks.suggestion(name, studies)
            )
    return list(names)
