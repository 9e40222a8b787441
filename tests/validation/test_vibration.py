import pytest

from tests.validation.vibration import ratios


def test_the_spectral_methods_are_near_rainflow_on_the_sample():
    found, _ = ratios([1, 0, 0], 5, 2)["slope 3"]
    assert found["dirlik"] == pytest.approx(1, abs=0.1)
    assert found["alpha_075"] == pytest.approx(1, abs=0.1)
    assert found["narrow_band"] > 0.99
