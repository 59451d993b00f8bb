"""The solutions of the random problems agree with formulas that are derived in another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymittagleffler import mittag_leffler
from random_problems import fronts, intervals, profiles, transforms
from random_problems.statement import Layers, Medium
from scipy.special import erfc, erfcx, gamma, zeta

X = np.array([0, 1e-12, 1e-6, 0.01, 0.3, 0.4999, 0.5, 0.51, 0.9, 1 - 1e-4, 1 - 1e-9, 1])


def test_a_fourier_integral_resolves_a_cusp():
    # (1 + ik)^-α is the transform of x^(α-1) exp(-x) / Γ(α) for x > 0.
    found = transforms.fourier_integral(lambda k: (1 + 1j * k) ** -1.2, np.append(X, -X))
    assert_allclose(found, np.append(X**0.2 * np.exp(-X) / gamma(1.2), 0 * X), rtol=0, atol=1e-11)


def test_a_fourier_series_resolves_a_cusp():
    # At x = 0 and x = π the series are Riemann's and Dirichlet's.
    found = transforms.fourier_series(lambda k: k**-1.2, np.array([0, np.pi]), 2 * np.pi)
    assert_allclose(np.pi * found, [zeta(1.2), (2**-0.2 - 1) * zeta(1.2)], rtol=1e-10)


def test_the_relaxation_function_of_order_one_half_is_erfcx():
    z = np.geomspace(1e-20, 1e40, 200) * np.exp(1.8j)
    assert_allclose(transforms.relaxation(z, 0.5), erfcx(-z), rtol=1e-11)


@pytest.mark.parametrize(
    "medium",
    [Medium(1.2, 0.7, 1, 0), Medium(1.7, -1, 1, 0), Medium(0.3, 0, 1, 0, "laplacian")],
)
def test_the_greens_function_integrates_to_the_exit_time(medium):
    (a, b), x = profiles.exponents(medium), 2 * X - 1
    exit_time = (1 - x) ** a * (1 + x) ** b / -profiles.jacobi_eigenvalue(medium, 0)
    found = intervals.heated(medium, Layers(np.array([0.0]), np.ones(2)), x)
    assert_allclose(found, exit_time, rtol=0, atol=1e-10)


def test_layers_solved_by_the_greens_function_match_the_one_sided_formula():
    # At β = 1, u is the left integral of order α - 1 of g = (c - x) / d, and c makes u(1) zero.
    medium, x, alpha = Medium(1.2, 1, 1, 0), np.append(2 * X - 1, 1), 1.2
    strata = Layers(np.array([0.0]), np.array([1.0, 0.1]))
    z = np.subtract.outer(x, [-1, 0]).clip(0)
    constant = z ** (alpha - 1) / gamma(alpha) @ [1, 9]
    linear = (z**alpha / gamma(alpha + 1) + [-1, 0] * z ** (alpha - 1) / gamma(alpha)) @ [1, 9]
    expected = linear[-1] / constant[-1] * constant - linear
    found = intervals.heated_layers(None, medium, strata).exact(x, 0)
    assert_allclose(found, expected, rtol=0, atol=1e-10)


def test_the_step_inlet_is_that_of_ogata_and_banks():
    d, t = 1e-4, 0.5
    behind, ahead = (X - t) / np.sqrt(4 * d * t), (X + t) / np.sqrt(4 * d * t)
    expected = (erfc(behind) + np.exp(-(behind**2)) * erfcx(ahead)) / 2
    assert_allclose(fronts.inlet_solution(Medium(2, -1, d, 1))(X, t), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("alpha", "d", "v"), [(1.5, 0.4, 1), (1.3, 0.01, -1), (2, 0.2, 1)])
def test_the_outlet_layer_is_a_sum_of_mittag_leffler_functions(alpha, d, v):
    x = X[1:]

    def term(power):
        return x**power * mittag_leffler(v / d * x ** (alpha - 1), alpha - 1, power + 1).real / d

    expected = term(alpha)[-1] / term(alpha - 1)[-1] * term(alpha - 1) - term(alpha)
    assert_allclose(
        fronts.outlet_solution(Medium(alpha, 1, d, v))(x, 0), expected, rtol=0, atol=1e-10
    )
