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


def main(arguments: list[str]) -> int:
    try:
        # Snakemake sets this variable from the job's `threads`.
        with fft.set_workers(int(os.environ.get("OMP_NUM_THREADS", 1))):
            run_case(Case.from_json(arguments[0]), *map(Path, arguments[1:]))
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    return 0


if __name__ == "__main__":
    # Tearing the interpreter down would take a tenth of a small job.
    os._exit(main(sys.argv[1:]))
