"""Densities of α-stable (Lévy) distributions, by numerical Fourier inversion.

The standard stable density with the index α and the skewness β, in the S1 parameterisation (the
default of `scipy.stats.levy_stable`), is

    p(z) = 1/π Re ∫₀^∞ exp(iξz - c ξ^α) dξ,    c = 1 + iβ tan(πα/2).

For z ≥ 0 the path is rotated into the upper half plane, where exp(iξz) decays instead of only
oscillating, and the integral is taken by the trapezoidal rule in log |ξ|. For z < 0, p is the
density of the opposite skewness at -z, which has the conjugate c. Far out, the asymptotic series
in powers of z^-α takes over.

SciPy integrates anew for every point, which is too slow inside a time loop. Here the values are
computed once and interpolated by a spline.
"""

import cmath
import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import hankel1

from fracbc.checks import Array

#: For an α nearer to 1 than this, the quadrature needs too many points.
MIN_ALPHA = 1.01
#: From this |z| on, three terms of the asymptotic series are as accurate as the spline.
_FAR = 400.0
#: The points are integrated in blocks of this size, which bounds the memory.
_POINTS_AT_ONCE = 200
#: The spline's knots, in asinh z: evenly spaced near the peak, and logarithmically in the tails.
_KNOTS = np.linspace(0, math.asinh(_FAR), 700)


@cache
def stable_density(alpha: float, beta: float = 0.0) -> Callable[[Array], Array]:
    """Return the standard stable density as a fast function, with an error of about 1e-11."""
    from scipy.interpolate import make_interp_spline

    # The left half is the right half for the opposite skewness.
    right = complex(1, beta * math.tan(math.pi * alpha / 2))
    values = _by_quadrature(alpha, right, np.sinh(_KNOTS))
    mirrored = _by_quadrature(alpha, right.conjugate(), np.sinh(_KNOTS)) if beta else values
    spline = make_interp_spline(
        np.concatenate([-_KNOTS[:0:-1], _KNOTS]), np.append(mirrored[:0:-1], values), k=5
    )

    def density(z: Array) -> Array:
        z = np.asarray(z, float)
        near, values = abs(z) < _FAR, np.empty_like(z)
        values[near] = spline(np.arcsinh(z[near]))
        for far, factor in ((z >= _FAR, right), (z <= -_FAR, right.conjugate())):
            values[far] = _by_series(alpha, factor, abs(z[far]))
        return values

    return density


def stable_density_at(alpha: float, beta: float, z: Array) -> Array:
    """Return the standard stable density at the points `z`, by quadrature at each of them.

    This needs no spline, so it suits a fit, which changes α and β at every call. The values are
    accurate to rounding, and therefore smooth in α and β.
    """
    right = complex(1, beta * math.tan(math.pi * alpha / 2))
    values = np.empty(z.shape)
    for side, factor in ((z >= 0, right), (z < 0, right.conjugate())):
        blocks = np.array_split(abs(z[side]), side.sum() // _POINTS_AT_ONCE + 1)
        values[side] = np.concatenate([_by_quadrature(alpha, factor, block) for block in blocks])
    return values


def _by_quadrature(alpha: float, factor: complex, z: Array) -> Array:
    """Return the density at z ≥ 0 by quadrature along a ray. `factor` is the constant c."""
    # Half the angle at which exp(-c ξ^α) would stop decaying, but at most 45°.
    angle = min((math.pi / 2 - cmath.phase(factor)) / (2 * alpha), math.pi / 4)
    # Below |ξ| = e^-34 the integral is rounding, and by e^4.5 the integrand has decayed if α > 1.
    # The rule's error falls like exp(-2π angle / step), which is about 10^-14 for 200 / angle
    # points. Their number is kept between 800 and 40,000.
    logs, step = np.linspace(-34, 4.5, max(800, int(200 / max(angle, 0.005))), retstep=True)
    ray = np.exp(logs + 1j * angle)
    integrand = np.exp(1j * np.outer(z, ray) - factor * ray**alpha)
    return (integrand @ ray).real * step / np.pi


def _by_series(alpha: float, factor: complex, z: Array) -> Array:
    """Return the density at large z > 0, by three terms of its asymptotic series."""
    rotated = -factor * cmath.exp(0.5j * math.pi * alpha)
    terms = (
        -(rotated**k).imag * math.gamma(alpha * k + 1) / math.factorial(k) * z ** (-alpha * k - 1)
        for k in (1, 2, 3)
    )
    return np.asarray(sum(terms)) / np.pi


@cache
def radial_density(alpha: float, axes: int) -> Callable[[Array], Array]:
    """Return the isotropic stable density in d = `axes` dimensions, as a function of the radius.

    Its Fourier transform is exp(-|ξ|^α). With ν = d/2 - 1, it is therefore the Hankel transform

        p(r) = (2π)^(-d/2) r^-ν ∫₀^∞ exp(-k^α) J_ν(kr) k^(ν+1) dk.
    """
    from scipy.interpolate import make_interp_spline

    # J_ν is the real part of the Hankel function, which decays along the ray arg k = π/8. As log r
    # and log k have the same step, the trapezoidal sums for all r are one convolution. The ranges
    # are empirical: p is flat below that of r, and the integrand is negligible beyond that of k.
    step, rotation, order = 0.05, cmath.exp(0.125j * math.pi), axes / 2 - 1
    log_r, log_k = np.arange(-7 - 4 / alpha, 34, step), np.arange(-70, 6 / alpha, step)
    products = rotation * np.exp(
        log_r[0] + log_k[0] + step * np.arange(len(log_r) + len(log_k) - 1)
    )
    # Beyond this argument the Hankel function is below 10^-240, and SciPy may return NaN.
    hankel = np.where(abs(products) < 1500, hankel1(order, products), 0)
    k, r = rotation * np.exp(log_k), np.exp(log_r)
    sums = np.convolve(hankel, (np.exp(-(k**alpha)) * k ** (order + 2))[::-1], "valid").real
    values = step * sums / r**order / (2 * np.pi) ** (axes / 2)
    # The factor offsets most of the decay, so that the spline stays accurate in the tail.
    spline = make_interp_spline(log_r, values * (1 + r) ** axes, k=5)

    def density(distance: Array) -> Array:
        distance = np.clip(distance, r[0], r[-1])
        return spline(np.log(distance)) / (1 + distance) ** axes

    return density
