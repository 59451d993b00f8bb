"""The flux that the end value adds at a Riemann-Liouville no-flux boundary, on spectral elements.

That flux counts a jump of u to zero at the boundary, and u is unbounded there, like x^(b-1) for the
distance x and the exponent b of `end_exponent`. On the half-line, x^(b-1) itself has no flux. No
polynomial follows it in the first element, which holds a mass of order width^b, and b may be as
small as α - 1.

So the flux of the jump is corrected until the scheme is exact for x^(b-1), with an end value that
gives the first element the right mass. The error is then of the order of that element's width. The
finite elements in `discretisation/flux/` have the same correction.
"""

import numpy as np
from scipy.special import hyp2f1, rgamma

from fracbc.checks import Array
from fracbc.discretisation.flux.riemann_liouville import end_exponent
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import separation


def flux_correction(
    mesh: ElementMesh, alpha: float, beta: float, side: int, of_differences: Array, of_jump: Array
) -> Array:
    """The flux at each face to add to `of_jump`, which is that of the jump of a unit end value.

    `side` is 1 for the left end and -1 for the right one. `of_differences` is the matrix from the
    differences of u to their flux, for the skewness `beta`.
    """
    b, length = end_exponent(alpha, side * beta), mesh.domain[1] - mesh.domain[0]
    end = 0 if side > 0 else -1
    # From here on, the nodes and the elements are listed from this end inwards.
    distances = abs(separation(mesh.edges[end], mesh.positions))[::side] / length
    degrees, weights = mesh.degrees[::side], mesh.weights[::side] / length
    singular = np.append(0, np.minimum(distances[1:], 1) ** (b - 1))
    # The last node of the first element has as much weight in that element as the end node.
    first = degrees[0]
    mass_of_others = weights[1:first] @ singular[1:first] + weights[0] * singular[first]
    singular[0] = (distances[first] ** b / b - mass_of_others) / weights[0]

    flux = (of_differences @ np.diff(singular[::side]) + singular[0] * of_jump)[::side]
    far_edges = distances[degrees.cumsum()].repeat(degrees)
    is_corrected = far_edges <= 0.5
    # Beyond the domain's other end, `singular` was continued by a constant. This adds the rest.
    x = abs(mesh.faces[::side][is_corrected] - mesh.domain[end]) / length
    beyond = (b - 1) / (alpha - b) * hyp2f1(alpha - 1, alpha - b, alpha - b + 1, x)
    flux[is_corrected] += (side - beta) / 2 * beyond * rgamma(2 - alpha) * length ** (1 - alpha)
    return (-flux * is_corrected / singular[0])[::side]
