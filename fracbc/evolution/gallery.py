"""Test problems. Each is a function from α to a `Problem`; `PROBLEMS` holds them by name.

Every exact solution is valid on the whole line, so it can serve as `exterior` data. Those of the
form e^-t φ(x) become products e^-t φ(x) φ(y) when α is a tuple.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import hyp1f1

from fracbc import checks
from fracbc.checks import Array
from fracbc.evolution.problem import Interval, Problem
from fracbc.evolution.stable_density import stable_density

Alpha = float | tuple[float, ...]
#: A function of (x, α).
Profile = Callable[[Array, float], Array]


def polynomial(alpha: Alpha) -> Problem:
    """The paper's e^-t x⁴(2-x)⁴ on [0, 2], zero outside. True extension: Dirichlet."""
    return _decaying(alpha, (0, 2), _bump, _bump_derivative)


def polynomial_halved_operator(alpha: Alpha) -> Problem:
    """`polynomial` with its operator halved and its source kept, which gives Table 11.

    It is inconsistent on purpose: `exact` does not solve it.
    """
    return replace(polynomial(alpha), diffusivity=0.5)


def skewed(alpha: Alpha) -> Problem:
    """The polynomial under β = 1/2. True extension: Dirichlet."""
    return replace(
        _decaying(alpha, (0, 2), _bump, lambda x, a: _bump_derivative(x, a, 0.5)), beta=0.5
    )


def sine(alpha: Alpha) -> Problem:
    """e^-t sin πx on [0, 2]. True extensions: anti-symmetric, anti-reflective, periodic."""
    return _decaying(alpha, (0, 2), lambda x, a: np.sin(np.pi * x), _sine_derivative)


def cosine(alpha: Alpha) -> Problem:
    """e^-t cos πx on [0, 1]. True extension: reflective."""
    return _decaying(
        alpha, (0, 1), lambda x, a: np.cos(np.pi * x), lambda x, a: _sine_derivative(x + 0.5, a)
    )


def sine_on_ramp(alpha: Alpha) -> Problem:
    """e^-t (sin πx + 1 + x) on [0, 1]. True extension: anti-reflective."""
    return _decaying(alpha, (0, 1), lambda x, a: np.sin(np.pi * x) + 1 + x, _sine_derivative)


def gaussian(alpha: Alpha) -> Problem:
    """e^-t e^-x² seen through [-1, 1]. No condition is its true extension."""
    return _decaying(alpha, (-1, 1), lambda x, a: np.exp(-(x**2)), _gaussian_derivative)


def gaussian_off_centre(alpha: Alpha) -> Problem:
    """The same Gaussian seen through [-0.5, 1.5]."""
    return replace(gaussian(alpha), domain=(-0.5, 1.5))


def singular(alpha: Alpha) -> Problem:
    """e^-t (1-x²)^(α/2) on [-1, 1], zero outside: the boundary layer of a Dirichlet problem."""
    return _decaying(
        alpha,
        (-1, 1),
        lambda x, a: np.maximum(1 - x**2, 0) ** (a / 2),
        lambda x, a: np.full_like(x, _cos(a) * math.gamma(a + 1)),
    )


def stable(alpha: float) -> Problem:
    """An α-stable density that spreads with no source, seen through [-2, 2]."""
    density = stable_density(_one_axis(alpha))

    def exact(x: Array, t: float) -> Array:
        width = (0.5 - _cos(alpha) * t) ** (1 / alpha)
        return density(x / width) / width

    return Problem(alpha, (-2, 2), lambda x: exact(x, 0), boundary=exact, exact=exact)


def variable_coefficients(alpha: float) -> Problem:
    """The polynomial under a diffusivity from 0.1 to 1 and β from -0.8 to 0.8."""

    def diffusivity(x: Array) -> Array:
        return 0.1 + 0.9 * (x / 2) ** 2

    def beta(x: Array) -> Array:
        return 0.8 * (x - 1)

    def derivative(x: Array, a: float) -> Array:
        return diffusivity(x) * _bump_derivative(x, a, beta(x))

    problem = _decaying(_one_axis(alpha), (0, 2), _bump, derivative)
    return replace(problem, diffusivity=diffusivity, beta=beta)


def cubic_reaction(alpha: Alpha) -> Problem:
    """The sine with the reaction u - u³, and a source that keeps it exact."""
    linear: Any = sine(alpha)

    def source(*point: Any) -> Array:
        u = linear.exact(*point)
        return linear.source(*point) - u + u**3

    return replace(linear, source=source, reaction=lambda u, *point: u - u**3)


