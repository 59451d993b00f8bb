"""Running the real workflow from tests."""

import csv
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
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


def forked(command, folder, *, check=True, own_code=False):
    """Like `run` for `snakemake` and `fracbc`, without the time for their imports."""
    context, words = multiprocessing.get_context("forkserver"), list(map(str, command))
    context.set_forkserver_preload(["pytest", "tests.forking"])
    with tempfile.NamedTemporaryFile("r") as output, chdir(ROOT):
        arguments = words, folder, ENVIRONMENT, output.name, own_code
        process = context.Process(target=_in_the_fork, args=arguments)
        process.start()
        process.join(900)
        process.kill()
        return _checked(subprocess.CompletedProcess(words, process.exitcode, output.read()), check)


def _in_the_fork(*arguments):
    from tests import forking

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
