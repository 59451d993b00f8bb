"""One study of a config: its name, its keys and its cases."""

import os
import re
from dataclasses import dataclass
from glob import glob
from pathlib import Path
from typing import Any

from fracbc.study.case import Case, counted
from fracbc.study.config.grid import Grid, expand, grid_size, known_keys, parse_grid, single
from fracbc.study.config.reading import ConfigError, inside
from fracbc.study.kinds import KINDS
from fracbc.study.provenance.caches import is_in_python_cache
from fracbc.study.values import Choice, normal

MAX_CASES = 100_000
STUDY_NAME = r"\w([\w .+-]{0,78}[\w+])?"
_RESERVED = ("cases", "paper", "logs", "benchmarks", "index.html", "readme.md")
_GENERAL_KEYS = ["kind", "description", "inputs"]


@dataclass(frozen=True)
class Study:
    """`given` holds the keys that were typed; `inputs` the files that this key finds."""

    name: str
    kind: str
    description: str
    given: frozenset[str]
    inputs: list[Path]
    grid: Grid
    cases: list[Case]

    @property
    def caption(self) -> str:
        return self.description or counted(len(self.cases), f"{self.kind} case") + "."


def identifier(name: str) -> str:
    """A study's name as one word; no two studies may share it."""
    return re.sub(r"\W", "_", name.lower())


def parse_studies(raw: object, folder: Path) -> dict[str, Study]:
    if not isinstance(raw, dict) or not raw:
        raise ConfigError(f"key 'studies': got {raw!r}; allowed: a mapping from names to studies")
    parsed, faults = {}, []
    names: dict[str, str] = {}
    for name, settings in raw.items():
        try:
            with inside(f"study {name!r}"):
                _check_name(name, names.setdefault(identifier(name), name))
                parsed[name] = _settings(settings)
        except ConfigError as error:
            faults.append(str(error))
    if faults:
        raise ConfigError("\n".join(faults))
    sizes = {name: grid_size(grid) for name, (_, _, grid) in parsed.items()}
    if sum(sizes.values()) > MAX_CASES:
        largest = max(sizes, key=sizes.__getitem__)
        raise ConfigError(
            f"study {largest!r}: its lists multiply to {sizes[largest]:,} cases, and all studies "
            f"to {sum(sizes.values()):,}; allowed: {MAX_CASES:,}"
        )
    studies = {}
    for name, (kind, settings, grid) in parsed.items():
        with inside(f"study {name!r}"):
            description = " ".join((settings.get("description") or "").split())
            inputs, given = _inputs(settings.get("inputs", []), folder), frozenset(settings)
            cases = expand(KINDS[kind], grid, given)
            studies[name] = Study(name, kind, description, given, inputs, grid, cases)
    return studies


def _settings(raw: object) -> tuple[str, dict[str, Any], Grid]:
    if not isinstance(raw, dict):
        raise ConfigError(f"got {raw!r}; allowed: a mapping with 'kind' and the parameters")
    kinds = [value for key, value in raw.items() if normal(key) == "kind"]
    if not kinds:
        known_keys(raw, [*_GENERAL_KEYS, *{k: 0 for kind in KINDS.values() for k in kind.keys}])
    kind = single("kind", kinds[0] if kinds else None, Choice(KINDS))
    settings = known_keys(raw, [*_GENERAL_KEYS, *KINDS[kind].keys])
    if not isinstance(settings.get("description") or "", str):
        raise ConfigError(f"key 'description': got {settings['description']!r}; allowed: text")
    return kind, settings, parse_grid(KINDS[kind], settings)


def _check_name(name: str, first_like_it: str) -> None:
    if not re.fullmatch(STUDY_NAME, name) or name.lower() in _RESERVED:
        raise ConfigError(
            "this cannot name a folder in the results; allowed: up to 80 letters, digits, spaces "
            f"and . _ + -, starting with a letter or digit, other than {', '.join(_RESERVED)}"
        )
    if first_like_it != name:
        raise ConfigError(f"too like {first_like_it!r}; names must differ in a letter or digit")


def _inputs(raw: object, folder: Path) -> list[Path]:
    files: list[Path] = []
    for entry in raw if isinstance(raw, list) else [raw]:
        found = _files(folder, entry) if isinstance(entry, str) and entry else []
        if not found:
            raise ConfigError(
                f"key 'inputs': got {entry!r}, which finds no file; allowed: files, folders and "
                "patterns such as data/*.csv, from the config's folder"
            )
        files += found
    return files


def _files(folder: Path, entry: str) -> list[Path]:
    path = folder / Path(entry.replace("\\", "/")).expanduser()
    matches = (
        [path]
        if path.exists()
        else [folder / p for p in glob(entry, root_dir=folder, recursive=True)]
    )
    files = [match for match in matches if match.is_file()]
    for match in filter(Path.is_dir, matches):
        inner = (match / p for p in glob("**", root_dir=match, recursive=True))
        files += filter(Path.is_file, inner)
    absolute = (Path(os.path.abspath(file)) for file in files)
    return [file for file in absolute if not is_in_python_cache(file)]
