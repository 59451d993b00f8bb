import pytest
from running import ROOT, rows, snakemake
from studies import rendered

import fracbc
from fracbc.study.config.loading import load_config
from fracbc.study.job import run_case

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


@pytest.mark.parametrize("name", ["window-2d", "skewed-transport", "reactions"])
def test_an_example_converges_in_every_case_of_its_smallest_size(tmp_path, name):
    config = load_config(EXAMPLES / f"{name}.yaml", str(tmp_path))
    for study in config.studies.values():
        smallest = min(case.parameters["size"] for case in study.cases)
        for case in study.cases:
            if case.parameters["size"] == smallest:
                run_case(config.orders[case.name])
    assert fracbc.load_results(tmp_path)["converged"].dropna().all()


def test_shapes_and_their_modes_are_drawn(tmp_path):
    rendered(load_config(EXAMPLES / "shapes.yaml", str(tmp_path)))
    assert {row["converged"] for row in rows(tmp_path / "steady" / "table.csv")} == {"True"}
    assert (tmp_path / "modes" / "modes.png").exists()
