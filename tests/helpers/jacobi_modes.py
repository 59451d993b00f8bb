"""Eigenpairs of the two-sided fractional derivative on (-1, 1), in weighted Jacobi polynomials.

Let a + b = α and (1 + β) / 2 = sin πb / (sin πa + sin πb). The directional operator then maps
(1 - x)^a (1 + x)^b P_n^(a,b) to a multiple of P_n^(b,a) (Ervin, Heuer and Roop, Math. Comp. 87,
2018). Testing against the adjoint's functions gives a Petrov-Galerkin method with a diagonal
stiffness matrix. At β = 0 it is the Rayleigh-Ritz method of Dyda, Kuznetsov and Kwaśnicki (2017).
Nothing here uses fracbc.
"""

import numpy as np
from scipy import optimize, special


def jacobi_modes(alpha, count, beta=0.0, *, laplacian=False, diffusivity=np.ones_like, terms=200):
    """The `count` eigenvalues nearest to zero, and a function from x to `modes[mode, point]`."""
    b = alpha / 2
    if beta:
        b = optimize.brentq(
            lambda b: (1 - beta) * np.sin(np.pi * b) - (1 + beta) * np.sin(np.pi * (alpha - b)),
            alpha - 1 - 1e-9,
            1 + 1e-9,
            xtol=1e-15,
        )
    a, n = alpha - b, np.arange(terms)[:, None]
    factor = 1 if laplacian else -np.sin(np.pi * alpha) / (np.sin(np.pi * a) + np.sin(np.pi * b))
    # The multiple Γ(n + α + 1) / n!, times the squared norm of P_n^(b,a).
    logarithms = (
        special.gammaln(n + a + 1) + special.gammaln(n + b + 1) - 2 * special.gammaln(n + 1)
    )
    stiffness = factor * 2 ** (alpha + 1) / (2 * n + alpha + 1) * np.exp(logarithms)
    x, weights = special.roots_jacobi(terms + 20, alpha, alpha)
    tests, trials = special.eval_jacobi(n, b, a, x), special.eval_jacobi(n, a, b, x)
    inverses, vectors = np.linalg.eig(tests * weights / diffusivity(x) @ trials.T / stiffness)
    lowest = np.argsort(-abs(inverses))[:count]

    def modes(x):
        return vectors[:, lowest].T @ special.eval_jacobi(n, a, b, x) * (1 - x) ** a * (1 + x) ** b

    return 1 / inverses[lowest], modes
