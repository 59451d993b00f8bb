"""(-Δ)^(α/2) of ρ^(α/2) at single points, as a mean of integrals along lines through each.

A line may leave the shape and enter it again. Every stretch inside gets a Gauss-Jacobi rule that
knows how the integrand vanishes at its ends. The moment at a point p is the image there of
(x - p) ρ^(α/2).
"""

import math

import numpy as np
from scipy.special import rgamma, roots_jacobi

from fracbc.checks import Array
from fracbc.deadline import require_time
from fracbc.discretisation.edges.torsion import Torsion

_RAYS_AT_ONCE = 50_000
_NEAR_POINTS = 3
#: A ray is searched for the edge in steps of at least these shares of a cell, and of its length.
_STEP_IN_CELLS, _STEP_IN_LENGTHS = 0.5, 1 / 24
_ROOT_STEPS = 5


class Rays:
    """`fineness` is the number of points on a stretch, and sets that of the lines too."""

    def __init__(self, torsion: Torsion, alpha: float, fineness: int) -> None:
        self._cut, self._rho, self._alpha = torsion.cut, torsion.spline, alpha
        self._fineness = fineness
        self._directions, self._shares = _directions(len(self._cut.axes), fineness)
        self._box = np.array([x[[0, -1]] for x in self._cut.axes])

    def image(self, points: Array) -> Array:
        """The image, and then its moment along each axis, with one column a point.

        `points` has one row an axis. The spline must be positive at them.
        """
        blocks = math.ceil(2 * points.shape[1] * len(self._shares) / _RAYS_AT_ONCE)
        return np.hstack([self._image(part) for part in np.array_split(points, blocks, axis=1)])

    def _image(self, points: Array) -> Array:
        alpha, s, axes = self._alpha, self._alpha / 2, len(points)
        # Each line is two opposite rays, which lie half the list apart.
        origins = np.tile(points.repeat(len(self._shares), axis=1), 2)
        ways = np.tile(self._directions, points.shape[1])
        ways = np.hstack([ways, -ways])
        owners, lengths = self._crossings(origins, ways)
        is_first = np.diff(owners, prepend=-1) > 0
        exits, later = lengths[is_first], lengths[~is_first].reshape(-1, 2)

        def profile(rays: Array | slice, t: Array) -> Array:
            require_time()
            return self._rho(origins[:, rays, None] + t * ways[:, rays, None]).clip(0) ** s

        def stretches(rays: Array | slice, start: Array, stop: Array, first_power: float) -> Array:
            """The integrals of the profile over t^(1 + α) and over t^α, in the variable log t."""
            x, weights = roots_jacobi(self._fineness, s, first_power)
            halves = np.log(stop / start) / 2
            t = start[:, None] * np.exp(halves[:, None] * (x + 1))
            terms = profile(rays, t) * t**-alpha * weights / (1 - x) ** s / (1 + x) ** first_power
            return halves * np.array([terms.sum(axis=1), (terms * t).sum(axis=1)])

        centre = np.tile((self._rho(points) ** s).repeat(len(self._shares)), 2)
        clear = np.maximum(self._clearance(origins), self._cut.spacings.min())
        near = np.tile(np.minimum(exits, clear).reshape(2, -1).min(axis=0) / 2, 2)
        # Up to `near`, the two rays' sum over t² is a smooth function of t².
        x, weights = roots_jacobi(_NEAR_POINTS, 0, -s)
        t = np.outer(near, np.sqrt((x + 1) / 2))
        terms = (centre[:, None] - profile(slice(None), t)) * weights / (x + 1) * 2 ** (s - 1)
        totals = np.array([terms.sum(axis=1) + centre / alpha, (terms * t).sum(axis=1)])
        totals = totals * near**-alpha - stretches(slice(None), near, exits, 0.0)
        again = owners[~is_first][::2]
        np.subtract.at(totals.T, again, stretches(again, later[:, 0], later[:, 1], s).T)
        factor = -(4**s) * math.gamma(axes / 2 + s) / math.gamma(axes / 2) * rgamma(-s)
        each = np.vstack([totals[0], ways * totals[1]]).reshape(1 + axes, 2, points.shape[1], -1)
        return factor * each.sum(axis=1) @ self._shares

    def _clearance(self, points: Array) -> Array:
        """A distance within which there is no edge."""
        cut = self._cut
        indices = np.rint((points - self._box[:, :1]) / cut.spacings[:, None]).astype(int)
        nearest = np.ravel_multi_index(tuple(indices), cut.inside.shape, mode="clip")
        return cut.nearest_rim[0].take(nearest) - 1.2 * np.linalg.norm(cut.spacings)

    def _crossings(self, origins: Array, ways: Array) -> tuple[Array, Array]:
        """Every ray and length at which the spline changes sign, in order."""
        box = self._box + np.outer(self._cut.spacings, [-6, 6])
        with np.errstate(divide="ignore"):
            ends = (abs(np.where(ways > 0, box[:, 1:], box[:, :1]) - origins) / abs(ways)).min(
                axis=0
            )
        shortest = _STEP_IN_CELLS / np.linalg.norm(ways / self._cut.spacings[:, None], axis=0)
        rays, t, x, value = np.arange(len(ends)), np.zeros(len(ends)), origins, self._rho(origins)
        found = []
        while len(rays):
            require_time()
            step = np.maximum(self._clearance(x), np.maximum(shortest[rays], _STEP_IN_LENGTHS * t))
            further = np.minimum(t + step, ends[rays])
            x = origins[:, rays] + further * ways[:, rays]
            new = self._rho(x)
            changed, going = (value > 0) != (new > 0), further < ends[rays]
            found.append([part[changed] for part in (rays, t, further, value, new)])
            rays, t, x, value = rays[going], further[going], x[:, going], new[going]
        rays, a, b, at_a, at_b = map(np.concatenate, zip(*found, strict=True))
        # The Anderson-Björck method. SciPy finds many roots at once only from version 1.15 on.
        for _ in range(_ROOT_STEPS):
            c = _secant(a, b, at_a, at_b)
            at_c = self._rho(origins[:, rays] + c * ways[:, rays])
            crossed = (at_c > 0) != (at_b > 0)
            damping = np.maximum(1 - at_c / np.where(at_b, at_b, np.inf), 0.3)
            a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, damping * at_a)
            b, at_b = c, at_c
        lengths = _secant(a, b, at_a, at_b)
        order = np.lexsort([lengths, rays])
        return rays[order], lengths[order]


def _secant(a: Array, b: Array, at_a: Array, at_b: Array) -> Array:
    return b + (a - b) * at_b / (at_b - at_a)


def _directions(axes: int, fineness: int) -> tuple[Array, Array]:
    """Unit vectors over half the sphere, one a column, and their weights in a mean."""
    if axes == 1:
        return np.ones((1, 1)), np.ones(1)
    if axes == 2:
        angles = np.pi * (np.arange(3 * fineness) + 0.37) / (3 * fineness)
        return np.array([np.cos(angles), np.sin(angles)]), np.full(len(angles), 1 / len(angles))
    rings = fineness // 2
    heights, weights = (part[rings:] for part in np.polynomial.legendre.leggauss(2 * rings))
    circle = np.exp(2j * np.pi * (np.arange(3 * rings) + 0.37) / (3 * rings))
    across = np.outer(np.sqrt(1 - heights**2), circle).ravel()
    vectors = np.array([across.real, across.imag, heights.repeat(len(circle))])
    return vectors, weights.repeat(len(circle)) / len(circle)
