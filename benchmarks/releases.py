"""Earlier releases, extracted from the git history so that they can be timed in the same run."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]
#: The commits to compare with: the first release, and a later one whose `solve` has order 2.
FIRST_RELEASE, LATER_RELEASE = "7493041", "70f3599"


def check_out(commit: str, folder: Path) -> None:
    """Extract a commit into `folder`, and compile its bytecode as an installation would."""
    archive = subprocess.run(
        ["git", "archive", commit], cwd=REPOSITORY, check=True, capture_output=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "fracbc"], check=True)
