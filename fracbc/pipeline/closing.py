"""The last lines of a run: its warnings, its agreement with the paper, and where to look."""

import csv
import textwrap
from collections.abc import Container, Iterable
from contextlib import suppress
from pathlib import Path

from fracbc.pipeline.plan import Plan
from fracbc.presentation.notices import NOT_CONVERGED, notices
from fracbc.study.config.loading import Config
from fracbc.study.config.study import Study
from fracbc.study.storage import StorageError, StoredCase, read_case

_WIDTH = 100
_MAX_NOTICES = 8


def closing_lines(plan: Plan, cases: Container[str]) -> list[str]:
    """The report's stamp keeps the warnings, so that a run with nothing to do reads no case."""
    results, stamp = plan.config.results.absolute(), Path(plan.report.stamp)
    complete = stamp.exists() and all(map(Path.exists, map(Path, plan.report.files)))
    if complete:
        lines = stamp.read_text("utf-8").splitlines()
    else:
        lines = notice_lines(_stored(plan.config, cases))
    if plan.paper and Path(plan.paper[0].stamp).exists():
        with suppress(FileNotFoundError):
            lines += _agreement(results / "paper" / "comparison.csv")
    page = f"; open {results / 'index.html'}" if complete else ""
    return [*lines, f"The results are in {results}{page}"] if results.is_dir() else lines


def notice_lines(cases: Iterable[tuple[Study, StoredCase]]) -> list[str]:
    found, lines = notices(cases), []
    for topic, notice in list(found.items())[:_MAX_NOTICES]:
        if topic == NOT_CONVERGED:
            heading, text = "Not converged", notice.message.partition(": ")[2]
        else:
            heading, text = "Warning", notice.message
        lines += wrapped(f"{heading} in {notice.where}, such as {notice.first}", "", "    ")
        lines += wrapped(text, "  ")
    if len(found) > _MAX_NOTICES:
        lines.append(f"The tables have {len(found) - _MAX_NOTICES} more kinds of warning.")
    return lines


def wrapped(text: str, first: str, others: str | None = None) -> list[str]:
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=others or first,
        break_long_words=False,
        break_on_hyphens=False,
        max_lines=7,
    )


def _stored(config: Config, cases: Container[str]) -> list[tuple[Study, StoredCase]]:
    found = []
    for study in config.studies.values():
        for case in study.cases:
            if case.name in cases:
                with suppress(StorageError, FileNotFoundError):
                    found.append((study, read_case(config.file(case))))
    return found


def _agreement(path: Path) -> list[str]:
    with path.open(encoding="utf-8") as file:
        compared = [row for row in csv.DictReader(file) if row["agrees"]]
    if not compared:
        return []

    def share(of_counts: bool) -> str:
        rows = [row for row in compared if (row["quantity"] == "iterations") == of_counts]
        return f"{sum(row['agrees'] == 'True' for row in rows)} of {len(rows)}"

    return [
        f"Agreement with the paper: {share(False)} spectral and error values, "
        f"{share(True)} iteration counts."
    ]
