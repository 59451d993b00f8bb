"""The flux that known data beyond a Dirichlet end adds on a line of spectral elements.

Let g(s) be the data at the distance s beyond the end. For each rate r of the kernel, the fractional
integral needs ∫₀^∞ exp(-r s) g′(s) ds, and the jump of g(0) to zero, which cancels the jump of the
end value that the operator includes. Integration by parts turns the two into

    g(0) + r ∫₀^∞ exp(-r s) (g(s) - g(0)) ds.

In this form a constant is exact, and the quadrature need not resolve the fastest rates. It is a
composite Gauss rule on panels that grow geometrically. Beyond the last, g is taken to be constant.
"""

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.basis import along
from fracbc.discretisation.spectral.elements import ElementMesh, composite_gauss_rule
from fracbc.discretisation.spectral.line import END_OF_SIDE, SpectralLine

#: Each panel ends this many times as far from the end as it begins.
_PANEL_RATIO = 3.0
#: The first panel has this fraction of the domain's width. Within it, data that is not singular
#: changes by less than any tolerance.
_FIRST_PANEL = 1e-10
#: A panel has this many more points than the highest degree inside, so that both errors fall
#: together. Fourteen points integrate the kernel to rounding.
_EXTRA_POINTS = 4


class ExteriorQuadrature:
    """The flux of one `side` of the `line`, from data up to the distance `reach` beyond its end.

    The data is smooth between any two of the positions `cuts`.
    """

    def __init__(self, line: SpectralLine, side: int, reach: float, cuts: Array) -> None:
        mesh, rates = line.basis, line.integral.kernel.rates
        assert isinstance(mesh, ElementMesh)
        end, first = mesh.domain[END_OF_SIDE[side]], _FIRST_PANEL * np.ptp(mesh.domain)
        count = round(np.log(reach / first) / np.log(_PANEL_RATIO))
        edges = np.union1d(np.geomspace(first, reach, count + 1), side * (end - cuts))
        edges = np.append(0, edges[(edges > 0) & (edges <= reach)])
        inner, weights = composite_gauss_rule(edges, mesh.highest_degree + _EXTRA_POINTS)
        distances = np.concatenate([[0], inner.real, [reach]])
        #: The positions at which the data is needed. None lies on the end itself.
        self.points = end - side * np.maximum(distances, np.spacing(abs(end) or 1e-100))

        decays = np.exp(-np.outer(rates, distances[1:]))
        transform = decays * np.column_stack([np.outer(rates, weights), np.ones(len(rates))])
        self._to_flux = line.integral.from_beyond(side, -side * np.eye(len(rates)))
        self._transform = np.column_stack([np.ones(len(rates)), transform])

    def flux(self, data: Array, axis: int) -> Array:
        """The flux at the faces, from the values `data` at the `points` along `axis`."""
        at_end, beyond = np.split(data, [1], axis)
        changes = np.concatenate([at_end, beyond - at_end], axis)
        return along(self._to_flux, along(self._transform, changes, axis), axis)
