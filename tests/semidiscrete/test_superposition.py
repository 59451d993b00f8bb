"""A linear function of data that depends on time is reused only where that is exact."""

import numpy as np
import pytest

from fracbc.semidiscrete.spectral.superposition import Superposition

X = np.r_[np.linspace(0, 5, 200), np.geomspace(10, 1e20, 40)]


@pytest.mark.parametrize(
    ("data", "evaluations"),
    [
        (lambda t: np.exp(-t - X**2), 1),
        (lambda t: np.sin(np.minimum(X, 5) - t), 2),
        # What happens nearby is not lost beside huge values far away.
        (lambda t: X + (t > 1) * (X < 1), 2),
        (lambda t: np.exp(-30 * (X - 2 * t) ** 2), 20),
    ],
)
def test_each_independent_shape_is_evaluated_once(data, evaluations):
    calls = []

    def function(t):
        calls.append(t)
        return data(t).cumsum()

    reusing = Superposition(function, lambda t: data(t)[::4])
    for t in np.linspace(0.1, 2, 20):
        assert reusing(t) == pytest.approx(data(t).cumsum(), rel=1e-9, abs=1e-9)
    assert len(calls) == evaluations
