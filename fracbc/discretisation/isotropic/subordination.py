"""The power of a Laplacian from its heat flow, which is a product of one factor an axis.

With s = α/2, λ^s = s / Γ(1-s) ∫ (1 - e^(-tλ)) t^(-1-s) dt. The part 1 - e^(-tλ) is called the
deficit. Each axis gives its own, which stays accurate at small t.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import exprel, ive, rgamma

from fracbc.checks import Array
from fracbc.discretisation.stencil.stencils import centered_wing

#: The trapezoidal rule in log t has the error exp(-π² / step).
_STEP = 0.28
#: SciPy's Bessel function fails above 10^9, and from here on a Gaussian is as good.
_GAUSSIAN_FROM = 1e8


def quadrature(alpha: float, shortest: float, longest: float) -> tuple[Array, Array]:
    """Times and weights, for waves between these two lengths."""
    s = alpha / 2
    logs = np.arange(2 * math.log(shortest) - 36, 2 * math.log(longest) + 36 / (0.5 + s), _STEP)
    times = np.exp(logs)
    weights = _STEP * s * rgamma(1 - s) * times**-s
    # The deficit is linear before the first time and constant after the last: two geometric sums.
    weights[0] = s * rgamma(2 - s) * times[0] ** -s / exprel(-_STEP * (1 - s))
    weights[-1] /= -math.expm1(-_STEP * s)
    return times, weights


def combined(weights: Array, deficits: Sequence[Array], identities: Sequence[Array]) -> Array:
    """Σ weight · (⊗ identity - ⊗ (identity - deficit)). A deficit has one row a time."""
    rest, unit = np.zeros((len(weights), 1)), np.ones(1)
    for deficit, identity in zip(deficits[:0:-1], identities[:0:-1], strict=True):
        rest = deficit[:, :, None] * unit + (identity - deficit)[:, :, None] * rest[:, None, :]
        rest, unit = rest.reshape(len(weights), -1), np.outer(identity, unit).ravel()
    total = ((identities[0] - deficits[0]).T * weights) @ rest
    total += np.outer(weights @ deficits[0], unit)
    return total.reshape([len(identity) for identity in identities])


def lattice_deficits(times: Array, count: int) -> Array:
    """δ_j - e^(-2t) I_j(2t) for j < count: what a unit value loses on an endless line of nodes."""
    t, j = times[:, None], np.arange(count)
    heat = np.exp(-(j**2) / (4 * t)) / np.sqrt(4 * np.pi * t)
    early = times < _GAUSSIAN_FROM
    heat[early] = ive(j, 2 * t[early])
    centre = 1 - heat[:, 0]
    brief = times < 0.1
    centre[brief] = 2 * ive(np.arange(1, 12), 2 * t[brief]).sum(axis=1)
    return np.column_stack([centre, -heat[:, 1:]])


def kernel(alpha: float, spacings: Sequence[float], counts: Sequence[int]) -> Array:
    """The weights of (-Δ)^(α/2) at the offsets from 0 to count - 1 along each axis.

    Their symbol is (Σ 4 sin²(ξ/2) / spacing²)^(α/2), so they have order 2.
    """
    if len(counts) == 1:
        return centered_wing(alpha, counts[0]) / spacings[0] ** alpha
    times, weights = quadrature(alpha, min(spacings), max(np.multiply(spacings, counts)))
    deficits = [lattice_deficits(times / h**2, n) for h, n in zip(spacings, counts, strict=True)]
    return combined(weights, deficits, [np.eye(1, n)[0] for n in counts])


def spike_sines(times: Array, angles: Array) -> Array:
    """Σ e^(-2t) I_j(2t) sin jθ over j > 0, with one row a time.

    It is sin θ times the mean over x = 4 sin²(φ/2) of (e^(-tx) - e^(-tλ)) / (λ - x), where
    λ = 4 sin²(θ/2). The mean is taken along a ray in the complex plane, which keeps x from λ.
    """
    step = 0.16
    ray = np.exp(np.arange(-100, 70, step) + 0.25j * np.pi)
    shares = step * np.sqrt(ray) / np.sqrt(4 - ray) / np.pi
    waves = np.expm1(-np.outer(times, ray)) * shares
    parts = []
    for block in np.array_split(4 * np.sin(angles / 2) ** 2, math.ceil(len(angles) / 2048)):
        poles = 1 / (block - ray[:, None])
        parts.append(
            (waves @ poles).real - np.expm1(-np.outer(times, block)) * (shares @ poles).real
        )
    return np.sin(angles) * np.hstack(parts)
