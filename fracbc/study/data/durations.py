"""Durations, in seconds."""

import datetime
import re
from collections.abc import Sequence

#: As in 1:30:00, and with the days that Python and pandas put before it.
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")


def seconds(cell: object) -> float | None:
    """None if the cell holds no duration, or one as unclear as 1:30."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    # A workbook gives less than a day as a time of day, whose text has this form too.
    found = _DURATION.fullmatch(str(cell).strip().removeprefix("'"))
    if found is None:
        return None
    days, hours, minutes, rest = (float(part.replace(",", ".")) for part in found.groups("0"))
    return ((24 * days + hours) * 60 + minutes) * 60 + rest


def may_be_clock_times(durations: Sequence[float]) -> bool:
    """Whether they all lie within a day, and the first is late for the start of a record."""
    return max(durations) < 24 * 3600 and durations[0] >= 6 * 3600
