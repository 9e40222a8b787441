import pytest

from tests.validation.cracks import fitted, panels, predictions


def test_virklers_panels(shared):
    lengths, cycles = panels(shared)
    law = fitted(lengths, cycles)
    assert cycles[-1].mean() == pytest.approx(257_164, abs=1)
    assert (law.coefficient * 1e11, law.exponent) == pytest.approx((8.675, 2.877), abs=2e-3)
    lives = [crack.life for crack in predictions(shared)]
    assert lives == pytest.approx([200_800, 212_400, 120_800, 253_300], rel=1e-3)
