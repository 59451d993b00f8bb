import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyamg.krylov import gmres as pyamg_gmres
from scipy.sparse.linalg import LinearOperator

import fracbc


@pytest.fixture
def M():
    return fracbc.shifted_system(fracbc.fractional_operator(1.8, 400, "anti-reflective"), 0.01, 10)


@pytest.mark.parametrize("name", ["none", "optimal-circulant", "natural-tau"])
def test_history_and_solution_agree_with_pyamg(M, name, rng):
    b, P = M @ rng.random(400), fracbc.preconditioner(M, name)
    contiguous = LinearOperator(P.shape, lambda v: np.ascontiguousarray(P @ v), dtype=float)
    history = []
    x, _ = pyamg_gmres(M, b, M=contiguous, tol=1e-6, maxiter=400, residuals=history, orthog="mgs")
    result = fracbc.gmres(M, b, preconditioner=P, tol=1e-6)
    assert result.converged
    assert result.iterations == len(history) - 1
    assert_allclose(result.residuals, np.array(history) / history[0], rtol=1e-3)
    assert_allclose(result.x, x, atol=1e-5)
    assert np.linalg.norm(P @ (b - M @ result.x)) <= 1e-6 * np.linalg.norm(P @ b)


def test_a_zero_right_hand_side_needs_no_iteration(M):
    result = fracbc.gmres(M, np.zeros(400))
    assert (result.converged, result.iterations, result.x.any()) == (True, 0, False)


def test_an_exact_preconditioner_needs_one_iteration(M, rng):
    result = fracbc.gmres(M, rng.random(400), preconditioner=np.linalg.inv(M.toarray()))
    assert (result.converged, result.iterations) == (True, 1)


def test_the_iteration_limit_is_reported(M, rng):
    b = rng.random(400)
    result = fracbc.gmres(M, b, maxiter=5)
    assert (result.converged, result.iterations, len(result.residuals)) == (False, 5, 6)
    assert_allclose(np.linalg.norm(b - M @ result.x) / np.linalg.norm(b), result.residuals[-1])


def test_a_tolerance_below_rounding_is_not_claimed(M, rng):
    P = fracbc.preconditioner(M, "algebra")
    result = fracbc.gmres(M, rng.random(400), preconditioner=P, tol=1e-30)
    assert not result.converged
    assert result.iterations < 50


def test_a_singular_matrix_is_not_claimed():
    result = fracbc.gmres(np.diag([1.0, 0.0]), [1, 1])
    assert not result.converged
    assert np.isfinite(result.x).all()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_right_hand_side_does_not_matter(scale):
    assert_allclose(fracbc.gmres(np.diag([1.0, 2.0]), [scale, scale]).x, [scale, scale / 2])


def test_a_progress_bar_is_shown_only_when_asked(M, capsys):
    fracbc.gmres(M, np.ones(400), maxiter=3)
    assert capsys.readouterr().err == ""
    fracbc.gmres(M, np.ones(400), maxiter=3, progress=True)
    assert "GMRES: 3it" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"b": np.ones(3)}, r"b must have shape \(400,\)"),
        ({"b": np.full(400, np.nan)}, "b must be finite"),
        ({"tol": 0}, "tol must be"),
        ({"preconditioner": np.eye(3)}, "preconditioner must be"),
    ],
)
def test_bad_arguments_are_named(M, arguments, message):
    with pytest.raises(ValueError, match=message):
        fracbc.gmres(M, **{"b": np.ones(400), **arguments})
