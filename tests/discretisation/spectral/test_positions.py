"""Positions far below the spacing of floats, against exact rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from fracbc.discretisation.spectral.positions import between, rounded, separation, shifted

OFFSETS = np.concatenate([-np.geomspace(0.3, 1e-60, 40), [0], np.geomspace(1e-60, 0.3, 40)])
each_centre = pytest.mark.parametrize("centre", [0.0, 0.37, -1.0, 1e6 + 0.1])


def exactly(positions):
    return np.array([Fraction(p.real) + Fraction(p.imag) for p in positions])


@each_centre
def test_a_shift_is_exact_and_keeps_the_order(centre):
    positions = shifted(centre, OFFSETS)
    assert (exactly(positions) == Fraction(centre) + exactly(OFFSETS)).all()
    assert (np.sort(positions[::-1]) == positions).all()


@each_centre
def test_a_separation_has_a_small_relative_error(centre):
    positions = shifted(centre, OFFSETS)
    found = exactly(separation(positions[:-1], positions[1:]))
    assert abs(found / np.diff(exactly(OFFSETS)) - 1).max() < 1e-15


@each_centre
@pytest.mark.parametrize("fraction", [0.0, 0.01, 0.5, 0.99, 1.0])
def test_a_point_between_two_is_accurate_relative_to_their_distance(centre, fraction):
    positions = shifted(centre, OFFSETS)
    found = exactly(between(positions[:-1], positions[1:], fraction)) - exactly(positions[:-1])
    assert abs(found / np.diff(exactly(OFFSETS)) - Fraction(fraction)).max() < 1e-14


@each_centre
def test_rounding_keeps_a_point_on_its_side_of_an_edge(centre):
    x = rounded(shifted(centre, OFFSETS), np.array([centre + 0j]))
    assert (np.sign(x - centre) == np.sign(OFFSETS)).all()
    assert (abs(x - (centre + OFFSETS)) <= np.spacing(abs(centre))).all()
