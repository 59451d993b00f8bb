"""hp-adaptation: new elements and degrees from the error indicators of a solution.

An element whose error is above the target is treated in one of three ways.

- At a singularity, it is replaced by *layers* that shrink geometrically towards that point, and
  whose degrees fall towards it. The known exponent predicts how many are needed. That is the
  optimal mesh of Gui and Babuška (Numer. Math. 49, 1986).
- If its Legendre series falls quickly, its degree is raised by as much as that decay predicts.
- Otherwise it is split.

To estimate the error of a solution, its mesh is *enriched*: every error that it can have is made
several times smaller, whatever the indicators say.
"""

import math
from typing import NamedTuple

import numpy as np

from fracbc.checks import Array
from fracbc.discretisation.spectral.elements import ElementMesh
from fracbc.discretisation.spectral.positions import Positions, between, separation, shifted
from fracbc.discretisation.spectral.reference import MAX_DEGREE
from fracbc.solvers.error_control.spectral.indicators import Indicators
from fracbc.solvers.error_control.spectral.mirroring import mirrored
from fracbc.solvers.error_control.spectral.plan import AxisPlan
from fracbc.solvers.error_control.spectral.singularities import Singularity

#: The degrees that adaptation uses. An error indicator needs at least the first, and the second
#: leaves room for enrichment.
LOWEST_DEGREE, HIGHEST_DEGREE = 2, MAX_DEGREE - 2
#: Each layer is this fraction as far from its singularity as the last. The Legendre series of any
#: power of the distance then falls on it by the ratio (1 - √fraction) / (1 + √fraction).
_LAYER_FRACTION, _LAYER_RATIO = 0.25, 1 / 3
#: The degree of the innermost layer, where a higher one would gain almost nothing.
_INNERMOST_DEGREE = 3
#: One round adds at most this many layers at a point, as its exponent may be too pessimistic.
_MOST_LAYERS = 48
#: A refined element aims at this fraction of the target, so that a poor prediction still passes.
_AIM = 0.4
#: A series that falls by a larger ratio than this does not repay a higher degree.
_SLOW_RATIO = 0.6
#: Below this degree, that ratio is too uncertain to go by.
_RELIABLE_DEGREE = 6
#: Enrichment divides the error at a singularity by this.
_ENRICHMENT_GAIN = 4.0
#: It leaves a singularity alone if its error is below this fraction of the target.
_NEGLIGIBLE = 1e-2
#: It moves the last node beyond an open end this many times further out.
_FURTHER_OUT = 100


class _Element(NamedTuple):
    left: complex
    right: complex
    degree: int

    @property
    def width(self) -> float:
        return float(separation(self.left, self.right))


def element_errors(mesh: ElementMesh, plan: AxisPlan, found: Indicators) -> tuple[Array, Array]:
    """The error of each element, and the mask of those that are too narrow to be refined."""
    errors = found.errors.copy()
    for index, point in _singular_elements(mesh, plan).items():
        errors[index] *= 1 if point.is_transient else _hidden_factor(point)
    return errors, mesh.widths * _LAYER_FRACTION < plan.narrowest


def refined(mesh: ElementMesh, plan: AxisPlan, found: Indicators, target: float) -> ElementMesh:
    """The mesh on which every error is predicted to be below `target`."""
    errors, is_stuck = element_errors(mesh, plan, found)
    singular, elements = _singular_elements(mesh, plan), []
    for index, element in enumerate(_elements(mesh)):
        if errors[index] <= target or is_stuck[index]:
            elements.append(element)
        elif index in singular and not singular[index].is_transient:
            point, tail = singular[index], found.tails[index]
            degrees = _layer_degrees(element, point, tail, found.variations[index], _AIM * target)
            # What looks like a doubtful singularity may be a smooth feature that is not resolved
            # yet, so one round takes its layers only to about the cube of their present width.
            cube = element.width * (element.width / plan.length) ** 2 * _LAYER_FRACTION
            narrowest = max(plan.narrowest, cube * point.is_doubtful)
            elements += _layered(element, point, degrees, narrowest)
        else:
            excess = errors[index] / (_AIM * target)
            elements += _raised_or_split(element, plan, excess, found.ratios[index])
    return mirrored(_mesh_of(elements, mesh), plan.inner_edges)


