"""Writing a file so that it is either whole or absent."""

import os
from pathlib import Path


def write_atomically(path: Path, content: bytes | memoryview | str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(
            f"could not write {path}: {error.strerror}. Finished cases are kept; "
            "mend the cause and run the same command again"
        ) from error
    finally:
        partial.unlink(missing_ok=True)
