"""Cracks with no model, against closed forms and a plain count of every cycle."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from fatigue_post import (
    PSD,
    BlockProgramme,
    Crack,
    Event,
    FatigueError,
    GrowthLaw,
    Load,
    Material,
    Schedule,
    Sine,
    assess,
    rainflow,
)
from fatigue_post.cracks import solutions

XX = [[1.0, 0, 0, 0, 0, 0]]
PARIS = {"model": "paris", "coefficient": 5.21e-13, "exponent": 3, "units": "mm"}
WALKER = {**PARIS, "model": "walker", "gamma": 0.5}
WIDE = {"shape": "through", "half_length": 1, "final_depth": 10}
SURFACE = {"depth": 1, "half_length": 2, "thickness": 10, "width": 200}


def cycle(low=0, high=100):
    return Load(XX, sine=Sine((high - low) / 2, (high + low) / 2))


def grown(loads=None, law=PARIS, job=None, **keys):
    return assess(loads or cycle(), cracks=Crack(law=law, **keys), **job or {}).cracks[0]


def closed_form(cubes, first=1, last=10):
    """Passes with Y = 1, for the sum of the cubes of a pass's stress ranges."""
    return 2 * (first**-0.5 - last**-0.5) / (5.21e-13 * np.pi**1.5 * cubes)


def test_a_wide_plate():
    crack = grown(law="BS 7910 simple", **WIDE)
    assert crack.life == pytest.approx(471_388, rel=2e-5)
    assert (crack.ended_by, crack.half_length, crack.depth) == ("final_depth", 10, 10)
    assert crack.k_range == pytest.approx(100 * np.sqrt(np.pi / 1000))


def test_depth_and_length_grow_together():
    crack = grown(law="BS 7910 simple", final_depth=8, **SURFACE)
    assert crack.life == pytest.approx(857_764, rel=1e-4)
    assert crack.half_length == pytest.approx(10.28, abs=0.005)


def test_it_breaks_through_and_can_grow_on():
    leak = grown(**SURFACE)
    assert (leak.ended_by, leak.depth) == ("breakthrough", 10)
    parted = grown(after_breakthrough=True, **SURFACE)
    rest = quad(lambda c: (np.pi * c / np.cos(np.pi * c / 200)) ** -1.5 / 5.21e-7, leak.half_length + 5, 100)[0]
    assert parted.ended_by == "width"
    assert parted.life == pytest.approx(leak.life + rest, rel=1e-4)


def test_a_crack_that_spans_a_narrow_plate_goes_on_as_an_edge_crack():
    crack = grown(depth=1, half_length=2, thickness=20, width=8, final_depth=10)
    assert (crack.shape, crack.ended_by) == ("edge", "final_depth")
    assert grown(shape="edge", depth=1, thickness=20, final_depth=10).life < crack.life


@pytest.mark.parametrize(
    ("keys", "k_of"),
    [
        ({"shape": "edge", "thickness": 40}, lambda a: solutions.edge_crack(a, 40)[0]),
        ({"shape": "edge", "width": 40}, lambda a: solutions.edge_crack(a, 40)[0]),
        ({"shape": "edge", "thickness": 40, "bending": 1}, lambda a: solutions.edge_crack(a, 40)[1]),
        ({"shape": "through", "width": 60}, lambda a: solutions.centre_crack(a, 60)),
        ({"shape": "hole", "radius": 5}, lambda a: solutions.hole_crack(a, 5, 1)),
        ({"shape": "hole_two_cracks", "radius": 5, "width": 80}, lambda a: solutions.hole_crack(a, 5, 2, 80)),
        ({"shape": "compact_tension", "width": 40}, lambda a: 200 * solutions.compact_tension(a, 40, 5)),
        ({"shape": "single_edge_bend", "width": 40}, lambda a: 200 * solutions.single_edge_bend(a, 40, 5)),
        (
            {"shape": "edge", "thickness": 200, "attachment_length": 300},
            lambda a: solutions.edge_crack(a, 200)[0] * solutions.toe_magnification(a, 200, 300)[0],
        ),
    ],
)
def test_shapes_of_one_size(keys, k_of):
    life = quad(lambda a: 1 / (5.21e-13 * (100 * k_of(a)) ** 3), 10, 20)[0]
    assert grown(depth=10, final_depth=20, **keys).life == pytest.approx(life, rel=2e-4)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.5, 1e4), st.floats(0.1, 50))
