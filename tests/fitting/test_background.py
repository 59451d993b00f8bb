"""A constant that is added to the data and the model changes no fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import fracbc
from fracbc import Ends, Problem
from fracbc.fitting.models import step

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning")
TIMES = np.linspace(0.5, 6, 30)
NOISE = 1e-3 * np.random.default_rng(1).standard_normal(30)
OUTLET = Ends("dirichlet", "open")


def column(velocity, diffusivity=0.1, **others):
    return step((0, 4), ("dirichlet", "open"), velocity=velocity, diffusivity=diffusivity, **others)


def errors_off(result, values):
    return max(abs(result.parameters[k] - value) / result.stderr[k] for k, value in values.items())


def test_a_fractional_step_is_as_accurate_on_a_background_as_on_none():
    def fitted(b):
        def model(alpha, velocity):
            return column(velocity, 0.2, alpha=alpha, inlet=b + 1, background=b)

        return fracbc.fit(model, 3, TIMES, b + u, {"alpha": 1.8, "velocity": 0.9}, bc=OUTLET)

    u = fracbc.solve(column(1.0, 0.2, alpha=1.7), TIMES, bc=OUTLET).at(3) + NOISE
    plain, raised = fitted(0), fitted(1000)
    assert errors_off(raised, {"alpha": 1.7, "velocity": 1}) < 3
    assert errors_off(raised, plain.parameters) < 0.1
    assert_allclose(list(raised.stderr.values()), list(plain.stderr.values()), rtol=0.01)


@pytest.mark.parametrize(("level", "misfit"), [(-1e3, "linear"), (1e3, "log")])
def test_a_narrow_pulse_on_a_background_is_the_gaussian(level, misfit):
    def model(diffusivity):
        return Problem(
            2, (0, 4), lambda x: level + norm.pdf(x, 1.03, 0.01), diffusivity=diffusivity
        )

    u = level + norm.pdf(2, 1.03, np.sqrt(1e-4 + 0.2 * TIMES)) + NOISE
    result = fracbc.fit(model, 2, TIMES, u, {"diffusivity": 0.15}, bc="open", misfit=misfit)
    assert errors_off(result, {"diffusivity": 0.1}) < 3
    assert result.stderr["diffusivity"] < 3e-4


@pytest.fixture(scope="module")
def breakthrough():
    return fracbc.solve(column(1.0), TIMES, bc=OUTLET).at(3) + NOISE


@pytest.mark.parametrize("level", [1e3, 1e8])
def test_a_background_may_be_fitted_too(breakthrough, level):
    def fitted(b):
        start = {"velocity": 0.9, "diffusivity": 0.2, "inlet": b + 1.3, "background": b - 0.2}
        return fracbc.fit(column, 3, TIMES, b + breakthrough, start, bc=OUTLET)

    plain, raised = fitted(0), fitted(level)
    expected = plain.parameters | {k: plain.parameters[k] + level for k in ("inlet", "background")}
    assert errors_off(raised, expected) < 0.01
    assert_allclose(list(raised.stderr.values()), list(plain.stderr.values()), rtol=0.01)


def test_a_background_does_not_hide_a_model_that_misses_the_data(breakthrough):
    def model(background):
        return column(-1.0, background=background, inlet=background + 1)

    with pytest.warns(fracbc.ModelWarning, match="does not follow the data"):
        fracbc.fit(model, 3, TIMES, 1000 + breakthrough, {"background": 1000}, bc=OUTLET)


@pytest.mark.parametrize("noise", [0, 1])
def test_a_level_is_followed_though_it_has_no_variance_to_explain(noise):
    def model(level):
        return column(1.0, background=level, inlet=level)

    u = 1000 + noise * NOISE
    result = fracbc.fit(model, 3, TIMES, u, {"level": 900}, bc=OUTLET)
    assert result.parameters["level"] == pytest.approx(u.mean(), abs=1e-6)
    assert result.stderr["level"] == pytest.approx(u.std(ddof=1) / 30**0.5, abs=1e-6)
