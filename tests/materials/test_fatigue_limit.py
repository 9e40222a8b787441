from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fatigue_post as fp

# Nine lives about N = 1e6 (300 / Sa)^8, then three levels round the limit.
FINITE = [(s, 1e6 * (300 / s) ** 8 * f, 0) for s in (420, 380, 340) for f in (0.7, 1, 1 / 0.7)]
AT_LIMIT = [(310, 6.5e5, 0), (310, 9e5, 0), (310, 1e7, 1), (300, 1.1e6, 0), (290, 1.4e6, 0)]
TESTS = np.array(FINITE + AT_LIMIT + [(300, 1e7, 1), (290, 1e7, 1)] * 2)


def simulated(rng, levels, stairs=0, limit=300.0, stop=1e7):
    """Slope 8 and scatter 0.2, with limits that scatter by 0.025. The staircase has steps of 15 MPa."""
    rows = []

    def breaks(amplitude):
        life = 1e6 * (300 / amplitude) ** 8 * 10 ** rng.normal(0, 0.2)
        lasts = life > stop or amplitude < limit * 10 ** rng.normal(0, 0.025)
        rows.append((amplitude, stop if lasts else life, lasts))
        return not lasts

    for level in levels:
        breaks(level)
    level = 310
    for _ in range(stairs):
        level += -15 if breaks(level) else 15
    return np.array(rows, float).T


def dixon_mood(tests):
    """The mean and the standard deviation in MPa, from the rarer outcome of a staircase."""
    amplitude, _, runout = tests
    rarer = runout == (runout.mean() <= 0.5)
    mean = amplitude[rarer].mean() + (7.5 if runout[rarer][0] else -7.5)
    return mean, 1.62 * 15 * ((amplitude[rarer] / 15).var() + 0.029)


def codes(fit):
    return [text.code for text in fit.warnings]


def test_the_limit_of_pylifes_test_data(shared):
    tests = np.loadtxt(shared / "experiments/sn_limit_pylife.csv", delimiter=",", skiprows=1)
    fit = fp.fit_sn(*tests.T)
    assert (fit.sn.slope, fit.sn.amplitude) == pytest.approx((6.94, 335), rel=0.005)
    assert fit.sn.cycles == pytest.approx(463_000, rel=0.05)
    assert 10 ** (2.563 * fit.sn.limit_scatter) == pytest.approx(1.171, abs=0.001)
    assert fit.warnings == ()


def test_a_staircase_leaves_the_slope_alone():
    fit = fp.fit_sn(*TESTS.T)
    assert fit.sn.slope == pytest.approx(8, rel=0.02)
    # pyLife 2.3.1, MaxLikeInf: SD = 302.0 and TS = 1.158.
    assert (fit.limit.amplitude, 10 ** (2.563 * fit.limit.scatter)) == pytest.approx((302, 1.158), rel=1e-3)
    assert codes(fit) == ["rough_limit"]


def test_a_long_staircase_gives_dixon_and_moods_values():
    tests = simulated(np.random.default_rng(3), [], stairs=200)
    mean, deviation = dixon_mood(tests)
    limit = fp.fit_sn(*tests).limit
    assert limit.amplitude == pytest.approx(mean, rel=0.003)
    assert limit.amplitude * np.log(10) * limit.scatter == pytest.approx(deviation, rel=0.06)


def test_a_limit_is_found_where_there_is_one_and_seldom_elsewhere():
    rng = np.random.default_rng(0)
    levels = [450, 400, 350] * 3
    with_limit = [fp.fit_sn(*simulated(rng, levels, stairs=15)) for _ in range(30)]
    without = [fp.fit_sn(*simulated(rng, levels, 15, limit=0, stop=2e6)) for _ in range(60)]
    assert np.mean([fit.limit.amplitude for fit in with_limit]) == pytest.approx(300, rel=0.01)
    assert np.mean([fit.sn.slope for fit in with_limit]) == pytest.approx(8, rel=0.05)
    assert sum(fit.limit is not None for fit in without) <= 3


