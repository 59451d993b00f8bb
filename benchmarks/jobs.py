"""The cost of one small job of the pipeline, and of the whole paper."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from timing import Row, at_most, best

from fracbc.pipeline import BUNDLE
from fracbc.study.config.loading import load_config
from fracbc.study.storage import read_case

CONFIG = "studies: {small: {kind: iterations, alpha: 1.5, size: 1000, preconditioner: natural-tau}}"


def small_job() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        config, output = Path(folder, "small.yaml"), Path(folder, "case.h5")
        config.write_text(CONFIG)
        (case,) = load_config(config).studies["small"].cases
        job = [sys.executable, "-m", "fracbc.study.job", case.to_json(), str(output)]
        imports = [sys.executable, "-c", "import numpy, scipy.fft, scipy.sparse.linalg, h5py"]
        runs = (partial(subprocess.run, command, check=True) for command in (job, imports))
        ours, theirs = best(*runs, budget=10)
        assert read_case(output).measurements["converged"].all()
    note = f"({ours:.3f} s, {theirs:.3f} s)"
    yield at_most("A small case's whole job / the bare imports", ours / theirs, 1.25, note=note)


def whole_paper() -> Iterator[Row]:
    def snakemake(target: str) -> tuple[float, float]:
        """Wall seconds and processor seconds."""
        command = [sys.executable, "-m", "snakemake", target, "--cores", "8", "--quiet", "all"]
        start = time.perf_counter()
        process = subprocess.Popen([*command, "--snakefile", BUNDLE / "Snakefile"], cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return time.perf_counter() - start, usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        wall, total = snakemake("paper")
        numerics = sum(read_case(path).seconds for path in Path(folder).rglob("*.h5"))
        shutil.rmtree(Path(folder, "results", "paper"))
        figures = snakemake("paper")[1]
        rest = snakemake("all")[0]
    split = (
        f"numerics {numerics:.0f}, figures {figures:.0f}, start-up {total - numerics - figures:.0f}"
    )
    yield at_most("`snakemake --cores 8 paper`", wall, 300, "s", f"(processor seconds: {split})")
    yield at_most("The other studies of the default run, and the report", rest, 180, "s")
