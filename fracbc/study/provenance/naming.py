"""Which file holds a case, given the code and the files that it depends on today.

The name has a digest of all that is known beforehand: fracbc's code, the study's `inputs`, and
what importing the user's files reads. What the user's functions read later is listed inside the
file, and the case is reused only while that is unchanged too.
"""

import os
from collections import defaultdict
from functools import cache
from pathlib import Path

from fracbc.study.case import Case, digest
from fracbc.study.order import Order, case_code
from fracbc.study.provenance.code import text_digest
from fracbc.study.provenance.reads import Digests, file_digest
from fracbc.study.storage import StorageError, StoredCase, read_case
from fracbc.study.user_code import referenced_files


class Naming:
    def __init__(self, results: Path, folder: Path) -> None:
        self._cases, self._folder = results / "cases", folder
        self._digest = cache(file_digest)
        self._stored: dict[str, list[str]] = defaultdict(list)
        for name in sorted(os.listdir(self._cases)) if self._cases.is_dir() else ():
            if name.endswith(".h5"):
                self._stored[name.rsplit(".", 2)[0]].append(name)

    def order(self, case: Case, inputs: set[Path], imported: Digests) -> Order:
        named = {path: self._digest(path) for path in sorted(inputs)}
        code, known = case_code(case), named | imported
        version = digest(code, *known.values(), *(path.name for path in named))
        return Order(case, self._file(case, version), self._folder, code, known, text_digest())

    def _file(self, case: Case, version: str) -> Path:
        stem = f"{case.name}.{version[:10]}"
        taken = [name for name in self._stored[case.name] if name.startswith(stem)]
        if not (taken and referenced_files(case.parameters)):
            return self._cases / f"{stem}.h5"
        for name in taken:
            if self._is_current(self._cases / name):
                return self._cases / name
        return self._cases / f"{stem}{digest(*taken)[:6]}.h5"

    def _is_current(self, path: Path) -> bool:
        try:
            reads = later_reads(read_case(path), self._folder)
        except StorageError:
            # The job that reads it names the file and the remedy.
            return True
        return all(self._digest(file) == expected for file, expected in reads.items())


def later_reads(stored: StoredCase, folder: Path) -> Digests:
    """What must be unchanged for a stored case to serve the config in `folder`.

    The project may have moved, or be run from elsewhere. How the user's code finds a file is not
    known, so each place where it could find one counts.
    """
    files: Digests = {}
    for read in stored.provenance.reads:
        places = [folder / read.from_config, Path(read.absolute), Path(read.from_run)]
        files |= dict.fromkeys(list(filter(Path.is_file, places)) or places, read.digest)
    return files
