"""Solvers for space-fractional diffusion and advection-dispersion equations on bounded domains.

Most work takes two steps: state a `Problem`, and pass it to `solve`.

>>> import fracbc
>>> exit_time = fracbc.Problem(alpha=1.5, domain=(-1, 1), source=1.0)
>>> print(fracbc.solve(exit_time).at(0).round(3))
1.064

The public names are listed below, and are all imported from `fracbc` itself. Submodules are
private.

Stating a problem
    `Problem`                    The equation, with its domain, coefficients and data
    `Pulse`                      A point mass or a point source
    `Ends`                       A boundary condition, or a value, for each end of an axis
    `Ball`, `Polygon`, `Region`  Domains other than boxes, for the fractional Laplacian
    `gallery_problem`            Ready-made test problems, most with exact solutions

Solving it
    `solve`                      To a tolerance, on a grid that it chooses; returns a `Solution`,
                                 or a `SteadyState` if no times are given
    `integrate`                  In time, on a grid of your choice; returns a `Solution`
    `steady_state`               On a grid of your choice; returns a `SteadyState`
    `eigenmodes`                 The slowest-decaying modes; returns `Modes`
    `fit`                        Parameters from measurements, such as a breakthrough curve;
                                 returns a `Fit`

Matrices
    `fractional_operator`        The matrix of the directional operator, as an `Operator`
    `fractional_laplacian`       The matrix of the isotropic fractional Laplacian
    `shifted_system`             The matrix of an implicit time step
    `BoundaryCondition`          A rule of your own for the values beyond the ends
    `Stencil`                    Finite-difference weights of your own
    `GridMap`                    A linear operator on arrays that have the shape of a grid

Linear algebra
    `gmres`                      The GMRES iteration; returns a `GMRESResult`
    `preconditioner`, `inverse`  Approximate and exact inverses of those matrices
    `eigenvalues`, `extreme_eigenvalues`, `condition_number`
                                 Their spectra
    `anti_reflective_transform`  The transform that diagonalises anti-reflective matrices

Stored studies, warnings and errors
    `load_results`               The cases that the pipeline has stored, as a table
    `ModelWarning`               A result is probably not what was meant
    `ConvergenceError`           A numerical method has failed
"""

from typing import TYPE_CHECKING

from fracbc.checks import ModelWarning
from fracbc.discretisation.building import fractional_operator
from fracbc.discretisation.conditions import BoundaryCondition, Ends
from fracbc.discretisation.grid_map import GridMap
from fracbc.discretisation.isotropic.building import fractional_laplacian
from fracbc.discretisation.operator import Operator, shifted_system
from fracbc.discretisation.stencil.stencils import Stencil
from fracbc.fitting.fitting import fit
from fracbc.fitting.result import Fit
from fracbc.linalg.eigen.spectra import condition_number, eigenvalues, extreme_eigenvalues
from fracbc.linalg.failures import ConvergenceError
from fracbc.linalg.inverse import inverse
from fracbc.linalg.krylov.gmres import GMRESResult, gmres
from fracbc.linalg.preconditioners import preconditioner
from fracbc.linalg.stencil.transforms import anti_reflective_transform
from fracbc.problems.gallery import gallery_problem
from fracbc.problems.problem import Problem
from fracbc.problems.pulse import Pulse
from fracbc.problems.shapes import Ball, Polygon, Region
from fracbc.solutions.results import Modes, Solution, SteadyState
from fracbc.solvers.error_control.solving import solve
from fracbc.solvers.integration import integrate
from fracbc.solvers.modes.solving import eigenmodes
from fracbc.solvers.steady.solving import steady_state

if TYPE_CHECKING:
    from os import PathLike

    from pandas import DataFrame

__version__ = "0.1.0"

__all__ = [
    "Ball",
    "BoundaryCondition",
    "ConvergenceError",
    "Ends",
    "Fit",
    "GMRESResult",
    "GridMap",
    "ModelWarning",
    "Modes",
    "Operator",
    "Polygon",
    "Problem",
    "Pulse",
    "Region",
    "Solution",
    "SteadyState",
    "Stencil",
    "anti_reflective_transform",
    "condition_number",
    "eigenmodes",
    "eigenvalues",
    "extreme_eigenvalues",
    "fit",
    "fractional_laplacian",
    "fractional_operator",
    "gallery_problem",
    "gmres",
    "integrate",
    "inverse",
    "load_results",
    "preconditioner",
    "shifted_system",
    "solve",
    "steady_state",
]


def load_results(folder: "str | PathLike[str]" = "results") -> "DataFrame":
    """Load the cases that the pipeline has stored, as one table.

    A case is one computation of a study: one combination of the parameters in a config.

    Parameters
    ----------
    folder : str or path-like, default "results"
        The results folder of a run, or the folder `cases` inside it.

    Returns
    -------
    pandas.DataFrame
        One row per case and output time, and one column per parameter or measured quantity. A
        column that does not apply to a case is NaN in its rows. These columns are always present:

        kind
            The kind of study, such as "accuracy" or "iterations".
        seconds
            The processor time of the computation.
        file
            The path of the case's HDF5 file, which also holds its arrays.
        warning
            The warnings that the case raised, one per line.
        origin
            The folder of the config, for a case that uses Python code of your own.

    Raises
    ------
    ValueError
        If `folder` holds no stored case.

    Notes
    -----
    A case that is stored in several versions appears once, from the file that was last computed or
    used. docs/studies.md describes the layout of the files.

    Examples
    --------
    The largest number of GMRES iterations at each size:

    >>> import fracbc
    >>> cases = fracbc.load_results("results")  # doctest: +SKIP
    >>> cases[cases["kind"] == "iterations"].groupby("size")["iterations"].max()  # doctest: +SKIP
    """
    # pandas is slow to import, and the jobs that compute cases never need it.
    from fracbc.presentation.frames import stored_frame

    return stored_frame(folder)
