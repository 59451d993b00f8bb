"""A results folder as a whole: which of a case's files is the newest, and which are superseded.

No run deletes a case. An edit that is undone makes an older file the newest again, so each run
notes which files its config uses.
"""

import json
import os
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fracbc.study.atomic import write_atomically
from fracbc.study.case import digest
from fracbc.study.storage import StorageError, StoredCase, read_case

_USES = ".uses"
#: A half-written file older than this has lost its job.
_ABANDONED_SECONDS = 3600


def note_use(results: Path, config: Path, files: Iterable[Path]) -> None:
    name = digest(os.path.relpath(config.resolve(), results.resolve()))[:16]
    note = {"time": time.time(), "files": [file.name for file in files]}
    write_atomically(results / _USES / f"{name}.json", json.dumps(note))


def cases_folder(folder: Path) -> Path:
    """`folder` may be the results folder, or the one inside it."""
    cases = folder / "cases" if (folder / "cases").is_dir() else folder
    if not any(cases.glob("*.h5")):
        raise ValueError(f"folder must hold the results of a run, but {cases} has no stored case")
    return cases


def newest_cases(folder: Path) -> list[StoredCase]:
    cases = cases_folder(folder)
    return _newest(map(read_case, cases.glob("*.h5")), _last_uses(cases))


def superseded(folder: Path) -> list[Path]:
    """The files that have a newer one and that no config used in its last run, with their logs.

    A file that cannot be read is never among them.
    """
    cases, readable = cases_folder(folder), []
    for path in cases.glob("*.h5"):
        with suppress(StorageError):
            readable.append(read_case(path))
    uses = _last_uses(cases)
    kept = {stored.path.name for stored in _newest(readable, uses)} | set(uses)
    old = sorted(stored.path for stored in readable if stored.path.name not in kept)
    logs = [cases.parent / "logs" / "cases" / f"{path.stem}.log" for path in old]
    long_ago = time.time() - _ABANDONED_SECONDS
    abandoned = [path for path in cases.glob("*.partial") if path.stat().st_mtime < long_ago]
    return [*old, *filter(Path.is_file, logs), *abandoned]


def _newest(files: Iterable[StoredCase], uses: dict[str, float]) -> list[StoredCase]:
    """One file a case. `own.py:name` is another case for a config in another folder."""

    def age(stored: StoredCase) -> tuple[float, float]:
        return max(stored.created, uses.get(stored.path.name, 0)), stored.path.stat().st_mtime

    by_origin: dict[str, dict[str, StoredCase]] = defaultdict(dict)
    for stored in sorted(files, key=age):
        versions = by_origin[stored.case.name]
        # The earliest files do not say where they came from, so any later one replaces them.
        versions.pop("", None)
        versions[stored.provenance.origin] = stored
    return [stored for name in sorted(by_origin) for _, stored in sorted(by_origin[name].items())]


def _last_uses(cases: Path) -> dict[str, float]:
    notes = (json.loads(path.read_bytes()) for path in (cases.parent / _USES).glob("*.json"))
    in_order = sorted(notes, key=lambda note: note["time"])
    return {name: note["time"] for note in in_order for name in note["files"]}
