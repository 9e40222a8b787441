import math

import pytest

import fatigue_post as fp


def test_the_critical_pit():
    pit = fp.Pit.critical(stress_range=200, threshold=3)
    assert (pit.root_area, pit.depth) == pytest.approx((0.170, 0.135), abs=5e-4)
    assert (pit.intensity_range(200), pit.threshold_range(3)) == pytest.approx((3, 200))


def test_a_long_pit_nears_an_edge_crack():
    assert fp.Pit(0.1, 50).intensity_range(100) == pytest.approx(1.12 * 100 * math.sqrt(math.pi * 1e-4), rel=0.04)


def test_wrong_units_are_refused():
    with pytest.raises(fp.FatigueError, match="not µm"):
        fp.Pit(135)
    with pytest.raises(fp.FatigueError, match="MPa √m"):
        fp.Pit.critical(200, 95)
