"""The ends of the range in which a model accepts a parameter, found by bisection.

`least_squares` slides along a bound that it knows of. Against one that it meets only as a failed
step, it shrinks its steps to nothing, and stops there as if it had converged.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from fracbc.fitting.parameters import Parameter, values_of

Accepts = Callable[[Mapping[str, float]], bool]

#: In units: how closely an end is found, and how far beyond it the model must refuse.
_RESOLUTION, _BEYOND = 1e-9, 1e-6
#: In units: the change of another parameter that shows whether an end depends on that one.
_SIDEWAYS = 1e-2
_MOST_HALVINGS = 80


def narrowed(
    parameters: Sequence[Parameter], refused: Mapping[str, float], accepts: Accepts
) -> list[Parameter]:
    """With a new bound for each parameter whose `refused` value is refused on its own too."""
    origin = values_of(parameters)

    def bounded(p: Parameter) -> Parameter:
        if accepts(origin | {p.name: refused[p.name]}):
            return p
        inside, outside = 1.0, p.coordinate(refused[p.name])
        for _ in range(_MOST_HALVINGS):
            if abs(outside - inside) < _RESOLUTION:
                break
            middle = (inside + outside) / 2
            if accepts(origin | {p.name: p.value(middle)}):
                inside = middle
            else:
                outside = middle
        end = p.value(inside)
        found = replace(p, high=end) if outside > 1 else replace(p, low=end)
        return found if found.low < found.high else p

    return list(map(bounded, parameters))


def confirmed(
    parameters: Sequence[Parameter], stated: Sequence[Parameter], accepts: Accepts
) -> list[Parameter]:
    """With the `stated` bound again wherever a found one depends on the other parameters."""
    origin = values_of(parameters)

    def is_fixed(p: Parameter, end: float, outward: int) -> bool:
        beyond = {p.name: replace(p, low=-math.inf, high=math.inf).value(end + outward * _BEYOND)}
        others = (q for q in parameters if q is not p)
        nearby = [{q.name: q.value(1 + way * _SIDEWAYS)} for q in others for way in (-1, 1)]
        return not any(accepts(origin | change | beyond) for change in [{}, *nearby])

    return [
        replace(
            p,
            low=p.low if p.low == s.low or is_fixed(p, p.bounds[0], -1) else s.low,
            high=p.high if p.high == s.high or is_fixed(p, p.bounds[1], 1) else s.high,
        )
        for p, s in zip(parameters, stated, strict=True)
    ]
