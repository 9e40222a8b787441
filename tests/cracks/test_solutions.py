"""K against the handbooks' own values."""

import numpy as np
import pytest

from fatigue_post.cracks import solutions

AT_100_MPA = 100 / 1000**0.5  # to MPa √m


def test_newman_raju():
    surface = np.array(solutions.surface_crack(2, 5, 10)) * AT_100_MPA
    corner = np.array(solutions.corner_crack(2, 5, 10)) * AT_100_MPA
    assert surface == pytest.approx([7.795, 5.492, 5.862, 5.070], abs=1e-3)
    assert corner[:2] == pytest.approx([8.311, 5.304], abs=1e-3)


@pytest.mark.parametrize("solution", [solutions.surface_crack, solutions.corner_crack])
def test_deep_and_long_cracks_meet_at_the_circle(solution):
    assert solution(4, 4.0001, 10) == pytest.approx(solution(4, 3.9999, 10), rel=0.06)


def test_plates_and_specimens_at_half_their_width():
    root = np.sqrt(np.pi * 5)
    assert solutions.centre_crack(5, 20) / root == pytest.approx(1.189, abs=1e-3)
    assert solutions.edge_crack(5, 10) / root == pytest.approx([2.827, 1.475], abs=1e-3)
    assert solutions.hole_crack(5, 10, 1) / root == pytest.approx(1.735, abs=1e-3)
    assert solutions.hole_crack(5, 10, 2) / root == pytest.approx(1.827, abs=1e-3)
    assert solutions.compact_tension(18, 36, 2) * 12 == pytest.approx(9.659, abs=1e-3)
    assert solutions.single_edge_bend(18, 36, 2) * 12 == pytest.approx(10.650, abs=1e-3)


def test_maddox():
    tension, bending = solutions.toe_magnification(np.array([0.1, 0.5, 1, 2]), 10, 20)
    assert tension == pytest.approx([2.56, 1.56, 1.33, 1.16], abs=0.006)
    assert bending == pytest.approx([1.88, 1.20, 1.05, 1], abs=0.006)
