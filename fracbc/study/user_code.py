"""Definitions in a user's own Python file, which a config names as `file.py:name`."""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from fracbc import checks
from fracbc.study.case import Parameters, digest
from fracbc.study.provenance.reads import Reads, is_library, watching

_PREFIX = "fracbc_user_"


def is_reference(value: object) -> bool:
    return isinstance(value, str) and ".py:" in value


def referenced_files(parameters: Parameters) -> tuple[str, ...]:
    values = (v for p in parameters.values() for v in (p if isinstance(p, tuple) else (p,)))
    return tuple(sorted({value.rpartition(":")[0] for value in values if is_reference(value)}))


def resolved(parameters: Parameters, folder: Path) -> Parameters:
    """Each reference replaced by what it names. Paths start from `folder`."""

    def resolve(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(resolve, value))
        if not is_reference(value):
            return value
        file, _, name = value.rpartition(":")
        names = vars(_module(folder / file))
        if name not in names:
            raise ValueError(f"{file} defines no {name!r}{checks.suggestion(name, names)}")
        return names[name]

    return {key: resolve(value) for key, value in parameters.items()}


@contextmanager
def loaded(files: Iterable[str], folder: Path) -> Iterator[Reads]:
    """Import the user's files afresh, watch what their code reads, and forget them afterwards."""
    if not files:
        yield Reads()
        return
    search_path, before = sys.path.copy(), set(sys.modules)
    importlib.invalidate_caches()
    try:
        with watching() as reads:
            for file in files:
                # It counts even where it lies among installed packages.
                reads.note_read((folder / file).resolve())
                _module(folder / file)
            yield reads
    finally:
        for name in [name for name in sys.modules.keys() - before if _is_users(name)]:
            del sys.modules[name]
        sys.path[:] = search_path


def explain(error: BaseException) -> str:
    """The message, with the line of the user's file that raised it, if one did."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not is_library(frame.filename)]
    text = "; ".join([str(error).rstrip("."), *getattr(error, "__notes__", ())])
    if not theirs and isinstance(error, ValueError | TypeError | OSError):
        return text
    where = f" at {theirs[0].filename}, line {theirs[0].lineno}" if theirs else ""
    return f"{type(error).__name__}{where}: {text}"


def _is_users(name: str) -> bool:
    contents = getattr(sys.modules[name], "__dict__", {})
    places = [contents["__file__"]] if contents.get("__file__") else contents.get("__path__", ())
    return name.startswith(_PREFIX) or any(not is_library(str(place)) for place in places)


def _module(path: Path) -> ModuleType:
    """The file as a member of its package, or else of its folder, so relative imports work."""
    path = path.resolve()
    if not path.is_file():
        raise ValueError(f"there is no file {path}; paths start from the config's folder")
    _search_in(path.parent)
    parent = _package(path.parent)
    if path.name == "__init__.py":
        return parent
    return _load(f"{parent.__name__}.{path.stem.replace('.', '_')}", path)


def _package(folder: Path) -> ModuleType:
    name, front = f"{_PREFIX}{digest(str(folder))[:8]}", folder / "__init__.py"
    if not front.is_file():
        if name not in sys.modules:
            sys.modules[name] = ModuleType(name)
            sys.modules[name].__path__ = [str(folder)]
        return sys.modules[name]
    if folder.name.isidentifier():
        if (folder.parent / front.name).is_file():
            return importlib.import_module(f"{_package(folder.parent).__name__}.{folder.name}")
        _search_in(folder.parent)
        # Its own name serves unless an installed package has it.
        found = importlib.util.find_spec(folder.name)
        if found and found.origin and Path(found.origin).resolve() == front:
            name = folder.name
    return _load(name, front)


def _load(name: str, path: Path) -> ModuleType:
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def _search_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
