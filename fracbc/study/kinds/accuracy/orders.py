"""What the rows of an accuracy study say together: observed orders, and what limits the error."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from fracbc.study.kind import Row

#: An error that falls more slowly than this order has levelled off.
LEVEL = 0.25


def add_orders(rows: list[Row], parameters: Iterable[str]) -> None:
    """Give each row its orders against the next coarser grid, and the next longer step."""
    keys = [*parameters, "t"]
    for coarse, fine in _refinements(rows, keys, "size", "spacing"):
        fine["order"] = order = _order(coarse, fine, "spacing", "max")
        fine["l2_order"] = _order(coarse, fine, "spacing", "l2")
        if "max_error" in fine and math.isfinite(order):
            if order >= LEVEL:
                fine["limited_by"] = "grid"
            elif fine["true_extension"]:
                fine["limited_by"] = "time step or data"
            else:
                fine["limited_by"], fine["modelling_error"] = "modelling error", fine["max_error"]
    # The name is that of the key for a Caputo derivative too.
    in_time = "dt_order" if "time_order" in keys else "time_order"
    for coarse, fine in _refinements([r for r in rows if "max_error" in r], keys, "dt", "dt"):
        fine[in_time] = _order(coarse, fine, "dt", "max")


def _refinements(rows: list[Row], keys: list[str], refined: str, step: str) -> Iterator[tuple]:
    groups = defaultdict(list)
    for row in rows:
        if row["converged"] and step in row and refined in row:
            others = tuple(row.get(key) for key in keys if key != refined)
            groups[others, len(row["size"]) if isinstance(row["size"], tuple) else 1].append(row)
    for group in groups.values():
        yield from pairwise(sorted(group, key=lambda row: -row[step]))


def _order(coarse: Row, fine: Row, step: str, norm: str) -> float:
    column = f"{norm}_error" if f"{norm}_error" in fine else f"{norm}_difference"
    if min(coarse[column], fine[column]) <= 0 or coarse[step] == fine[step]:
        return math.nan
    return math.log(coarse[column] / fine[column]) / math.log(coarse[step] / fine[step])
