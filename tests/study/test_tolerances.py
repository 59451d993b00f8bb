"""Accuracy studies with a `tol`, from which the time steps, or also the grid, are chosen."""

import pandas as pd
import pytest
from studies import computed, config_of, one_study, rendered

import fracbc
from fracbc.study.config.reading import ConfigError

#: The blanks are the problem, α and any further keys.
STUDY = "kind: accuracy, problem: {}, alpha: {}, {}"


def results_of(folder, *settings):
    """Compute the study that has `settings` in the blanks of `STUDY`, and return its table."""
    return fracbc.load_results(
        computed(config_of(folder, one_study(STUDY.format(*settings)))).results
    )


def test_the_estimate_is_tabulated_beside_the_true_error_and_drawn(tmp_path):
    settings = STUDY.format("stable", 1.5, "tol: [1e-2, 1e-3], bc: [open, exterior], times: 0.3")
    folder = rendered(config_of(tmp_path, one_study(settings))) / "s"
    table = pd.read_csv(folder / "table.csv")
    assert (table["relative_error"] < table["estimate"]).all()
    assert (table["estimate"] < table["tol"]).all()
    assert not {"dt", "scheme", "stencil"} & set(table)
    assert (folder / "cost.png").exists()


def test_with_a_size_the_tolerance_chooses_only_the_time_steps(tmp_path):
    keys = "size: 33, bc: open, tol: 1e-6, times: 0.123"
    (row,) = results_of(tmp_path, "gaussian", 1.5, keys).itertuples()
    problem = fracbc.gallery_problem("gaussian", 1.5)
    solution = fracbc.integrate(problem, size=33, bc="open", times=0.123)
    assert row.max_error == abs(solution.u[0] - problem.exact(solution.x, 0.123)).max()


@pytest.mark.parametrize(
    ("problem", "alpha", "keys", "column"),
    [
        ("exit-time", 1.5, "scheme: steady", "relative_error"),
        ("closed-column", 1.7, "bc: no-flux", "relative_difference"),
        ("sine", "{x: 1.5, y: 1.5}", "bc: periodic, times: 0.1", "relative_error"),
    ],
)
def test_the_error_is_below_each_tolerance(tmp_path, problem, alpha, keys, column):
    table = results_of(tmp_path, problem, alpha, f"tol: [1e-2, 1e-6], {keys}")
    # A method of high order may be far more accurate than it is asked to be.
    assert len(table) == 2
    assert ((table[column] > 0) & (table[column] < table["tol"])).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("times: 1", "key 'size' is missing; give it, or a tol"),
        ("tol: 1e-3, dt: 0.1", "key 'dt'.*with no tol"),
        ("tol: 1e-3, scheme: implicit-euler", "key 'scheme'"),
        ("tol: 1e-3, stencil: centered", "a study with a size"),
        ("tol: 1e-3, grading: 2", "need a size"),
        ("tol: 1e-3, size: 9, scheme: steady", "either size or tol"),
    ],
)
def test_mistakes_are_refused_before_any_job(tmp_path, settings, message):
    with pytest.raises(ConfigError, match=message):
        config_of(tmp_path, one_study(STUDY.format("exit-time", 1.5, settings)))
