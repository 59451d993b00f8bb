"""What all families of random problems share: their record, and the draws of their coefficients."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracbc import Problem

#: Cusps and the points that are compared are multiples of this. Their distances are then exact, as
#: they must be: at α = 1.2, a cusp changes u by a thousandth within one rounding error of x.
LATTICE = 2.0**-40
#: The lowest order of a problem with a cusp |x|^(α-1) inside its domain.
LOWEST_WITH_CUSP = 1.2


class RandomProblem(NamedTuple):
    """A random problem, the arguments for `solve`, and the solution u(x, t) or u(x, y, t)."""

    kind: str
    problem: Problem
    times: list[float] | None
    bc: object
    exact: Callable
    #: For each axis, the positions of cusps, peaks and fronts, near which u is compared closely.
    landmarks: tuple = ((), ())
    tol: float = 0.0
    #: The unit of length. The points that are compared are multiples of it times `LATTICE`.
    length: float = 1.0


class Medium(NamedTuple):
    """The constant coefficients along an axis, under the names that `Problem` gives them."""

    alpha: float
    beta: float
    diffusivity: float
    velocity: float
    operator: str = "directional"

    def phase(self, beta=None):
        """Return the symbol of the fractional derivative at the wavenumber 1."""
        if self.operator == "laplacian":
            return -1.0 + 0j
        beta, angle = self.beta if beta is None else beta, math.pi * self.alpha / 2
        return math.cos(angle) + 1j * beta * math.sin(angle)

    def symbol(self, k):
        """Return the Fourier symbol of advection and diffusion, for wavenumbers k ≥ 0."""
        return self.diffusivity * self.phase() * k**self.alpha - 1j * self.velocity * k

    def problem(self, domain, **fields):
        return Problem(domain=domain, **self._asdict() | fields)


class Layers(NamedTuple):
    """A function of x that is constant between its interfaces."""

    interfaces: np.ndarray
    values: np.ndarray

    def function(self):
        def layered(x):
            result = self.values[-1]
            for c, below in zip(self.interfaces[::-1], self.values[-2::-1], strict=True):
                result = np.where(x < c, below, result)
            return result

        # A change of units must move the interfaces exactly, so it needs to know them.
        layered.layers = self
        return layered


def draw_medium(rng, laplacian=0.3, lowest=None):
    """Draw the coefficients, with the Laplacian at the probability `laplacian`.

    The limiting cases α = 2, β = ±1 and v = 0 occur too.
    """
    isotropic = rng.random() < laplacian
    alpha = min(rng.uniform(lowest or (0.3 if isotropic else 1.1), 2.05), 2.0)
    beta = 0.0 if isotropic else float(np.clip(rng.uniform(-1.15, 1.15), -1, 1))
    velocity = rng.uniform(-2, 2) if rng.random() < 0.7 else 0.0
    operator = "laplacian" if isotropic else "directional"
    return Medium(alpha, beta, 10 ** rng.uniform(-1, 0), velocity, operator)


def choose(rng, *options):
    return options[rng.integers(len(options))]


def on_lattice(x):
    return np.round(np.divide(x, LATTICE)) * LATTICE


def draw_position(rng, low, high):
    return float(on_lattice(rng.uniform(low, high)))


def label(*parts):
    """Join the parts of a problem's kind, leaving out those that are false."""
    return ", ".join(part for part in parts if part)
