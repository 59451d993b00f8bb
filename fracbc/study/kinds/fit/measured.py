"""The measurements that a case's keys pick out of its file."""

from typing import NamedTuple

import numpy as np

from fracbc import checks
from fracbc.checks import Array
from fracbc.fitting.misfit import MISSING
from fracbc.study.data.columns import read_columns
from fracbc.study.kinds.fit.settings import Settings

_ROWS_NAMED = 10


class Measured(NamedTuple):
    x: tuple[Array, ...]
    t: Array | None
    u: Array
    weights: Array | None


def read_measured(s: Settings) -> Measured:
    positions = s.position if isinstance(s.position, tuple) else (s.position,)
    times = None if s.time.lower() == "steady" else s.time
    coordinates = [name for name in (*positions, times) if name and _as_number(name) is None]
    names = list(dict.fromkeys([*coordinates, s.value, *filter(None, [s.weight])]))
    timeless = [name for name in names if name != times]
    columns, rows = read_columns(
        s.data, names, s.sheet, s.decimal, measured=[s.value], timeless=timeless
    )

    def column(name: str) -> Array:
        return columns[name] if name in columns else np.full(len(rows), _as_number(name))

    kept = np.ones(len(rows), bool)
    if s.station is not None:
        stations = column(positions[0])
        if not (stations == s.station).any():
            listed = ", ".join(f"{x:g}" for x in np.unique(stations)[:_ROWS_NAMED])
            raise ValueError(
                f"{s.data.name} has no row at the station {s.station:g}; it has {listed}"
            )
        kept = (stations == s.station) | np.isnan(stations)
    lacking = rows[kept & np.isnan(list(columns.values())).any(axis=0)]
    if len(lacking):
        listed = ", ".join(map(str, lacking[:_ROWS_NAMED]))
        if len(lacking) > _ROWS_NAMED:
            listed += ", …"
        checks.warn(
            MISSING, f"{len(lacking)} of {kept.sum()} rows of {s.data.name} are left out: {listed}"
        )
    t, weights = (column(name)[kept] if name else None for name in (times, s.weight))
    return Measured(
        tuple(column(name)[kept] for name in positions), t, column(s.value)[kept], weights
    )


def _as_number(text: str) -> float | None:
    try:
        return checks.number("", float(text))
    except ValueError:
        return None
