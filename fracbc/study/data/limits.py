"""The largest files that are read. Beyond these, reading would take minutes and gigabytes."""

#: Of the file; and of the parts of a workbook, unpacked.
MOST_MEGABYTES, MOST_UNPACKED_MEGABYTES = 50, 200
MOST_ROWS, MOST_CELLS = 1_000_000, 5_000_000


def require_small(subject: str, rows: int, cells: int, advice: str) -> None:
    """An error starts with the words `subject`."""
    for count, most, noun in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if count > most:
            raise ValueError(f"{subject} {count:,} {noun}, and the limit is {most:,}; {advice}")
