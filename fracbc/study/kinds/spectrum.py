"""The spectrum of -A, or of I - θ μ A where a scheme is given."""

import time

import numpy as np

from fracbc.discretisation.operators import Operator, shifted_system
from fracbc.linalg.spectra import condition_number, eigenvalues, extreme_eigenvalues, symbol
from fracbc.study.case import Outcome, Parameters
from fracbc.study.kinds.system import operator, step_matrix


def matrix(p: Parameters) -> Operator:
    return step_matrix(p, unit_shift=True) if "scheme" in p else shifted_system(operator(p), 0, 1)


def measure(p: Parameters) -> Outcome:
    start = time.process_time()
    M = matrix(p)
    fields = {}
    if p["eigenvalues"] == "all":
        fields["eigenvalues"] = eigenvalues(M)
        smallest, largest = fields["eigenvalues"][[0, -1]].real
        if len(M.axes) == 1 and M.constant:
            # The angles kπ/(size + 1), k = 1 … size, of the τ algebra.
            size = M.shape[0]
            fields["symbol"] = symbol(M.axes[0], 2 * size + 2)[1 : size + 1].real + M.shift
    else:
        smallest, largest = np.real(extreme_eigenvalues(M))
    measurements = {"lambda_min": smallest, "lambda_max": largest, "cond2": condition_number(M)}
    return Outcome(measurements, fields, seconds=time.process_time() - start)
