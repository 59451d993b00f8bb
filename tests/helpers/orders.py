"""The error of a short run, and its order between two sizes."""

import math

from solutions import largest_error

import fracbc


def error(problem, size, t=0.2, dt=0.005, **options):
    s = fracbc.integrate(problem, size=size, dt=dt, times=t, **options)
    return largest_error(s, problem.exact)


def order(measure, size):
    return math.log2(measure(size) / measure(2 * size - 1))
