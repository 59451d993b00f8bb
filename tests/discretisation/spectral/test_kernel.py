"""The sum of exponentials is the power law, and its moments are Bessel functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gamma, ive

from fracbc.discretisation.spectral.kernel import power_law_kernel
from fracbc.discretisation.spectral.moments import MOMENT_COUNT, moments

ORDERS = [1.01, 1.2, 1.5, 1.9, 1.999]


@pytest.mark.parametrize("alpha", ORDERS)
@pytest.mark.parametrize(("narrowest", "length"), [(1e-30, 2.0), (10.0, 1e5)])
def test_the_kernel_is_the_power_law_at_every_distance(alpha, narrowest, length):
    kernel, z = power_law_kernel(alpha, narrowest, length), np.geomspace(narrowest, length, 500)
    found = np.exp(-np.outer(z, kernel.rates)) @ kernel.weights
    assert_allclose(found, z ** (1 - alpha) / gamma(2 - alpha), rtol=1e-11)


@pytest.mark.parametrize("alpha", ORDERS)
def test_the_local_term_completes_the_integral_of_the_kernel(alpha):
    kernel, z = power_law_kernel(alpha, 1e-6, 2.0), np.geomspace(1e-6, 2, 50)
    found = kernel.local - np.expm1(-np.outer(z, kernel.rates)) @ (kernel.weights / kernel.rates)
    assert_allclose(found, z ** (2 - alpha) / gamma(3 - alpha), rtol=1e-11)


def test_the_moments_are_modified_spherical_bessel_functions():
    x, n = np.append(np.geomspace(1e-12, 1e8, 400), [249.9, 250.1]), np.arange(MOMENT_COUNT)
    exact = (-1.0) ** n * np.sqrt(np.pi / x[:, None]) * ive(n + 0.5, x[:, None] / 2)
    assert (abs(moments(x, MOMENT_COUNT) - exact) < 1e-12 * exact[:, :1]).all()


def test_the_moments_have_their_limits_at_zero_and_at_infinity():
    assert moments(np.zeros(1), 4).tolist() == [[1, 0, 0, 0]]
    assert_allclose(1e40 * moments(np.array([1e40]), 4), [[1, -1, 1, -1]], rtol=1e-14)
