"""Make one product of the plan:  python -m fracbc.pipeline.render NAME CONFIG RESULTS STAMP"""

import sys
from importlib import import_module
from pathlib import Path

import pandas as pd

from fracbc.paper import catalog as paper
from fracbc.paper import figures as paper_figures
from fracbc.paper import sections
from fracbc.paper.comparison import comparison
from fracbc.paper.tables import paper_tables
from fracbc.presentation.catalog import description, figure_names
from fracbc.presentation.frames import cases_frame, study_frame
from fracbc.presentation.report import report
from fracbc.presentation.style import save_figure
from fracbc.presentation.table import study_table
from fracbc.presentation.table_formats import csv, save_table
from fracbc.study.atomic import write_atomically
from fracbc.study.config.loading import Config, Study, identifier, load_config
from fracbc.study.config.reading import ConfigError


def render(name: str, config: Config) -> None:
    studies = {f"study_{identifier(study.name)}": study for study in config.studies.values()}
    if name in studies:
        _study(config, studies[name])
    elif name == "report":
        _report(config)
    elif name == "paper_tables":
        _paper_tables(config)
    else:
        for figure in paper.figures(config):
            if figure.job == name:
                frame = cases_frame(config, paper.paper_cases(config, figure.selection))
                drawn = paper_figures.draw(figure, frame)
                save_figure(drawn, config.results / "paper" / figure.name)


def _study(config: Config, study: Study) -> None:
    frame, folder = study_frame(config, study), config.results / study.name
    save_table(study_table(frame, description(study)), folder / "table")
    figures = import_module(f"fracbc.presentation.figures.{study.kind}")
    for name in figure_names(study, config.path.parent):
        save_figure(getattr(figures, name)(frame), folder / name)


def _paper_tables(config: Config) -> None:
    frame = cases_frame(config, paper.paper_cases(config))
    for name, table in paper_tables(frame, paper.variants(config)).items():
        save_table(table, config.results / "paper" / name)
    write_atomically(config.results / "paper" / "comparison.csv", csv(comparison(frame)))


def _report(config: Config) -> None:
    frames = {name: study_frame(config, study) for name, study in config.studies.items()}
    findings, outputs = [], []
    if config.paper:
        frame = pd.concat([frames[name] for name in config.paper], ignore_index=True)
        findings, outputs = sections.findings(frame), sections.outputs(config, frame)
    write_atomically(config.results / "index.html", report(config, frames, findings, outputs))


def _stamp(path: Path) -> None:
    for older in path.parent.glob(f"{path.stem}.*"):
        older.unlink()
    write_atomically(path, "")


if __name__ == "__main__":
    name, config_file, results, stamp = sys.argv[1:]
    try:
        render(name, load_config(Path(config_file), results))
        _stamp(Path(stamp))
    except (OSError, ConfigError) as error:
        sys.exit(f"error: {error}")
