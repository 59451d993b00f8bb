"""Compute and store one case:  python -m fracbc.study.job ORDERS OUTPUT"""

import os
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from scipy import fft

from fracbc import ModelWarning
from fracbc.study import user_code
from fracbc.study.kinds import KINDS
from fracbc.study.order import Order, case_code, modified, read_order
from fracbc.study.provenance.code import text_digest
from fracbc.study.provenance.reads import ChangedError, require_unchanged
from fracbc.study.storage import Provenance, Read, topic, write_case


def run_case(order: Order) -> None:
    """Nothing is stored unless the code and the files are those that the run was planned with."""
    case, folder = order.case, order.folder
    if text_digest() != order.package_text and case_code(case) != order.code:
        raise ChangedError("fracbc's own code")
    before = {path: modified(path) for path in order.known}
    require_unchanged(order.known)
    kind, files = KINDS[case.kind], user_code.referenced_files(case.parameters)
    with _model_warnings() as warned, user_code.loaded(files, folder) as reads:
        outcome = kind.measure(kind.settings_of(case.parameters, folder))
    used = reads.files()
    for path, digest in order.known.items():
        # A file that was not seen being read may have been read at any moment.
        if (used[path] != digest) if path in used else (modified(path) != before[path]):
            raise ChangedError(path)
    later = [
        Read(str(path), os.path.relpath(path, folder), os.path.relpath(path), digest)
        for path, digest in used.items()
        if path not in order.known
    ]
    is_local = files or kind.data_files(case.parameters, folder)
    origin = os.path.relpath(folder.resolve(), order.file.parents[1].resolve()) if is_local else ""
    write_case(order.file, case, outcome, list(warned.values()), Provenance(origin, later))
    for message in warned.values():
        print(f"{order.file.name} has a warning: {message}", file=sys.stderr)
    if outcome.failure:
        print(f"{order.file.name} did not converge: {outcome.failure}", file=sys.stderr)


@contextmanager
def _model_warnings() -> Iterator[dict[str, str]]:
    """The first `ModelWarning` on each topic. Other warnings are shown as usual."""
    messages: dict[str, str] = {}
    with warnings.catch_warnings():
        show = warnings.showwarning

        def keep(message: Warning | str, *details: object) -> None:
            if isinstance(message, ModelWarning):
                # A case's file has a line a warning.
                line = " ".join(str(message).splitlines())
                messages.setdefault(topic(line), line)
            else:
                show(message, *details)  # type: ignore[arg-type]

        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = keep  # type: ignore[assignment]
        yield messages


def main(arguments: Sequence[str]) -> int:
    try:
        order = read_order(*map(Path, arguments))
        # An earlier attempt, or another run, may have stored it since this run was planned.
        if modified(order.file) in (None, order.replaces):
            # Snakemake sets this variable from the job's `threads`.
            with fft.set_workers(int(os.environ.get("OMP_NUM_THREADS", 1))):
                run_case(order)
    # The user's code runs here. Even its sys.exit(0) leaves the case undone.
    except (Exception, SystemExit) as error:
        if not isinstance(error, OSError):
            traceback.print_exc()
        print(f"error: {user_code.explain(error)}", file=sys.stderr)
        return 1
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    return 0


if __name__ == "__main__":
    # Tearing the interpreter down would take a tenth of a small job.
    os._exit(main(sys.argv[1:]))
