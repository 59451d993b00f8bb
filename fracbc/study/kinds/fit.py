"""A model's parameters, fitted to the measurements in a file."""

import inspect
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracbc import checks
from fracbc.checks import Array, PerAxis
from fracbc.discretisation.conditions import ONE_SIDED, Ends
from fracbc.discretisation.options import Conditions
from fracbc.evolution.automatic.layout import end_names
from fracbc.evolution.posing.problem import Problem
from fracbc.fitting.fitting import fit, posed_fit
from fracbc.fitting.misfit import MISFITS, MISSING
from fracbc.fitting.models import MODELS, parameters_of
from fracbc.fitting.parameters import Bounds
from fracbc.linalg.inverse import ConvergenceError
from fracbc.study.case import Outcome
from fracbc.study.data.columns import read_columns
from fracbc.study.data.numbers import MARKS
from fracbc.study.kind import Forecast, Key, Kind, Row
from fracbc.study.kinds import common
from fracbc.study.values import Choice, File, Named, Number, OwnValue, Text

_MODEL = Choice(MODELS, own="a function from the parameters to a fracbc.Problem")
_IS_BUILT_IN = ("the models pulse and step", lambda p: p["model"] in MODELS)
#: Cases that agree in these keys fit the same values in the same way, so their AIC can be compared.
SAME_DATA = ("data", "sheet", "decimal", "position", "time", "value", "weight", "station", "misfit")
_ROWS_NAMED = 10


@dataclass(frozen=True, kw_only=True)
class Settings:
    data: Annotated[Path, Key("A CSV or Excel file, from the config's folder.", File())]
    sheet: Annotated[str | None, Key("The sheet of a workbook.", Text())] = None
    decimal: Annotated[
        str | None, Key("The decimal mark, where it is not clear.", Choice(MARKS))
    ] = None
    position: Annotated[PerAxis[str], Key("The column of x, or one number.", Text(), per_axis=True)]
    time: Annotated[str, Key("The column of t, one number, or `steady`.", Text())]
    value: Annotated[str, Key("The column of the measurements.", Text())]
    weight: Annotated[str | None, Key("The column that multiplies the residuals.", Text())] = None
    station: Annotated[float | None, Key("Only the rows at this position.", Number())] = None
    model: Annotated[str | Callable[..., Problem], Key("What is fitted.", _MODEL)]
    domain: Annotated[
        Sequence[float] | None, Key("Its two ends.", Number(), whole_list=True, only=_IS_BUILT_IN)
    ] = None
    bc: Annotated[common.Condition, common.BC] = "open"
    parameters: Annotated[
        Mapping[str, object] | None, Key("Those that are held, by name.", OwnValue())
    ] = None
    start: Annotated[str, Key("Those that are fitted, with their first values.", Named())]
    bounds: Annotated[str | None, Key("[low, high] for some of those.", Named(pairs=True))] = None
    misfit: Annotated[str, Key("The scale on which residuals are taken.", Choice(MISFITS))] = (
        "linear"
    )
    tol: Annotated[float, Key("An error of the solver that is small enough.", Number(1e-8, 1))] = (
        1e-5
    )
    max_seconds: Annotated[float, Key("The limit of time.", common.POSITIVE)] = 300.0


class _Data(NamedTuple):
    x: tuple[Array, ...]
    t: Array | None
    u: Array
    weights: Array | None


def measure(s: Settings) -> Outcome:
    begun, data = time.process_time(), _data(s)
    model, start, bc, bounds = _posed(s, data)
    try:
        result = fit(
            model,
            data.x,
            data.t,
            data.u,
            start,
            bc=bc,
            bounds=bounds,
            weights=data.weights,
            misfit=s.misfit,
            tol=s.tol,
            max_seconds=s.max_seconds,
        )
        curves = result._curves()
    except ConvergenceError as error:
        return Outcome({"aic": np.nan, "converged": False}, failure=str(error))
    measurements: dict[str, ArrayLike] = {
        "aic": result.aic,
        "rms": np.sqrt(np.nanmean(result.residuals**2)),
        "points": np.isfinite(result.residuals).sum(),
        "missing": result.missing,
        "converged": result.converged,
    }
    for name, value in result.parameters.items():
        is_taken = name in (*measurements, *Settings.__dataclass_fields__, "rank", "seconds", "t")
        column = f"fitted.{name}" if is_taken else name
        measurements |= {column: value, f"{column}_stderr": result.stderr[name]}
    fields = {"residuals": result.residuals, "correlation": result.correlation}
    fields |= curves._asdict()
    failure = "" if result.converged else "it stopped before the optimum"
    return Outcome(measurements, fields, failure, time.process_time() - begun)


