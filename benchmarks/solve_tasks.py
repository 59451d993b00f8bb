"""The problems on which `solve` is benchmarked, each with its target and a check of its answer.

The release with which it is compared reads this table too, so only public names are used.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import box_references
import numpy as np
import solve_references as references

from fracbc import Ball, Ends, Polygon, Problem, Pulse

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from random_problems import RandomProblem, fourier, fronts, intervals, profiles, true_error
from random_problems.statement import Layers, Medium
from random_problems.transforms import fourier_integral

SQUARE, CUBE = ((-1, 1),) * 2, ((-1, 1),) * 3
L_SHAPE = [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)]
OUTLET = Ends("open", "dirichlet")
#: The coordinates in (-1, 1) at which solutions in a box are compared, down to 1e-6 of its width.
ACROSS = np.array([-0.999998, -0.9999, -0.99, -0.9, -0.6, -0.3, 0, 0.1, 0.2, 0.4, 0.7, 0.95, 0.999])


class Task(NamedTuple):
    """The arguments of `solve`, and what its result must achieve."""

    name: str
    problem: Problem
    times: list[float] | None
    bc: object
    #: The true error of a solution, over max |u|.
    error: Callable
    tol: float = 1e-4
    #: How many times faster than the release it must be, if it is timed.
    speedup: float | None = None


def known(name: str, case: RandomProblem, **targets) -> Task:
    """Return the task of a problem whose solution is known everywhere."""
    return Task(name, case.problem, case.times, case.bc, partial(true_error, case), **targets)


def error_at(points: tuple, exact: Callable) -> Callable:
    """Return the measure of the error at some points, which must include the peak of u."""

    def error(solution) -> float:
        values = exact(*points)
        return float(np.max(abs(solution.at(*points) - values)) / np.max(abs(values)))

    return error


def stable_density(medium: Medium, centre: Callable) -> Callable:
    """Return the solution on the whole line for a unit pulse that is carried to `centre(t)`."""
    symbol = medium._replace(velocity=0.0).symbol
    return lambda x, t: fourier_integral(lambda k: np.exp(symbol(k) * t), x - centre(t))


def spill(medium, domain, pulse, times, bc, centre=None, **fields) -> RandomProblem:
    """Return a pulse on a line whose ends, if they are not open, lie beyond its reach."""
    centre = centre or (lambda t: pulse.at + medium.velocity * t)
    density, problem = (
        stable_density(medium, centre),
        medium.problem(domain, initial=pulse, **fields),
    )
    peaks = [centre(times[0]), centre(times[-1])]
    return RandomProblem("", problem, times, bc, lambda x, t: pulse.mass * density(x, t), (peaks,))


def river(times: list[float]) -> RandomProblem:
    """Return the README's river. It has no long jumps downstream, so nothing reaches the outlet."""
    return spill(Medium(1.6, -1.0, 1e-3, 0.03), (0, 6), Pulse(0, 25), times, OUTLET)


def transport() -> Iterator[Task]:
    for tol, speedup in ((1e-4, 15), (1e-6, 50)):
        yield known(
            f"The river with an outlet, {tol:.0e}", river([60, 120]), tol=tol, speedup=speedup
        )
    yield known("The river at 1000 times", river(list(np.linspace(20, 120, 1000))), speedup=10)

    column, times = Medium(2.0, -1.0, 1e-4, 1.0), list(np.linspace(0.1, 0.9, 9))
    problem, exact = column.problem((0, 1), beta=0.0, exterior=1.0), fronts.inlet_solution(column)
    inlet = RandomProblem("", problem, times, Ends("dirichlet", "open"), exact, (times,))
    yield known("A step inlet at Péclet 1e4", inlet, speedup=10)

    for alpha, peclet in ((2.0, 10**4), (1.6, 10**3)):
        medium = Medium(alpha, 1.0, 1 / peclet, 1.0)
        problem, exact = medium.problem((0, 1), source=1.0), fronts.outlet_solution(medium)
        layer = RandomProblem("", problem, None, "dirichlet", exact)
        yield known(f"A steady outlet layer, α = {alpha:g}, Péclet {peclet}", layer, speedup=10)

    estuary = spill(
        Medium(1.7, -0.5, 0.05, 0.0),
        (0, 6),
        Pulse(1),
        [1.25, 3.0],
        "open",
        lambda t: 1 + 0.5 * t + np.sin(2 * np.pi * t) / (2 * np.pi),
        velocity=lambda x, t: 0.5 + np.cos(2 * np.pi * t),
    )
    yield known("A tidal velocity", estuary, speedup=10)

    for alpha, d in ((1.5, 1e-3), (1.1, 1e-2)):
        narrow = spill(Medium(alpha, 0.0, d, 1.0), (0, 1), Pulse(0.1), [0.7], "open")
        yield known(f"A narrow pulse, α = {alpha}, d = {d}", narrow)


