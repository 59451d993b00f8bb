import re

import pytest
from browser import PHONE, needs_chromium, opened
from studies import config_of, one_study, rendered

TEXT = "<script>alert(1)</script> & {{ 7 * 7 }}"
TIMES = [step / 1000 for step in range(1, 301)]
CONFIG = f"""
studies:
  long:
    description: "{TEXT}"
    kind: accuracy
    alpha: 1.5
    size: 9
    bc: [reflective, anti-reflective]
    dt: 0.001
    times: {TIMES}
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return rendered(config_of(tmp_path_factory.mktemp("report"), CONFIG)) / "index.html"


def test_a_users_report_has_nothing_about_the_paper(report):
    text = report.read_text("utf-8")
    assert "Study: long" in text
    assert not any(word in text for word in ("the paper", "arXiv", "Table 11"))


def test_it_opens_with_the_best_case_the_orders_the_warnings_and_a_picture(tmp_path):
    keys = "size: [33, 65], bc: [dirichlet, reflective], stencil: centered, dt: 0.001, times: 0.01"
    results = rendered(config_of(tmp_path, one_study(f"kind: accuracy, alpha: 1.5, {keys}")))
    opening = (results / "index.html").read_text("utf-8").split("</section>")[0]
    assert re.search(r"The smallest error is \d\.\de-0\d \(dirichlet\)", opening)
    assert "Observed order in space: 2.0 (dirichlet), " in opening
    assert "the default tail cuts" in opening
    assert (opening.count("<img"), opening.count("<table")) == (1, 0)


@needs_chromium
def test_user_text_stays_text_and_a_long_table_stays_usable(report, tmp_path):
    with opened(report, tmp_path, PHONE) as page:
        assert page.get_by_text(TEXT, exact=True).is_visible()
        table = page.locator("figure:has(.pager)")
        assert table.locator("tbody tr:not([hidden])").count() == 20
        table.get_by_text("Next").click()
        assert table.locator("output").inner_text() == "Rows 21 to 40 of 600"
        table.locator("input").fill("reflective")
        assert table.locator("output").inner_text() == "Rows 1 to 20 of 300"
