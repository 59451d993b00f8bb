"""Open ends, walls, drift and uneven nodes, against exact solutions."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erfc, eval_jacobi
from scipy.stats import levy_stable

import fracbc
from fracbc import Ends, Problem

pytestmark = pytest.mark.filterwarnings("error::fracbc.ModelWarning", "error::RuntimeWarning")
WALLS = ["no-flux", "no-flux-rl"]


def error(problem, size, t=0.2, dt=0.005, **options):
    s = fracbc.integrate(problem, size=size, dt=dt, times=t, **options)
    points = np.meshgrid(*s.x, indexing="ij") if isinstance(s.x, tuple) else [s.x]
    return abs(s.u[0] - problem.exact(*points, t)).max()


def order(measure, size):
    return math.log2(measure(size) / measure(2 * size - 1))


def bell(*x):
    return np.exp(-sum(y**2 for y in x))


# Open ends


@pytest.mark.parametrize(
    ("name", "alpha"),
    [("stable", 1.5), ("drifting-pulse", 1.3), ("drifting-pulse", 1.9), ("cubic-reaction", 1.7)],
)
def test_open_ends_have_order_2_and_never_see_the_solution(name, alpha):
    problem = replace(fracbc.gallery_problem(name, alpha), boundary=1e6)
    assert order(lambda n: error(problem, n, t=0.1, bc="open"), 81) == pytest.approx(2, abs=0.25)


def test_open_ends_are_nearly_as_good_as_the_true_data():
    problem = fracbc.gallery_problem("stable", 1.5)
    known = error(replace(problem, exterior=problem.exact), 129, stencil="weighted-grunwald")
    assert error(problem, 129, bc="open") < 1.5 * known


@pytest.mark.parametrize("t", [0.5, 1e5])
def test_a_step_between_two_levels_spreads_like_the_stable_law(t):
    problem = Problem(1.5, (-1, 1), lambda x: 2 + np.sign(x), beta=0.5)
    s = fracbc.integrate(problem, size=129, dt=t / 100, times=t, bc="open", scheme=1)
    z = s.x[::64] / (t / 2**0.5) ** (1 / 1.5)
    # SciPy's distribution function is flat very near zero, so its slope there is used.
    law = levy_stable(1.5, 0.5)
    expected = law.cdf(z) if t < 1 else law.cdf(0) + law.pdf(0) * z
    assert_allclose(s.u[0, ::64], 1 + 2 * expected, atol=3e-3)


def test_arrays_go_on_as_zero_and_coefficients_as_their_end_values():
    x = np.linspace(0, 1, 17)
    arrays = Problem(1.6, (0, 1), x * (1 - x), diffusivity=1 + x, velocity=x, source=x**2 * (1 - x))
    functions = Problem(
        1.6,
        (0, 1),
        lambda x: np.maximum(x * (1 - x), 0),
        diffusivity=lambda x: 1 + x.clip(0, 1),
        velocity=lambda x: x.clip(0, 1),
        source=lambda x, t: x.clip(0, 1) ** 2 * (1 - x.clip(0, 1)),
    )
    a, b = (
        fracbc.integrate(p, size=17, dt=0.01, times=0.1, bc="open").u for p in (arrays, functions)
    )
    assert_allclose(a, b, atol=1e-13)


def test_an_inlet_and_an_outlet_give_ogata_and_banks_at_alpha_2():
    def exact(x, t):
        spread = 2 * np.sqrt(0.1 * t)
        return (erfc((x - t) / spread) + np.exp(x / 0.1) * erfc((x + t) / spread)) / 2

    problem = Problem(2, (0, 1), exterior=1.0, velocity=1.0, diffusivity=0.1, exact=exact)
    options = {"t": 0.8, "dt": 0.002, "bc": Ends("dirichlet", "open")}
    assert order(lambda n: error(problem, n, **options), 51) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("bc", [Ends("dirichlet", "open"), Ends("open", "dirichlet"), "dirichlet"])
@pytest.mark.parametrize("ends", ["given", "free"])
def test_exterior_data_has_order_2_on_graded_nodes(bc, ends):
    problem = fracbc.gallery_problem("drifting-pulse", 1.6)
    problem = replace(
        problem, exterior=problem.exact, boundary=problem.exact if ends == "given" else None
    )
    assert order(lambda n: error(problem, n, t=0.05, bc=bc, grading=1.3), 65) > 1.8


def test_a_steady_discharge_is_carried_downstream():
    problem = Problem(2, (-6, 6), source=lambda x, t: bell(x), velocity=2.0)
    u = fracbc.steady_state(problem, size=129, bc="open").u
    assert_allclose(u[[0, -1]], [0, np.sqrt(np.pi) / 2], atol=1e-4)


@pytest.mark.parametrize("bc", ["open", ("open", "dirichlet"), (Ends("dirichlet", "open"), "open")])
def test_boxes_with_open_axes_have_order_2(bc):
    problem = fracbc.gallery_problem("gaussian", (1.4, 1.8))
    problem = problem if bc == "open" else replace(problem, exterior=problem.exact)
    assert (
        order(lambda n: error(problem, (n, n), t=0.03, dt=0.01, bc=bc, stencil="centered"), 25)
        > 1.8
    )


def test_a_vortex_turns_a_pulse_on_the_open_plane():
    def exact(x, y, t):
        width = 0.3 + 0.2 * t
        return 0.3 / width * np.exp(-((x - np.cos(t)) ** 2 + (y - np.sin(t)) ** 2) / width)

    velocity = (lambda x, y: -y, lambda x, y: x)
    problem = Problem(
        2, (-2, 2), lambda x, y: exact(x, y, 0), diffusivity=0.05, velocity=velocity, exact=exact
    )
    assert order(lambda n: error(problem, (n, n), t=0.04, dt=0.02, bc="open"), 41) > 1.8


# Walls


@settings(max_examples=20)
@given(
    alpha=st.floats(1.25, 2),
    beta=st.floats(-1, 1),
    left=st.sampled_from(WALLS),
    right=st.sampled_from(WALLS),
    grading=st.sampled_from([1, 2, 4]),
    size=st.sampled_from([20, 401]),
    varying=st.booleans(),
)
def test_walls_keep_the_mass(alpha, beta, left, right, grading, size, varying):
    fields = {"beta": beta, "velocity": 0.8}
    if varying:
        fields = {
            "beta": lambda x: beta * np.cos(3 * x),
            "diffusivity": lambda x, t: 1 + t + 9 * (x > 0.4),
            "velocity": lambda x, t: np.sin(5 * x + t),
        }
    problem = Problem(alpha, (0, 1), lambda x: 1 + np.cos(4 * x), conservative=True, **fields)
    options = {"size": size, "bc": Ends(left, right), "grading": grading, "scheme": 1}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the solution oscillates")
        s = fracbc.integrate(problem, dt=0.1, times=[0, 0.5], **options)
    # The trapezoidal rule, with widths that do not round away.
    half = np.diff((2 * np.arange((size + 1) // 2) / (size - 1)) ** grading) / 2
    widths = np.concatenate([half, [1 - 2 * half.sum()] * (1 - size % 2), half[::-1]])
    before, after = (s.u[:, 1:] + s.u[:, :-1]) @ widths
    assert after == pytest.approx(before, rel=1e-10)


@pytest.mark.parametrize("bc", [("no-flux", "no-flux-rl"), ("periodic", "no-flux")])
def test_walled_boxes_keep_the_mass(bc):
    fields = {"diffusivity": lambda x, y: 2 + np.sin(2 * np.pi * x) * y, "velocity": (0.3, -0.2)}
    problem = Problem(1.7, (0, 1), bell, beta=0.4, conservative=True, **fields)
    u = fracbc.integrate(problem, size=(16, 13), dt=0.1, times=[0, 0.3], bc=bc, scheme=1).u
    lines = np.trapezoid(u)
    before, after = lines.sum(axis=1) if bc[0] == "periodic" else np.trapezoid(lines)
    assert after == pytest.approx(before, rel=1e-10)


@pytest.mark.parametrize("bc", WALLS)
def test_walls_are_classical_at_alpha_2(bc):
    def exact(x, t):
        return 1 + np.exp(-(np.pi**2) * t) * np.cos(np.pi * x)

    problem = Problem(2, (0, 1), lambda x: exact(x, 0), beta=0.7, exact=exact)
    assert error(problem, 201, dt=0.001, bc=bc) < 1e-5
    s = fracbc.steady_state(Problem(2, (0, 1), 1.0, velocity=2.0), size=201, bc=bc)
    assert_allclose(s.u, 2 * np.exp(2 * s.x) / math.expm1(2), rtol=1e-4)


def test_the_known_steady_states_between_walls():
    problem = Problem(1.5, (0, 1), lambda x: 2 * x, beta=1)
    assert_allclose(fracbc.steady_state(problem, size=101, bc="no-flux").u, 1, rtol=1e-9)
    s = fracbc.steady_state(problem, size=201, bc="no-flux-rl")
    assert_allclose(s.u[20:], 0.5 / np.sqrt(s.x[20:]), rtol=2e-3)


@pytest.mark.parametrize(("alpha", "beta"), [(1.5, 1), (1.8, -0.6)])
def test_behind_rl_walls_the_cumulative_mass_solves_a_dirichlet_problem(alpha, beta):
    """This does not rest on the steady state, for which the scheme is exact by design."""
    options = {"dt": 0.01, "times": 0.1, "scheme": 1}
    rising = Problem(
        alpha,
        (0, 1),
        lambda x: np.sin(np.pi * x / 2) ** 2,
        beta=beta,
        exterior=lambda x, t: x > 0.5,
    )
    total = fracbc.integrate(rising, size=1501, grading=3, **options)
    density = Problem(alpha, (0, 1), lambda x: np.pi / 2 * np.sin(np.pi * x), beta=beta)
    s = fracbc.integrate(density, size=101, bc="no-flux-rl", **options)
    expected = np.interp(s.x, total.x, np.gradient(total.u[0], total.x))
    assert_allclose(s.u[0, 20:81], expected[20:81], atol=4e-4)


def test_layers_inside_the_flux_add_their_resistances():
    layers = {"diffusivity": lambda x: np.where(x < 0.5, 1, 3), "conservative": True}
    s = fracbc.steady_state(Problem(2, (0, 1), boundary=Ends(0, 4), **layers), size=11)
    assert_allclose(s.u, np.minimum(6 * s.x, 2 + 2 * s.x), atol=1e-12)


def test_a_conservative_ring_has_order_2():
    k = 2 * np.pi

    def source(x, t):
        # The flux of cos kx is that wave, turned by the skew.
        turned = (k**0.6 * np.exp(1j * k * x)) * (0.75 * 1j**0.6 - 0.25 * (-1j) ** 0.6)
        return np.cos(k * x) - k * (np.cos(k * x) * turned + (2 + np.sin(k * x)) * 1j * turned).real

    fields = {"diffusivity": lambda x: 2 + np.sin(k * x), "reaction": lambda u, x, t: -u}
    problem = Problem(1.6, (0, 1), source=source, beta=0.5, conservative=True, **fields)
    states = (fracbc.steady_state(problem, size=n, bc="periodic") for n in (64, 128))
    coarse, fine = (abs(s.u - np.cos(k * s.x)).max() for s in states)
    assert math.log2(coarse / fine) == pytest.approx(2, abs=0.15)


# Drift, and coefficients that depend on time


@pytest.mark.parametrize(
    ("bc", "phase", "free"),
    [
        ("periodic", 0.3, False),
        ("anti-reflective", 0, False),
        ("anti-symmetric", 0, False),
        ("reflective", 0.5, True),
    ],
)
def test_drift_that_varies_in_space_and_time_has_order_2(bc, phase, free):
    def exact(x, t):
        return np.exp(-t) * np.sin(np.pi * (x + phase))

    def source(x, t):
        carried = np.pi * np.exp(-t) * np.sin(np.pi * (2 * x + phase))
        return (1 + t) * carried + exact(x, t) * ((1 + t) * np.pi**1.5 / 2**0.5 - 1)

    problem = Problem(
        1.5,
        (0, 2),
        lambda x: exact(x, 0),
        source=source,
        diffusivity=lambda x, t: 1 + t,
        velocity=lambda x, t: (1 + t) * np.sin(np.pi * x),
        boundary=Ends(exact, None) if free else exact,
        exact=exact,
    )
    options = {"bc": bc, "tail": "infinite", "stencil": "centered"}
    assert order(lambda n: error(problem, n, dt=1.6 / (n - 1), **options), 41) > 1.85


def test_drift_under_a_stencil_has_order_2_with_exterior_data():
    problem = fracbc.gallery_problem("drifting-pulse", 1.6)
    problem = replace(problem, exterior=problem.exact, boundary=None)
    assert order(lambda n: error(problem, n, stencil="weighted-grunwald"), 65) > 1.9


def test_each_face_of_a_box_has_its_own_values():
    problem = Problem(2, ((0, 1), (0, 2)), boundary=(Ends(1.0, 3.0), None))
    s = fracbc.steady_state(problem, size=(9, 5), bc=("dirichlet", "no-flux"))
    assert_allclose(s.u, np.outer(1 + 2 * s.x[0], np.ones(5)), atol=1e-11)


@pytest.mark.parametrize("bc", ["open", "no-flux-rl", "dirichlet"])
def test_explicit_steps_are_stable_up_to_the_named_limit(bc):
    problem = Problem(1.6, (-3, 3), bell, beta=0.5, velocity=0.4, boundary=0)
    options = {"size": 31, "bc": bc, "grading": 1.5, "scheme": "explicit-euler"}
    with pytest.raises(ValueError, match="stability limit") as refusal:
        fracbc.integrate(problem, dt=1, times=1, **options)
    dt = float(str(refusal.value).split("allowed is ")[1].split(";")[0])
    explicit = fracbc.integrate(problem, dt=dt, times=300 * dt, **options).u
    implicit = fracbc.integrate(problem, dt=dt, times=300 * dt, **options | {"scheme": 1}).u
    assert_allclose(explicit, implicit, atol=5e-3)


# Uneven nodes


@pytest.mark.parametrize(("alpha", "theirs"), [(1.2, 6.78e-7), (1.5, 3.52e-7), (1.8, 1.45e-7)])
def test_the_errors_of_chen_han_and_kopteva(alpha, theirs):
    def largest_error(grading):
        problem = Problem(alpha, (0, 1), source=1.0, diffusivity=-1 / math.cos(math.pi * alpha / 2))
        s = fracbc.steady_state(problem, size=1601, grading=grading)
        return abs(s.u - (s.x * (1 - s.x)) ** (alpha / 2) / math.gamma(1 + alpha)).max()

    assert largest_error(4 / alpha) == pytest.approx(theirs, rel=2e-3)
    assert largest_error(3.6 / alpha) < 0.82 * theirs


@pytest.mark.parametrize("beta", [0.6, -0.6])
@pytest.mark.parametrize("degree", [0, 2])
def test_skewed_singular_solutions_have_order_2_on_graded_nodes(beta, degree):
    # tan πa = -(1-β)/(1+β) solves (1+β) sin πa = (1-β) sin πb for a + b = 3/2.
    a = 1 - math.atan((1 - beta) / (1 + beta)) / math.pi
    b = 1.5 - a
    factor = (
        math.gamma(degree + 2.5)
        / math.factorial(degree)
        / (math.sin(math.pi * a) + math.sin(math.pi * b))
    )
    problem = Problem(
        1.5, (-1, 1), beta=beta, source=lambda x, t: factor * eval_jacobi(degree, b, a, x)
    )

    def largest_error(size):
        s = fracbc.steady_state(problem, size=size, grading=3.5)
        return abs(s.u - (1 - s.x) ** a * (1 + s.x) ** b * eval_jacobi(degree, a, b, s.x)).max()

    assert order(largest_error, 401) > 1.9


def test_nodes_closer_than_a_float_can_tell_lose_nothing():
    problem = fracbc.gallery_problem("skewed-exit-time", 1.5)
    states = [fracbc.steady_state(problem, size=n, grading=9) for n in (1001, 2001)]
    coarse, fine = (abs(s.u - problem.exact(s.x)).max() for s in states)
    assert len(np.unique(states[1].x)) < 2001
    assert math.log2(coarse / fine) > 1.9


def test_given_nodes_are_returned_and_match_the_same_grading():
    problem = fracbc.gallery_problem("exit-time", 1.3)
    graded = fracbc.steady_state(problem, size=40, grading=2)
    assert_allclose(graded.x[:20], -1 + (2 * np.arange(20) / 39) ** 2)
    same = fracbc.steady_state(problem, nodes=list(graded.x))
    assert (same.x == graded.x).all()
    assert_allclose(same.u, graded.u, atol=1e-11)


@pytest.mark.parametrize(("alpha", "beta"), [(1.3, 0.5), (1.5, 1)])
def test_grading_leaves_the_middle_between_rl_walls_alone(alpha, beta):
    problem = Problem(alpha, (0, 1), lambda x: bell(10 * x - 5), beta=beta)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the solution oscillates")
        equal, graded = (
            fracbc.integrate(problem, size=301, times=0.1, bc="no-flux-rl", grading=r).at(0.5)
            for r in (1, 4)
        )
    assert graded == pytest.approx(equal, rel=3e-3)


@pytest.mark.parametrize(
    ("fields", "bc"),
    [
        ({"diffusivity": lambda x: 2 + np.sin(2 * np.pi * x), "conservative": True}, "periodic"),
        ({"reaction": lambda u, x, t: 0 * u}, "no-flux"),
    ],
)
def test_closed_domains_settle_at_their_mean(fields, bc):
    problem = Problem(1.5, (0, 1), lambda x: 1 + np.cos(2 * np.pi * x), **fields)
    assert_allclose(fracbc.steady_state(problem, size=50, bc=bc).u, 1, rtol=1e-9)


def test_two_wells_share_the_mass_or_are_refused():
    def steady(diffusivity):
        wells = Problem(
            2,
            (-2, 2),
            lambda x: bell(5 * x - 5),
            diffusivity=diffusivity,
            velocity=lambda x: x - x**3,
        )
        return fracbc.steady_state(wells, size=401, bc="no-flux").u

    u = steady(0.03)
    assert_allclose(u, u[::-1], atol=1e-8)
    with pytest.raises(fracbc.ConvergenceError, match="exchange mass too slowly"):
        steady(0.01)