def test_records_repeats_and_units_of_life(seed, repeats, fe_load):
    first, second = np.random.default_rng(seed).normal(0, 30, (2, 400))
    loads = [Load(XX, fe_load * first, fe_load), Load([[0.5, 0, 0, 0, 0, 0]], second)]
    cycles = rainflow(first + 0.5 * second)
    passes = closed_form(repeats * (cycles.count * cycles.range**3).sum())
    crack = grown(loads, job={"repeats": repeats, "life_per_pass": (3, "km")}, **WIDE)
    assert crack.life == pytest.approx(3 * passes, rel=2e-4)
    assert crack.verdict == ("pass" if passes >= 1 else "fail")


def test_stored_steps_programmes_and_sines_out_of_phase():
    steps = np.array([0, 100, 20, 70])[:, None, None] * np.array(XX)
    assert grown(Load(steps), **WIDE).life == pytest.approx(closed_form(100**3 + 50**3), rel=1e-4)
    programme = Load(XX, BlockProgramme(amplitude=[50, 25], mean=[50, 50], count=[1, 16]))
    assert grown(programme, **WIDE).life == pytest.approx(closed_form(3e6), rel=1e-4)
    sines = [Load(XX, sine=Sine(30)), Load(XX, sine=Sine(40, phase=90))]
    assert grown(sines, **WIDE).life == pytest.approx(closed_form(1e6), rel=1e-4)


def test_a_narrow_band_of_noise_has_rayleighs_ranges():
    load = Load(XX, psd=PSD([49, 51], [200, 200], "1/Hz"))  # 20 MPa rms, at 50 Hz
    cubes = 50 * 3600 * (20 * 8**0.5) ** 3 * math.gamma(2.5)
    job = {"duration": 3600, "spectral": "narrow_band"}
    assert grown(load, job=job, **WIDE).life == pytest.approx(closed_form(cubes), rel=2e-3)
    brittle = grown(load, job=job, toughness=10, **WIDE)
    assert 4.9 * 20 < 10 / np.sqrt(np.pi * brittle.depth / 1000) < 6.5 * 20  # once in 180,000 cycles is 4.9 rms


def test_the_changes_between_events_count_in_a_schedule_and_are_doubted_without():
    events = [Event([cycle(0, 20)], 10, name="empty"), Event([cycle(180, 200)], 10, name="laden")]
    crack = Crack(law=PARIS, **WIDE)
    apart = assess(events, cracks=crack)
    assert apart.min_life == pytest.approx(closed_form(20 * 20**3), rel=1e-4)
    assert [doubt.code for doubt in apart.doubts] == ["event_changes"]
    joined = assess(events, cracks=crack, schedule=Schedule(repeats=5))
    assert joined.min_life == pytest.approx(closed_form(5 * (19 * 20**3 + 200**3)), rel=2e-3)
    assert joined.verdict == "pass_for_the_cracks_only"


def test_the_threshold_holds_for_each_cycle():
    programme = Load(XX, BlockProgramme(amplitude=[50, 10], mean=[50, 50], count=[1, 1e4]))
    awake = (63 / 20) ** 2 / np.pi
    life = closed_form(1e6, 1, awake) + closed_form(1e6 + 8e7, awake, 10)
    assert grown(programme, "BS 7910 simple", **WIDE).life == pytest.approx(life, rel=2e-3)


