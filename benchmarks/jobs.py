"""The overhead of the pipeline: one small job, many tiny jobs, and the default run.

The default run is compared with earlier releases, which are extracted from the git history.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from releases import FIRST_RELEASE, LATER_RELEASE, check_out
from timing import Row, at_most, best

from fracbc.pipeline import BUNDLE
from fracbc.study.config.loading import load_config
from fracbc.study.storage import read_case
from fracbc.study.work_order import write_orders

#: A run with nothing to do is timed this many times, and the shortest counts.
IDLE_REPEATS = 5
SMALL = "studies: {small: {kind: iterations, alpha: 1.5, size: 1000, preconditioner: natural-tau}}"


class Seconds(NamedTuple):
    """The elapsed time of a command, and its user and system time with that of its children."""

    wall: float
    processor: float


def timed(checkout: Path, folder: Path, module: str, *arguments: str | Path) -> Seconds:
    """Time `python -m MODULE ARGUMENTS --cores 8` in `folder`, with the fracbc in `checkout`."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", module, *arguments, "--cores", "8"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return Seconds(time.perf_counter() - start, usage.ru_utime + usage.ru_stime)


def snakemake(checkout: Path, folder: Path, *arguments: str) -> Seconds:
    """Time plain Snakemake on the Snakefile in `checkout`."""
    return timed(checkout, folder, "snakemake", "--snakefile", checkout / "Snakefile", *arguments)


def fracbc_run(checkout: Path, folder: Path) -> Seconds:
    """Time `fracbc run` on the default config."""
    return timed(checkout, folder, "fracbc", "run")


def small_job() -> Iterator[Row]:
    """Compare the whole job of a small case with importing the libraries that it needs."""
    with tempfile.TemporaryDirectory() as folder:
        config, orders = Path(folder, "small.yaml"), Path(folder, "orders")
        config.write_text(SMALL)
        (order,) = load_config(config, folder).orders.values()
        write_orders(orders, [order])

        def job() -> None:
            order.file.unlink(missing_ok=True)
            subprocess.run(
                [sys.executable, "-m", "fracbc.study.job", orders, order.file], check=True
            )

        imports = [sys.executable, "-c", "import numpy, scipy.fft, scipy.sparse.linalg, h5py"]
        ours, theirs = best(job, partial(subprocess.run, imports, check=True), budget=10)
        assert read_case(order.file).measurements["converged"].all()
    note = f"({ours:.3f} s, {theirs:.3f} s)"
    yield at_most("A small case's whole job / the bare imports", ours / theirs, 1.25, note=note)


def many_cases() -> Iterator[Row]:
    """Check that the time per case does not grow with the number of cases in a run."""

    def seconds_per_case(count: int) -> float:
        with tempfile.TemporaryDirectory() as name:
            folder, ks = Path(name), [1 + k / 100 for k in range(count // 12)]
            study = f"{{kind: spectrum, alpha: 1.5, size: {[*range(5, 17)]}, scheme: IE, k: {ks}}}"
            (folder / "many.yaml").write_text(f"studies: {{many: {study}}}")
            seconds = snakemake(BUNDLE, folder, "--config", "file=many.yaml")
            assert len(pd.read_csv(folder / "results" / "many" / "table.csv")) == count
        return seconds.wall / count

    few, many = seconds_per_case(1200), seconds_per_case(12_000)
    note = f"({1000 * many:.0f} ms, {1000 * few:.0f} ms)"
    yield at_most("Time per case, whole run, 12,000 tiny cases / 1,200", many / few, 1.3, note=note)


def default_run() -> Iterator[Row]:
    """Time the paper, the whole default run and runs with nothing to do against releases."""
    with tempfile.TemporaryDirectory() as name:
        release, ours, theirs = (Path(name, part) for part in ("release", "ours", "theirs"))
        check_out(FIRST_RELEASE, release)
        sides = [(BUNDLE, ours), (release, theirs)]
        for _, folder in sides:
            folder.mkdir()

        def both(target: str) -> list[Seconds]:
            return [snakemake(checkout, folder, target) for checkout, folder in sides]

        paper = [seconds.wall for seconds in both("paper")]
        _require_same_counts(ours, theirs)
        yield _ratio(f"`snakemake --cores 8 paper` / that of {FIRST_RELEASE}", *paper, 0.65)
        whole = [first + rest.wall for first, rest in zip(paper, both("all"), strict=True)]
        yield _ratio(f"The whole default run / that of {FIRST_RELEASE}", *whole, 1)
        idle = [
            min(s.processor for s in runs) for runs in zip(both("all"), both("all"), strict=True)
        ]
        work = f"A run with nothing to do, processor time / that of {FIRST_RELEASE}"
        yield _ratio(work, *idle, 0.6)
        yield from _idle_runs(ours, Path(name))


def _idle_runs(ours: Path, scratch: Path) -> Iterator[Row]:
    """Compare runs with nothing to do with `LATER_RELEASE`. `ours` has the complete results."""
    release, theirs = scratch / "later-release", scratch / "later-results"
    check_out(LATER_RELEASE, release)
    theirs.mkdir()
    fracbc_run(release, theirs)
    for name, command in (("fracbc run", fracbc_run), ("snakemake", snakemake)):
        # The two take turns, so that both meet the same noise.
        pairs = [(command(BUNDLE, ours), command(release, theirs)) for _ in range(IDLE_REPEATS)]
        shortest = [min(s.processor for s in runs) for runs in zip(*pairs, strict=True)]
        work = f"`{name}` with nothing to do, processor time / that of {LATER_RELEASE}"
        yield _ratio(work, *shortest, 0.75)


def _require_same_counts(*folders: Path) -> None:
    """Check that two runs found the same iteration counts and the same agreement with the paper."""
    ours, theirs = (pd.read_csv(f / "results" / "paper" / "comparison.csv") for f in folders)
    counts = ours["quantity"] == "iterations"
    assert ours["agrees"].equals(theirs["agrees"])
    assert ours["computed"][counts].equals(theirs["computed"][counts])


def _ratio(work: str, ours: float, theirs: float, limit: float) -> Row:
    return at_most(work, ours / theirs, limit, note=f"({ours:.3g} s, {theirs:.3g} s)")
