"""Running the real workflow from tests."""

import csv
import os
import shutil
import subprocess
import sys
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
    assert not check or done.returncode == 0, done.stdout[-6000:]
    return done


def snakemake_command(config, *arguments, root=ROOT):
    return ["snakemake", "--configfile", config, "--snakefile", root / "Snakefile", *arguments]


def snakemake(config, folder, *arguments, root=ROOT, **options):
    arguments = arguments or ("--cores", 2)
    return run(snakemake_command(config, *arguments, root=root), folder, **options)


def stored(results):
    """Each case file's name and when it was written."""
    return {path.name: path.stat().st_mtime_ns for path in (results / "cases").glob("*.h5")}


def tables(results):
    return {str(p.relative_to(results)): p.read_text() for p in results.glob("*/*.csv")}


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
