"""Richardson's method on equally spaced grids reaches its tolerance, or says by how much not."""

import numpy as np
import pytest

import fracbc
from fracbc import Problem
from fracbc.discretisation.conditions import end_names
from fracbc.problems import inspection
from fracbc.solvers.error_control.budget import Budget
from fracbc.solvers.error_control.data_conversion import without_arrays
from fracbc.solvers.error_control.survey import survey_data
from fracbc.solvers.error_control.task import Task
from fracbc.solvers.error_control.uniform.refinement import solve_on_uniform_grids

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning", "error::RuntimeWarning")


def task_of(problem, times=None, bc="dirichlet", tol=1e-4, seconds=60.0):
    budget, index = Budget(seconds), tuple(range(inspection.axis_count(problem, bc)))
    axes, shape = problem.axes(bc=bc, index=index), inspection.required_grid_shape(problem)
    domains, ends = [axis["domain"] for axis in axes], [end_names(axis["bc"]) for axis in axes]
    problem = without_arrays(problem, domains, ["periodic" in pair for pair in ends])
    times = None if times is None else np.atleast_1d(np.array(times, float))
    surveys = survey_data(problem, domains, ends, [0.0, 0.0 if times is None else times.max()])
    axes = problem.axes(bc=bc, index=index)
    return Task(problem, bc, axes, times, [], tol, budget, surveys, shape)


def solved(*arguments, **options):
    """The result, and the advice of each warning by its first words."""
    result, diagnostics = solve_on_uniform_grids(task_of(*arguments, **options))
    return result, dict(diagnostics)


def test_a_disc_is_within_its_tolerance_between_the_nodes():
    problem = fracbc.gallery_problem("disc", 0.8)
    result, found = solved(problem, tol=5e-3)
    radii, angles = 1 - np.geomspace(1e-7, 1, 200)[:, None], np.linspace(0, 6.3, 300)
    x, y = radii * np.cos(angles), radii * np.sin(angles)
    error = abs(result.at(x, y) - problem.exact(x, y, 0)).max() / result.u.max()
    assert error < result.error <= 5e-3
    assert not found


def test_array_data_stands_for_its_linear_interpolant():
    result, found = solved(Problem(2, (0, 1), [0, 1, 0]), [0.01, 0])
    k = np.pi * np.arange(1, 99, 2)
    assert abs(result.at(0.5) - [np.sum(8 / k**2 * np.exp(-0.01 * k**2)), 1]).max() < 1e-4
    assert not found
