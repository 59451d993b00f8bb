"""What the Snakemake rules call: the plan of a run, and the jobs that present its results."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
#: The folder with the Snakefile: inside an installed package, or the root of a checkout.
BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DEFAULT_CONFIG = BUNDLE / "config" / "config.yaml"
#: Each run has a folder in here, from the working directory.
RUNS = Path(".snakemake", "fracbc")
