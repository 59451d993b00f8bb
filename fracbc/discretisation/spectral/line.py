"""Fractional diffusion along one axis, in a nodal basis of high order.

The two-sided derivative of order 1 < α ≤ 2 and skewness β is written as a divergence,

    ((1+β)/2 D_left + (1-β)/2 D_right) u = ∂q/∂x,    q = ((1+β)/2 I_left + (1-β)/2 I_right) u′,

where I_left and I_right are the fractional integrals of order 2 - α. The flux q is computed at the
faces, and its weak derivative at the nodes. This is the Galerkin method of Ervin and Roop (Numer.
Methods Partial Differential Equations 22, 2006) with a lumped mass matrix. The finite elements of
`discretisation/flux/` are its case of degree 1.

The integrals run over the whole line. Beyond a periodic or a mirrored end they meet the images of
u. Beyond any other end, u′ counts as 0; but at a "dirichlet" and at a "no-flux-rl" end, u first
jumps to zero.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fracbc.checks import Array, Coefficient
from fracbc.discretisation.conditions import CONDITIONS
from fracbc.discretisation.spectral.advection import SpectralAdvection, stabilisation
from fracbc.discretisation.spectral.basis import AxisBasis, Matrix, along, differences, scaled_rows
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.integral import ElementIntegral
from fracbc.discretisation.spectral.kernel import power_law_kernel
from fracbc.discretisation.spectral.riemann_liouville import flux_correction
from fracbc.discretisation.spectral.trigonometric import TrigonometricBasis

#: The two sides: 1 for the left derivative, and -1 for the right one. Each has the weight
#: (1 + side · β) / 2, and looks across the end with this index.
END_OF_SIDE = {1: 0, -1: -1}
#: A wave needs no stabilising if it turns by less than this many radians while it decays by 1/e.
_NATURAL_DAMPING = 2.0
_ENDS_WITH_A_JUMP = ("dirichlet", "no-flux-rl", "anti-symmetric")


class SpectralMedium(NamedTuple):
    """The coefficients along one axis, each a number or an array over the whole tensor grid.

    Along that axis, the velocity is given at the faces. So are the diffusivity and β if they stand
    inside the flux (`conservative`), and otherwise at the nodes.
    """

    diffusivity: Coefficient
    beta: Coefficient
    velocity: Coefficient
    conservative: bool

    @property
    def terms(self) -> list[tuple[Coefficient, float]]:
        """The diffusion term as a sum of derivatives: the factor and the constant β of each."""
        if isinstance(self.beta, np.ndarray):
            return [(self.diffusivity * (1 + side * self.beta) / 2, side) for side in END_OF_SIDE]
        return [(self.diffusivity, self.beta)]


class _Flux(NamedTuple):
    """The flux at the faces, as `of_differences` @ (the differences of u) + `of_ends` @ u[ends]."""

    of_differences: Matrix
    of_ends: Array | None


class SpectralLine:
    """The directional operator of order `alpha` on `basis`, with the conditions named by `ends`.

    `end_betas` are the values of β at the two ends. `reach` is the distance beyond the ends up to
    which the kernel must be accurate, for data that lies there.
    """

    def __init__(
        self,
        basis: AxisBasis,
        alpha: float,
        ends: tuple[str, str],
        end_betas: tuple[float, float],
        reach: float = 0.0,
    ) -> None:
        self.basis, self.alpha, self.ends = basis, alpha, ends
        self._end_betas, self._reach = end_betas, reach
        self.advection = SpectralAdvection(basis, passes_ends="reflective" in ends)
        self._fluxes: dict[float, _Flux] = {}

    def apply(self, u: Array, axis: int, medium: SpectralMedium) -> Array:
        """Diffusion and advection along `axis` of u, at all nodes."""
        across_faces, fluxes = differences(self.basis, u, axis), []
        for _, beta in medium.terms:
            flux = self._flux(beta)
            fluxes.append(along(flux.of_differences, across_faces, axis))
            if flux.of_ends is not None:
                fluxes[-1] += along(flux.of_ends, u.take([0, -1], axis), axis)
        result = self.diffusion(fluxes, axis, medium)
        if np.any(medium.velocity):
            result += self.advection.apply(u, axis, medium.velocity)
        return result

    def diffusion(self, fluxes: list[Array], axis: int, medium: SpectralMedium) -> Array:
        """The diffusion term at the nodes, from the flux of each of the `medium.terms`."""
        pairs = [(factor, flux) for (factor, _), flux in zip(medium.terms, fluxes, strict=True)]
        divergence = self.advection.divergence
        if medium.conservative:
            return along(divergence, np.asarray(sum(factor * q for factor, q in pairs)), axis)
        return np.asarray(sum(factor * along(divergence, q, axis) for factor, q in pairs))

    def matrix(self, medium: SpectralMedium) -> Matrix:
        """The matrix of `apply` on a line. It is sparse for elements at α = 2."""
        divergence, parts = self.advection.divergence, []
        for factor, beta in medium.terms:
            flux = self._flux(beta)
            of_nodes = flux.of_differences @ self.advection.differences
            if flux.of_ends is not None:
                of_nodes[:, [0, -1]] += flux.of_ends
            if medium.conservative:
                parts.append(divergence @ scaled_rows(factor, of_nodes))
            else:
                parts.append(scaled_rows(factor, divergence) @ of_nodes)
        if np.any(medium.velocity):
            parts.append(self.advection.matrix(medium.velocity))
        return sum(parts[1:], parts[0])

    @cached_property
    def integral(self) -> ElementIntegral:
        """The fractional integrals, if the basis is one of elements and α < 2."""
        mesh = self.basis
        assert isinstance(mesh, ElementMesh)
        kernel = power_law_kernel(self.alpha, mesh.widths.min(), mesh.widths.sum() + self._reach)
        return ElementIntegral(mesh, kernel, CONDITIONS.get(self.ends[0], CONDITIONS["dirichlet"]))

    def _flux(self, beta: float) -> _Flux:
        """The flux for a constant skewness."""
        if beta not in self._fluxes:
            of_ends = self._of_ends(beta)
            if of_ends is not None:
                of_ends += self._riemann_liouville_corrections
            self._fluxes[beta] = _Flux(self._of_differences(beta), of_ends)
        return self._fluxes[beta]

    def _of_differences(self, beta: float) -> Matrix:
        basis, weights = self.basis, _side_weights(beta).items()
        if self.alpha == 2:
            return basis.slopes
        if isinstance(basis, TrigonometricBasis):
            return sum(w * basis.integral_of_slopes(2 - self.alpha, side) for side, w in weights)
        assert isinstance(basis, ElementMesh)
        flux = sum(w * self.integral.matrix(side) for side, w in weights) @ basis.slopes
        # As α → 1, a skewed derivative turns into advection. A wave with the wavenumber k moves at
        # the speed β sin(πα/2) k^(α-1), and needs stabilising if it is too weakly damped.
        angle = math.pi * self.alpha / 2
        excess = abs(beta) * math.sin(angle) + _NATURAL_DAMPING * math.cos(angle)
        if excess > 0 and "no-flux-rl" not in self.ends:
            wavenumbers = (2 * basis.degrees / basis.widths).repeat(basis.degrees)
            flux += scaled_rows(excess * wavenumbers ** (self.alpha - 1), stabilisation(basis))
        return flux

    def _of_ends(self, beta: float) -> Array | None:
        has_jump = {side: self.ends[end] in _ENDS_WITH_A_JUMP for side, end in END_OF_SIDE.items()}
        if self.alpha == 2 or isinstance(self.basis, TrigonometricBasis):
            return None
        of_ends = np.zeros((len(self.basis.faces), 2))
        for side, weight in _side_weights(beta).items():
            if has_jump[side]:
                of_ends += weight * self.integral.of_end_values(side)
        return of_ends if any(has_jump.values()) else None

    @cached_property
    def _riemann_liouville_corrections(self) -> Array:
        corrections = np.zeros((len(self.basis.faces), 2))
        for side, end in END_OF_SIDE.items():
            if self.ends[end] == "no-flux-rl":
                beta, mesh = self._end_betas[end], self.basis
                of_differences, of_ends = self._of_differences(beta), self._of_ends(beta)
                assert isinstance(mesh, ElementMesh) and of_ends is not None
                assert not isinstance(of_differences, sparse.csr_array)
                corrections[:, end] = flux_correction(
                    mesh, self.alpha, beta, side, of_differences, of_ends[:, end]
                )
        return corrections


def _side_weights(beta: float) -> dict[int, float]:
    """The weight of each side whose derivative takes part at the skewness `beta`."""
    return {side: (1 + side * beta) / 2 for side in END_OF_SIDE if side * beta > -1}
