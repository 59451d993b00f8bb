"""Problems on the whole line, on a ring and between mirrors, solved by the Fourier transform."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracbc import Ends, Pulse
from random_problems.statement import (
    LOWEST_WITH_CUSP,
    Layers,
    RandomProblem,
    choose,
    draw_medium,
    draw_position,
    label,
)
from random_problems.transforms import fourier_integral, fourier_series, relaxation

#: The length of a ring. Mirrors stand half of it apart.
PERIOD = 4.0
#: The sign of the mirror image under each mirroring condition.
MIRRORS = {"reflective": 1, "anti-symmetric": -1, "anti-reflective": -1}
TIMES = [0.5, 1.0]


class Data(NamedTuple):
    """Initial values or a source, as weighted copies of one shape with the given transform."""

    name: str
    field: object
    transform: Callable
    #: The weight of the copy at each position.
    copies: dict
    mass: float
    #: 1 if the shape is even, and -1 if it is odd.
    parity: int = 1


def pulse(at):
    return Data("a pulse", Pulse(at, 2.0), np.ones_like, {at: 2.0}, 2.0)


def gaussian(at, width):
    mass = width * np.pi**0.5
    return Data(
        "a Gaussian",
        lambda x: np.exp(-(((x - at) / width) ** 2)),
        lambda k: np.exp(-((k * width / 2) ** 2)),
        {at: mass},
        mass,
    )


def top_hat(at, width):
    copies = {at - width: 1.0, at + width: -1.0}
    return Data(
        "a top hat", lambda x: abs(x - at) < width, lambda k: 1 / (1j * k), copies, 2 * width, -1
    )


def step(at):
    """Return a step from -1/2 to 1/2, which only the whole line can hold."""
    return Data("a step", lambda x: np.sign(x - at) / 2, lambda k: 1 / (1j * k), {at: 1.0}, 0, -1)


def draw_data(rng, bc):
    """Draw a shape. In a closed domain, a Gaussian is below 1e-12 at the ends."""
    at, width = draw_position(rng, 0.8, 1.2), draw_position(rng, 0.1, 0.6)
    shapes = [pulse(at), gaussian(at, width if bc == "open" else width / 4), top_hat(at, width)]
    return choose(rng, *shapes, *[step(at)] * (bc == "open"))


def draw_setting(rng, mirrors=True, **options):
    """Draw a condition and a medium. Mirror images solve the equation only if it is symmetric."""
    bc = choose(rng, "open", "open", "periodic", choose(rng, *MIRRORS) if mirrors else "open")
    medium = draw_medium(rng, **options)
    return bc, medium._replace(beta=0.0, velocity=0.0) if bc in MIRRORS else medium


def superposition(data, bc, response, x):
    """Return the solution at x, if the equation multiplies the mode k by `response(k)`."""
    copies, mass = dict(data.copies), data.mass
    if bc in MIRRORS:
        copies |= {-at: MIRRORS[bc] * data.parity * weight for at, weight in copies.items()}
        mass *= 1 + MIRRORS[bc]
    offsets, weights = np.subtract.outer(x, list(copies)), list(copies.values())

    def spectrum(k):
        return data.transform(k) * response(k)

    if bc == "open":
        return fourier_integral(spectrum, offsets) @ weights
    mean = mass / PERIOD * response(np.zeros(1))[0].real if mass else 0.0
    return mean + fourier_series(spectrum, offsets, PERIOD) @ weights


def stated(kind, medium, bc, exact, landmarks, times=TIMES, **fields):
    """Return the random problem on the domain that goes with `bc`."""
    domain = {"open": (-1.0, 4.0), "periodic": (0.0, PERIOD)}.get(bc, (0.0, PERIOD / 2))
    if bc == "reflective":
        fields["boundary"] = None
    if bc == "periodic":
        landmarks = np.mod(landmarks, PERIOD)
    problem = medium.problem(domain, **fields)
    return RandomProblem(label(medium.operator, bc, kind), problem, times, bc, exact, (landmarks,))


def carried(kind, medium, bc, data, travel=None, **fields):
    """Return the problem of a release that the flow carries the distance `travel(t)`."""
    travel = travel or (lambda t: medium.velocity * t)
    at_rest = medium._replace(velocity=0.0)

    def exact(x, t):
        return superposition(data, bc, lambda k: np.exp(at_rest.symbol(k) * t), x - travel(t))

    landmarks = [at + travel(t) for at in data.copies for t in TIMES]
    return stated(
        label(data.name, kind), medium, bc, exact, landmarks, initial=data.field, **fields
    )


def release(rng):
    """Draw a release. Between anti-reflective ends it lies on a ramp, which is at rest."""
    bc, medium = draw_setting(rng)
    data = draw_data(rng, bc)
    drawn = carried("", medium, bc, data)
    if bc != "anti-reflective" or isinstance(data.field, Pulse):
        return drawn
    return stated(
        label(data.name, "on a ramp"),
        medium,
        bc,
        lambda x, t: drawn.exact(x, t) + 0.5 - x / 2,
        drawn.landmarks[0],
        initial=lambda x: data.field(x) + 0.5 - x / 2,
        boundary=Ends(0.5, -0.5),
    )


def advected_release(rng):
    """Draw a Gaussian or a pulse at a Péclet number v / d from 100 to 1e4."""
    bc, medium = draw_setting(rng, mirrors=False, laplacian=0.15, lowest=1.1)
    medium = medium._replace(velocity=2.0, diffusivity=2 * 10 ** -rng.uniform(2, 4))
    at = draw_position(rng, 0.8, 1.2)
    data = gaussian(at, 10 ** rng.uniform(-1.7, -0.85)) if rng.random() < 0.7 else pulse(at)
    return carried("high Péclet", medium, bc, data)


def tidal_release(rng):
    """Draw a release in a flow whose velocity oscillates in time."""
    bc, medium = draw_setting(rng, mirrors=False)
    mean, tide, frequency = medium.velocity / 2, rng.uniform(0.5, 3), rng.uniform(3, 20)
    return carried(
        "tidal",
        medium._replace(diffusivity=medium.diffusivity / 3),
        bc,
        draw_data(rng, bc),
        lambda t: mean * t + tide / frequency * np.sin(frequency * t),
        velocity=lambda x, t: mean + tide * np.cos(frequency * t),
    )


def release_with_memory(rng):
    """Draw a release under a Caputo derivative in time. A pulse then keeps a cusp."""
    bc, medium = draw_setting(rng, lowest=LOWEST_WITH_CUSP)
    data, order = pulse(draw_position(rng, 0.5, 1.5)), rng.uniform(0.3, 0.95)
    if rng.random() < 0.35:
        data = gaussian(draw_position(rng, 0.8, 1.2), rng.uniform(0.05, 0.15))
    return trapped(medium, bc, data, order)


def trapped(medium, bc, data, order):
    """Return the problem of a release under the Caputo derivative of the given order."""

    def exact(x, t):
        return superposition(data, bc, lambda k: relaxation(medium.symbol(k) * t**order, order), x)

    fields = {"initial": data.field, "time_order": order}
    return stated(label(data.name, "memory"), medium, bc, exact, list(data.copies), **fields)


def accumulated(rate, t):
    """Return ∫₀ᵗ exp(rate · s) ds."""
    return np.where(rate == 0, t, np.expm1(rate * t) / np.where(rate == 0, 1, rate))


def decay_term(decay):
    return (lambda u, x, t: -decay * u) if decay else None


def point_source(rng):
    """Draw a point source: steady with decay, or from t = 0 with or without decay."""
    bc, medium = draw_setting(rng, lowest=LOWEST_WITH_CUSP)
    data, steady = pulse(draw_position(rng, 0.3, 1.7)), rng.random() < 0.5
    decay = rng.uniform(0.3, 3) * (steady or rng.random() < 0.5)
    return fed(medium, bc, data, decay, steady)


def fed(medium, bc, data, decay, steady):
    """Return the problem of a constant point source."""

    def exact(x, t):
        def response(k):
            rate = medium.symbol(k) - decay
            return -1 / rate if steady else accumulated(rate, t)

        return superposition(data, bc, response, x)

    kind = label("a point source", "steady" if steady else "in time", decay and "decay")
    fields = {"source": data.field, "reaction": decay_term(decay)}
    return stated(kind, medium, bc, exact, list(data.copies), None if steady else TIMES, **fields)


def switched_source(rng):
    """Draw a Gaussian source that is switched off, with or without decay."""
    bc, medium = draw_setting(rng)
    data = gaussian(1.0, 0.25 if bc == "open" else 0.15)
    stop, decay = rng.uniform(0.2, 0.8), rng.uniform(0, 2) * (rng.random() < 0.5)

    def exact(x, t):
        def response(k):
            rate, on = medium.symbol(k) - decay, min(t, stop)
            return np.exp(rate * (t - on)) * accumulated(rate, on)

        return superposition(data, bc, response, x)

    fields = {"source": lambda x, t: data.field(x) * (t < stop), "reaction": decay_term(decay)}
    return stated("a source that stops", medium, bc, exact, [1.0], **fields)


def layered_ring(rng):
    """Draw two layers on a ring, whose diffusivities differ by a factor of up to 10."""
    medium = draw_medium(rng, laplacian=0, lowest=LOWEST_WITH_CUSP)._replace(velocity=0.0)
    ends = np.array([draw_position(rng, 0.4, 1.6), draw_position(rng, 2.4, 3.6)])
    return two_layers(medium, ends, medium.diffusivity * 10 ** rng.uniform(-1, 1))


def two_layers(medium, ends, inner):
    """Return a steady state on a ring, with a source between `ends` and a sink in the other layer.

    Write the operator without d as g′. In each layer g is odd about the middle, so its mean is 0
    and the flux -d g is continuous. The jumps of g act as point sources.
    """
    outer = medium.diffusivity
    widths = np.array([ends[1] - ends[0], PERIOD - ends[1] + ends[0]])
    rates = np.array([1, -1]) / widths
    slopes = -rates / [inner, outer]
    jump, symbol = -(slopes @ widths) / 2, medium._replace(diffusivity=1.0).symbol

    def exact(x, t):
        offsets = np.subtract.outer(x, ends)
        cusps = fourier_series(lambda k: 1 / symbol(k), offsets, PERIOD) @ [jump, jump]
        steps = fourier_series(lambda k: -1j / k / symbol(k), offsets, PERIOD) @ [1, -1]
        return 1 + cusps + (slopes[0] - slopes[1]) * steps

    fields = {
        "initial": 1.0,
        "diffusivity": Layers(ends, np.array([outer, inner, outer])).function(),
        "source": lambda x, t: np.where((ends[0] <= x) & (x < ends[1]), *rates),
        "conservative": True,
    }
    return stated("layers, steady", medium, "periodic", exact, ends, None, **fields)
