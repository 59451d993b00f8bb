"""Tables as CSV, Markdown and LaTeX. In each, a user's text stays text."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from fracbc.presentation.table import Cell, Table
from fracbc.study.atomic import write_atomically
from fracbc.study.case import spell

_TEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "–": "--",
    "—": "---",
    "’": "'",
    "λ": r"$\lambda$",
    **{c: f"$\\{unicodedata.name(c).split()[-1].lower()}$" for c in "αβγδεζηθικμνξπρστφχψω"},
    **{c: f"$\\{unicodedata.name(c).split()[-1].title()}$" for c in "ΓΔΘΞΠΣΦΨΩ"},
}


def save_table(table: Table, stem: Path) -> None:
    assert table.data is not None
    for suffix, text in (("csv", csv(table.data)), ("md", markdown(table)), ("tex", latex(table))):
        write_atomically(stem.with_name(f"{stem.name}.{suffix}"), text)


def csv(data: pd.DataFrame) -> str:
    def safe(value: Any) -> Any:
        if isinstance(value, tuple):
            value = spell(value).replace(" × ", " x ")
        # A spreadsheet runs a cell that starts with one of these as a formula.
        return f"'{value}" if isinstance(value, str) and re.match(r"[=+\-@\t\r]", value) else value

    cells = [[safe(value) for value in row] for row in data.itertuples(index=False)]
    return pd.DataFrame(cells, columns=data.columns, dtype=object).to_csv(
        index=False, lineterminator="\n"
    )


def markdown(table: Table) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;")
        return re.sub(r"([\\`*\[\]|$#~]|(?<!\w)_|_(?!\w))", r"\\\1", text)

    def line(texts: list[str]) -> str:
        return "| " + " | ".join(texts) + " |"

    def body_line(row: list[Cell]) -> str:
        texts = [f"**{escape(c.text)}**" if c.span > 1 else escape(c.text) for c in row]
        return line(texts + [""] * (table.width - len(row)))

    # Markdown has one header row, so each column takes the headings above it.
    levels = [[cell.text for cell in row for _ in range(cell.span)] for row in table.head]
    head = [escape(" ".join(texts).strip()) for texts in zip(*levels, strict=True)]
    lines = [escape(table.caption), "", line(head), line(["---:"] * table.width)]
    return "\n".join([*lines, *map(body_line, table.body)]) + "\n"


def latex(table: Table) -> str:
    """A whole document, on a page as wide as the table."""

    def line(row: list[Cell]) -> str:
        cells = []
        for cell in row:
            text = cell.tex or _tex(cell.text)
            cells.append(rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}" if cell.span > 1 else text)
        text = " & ".join(cells) + r" \\"
        return rf"\midrule {text} \midrule" if row[0].span == table.width > 1 else text

    full_rows = (row for row in [table.head[-1], *table.body] if len(row) == table.width)
    widest = [max(column, key=lambda c: len(c.text)) for column in zip(*full_rows, strict=True)]
    page_width = max(210, 40 + 1.6 * sum(len(cell.text) + 3 for cell in widest))
    body = "\n".join(map(line, table.body))
    return "\n".join(
        [
            r"\documentclass{article}",
            r"\usepackage[T1]{fontenc}",
            r"\usepackage{booktabs,longtable}",
            rf"\usepackage[paperwidth={page_width:.0f}mm,margin=20mm]{{geometry}}",
            r"\setlength{\LTcapwidth}{160mm}",
            r"\begin{document}",
            r"\footnotesize",
            rf"\begin{{longtable}}{{{'r' * table.width}}}",
            # An unprinted row, so that the head has the body's widths in LaTeX's first pass.
            line(widest).removesuffix(r"\\") + r"\kill",
            rf"\caption*{{{_tex(table.caption)}}} \\",
            r"\toprule",
            *map(line, table.head),
            r"\midrule \endhead",
            body.removeprefix(r"\midrule "),
            r"\bottomrule",
            r"\end{longtable}",
            r"\end{document}",
            "",
        ]
    )


def _tex(text: str) -> str:
    """pdfLaTeX knows Latin-1; any other character without a command becomes its code point."""

    def character(c: str) -> str:
        known = c.isprintable() and ord(c) < 256
        return _TEX.get(c, c if known else f"<U+{ord(c):04X}>")

    return "".join(map(character, text))