def test_a_staircase_alone_asks_for_its_slope():
    tests = simulated(np.random.default_rng(1), [], stairs=15)
    alone, held = fp.fit_sn(*tests), fp.fit_sn(*tests, slope=8)
    assert alone.limit == held.limit and held.sn.amplitude == pytest.approx(300, rel=0.04)
    assert "unclear_slope" in codes(alone) and "unclear_slope" not in codes(held)
    assert held.sn.life(400) == pytest.approx(1e6 * 0.75**8, rel=0.3)
    assert alone.sn.life(400) < held.sn.life(400)


def test_without_overlap_the_limit_is_bracketed():
    fit = fp.fit_sn(*np.array([*FINITE, (290, 1e7, 1), (270, 1e7, 1)]).T)
    assert (fit.sn.amplitude, fit.limit.at_most, fit.sn.slope) == pytest.approx((290, 340, 8))
    assert fit.sn.limit_scatter is None and "between 290 and 340" in fit.warnings[0]


def test_a_test_that_was_stopped_early_says_nothing_of_the_limit():
    more = fp.fit_sn(*np.vstack([TESTS, (420, 5e3, 1)]).T)
    assert more.limit == fp.fit_sn(*TESTS.T).limit


def test_a_given_knee_stands():
    fit = fp.fit_sn(*TESTS.T, knee=2e6)
    assert (fit.sn.cycles, fit.sn.limit_scatter) == (2e6, None) and "knee_given" in codes(fit)


def test_swapped_outcomes_are_refused():
    with pytest.raises(fp.FatigueError, match="look swapped"):
        fp.fit_sn(TESTS[:, 0], TESTS[:, 1], 1 - TESTS[:, 2])


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(len(TESTS))), st.floats(0.1, 5))
def test_order_and_units_change_nothing(order, unit):
    plain, other = fp.fit_sn(*TESTS.T).sn, fp.fit_sn(*(TESTS[order] * [unit, 1, 1]).T).sn
    for key in ("cycles", "slope", "scatter", "limit_scatter"):
        assert getattr(other, key) == pytest.approx(getattr(plain, key), rel=1e-4)


def test_other_fits_keep_the_limit_out_of_their_lines():
    amplitude, cycles, runout = np.array(FINITE + [(290, 1e7, 1)] * 3).T
    pulsating = amplitude[:9] / 2**0.4, cycles[:9], runout[:9]
    both = [np.append(*pair) for pair in zip((amplitude, cycles, runout), pulsating, strict=True)]
    walker, _ = fp.identify_walker(both[0], np.append(0 * amplitude, pulsating[0]), *both[1:])
    assert walker.gamma == pytest.approx(0.6)
    strain = amplitude / 2e5 + (amplitude / 1200) ** 5
    life = fp.fit_strain_life(strain, amplitude, cycles, 2e5, runout).strain_life
    assert (life.strength_exponent, life.ductility_exponent) == pytest.approx((-1 / 8, -5 / 8))


@pytest.mark.parametrize("limit_scatter", [0.005, 0.06])
@pytest.mark.parametrize(("ratio", "ray"), [(-1, 0), (0, 1)])
def test_survival_moves_the_line_and_the_limit_each_by_its_own(limit_scatter, ratio, ray):
    curve = fp.SNCurve(200, 1e6, 8, "limit", ratio=ratio, scatter=0.2, limit_scatter=limit_scatter)
    z = stats.norm.ppf(0.9)
    limit = 200 * 10 ** (-z * limit_scatter)
    assert curve.life(300, 0.9) == pytest.approx(1e6 * (200 / 300) ** 8 * 10 ** (-z * 0.2))
    assert curve.strength(1e9, 0.9) == pytest.approx(limit)

    def life(amplitude, sn=curve):
        load = fp.Load([[1, 0, 0, 0, 0, 0]], sine=fp.Sine(amplitude, mean=ray * amplitude))
        material = fp.Material(sn=sn, tensile_strength=900)
        return fp.assess(load, material, mean_stress="goodman", survival=0.9).life[0]

    assert life(0.99 * limit) == np.inf and life(1.01 * limit) < 1e7
    assert life(300) == pytest.approx(life(300, replace(curve, limit_scatter=None)))
