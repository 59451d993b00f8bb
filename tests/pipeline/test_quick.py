"""config/quick.yaml through real Snakemake."""

import pytest
from browser import DESKTOP, PHONE, needs_chromium, opened
from running import QUICK, needs_latex, rows, run, snakemake, stored

pytestmark = pytest.mark.xdist_group("quick")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick")
    snakemake(QUICK, folder, "--cores", 8)
    return folder


@pytest.fixture
def results(folder):
    return folder / "results" / "quick"


def test_every_table_and_figure_is_made(results):
    paper = {path.name for path in (results / "paper").iterdir() if path.stat().st_size}
    for number in range(1, 12):
        assert {f"table-{number:02}.{suffix}" for suffix in ("csv", "md", "tex")} <= paper
        assert {f"figure-{number:02}.{suffix}" for suffix in ("pdf", "png")} <= paper
    assert {"table-11-as-stated.csv", "figure-08-as-stated-truncated.pdf"} <= paper
    assert len(rows(results / "iterations" / "table.csv")) == 24


def test_small_sizes_never_pass_for_the_papers(results):
    assert {row["agrees"] for row in rows(results / "paper" / "comparison.csv")} == {""}


def test_a_second_run_has_nothing_to_do(folder, results):
    before = stored(results)
    assert "Nothing to be done" in snakemake(QUICK, folder).stdout
    assert stored(results) == before


def test_the_paper_target_leaves_out_the_rest(tmp_path):
    planned = snakemake(QUICK, tmp_path, "paper", "--dry-run").stdout
    assert "\npaper_tables " in planned
    assert "\nreport " not in planned
    assert "polynomial" in planned
    assert "sine-on-ramp" not in planned


def test_snakemakes_own_report_has_captions_and_categories(folder):
    snakemake(QUICK, folder, "--report", "report.html")
    text = (folder / "report.html").read_text("utf-8")
    assert "Two conditions on a problem that suits each" in text
    assert '"Paper"' in text


@needs_latex
def test_the_latex_compiles(results, tmp_path):
    for table in [*results.glob("paper/table-??.tex"), results / "conditions" / "table.tex"]:
        assert "Overfull" not in run(["pdflatex", "-halt-on-error", table], tmp_path).stdout


@needs_chromium
@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_the_report_opens_alone(results, tmp_path, width):
    with opened(results / "index.html", tmp_path, width) as page:
        headings = page.locator("h2").all_inner_texts()
        assert headings[0] == "Findings"
        assert headings[-1] == "Config and software"
