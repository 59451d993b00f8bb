"""The files that a user's code imports and opens, seen through Python's audit events."""

import ast
import hashlib
import os
import sys
import sysconfig
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from fracbc.study.case import digest
from fracbc.study.provenance.caches import compiled_from, is_cache_of, is_in_python_cache
from fracbc.study.provenance.code import PACKAGE
from fracbc.study.provenance.syntax import canonical

#: The digest of a file that was looked for and is not there.
ABSENT = "absent"
_OURS = f"{PACKAGE}{os.sep}"
_SYSTEM = ("/proc/", "/sys/", "/etc/", "/usr/share/")

#: A digest for each absolute path.
Digests = dict[Path, str]


class ChangedError(OSError):
    def __init__(self, what: object) -> None:
        super().__init__(f"{what} changed during the run; run again")


def file_digest(path: Path) -> str:
    """Of Python source, the comments and the layout do not count."""
    if not path.is_file():
        return ABSENT
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError):
            source = path.read_bytes()
            return digest(canonical(ast.parse(source), keep_docstrings=b"__doc__" in source))
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_unchanged(files: Digests) -> None:
    for path, expected in files.items():
        if file_digest(path) != expected:
            raise ChangedError(path)


def is_library(file: str) -> bool:
    """Whether a file belongs to Python, to an installed package or to the system."""
    installed = any(f"{os.sep}{kind}-packages{os.sep}" in file for kind in ("site", "dist"))
    return installed or file.startswith((_OURS, "<frozen", *_SYSTEM, *_standard_library()))


@cache
def _standard_library() -> tuple[str, ...]:
    return tuple(sysconfig.get_path(name) + os.sep for name in ("stdlib", "platstdlib"))


class Reads:
    """Each file's digest as it was when first opened."""

    def __init__(self) -> None:
        self._digests: Digests = {}
        self._modified: dict[Path, int] = {}
        self._written: set[Path] = set()
        self._unsteady: set[Path] = set()
        self._start = time.time_ns()

    def files(self) -> Digests:
        """The inputs, in the order of their first use. What the code made itself is not one."""
        inputs = {}
        for path, first in list(self._digests.items()):
            temporary = self._modified[path] >= self._start and not path.exists()
            if not (temporary or path in self._written):
                if path.suffix != ".py":
                    # Unlike a module, data may still have been read after it was opened.
                    self.note_read(path)
                if path in self._unsteady:
                    raise ChangedError(path)
                inputs[path] = first
        return inputs

    def note_read(self, path: Path) -> None:
        modified = path.stat().st_mtime_ns if path.is_file() else 0
        if self._modified.get(path) != modified:
            current = file_digest(path)
            self._modified[path] = modified
            if self._digests.setdefault(path, current) != current:
                self._unsteady.add(path)

    def note_written(self, path: Path) -> None:
        self._written.add(path)


_watchers: list[Reads] = []
_inside_hook = threading.local()


@contextmanager
def watching() -> Iterator[Reads]:
    _install_hook()
    _watchers.append(reads := Reads())
    try:
        yield reads
    finally:
        _watchers.remove(reads)


@cache
def _install_hook() -> None:
    _standard_library()
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple) -> None:
    if event not in ("open", "os.rename") or not _watchers or hasattr(_inside_hook, "busy"):
        return
    file, flags = (arguments[0], arguments[2]) if event == "open" else (arguments[1], os.O_WRONLY)
    if isinstance(file, int) or is_library(file := os.path.abspath(os.fsdecode(file))):
        return
    writes = flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)
    path = Path(file)
    if not writes and (source := compiled_from(path)) and not is_library(f"{source}{os.sep}"):
        # Python then reads the source. Bytecode can miss an edit made within the same second.
        raise FileNotFoundError(file)
    if is_in_python_cache(path):
        return
    _inside_hook.busy = True
    try:
        if writes:
            _watchers[-1].note_written(path)
        elif not _is_a_librarys_own(path):
            _watchers[-1].note_read(path)
    finally:
        del _inside_hook.busy


def _is_a_librarys_own(path: Path) -> bool:
    """Whether a library opens it as it is imported, or in its own cache, and not for the user."""
    frame = sys._getframe(2)
    while is_library(file := frame.f_code.co_filename) and not file.startswith(_OURS):
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if frame.f_code.co_name == "<module>" or is_cache_of(package, path):
            return True
        if frame.f_back is None:
            break
        frame = frame.f_back
    return False