def enriched(mesh: ElementMesh, plan: AxisPlan, found: Indicators, target: float) -> ElementMesh:
    """The mesh with higher degrees, more layers, and a more distant last node at an open end."""
    errors, _ = element_errors(mesh, plan, found)
    singular, elements = _singular_elements(mesh, plan), []
    for index, element in enumerate(_elements(mesh)):
        # Two more degrees also help a symmetric solution. On a layer, one gains a factor of 3.
        degree = min(element.degree + (2 if element.degree > 4 else 1), MAX_DEGREE)
        point = singular.get(index)
        if point is not None and (point.is_transient or errors[index] > _NEGLIGIBLE * target):
            # A lower degree in the new layers would undo their gain.
            degrees = [degree] * (1 + _layers(point, _ENRICHMENT_GAIN))
            elements += _layered(element, point, degrees, plan.narrowest / _ENRICHMENT_GAIN**2)
        else:
            elements.append(element._replace(degree=degree))
    first, last = (
        complex(x + _FURTHER_OUT * (edge.real - x))
        for x, edge in zip(plan.domain, mesh.edges[[0, -1]], strict=True)
    )
    before = [_Element(first, elements[0].left, LOWEST_DEGREE)] * (plan.ends[0] == "open")
    after = [_Element(elements[-1].right, last, LOWEST_DEGREE)] * (plan.ends[1] == "open")
    return mirrored(_mesh_of([*before, *elements, *after], mesh), plan.inner_edges)


def deepened(mesh: ElementMesh, plan: AxisPlan, gain: float) -> ElementMesh:
    """The mesh with layers that divide the error of each transient singularity by `gain`.

    They also reach down to the width that the singularity asks for.
    """
    singular, elements = _singular_elements(mesh, plan), []
    for index, element in enumerate(_elements(mesh)):
        point = singular.get(index)
        if point is not None and point.transient_width is not None:
            excess = element.width / max(point.transient_width, plan.narrowest)
            count = max(_layers(point, gain), math.ceil(math.log(excess, 1 / _LAYER_FRACTION)))
            degrees = [element.degree] * (1 + min(count, _MOST_LAYERS))
            elements += _layered(element, point, degrees, plan.narrowest)
        else:
            elements.append(element)
    return _mesh_of(elements, mesh)


def bisected(mesh: ElementMesh, plan: AxisPlan) -> ElementMesh:
    """The mesh with every element in the domain split in two."""
    parts = (
        _split(element, plan, 2, element.degree) if is_inside else [element]
        for element, is_inside in zip(_elements(mesh), mesh.in_domain, strict=True)
    )
    return _mesh_of([element for part in parts for element in part], mesh)


def _singular_elements(mesh: ElementMesh, plan: AxisPlan) -> dict[int, Singularity]:
    """The singularity on an edge of each element that has one, by the element's index."""
    edges = mesh.edges.searchsorted([point.x for point in plan.singularities]).tolist()
    return {
        index: point
        for edge, point in zip(edges, plan.singularities, strict=True)
        for index in (edge - 1, edge)
        if 0 <= index < len(mesh.widths)
    }


def _decay_exponent(point: Singularity) -> float:
    """The power of its width with which the error of the innermost element acts in the end."""
    return point.exponent + point.fading * bool(point.margin)


def _layers(point: Singularity, gain: float) -> int:
    """The number of further layers that divides the error at a singularity by `gain`."""
    return math.ceil(math.log(gain) / -math.log(_LAYER_FRACTION) / _decay_exponent(point))


def _hidden_factor(point: Singularity) -> float:
    """A polynomial shows only the outer part of a cusp, which is little for a small exponent."""
    return max(1.0, 0.4 / _decay_exponent(point))


