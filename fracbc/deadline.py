"""A limit of processor time that every long loop can check, however deep it lies."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


def processor_time() -> float:
    """The seconds that the calling thread has computed. Other work on the machine adds none."""
    return time.thread_time()


@contextmanager
def stopping_at(deadline: float) -> Iterator[None]:
    """Within this block, `require_time` raises once `processor_time` has passed `deadline`."""
    token = _deadline.set(min(deadline, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


def require_time() -> None:
    """Raise TimeoutError if the deadline of an enclosing `stopping_at` has passed."""
    deadline = _deadline.get()
    if deadline < math.inf and processor_time() > deadline:
        raise TimeoutError
