"""The cost of one small job of the pipeline."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from timing import Row, at_most, best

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
