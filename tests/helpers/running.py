"""Running the real workflow from tests."""

import csv
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
QUICK = ROOT / "config" / "quick.yaml"
#: As after activating the environment that runs the tests.
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}
# Every job of a copied or unpacked package would compile it anew.
ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def copy_workflow(folder, *more):
    for name in ("workflow", "profiles", *more):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)


def run(command, folder, *, check=True, **options):
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **{"env": ENVIRONMENT, "timeout": 900, **options},
    )
    return _checked(done, check)


class Fork:
    """`snakemake` or `fracbc` in a session of its own, without the time for their imports."""

    def __init__(self, command, folder, *, own_code=False, terminal=None):
        self._words = list(map(str, command))
        self._output = tempfile.NamedTemporaryFile("r")  # noqa: SIM115
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["pytest", "forking"])
        arguments = self._words, folder, ENVIRONMENT, terminal or self._output.name, own_code
        self._process = context.Process(target=_in_the_fork, args=arguments, daemon=True)
        # The server finds what it preloads from its working directory.
        with chdir(Path(__file__).parent):
            self._process.start()

    def run_until(self, condition):
        while not condition():
            assert self._process.is_alive(), self._output.read()
            time.sleep(0.01)

    def send(self, signal):
        os.killpg(self._process.pid, signal)

    def finished(self):
        self._process.join(900)
        self._process.kill()
        with self._output as output:
            return subprocess.CompletedProcess(self._words, self._process.exitcode, output.read())


def forked(command, folder, *, check=True, own_code=False):
    return _checked(Fork(command, folder, own_code=own_code).finished(), check)


def _in_the_fork(*arguments):
    import forking

    forking.main(*arguments)


def _checked(done, check):
    assert not check or done.returncode == 0, done.stdout[-6000:]
    return done


def snakemake_command(config, *arguments, root=ROOT):
    return ["snakemake", "--configfile", config, "--snakefile", root / "Snakefile", *arguments]


def snakemake(config, folder, *arguments, root=ROOT, check=True):
    command = snakemake_command(config, *arguments or ("--cores", 2), root=root)
    return forked(command, folder, check=check, own_code=root != ROOT)


def stored(results):
    """Each case file's name and when it was written."""
    return {path.name: path.stat().st_mtime_ns for path in (results / "cases").glob("*.h5")}


def tables(results):
    return {str(p.relative_to(results)): p.read_text() for p in results.glob("*/*.csv")}


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
