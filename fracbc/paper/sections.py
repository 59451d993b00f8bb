"""What the report says about the paper. Every number in it is counted from the results."""

from dataclasses import replace

import pandas as pd

from fracbc.paper import catalog
from fracbc.paper.comparison import (
    ERROR_TOLERANCE,
    ITERATION_TOLERANCE,
    SPECTRAL_TOLERANCE,
    comparison,
    computed_values,
)
from fracbc.paper.tables import paper_tables
from fracbc.presentation.report import Extras, Picture, Section
from fracbc.presentation.table import Cell, Table
from fracbc.study.case import spell
from fracbc.study.config.loading import Config

_CITATION = "Sousa, Tablino-Possio, Krause and Serra-Capizzano (arXiv:2312.16485)"


def extras(config: Config, frame: pd.DataFrame) -> Extras:
    """Each finding opens with a paragraph, which goes to the top of the report."""
    findings = [_agreement(comparison(frame)), *_table_11(frame)]
    headlines = [str(section.blocks[0]) for section in findings]
    tables = [replace(s, blocks=s.blocks[1:]) for s in findings if len(s.blocks) > 1]
    return Extras(headlines, tables, _outputs(config, frame))


def _outputs(config: Config, frame: pd.DataFrame) -> list[Section]:
    pictures = [
        Picture(config.results / "paper" / f"{f.name}.png", f"Figure {f.number}. {f.caption}")
        for f in catalog.figures(config)
    ]
    return [
        Section("The paper's tables", [*paper_tables(frame, catalog.variants(config)).values()]),
        Section("The paper's figures", [*pictures]),
    ]


def _agreement(compared: pd.DataFrame) -> Section:
    title = "Agreement with the paper"
    run = compared[compared["agrees"].notna()]
    if run.empty:
        return Section(title, [f"This run has none of the cases that {_CITATION} print."])
    run = run.assign(agrees=run["agrees"].astype(bool))
    counts, others = run[run["quantity"] == "iterations"], run[run["quantity"] != "iterations"]
    equal = (counts["computed"] == counts["published"].astype(int)).sum()
    summary = (
        f"{run['agrees'].sum():,} of the {len(compared):,} numbers printed by {_CITATION} agree "
        f"with ours: {others['agrees'].sum()} of {len(others)} spectral and error values, and "
        f"{counts['agrees'].sum()} of {len(counts)} iteration counts, {equal} of them exactly."
    )
    if len(run) < len(compared):
        summary += f" The other {len(compared) - len(run):,} were not part of this run."
    tables = run.groupby("table", sort=False)["agrees"]
    by_table = Table(
        f"Spectral values agree within {SPECTRAL_TOLERANCE:g} and errors within "
        f"{ERROR_TOLERANCE:g}, both relative; counts within 1 or {ITERATION_TOLERANCE:.0%}.",
        [[Cell("Table"), *(Cell(str(number)) for number, _ in tables)]],
        [
            [Cell("compared"), *(Cell(str(len(a))) for _, a in tables)],
            [Cell("agree"), *(Cell(str(a.sum()), marked=not a.all()) for _, a in tables)],
        ],
    )
    differing = run[~run["agrees"]].drop(columns="agrees")
    if differing.empty:
        return Section(title, [summary, by_table])
    differing = differing.loc[:, (differing != "").any()]
    where = Table(
        "Where they differ.",
        [[Cell(column) for column in differing]],
        [[Cell(spell(value)) for value in row] for row in differing.itertuples(index=False)],
    )
    return Section(title, [summary, by_table, where])


def _table_11(frame: pd.DataFrame) -> list[Section]:
    sides = [computed_values(frame, variant) for variant in (catalog.PRINTED, catalog.STATED)]
    shared = [key for key in sides[0] if key.quantity == "max_error" and key in sides[1]]
    if not shared:
        return []
    conditions = list(dict.fromkeys(key.bc for key in shared))
    places = list(dict.fromkeys(key._replace(bc=None) for key in shared))
    body, wins = [], [dict.fromkeys(conditions, 0) for _ in sides]
    for place in places:
        row = [Cell(spell(place.alpha)), Cell(spell(place.t))]
        for values, tally in zip(sides, wins, strict=True):
            errors = [values.get(place._replace(bc=bc), float("inf")) for bc in conditions]
            tally[conditions[errors.index(min(errors))]] += 1
            row += [Cell(f"{error:.2e}", marked=error == min(errors)) for error in errors]
        if place.scheme == "crank-nicolson":
            body.append(row)
    halved, stated = (
        ", ".join(f"{bc} in {count}" for bc, count in tally.items() if count) for tally in wins
    )
    text = (
        "Table 11 is reproduced when the operator is halved and the source is left as "
        f"derived for the whole operator. Of the {len(places)} combinations of α, scheme and time, "
        f"the most accurate condition is then {halved}. For the equation as stated it is {stated}."
    )
    names = [Cell(str(bc)) for bc in conditions]
    heading = Cell("operator halved, as printed", len(names))
    head = [
        [Cell("", 2), heading, replace(heading, text=catalog.STATED.title)],
        [Cell("α"), Cell("t"), *names, *names],
    ]
    table = Table("Maximum errors under Crank-Nicolson; the smallest is in bold.", head, body)
    return [Section("Table 11 as printed, and for the equation as stated", [text, table])]
