"""How stiff one axis is for an explicit scheme."""

from dataclasses import replace

import numpy as np

from fracbc.discretisation.axis import Axis
from fracbc.discretisation.operators import Operator
from fracbc.linalg.spectra import eigenvalues, symbol

_SYMBOL_SAMPLES = 4096
_EXACT_UP_TO = 200


def stiffness(axis: Axis) -> float:
    """max |λ|² / |Re λ| over the symbol, with the coefficients frozen at their worst.

    On coarse grids the boundary moves eigenvalues past the symbol, so there they count too.
    """
    worst = replace(axis, weight=1.0, beta=float(np.max(np.abs(axis.beta))))
    values = symbol(worst, _SYMBOL_SAMPLES)
    if axis.size <= _EXACT_UP_TO:
        values = np.append(values, eigenvalues(Operator([worst])))
    decaying = values[values.real < -1e-12]
    return float(np.max(axis.weight) * np.max(abs(decaying) ** 2 / -decaying.real))
