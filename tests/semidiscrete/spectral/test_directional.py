"""The directional operator of a problem on elements: exterior data, and its change in time."""

import numpy as np
import pytest
from element_meshes import DOMAIN, graded_mesh, matrix_of, operators_on
from numpy.testing import assert_allclose
from random_problems.statement import Medium
from scipy.special import gamma

from fracbc import Problem


@pytest.mark.parametrize(
    "medium", [Medium(1.4, 0.3, 2, 0), Medium(1.8, -1, 1, 0), Medium(1.3, 0, 1, 0, "laplacian")]
)
def test_exterior_data_completes_the_derivative_of_a_lorentzian(medium):
    def lorentzian(x, t):
        return (1 + t) / (1 + (x / 3) ** 2)

    mesh, alpha = graded_mesh(1, 14), medium.alpha
    operator = operators_on(medium.problem(DOMAIN, exterior=lorentzian), mesh)[1](1.0)
    found = operator.product(lorentzian(mesh.nodes, 1.0)) + operator.forcing(1.0)
    # The Lorentzian is the real part of 3 ∫₀^∞ exp(-(3 - ix) k) dk.
    exact = 6 * medium.symbol(1) * gamma(1 + alpha) * (3 - 1j * mesh.nodes[1:-1]) ** (-1 - alpha)
    assert_allclose(found, exact.real, rtol=0, atol=1e-8)


@pytest.mark.parametrize("alpha", [1.5, 2])
@pytest.mark.parametrize(
    "fields",
    [
        {"velocity": lambda x, t: np.cos(3 * t + x)},
        {"diffusivity": lambda x, t: 2 + np.sin(t * x), "velocity": 1.0},
        {
            "diffusivity": lambda x, t: 2 + t * x,
            "velocity": lambda x, t: 0.5 - t + 0 * x,
            "beta": lambda x: x / 2,
            "conservative": True,
        },
    ],
)
def test_minus_is_the_difference_of_the_operators_at_two_times(rng, fields, alpha):
    grid, at = operators_on(Problem(alpha, DOMAIN, **fields), graded_mesh(2, 6))
    difference = matrix_of(grid, at(0.9)) - matrix_of(grid, at(0.2))
    v = rng.normal(size=len(difference))
    assert_allclose(at(0.9).minus(at(0.2))(v), difference @ v, rtol=1e-9)
