"""The spectrum of -A, or of I - θ μ A where a scheme is given."""

import time
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from fracbc.discretisation.operator import Operator, shifted_system
from fracbc.discretisation.stencil.operator import StencilOperator
from fracbc.linalg.eigen.routes import require_dense_size
from fracbc.linalg.eigen.spectra import condition_number, eigenvalues, extreme_eigenvalues, routes
from fracbc.linalg.eigen.stencil import symbol
from fracbc.study.case import Outcome
from fracbc.study.kind import Forecast, Key, Kind
from fracbc.study.kinds.shared import costs, system
from fracbc.study.values import Choice

_SCHEME = replace(system.IMPLICIT, names=["none", *system.IMPLICIT.names])


@dataclass(frozen=True, kw_only=True)
class Settings(system.SystemSettings):
    scheme: Annotated[
        str | float | None, Key("With a scheme the matrix is I - θ μ A; without, -A.", _SCHEME)
    ] = None
    k: system.K = 1.0
    coefficient: system.Coefficient = "constant"
    eigenvalues: Annotated[
        str, Key("Which to compute and store.", Choice(["all", "extreme"]), harmless=True)
    ] = "all"


def matrix(s: Settings) -> Operator:
    if s.scheme is None:
        return shifted_system(system.operator(s), 0, 1)
    return system.step_matrix(s, s.scheme, s.k, s.coefficient, unit_shift=True)


def measure(s: Settings) -> Outcome:
    start = time.process_time()
    M = matrix(s)
    fields = {}
    if s.eigenvalues == "all":
        fields["eigenvalues"] = eigenvalues(M)
        smallest, largest = fields["eigenvalues"][[0, -1]].real
        if isinstance(M, StencilOperator) and len(M.axes) == 1 and M.constant:
            # The angles kπ/(size + 1), k = 1 … size, of the τ algebra.
            size = M.shape[0]
            fields["symbol"] = symbol(M.axes[0], 2 * size + 2)[1 : size + 1].real + M.shift
    else:
        smallest, largest = np.real(extreme_eigenvalues(M))
    measurements = {"lambda_min": smallest, "lambda_max": largest, "cond2": condition_number(M)}
    return Outcome(measurements, fields, seconds=time.process_time() - start)


def forecast(s: Settings) -> Forecast:
    A, varies = system.operator(s), s.coefficient != "constant"
    dense = A.shape[0] if varies else routes(A).dense_size(all_eigenvalues=s.eigenvalues == "all")
    require_dense_size(dense)
    axes = A.axes if isinstance(A, StencilOperator) else ()
    symmetric = bool(axes) and not varies and all(axis.symmetric for axis in axes)
    structured = 0 if all(axis.bc.periodic for axis in axes) else sum(A.grid)
    return Forecast(
        costs.START_SECONDS + 3e-5 * structured + (2e-11 if symmetric else 8e-10) * dense**3,
        costs.megabytes(s.size, 12e3 * structured + 25 * dense**2),
        optional_fields=frozenset(["eigenvalues"] if s.eigenvalues == "all" else []),
    )


def rehearse(s: Settings) -> None:
    system.try_product(matrix(s))


KIND = Kind("spectrum", Settings, measure, forecast, rehearse)
