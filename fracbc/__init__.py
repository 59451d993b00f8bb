"""Space-fractional diffusion on bounded domains. The names in `__all__` are the public ones."""

from fracbc.discretisation.conditions import BoundaryCondition
from fracbc.discretisation.operators import fractional_operator, shifted_system
from fracbc.discretisation.stencils import Stencil
from fracbc.evolution.gallery import gallery_problem
from fracbc.evolution.problem import Problem
from fracbc.evolution.steady import steady_state
from fracbc.evolution.stepping import integrate
from fracbc.linalg.gmres import gmres
from fracbc.linalg.inverse import ConvergenceError, inverse
from fracbc.linalg.preconditioners import preconditioner
from fracbc.linalg.spectra import condition_number, eigenvalues, extreme_eigenvalues
from fracbc.linalg.transforms import anti_reflective_transform

__version__ = "0.1.0"

__all__ = [
    "BoundaryCondition",
    "ConvergenceError",
    "Problem",
    "Stencil",
    "anti_reflective_transform",
    "condition_number",
    "eigenvalues",
    "extreme_eigenvalues",
    "fractional_operator",
    "gallery_problem",
    "gmres",
    "integrate",
    "inverse",
    "preconditioner",
    "shifted_system",
    "steady_state",
]
