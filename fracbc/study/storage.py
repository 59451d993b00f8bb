"""The HDF5 file of a case. docs/studies.md gives its layout."""

import io
import json
import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import scipy

import fracbc
from fracbc.checks import Array
from fracbc.study.atomic import write_atomically
from fracbc.study.case import OWN, Case, Outcome, spell

FORMAT_VERSION = 1


class StorageError(OSError):
    """A stored case cannot be read. The message names the file and the remedy."""


class NewerFormatError(StorageError):
    pass


class Read(NamedTuple):
    """A file that the user's functions read: its path from three places, and its digest."""

    absolute: str
    from_config: str
    from_run: str
    digest: str


class Provenance(NamedTuple):
    """`origin` is the config's folder, from the results, if the case has Python of the user's."""

    origin: str
    reads: list[Read]


@dataclass(frozen=True)
class StoredCase:
    """`created` is in seconds since 1970, or 0 if the file does not say."""

    path: Path
    case: Case
    measurements: dict[str, Array]
    failure: str
    seconds: float
    software: dict[str, str]
    warnings: list[str]
    created: float
    provenance: Provenance

    def fields(self) -> dict[str, Array]:
        with _opened(self.path) as file:
            return {name: data[()] for name, data in file["fields"].items()}

    def rows(self) -> list[dict[str, Any]]:
        """The measurements: one row, or one a time."""
        columns = {name: values.tolist() for name, values in self.measurements.items()}
        return [
            dict(zip(columns, values, strict=True))
            for values in zip(*columns.values(), strict=True)
        ]


def write_case(
    path: Path, case: Case, outcome: Outcome, warnings: list[str], provenance: Provenance
) -> None:
    parameters = dict(case.parameters)
    for name, value in parameters.pop(OWN, {}).items():
        parameters[f"{OWN}.{name}"] = value if _is_plain(value) else spell(value)
    # Built in memory: HDF5 does not recover from a full disk, and its locks fail on some NFS.
    image = io.BytesIO()
    # The 1.8 format checksums its metadata, and every HDF5 reader knows it.
    with h5py.File(image, "w", libver=("v108", "v108"), track_order=True) as file:
        file.attrs.update(
            format_version=FORMAT_VERSION,
            kind=_text(case.kind),
            seconds=outcome.seconds,
            case=_text(case.to_json()),
            failure=_text(outcome.failure),
            warnings=_text("\n".join(warnings)),
            created=time.time(),
            origin=_text(provenance.origin),
            reads=_text(json.dumps(provenance.reads)),
        )
        for name, values in (("parameters", parameters), ("software", software())):
            attributes = file.create_group(name, track_order=True).attrs
            attributes.update({key: _text(value) for key, value in values.items()})
        rows = np.broadcast_arrays(*map(np.atleast_1d, outcome.measurements.values()))
        measurements = dict(zip(outcome.measurements, rows, strict=True))
        for name, arrays in (("measurements", measurements), ("fields", outcome.fields)):
            group = file.create_group(name, track_order=True)
            for key, array in arrays.items():
                group.create_dataset(key, data=array, fletcher32=True)
    write_atomically(path, image.getbuffer())


def read_case(path: Path) -> StoredCase:
    with _opened(path) as file:
        # The earliest files lack these attributes.
        warnings, origin, reads = (
            file.attrs.get(name, b"").decode() for name in ("warnings", "origin", "reads")
        )
        return StoredCase(
            path,
            Case.from_json(file.attrs["case"].decode()),
            {name: data[()] for name, data in file["measurements"].items()},
            file.attrs["failure"].decode(),
            float(file.attrs["seconds"]),
            {name: version.decode() for name, version in file["software"].attrs.items()},
            warnings.splitlines(),
            float(file.attrs.get("created", 0)),
            Provenance(origin, [Read(*read) for read in json.loads(reads or "[]")]),
        )


def topic(warning: str) -> str:
    """A warning's opening clause, which is the same for every case that has it."""
    return warning.partition(":")[0]


def software() -> dict[str, str]:
    modules = {module.__name__: module.__version__ for module in (fracbc, np, scipy, h5py)}
    return {"python": platform.python_version(), **modules}


def _is_plain(value: object) -> bool:
    """Whether HDF5 has a type for it."""
    return isinstance(value, str | float) or (isinstance(value, int) and abs(value) < 2**63)


def _text(value: Any) -> Any:
    """Text as fixed-length UTF-8, which unlike variable-length text falls under a checksum."""
    if isinstance(value, tuple) and isinstance(value[0], str):
        return np.array([item.encode() for item in value])
    if isinstance(value, str):
        encoded = value.encode()
        return np.array(encoded, h5py.string_dtype("utf-8", len(encoded) or 1))
    return value


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    # Through Python's own file, HDF5 takes no lock and never meets another reader's.
    with path.open("rb") as stream:
        try:
            with h5py.File(stream) as file:
                version = int(file.attrs["format_version"])
                if version > FORMAT_VERSION:
                    raise NewerFormatError(
                        f"{path} has format version {version}, and this fracbc reads up to "
                        f"{FORMAT_VERSION}. Upgrade fracbc, or move the file away to recompute it"
                    )
                yield file
        except NewerFormatError:
            raise
        except (OSError, KeyError, ValueError, RuntimeError, OverflowError) as error:
            raise StorageError(
                f"{path} is damaged or is not a fracbc case ({error}). Delete it and run again: "
                "only that case is recomputed"
            ) from error
