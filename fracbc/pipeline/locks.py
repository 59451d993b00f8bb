"""Snakemake's lock does not name its owner. A run notes it, so that a dead one's can be cleared."""

import json
import os
import shutil
import socket
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

from fracbc.pipeline import RUNS
from fracbc.study.atomic import write_atomically
from fracbc.study.order import modified

if TYPE_CHECKING:
    from snakemake.workflow import Workflow

_OWNER = "owner.json"
#: Seconds by which two readings of one process's start may differ.
_START_TOLERANCE = 1


def claim(folder: Path, workflow: "Workflow") -> None:
    # Snakemake has no public name for these. Without them, `--unlock` still serves.
    files = map(Path, getattr(workflow.persistence, "_lockfile", {}).values())
    owner = {
        "machine": _machine(),
        "boot": _boot(),
        "process": os.getpid(),
        "started": _started(psutil.Process()),
        "locks": {file.name: modified(file) for file in files},
        "local": workflow.local_exec,
    }
    write_atomically(folder / _OWNER, json.dumps(owner))


def clear_dead_locks(directory: Path) -> bool:
    """Whether there were any. A run on another machine, or in a container, may be alive."""
    cleared = False
    for path in (directory / RUNS).glob(f"*/{_OWNER}"):
        with suppress(OSError):
            owner = json.loads(path.read_bytes())
            if owner["machine"] != _machine():
                continue
            same_boot = owner.get("boot") in (None, _boot())
            if same_boot and _is_alive(owner["process"], owner.get("started"), path, directory):
                continue
            for name, time in owner["locks"].items():
                lock = directory / RUNS.parent / "locks" / name
                if modified(lock) == time:
                    lock.unlink()
                    cleared = True
            path.unlink()
            # Jobs that wait in a cluster's queue still need the plan.
            if owner["local"]:
                shutil.rmtree(path.parent)
    return cleared


def _machine() -> list[str]:
    """Where a process's number has its meaning."""
    marks = [socket.gethostname()]
    with suppress(OSError):
        marks.append(os.readlink("/proc/self/ns/pid"))
        marks.append(Path("/etc/machine-id").read_text("utf-8"))
    return marks


def _boot() -> str | None:
    """Linux's name for this boot. After the next, a process may repeat both number and start."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text("utf-8")
    return None


def _is_alive(number: int, started: float | None, record: Path, directory: Path) -> bool:
    """Whether the owner still runs, and not another process that has been given its number."""
    try:
        process = psutil.Process(number)
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        if started is not None:
            return abs(_started(process) - started) <= _START_TOLERANCE
        # An earlier release noted no start, but the owner is older than its record. Two clocks
        # may disagree about that, so a process that works in this folder counts too.
        is_older = process.create_time() <= record.stat().st_mtime + _START_TOLERANCE
        return is_older or _works_in(process, directory)
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def _started(process: psutil.Process) -> float:
    """When it began, by a measure that setting the clock leaves alone: on Linux, since the boot."""
    return process.create_time() - (psutil.boot_time() if psutil.LINUX else 0)


def _works_in(process: psutil.Process, directory: Path) -> bool:
    try:
        return directory.samefile(process.cwd())
    except (psutil.AccessDenied, OSError):
        return False
