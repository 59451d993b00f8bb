"""The files that Python and libraries keep for their own speed. None is an input of a case."""

import os
import sys
from pathlib import Path


def is_in_python_cache(file: Path) -> bool:
    """Whether it lies in a `__pycache__`, or is bytecode under PYTHONPYCACHEPREFIX."""
    return "__pycache__" in file.parts or compiled_from(file) is not None


def compiled_from(file: Path) -> Path | None:
    """The folder of the source, if the absolute path `file` is that of cached bytecode."""
    if file.suffix != ".pyc":
        return None
    if file.parent.name == "__pycache__":
        return file.parents[1]
    # A module that has no source lacks the tag, and is an input.
    if sys.pycache_prefix and f".{sys.implementation.cache_tag}." in file.name:
        prefix = os.path.abspath(sys.pycache_prefix)
        if file.is_relative_to(prefix):
            return file.anchor / file.parent.relative_to(prefix)
    return None


def is_cache_of(package: str, file: Path) -> bool:
    """Whether a file lies in one of the usual places for that package's own cache."""
    folders = [
        os.path.join(os.environ.get("XDG_CACHE_HOME") or "~/.cache", package),
        os.path.join("~/Library/Caches", package),
        os.environ.get(f"{package.upper()}_CACHE_DIR"),
    ]
    return any(file.is_relative_to(os.path.abspath(os.path.expanduser(f))) for f in folders if f)