def _data(s: Settings) -> _Data:
    positions = s.position if isinstance(s.position, tuple) else (s.position,)
    times = None if s.time.lower() == "steady" else s.time
    coordinates = [name for name in (*positions, times) if name and _as_number(name) is None]
    names = list(dict.fromkeys([*coordinates, s.value, *filter(None, [s.weight])]))
    columns, rows = read_columns(s.data, names, s.sheet, s.decimal)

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
        listed = ", ".join(map(str, lacking[:_ROWS_NAMED])) + ", …" * (len(lacking) > _ROWS_NAMED)
        checks.warn(
            MISSING, f"{len(lacking)} of {kept.sum()} rows of {s.data.name} are left out: {listed}"
        )
    t, weights = (column(name)[kept] if name else None for name in (times, s.weight))
    return _Data(tuple(column(name)[kept] for name in positions), t, column(s.value)[kept], weights)


def _as_number(text: str) -> float | None:
    try:
        return checks.number("", float(text))
    except ValueError:
        return None


def _posed(
    s: Settings, data: _Data
) -> tuple[Callable[..., Problem], dict[str, float], Conditions, Bounds]:
    common.require_function("model", s.model)
    start = {name: numbers[0] for name, numbers in Named.read(s.start).items()}
    held = {name: value for name, value in (s.parameters or {}).items() if name not in start}
    bounds = Named.read(s.bounds or "")
    bc: Conditions
    if callable(s.model):
        model, bc = partial(s.model, **held), common.with_ends(s.bc)
        start, known = _taken_by(s.model, start), [*start, *held]
        known += inspect.signature(s.model).parameters
    else:
        known = parameters_of(s.model)
        for name in (*start, *held):
            checks.choice(f"a parameter of the model {s.model}", name, dict.fromkeys(known))
        bc = ends = _built_in_bc(s)
        model = partial(MODELS[s.model], _domain(s, data, ends), end_names(ends), **held)
    for name in bounds:
        checks.choice("each name in bounds", name, dict.fromkeys(known))
    return model, start, bc, {name: pair for name, pair in bounds.items() if name in start}


def _taken_by(model: Callable[..., Problem], start: dict[str, float]) -> dict[str, float]:
    """One `start` may serve several models."""
    arguments = inspect.signature(model).parameters
    if any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values()):
        return start
    taken = {name: value for name, value in start.items() if name in arguments}
    if unused := ", ".join(name for name in start if name not in taken):
        if not taken:
            raise ValueError(f"the model takes none of {unused}; it takes {', '.join(arguments)}")
        checks.warn("start names what a model does not take", f"{unused} is not fitted there")
    return taken


def _built_in_bc(s: Settings) -> "str | Ends[str]":
    bc = common.with_ends(s.bc)
    if not isinstance(bc, str | Ends) or isinstance(s.position, tuple):
        raise ValueError(f"the model {s.model} has one axis, and takes a bc by its name")
    if s.model == "pulse":
        return bc
    inlet, outlet = (bc.left, bc.right) if isinstance(bc, Ends) else ("dirichlet", bc)
    if inlet != "dirichlet" or outlet not in ONE_SIDED:
        raise ValueError(
            f"the step's inlet is dirichlet, and its bc names the outlet: {', '.join(ONE_SIDED)}"
        )
    return Ends(inlet, outlet)


def _domain(s: Settings, data: _Data, bc: "str | Ends[str]") -> Sequence[float]:
    """Under open ends, any window on the data and the origin will do."""
    if s.domain is not None:
        return s.domain
    if set(end_names(bc)[s.model == "step" :]) != {"open"}:
        raise ValueError("an end that is not open needs a place; give `domain` as [left, right]")
    low, high = min(np.nanmin(data.x), 0), max(np.nanmax(data.x), 0)
    margin = 0.1 * (high - low or 1)
    return (0.0 if s.model == "step" else low - margin, high + margin)


def forecast(s: Settings) -> Forecast:
    in_a_box = isinstance(s.position, tuple)
    return Forecast(s.max_seconds / 5, common.megabytes(1, 2e9 if in_a_box else 8e8))


def rehearse(s: Settings) -> None:
    data = _data(s)
    model, start, bc, bounds = _posed(s, data)
    posed_fit(model, data.x, data.t, data.u, start, bc, bounds, data.weights, s.misfit)


def add_ranks(rows: list[Row], parameters: list[str]) -> None:
    groups = defaultdict(list)
    for row in rows:
        if np.isfinite(row["aic"]):
            groups[tuple(row.get(key) for key in SAME_DATA)].append(row)
    for group in groups.values():
        ordered = sorted(group, key=lambda row: row["aic"])
        for rank, row in enumerate(ordered, 1):
            row["rank"], row["delta_aic"] = rank, row["aic"] - ordered[0]["aic"]


KIND = Kind("fit", Settings, measure, forecast, rehearse, compare=add_ranks)
