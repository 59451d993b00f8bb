import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from studies import config_of, edit, frame_of, one_study, pending, rendered, write_files

import fracbc
from fracbc.study.config.reading import ConfigError

FIT = "kind: fit, data: well.csv, position: 0.8, time: hours, value: c"
PULSE = f"{FIT}, model: pulse, start: {{diffusivity: 0.3}}"


@pytest.fixture
def folder(tmp_path, rng):
    """A release at 0, seen at 0.8 near a wall at 1: the sum of a Gaussian and its image."""
    t = np.linspace(0.1, 2, 20)
    c = sum(norm.pdf(x, 0, np.sqrt(0.4 * t)) for x in (0.8, 1.2)) + rng.normal(0, 1e-3, 20)
    rows = (f"{a:.1f};{b:.5f}".replace(".", ",") for a, b in zip(t, c, strict=True))
    write_files(tmp_path, {"well.csv": "\n".join(["Well 7", "hours;c", *rows, "2,1;"])})
    return tmp_path


def test_the_data_chooses_the_wall_and_an_edit_reruns_it(folder):
    study = one_study(f"{PULSE}, domain: [-1, 1], bc: [open, {{left: open, right: no-flux}}]")
    results = rendered(config_of(folder, study))
    table = pd.read_csv(results / "s" / "table.csv")
    assert list(table["rank"]) == [2, 1]
    assert_allclose(table["diffusivity"][1], 0.2, rtol=0.01)
    assert list(table["missing"]) == [1, 1]
    page = (results / "index.html").read_text("utf-8")
    assert page.index("<td>open / no-flux</td>") < page.index("<td>open</td>")
    assert "rows of well.csv are left out: 23" in page
    assert fracbc.load_results(results)["aic"].notna().all()

    assert not pending(config_of(folder, study))
    edit(folder / "well.csv", "2,1;", "2,1;0,5")
    assert len(pending(config_of(folder, study))) == 2


def test_ones_own_models_share_a_start(folder):
    text = (
        "import fracbc\n"
        "def one(D, mass=1):\n"
        "    return fracbc.Problem(2, (0, 1), fracbc.Pulse(0, mass), diffusivity=D)\n"
        "def two(D): return one(D)\n"
    )
    write_files(folder, {"own.py": text})
    keys = "model: ['own.py:one', 'own.py:two'], start: {D: 0.2, mass: 1}, bounds: {D: [0, null]}"
    rows = frame_of(folder, f"{FIT}, {keys}")
    assert list(rows["rank"]) == [1, 2]
    assert (
        list(rows["mass"].isna())
        == ["mass is not fitted" in w for w in rows["warning"]]
        == [False, True]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (PULSE.replace("well", "wel"), "there is no file"),
        (PULSE.replace("hours", "hour"), "did you mean 'hours'"),
        (PULSE.replace("diffusivity", "difusivity"), "did you mean 'diffusivity'"),
        (PULSE.replace("0.3", "0,3"), "decimal comma"),
        (f"{PULSE}, bc: no-flux", "give `domain`"),
        (f"{PULSE}, station: 3", "no row at the station 3; it has 0.8"),
        (f"{PULSE}, domain: [0, 0.5]", "outside the domain"),
        (f"{PULSE.replace('pulse', 'step')}, bc: periodic", "names the outlet"),
    ],
)
def test_faults_are_found_before_any_job(folder, keys, message):
    with pytest.raises(ConfigError, match=message):
        config_of(folder, one_study(keys))


def test_accuracy_takes_the_order_in_time(tmp_path):
    keys = "kind: accuracy, alpha: 1.5, size: 64, bc: periodic, stencil: centered, time_order: 0.7"
    rows = frame_of(tmp_path, f"{keys}, problem: [relaxation, sine], tol: 1e-6")
    assert rows["max_error"][0] < 1e-4
    # The exact solution of `sine` is that of the ordinary equation.
    assert np.isnan(rows["max_error"][1]) and rows["max_difference"][1] < 1e-3
