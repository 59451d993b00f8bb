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


def claim(folder: Path, workflow: "Workflow") -> None:
    # Snakemake has no public name for these. Without them, `--unlock` still serves.
    files = map(Path, getattr(workflow.persistence, "_lockfile", {}).values())
    owner = {
        "machine": _machine(),
        "process": os.getpid(),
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
            if owner["machine"] != _machine() or _is_alive(owner["process"]):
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
        marks.append(Path("/etc/machine-id").read_text())
    return marks


def _is_alive(process: int) -> bool:
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
