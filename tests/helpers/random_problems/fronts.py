"""Steep solutions: step inlets and outlet layers at Péclet numbers to 1e4, and reaction fronts."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp

from fracbc import Ends
from random_problems.statement import Medium, RandomProblem, choose, draw_medium, label
from random_problems.transforms import fourier_integral, laplace_contour

#: The fewest points of the Fourier collocation on a ring. They are doubled until they suffice.
RING_POINTS = 128


def draw_order(rng, lowest):
    return 2.0 if rng.random() < 0.35 else rng.uniform(lowest, 2)


def inlet_solution(medium):
    """Return u(x, t) downstream of an inlet at x = 0 that holds the value 1, for β = -1 or α = 2.

    Its Laplace transform is exp(-p x) / s, where s = d p^α + v p. The inversion is an integral
    along p = -ik, plus half the residue at p = 0.
    """
    alpha, _, d, v, _ = medium

    def exact(x, t):
        def spectrum(k):
            p = -1j * k
            ratio = d * p ** (alpha - 1) / v
            return np.exp(d * p**alpha * t) * (1 + alpha * ratio) / (1 + ratio) / p

        return 0.5 + fourier_integral(spectrum, x - v * t)

    return exact


def step_inlet(rng):
    """Draw a step that enters a clean column, at a Péclet number from 10 to 1e4."""
    medium = Medium(draw_order(rng, 1.2), -1.0, 10 ** -rng.uniform(1, 4), 1.0)
    times = [rng.uniform(0.1, 0.4), rng.uniform(0.5, 0.9)]
    problem = medium.problem((0.0, 1.0), exterior=1.0)
    kind, bc = "directional, a step inlet, high Péclet", Ends("dirichlet", "open")
    return RandomProblem(kind, problem, times, bc, inlet_solution(medium), (times,))


def outlet_solution(medium):
    """Return the steady state of the source 1 between absorbing ends on (0, 1), for β = ±1.

    For β = 1, the Laplace transform in x is (c - 1/p) / (d p (p^m - λ)), with m = α - 1 and
    λ = v / d. If v > 0, the pole at μ = λ^(1/m) is taken out and inverted exactly.
    """
    if medium.beta < 0:
        mirrored = outlet_solution(medium._replace(beta=1.0, velocity=-medium.velocity))
        return lambda x, t: mirrored(1 - x, t)
    m, ratio = medium.alpha - 1, medium.velocity / medium.diffusivity
    pole, residue = abs(ratio) ** (1 / m), (ratio > 0) / (m * ratio)
    s, weights = laplace_contour()

    def parts(x):
        """Return a homogeneous and a particular solution, both zero at x = 0 and both bounded."""
        x = np.maximum(x, 1e-100)
        p = s / x[..., None]
        transform = 1 / (p * (p**m - ratio))
        first, second = (
            (f @ (weights * np.exp(s))).real / x
            for f in (transform - residue / (p - pole), transform / p - residue / pole / (p - pole))
        )
        if ratio < 0:
            return first, -second
        return first * np.exp(-pole) + residue * np.exp(pole * (x - 1)), first / pole - second

    def exact(x, t):
        (homogeneous, particular), (scale, excess) = parts(x), parts(np.array(1.0))
        return (particular - excess / scale * homogeneous) / medium.diffusivity

    return exact


def outlet_layer(rng):
    """Draw a steady boundary layer. Its width, Péclet^(-1/(α-1)), is at least 1e-8."""
    alpha = draw_order(rng, 1.3)
    peclet = 10 ** rng.uniform(1, min(4, 8 * (alpha - 1)))
    medium = Medium(alpha, choose(rng, -1.0, 1.0), 1 / peclet, choose(rng, -1.0, 1.0))
    kind = "directional, dirichlet, an outlet layer, high Péclet, steady"
    problem = medium.problem((0.0, 1.0), source=1.0)
    return RandomProblem(kind, problem, None, "dirichlet", outlet_solution(medium))


def reaction_front(rng):
    return (fisher_wave if rng.random() < 0.25 else reaction_on_a_ring)(rng)


def fisher_wave(rng):
    """Draw the travelling wave of Fisher's equation at α = 2 (Ablowitz and Zeppetella, 1979)."""
    medium, rate = (
        Medium(2.0, 0.0, 10 ** rng.uniform(-2.5, -1), rng.uniform(-1, 1)),
        rng.uniform(1, 5),
    )
    width = np.sqrt(6 * medium.diffusivity / rate)
    speed = medium.velocity + 5 / 6 * rate * width

    def exact(x, t):
        return (1 - np.tanh((x - speed * t) / (2 * width))) ** 2 / 4

    problem = medium.problem(
        (-2.0, 3.0), initial=lambda x: exact(x, 0), reaction=lambda u, x, t: rate * u * (1 - u)
    )
    kind = "directional, open, a Fisher wave, nonlinear"
    return RandomProblem(kind, problem, [0.5, 1.0], "open", exact, ([speed / 2, speed],))


def reaction_on_a_ring(rng):
    """Draw Fisher's or the Allen-Cahn equation on a ring, and solve it by Fourier collocation."""
    medium, rate, power = draw_medium(rng), rng.uniform(1, 3), choose(rng, 1, 2)
    medium = medium._replace(diffusivity=medium.diffusivity / 10)
    phase, times = rng.uniform(0, 2 * np.pi), [0.5, 1.0]

    def initial(x):
        bump = np.exp(2 * np.cos(np.pi / 2 * x + phase) - 2)
        return bump - 0.4 * (power == 2)

    def reaction(u, x, t):
        return rate * u * (1 - u**power)

    @cache
    def spectra(points):
        k = np.pi / 2 * np.arange(points // 2 + 1)
        symbol, x = medium.symbol(k), np.arange(points) * 4 / points

        def rates(t, modes):
            return symbol * modes + np.fft.rfft(reaction(np.fft.irfft(modes), x, t))

        states, now = [np.fft.rfft(initial(x))], 0.0
        for t in times:
            run = solve_ivp(rates, (now, t), states[-1], "DOP853", rtol=1e-13, atol=1e-12)
            states, now = [*states, run.y[:, -1]], t
        series = np.array(states[1:]) * np.where(k, 2, 1) / points
        return (k, series) if abs(series[:, -8:]).max() < 1e-12 else spectra(2 * points)

    def exact(x, t):
        k, series = spectra(RING_POINTS)
        modes = series[np.argmin(abs(np.subtract(times, t)))]
        return (np.exp(1j * np.multiply.outer(x, k)) @ modes).real

    problem = medium.problem((0.0, 4.0), initial=initial, reaction=reaction)
    kind = label(medium.operator, "periodic", ["Fisher", "Allen-Cahn"][power - 1], "nonlinear")
    return RandomProblem(kind, problem, times, "periodic", exact)