def _layer_degrees(
    element: _Element, point: Singularity, tail: float, variation: float, target: float
) -> list[int]:
    """The degrees of the layers that replace a singular element, from the outermost inwards.

    The coefficient of degree n of a · distance^b is about 2.5 a n^(-2b-1) on the element at the
    singularity, and a ρ^n n^(-1-b) on a layer, where ρ is `_LAYER_RATIO`.
    """
    b = min(max(point.exponent, 0.0), 1.0)
    amplitude = min(tail * element.degree ** (2 * b + 1) / 2.5, 2 * variation)
    amplitude /= float(point.importance(element.width))
    candidates, degrees = np.arange(LOWEST_DEGREE, HIGHEST_DEGREE + 1), []
    on_a_layer = _LAYER_RATIO**candidates * candidates ** (-1 - b)
    innermost = 2.5 * _INNERMOST_DEGREE ** (-2 * b) * _hidden_factor(point)
    for layer in range(_MOST_LAYERS):
        fraction = _LAYER_FRACTION**layer
        size = amplitude * fraction**point.exponent * point.importance(fraction * element.width)
        if layer and size * innermost < target:
            break
        too_low = int(np.count_nonzero(size * on_a_layer > target))
        degrees.append(min(LOWEST_DEGREE + too_low, HIGHEST_DEGREE))
    return [max(degrees[0], element.degree), *degrees[1:], _INNERMOST_DEGREE]


def _layered(
    element: _Element, point: Singularity, degrees: list[int], narrowest: float
) -> list[_Element]:
    """The element cut into layers with these `degrees`, from the outermost inwards."""
    distances = element.width * _LAYER_FRACTION ** np.arange(1, len(degrees))
    distances = distances[distances >= narrowest]
    degrees = degrees[: len(distances) + 1]
    if element.left == point.x:
        return _cut(element, shifted(element.left, distances[::-1]), degrees[::-1])
    return _cut(element, shifted(element.right, -distances), degrees)


def _raised_or_split(
    element: _Element, plan: AxisPlan, excess: float, ratio: float
) -> list[_Element]:
    """The elements that should divide the error of this one by `excess`."""
    needed = element.degree + math.ceil(math.log(excess) / -math.log(ratio))
    if ratio < _SLOW_RATIO and needed <= HIGHEST_DEGREE:
        return [element._replace(degree=needed)]
    if element.degree < _RELIABLE_DEGREE and _distance_ratio(element, plan)[0] < 8:
        return [element._replace(degree=min(needed, 2 * _RELIABLE_DEGREE - 2))]
    # Halving an element about halves the ratio.
    degree = math.ceil(needed * math.log(ratio) / math.log(ratio / 2))
    degree = min(max(degree, element.degree - 2, 4), element.degree + 3, HIGHEST_DEGREE)
    return _split(element, plan, 2 if ratio < 0.8 else 3, degree)


def _split(element: _Element, plan: AxisPlan, count: int, degree: int) -> list[_Element]:
    """The element cut into `count` parts, which are graded if it is one of a graded sequence."""
    growth, grows_rightwards = _distance_ratio(element, plan)
    fractions = np.arange(1, count) / count
    if growth > 2:
        fractions = (growth**fractions - 1) / (growth - 1)
        fractions = fractions if grows_rightwards else 1 - fractions[::-1]
    inner = between(np.array(element.left), np.array(element.right), fractions)
    return _cut(element, inner, [degree] * count)


def _distance_ratio(element: _Element, plan: AxisPlan) -> tuple[float, bool]:
    """The ratio of its edges' distances from the nearest singularity, or from beyond an open end.

    The second result says whether the right edge is the further one.
    """
    points = np.array([point.x for point in plan.singularities] + [np.mean(plan.domain)])
    before, after = separation(points, element.left), separation(element.right, points)
    gaps = np.maximum(before, after)
    # The middle of the domain counts only for an element outside it.
    gaps[-1] = gaps[-1] if gaps[-1] >= plan.length / 2 else np.inf
    nearest = int(gaps.argmin())
    growth = 1 + element.width / gaps[nearest] if gaps[nearest] > 0 else 1.0
    return float(growth), bool(before[nearest] > 0)


def _cut(element: _Element, inner: Positions, degrees: list[int]) -> list[_Element]:
    edges = [element.left, *inner.tolist(), element.right]
    return list(map(_Element, edges[:-1], edges[1:], degrees))


def _elements(mesh: ElementMesh) -> list[_Element]:
    edges = mesh.edges.tolist()
    return list(map(_Element, edges[:-1], edges[1:], mesh.degrees.tolist()))


def _mesh_of(elements: list[_Element], like: ElementMesh) -> ElementMesh:
    lefts, _, degrees = zip(*elements, strict=True)
    edges = np.array([*lefts, elements[-1].right], complex)
    return ElementMesh(edges, np.array(degrees), like.domain, like.periodic)
