"""Hand-made meshes of spectral elements on (-1, 1), and the operator of a problem on them."""

import numpy as np

from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import shifted
from fracbc.semidiscrete.spectral.directional import directional_operators
from fracbc.semidiscrete.spectral.grid import SpectralGrid, SpectralMethod

DOMAIN = (-1.0, 1.0)


def graded_mesh(layers, degree, periodic=False):
    """Elements that shrink by the factor 0.2 towards each end, `layers` times."""
    distances = 0.2 ** np.arange(layers, 0, -1)
    edges = np.concatenate([[-1], shifted(-1, distances), [0], shifted(1, -distances[::-1]), [1]])
    return ElementMesh(edges, np.full(len(edges) - 1, degree), DOMAIN, periodic)


def random_mesh(rng, periodic=False):
    """Eight elements of random degrees, whose widths differ by factors of up to 1000."""
    ends = np.cumsum(10 ** rng.uniform(-3, 0, 8))
    edges = np.append(-1, 2 * ends / ends[-1] - 1)
    return ElementMesh(edges + 0j, rng.integers(2, 10, 8), DOMAIN, periodic)


def operators_on(problem, *bases, bc="dirichlet"):
    """The grid of the `bases`, and the function that gives the directional operator at a time."""
    cuts = (np.empty(0),) * len(bases)
    grid = SpectralGrid(problem, SpectralMethod(bases, bc, cuts, 1e12, 1e-11))
    return grid, directional_operators(grid)


def matrix_of(grid, operator):
    """The dense matrix among the free nodes, from products with unit vectors."""
    shape = np.zeros(grid.shape)[grid.free].shape
    negative = operator.system(0.0, 1.0)
    return -np.transpose([negative(e.reshape(shape)).ravel() for e in np.eye(np.prod(shape))])
