"""Point sources, layered media and releases on (-1, 1), with no advection.

Write the operator without its diffusivity as g′, so that -d g is the diffusive flux.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import betainc, eval_jacobi, expit, gamma, gammaln, hyp2f1, roots_jacobi

from fracbc import Ends, Pulse
from random_problems.manufactured import draw_amplitude
from random_problems.profiles import exponents, g_of_rising, jacobi_eigenvalue, rising
from random_problems.statement import (
    LOWEST_WITH_CUSP,
    Layers,
    RandomProblem,
    choose,
    draw_medium,
    draw_position,
    label,
)
from random_problems.transforms import laplace_contour

DOMAIN = (-1.0, 1.0)
#: The step of the tanh-sinh rule, and the number of Jacobi polynomials for a release.
STEP, MODES = 0.05, 320


def green(medium, x, gap):
    """Return the Green's function of -g′ between absorbing ends (Profeta and Simon, 2016).

    The source is at x + gap. Its position alone could not tell how close to x it is.
    """
    a, b = exponents(medium)
    p, q = np.where(gap > 0, b, a), np.where(gap > 0, a, b)
    ends = np.where(gap > 0, (1 + x) * (1 - x - gap), (1 - x) * (1 + x + gap)).clip(0)
    # At the source itself, this distance gives the limit to rounding.
    distance = np.maximum(abs(gap), 1e-100)
    w = ends / (2 * distance)
    integral = w**p / p * hyp2f1(1 - q, p, p + 1, -w)
    return distance ** (medium.alpha - 1) * integral / (gamma(a) * gamma(b) * abs(medium.phase()))


def potential(medium, x, first, last):
    """Return the integral of `green` over a layer, by the tanh-sinh rule on each side."""
    s = np.arange(-4.4, 4.4, STEP)
    fraction = expit(np.pi * np.sinh(s))
    weights = STEP * np.pi * np.cosh(s) * fraction * expit(-np.pi * np.sinh(s))
    x = np.asarray(x)[..., None]
    nearest, total = np.clip(x, first, last), 0.0
    for end in (first, last):
        gap = nearest - x + (end - nearest) * fraction
        total = total + (abs(end - nearest) * green(medium, x, gap)) @ weights
    return total


def point_source(rng):
    """Draw the steady state of a point source, which may lie close to an end."""
    medium = draw_medium(rng, laplacian=0.4, lowest=LOWEST_WITH_CUSP)._replace(velocity=0.0)
    return fed(medium, draw_position(rng, -0.95, 0.95))


def fed(medium, at):
    """Return the steady state of a point source between absorbing ends."""
    return RandomProblem(
        label(medium.operator, "dirichlet, a point source, steady"),
        medium.problem(DOMAIN, source=Pulse(at, 2.0)),
        None,
        "dirichlet",
        lambda x, t: 2 * green(medium, x, at - x) / medium.diffusivity,
        ([at],),
    )


def layers(rng):
    """Draw two to four layers whose diffusivities differ by factors of up to 30."""
    medium = draw_medium(rng, laplacian=0, lowest=LOWEST_WITH_CUSP)._replace(velocity=0.0)
    edges = np.linspace(-0.9, 0.9, rng.integers(2, 5))
    interfaces = np.array([draw_position(rng, a + 0.05, b - 0.05) for a, b in pairwise(edges)])
    strata = Layers(interfaces, 10 ** rng.uniform(-1.5, 0, len(edges)))
    family = choose(rng, heated_layers, through_flow, layers_at_a_wall, layers_outside_the_flux)
    return family(rng, medium, strata)


def layered(kind, medium, strata, exact, times=None, bc="dirichlet", **fields):
    """Return the random problem of a layered medium, by default in the conservative form."""
    fields = {"diffusivity": strata.function(), "conservative": True} | fields
    problem, kind = medium.problem(DOMAIN, **fields), label(medium.operator, kind)
    return RandomProblem(kind, problem, times, bc, exact, (strata.interfaces,))


def layer_means(medium, strata):
    """Return ∫ ω / d and ∫ x ω / d, for the density ω ∝ (1-x)^(b-1) (1+x)^(a-1).

    The adjoint of the fractional integral takes ω to a constant. So ∫ g ω = 0 for every u that
    is zero at both ends.
    """
    (a, b), edges = exponents(medium), (1 + np.array([-1, *strata.interfaces, 1])) / 2
    shares = np.diff(betainc(a, b, edges))
    moments = 2 * a / (a + b) * np.diff(betainc(a + 1, b, edges)) - shares
    return shares @ (1 / strata.values), moments @ (1 / strata.values)


def heated(medium, strata, x):
    """Return the solution of -g′ = 1 / d between absorbing ends."""
    edges = pairwise([-1.0, *strata.interfaces, 1.0])
    return sum(
        potential(medium, x, *ends) / d for ends, d in zip(edges, strata.values, strict=True)
    )


def cusps(medium, strata, x, fluxes):
    """Return the response to the jumps of g, where d g takes the values `fluxes`."""
    x, jumps = np.asarray(x)[..., None], fluxes * np.diff(1 / strata.values)
    return -green(medium, x, strata.interfaces - x) @ jumps


def heated_layers(rng, medium, strata):
    """Return the steady state of the source 1, in which d g = c - x."""
    mean, moment = layer_means(medium, strata)

    def exact(x, t):
        fluxes = moment / mean - strata.interfaces
        return heated(medium, strata, x) + cusps(medium, strata, x, fluxes)

    return layered("dirichlet, layers, steady", medium, strata, exact, source=1.0)


def layers_outside_the_flux(rng, medium, strata):
    """Return the steady state of the source 1, where d multiplies the operator."""
    medium = draw_medium(rng, laplacian=0.7)._replace(velocity=0.0)
    kind, fields = "dirichlet, layers outside the flux", {"source": 1.0, "conservative": False}
    return layered(kind, medium, strata, lambda x, t: heated(medium, strata, x), **fields)


def through_flow(rng, medium, strata):
    """Return a constant flux from the value 1 on the right to 0 on the left, times an amplitude."""
    flux, amplitude = (
        g_of_rising(medium) / layer_means(medium, strata)[0],
        draw_amplitude(rng, True),
    )

    def shape(x):
        return rising(medium, x) + cusps(medium, strata, x, flux)

    fields = {"exterior": lambda x, t: amplitude.value(t) * (x > 0), "time_order": amplitude.order}
    if amplitude.times:
        fields |= {"initial": shape, "source": lambda x, t: amplitude.rate(t) * shape(x)}
    kind = label("dirichlet, layers, exterior data", amplitude.name)
    return layered(
        kind, medium, strata, lambda x, t: amplitude.value(t) * shape(x), amplitude.times, **fields
    )


def layers_at_a_wall(rng, medium, strata):
    """Return the steady state of the source 1 at β = 1, from a wall to an absorbing end.

    Here d g = -(1 + x), and u is a constant plus the left integral of g of order α - 1.
    """
    medium, alpha = medium._replace(beta=1.0), medium.alpha
    starts, jumps = np.append(-1, strata.interfaces), np.diff(1 / strata.values, prepend=0)

    def integral(x):
        z = np.subtract.outer(x, starts).clip(0)
        return (
            z**alpha / gamma(alpha + 1) + (1 + starts) * z ** (alpha - 1) / gamma(alpha)
        ) @ jumps

    kind, bc = "no-flux/dirichlet, layers, steady", Ends("no-flux", "dirichlet")
    return layered(
        kind, medium, strata, lambda x, t: integral(1.0) - integral(x), bc=bc, source=1.0
    )


def release(rng, laplacian=0.3, may_be_source=True):
    """Draw a pulse, or the source 1 from t = 0, between absorbing ends."""
    medium = draw_medium(rng, laplacian, lowest=1.5)._replace(velocity=0.0)
    at, is_pulse = draw_position(rng, -0.6, 0.6), rng.random() < 0.7 or not may_be_source
    return absorbed(medium, at, is_pulse)


def absorbed(medium, at, is_pulse=True):
    """Return the problem of a pulse, or of the source 1 from t = 0, between absorbing ends.

    The solution comes from a Petrov-Galerkin method in weighted Jacobi polynomials, and a Laplace
    transform in time. Its error is like MODES^(-2α - 2 min(a, b)), so α must be at least 1.5.
    """
    (a, b), n, alpha = exponents(medium), np.arange(MODES), medium.alpha

    def trial(x):
        return eval_jacobi(n, a, b, np.asarray(x)[..., None])

    @cache
    def transformed():
        x, weights = roots_jacobi(MODES, alpha, alpha)
        # The test polynomials P_n^(b,a) are the mirror images of the trial ones, as the nodes are.
        values = trial(x)
        mass = (values[::-1].T * weights) @ values * (-1.0) ** n[:, None]
        logs = gammaln(n + a + 1) + gammaln(n + b + 1) - gammaln(n + alpha + 1) - gammaln(n + 1)
        norms = 2 ** (alpha + 1) / (2 * n + alpha + 1) * np.exp(logs)
        stiffness = np.diag(-medium.diffusivity * jacobi_eigenvalue(medium, n) * norms)
        pulse = 2 * (1 - at) ** b * (1 + at) ** a * eval_jacobi(n, b, a, at)
        return [
            np.linalg.solve(s * mass + stiffness, pulse if is_pulse else norms * (n == 0) / s)
            for s in laplace_contour()[0]
        ]

    def exact(x, t):
        s, weights = laplace_contour()
        series = (weights * np.exp(s * t) @ np.array(transformed())).real
        return (1 - x) ** a * (1 + x) ** b * (trial(x) @ series)

    problem = medium.problem(DOMAIN, **{"initial": Pulse(at, 2.0)} if is_pulse else {"source": 1.0})
    kind = label(medium.operator, "dirichlet", "a pulse" if is_pulse else "a source from t = 0")
    return RandomProblem(kind, problem, [0.5, 1.0], "dirichlet", exact, ([at],))
