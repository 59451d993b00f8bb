"""Answers for the Laplacian on (-1, 1)² and (-1, 1)³ with absorbing edges, by Galerkin's method.

The basis is the tensor product of the functions (1 - x²)^(ν - 1/2) C_n^ν(x), with ν = (α + 1) / 2.
Their Fourier transforms are (-i)ⁿ J_(n+ν)(k) / k^ν, so on a line the matrix of any power of k² is
a Weber-Schafheitlin integral. The Mellin-Barnes formula joins the axes: for 0 < Re z < Re σ < 1,

    (a + b)^σ = a^σ + b^σ + 1 / (2πi Γ(-σ)) ∫ Γ(-z) Γ(z - σ) a^z b^(σ-z) dz.

The basis lacks the singularity of a corner, so it converges slowly where u is not small near one.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy.linalg import eigh
from scipy.special import eval_gegenbauer, gamma, poch, rgamma, roots_gegenbauer


class GalerkinBox:
    """The mass and stiffness matrices of the polynomials of the given degrees along each axis."""

    def __init__(self, alpha: float, axes: int, degrees: range):
        self.nu, self.n, self.axes = (alpha + 1) / 2, np.array(degrees), axes
        self.mass = reduce(np.kron, [self.line(0.0)] * axes)
        self.stiffness = self.power(alpha / 2, axes).real

    def line(self, z) -> np.ndarray:
        """Return the matrix of (k²)^z on a line, for each z."""
        s, j = self.nu - np.asarray(z)[..., None], np.arange(self.n[-1] + 1)
        # Where m + n is even, the entry is a function of (m + n) / 2 times one of |m - n| / 2.
        of_mean = gamma(2 * s) / 4**s * gamma(j + 0.5 + self.nu - s) * rgamma(j + 0.5 + self.nu + s)
        of_half = (-1) ** j / np.pi * rgamma(s + 0.5 + j) * rgamma(s + 0.5 - j)
        m, n = self.n[:, None], self.n
        return ((m + n) % 2 == 0) * of_mean[..., (m + n) // 2] * of_half[..., abs(m - n) // 2]

    def power(self, sigma: complex, axes: int) -> np.ndarray:
        """Return the matrix of |k|^(2σ) on several axes."""
        if axes == 1:
            return self.line(sigma)
        # The trapezoidal rule's error is exp(-2π gap / step), where gap is the distance to a pole.
        gap = sigma.real / axes
        step = gap / 3.5
        z = gap + 1j * np.arange(min(0, sigma.imag) - 7, max(0, sigma.imag) + 7, step)
        weights = step / (2 * np.pi) * gamma(-z) * gamma(z - sigma) * rgamma(-sigma)
        z, weights = np.append(z, [0, sigma]), np.append(weights, [1, 1])
        if axes == 2:
            others = self.line(sigma - z)
        else:
            others = [self.power(rest, 2) for rest in sigma - z[:-1]]
            others.append(np.kron(self.line(0.0), self.line(0.0)))
        total = np.tensordot(weights[:, None, None] * self.line(z), others, (0, 0))
        return total.transpose(0, 2, 1, 3).reshape(len(self.n) ** axes, -1)

    def polynomials(self, x) -> np.ndarray:
        nu, n = self.nu, self.n
        scale = gamma(nu) * 2 ** (nu - 1) / (np.pi * poch(n + 1, 2 * nu - 1))
        return scale * eval_gegenbauer(n, nu, np.asarray(x, dtype=float)[..., None])

    def basis(self, x) -> np.ndarray:
        return (1 - np.square(x)[..., None]) ** (self.nu - 0.5) * self.polynomials(x)

    def load(self, factor: Callable) -> np.ndarray:
        """Return the integrals of the basis against the product of `factor` over the axes."""
        x, weights = roots_gegenbauer(100, self.nu)
        return reduce(np.kron, [weights * factor(x) @ self.polynomials(x)] * self.axes)

    def point_load(self, at: Sequence[float]) -> np.ndarray:
        return reduce(np.kron, map(self.basis, at))

    def steady(self, load: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.stiffness, load)

    def evolved(self, load: np.ndarray, t: float) -> np.ndarray:
        # The stiffness matrix is the better conditioned of the two, so it is the one factorised.
        inverses, vectors = eigh(self.mass, self.stiffness)
        return vectors @ (np.exp(-t / inverses) / inverses * (load @ vectors))

    def at(self, coefficients: np.ndarray, *point) -> np.ndarray:
        """Return the values of a series at the points with the given coordinates."""
        point = np.broadcast_arrays(*point)
        values = self.basis(point[0].ravel()) @ coefficients.reshape(len(self.n), -1)
        for x in point[1:]:
            values = values.reshape(x.size, len(self.n), -1)
            values = np.einsum("pn,pnr->pr", self.basis(x.ravel()), values)
        return values.reshape(point[0].shape)


def exit_time(alpha: float, *point) -> np.ndarray:
    """Return the mean exit time. On an axis it is good to 1e-5 in a square, and 1e-4 in a cube."""
    box = GalerkinBox(alpha, len(point), range(0, 100 if len(point) == 2 else 24, 2))
    return box.at(box.steady(box.load(np.ones_like)), *point)


def pulse_in_square(alpha: float, at: Sequence[float], t: float, *point) -> np.ndarray:
    """Return the solution from a unit pulse. At α = 1.5 and t = 0.1 it is good to 1e-6."""
    box = GalerkinBox(alpha, 2, range(40))
    return box.at(box.evolved(box.point_load(at), t), *point)


def release_in_cube(alpha: float, factor: Callable, t: float, *point) -> np.ndarray:
    """Return the solution from the product over the axes of a smooth, even `factor`."""
    box = GalerkinBox(alpha, 3, range(0, 20, 2))
    return box.at(box.evolved(box.load(factor), t), *point)
