"""The report: one HTML file that holds its own images, style and script."""

import base64
import io
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import jinja2
import pandas as pd
from PIL import Image

from fracbc.presentation.kinds import VIEWS, plots
from fracbc.presentation.notices import NOT_CONVERGED, notices
from fracbc.presentation.table import Table, study_table
from fracbc.study.config.loading import Config
from fracbc.study.storage import StoredCase

_IMAGE_WIDTH = 1600


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str

    def embedded(self) -> tuple[str, int, int]:
        """A data URI, small enough to mail, and the size to show it at."""
        with Image.open(self.path) as original:
            image = original.convert("RGB")
        width, height = image.width * 2 // 3, image.height * 2 // 3
        image.thumbnail((_IMAGE_WIDTH, 4 * _IMAGE_WIDTH), Image.Resampling.LANCZOS)
        data = io.BytesIO()
        image.quantize(256, Image.Quantize.FASTOCTREE).save(data, "png")
        return f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}", width, height


@dataclass(frozen=True)
class Section:
    """Each block is a paragraph, a table or a picture."""

    title: str
    blocks: list[str | Table | Picture]


def report(
    config: Config, frames: dict[str, pd.DataFrame], findings: list[Section], more: list[Section]
) -> str:
    """The page: `findings` and the studies' own, the warnings, `more`, each study, the config."""
    own = (study for name, study in config.studies.items() if name not in config.paper)
    for study in own:
        if table := VIEWS[study.kind].finding(frames[study.name]):
            findings = [*findings, Section(f"Findings: {study.name}", [table])]
    warnings = notices((config.studies[n], s) for n, f in frames.items() for s in _cases(f))
    unconverged = warnings.pop(NOT_CONVERGED, None)
    if warnings:
        paragraphs = (f"In {n.where}: {n.message}" for n in warnings.values())
        findings = [*findings, Section("Warnings", [*paragraphs])]
    studies = [_study_section(config, name, frame) for name, frame in frames.items()]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        sections=[*findings, *more, *studies],
        config_name=config.path.name,
        config_text=config.text,
        cases=len(config.orders),
        failures=len(unconverged.cases) if unconverged else 0,
        warned=len({name for notice in warnings.values() for name in notice.cases}),
        software=_software(frames),
    )


def _study_section(config: Config, name: str, frame: pd.DataFrame) -> Section:
    study = config.studies[name]
    blocks: list[str | Table | Picture] = [study.caption]
    for topic, notice in notices((study, stored) for stored in _cases(frame)).items():
        count = len(notice.cases)
        if topic == NOT_CONVERGED:
            cause = notice.message.partition(": ")[2]
            blocks.append(f"Not converged: {count} of its cases. In the first, {cause}.")
        else:
            blocks.append(f"A warning in {count} of its cases: {topic}.")
    blocks += [
        Picture(config.results / name / f"{plot.name}.png", plot.caption)
        for plot in plots(config, study)
    ]
    return Section(f"Study: {name}", [*blocks, study_table(frame, VIEWS[study.kind], "")])


def _cases(frame: pd.DataFrame) -> list[StoredCase]:
    return list({stored.path: stored for stored in frame["stored"]}.values())


def _software(frames: dict[str, pd.DataFrame]) -> dict[str, str]:
    """The versions that computed the cases, and those that drew the page."""
    used = pd.DataFrame(stored.software for f in frames.values() for stored in _cases(f))
    computing = {str(name): ", ".join(column.unique()) for name, column in used.items()}
    return computing | {name: version(name) for name in ("snakemake", "pandas", "matplotlib")}
