"""The density of the symmetric α-stable law, whose Fourier transform is exp(-|ξ|^α).

`scipy.stats.levy_stable` integrates anew for every point, which is too slow inside a time loop.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from fracbc.checks import Array

_FAR = 400.0


@cache
def stable_density(alpha: float) -> Callable[[Array], Array]:
    """The density as a function, good to about 1e-11."""
    from scipy.interpolate import make_interp_spline

    stretched = np.linspace(0, math.asinh(_FAR), 700)
    # Along a ray into the upper half plane the Fourier integral decays instead of oscillating.
    logs, step = np.linspace(-34, 4.5, 800, retstep=True)
    ray = np.exp(logs + 1j * np.pi / (4 * alpha))
    integrand = np.exp(1j * np.outer(np.sinh(stretched), ray) - ray**alpha)
    values = (integrand @ ray).real * step / np.pi
    spline = make_interp_spline(
        np.concatenate([-stretched[:0:-1], stretched]), np.concatenate([values[:0:-1], values]), k=5
    )

    def series(z: Array) -> Array:
        terms = (
            -((-1) ** k)
            * math.gamma(alpha * k + 1)
            / math.factorial(k)
            * math.sin(math.pi * alpha * k / 2)
            * z ** (-alpha * k - 1)
            for k in (1, 2, 3)
        )
        return np.asarray(sum(terms)) / np.pi

    def density(z: Array) -> Array:
        z = np.asarray(np.abs(z), float)
        near, values = z < _FAR, np.empty_like(z)
        values[near], values[~near] = spline(np.arcsinh(z[near])), series(z[~near])
        return values

    return density
