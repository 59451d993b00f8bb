"""Definitions in a user's own Python file, which a config names as `file.py:name`."""

import importlib.util
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from fracbc import checks
from fracbc.study.case import Parameters, digest


def is_reference(value: Any) -> bool:
    return isinstance(value, str) and ".py:" in value


def referenced_files(parameters: Parameters) -> frozenset[str]:
    values = (v for p in parameters.values() for v in (p if isinstance(p, tuple) else (p,)))
    return frozenset(value.rpartition(":")[0] for value in values if is_reference(value))


def resolved(value: Any, folder: Path) -> Any:
    """`value`, with each reference replaced by what it names. Paths start from `folder`."""
    if isinstance(value, dict):
        return {key: resolved(item, folder) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(resolved(item, folder) for item in value)
    if not is_reference(value):
        return value
    file, _, name = value.rpartition(":")
    names = vars(_module((folder / file).resolve()))
    if name not in names:
        raise ValueError(f"{file} defines no {name!r}{checks.suggestion(name, names)}")
    return names[name]


@cache
def _module(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"fracbc_user_{digest(str(path))[:8]}", path)
    if not path.is_file() or spec is None:
        raise ValueError(f"there is no file {path}; paths start from the config's folder")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    # From the source itself: cached bytecode can miss an edit made within the same second.
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
