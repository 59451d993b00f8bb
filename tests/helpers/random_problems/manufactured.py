"""Manufactured solutions: an amplitude in time times a profile along each axis.

The source is whatever makes that product a solution. So the coefficients may vary, in either form,
and there may be memory and a nonlinear reaction.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from fracbc import Ends, Problem
from random_problems.fourier import MIRRORS
from random_problems.profiles import draw_profile
from random_problems.statement import RandomProblem, choose, draw_medium, label


class Amplitude(NamedTuple):
    """A function of time, and its derivative of the order `order`."""

    name: str
    times: list[float] | None
    value: Callable
    rate: Callable
    order: float = 1.0


def draw_amplitude(rng, may_be_steady):
    frequency, order = rng.uniform(1, 5), rng.uniform(0.3, 0.95)
    periodic = Amplitude(
        "in time",
        [0.4, 1.0],
        lambda t: 1 + np.sin(frequency * t) / 2,
        lambda t: frequency * np.cos(frequency * t) / 2,
    )
    with_memory = Amplitude(
        "memory",
        [0.4, 1.0],
        lambda t: 1 + t**order - t ** (1 + order),
        lambda t: gamma(1 + order) - gamma(2 + order) * t,
        order,
    )
    steady = Amplitude("steady", None, lambda t: 1.0, lambda t: 0.0)
    return choose(rng, periodic, periodic, with_memory, *[steady] * 3 * may_be_steady)


def draw_variation(rng, profile, varies):
    """Draw a smooth function with values in (-1, 1), and its derivative. Or else return zeros."""
    if not varies:
        return (lambda x: 0.0), (lambda x: 0.0)
    size, centre, rate = rng.uniform(0.3, 0.9), rng.uniform(0, 0.7), rng.uniform(1, 6)
    if profile.name == "waves":
        # Mirror images need a coefficient that is even about both ends.
        centre *= profile.bc == "periodic"
        return (
            lambda x: size * np.cos(np.pi * (x - centre)),
            lambda x: -size * np.pi * np.sin(np.pi * (x - centre)),
        )
    return (
        lambda x: size * np.tanh(rate * (x - centre)),
        lambda x: size * rate * (1 - np.tanh(rate * (x - centre)) ** 2),
    )


def draw_transport(rng, profile, varies, conservative):
    """Return an axis's coefficients, and its diffusion and advection terms for its profile."""
    medium = profile.medium
    smooth = profile.slope is not None
    skews = varies and smooth and medium.operator == "directional" and profile.bc not in MIRRORS
    d, d_slope = draw_variation(rng, profile, varies)
    b, b_slope = draw_variation(rng, profile, skews and rng.random() < 0.5)
    v, v_slope = draw_variation(rng, profile, varies and medium.velocity)
    room = 1 - abs(medium.beta)

    def beta(x):
        return medium.beta + room * b(x)

    def diffusion(x):
        term = (1 + d(x)) * profile.image(x, beta(x))
        if conservative:
            skew_part = (profile.g(x, 1) - profile.g(x, 0)) * room * b_slope(x)
            term = term + d_slope(x) * profile.g(x, beta(x)) + (1 + d(x)) * skew_part
        return medium.diffusivity * term

    def advection(x):
        if not medium.velocity:
            return 0.0
        return -medium.velocity * ((1 + v(x)) * profile.slope(x) + v_slope(x) * profile.u(x))

    fields = medium._asdict()
    if varies:
        fields["diffusivity"] = lambda x: medium.diffusivity * (1 + d(x))
        if b(0.123):
            fields["beta"] = beta
        if medium.velocity:
            fields["velocity"] = lambda x: medium.velocity * (1 + v(x))
    return fields, diffusion, advection


def draw_reaction(rng, steady):
    """Draw a nonlinear function of u, or None. A steady state gets one that keeps it unique."""
    rate = rng.uniform(0.5, 3)
    cubic, logistic = (lambda u: -rate * u**3), (lambda u: rate * u * (1 - u) / 3)
    return choose(rng, cubic, cubic if steady else logistic) if rng.random() < 0.3 else None


def condition_name(bc):
    return f"{bc.left}/{bc.right}" if isinstance(bc, Ends) else bc


def absorbs(profile):
    return condition_name(profile.bc) in ("dirichlet", "dirichlet/no-flux", "anti-symmetric")


def may_vary(profile):
    """Whether coefficients may vary: reflective ends would then lose mass, and rightly warn."""
    return profile.bc != "reflective"


def form_name(varies, conservative):
    return varies and ("varying in the flux" if conservative else "varying")


