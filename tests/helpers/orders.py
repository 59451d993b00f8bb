"""The error of a short run, and its order between two sizes."""

import math

import numpy as np

import fracbc


def error(problem, size, t=0.2, dt=0.005, **options):
    s = fracbc.integrate(problem, size=size, dt=dt, times=t, **options)
    points = np.meshgrid(*s.x, indexing="ij") if isinstance(s.x, tuple) else [s.x]
    return abs(s.u[0] - problem.exact(*points, t)).max()


def order(measure, size):
    return math.log2(measure(size) / measure(2 * size - 1))
