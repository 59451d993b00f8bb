"""Compute and store one case:  python -m fracbc.study.job CASE_JSON OUTPUT [CONFIG_FOLDER]"""

import os
import sys
from importlib import import_module
from pathlib import Path

from scipy import fft

from fracbc.study.case import Case
from fracbc.study.storage import remove_superseded, write_case
from fracbc.study.user_code import resolved


def run_case(case: Case, output: Path, folder: Path = Path()) -> None:
    kind = import_module(f"fracbc.study.kinds.{case.kind}")
    outcome = kind.measure(resolved(case.parameters, folder))
    write_case(output, case, outcome)
    remove_superseded(output, case)
    if outcome.failure:
        print(f"{output.name} did not converge: {outcome.failure}", file=sys.stderr)


if __name__ == "__main__":
    # Snakemake sets this variable from the job's `threads`.
    with fft.set_workers(int(os.environ.get("OMP_NUM_THREADS", 1))):
        try:
            run_case(Case.from_json(sys.argv[1]), *map(Path, sys.argv[2:]))
        except OSError as error:
            sys.exit(f"error: {error}")
    # Tearing the interpreter down would take a tenth of a small job.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)
