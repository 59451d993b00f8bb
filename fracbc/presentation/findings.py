"""Which condition is the most accurate on which problem."""

import pandas as pd

from fracbc.presentation.figures.facets import label
from fracbc.presentation.frames import groups, largest, latest, varying
from fracbc.presentation.table import Cell, Table
from fracbc.study.case import spell

#: Errors within this factor of the smallest share the first place.
_TIE = 1.05


def ranking(frame: pd.DataFrame, study: str) -> Table | None:
    """A row a problem and a column a condition, if the study compares conditions."""
    if "max_error" not in frame or frame["bc"].nunique() < 2:
        return None
    frame = largest(latest(frame))
    keys = list(dict.fromkeys(["problem", *(key for key in varying(frame) if key != "bc")]))
    conditions = list(frame["bc"].drop_duplicates())
    body = []
    for rows in groups(frame, keys):
        errors = dict(zip(rows["bc"], rows["max_error"], strict=True))
        rivals = {bc: e for bc, e in errors.items() if bc != "exterior" and pd.notna(e)}
        best = [bc for bc, error in rivals.items() if error <= _TIE * min(rivals.values())]
        name = ", ".join(label(key, rows[key].iloc[0]) for key in keys)
        cells = [
            Cell(f"{errors[bc]:.1e}" if pd.notna(errors.get(bc)) else "", marked=bc in best)
            for bc in conditions
        ]
        body.append([Cell(name), Cell(",\n".join(map(spell, best))), *cells])
    caption = (
        f"The maximum error in the study “{study}”, at size {spell(frame['size'].iloc[0])} and "
        "the last time. Errors within 5 % of the smallest are in bold."
    )
    if "exterior" in conditions:
        caption += " “exterior” is given the true data outside the interval, so it is not ranked."
    head = [Cell("problem"), Cell("most accurate"), *(Cell(spell(bc)) for bc in conditions)]
    return Table(caption, [head], body)
