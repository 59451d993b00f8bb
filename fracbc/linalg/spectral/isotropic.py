"""The solver for shift + weight · (-Δ)^(α/2) - advection, on a tensor grid of high order.

It is GMRES, preconditioned on the left. That minimises about the error at the nodes, each of which
counts alike. Conjugate gradients would minimise the energy, in which the tiny elements at a corner
count for nothing. The preconditioner is built as follows.

- **In a box**, let μ_i and μ_j be the eigenvalues of the fractional Laplacian on each interval
  alone. The operator is close to (μ_i^(2/α) + μ_j^(2/α))^(α/2) in the product of their
  eigenvectors, however the meshes are graded, since that has the right singularity at each face.
  The inverse is a fast diagonalisation (Lynch, Rice and Thomas, Numer. Math. 6, 1964).
- **Where σ = shift / weight varies**, the right-hand side is split by a partition of unity in
  log σ, and each part is solved for with a constant σ.
- **Under strong advection**, the symbol (ξ² + η²)^(α/2) is replaced by |ξ|^α + |η|^α, which is
  within a factor of 2. With the mean velocity, that is a Kronecker sum.
- **In a union of boxes**, the inverses for the boxes are added: the additive Schwarz method.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.spectral.laplacian.operator import TensorLaplacian, symbol, transformed
from fracbc.linalg.failures import zero_eigenvalue_error
from fracbc.linalg.spectral.box import separable_inverse
from fracbc.linalg.spectral.cover import Box

_Map = Callable[[Array], Array]

#: The ratio of neighbouring levels of σ. A smaller one would take fewer iterations, but more
#: transforms in each. Empirical.
_LEVEL_RATIO = 10.0
#: The most levels. A wider range of σ gets a larger ratio.
_MOST_LEVELS = 8
#: Advection is strong if it acts on some wave this many times as fast as the other terms. Below
#: that, the iterations that it adds cost less than the Schur forms of a Kronecker sum. Empirical.
_STRONG_ADVECTION = 2.0


class BoxInverse:
    """Approximate inverses for the unknowns in one `box` of the grid, on arrays over that box."""

    def __init__(self, laplacian: TensorLaplacian, box: Box) -> None:
        pairs = zip(laplacian.axes, box, strict=True)
        self.box, self._alpha = box, laplacian.alpha
        self._transforms = [axis.block_modes(nodes).transform for axis, nodes in pairs]
        self._symbol = symbol(self._transforms, self._alpha)
        #: Whether the fast diagonalisation is that of the fractional Laplacian itself.
        self.is_exact = all(
            len(block.eigenvalues) == axis.mode_count
            for block, axis in zip(self._transforms, laplacian.axes, strict=True)
        )

    def of_diffusion(self, shift: Coefficient, weight: Coefficient) -> _Map:
        """The inverse without advection, for a positive `weight`. It ignores the shift's sign."""
        sigma, lowest = np.asarray(np.abs(shift) / weight), self._symbol[self._symbol > 0].min()
        least_level = 0.0 if self._symbol.all() else min(sigma.mean(), lowest)
        if not (least_level or self._symbol.all()):
            raise zero_eigenvalue_error(0.0)
        # Each row is scaled so that every level treats the lowest mode exactly.
        scales = 1 / (weight * (sigma + lowest))
        terms = [
            (hat * scales, (level + lowest) / (max(level, least_level) + self._symbol))
            for hat, level in _levels(sigma, lowest)
        ]
        _, analyses, syntheses = zip(*self._transforms, strict=True)

        def inverse(b: Array) -> Array:
            parts = [transformed(analyses, rows * b) * gains for rows, gains in terms]
            return transformed(syntheses, sum(parts[1:], parts[0]))

        return inverse

    def has_strong_advection(self, shift: float, weight: float, speed: float) -> bool:
        """Whether the preconditioner should include advection at this `speed`."""
        rates = speed * self._symbol ** (1 / self._alpha)
        return bool((rates > _STRONG_ADVECTION * (abs(shift) + weight * self._symbol)).any())

    def of_transport(self, shift: float, weight: float, advections: Sequence[Array]) -> _Map:
        """The inverse with advection, which is given by one matrix per axis of the whole grid."""
        matrices = [
            advection[nodes, nodes] - weight * (synthesis * values ** (self._alpha / 2)) @ analysis
            for (values, analysis, synthesis), advection, nodes in zip(
                self._transforms, advections, self.box, strict=True
            )
        ]
        return separable_inverse(matrices, shift)


def _levels(sigma: Array, lowest: float) -> list[tuple[Array, float]]:
    """The hat function and the value of each level of σ. None is needed below `lowest`."""
    heights = np.log(sigma + lowest)
    span = float(np.ptp(heights))
    intervals = min(round(span / np.log(_LEVEL_RATIO)), _MOST_LEVELS - 1)
    if not intervals:
        return [(np.ones(()), float(sigma.mean()))]
    peaks = np.linspace(heights.min(), heights.max(), intervals + 1)
    hats = ((1 - abs(heights - peak) * intervals / span).clip(0) for peak in peaks)
    levels = (np.exp(peaks) - lowest).clip(0).tolist()
    return [(hat, level) for hat, level in zip(hats, levels, strict=True) if hat.any()]
