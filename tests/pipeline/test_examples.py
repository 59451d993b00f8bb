import pytest
from running import ROOT, rows, snakemake
from studies import rendered

from fracbc.study.config.loading import load_config

EXAMPLES = ROOT / "config" / "examples"


def test_the_users_own_methods_run_through_snakemake(tmp_path):
    snakemake(EXAMPLES / "own-methods.yaml", tmp_path)
    results = tmp_path / "results" / "own-methods"
    plain, banded = (int(row["iterations"]) for row in rows(results / "banded" / "table.csv")[:2])
    assert banded < plain / 2
    finest = rows(results / "heated-rod" / "table.csv")[-1]
    assert finest["bc"] == "own_methods.py:constant"
    assert float(finest["order"]) > 0.25
    assert (results / "heated-rod" / "snapshots.png").exists()


@pytest.mark.parametrize("name", ["window-2d", "skewed-transport", "reactions", "shapes"])
def test_an_example_converges_in_every_case(tmp_path, name):
    config = load_config(EXAMPLES / f"{name}.yaml", str(tmp_path))
    rendered(config)
    for study in config.studies:
        assert {row["converged"] for row in rows(tmp_path / study / "table.csv")} == {"True"}
