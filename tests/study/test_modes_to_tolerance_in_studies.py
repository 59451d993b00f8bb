"""Studies of `kind: modes` that have a `tol` in place of a `size`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from studies import config_of, frame_of, one_study, rendered

from fracbc.study.config.reading import ConfigError

KEYS = "kind: modes, alpha: 2, problem: polynomial, count: 2"


def test_the_table_has_the_eigenvalues_and_their_estimate(tmp_path):
    rows = frame_of(tmp_path, f"{KEYS}, tol: 1e-7")
    width = np.ptp(rows["stored"].iloc[0].fields()["x"])
    assert_allclose(rows["eigenvalue"], (np.pi * rows["mode"] / width) ** 2, rtol=1e-7)
    assert rows["estimate"].between(1e-16, 1e-7).all()


def test_the_report_states_the_result_of_the_tightest_tolerance(tmp_path):
    results = rendered(config_of(tmp_path, one_study(f"{KEYS}, tol: [1e-2, 1e-4]")))
    assert any("tightest tolerance" in page.read_text("utf-8") for page in results.glob("*.html"))


def test_a_case_with_a_size_has_no_tol_in_its_identity(tmp_path):
    (case,) = config_of(tmp_path, one_study(f"{KEYS}, size: 17")).studies["s"].cases
    assert "tol" not in case.parameters


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("tol: 1e-3, size: 17", "no size"),
        ("tol: 1e-3, grading: 2", "need a size"),
        ("tol: 1e-3, stencil: centered", "with a size"),
        ("tol: 1e-3, bc: open", "continuous"),
        ("bc: dirichlet", "'size' is missing"),
    ],
)
def test_mistakes_are_refused_before_any_job(tmp_path, keys, message):
    with pytest.raises(ConfigError, match=message):
        config_of(tmp_path, one_study(f"{KEYS}, {keys}"))
