"""The optional progress bar of long solves."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    show: bool, label: str, total: int | None = None
) -> Iterator[Callable[[], object]]:
    """Yields the function to call after each step."""
    if not show:
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(desc=label, total=total) as bar:
        yield bar.update
