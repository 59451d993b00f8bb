"""The files of a run and the resources of its jobs, for the rules to read.

What is stale is decided by file names alone. A case's name holds the digest of its code, and
every other job writes a stamp named by the digest of its cases and of the presentation code.
"""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Protocol

from fracbc.paper import catalog as paper
from fracbc.presentation.kinds import plots
from fracbc.presentation.view import FIGURE_FORMATS, TABLE_FORMATS
from fracbc.study.case import Case, digest
from fracbc.study.config.loading import Config
from fracbc.study.config.study import identifier
from fracbc.study.kind import Forecast
from fracbc.study.provenance.code import PACKAGE

#: On a cluster, cases expected to be shorter than this share a submission.
_SMALL_SECONDS, _SMALL_MEGABYTES = 20, 1000
_SOURCE_SUFFIXES = (".py", ".csv", ".html", ".css", ".js")


class Wildcards(Protocol):
    case: str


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

    def is_made(self) -> bool:
        """Whether all its files exist, and none is older than an input."""
        try:
            oldest = min(map(os.path.getmtime, [*self.files, self.stamp]))
            return all(os.path.getmtime(path) <= oldest for path in self.inputs)
        except OSError:
            return False


@cache
def presentation_digest() -> str:
    folders = (PACKAGE / name for name in ("study", "presentation", "paper", "pipeline"))
    sources = (p for folder in folders for p in folder.rglob("*.*") if p.suffix in _SOURCE_SUFFIXES)
    return digest(*sorted(digest(path.read_bytes().replace(b"\r\n", b"\n")) for path in sources))


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.code = presentation_digest()
        self.studies = [self._study(name) for name in config.studies]
        self.paper = self._paper() if config.paper else []
        parts = [*self.studies, *self.paper]
        self.report = self._product(
            "report",
            "Report",
            "One page with every table and figure.",
            [],
            {config.results / "index.html": "One page with everything"},
            after=[target for part in parts for target in part.targets],
            settings=config.text,
        )
        self.products = {product.name: product for product in (*parts, self.report)}

    def path(self, *parts: str) -> str:
        return str(self.config.results.joinpath(*parts))

    def threads(self, wildcards: Wildcards) -> int:
        return self._forecast(wildcards).threads

    def priority(self, wildcards: Wildcards) -> int:
        """Long cases go first, so that none is left running alone at the end."""
        return math.ceil(min(self._forecast(wildcards).seconds, 1e6))

    def group(self, wildcards: Wildcards) -> str | None:
        cost = self._forecast(wildcards)
        small = cost.seconds < _SMALL_SECONDS and cost.megabytes < _SMALL_MEGABYTES
        return "small" if small else None

    def mem_mb(self, wildcards: Wildcards, attempt: int) -> int:
        return math.ceil((300 + self._forecast(wildcards).megabytes) * 2 ** (attempt - 1))

    def runtime(self, wildcards: Wildcards, attempt: int) -> int:
        """Minutes, with room for a core three times slower than the estimate's."""
        return math.ceil(self._forecast(wildcards).seconds / 20) * 2 ** (attempt - 1)

    def _forecast(self, wildcards: Wildcards) -> Forecast:
        return self.config.forecasts[wildcards.case]

    def _study(self, name: str) -> Product:
        study, folder = self.config.studies[name], self.config.results / name
        figures = {plot.name: plot.caption for plot in plots(self.config, study)}
        files = _files(folder, {"table": "Table"}, figures)
        # Naming a key, even at its default, can silence a warning.
        keys = " ".join(sorted(study.given))
        rule = f"study_{identifier(name)}"
        return self._product(rule, name, study.caption, study.cases, files, settings=keys)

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
        settings: str = "",
    ) -> Product:
        inputs = list(dict.fromkeys([*(str(self.config.file(case)) for case in cases), *after]))
        version = digest(self.code, caption, settings, *map(os.path.basename, inputs))[:16]
        stamp = self.config.results / ".stamps" / f"{name}.{version}"
        outputs = {str(path): title for path, title in files.items()}
        return Product(name, category, _plain_rst(caption), inputs, outputs, str(stamp))


def _files(folder: Path, tables: dict[str, str], figures: dict[str, str]) -> dict[Path, str]:
    return {
        folder / f"{name}.{suffix}": title
        for titles, suffixes in ((tables, TABLE_FORMATS), (figures, FIGURE_FORMATS))
        for name, title in titles.items()
        for suffix in suffixes
    }


def _plain_rst(text: str) -> str:
    """Snakemake's report reads captions as reStructuredText."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(text.split()))
