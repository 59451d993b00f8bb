"""The entries of a small matrix, before and after the boundary condition folds its wings in."""

import numpy as np

from fracbc.study.case import Outcome, Parameters
from fracbc.study.kinds.system import operator


def measure(p: Parameters) -> Outcome:
    A = operator(p)
    (axis,) = A.axes
    n = axis.size - 1
    # Row j acts on the nodes -N … 2N.
    k = np.arange(n + 1)[:, None] + 1 - np.arange(-n, 2 * n + 1)
    left = np.where(k >= 0, axis.weights(2 * n + 2)[np.maximum(k, 0)], 0)
    unfolded = (1 + axis.beta) / 2 * left + (1 - axis.beta) / 2 * left[::-1, ::-1]
    matrix = A.toarray()
    folded = matrix - unfolded[:, n : 2 * n + 1]
    folded[abs(folded) < 1e-14] = 0
    fields = {"unfolded": unfolded, "folded": folded, "matrix": matrix}
    return Outcome({"folded_norm": np.linalg.norm(folded)}, fields)