def on_a_line(rng):
    """Draw a manufactured solution on an interval."""
    profile = draw_profile(rng, draw_medium(rng, laplacian=0.25))
    varies = rng.random() < 0.6 and may_vary(profile)
    has_flux = profile.medium.operator == "directional" and profile.bc not in MIRRORS
    conservative = varies and has_flux and rng.random() < 0.6
    fields, diffusion, advection = draw_transport(rng, profile, varies, conservative)
    amplitude = draw_amplitude(rng, absorbs(profile))
    reaction = draw_reaction(rng, amplitude.times is None)

    def exact(x, t):
        return amplitude.value(t) * profile.u(x)

    def source(x, t):
        u = profile.u(x)
        linear = amplitude.rate(t) * u - amplitude.value(t) * (diffusion(x) + advection(x))
        return linear - reaction(amplitude.value(t) * u) if reaction else linear

    if profile.bc == "reflective":
        fields["boundary"] = None
    problem = Problem(
        domain=profile.domain,
        initial=(lambda x: exact(x, 0)) if amplitude.times else 0.0,
        source=source,
        exterior=exact if profile.has_exterior else None,
        reaction=reaction and (lambda u, x, t: reaction(u)),
        conservative=conservative,
        time_order=amplitude.order,
        **fields,
    )
    kind = label(
        problem.operator,
        condition_name(profile.bc),
        "manufactured",
        profile.name,
        form_name(varies, conservative),
        amplitude.name,
        reaction and "nonlinear",
    )
    return RandomProblem(kind, problem, amplitude.times, profile.bc, exact)


def draw_pair(rng):
    """Draw two profiles whose conditions go together: exterior data excludes rings and mirrors."""
    while True:
        pair = [draw_profile(rng, draw_medium(rng, laplacian=0)) for _ in range(2)]
        names = {profile.name for profile in pair}
        if not {"exterior data", "waves"} <= names and all(p.bc != "no-flux-rl" for p in pair):
            return pair


def on_a_rectangle(rng):
    """Draw a manufactured solution of the directional equation on a rectangle.

    If it is not separable, the diffusivity and the velocity along x depend on y too.
    """
    first, second = pair = draw_pair(rng)
    free = all(map(may_vary, pair))
    varies, separable = free and rng.random() < 0.6, not free or rng.random() < 0.3
    conservative = varies and all(p.bc not in MIRRORS for p in pair) and rng.random() < 0.5
    along, diffusion_x, advection_x = draw_transport(rng, first, varies, conservative)
    across, diffusion_y, advection_y = draw_transport(rng, second, varies, conservative)
    shear, _ = draw_variation(rng, second, not separable)
    amplitude = draw_amplitude(rng, any(map(absorbs, pair)) and "open" not in (first.bc, second.bc))
    reaction = draw_reaction(rng, amplitude.times is None)

    def exact(x, y, t):
        return amplitude.value(t) * first.u(x) * second.u(y)

    def source(x, y, t):
        u, w = first.u(x), second.u(y)
        transport = (1 + shear(y)) * (diffusion_x(x) + advection_x(x)) * w
        transport = transport + u * (diffusion_y(y) + advection_y(y))
        linear = amplitude.rate(t) * u * w - amplitude.value(t) * transport
        return linear - reaction(amplitude.value(t) * u * w) if reaction else linear

    def on_both_axes(name):
        one, other = along[name], across[name]
        sheared = not separable and name != "beta" and one

        def along_x(x, y):
            return (one(x) if callable(one) else one) * (1 + shear(y) if sheared else 1)

        return (
            along_x if callable(one) or sheared else one,
            (lambda x, y: other(y)) if callable(other) else other,
        )

    fields = {name: on_both_axes(name) for name in ("diffusivity", "beta", "velocity")}
    if "reflective" in (first.bc, second.bc):
        fields["boundary"] = tuple(None if p.bc == "reflective" else 0.0 for p in pair)
    problem = Problem(
        (first.medium.alpha, second.medium.alpha),
        (first.domain, second.domain),
        (lambda x, y: exact(x, y, 0)) if amplitude.times else 0.0,
        source=source,
        exterior=exact if first.has_exterior or second.has_exterior else None,
        reaction=reaction and (lambda u, x, y, t: reaction(u)),
        conservative=conservative,
        time_order=amplitude.order,
        **fields,
    )
    kind = label(
        "2D directional",
        " × ".join(condition_name(p.bc) for p in pair),
        "manufactured",
        problem.exterior and "exterior data",
        "separable" if separable else "sheared",
        form_name(varies, conservative),
        amplitude.name,
        reaction and "nonlinear",
    )
    return RandomProblem(kind, problem, amplitude.times, (first.bc, second.bc), exact)
