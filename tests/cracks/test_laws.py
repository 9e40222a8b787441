"""Growth laws. The constants for 2024-T3 are those of DOT/FAA/AR-05/15, and Forman's are Schwarmann's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fatigue_post import FatigueError
from fatigue_post.cracks.laws import GrowthLaw, as_law
from fatigue_post.cracks.rates import opening_ratio, opening_terms

WALKER = GrowthLaw("walker", 3.116e-11, 3.273, "m", gamma=0.618)
FORMAN = GrowthLaw("forman", 7.13e-9, 2.7, "m", critical_k=71.3)
NASGRO = GrowthLaw(
    "nasgro", 1.503e-10, 3.2, "m", p=0.25, q=1, critical_k=81.6, threshold=1.34, threshold_exponent=1.21
)  # fmt: skip
PARIS = {"model": "paris", "coefficient": 1e-11, "exponent": 3, "units": "m"}


@pytest.mark.parametrize(("law", "rate"), [(WALKER, 6.665e-8), (FORMAN, 6.597e-8), (NASGRO, 9.79e-8)])
def test_rates_of_2024_t3(law, rate):
    assert law.rate(10, ratio=0.1, depth=10) == pytest.approx(rate, rel=3e-4)


def test_newmans_closure():
    found = [opening_ratio(*opening_terms(2, 0.3), ratio) for ratio in (-1.0, 0.0, 0.5)]
    assert found == pytest.approx([0.2438, 0.3257, 0.5481], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "ratio", "knee", "slopes"),
    [
        ("BS 7910 air unwelded mean", 0.1, 363, (8.16, 2.88)),
        ("BS 7910 air unwelded mean", 0.6, 196, (5.1, 2.88)),
        ("BS 7910 air mean", -1, 196, (5.1, 2.88)),
        ("BS 7910 free corrosion mean", 0, 1098, (3.42, 1.11)),
    ],
)
def test_two_stage_laws_bend_at_their_knees(name, ratio, knee, slopes):
    ranges = knee * np.array([0.9, 0.99, 1.01, 1.1])
    found = np.diff(np.log(GrowthLaw(name).rate(ranges, ratio))) / np.diff(np.log(ranges))
    assert found[[0, 2]] == pytest.approx(slopes)


@pytest.mark.parametrize(
    ("name", "ratio", "depth", "threshold"),
    [
        ("BS 7910 simple", 0, 5, 63),
        ("BS 7910 simple aluminium", 0, 5, 21),
        ("BS 7910 air unwelded", -1, 5, 170),
        ("BS 7910 air unwelded", 0.25, 5, 116.5),
        ("BS 7910 air unwelded", 0.7, 5, 63),
        ("BS 7910 air unwelded", 0, 0.5, 63),
    ],
)
def test_thresholds(name, ratio, depth, threshold):
    below, above = GrowthLaw(name).rate([threshold - 0.1, threshold + 0.1], ratio, depth)
    assert below == 0 < above


@given(st.floats(1, 50), st.floats(2, 5))
def test_a_law_is_the_same_in_both_units(k_range, exponent):
    in_mm = GrowthLaw("paris", 5e-13, exponent, "mm")
    in_m = GrowthLaw("paris", 5e-13 * 1000 ** (exponent / 2 - 1), exponent, "m")
    assert 1000 * in_m.rate(k_range) == pytest.approx(in_mm.rate(k_range * 1000**0.5), rel=1e-9)


def test_only_a_cut_off_spares_the_compressive_part():
    assert as_law(PARIS).rate(20, -1) == pytest.approx(8e-8)
    assert as_law({**PARIS, "cut_off": True}).rate(20, -1) == pytest.approx(1e-8)


def test_a_table_is_interpolated_in_logarithms_and_runs_on():
    law = GrowthLaw("table", units="m", rates=[1e-9, 1e-6], k_ranges=[[4, 40], [1, 10]], ratios=[0, 0.8])
    found = law.rate([8, 2, 4, 80, 0.5], [0, 0.8, 0.4, -1, 0.9])
    assert found == pytest.approx([8e-9, 8e-9, 8e-9, 8e-6, 1.25e-10], rel=1e-9)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ({**PARIS, "units": None}, "give units"),
        ({**PARIS, "units": "in"}, "give units"),
        ({**PARIS, "threshold": 63}, "in the law's units"),
        ({**PARIS, "gamma": 0.5}, "takes no gamma"),
        ({**PARIS, "model": "walker"}, "needs gamma"),
        ({**PARIS, "coefficient": -1}, "above zero"),
        ({**PARIS, "exponant": 3}, "Did you mean 'exponent'"),
        ("BS 7910 simpel", "Did you mean 'BS 7910 simple'"),
        ({"model": "BS 7910 air", "units": "m"}, "takes no units"),
        ({"model": "table", "units": "m", "rates": [2, 1], "k_ranges": [1, 2]}, "rising"),
        ({"model": "table", "units": "m", "rates": [1, 2], "k_ranges": [1, 2, 3]}, "pairs"),
    ],
)
def test_bad_laws_are_refused(law, message):
    with pytest.raises(FatigueError, match=message):
        as_law(law)
