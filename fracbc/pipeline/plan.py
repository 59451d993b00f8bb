"""The files of a run and the resources of its jobs, for the rules to read.

What is stale is decided by file names alone. A case's name holds the digest of its code, and
every other job writes a stamp named by the digest of its cases and of the presentation code.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fracbc.paper import catalog as paper
from fracbc.pipeline import DEFAULT_CONFIG
from fracbc.presentation import catalog
from fracbc.study.case import Case, digest
from fracbc.study.config.grid import known_keys
from fracbc.study.config.loading import Config, identifier, load_config
from fracbc.study.config.reading import ConfigError, read_text
from fracbc.study.fingerprint import PACKAGE, files_fingerprint

#: On a cluster, cases expected to be shorter than this share a submission.
_SMALL_SECONDS, _SMALL_MEGABYTES = 20, 1000
_SOURCE_SUFFIXES = (".py", ".csv", ".html", ".css", ".js")


@dataclass(frozen=True)
class Product:
    """One job that turns cases into tables or figures. `files` maps each output to its title."""

    name: str
    category: str
    caption: str
    inputs: list[str]
    files: dict[str, str]
    stamp: str

    @property
    def targets(self) -> list[str]:
        # Snakemake remakes a missing input only if something asks for it by name.
        return [*self.inputs, *self.files, self.stamp]


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._cases = {c.name: c for study in config.studies.values() for c in study.cases}
        folders = (PACKAGE / name for name in ("presentation", "paper", "pipeline"))
        sources = [p for f in folders for p in f.rglob("*.*") if p.suffix in _SOURCE_SUFFIXES]
        self._code = files_fingerprint([*sources, PACKAGE / "study" / "orders.py"])
        self.studies = [self._study(name) for name in config.studies]
        self.paper = self._paper() if config.paper else []
        parts = [*self.studies, *self.paper]
        self.report = self._product(
            "report",
            "Report",
            read_text(config.path),
            [],
            {config.results / "index.html": "One page with everything"},
            after=[target for part in parts for target in part.targets],
        )

    @classmethod
    def from_snakemake(cls, configfiles: list[Path], overrides: dict[str, Any]) -> "Plan":
        """Read the config afresh: Snakemake's own reading drops duplicate keys and merges files."""
        try:
            overrides = known_keys(overrides, ["file", "results"])
        except ConfigError as error:
            raise ConfigError(f"--config: {error}") from None
        files = [
            *map(Path, configfiles),
            *([Path(overrides["file"])] if "file" in overrides else []),
        ]
        if len(files) > 1:
            raise ConfigError(f"give one config file, got {', '.join(map(str, files))}")
        results = str(overrides["results"]) if "results" in overrides else None
        return cls(load_config(files[0] if files else DEFAULT_CONFIG, results))

    def case_json(self, wildcards: Any) -> str:
        return self._cases[wildcards.case].to_json()

    def threads(self, wildcards: Any) -> int:
        return self.config.costs[wildcards.case].threads

    def priority(self, wildcards: Any) -> int:
        """Long cases go first, so that none is left running alone at the end."""
        return math.ceil(min(self.config.costs[wildcards.case].seconds, 1e6))

    def group(self, wildcards: Any) -> str | None:
        cost = self.config.costs[wildcards.case]
        small = cost.seconds < _SMALL_SECONDS and cost.megabytes < _SMALL_MEGABYTES
        return "small" if small else None

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return math.ceil((300 + self.config.costs[wildcards.case].megabytes) * 2 ** (attempt - 1))

    def runtime(self, wildcards: Any, attempt: int) -> int:
        """Minutes, with room for a core three times slower than the estimate's."""
        return math.ceil(self.config.costs[wildcards.case].seconds / 20) * 2 ** (attempt - 1)

    def _study(self, name: str) -> Product:
        study, folder = self.config.studies[name], self.config.results / name
        figures = catalog.figure_names(study, self.config.path.parent)
        files = _files(folder, {"table": "Table"}, {f: catalog.CAPTIONS[f] for f in figures})
        caption = catalog.description(study)
        return self._product(f"study_{identifier(name)}", name, caption, study.cases, files)

    def _paper(self) -> list[Product]:
        config, folder = self.config, self.config.results / "paper"
        files = _files(folder, {name: name for name in paper.table_names(config)}, {})
        files[folder / "comparison.csv"] = "Every printed number beside ours"
        caption = "The paper's tables, with our numbers."
        products = [
            self._product("paper_tables", "Paper", caption, paper.paper_cases(config), files)
        ]
        figures = paper.figures(config)
        for job in dict.fromkeys(figure.job for figure in figures):
            own = [figure for figure in figures if figure.job == job]
            cases = [case for f in own for case in paper.paper_cases(config, f.selection)]
            files = _files(folder, {}, {f.name: f"Figure {f.number:02}. {f.caption}" for f in own})
            products.append(self._product(job, "Paper", "A figure of the paper.", cases, files))
        return products

    def _product(
        self,
        name: str,
        category: str,
        caption: str,
        cases: Iterable[Case],
        files: dict[Path, str],
        after: Iterable[str] = (),
    ) -> Product:
        inputs = list(dict.fromkeys([*(str(self.config.file(case)) for case in cases), *after]))
        version = digest(self._code, caption, *(Path(path).name for path in inputs))[:16]
        stamp = self.config.results / ".stamps" / f"{name}.{version}"
        outputs = {str(path): title for path, title in files.items()}
        return Product(name, category, _plain_rst(caption), inputs, outputs, str(stamp))


def _files(folder: Path, tables: dict[str, str], figures: dict[str, str]) -> dict[Path, str]:
    return {
        folder / f"{name}.{suffix}": title
        for titles, suffixes in ((tables, catalog.TABLE_FORMATS), (figures, catalog.FIGURE_FORMATS))
        for name, title in titles.items()
        for suffix in suffixes
    }


def _plain_rst(text: str) -> str:
    """Snakemake's report reads captions as reStructuredText."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(text.split()))
