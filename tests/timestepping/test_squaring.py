"""Scaling and squaring from an L-stable step, against SciPy's matrix exponential."""

import numpy as np
import pytest
from element_meshes import DOMAIN, graded_mesh, matrix_of, operators_on
from scipy.linalg import expm

from fracbc import Problem
from fracbc.timestepping.adaptive.squaring import squared_states


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
@pytest.mark.parametrize("times", [[0.6], [1e-3, 0.1, 3.0], np.linspace(0.05, 1, 60)], ids=len)
@pytest.mark.parametrize(("alpha", "bc"), [(1.5, "dirichlet"), (2, "periodic")])
def test_the_states_are_those_of_the_exponential_with_a_forcing(rng, alpha, bc, times, tol):
    problem = Problem(alpha, DOMAIN, diffusivity=0.01, velocity=2.0, beta=0.5)
    grid, at = operators_on(problem, graded_mesh(1, 10, bc == "periodic"), bc=bc)
    matrix = matrix_of(grid, at(0.0))
    u, g = rng.normal(size=(2, len(matrix)))
    homogeneous = np.vstack([np.column_stack([matrix, g]), np.zeros(len(u) + 1)])
    exact = np.array([(expm(t * homogeneous) @ np.append(u, 1))[:-1] for t in times])
    found = squared_states(at(0.0), u, g, times, tol)
    assert abs(found - exact).max() < tol * abs(u).max()


def test_a_mesh_too_stiff_for_scaling_by_the_norm_keeps_the_slowest_mode():
    grid, at = operators_on(Problem(2, DOMAIN), graded_mesh(22, 10))
    mode, times = np.cos(np.pi / 2 * grid.coordinates[0][1:-1]), np.array([0.1, 1.0])
    found = squared_states(at(0.0), mode, 0 * mode, times, 1e-8)
    assert abs(found - np.outer(np.exp(-(np.pi**2) / 4 * times), mode)).max() < 1e-8
