"""Try each case on a tiny grid, so that what would fail in a job fails before any starts."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from fracbc import ModelWarning
from fracbc.study.case import Case, Parameters, spell
from fracbc.study.config.reading import ConfigError
from fracbc.study.kind import Forecast, Settings
from fracbc.study.kinds import KINDS
from fracbc.study.user_code import explain

_TINY = 9


class Rehearsal:
    def __init__(self, folder: Path, max_memory_gb: float) -> None:
        self._folder, self._max_memory_gb = folder, max_memory_gb
        self._passed: set[str] = set()

    def check(self, case: Case, *, stored: bool) -> Forecast:
        """A case that is stored has passed already, and needs only its forecast."""
        kind, p = KINDS[case.kind], case.parameters
        settings = kind.settings_of(p, self._folder)
        passed = stored or ("size" in kind.keys and self._passes_on_a_tiny_grid(case, settings))
        forecast = kind.forecast(settings)
        if forecast.megabytes > 1000 * self._max_memory_gb:
            raise ValueError(
                f"{_costly(p)} needs about {forecast.megabytes / 1000:,.1f} GB; "
                f"allowed: max_memory_gb = {self._max_memory_gb:g}"
            )
        if not passed:
            # Data given on the grid fits the true size alone, so that has the last word.
            kind.rehearse(settings)
        if not stored:
            kind.check(settings)
        return forecast

    def _passes_on_a_tiny_grid(self, case: Case, settings: Settings) -> bool:
        kind = KINDS[case.kind]
        size = case.parameters.get("size")
        tiny = (_TINY,) * len(size) if isinstance(size, tuple) else size and _TINY
        essentials = (item for item in case.parameters.items() if not kind.keys[item[0]].harmless)
        essence = repr((case.kind, tiny, *essentials))
        if essence not in self._passed:
            with suppress(Exception):
                kind.rehearse(replace(settings, size=tiny))
                self._passed.add(essence)
        return essence in self._passed


def _costly(p: Parameters) -> str:
    return f"size {spell(p['size'])}" if "size" in p else f"tol {spell(p.get('tol'))}"


@contextmanager
def blamed_on(case: Case, study: str) -> Iterator[None]:
    """The user's own code runs in here, and may raise anything. Its jobs give the warnings."""
    try:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            yield
    except (Exception, SystemExit) as error:
        raise ConfigError(f"study {study!r}: {explain(error)}. In the case {case}") from None
