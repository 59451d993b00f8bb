"""The report: one HTML file that holds its own images, style and script."""

import base64
import io
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import jinja2
import pandas as pd
from PIL import Image

from fracbc.presentation.catalog import CAPTIONS, description, figure_names
from fracbc.presentation.findings import ranking
from fracbc.presentation.table import Table, study_table
from fracbc.study.config.loading import Config
from fracbc.study.config.reading import read_text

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
    """The page: `findings`, the best conditions, `more`, each study, and how it was made."""
    own = (name for name in frames if name not in config.paper)
    best = next(filter(None, (ranking(frames[name], name) for name in own)), None)
    if best:
        findings = [*findings, Section("Which condition is most accurate", [best])]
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
        config_text=read_text(config.path),
        cases=len(config.costs),
        failures=len(_failures(pd.concat([frame[["stored"]] for frame in frames.values()]))),
        software=_software(frames),
    )


def _study_section(config: Config, name: str, frame: pd.DataFrame) -> Section:
    study = config.studies[name]
    blocks: list[str | Table | Picture] = [description(study)]
    if failures := _failures(frame):
        blocks.append(f"Not converged: {len(failures)} of its cases. In the first, {failures[0]}.")
    blocks += [
        Picture(config.results / name / f"{figure}.png", CAPTIONS[figure])
        for figure in figure_names(study, config.path.parent)
    ]
    return Section(f"Study: {name}", [*blocks, study_table(frame, "")])


def _failures(frame: pd.DataFrame) -> list[str]:
    return list({s.path: s.failure for s in frame["stored"] if s.failure}.values())


def _software(frames: dict[str, pd.DataFrame]) -> dict[str, str]:
    """The versions that computed the cases, and those that drew the page."""
    used = pd.DataFrame(stored.software for f in frames.values() for stored in f["stored"])
    computing = {str(name): ", ".join(column.unique()) for name, column in used.items()}
    return computing | {name: version(name) for name in ("snakemake", "pandas", "matplotlib")}
