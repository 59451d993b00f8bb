"""Seeded random problems with solutions that do not rely on fracbc.

They test whether `solve` meets its tolerance. `draw(seed)` returns a problem, and `true_error`
measures a solution of it. Every solution is bounded, and is known to about 1e-10 of max |u|.

- `fourier`: constant coefficients on the whole line, on a ring and between mirrors.
- `intervals`: point sources, layers and pulses between absorbing ends.
- `fronts`: step inlets, boundary layers at an outlet, and fronts of a nonlinear reaction.
- `manufactured`: a source that makes a product of `profiles` the solution, for any coefficients.
- `planes`: products of lines, and the Laplacian in two dimensions.
- `units`: any of these in other units, on a shifted domain.
"""

import math

import numpy as np

from random_problems import fourier, fronts, intervals, manufactured, planes
from random_problems.errors import true_error
from random_problems.statement import RandomProblem
from random_problems.units import in_real_units

__all__ = ["FAMILIES", "RandomProblem", "draw", "true_error"]

#: Seeds cycle through these, so a family that is repeated is drawn more often.
FAMILIES = [
    fourier.release,
    manufactured.on_a_line,
    intervals.layers,
    fourier.point_source,
    fronts.step_inlet,
    fourier.release_with_memory,
    planes.product_of_lines,
    manufactured.on_a_line,
    intervals.point_source,
    fourier.tidal_release,
    fourier.release,
    intervals.release,
    manufactured.on_a_line,
    fourier.switched_source,
    fronts.outlet_layer,
    manufactured.on_a_rectangle,
    fourier.layered_ring,
    fourier.advected_release,
    manufactured.on_a_line,
    fronts.reaction_front,
    intervals.layers,
    fourier.point_source,
    manufactured.on_a_line,
    planes.laplacian,
    fourier.release,
]
#: The share of the problems that are restated in other units.
RESCALED = 0.3


def draw(seed, tightest=1e-8):
    """Return the problem of a seed, with a log-uniform tolerance from `tightest` to 1e-3."""
    rng = np.random.default_rng(seed)
    drawn = FAMILIES[seed % len(FAMILIES)](rng)
    tol = math.exp(rng.uniform(math.log(tightest), math.log(1e-3)))
    return (in_real_units(drawn, rng) if rng.random() < RESCALED else drawn)._replace(tol=tol)