def plume(alpha: float) -> Problem:
    """Skewed transport of a pulse through a layer ten times less permeable. No exact solution."""
    return Problem(
        _one_axis(alpha),
        (0, 10),
        lambda x: np.exp(-4 * (x - 3) ** 2),
        diffusivity=lambda x: 1 - 0.9 * np.exp(-((x - 6) ** 2)),
        beta=0.8,
    )


def fisher_front(alpha: float) -> Problem:
    """A Fisher-KPP front, which long jumps accelerate, with free ends. No exact solution."""
    return Problem(
        _one_axis(alpha),
        (0, 100),
        lambda x: (1 - np.tanh(x - 5)) / 2,
        reaction=lambda u, x, t: u * (1 - u),
        boundary=None,
    )


def absorption(alpha: float) -> Problem:
    """The paper's (-Δ)^(α/2) u = -c(x) u^p, with c = 10 (1 + x), p = 2 and end values 1 and 2."""
    return Problem(
        _one_axis(alpha),
        (0, 1),
        lambda x: 1 + x,
        diffusivity=-1 / _cos(alpha),
        boundary=lambda x, t: 1 + x,
        reaction=lambda u, x, t: -10 * (1 + x) * u**2,
    )


PROBLEMS: dict[str, Callable[[Any], Problem]] = {
    make.__name__.replace("_", "-"): make
    for make in (
        polynomial,
        polynomial_halved_operator,
        skewed,
        sine,
        cosine,
        sine_on_ramp,
        gaussian,
        gaussian_off_centre,
        singular,
        stable,
        variable_coefficients,
        cubic_reaction,
        plume,
        fisher_front,
        absorption,
    )
}


def gallery_problem(name: str, alpha: Alpha) -> Problem:
    """The test problem called `name`, at this α."""
    return checks.choice("name", name, PROBLEMS)(alpha)


def _decaying(alpha: Alpha, domain: Interval, profile: Profile, derivative: Profile) -> Problem:
    """The problem that e^-t Π profile(x_i) solves, given the operator's action on `profile`."""
    alphas = alpha if isinstance(alpha, tuple) else (alpha,)

    def product(xs: tuple[Array, ...], derived: int | None = None) -> Array:
        factors = (
            (derivative if axis == derived else profile)(_compact(x), a)
            for axis, (x, a) in enumerate(zip(xs, alphas, strict=True))
        )
        return reduce(np.multiply, factors)

    def exact(*point: Any) -> Array:
        return np.exp(-point[-1]) * product(point[:-1])

    def source(*point: Any) -> Array:
        xs = point[:-1]
        return -np.exp(-point[-1]) * sum(product(xs, axis) for axis in (None, *range(len(xs))))

    return Problem(
        alpha, domain, lambda *xs: product(xs), source=source, boundary=exact, exact=exact
    )


def _compact(x: Any) -> Array:
    """Drop the repeats of a broadcast coordinate array, so that each value is computed once."""
    x = np.asarray(x, float)
    return x[tuple(slice(None) if stride else slice(1) for stride in x.strides)]


def _one_axis(alpha: Any) -> float:
    if isinstance(alpha, tuple):
        raise ValueError(f"this problem has one axis, but got {len(alpha)}")
    return checks.number("alpha", alpha, 1, 2, above=True)


def _cos(alpha: float) -> float:
    """The symmetric operator has the symbol cos(πα/2) |ξ|^α."""
    return math.cos(math.pi * alpha / 2)


def _bump(x: Array, alpha: float) -> Array:
    return np.square(np.square(np.maximum(x * (2 - x), 0)))


def _bump_derivative(x: Array, alpha: float, beta: Any = 0.0) -> Array:
    coefficients = [
        (-1) ** p * 2 ** (4 - p) * math.comb(4, p) * math.gamma(p + 5) / math.gamma(p + 5 - alpha)
        for p in range(4, -1, -1)
    ]
    left, right = (np.polyval(coefficients, y) * y ** (4 - alpha) for y in (x, 2 - x))
    return ((1 + beta) * left + (1 - beta) * right) / 2


def _sine_derivative(x: Array, alpha: float) -> Array:
    return _cos(alpha) * np.pi**alpha * np.sin(np.pi * x)


def _gaussian_derivative(x: Array, alpha: float) -> Array:
    scale = _cos(alpha) * 2**alpha * math.gamma((1 + alpha) / 2) / math.sqrt(math.pi)
    return scale * hyp1f1((1 + alpha) / 2, 0.5, -(x**2))
