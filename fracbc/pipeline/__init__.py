"""What the Snakemake rules call: the plan of a run, and the jobs that present its results."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
#: The folder with the Snakefile: inside an installed package, or the root of a checkout.
BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DEFAULT_CONFIG = BUNDLE / "config" / "config.yaml"
#: Each run has a folder in here, from the working directory.
RUNS = Path(".snakemake", "fracbc")


def require_platform() -> None:
    """The rules are commands for a POSIX shell, and a job replaces its own process."""
    if sys.platform == "win32":
        raise OSError("studies run on Linux and macOS only, so on Windows run them inside WSL")
