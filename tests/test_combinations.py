"""Check the table in docs/limits.md of which operators, conditions, grids and methods combine.

Every combination with a tick must run, and every other one must raise `ValueError`.
"""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from running import ROOT

import fracbc
from fracbc.discretisation.conditions import CONDITIONS, FLUX_FORM_CONDITIONS
from fracbc.problems.problem import OPERATORS

pytestmark = pytest.mark.filterwarnings("ignore::fracbc.ModelWarning")

GRIDS = {
    "Equal nodes": ((0, 1), {}),
    "`grading`, `nodes`": ((0, 1), {"grading": 2}),
    "A shape": (fracbc.Ball(0.5, 0.5), {}),
}
METHODS = {
    "Steady": lambda p, **options: fracbc.steady_state(p, size=9, **options),
    "`dt`": lambda p, **options: fracbc.integrate(p, size=9, times=0.1, dt=0.1, **options),
    "`tol`": lambda p, **options: fracbc.integrate(p, size=9, times=0.1, tol=0.1, **options),
    "`time_order`": lambda p, **options: METHODS["`tol`"](replace(p, time_order=0.5), **options),
    "`solve`": lambda p, bc, **nodes: fracbc.solve(p, bc=bc, tol=0.1),
    "`eigenmodes`": lambda p, **options: fracbc.eigenmodes(p, 1, size=9, **options),
}


def documented():
    """Return the ticked columns of the table, by operator and boundary condition."""
    text = (ROOT / "docs" / "limits.md").read_text("utf-8").split("\n## ")[0]
    head, _, *rows = (
        [c.strip() for c in line.split("|")[1:-1]] for line in re.findall(r"^\|.*", text, re.M)
    )
    assert head[2:] == [*GRIDS, *METHODS]
    return {
        (row[0].strip("`"), bc): {name for name, cell in zip(head, row, strict=True) if cell == "✓"}
        for row in rows
        for bc in re.findall("`(.*?)`", row[1])
    }


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize("bc", [*CONDITIONS, *FLUX_FORM_CONDITIONS])
def test_ticked_combinations_work_and_the_others_are_refused(operator, bc):
    ticks = documented()[operator, bc]
    data = {"source": lambda x, t: np.exp(-(x**2)), "reaction": lambda u, x, t: -u}
    for grid, method in itertools.product(GRIDS, METHODS):
        domain, nodes = GRIDS[grid]
        if nodes and method == "`solve`":
            continue
        try:
            result = METHODS[method](
                fracbc.Problem(1.5, domain, operator=operator, **data), bc=bc, **nodes
            )
        except ValueError:
            assert not {grid, method} <= ticks
        else:
            assert {grid, method} <= ticks
            # The nodes of `solve` crowd towards an end where u is unbounded.
            u = result.at(np.linspace(0, 1, 9)) if method == "`solve`" else result.u
            assert 0 < np.median(abs(u)) <= 1.5
