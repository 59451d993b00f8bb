"""One module a kind of study, and the modules that they share."""

from typing import Any

from fracbc.study.kind import Kind
from fracbc.study.kinds import accuracy, fit, iterations, matrix, modes, spectrum

KINDS: dict[str, Kind[Any]] = {
    module.KIND.name: module.KIND for module in (spectrum, iterations, accuracy, matrix, modes, fit)
}
