"""The solvers for shift · I - scale · A on elements, against a dense solve."""

import numpy as np
import pytest
from element_meshes import DOMAIN, graded_mesh, matrix_of, operators_on

from fracbc import Problem
from fracbc.linalg.failures import ConvergenceError
from fracbc.linalg.spectral.refinement import refined_solution

MEDIA = {
    "separable": {"beta": (0.5, -1.0), "velocity": (1.0, lambda x, y: y)},
    "varying diffusivity": {"diffusivity": lambda x, y: np.exp(2 * x * y), "conservative": True},
    "vortex": {"diffusivity": 0.1, "velocity": (lambda x, y: -3 * y, lambda x, y: 3 * x)},
}


def error_of_solver(rng, grid, operator, varying_shift):
    b = rng.normal(size=np.zeros(grid.shape)[grid.free].shape)
    shift = rng.uniform(1, 5, b.shape) if varying_shift else 2.0
    system = np.diag(np.broadcast_to(shift, b.shape).ravel()) - 0.7 * matrix_of(grid, operator)
    exact = np.linalg.solve(system, b.ravel())
    return abs(operator.solver(shift, 0.7)(b).ravel() - exact).max() / abs(exact).max()


@pytest.mark.parametrize("varying_shift", [False, True])
@pytest.mark.parametrize("medium", MEDIA)
def test_the_solver_in_a_box(rng, medium, varying_shift):
    problem = Problem((1.5, 2), (DOMAIN, DOMAIN), **MEDIA[medium])
    bases = graded_mesh(3, 3), graded_mesh(1, 4)
    grid, at = operators_on(problem, *bases, bc=("dirichlet", "no-flux"))
    assert error_of_solver(rng, grid, at(0.0), varying_shift) < 1e-9


@pytest.mark.parametrize("alpha", [1.3, 2])
@pytest.mark.parametrize("bc", ["dirichlet", "no-flux"])
def test_the_solver_on_an_interval(rng, bc, alpha):
    grid, at = operators_on(Problem(alpha, DOMAIN, velocity=1.0), graded_mesh(4, 6), bc=bc)
    assert error_of_solver(rng, grid, at(0.0), varying_shift=True) < 1e-9


@pytest.mark.parametrize("axes", [1, 2])
def test_rounding_on_a_strongly_graded_mesh_does_not_act_as_a_source(axes):
    problem = Problem(1.6, [DOMAIN] * axes)
    grid, at = operators_on(problem, *[graded_mesh(9, 4)] * axes, bc="no-flux")
    assert abs(at(0.0).solver(1.0, 1.0)(np.ones(grid.shape)) - 1).max() < 1e-10


def test_refinement_repairs_a_rough_inverse_and_refuses_a_useless_one(rng):
    rates, b = rng.uniform(0.9, 1.1, 20), rng.normal(size=20)
    x = refined_solution(np.copy, lambda v: rates * v, b, 1e-12)
    assert abs(x - b / rates).max() < 1e-11
    with pytest.raises(ConvergenceError):
        refined_solution(np.copy, lambda v: 3 * v, b, 1e-12)
