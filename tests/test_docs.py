"""Run each page's code blocks in order, in a folder that looks like a clone."""

import re
import shlex
import sys

import pytest
from running import ROOT, copy_workflow, run
from studies import computed

import fracbc
from fracbc.study.config.loading import load_config
from fracbc.study.kinds import KINDS

PAGES = [*ROOT.glob("README.md"), *ROOT.glob("*/README.md"), *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def run_command(words, folder):
    """Commands that take minutes, or need a scheduler, are planned but not carried out."""
    if words[0] == "make":
        run([*words, "--dry-run"], ROOT)
    elif "paper" in words or "--profile" in words:
        run([*words, "--dry-run"], folder)
    else:
        run(words, folder)


@each_page
def test_code_blocks_run(page, tmp_path):
    copy_workflow(tmp_path)
    script = ""
    for language, code in blocks(page):
        if file := re.match(r"# (\S+\.(py|yaml))\n", code):
            (tmp_path / file[1]).write_text(code, "utf-8")
            if language == "yaml":
                computed(load_config(tmp_path / file[1], str(tmp_path / "checked")))
        elif language == "python":
            script += code
        else:
            assert language == "sh"
            for line in code.splitlines():
                run_command(shlex.split(line, comments=True), tmp_path)
    run(
        [sys.executable, "-W", "error::RuntimeWarning", "-W", "error::UserWarning", "-c", script],
        tmp_path,
    )


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [h.lower().replace(",", "").replace(" ", "-") for h in headings]


def test_every_public_name_and_config_key_is_documented():
    library = (ROOT / "docs" / "library.md").read_text("utf-8")
    reference = (ROOT / "config" / "README.md").read_text("utf-8")
    assert [name for name in fracbc.__all__ if name not in library] == []
    assert [
        key for kind in KINDS.values() for key in kind.keys if f"| `{key}`" not in reference
    ] == []
