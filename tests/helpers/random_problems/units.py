"""Restate a random problem in other units of length, time and u, on a shifted domain."""

import inspect
from dataclasses import replace

import numpy as np

from fracbc import Ends, Pulse
from random_problems.statement import Layers, label


def in_real_units(drawn, rng):
    """Return the same problem with each unit changed by a factor from 1e-6 to 1e6.

    The unit of length has four significant bits, and the shift is a whole number of those units.
    Points of the lattice, and so the cusps, are then mapped without rounding.
    """
    problem = drawn.problem
    length = float(rng.integers(8, 16)) * 2.0 ** int(rng.integers(-23, 17))
    duration, size = 10 ** rng.uniform(-6, 6, 2)
    axes = problem.axes()
    shifts = [length * round(rng.choice([-1, 1]) * 10 ** rng.uniform(-1, 2)) for _ in axes]
    rate = duration**-problem.time_order
    to_old_units = {
        "x": lambda x: (x - shifts[0]) / length,
        "y": lambda y: (y - shifts[-1]) / length,
        "t": lambda t: t / duration,
        "u": lambda u: u / size,
    }

    def scaled(field, factor):
        if field is None:
            return None
        if isinstance(field, tuple):
            return tuple(scaled(entry, factor) for entry in field)
        if isinstance(field, Ends):
            return Ends(scaled(field.left, factor), scaled(field.right, factor))
        if isinstance(field, Pulse):
            at = (np.multiply(field.at, length) + shifts).tolist()
            return Pulse(at if len(at) > 1 else at[0], field.mass * factor * length ** len(at))
        if hasattr(field, "layers"):
            interfaces, values = field.layers
            return Layers(interfaces * length + shifts[0], values * factor).function()
        if not callable(field):
            return field * factor
        signature = inspect.signature(field)

        def function(*values, **named):
            arguments = signature.bind(*values, **named).arguments
            return factor * field(*(to_old_units[name](v) for name, v in arguments.items()))

        function.__signature__ = signature
        return function

    def per_axis(values):
        return tuple(values) if len(axes) > 1 else values[0]

    domains = [
        tuple(np.multiply(a["domain"], length) + s) for a, s in zip(axes, shifts, strict=True)
    ]
    fields = {
        "initial": scaled(problem.initial, size),
        "source": scaled(problem.source, size * rate),
        "reaction": scaled(problem.reaction, size * rate),
        "exterior": scaled(problem.exterior, size),
        "diffusivity": per_axis(
            [scaled(a["diffusivity"], length ** a["alpha"] * rate) for a in axes]
        ),
        "velocity": scaled(problem.velocity, length * rate),
        "beta": scaled(problem.beta, 1.0),
        "domain": per_axis(domains),
    }
    # The default end values follow the exterior data, and zeros need no unit.
    if isinstance(problem.boundary, Ends):
        fields["boundary"] = scaled(problem.boundary, size)
    landmarks = zip(drawn.landmarks, shifts, strict=False)
    return drawn._replace(
        kind=label(drawn.kind, "real units"),
        problem=replace(problem, **fields),
        times=drawn.times and [t * duration for t in drawn.times],
        exact=scaled(drawn.exact, size),
        landmarks=tuple(np.multiply(marks, length) + shift for marks, shift in landmarks),
        length=length,
    )