def exit_time(medium: Medium) -> RandomProblem:
    mode = profiles.weighted_jacobi("", medium, "dirichlet", [1.0]).u
    scale = -1 / profiles.jacobi_eigenvalue(medium, 0)
    problem = medium.problem((-1, 1), source=1.0)
    return RandomProblem("", problem, None, "dirichlet", lambda x, t: scale * mode(x))


def absorbing_intervals() -> Iterator[Task]:
    cases = {
        "Exit time on an interval": exit_time(Medium(1.5, 0.0, 1.0, 0.0)),
        "Skewed exit time on an interval": exit_time(Medium(1.5, 0.6, 1.0, 0.0)),
        "A point mass on an interval": intervals.absorbed(Medium(1.6, 0.0, 1.0, 0.0), 0.0),
    }
    for name, case in cases.items():
        case = case._replace(times=case.times and [0.5])
        yield known(f"{name}, 1e-04", case, speedup=1 / 1.5)
        yield known(f"{name}, 1e-08", case, tol=1e-8, speedup=5)


def cusps() -> Iterator[Task]:
    skewed, isotropic = Medium(1.2, 0.5, 1.0, 0.0), Medium(1.2, 0.0, 1.0, 0.0, "laplacian")
    strata, pulse = Layers(np.array([0.25]), np.array([1.0, 0.1])), fourier.pulse(1.25)

    def heated(x, t):
        return intervals.heated(isotropic, strata, x)

    cases = {
        "an interface, from a wall": intervals.layers_at_a_wall(None, skewed, strata),
        "an interface, absorbing ends": intervals.heated_layers(None, skewed, strata),
        "an interface, laplacian": intervals.layered(
            "", isotropic, strata, heated, source=1.0, conservative=False
        ),
        "interfaces on a ring": fourier.two_layers(skewed, np.array([1.25, 3.0]), 0.1),
    }
    for medium in (skewed, isotropic):
        cases |= {
            f"a point source, {medium.operator}": intervals.fed(medium, 0.25),
            f"a point source on a ring, {medium.operator}": fourier.fed(
                medium, "periodic", pulse, decay=1.0, steady=True
            ),
            f"a pulse with memory, {medium.operator}": fourier.trapped(medium, "open", pulse, 0.6),
            f"a pulse with memory on a ring, {medium.operator}": fourier.trapped(
                medium, "periodic", pulse, 0.6
            ),
        }
    for name, case in cases.items():
        yield known(f"A cusp at α = 1.2: {name}", case)


def absorbed(name, alpha, domain, error, times=None, initial=0.0, **targets) -> Task:
    """Return the task of a release under the Laplacian, or without `times` of the exit time."""
    problem = Problem(alpha, domain, initial, source=None if times else 1.0, operator="laplacian")
    return Task(name, problem, times, "dirichlet", error, **targets)


def square_error(alpha: float, solution) -> float:
    """Return the error of the exit time at the square's centre and along its middle line."""
    centre = error_at((0, 0), lambda x, y: references.SQUARE_EXIT_TIMES[alpha])
    middle = error_at((ACROSS, 0), partial(box_references.exit_time, alpha))
    return max(centre(solution), middle(solution))