def test_arrest():
    result = assess(cycle(0, 30), cracks=Crack(law="BS 7910 simple", **WIDE))
    assert (result.cracks[0].ended_by, result.min_life) == ("arrest", np.inf)
    assert result.verdict == "pass_for_the_cracks_only"
    assert grown(cycle(0, 30), **WIDE).life == pytest.approx(closed_form(30**3), rel=1e-4)


@pytest.mark.parametrize(
    ("law", "low", "high", "residual", "effective"),
    [
        (PARIS, -100, 100, None, 200),
        (PARIS, -200, -100, None, 100),
        ({**PARIS, "cut_off": True}, -100, 100, None, 100),
        ({**PARIS, "cut_off": True}, -100, 100, 50, 150),
        (WALKER, 100, 200, None, 100 * 2**0.5),
        (WALKER, 0, 100, 100, 100 * 2**0.5),
        (WALKER, -200, -100, None, 0),
    ],
)
def test_mean_and_residual_stress_change_only_the_ratio(law, low, high, residual, effective):
    life = closed_form(effective**3) if effective else np.inf
    crack = grown(cycle(low, high), law, residual_stress=residual, **WIDE)
    assert crack.life == pytest.approx(life, rel=1e-4)
    preloaded = [cycle(0, high - low), Load(XX, static=low + (residual or 0))]
    assert grown(preloaded, law, **WIDE).life == pytest.approx(life, rel=1e-4)


def test_a_record_under_a_law_that_feels_the_mean():
    signal = np.random.default_rng(1).normal(20, 40, 20_000)
    cycles = rainflow(signal)
    peak = np.maximum(cycles.mean + cycles.amplitude, 0)
    life = closed_form(((peak * cycles.range) ** 1.5).sum())
    assert grown(Load(XX, signal), WALKER, **WIDE).life == pytest.approx(life, rel=1e-3)


def test_formans_law_ends_at_its_own_critical_k():
    law = GrowthLaw("forman", 7.13e-9, 2.7, "m", critical_k=71.3)
    crack = grown(cycle(0, 200), law, shape="through", half_length=5, final_depth=100)
    assert crack.ended_by == "fracture"
    assert crack.half_length == pytest.approx(1000 * (71.3 / 200) ** 2 / np.pi, rel=1e-4)


def test_the_plane_is_square_to_the_largest_range():
    crack = grown(Load([[0, 0.5, 0.5, 0, 0.5, 0]], sine=Sine(50)), **WIDE)
    assert crack.life == pytest.approx(closed_form(1e6), rel=1e-3)
    assert crack.normal == pytest.approx([0, 0.5**0.5, 0.5**0.5], abs=0.01)


def test_a_closed_plane_does_not_hide_an_open_one():
    loads = [Load([[-1, 0.5, 0, 0, 0, 0]], sine=Sine(100, 100))]
    assert grown(loads, WALKER, **WIDE).life == pytest.approx(closed_form(1e6), rel=1e-3)


def test_large_steady_stresses_do_not_hide_the_one_that_cycles():
    loads = [cycle(), Load([[0, 300, 300, 0, 0, 0]], static=1)]
    assert grown(loads, **WIDE).life == pytest.approx(closed_form(1e6), rel=1e-4)


OVERLOAD = [Event([cycle(0, 150)], name="overload"), Event([cycle()], 1e6, name="steady")]
FAST = {"model": "paris", "coefficient": 1e-10, "exponent": 3, "units": "m", "cut_off": True}
ALUMINIUM = {"material": Material(yield_strength=365)}


@pytest.mark.parametrize(
    ("retardation", "cycles"),
    [
        ({"model": "wheeler", "exponent": 1e-9}, 6589),
        ({"model": "wheeler", "exponent": 1.5}, 7450),
        ({"model": "willenborg", "shut_off": 3}, 7055),
    ],
)
def test_retardation_after_one_overload(retardation, cycles):
    keys = {"shape": "through", "half_length": 10, "final_depth": 15}
    crack = grown(OVERLOAD, FAST, ALUMINIUM, retardation=retardation, **keys)
    assert crack.life * (1e6 + 1) == pytest.approx(cycles, rel=3e-3)


