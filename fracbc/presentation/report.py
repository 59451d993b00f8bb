"""The report: one HTML file that holds its own images, style and script."""

import base64
import io
from collections.abc import Sequence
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


@dataclass(frozen=True)
class Extras:
    """What the paper adds: sentences for the top, and sections before and after the warnings."""

    headlines: Sequence[str] = ()
    findings: Sequence[Section] = ()
    outputs: Sequence[Section] = ()


def report(config: Config, frames: dict[str, pd.DataFrame], extras: Extras) -> str:
    """The page: the findings and one picture, `extras` and the warnings, each study, the config."""
    own = [study for name, study in config.studies.items() if name not in config.paper]
    warnings = notices((config.studies[n], s) for n, f in frames.items() for s in _cases(f))
    headlines = [("The paper", " ".join(extras.headlines))]
    headlines += [(s.name, " ".join(VIEWS[s.kind].summary(frames[s.name]))) for s in own]
    if warnings:
        topics = (f"{topic} ({notice.where})" for topic, notice in warnings.items())
        headlines.append(("Take care", f"Look at the warnings: {'; '.join(topics)}."))
    unconverged, findings = warnings.pop(NOT_CONVERGED, None), [*extras.findings]
    if warnings:
        paragraphs = (f"In {n.where}: {n.message}" for n in warnings.values())
        findings.append(Section("Warnings", [*paragraphs]))
    first = (own or [*config.studies.values()])[0]
    plot = plots(config, first)[0]
    picture = Picture(
        config.results / first.name / f"{plot.name}.png", f"{first.name}: {plot.caption}"
    )
    studies = [_study_section(config, name, frame) for name, frame in frames.items()]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        headlines=[(name, text) for name, text in headlines if text],
        picture=picture,
        sections=[*findings, *extras.outputs, *studies],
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
    if name not in config.paper and (ranking := VIEWS[study.kind].ranking(frame)):
        blocks.append(ranking)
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