def laplacians() -> Iterator[Task]:
    for alpha, speedup in ((0.5, None), (1.0, None), (1.5, 10)):
        name, error = f"Exit time from the square, α = {alpha}", partial(square_error, alpha)
        yield absorbed(name, alpha, SQUARE, error, speedup=speedup)
    for alpha, value in references.L_SHAPE_EXIT_TIMES.items():
        error = error_at((-0.5, -0.5), lambda x, y, v=value: v)
        yield absorbed(f"Exit time from the L-shape, α = {alpha}", alpha, Polygon(L_SHAPE), error)

    pulse = Pulse((0.2, 0.1))
    exact = partial(box_references.pulse_in_square, 1.5, pulse.at, 0.1)
    error = error_at(np.ix_(ACROSS, ACROSS), exact)
    yield absorbed("A pulse in the square", 1.5, SQUARE, error, [0.1], pulse, speedup=15)
    spokes = np.append(
        np.outer(ACROSS[1:], np.exp(0.46j + np.arange(5) * np.pi / 5 * 1j)), 0.2 + 0.1j
    )
    error = error_at(
        (spokes.real, spokes.imag), partial(references.pulse_in_disc, 1.5, pulse.at, t=0.1)
    )
    yield absorbed("A pulse in a disc", 1.5, Ball((0, 0), 1), error, [0.1], pulse)

    # Across its middle, the rectangle differs from an infinite strip by about 2e-6.
    strip = exit_time(Medium(1.5, 0.0, 1.0, 0.0, "laplacian")).exact
    error = error_at((50, (1 + ACROSS) / 2), lambda x, y: strip(2 * y - 1, 0) / 2**1.5)
    yield absorbed("Exit time from a 100 × 1 rectangle", 1.5, ((0, 100), (0, 1)), error)

    def bell(x, y, z):
        return np.exp(-10 * (x**2 + y**2 + z**2))

    exact = partial(box_references.release_in_cube, 1.5, lambda x: bell(x, 0, 0), 0.1)
    error = error_at(np.ix_(ACROSS, ACROSS, ACROSS), exact)
    yield absorbed("A Gaussian in the cube, 1e-03", 1.5, CUBE, error, [0.1], bell, tol=1e-3)
    error = error_at((ACROSS, 0, 0), partial(box_references.exit_time, 1.0))
    yield absorbed("Exit time from the cube, 1e-03", 1.0, CUBE, error, tol=1e-3)


def plumes() -> Iterator[Task]:
    along, across = Medium(1.6, 1.0, 0.1, 1.0), Medium(1.8, 0.0, 0.03, 0.0)
    names = ("alpha", "beta", "diffusivity", "velocity")
    fields = {name: (getattr(along, name), getattr(across, name)) for name in names}
    problem = Problem(domain=((0, 10), (-2, 2)), initial=Pulse((1, 0)), **fields)
    downstream, free = stable_density(along, lambda t: 1 + t), stable_density(across, lambda t: 0)

    def banked(y, t):
        return references.pulse_between_walls(1.8, y / 2, -across.symbol(0.5).real * t) / 2

    # The outlet's boundary layer falls like exp(-46 distance), so it is left out of the comparison.
    upstream = replace(problem, domain=((0, 9.5), (-2, 2)))
    for name, bc, sideways, compared in (
        ("open", "open", free, problem),
        ("between no-flux banks", ("open", "no-flux"), banked, problem),
        ("with an outlet and banks", (OUTLET, "no-flux"), banked, upstream),
    ):

        def exact(x, y, t, sideways=sideways):
            return downstream(x, t) * sideways(y, t)

        error = partial(true_error, RandomProblem("", compared, [3, 6], bc, exact, ([4, 7], [0])))
        yield Task(f"The plume, {name}, 1e-06", problem, [3, 6], bc, error, 1e-6, speedup=10)


TASKS = {
    task.name: task
    for family in (transport, absorbing_intervals, cusps, laplacians, plumes)
    for task in family()
}
