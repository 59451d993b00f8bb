import pytest
from running import ROOT, rows, snakemake
from studies import computed, rendered

import fracbc
from fracbc.study.config.loading import load_config

EXAMPLES = ROOT / "config" / "examples"


@pytest.mark.slow
def test_the_users_own_methods_run_through_snakemake(tmp_path):
    snakemake(EXAMPLES / "own-methods.yaml", tmp_path)
    results = tmp_path / "results" / "own-methods"
    plain, banded = (int(row["iterations"]) for row in rows(results / "banded" / "table.csv")[:2])
    assert banded < plain / 2
    finest = rows(results / "heated-rod" / "table.csv")[-1]
    assert finest["bc"] == "own_methods.py:constant"
    assert float(finest["order"]) > 0.25
    assert (results / "heated-rod" / "snapshots.png").exists()


@pytest.mark.parametrize("name", ["window-2d", "skewed-transport", "reactions"])
@pytest.mark.slow
def test_an_example_converges_in_every_case(tmp_path, name):
    computed(load_config(EXAMPLES / f"{name}.yaml", str(tmp_path)))
    assert fracbc.load_results(tmp_path)["converged"].dropna().all()


def test_shapes_and_their_modes_are_drawn(tmp_path):
    rendered(load_config(EXAMPLES / "shapes.yaml", str(tmp_path)))
    assert {row["converged"] for row in rows(tmp_path / "steady" / "table.csv")} == {"True"}
    assert (tmp_path / "modes" / "modes.png").exists()
