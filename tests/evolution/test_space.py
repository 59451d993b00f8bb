"""A family of operators that shares no code with fracbc's own runs in the same steppers."""

from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import fracbc
from fracbc.discretisation.options import Method
from fracbc.evolution.fixed.stepping import theta_states
from fracbc.evolution.posing import contents
from fracbc.evolution.spaces import discretised
from fracbc.evolution.steady import solve_steady


class GradedLaplacian:
    """Second differences on uneven nodes, whose free ones are a mask, as on a shape."""

    def __init__(self, problem, method):
        size, self._problem, self.varies_in_time = method.size, problem, False
        self.has_walls, self.iterates, self.inside, self.periods = False, False, None, (None,)
        self.rounds_locally = True
        x, self.window = np.linspace(0, 1, size) ** 1.5, (slice(0, size),)
        self.coordinates, self.free = (x,), ((x > 0) & (x < 1),)
        slopes = np.diff(np.eye(size), axis=0) / np.diff(x)[:, None]
        self.rows = 2 * np.diff(slopes, axis=0) / (x[2:] - x[:-2])[:, None]

    def matrix(self, shift, scale):
        return shift * np.eye(len(self.rows)) - scale * self.rows[:, 1:-1]

    def product(self, u):
        return self.rows @ u

    def forcing(self, t):
        return 0.0

    def system(self, shift, scale):
        return self.matrix(shift, scale).dot

    def solver(self, shift, scale, *, reused=True):
        return np.linalg.inv(self.matrix(shift, scale)).dot

    def given(self):
        ends = zip(contents.faces(self._problem, 1)[0], (0, len(self.rows) + 1), strict=True)
        return [(field, (np.array([node]),)) for field, node in ends]

    def mixing_rate(self):
        return 0.0

    def confining_rate(self):
        return 0.0

    def passages(self):
        return []

    def doubts(self):
        return []

    def jumps(self):
        return np.zeros(len(self.rows) + 2, bool)


@pytest.fixture
def graded(monkeypatch):
    monkeypatch.setitem(discretised._FAMILIES, "directional", GradedLaplacian)
    return lambda problem: discretised.Discretised(problem, Method(21))


def test_steps_follow_the_exponential(graded):
    grid = graded(
        fracbc.Problem(2, (0, 1), lambda x: np.sin(np.pi * x), reaction=lambda u, x, t: -u)
    )
    *_, u = islice(theta_states(grid, 0.5, 1e-3, [50]), 51)
    expected = expm(-0.05 * grid.space.matrix(1, 1)) @ grid.initial()[1:-1]
    assert_allclose(u[1:-1], expected, atol=1e-5)


def test_the_steady_state_is_the_parabola(graded):
    grid = graded(fracbc.Problem(2, (0, 1), source=-2.0, boundary=[0, 1]))
    assert_allclose(solve_steady(grid), grid.x**2, atol=1e-12)


def test_ringing_is_seen(graded):
    states = theta_states(graded(fracbc.Problem(2, (0, 1), 1.0)), 0.5, 0.01, [3])
    with pytest.warns(fracbc.ModelWarning, match="rings"):
        list(islice(states, 4))
