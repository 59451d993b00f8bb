"""A whole config, checked."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fracbc import checks
from fracbc.study.case import Case
from fracbc.study.config.costs import Cost
from fracbc.study.config.grid import Grid, expand, grid_size, known_keys, parse_grid, single
from fracbc.study.config.parameters import KINDS
from fracbc.study.config.reading import ConfigError, normal, read_tree
from fracbc.study.config.rehearsal import Rehearsal
from fracbc.study.config.values import Choice, Number
from fracbc.study.fingerprint import case_fingerprint

MAX_CASES = 100_000
MAX_MEMORY_GB = 16.0
STUDY_NAME = r"\w([\w .+-]{0,78}[\w+])?"
_RESERVED = ("cases", "paper", "logs", "benchmarks", "index.html", "readme.md")


@dataclass(frozen=True)
class Study:
    name: str
    kind: str
    description: str
    grid: Grid
    cases: list[Case]


@dataclass(frozen=True)
class Config:
    """`paper` names the studies that the paper's tables and figures are drawn from."""

    path: Path
    results: Path
    studies: dict[str, Study]
    paper: list[str]
    costs: dict[str, Cost]

    def file(self, case: Case) -> Path:
        return case.file(self.results, case_fingerprint(case, self.path.parent))


def load_config(path: Path, results: str | None = None) -> Config:
    """Read and check the file at `path`; `results` overrides its key of that name."""
    with _inside(f"{path}"):
        tree = read_tree(path)
        if not isinstance(tree, dict):
            raise ConfigError("the file must hold a mapping with the key 'studies'")
        top = known_keys(tree, ["studies", "results", "paper", "max_memory_gb", "$schema"])
        limit = top.get("max_memory_gb", str(MAX_MEMORY_GB))
        rehearsal = Rehearsal(path.parent, single("max_memory_gb", limit, Number(0, above=True)))
        studies = _studies(top.get("studies"))
        folder = _results_folder(results or top.get("results", "results"))
        paper = _paper(top.get("paper", []), studies)
        costs: dict[str, Cost] = {}
        for study in studies.values():
            with _inside(f"study {study.name!r}"):
                costs |= {case.name: rehearsal.check(case) for case in study.cases}
        return Config(path.absolute(), folder, studies, paper, costs)


def identifier(name: str) -> str:
    """A study's name as one word; no two studies may share it."""
    return re.sub(r"\W", "_", name.lower())


@contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        first, *rest = str(error).split("\n")
        rest = [f"{place}: {x}" if x.startswith(("key ", "study ")) else x for x in rest]
        raise ConfigError("\n".join([f"{place}: {first}", *rest])) from None


def _studies(raw: Any) -> dict[str, Study]:
    if not isinstance(raw, dict) or not raw:
        raise ConfigError(f"key 'studies': got {raw!r}; allowed: a mapping from names to studies")
    parsed, faults = {}, []
    for name, settings in raw.items():
        try:
            with _inside(f"study {name!r}"):
                _check_name(name, [*raw][: [*raw].index(name)])
                parsed[name] = _settings(settings)
        except ConfigError as error:
            faults.append(str(error))
    if faults:
        raise ConfigError("\n".join(faults))
    sizes = {name: grid_size(grid) for name, (_, _, grid) in parsed.items()}
    if sum(sizes.values()) > MAX_CASES:
        largest = max(sizes, key=sizes.__getitem__)
        raise ConfigError(
            f"study {largest!r}: its lists multiply to {sizes[largest]:,} cases, and all studies "
            f"to {sum(sizes.values()):,}; allowed: {MAX_CASES:,}"
        )
    studies = {}
    for name, (kind, settings, grid) in parsed.items():
        with _inside(f"study {name!r}"):
            description = " ".join((settings.get("description") or "").split())
            studies[name] = Study(name, kind, description, grid, expand(kind, grid, set(settings)))
    return studies


def _settings(raw: Any) -> tuple[str, dict[str, Any], Grid]:
    if not isinstance(raw, dict):
        raise ConfigError(f"got {raw!r}; allowed: a mapping with 'kind' and the parameters")
    kinds = [value for key, value in raw.items() if normal(key) == "kind"]
    if not kinds:
        known_keys(raw, ["kind", "description", *{k: 0 for keys in KINDS.values() for k in keys}])
    kind = single("kind", kinds[0] if kinds else None, Choice(KINDS))
    settings = known_keys(raw, ["kind", "description", *KINDS[kind]])
    if not isinstance(settings.get("description") or "", str):
        raise ConfigError(f"key 'description': got {settings['description']!r}; allowed: text")
    return kind, settings, parse_grid(kind, settings)


def _check_name(name: str, earlier: list[str]) -> None:
    if not re.fullmatch(STUDY_NAME, name) or name.lower() in _RESERVED:
        raise ConfigError(
            "this cannot name a folder in the results; allowed: up to 80 letters, digits, spaces "
            f"and . _ + -, starting with a letter or digit, other than {', '.join(_RESERVED)}"
        )
    for other in earlier:
        if identifier(other) == identifier(name):
            raise ConfigError(f"too like {other!r}; names must differ in a letter or digit")


def _results_folder(raw: Any) -> Path:
    # Snakemake reads braces in a path as a wildcard.
    if not isinstance(raw, str) or not raw or re.search(r"[{}\n\0]", raw):
        raise ConfigError(f"key 'results': got {raw!r}; allowed: a folder's path, without braces")
    folder = Path(raw).expanduser()
    if any(part.is_file() for part in (folder, *folder.parents)):
        raise ConfigError(f"key 'results': got {raw!r}, where a file lies; allowed: a folder")
    return folder.absolute() if raw.startswith("-") else folder


def _paper(raw: Any, studies: dict[str, Study]) -> list[str]:
    names = raw if isinstance(raw, list) else [raw]
    for name in names:
        if not isinstance(name, str) or name not in studies:
            raise ConfigError(
                f"key 'paper': got {name!r}; allowed: names of this file's studies"
                + checks.suggestion(name, studies)
            )
    return list(names)
