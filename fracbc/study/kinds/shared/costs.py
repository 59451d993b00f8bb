"""The time and the memory that a case is expected to take."""

import numpy as np

from fracbc import checks
from fracbc.checks import PerAxis
from fracbc.study.case import BETWEEN_ENDS
from fracbc.study.kinds.shared import keys

START_SECONDS, START_BYTES = 0.1, 200e6
BYTES_A_NODE = 500
#: What the flux form's solver on an interval adds.
FLUX_BYTES_A_NODE, FLUX_SECONDS_A_NODE = 7000, 4e-5


def node_count(size: int | tuple[int, ...]) -> float:
    return float(np.prod(size, dtype=float))


def with_outside(size: PerAxis[int], bc: keys.Condition) -> PerAxis[int]:
    """About how many nodes each axis has, with those beyond its open ends."""
    axes = checks.per_axis(size=size, bc=bc)
    opens = [2 * (a["bc"] == "open") or "open" in str(a["bc"]).split(BETWEEN_ENDS) for a in axes]
    sizes = [a["size"] * (len(axes) + n) // len(axes) for a, n in zip(axes, opens, strict=True)]
    return tuple(sizes) if isinstance(size, tuple) else sizes[0]


def product_seconds(size: int | tuple[int, ...]) -> float:
    return (4e-8 * node_count(size) + 5e-5) * np.size(size)


def megabytes(size: int | tuple[int, ...], more_bytes: float) -> float:
    """The memory of a job: its imports, an operator of this size, and more."""
    return (START_BYTES + BYTES_A_NODE * node_count(size) + more_bytes) / 1e6
