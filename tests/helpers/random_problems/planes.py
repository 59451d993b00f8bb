"""Problems on a rectangle: products of two lines, and the isotropic Laplacian."""

import numpy as np
from scipy.special import gamma, hyp1f1, j0

from fracbc import Problem, Pulse
from random_problems import fourier, intervals
from random_problems.manufactured import draw_amplitude, draw_reaction
from random_problems.statement import RandomProblem, choose, draw_medium, draw_position, label
from random_problems.transforms import relaxation

#: Modes are kept until they have decayed by exp(-DECAY).
DECAY = 32
#: The number of Gauss points on each panel of a Hankel transform.
PANEL_POINTS = 16


def draw_line(rng, is_pulse):
    """Draw a release on a line under the directional operator."""
    if is_pulse and rng.random() < 0.3:
        return intervals.release(rng, laplacian=0, may_be_source=False)
    bc, medium = fourier.draw_setting(rng, laplacian=0)
    data = fourier.pulse(draw_position(rng, 0.8, 1.2))
    while not is_pulse and isinstance(data.field, Pulse):
        data = fourier.draw_data(rng, bc)
    return fourier.carried("", medium, bc, data)


def product_of_lines(rng):
    """Draw a release whose solution is the product of those of its two axes."""
    is_pulse = rng.random() < 0.5
    first, second = lines = [draw_line(rng, is_pulse) for _ in range(2)]
    along, across = first.problem.initial, second.problem.initial
    names = ("alpha", "domain", "diffusivity", "beta", "velocity", "boundary")
    problem = Problem(
        initial=Pulse((along.at, across.at), along.mass * across.mass)
        if is_pulse
        else lambda x, y: 1.0 * along(x) * across(y),
        **{name: tuple(getattr(line.problem, name) for line in lines) for name in names},
    )
    data = "a pulse" if is_pulse else " × ".join(line.kind.split(", ")[-1] for line in lines)
    return RandomProblem(
        label("2D directional", f"{first.bc} × {second.bc}", data, "separable"),
        problem,
        first.times,
        (first.bc, second.bc),
        lambda x, y, t: first.exact(x, t) * second.exact(y, t),
        first.landmarks + second.landmarks,
    )


def laplacian(rng):
    return choose(rng, closed_box, open_plane, exterior_data)(rng)


def draw_release(rng):
    """Draw a medium, and a Gaussian or a pulse, with its spectrum and highest wavenumber.

    A pulse has α ≥ 1 and d ≥ 0.3, which keeps the number of its modes within reach.
    """
    is_pulse = rng.random() < 0.4
    medium = draw_medium(rng, laplacian=1, lowest=1.0 if is_pulse else None)
    at = draw_position(rng, 0.8, 1.2), draw_position(rng, 0.8, 1.2)
    if is_pulse:
        medium = medium._replace(diffusivity=rng.uniform(0.3, 1))
        last = (DECAY / medium.diffusivity / fourier.TIMES[0]) ** (1 / medium.alpha)
        return "a pulse", medium, at, Pulse(at), np.ones_like, last
    width = rng.uniform(0.1, 0.15)

    def initial(x, y):
        return np.exp(-((x - at[0]) ** 2 + (y - at[1]) ** 2) / width**2)

    def transform(k):
        return np.pi * width**2 * np.exp(-((k * width / 2) ** 2))

    return "a Gaussian", medium, at, initial, transform, 2 * DECAY**0.5 / width


