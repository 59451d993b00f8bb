"""Functions of one variable whose fractional derivatives are known, each with its condition.

Write the operator without its diffusivity as g′, so that -d g is the diffusive flux.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import beta as beta_function
from scipy.special import betainc, eval_jacobi, gamma, gammaln

from fracbc import Ends
from random_problems.fourier import MIRRORS
from random_problems.statement import Medium, choose


class Profile(NamedTuple):
    """A function u, with g(x, β) and its derivative in x."""

    name: str
    medium: Medium
    domain: tuple
    bc: object
    u: Callable
    g: Callable
    image: Callable
    #: u′, if it is bounded. Only then may there be a velocity, or a β that varies.
    slope: Callable | None = None
    has_exterior: bool = False


def exponents(medium):
    """Return a and b, where u is like (1-x)^a and (1+x)^b at the absorbing ends of (-1, 1)."""
    alpha = medium.alpha
    b = alpha / 2 + np.arctan(medium.beta * np.tan(np.pi * alpha / 2)) / np.pi
    return alpha - b, b


def jacobi_eigenvalue(medium, n):
    """Return λ: the operator maps (1-x)^a (1+x)^b P_n^(a,b) to λ P_n^(b,a) (Ervin et al., 2018)."""
    return -abs(medium.phase()) * np.exp(gammaln(n + 1 + medium.alpha) - gammaln(n + 1))


def weighted_jacobi(name, medium, bc, weights, ramp=0.0):
    """Return the profile Σ weights[n] (1-x)^a (1+x)^b P_n^(a,b), plus `ramp` times `rising`."""
    (a, b), alpha = exponents(medium), medium.alpha
    terms = [(n, c, c * jacobi_eigenvalue(medium, n)) for n, c in enumerate(weights) if c]

    def u(x):
        x = np.clip(x, -1, 1)
        modes = sum(c * eval_jacobi(n, a, b, x) for n, c, _ in terms)
        return (1 - x) ** a * (1 + x) ** b * modes + (ramp * rising(medium, x) if ramp else 0)

    def g(x, beta):
        modes = sum(2 * c / (n + alpha) * eval_jacobi(n + 1, b - 1, a - 1, x) for n, _, c in terms)
        return modes + np.full(np.shape(x), ramp and ramp * g_of_rising(medium))

    def image(x, beta):
        return sum(c * eval_jacobi(n, b, a, x) for n, _, c in terms)

    return Profile(name, medium._replace(velocity=0.0), (-1.0, 1.0), bc, u, g, image)


def rising(medium, x):
    """Return the function that rises from 0 to 1 across (-1, 1) with a constant g."""
    (a, b), x = exponents(medium), np.clip(x, -1, 1)
    return betainc(b, a, (1 + x) / 2)


def g_of_rising(medium):
    alpha = medium.alpha
    mass = 2 ** (alpha - 1) * beta_function(*exponents(medium))
    return abs(medium.phase()) * gamma(alpha - 1) / mass


def absorbing(rng, medium):
    """Draw a profile that is singular at two absorbing ends."""
    return weighted_jacobi("singular", medium, "dirichlet", np.eye(3)[rng.integers(3)])


def walled(rng, medium):
    """Draw a profile whose g vanishes at one end or both.

    The Riemann-Liouville flux equals the Caputo flux where u is zero at the ends.
    """
    bc = choose(rng, "no-flux", "no-flux", Ends("dirichlet", "no-flux"), "no-flux-rl")
    walls = np.array([1.0] if isinstance(bc, Ends) else [-1.0, 1.0])
    # The last entry is the ramp. The first free entries are set to make g vanish at the walls.
    entries = rng.uniform(0.3, 1, 4) * [1, 1, 1, bc != "no-flux-rl"]
    fluxes = np.array([weighted_jacobi("", medium, bc, e[:3], e[3]).g(walls, 0) for e in np.eye(4)])
    free = len(walls)
    entries[:free] = np.linalg.solve(fluxes[:free].T, -entries[free:] @ fluxes[free:])
    profile = weighted_jacobi("", medium, bc, entries[:3], entries[3])
    entries /= abs(profile.u(np.linspace(-1, 1, 41))).max()
    return weighted_jacobi("singular", medium, bc, entries[:3], entries[3])


def analytic(name, medium, domain, bc, power, has_exterior=False):
    """Return the real part of a function with positive wavenumbers k only.

    `power(x, p)` is that function with each of its modes multiplied by k^p.
    """
    alpha = medium.alpha
    return Profile(
        name,
        medium,
        domain,
        bc,
        lambda x: power(x, 0).real,
        lambda x, beta: (-1j * medium.phase(beta) * power(x, alpha - 1)).real,
        lambda x, beta: (medium.phase(beta) * power(x, alpha)).real,
        lambda x: (1j * power(x, 1)).real,
        has_exterior,
    )


def lorentzian(rng, medium):
    """Draw 1 / (1 + ((x - c) / w)²), with open ends or with its own values as exterior data."""
    centre, width = rng.uniform(-0.5, 1), 10 ** rng.uniform(-1, 0)
    bc = choose(rng, "dirichlet", "open", Ends("dirichlet", "open"), Ends("open", "dirichlet"))
    if medium.operator == "laplacian" and isinstance(bc, Ends):
        bc = "dirichlet"

    def power(x, p):
        return gamma(1 + p) * width**-p * (1 - 1j * (x - centre) / width) ** (-1 - p)

    name = "a Lorentzian" if bc == "open" else "exterior data"
    return analytic(name, medium, (-1.0, 2.0), bc, power, bc != "open")


def waves(rng, medium):
    """Draw a few waves on a ring, or cosines or sines between mirrors."""
    bc = choose(rng, "periodic", "periodic", "reflective", "anti-symmetric")
    k = np.pi * np.array([1, rng.integers(2, 4), rng.integers(4, 9)])
    amplitudes = rng.uniform(0.3, 1, 3) * [1, 0.5, 0.2]
    if bc in MIRRORS:
        medium = medium._replace(beta=0.0, velocity=0.0)
        amplitudes = amplitudes * (1 if bc == "reflective" else 1j)
    else:
        amplitudes = amplitudes * np.exp(2j * np.pi * rng.random(3))

    def power(x, p):
        return np.exp(1j * np.multiply.outer(x, k)) @ (amplitudes * k**p)

    return analytic("waves", medium, (0.0, 1.0 if bc in MIRRORS else 2.0), bc, power)


def draw_profile(rng, medium):
    families = [absorbing, lorentzian, waves] + [walled] * (medium.operator == "directional")
    return choose(rng, *families)(rng, medium)