def test_cycle_by_cycle_agrees_with_the_integrator_where_nothing_retards():
    signals = np.random.default_rng(2).normal(0, 40, (2, 300))
    events = [
        Event([Load(XX, signals[0]), Load(XX, signals[1])], 3, name="road"),
        Event([cycle(100, 200)], 50, name="rig"),
    ]
    job = {**ALUMINIUM, "schedule": Schedule(["road", "rig", "road"], 2)}
    plain = grown(events, job=job, **SURFACE)
    stepped = grown(events, job=job, retardation={"model": "wheeler", "exponent": 1e-9}, **SURFACE)
    assert stepped.life == pytest.approx(plain.life, rel=0.005)
    assert stepped.half_length == pytest.approx(plain.half_length, rel=0.005)


@pytest.mark.parametrize(
    ("loads", "keys", "code"),
    [
        (Load([[0, 0, 0, 1, 0, 0]], sine=Sine(50)), SURFACE, "crack_shear"),
        (cycle(), {**SURFACE, "normal": [1, 2, 0]}, "crack_shear"),
        (cycle(), {**SURFACE, "depth": 8.5, "half_length": 10}, "crack_range"),
        (cycle(), {"shape": "compact_tension", "depth": 2, "width": 50}, "crack_range"),
        (cycle(), {**SURFACE, "law": {**PARIS, "units": "m"}}, "law_units"),
        (cycle(), {**SURFACE, "law": {**PARIS, "coefficient": 1e-8}}, "law_units"),
        (cycle(), {**SURFACE, "toughness": 60}, "no_strength"),
        (cycle(), {**SURFACE, "law": WALKER, "attachment_length": 20}, "residual_stress"),
    ],
)
def test_doubts(loads, keys, code):
    result = assess(loads, cracks=Crack(**{"law": PARIS, **keys}), repeats=2)
    assert [doubt.code for doubt in result.doubts] == [code]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({**SURFACE, "depth": 12, "half_length": 20}, "not less than the wall"),
        ({**SURFACE, "depth": 5}, "outside the range"),
        ({**SURFACE, "half_length": 120}, "does not fit"),
        ({**SURFACE, "final_depth": 0.5}, "final_depth must be above"),
        ({**SURFACE, "depth": 0.0005}, "size in mm"),
        ({**SURFACE, "thickness": None}, "give thickness"),
        ({**SURFACE, "at": 5}, "needs a model"),
        ({**SURFACE, "toughness": 1900}, "MPa √m"),
        ({**SURFACE, "secondary": "x"}, "without toughness"),
        ({**SURFACE, "toughness": 60, "secondary": "x"}, "no load is named 'x'"),
        ({**SURFACE, "shape": "edge"}, "one size"),
        ({**SURFACE, "shape": "through"}, "one size"),
        ({**SURFACE, "radius": 3}, "radius goes with"),
        ({**SURFACE, "retardation": {"model": "wheeler", "exponent": 1}}, "needs yield_strength"),
        ({**SURFACE, "retardation": {"model": "willenborg", "shut_off": 3}}, "cut_off"),
        ({**SURFACE, "inspection": {"detected_50": 2}}, "detected_90"),
        ({**SURFACE, "law": None}, "Give law"),
        ({"shape": "through", "half_length": 1}, "give width"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(FatigueError, match=message):
        grown(**keys)


def test_stresses_in_pascals_are_refused():
    with pytest.raises(FatigueError, match="stress_unit"):
        grown(cycle(0, 1e8), **SURFACE)


def test_a_life_too_long_to_follow_is_refused_at_once():
    with pytest.raises(FatigueError, match="too long"):
        grown(cycle(0, 1), job=ALUMINIUM, retardation={"model": "wheeler", "exponent": 1}, **WIDE)


def test_a_lone_cycle_states_no_life():
    assert assess(cycle(), cracks=Crack(law=PARIS, **WIDE)).verdict == "finite_life"
