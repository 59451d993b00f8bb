"""A `ModelWarning` is stored with its case, and shown wherever the case is."""

import pytest
from running import rows
from studies import config_of, rendered

import fracbc

OWN = """
import numpy as np, fracbc

def spike(alpha):
    return fracbc.Problem(alpha, (0, 1), lambda x: 200.0 * np.isclose(x, 0.5), exact=0.0)
"""
CONFIG = """
studies:
  spike: {kind: accuracy, problem: "own.py:spike", alpha: 1.5, size: 201, times: 0.1,
          scheme: [CN, IE]}
  unnamed: &cosine {kind: accuracy, problem: cosine, alpha: 1.5, size: 17, bc: R}
  named: {<<: *cosine, tail: nontruncated}
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warnings")
    (folder / "own.py").write_text(OWN)
    return rendered(config_of(folder, CONFIG))


def test_a_study_gives_the_warning_of_integrate(results):
    names = {}
    exec(OWN, names)
    with pytest.warns(fracbc.ModelWarning) as caught:
        fracbc.integrate(names["spike"](1.5), size=201, dt=0.01, times=0.1)
    message = str(caught[0].message)
    topic = message.partition(":")[0]
    assert [row["warning"] for row in rows(results / "spike" / "table.csv")] == [message, ""]
    assert message in set(fracbc.load_results(results)["warning"])
    assert topic in (results / "spike" / "table.md").read_text("utf-8")
    report = (results / "index.html").read_text("utf-8")
    assert "<h2>Warnings</h2>" in report
    assert f"In 1 case of spike: {topic}" in report


def test_a_study_that_names_the_tail_is_not_warned_about_its_default(results):
    assert rows(results / "unnamed" / "table.csv")[0]["warning"].startswith("the default tail")
    assert "warning" not in rows(results / "named" / "table.csv")[0]
