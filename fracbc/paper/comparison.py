"""Our numbers beside the printed ones."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fracbc.paper.catalog import PRINTED, Variant, matches

SPECTRAL_TOLERANCE = 3e-5
ERROR_TOLERANCE = 1e-6
#: A count agrees within one iteration or this share, whichever is larger.
ITERATION_TOLERANCE = 0.06
_ERROR_GRID = {"size": 1001, "dt": 0.002}


class Key(NamedTuple):
    """What a number in a table stands for."""

    quantity: str
    alpha: float
    size: int | None = None
    bc: str | None = None
    scheme: str | None = None
    preconditioner: str | None = None
    k: float | None = None
    solution: str | None = None
    t: float | None = None


Values = dict[Key, float]


def computed_values(frame: pd.DataFrame, variant: Variant = PRINTED) -> Values:
    """Every number that the paper's tables can show. A failed solve gives NaN."""
    values: Values = {}
    for row in frame.sort_values("size", kind="stable").to_dict("records"):
        case = row["stored"].case
        if not matches(
            case, variant.selection if case.kind == "accuracy" else {"tail": "nontruncated"}
        ):
            continue
        settings: dict[str, Any] = {k: v for k, v in case.parameters.items() if k in Key._fields}
        if case.kind == "accuracy":
            settings |= {"size": None, "t": row["t"]}
        for quantity in ("lambda_min", "lambda_max", "cond2", "iterations", "max_error"):
            if quantity in row["stored"].measurements:
                values[Key(quantity, **settings)] = (
                    math.nan if row["stored"].failure else row[quantity]
                )
    for key in [key for key in values if key.quantity == "lambda_min" and key.size]:
        coarser = values.get(key._replace(size=key.size / 2), 0)  # type: ignore[operator, arg-type]
        if coarser > 0 and values[key] > 0:
            values[key._replace(quantity="gamma")] = math.log2(coarser / values[key])
    return values


def comparison(frame: pd.DataFrame) -> pd.DataFrame:
    """A row a printed number. `computed` and `agrees` are missing where the run lacks its case."""
    on_the_papers_grid = frame["stored"].map(
        lambda stored: stored.case.kind != "accuracy" or matches(stored.case, _ERROR_GRID)
    )
    values = computed_values(frame[on_the_papers_grid])
    printed = pd.read_csv(Path(__file__).with_name("published.csv"), dtype=str, na_filter=False)
    printed = printed.rename(columns={"value": "published"})
    keys = [key_of(row) for row in printed.to_dict("records")]
    computed = [values.get(key) for key in keys]
    agreement = [
        None if ours is None else agrees(key.quantity, ours, float(theirs))
        for key, ours, theirs in zip(keys, computed, printed["published"], strict=True)
    ]
    whole = [
        int(ours) if key.quantity == "iterations" and ours is not None and ours == ours else ours
        for key, ours in zip(keys, computed, strict=True)
    ]
    return printed.assign(
        computed=pd.Series(whole, dtype=object), agrees=pd.Series(agreement, dtype=object)
    )


def key_of(row: dict[Any, Any]) -> Key:
    numeric = ("alpha", "size", "k", "t")
    fields = {k: float(row[k]) if k in numeric else row[k] for k in Key._fields if row[k]}
    if fields.get("solution") == "unstated":
        fields["solution"] = "log"
    return Key(**fields)  # type: ignore[arg-type]


def agrees(quantity: str, ours: float, printed: float) -> bool:
    if quantity == "iterations":
        return abs(ours - printed) <= max(1, ITERATION_TOLERANCE * printed)
    tolerance = ERROR_TOLERANCE if quantity == "max_error" else SPECTRAL_TOLERANCE
    return abs(ours - printed) <= tolerance * abs(printed)