def closed_box(rng):
    """Draw a release in a box whose axes are periodic or mirrored. A Gaussian may have memory."""
    name, medium, at, initial, transform, last = draw_release(rng)
    bc = tuple(choose(rng, "periodic", "periodic", "reflective", "anti-symmetric") for _ in at)
    order = rng.uniform(0.3, 0.95) if name != "a pulse" and rng.random() < 0.3 else 1.0
    velocity = tuple(rng.uniform(-1, 1) if c == "periodic" and order == 1 else 0.0 for c in bc)
    # Both kinds of axis have the length 2, so a mirrored one has the period 4.
    periods = [2.0 if c == "periodic" else 4.0 for c in bc]
    k = [2 * np.pi / period * np.arange(last * period / (2 * np.pi) + 1) for period in periods]

    def waves(axis, x, t):
        x = np.ravel(x)[:, None] - velocity[axis] * t
        image = fourier.MIRRORS.get(bc[axis], 0) * np.cos(k[axis] * (x + at[axis]))
        return (np.cos(k[axis] * (x - at[axis])) + image) * np.where(k[axis], 2, 1) / periods[axis]

    def exact(x, y, t):
        radius = np.hypot(*np.ix_(*k))
        decayed = relaxation(-medium.diffusivity * radius**medium.alpha * t**order, order).real
        return waves(0, x, t) @ (transform(radius) * decayed) @ waves(1, y, t).T

    problem = medium.problem(
        ((0.0, 2.0), (0.0, 2.0)),
        initial=initial,
        velocity=velocity,
        boundary=tuple(None if c == "reflective" else 0.0 for c in bc),
        time_order=order,
    )
    kind = label("2D laplacian", " × ".join(bc), name, order < 1 and "memory")
    return RandomProblem(kind, problem, fourier.TIMES, bc, exact, ([at[0]], [at[1]]))


def open_plane(rng):
    """Draw a release on the whole plane. Its solution is a Hankel transform."""
    name, medium, at, initial, transform, last = draw_release(rng)
    velocity = (medium.velocity / 2, medium.velocity * rng.uniform(-0.5, 0.5))

    def exact(x, y, t):
        points, weights = np.polynomial.legendre.leggauss(PANEL_POINTS)
        # The panels shrink towards k = 0, where k^α is not smooth.
        edges = np.append(np.geomspace(1e-6, 1, 11), np.arange(3, last + 3, 3))
        radius = np.hypot(x - at[0] - velocity[0] * t, y - at[1] - velocity[1] * t)
        total = 0.0
        for low, width in zip(edges, np.diff(edges), strict=False):
            k = low + width * (points + 1) / 2
            spectrum = k * transform(k) * np.exp(-medium.diffusivity * k**medium.alpha * t)
            total = total + j0(np.multiply.outer(radius, k)) @ (spectrum * weights * width / 2)
        return total / (2 * np.pi)

    problem = medium.problem(((-1.0, 3.0), (0.0, 2.5)), initial=initial, velocity=velocity)
    landmarks = tuple([c + v * t for t in fourier.TIMES] for c, v in zip(at, velocity, strict=True))
    kind = label("2D laplacian, open", name)
    return RandomProblem(kind, problem, fourier.TIMES, "open", exact, landmarks)


def exterior_data(rng):
    """Draw a Gaussian that reaches out of the box, with a manufactured source."""
    medium, amplitude = draw_medium(rng, laplacian=1), draw_amplitude(rng, may_be_steady=True)
    alpha, width, centre = medium.alpha, rng.uniform(0.4, 1), rng.uniform(-0.7, 0.7, 2)
    reaction = draw_reaction(rng, amplitude.times is None)

    def squared_radius(x, y):
        return ((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / width**2

    def exact(x, y, t):
        return amplitude.value(t) * np.exp(-squared_radius(x, y))

    def source(x, y, t):
        r2 = squared_radius(x, y)
        image = (2 / width) ** alpha * gamma(1 + alpha / 2) * hyp1f1(1 + alpha / 2, 1, -r2)
        linear = amplitude.rate(t) * np.exp(-r2) + amplitude.value(t) * medium.diffusivity * image
        return linear - reaction(exact(x, y, t)) if reaction else linear

    problem = medium.problem(
        ((-1.0, 1.0), (-1.0, 1.5)),
        initial=(lambda x, y: exact(x, y, 0)) if amplitude.times else 0.0,
        source=source,
        exterior=exact,
        velocity=0.0,
        reaction=reaction and (lambda u, x, y, t: reaction(u)),
        time_order=amplitude.order,
    )
    kind = label("2D laplacian, dirichlet, exterior data", amplitude.name, reaction and "nonlinear")
    return RandomProblem(kind, problem, amplitude.times, "dirichlet", exact)
