"""The cost of the pipeline: one job, many jobs, and the default run against the first release's."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from timing import Row, at_most, best

from fracbc.pipeline import BUNDLE
from fracbc.study.config.loading import load_config
from fracbc.study.order import write_orders
from fracbc.study.storage import read_case

RELEASE = "7493041"
SMALL = "studies: {small: {kind: iterations, alpha: 1.5, size: 1000, preconditioner: natural-tau}}"


class Seconds(NamedTuple):
    wall: float
    processor: float


def snakemake(checkout: Path, folder: Path, *arguments: str) -> Seconds:
    command = [sys.executable, "-m", "snakemake", "--snakefile", checkout / "Snakefile"]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    start = time.perf_counter()
    process = subprocess.Popen(
        [*command, *arguments, "--cores", "8"],
        cwd=folder,
        env=environment,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return Seconds(time.perf_counter() - start, usage.ru_utime + usage.ru_stime)


def small_job() -> Iterator[Row]:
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
    def seconds_a_case(count: int) -> float:
        with tempfile.TemporaryDirectory() as name:
            folder, ks = Path(name), [1 + k / 100 for k in range(count // 12)]
            study = f"{{kind: spectrum, alpha: 1.5, size: {[*range(5, 17)]}, scheme: IE, k: {ks}}}"
            (folder / "many.yaml").write_text(f"studies: {{many: {study}}}")
            seconds = snakemake(BUNDLE, folder, "--config", "file=many.yaml")
            assert len(pd.read_csv(folder / "results" / "many" / "table.csv")) == count
        return seconds.wall / count

    few, many = seconds_a_case(1200), seconds_a_case(12_000)
    note = f"({1000 * many:.0f} ms, {1000 * few:.0f} ms)"
    yield at_most("Time a case, whole run, 12,000 tiny cases / 1,200", many / few, 1.3, note=note)


def default_run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        release, ours, theirs = (Path(name, part) for part in ("release", "ours", "theirs"))
        _check_out(RELEASE, release)
        sides = [(BUNDLE, ours), (release, theirs)]
        for _, folder in sides:
            folder.mkdir()

        def both(target: str) -> list[Seconds]:
            return [snakemake(checkout, folder, target) for checkout, folder in sides]

        paper = [seconds.wall for seconds in both("paper")]
        _require_same_counts(ours, theirs)
        yield _ratio(f"`snakemake --cores 8 paper` / that of {RELEASE}", *paper, 0.65)
        whole = [first + rest.wall for first, rest in zip(paper, both("all"), strict=True)]
        yield _ratio(f"The whole default run / that of {RELEASE}", *whole, 1)
        idle = [
            min(s.processor for s in runs) for runs in zip(both("all"), both("all"), strict=True)
        ]
        yield _ratio(f"A run with nothing to do, processor time / that of {RELEASE}", *idle, 0.6)


def _check_out(commit: str, folder: Path) -> None:
    archive = subprocess.run(
        ["git", "archive", commit], cwd=BUNDLE, check=True, capture_output=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "fracbc"], check=True)


def _require_same_counts(*folders: Path) -> None:
    ours, theirs = (pd.read_csv(f / "results" / "paper" / "comparison.csv") for f in folders)
    counts = ours["quantity"] == "iterations"
    assert ours["agrees"].equals(theirs["agrees"])
    assert ours["computed"][counts].equals(theirs["computed"][counts])


def _ratio(work: str, ours: float, theirs: float, limit: float) -> Row:
    return at_most(work, ours / theirs, limit, note=f"({ours:.3g} s, {theirs:.3g} s)")
