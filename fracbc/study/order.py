"""What a job is told. It never reads the config, which may be edited while a run goes on."""

import json
import mmap
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from fracbc.study.atomic import write_atomically
from fracbc.study.case import Case
from fracbc.study.kinds import KINDS
from fracbc.study.provenance.code import Name, code_digest
from fracbc.study.provenance.reads import Digests
from fracbc.study.user_code import referenced_files


@dataclass(frozen=True)
class Order:
    case: Case
    file: Path
    #: The config's folder.
    folder: Path
    #: The digests that the file's name was made from: fracbc's code, and the user's files.
    code: str
    known: Digests
    #: That of all fracbc's text, which spares most jobs the work of checking `code`.
    package_text: str
    #: When the file was last modified, if it was there as the run began.
    replaces: int | None = None


def case_code(case: Case) -> str:
    measure = KINDS[case.kind].measure
    with_library = bool(referenced_files(case.parameters))
    return code_digest(Name(measure.__module__, measure.__name__), with_library)


def modified(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except FileNotFoundError:
        return None


def write_orders(path: Path, orders: Iterable[Order]) -> None:
    """A line an order, led by its file's name, so that a job parses its own line alone."""
    lines = [""]
    for order in orders:
        known = {str(file): digest for file, digest in order.known.items()}
        parts = [order.case.to_json(), str(order.folder), order.code, known, order.package_text]
        lines.append(f"{order.file.name} {json.dumps([*parts, modified(order.file)])}")
    write_atomically(path, "\n".join(lines))


def read_order(path: Path, output: Path) -> Order:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        lead = f"\n{output.name} ".encode()
        if (start := text.find(lead)) < 0:
            raise OSError(f"{output} is not a case of this run")
        text.seek(start + len(lead))
        case, folder, code, known, package_text, replaces = json.loads(text.readline())
    known = {Path(file): digest for file, digest in known.items()}
    return Order(Case.from_json(case), output, Path(folder), code, known, package_text, replaces)
