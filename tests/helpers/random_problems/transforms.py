"""Inverse Fourier and Laplace transforms, accurate at a cusp and far from it alike.

SciPy's `quad` takes one point at a time, and its rule for Fourier integrals fails near x = 0.
"""

import numpy as np
import pymittagleffler
from numpy.polynomial import legendre
from scipy.special import erfc, rgamma, spherical_jn

#: The Legendre terms on each panel of a Fourier integral, and the relative size of what is dropped.
TERMS, NEGLIGIBLE = 20, 1e-14
#: The mode around which a Fourier series hands over to an integral.
HANDOVER = 1000
#: The step of the trapezoidal rule on a Laplace contour.
CONTOUR_STEP = 0.07


def legendre_panels(spectrum):
    """Return the centres, half widths and Legendre coefficients of panels that resolve a spectrum.

    The panels start as octaves from 1e-78 to 1e78, since k^(α-2) at 0 and k^-α at infinity both
    converge slowly. They are halved until their last coefficients are negligible.
    """
    points, weights = legendre.leggauss(TERMS)
    analysis = legendre.legvander(points, TERMS - 1) * np.outer(weights, np.arange(TERMS) + 0.5)
    half = 2.0 ** np.arange(-260, 260)
    centre, kept, floor = 3 * half, [], None
    while len(half):
        if len(half) > 10**4:
            raise ArithmeticError("the spectrum is not resolved")
        series = spectrum(centre[:, None] + half[:, None] * points) @ analysis
        sizes = abs(series) * half[:, None]
        floor = floor or NEGLIGIBLE * sizes[:, 0].sum()
        resolved = sizes[:, -2:].max(axis=1) < 10 * floor
        keep = resolved & (sizes.max(axis=1) > floor)
        kept.append((centre[keep], half[keep], series[keep]))
        centre, half = centre[~resolved], half[~resolved] / 2
        centre, half = np.append(centre - half, centre + half), np.tile(half, 2)
    return map(np.concatenate, zip(*kept, strict=True))


def fourier_integral(spectrum, x):
    """Return (1/π) Re ∫₀^∞ spectrum(k) exp(ikx) dk, by Filon's method on Legendre panels.

    Where a panel holds many waves it uses ∫ P_n(s) exp(iωs) ds = 2 iⁿ j_n(ω), and elsewhere
    Gauss's rule.
    """
    points, weights = legendre.leggauss(2 * TERMS)
    synthesis = legendre.legvander(points, TERMS - 1) * weights[:, None]
    n, total = np.arange(TERMS), np.zeros(np.shape(x))
    for centre, half, series in zip(*legendre_panels(spectrum), strict=True):
        omega = half * x
        part = np.full(np.shape(x), 2 * series[0], dtype=complex)
        fast = abs(omega) > TERMS
        slow = ~fast & (abs(omega) > NEGLIGIBLE)
        part[slow] = np.exp(1j * np.outer(omega[slow], points)) @ (synthesis @ series)
        if fast.any():
            bessel = spherical_jn(n, abs(omega[fast, None])) * np.sign(omega[fast, None]) ** n
            part[fast] = bessel @ (2 * 1j**n * series)
        total += (half * part * np.exp(1j * centre * x)).real
    return total / np.pi


def fourier_series(spectrum, x, period):
    """Return (2 / period) Re Σ spectrum(k) exp(ikx), over the positive wavenumbers of a ring.

    A smooth window splits the sum. By Poisson's formula, the high modes add up to their integral.
    """
    x = x - period * np.round(x / period)
    k = 2 * np.pi / period * np.arange(1, 1.6 * HANDOVER)
    middle = 2 * np.pi / period * HANDOVER
    low = np.exp(1j * np.multiply.outer(x, k)) @ (spectrum(k) * erfc(10 * (k / middle - 1)) / 2)
    total = 2 / period * low.real

    def high_modes(k):
        # Below 0.3 times the middle, the window is less than 1e-22.
        kept = np.maximum(k, 0.3 * middle)
        return (k == kept) * erfc(10 * (1 - kept / middle)) / 2 * spectrum(kept)

    # A smooth function has no high modes, and then no scale against which to resolve them.
    if abs(spectrum(k[k > 0.4 * middle])).max() > NEGLIGIBLE**2:
        total += fourier_integral(high_modes, x)
    return total


def laplace_contour():
    """Return s and w for which f(t) = Re Σ w exp(st) F(s), for 1/2 ≤ t ≤ 1.

    This is the trapezoidal rule on a hyperbola (Weideman and Trefethen, 2007). It passes to the
    right of singularities within 45° of the negative real axis.
    """
    angle = 1j * np.arange(CONTOUR_STEP / 2, 4.8, CONTOUR_STEP) - np.pi / 8
    return 3 * (1 + np.sin(angle)), 3 * np.cos(angle) * CONTOUR_STEP / np.pi


def relaxation(z, order):
    """Return the Mittag-Leffler function E_γ(z) for Re z ≤ 0, which is exp(z) at γ = 1.

    For large z the asymptotic series is used, since its error is relative to the small result.
    """
    z = np.asarray(z, dtype=complex)
    if order == 1:
        return np.exp(z)
    large, result = abs(z) > 300, np.ones_like(z)
    result[large] = -sum((1 / z[large]) ** n * rgamma(1 - order * n) for n in range(1, 9))
    moderate = ~large & (abs(z) > 1e-17)
    if moderate.any():
        result[moderate] = pymittagleffler.mittag_leffler(z[moderate], order, 1.0)
    return result
