"""The assessment diagram, J, the Master Curve and inspection, against values worked by hand."""

import numpy as np
import pytest
from scipy import stats

from fatigue_post import Crack, FatigueError, Load, MasterCurve, Material, Sine, assess, centre_crack_j
from fatigue_post.cracks.fracture import Diagram
from fatigue_post.cracks.inspection import detection

XX = [[1.0, 0, 0, 0, 0, 0]]
STEEL = Material(yield_strength=355, tensile_strength=510, youngs_modulus=210_000)
FLAW = {"depth": 5, "half_length": 12.5, "thickness": 25, "law": "BS 7910 simple", "toughness": 60}
PULSATING = Load(XX, sine=Sine(125, 125))


def test_option_1():
    line = Diagram(355, 510, 210_000).line(np.array([0.5, 1, 1.1]))
    assert line == pytest.approx([0.9367, 0.5613, 0.3490], abs=1e-4)
    plateau = Diagram(355, 510, 210_000, plateau=True).line(np.array([0.999999, 1]))
    assert plateau == pytest.approx([1.5**-0.5, 0.2553], abs=1e-4)


def test_option_2_is_the_reference_stress_j():
    stress = np.linspace(0, 600, 601)
    curve = np.column_stack([stress / 2e5 + 0.002 * (stress / 400) ** 5, stress])
    crack = Crack(half_length=25, law="BS 7910 simple", shape="through", width=100, toughness=200, stress_strain=curve)
    material = Material(yield_strength=400, tensile_strength=600, youngs_modulus=2e5, poissons_ratio=0)
    found = assess(Load(XX, static=200), material, cracks=crack).cracks[0]
    assert (found.lr, found.limit_factor) == pytest.approx((1, 1))
    assert found.j_integral == pytest.approx(50.0, abs=0.05)


def test_j_of_a_centre_crack():
    metal = {"yield_strength": 400, "youngs_modulus": 2e5, "exponent": 5}
    assert centre_crack_j(200, 25, 100, **metal, h1=1.81) == pytest.approx(22.2 + 18.1, abs=0.05)
    assert centre_crack_j(200, 25, 100, **metal) == pytest.approx(50.0, abs=0.05)
    limit = 200 * 2 / 3**0.5
    strained = centre_crack_j(limit, 25, 100, **metal, h1=1.81, state="plane_strain")
    assert strained == pytest.approx(22.2 * 4 / 3 * 0.91 + 18.1, abs=0.05)


@pytest.mark.parametrize("as_load", [False, True])
def test_primary_and_secondary_stress(as_load):
    loads = [PULSATING]
    keys = {"residual_stress": 100}
    if as_load:  # with a fifth of it in bending, which lowers its K at the deepest point a little
        loads.append(Load(XX, static=100 / (1 - 0.2 * (1 - 5.862 / 7.795)), name="thermal"))
        keys = {"secondary": "thermal"}
    crack = assess(loads, STEEL, cracks=Crack(bending=0.2, **FLAW, **keys)).cracks[0]
    assert (crack.lr, crack.kr) == pytest.approx((0.660, 0.733), abs=1e-3)
    assert crack.critical_depth == pytest.approx(6.75, abs=0.07 if as_load else 0.006)
    assert crack.ended_by == "fracture"
    end = np.interp(crack.curve["lr"][-1], crack.line["lr"], crack.line["kr"])
    assert crack.curve["kr"][-1] == pytest.approx(end, rel=1e-3)


def test_the_reserve_factor_takes_the_flaw_to_the_line():
    crack = Crack(residual_stress=100, **FLAW)
    factor = assess(PULSATING, STEEL, cracks=crack).cracks[0].reserve_factor
    results = [assess(Load(XX, static=250 * factor * near), STEEL, cracks=crack) for near in (0.999, 1.001)]
    assert [result.min_life for result in results] == [np.inf, 0]
    assert [result.verdict for result in results] == ["pass_for_the_cracks_only", "fail"]


def test_collapse_of_a_tough_plate():
    crack = Crack(half_length=5, law="BS 7910 simple", shape="through", width=100, toughness=500)
    found = assess(PULSATING, STEEL, cracks=crack).cracks[0]
    assert found.ended_by == "collapse"
    assert found.half_length == pytest.approx(50 * (1 - 250 / 432.5), rel=1e-4)


def test_with_no_strength_only_k_counts():
    crack = Crack(half_length=5, law="BS 7910 simple", shape="through", toughness=60)
    found = assess(PULSATING, cracks=crack).cracks[0]
    critical = 1000 * (60 / 250) ** 2 / np.pi
    assert (found.half_length, found.critical_depth) == pytest.approx((critical, critical), rel=1e-4)


def test_a_joint_as_welded_has_its_yield_strength_as_residual_stress():
    welded = {**FLAW, "attachment_length": 30}
    cracks = [Crack(**welded), Crack(**welded, name="stated", residual_stress=355)]
    first, second = assess(PULSATING, STEEL, cracks=cracks).cracks
    assert first.kr == second.kr > 1


def test_master_curve():
    assert MasterCurve(0, 0, probability=0.5).toughness() == pytest.approx(100.3, abs=0.05)
    assert MasterCurve(0, 0).toughness() == pytest.approx(61.9, abs=0.05)
    assert MasterCurve(0, t27j=-50).toughness(60) == pytest.approx(90.9, abs=0.05)
    long = {**FLAW, "half_length": 30}
    cracks = [
        Crack(**long | {"toughness": {"temperature": 0, "t27j": -50}}),
        Crack(**long | {"toughness": 90.9, "name": "stated"}),
    ]
    first, second = assess(PULSATING, STEEL, cracks=cracks).cracks
    assert first.kr == pytest.approx(second.kr, rel=1e-3)
    with pytest.raises(FatigueError, match="above T₀"):
        MasterCurve(293, -50)


def test_the_curve_of_detection():
    assert detection(np.array([2, 3, 4]), 2, 4) == pytest.approx([0.5, 0.773, 0.9], abs=5e-4)


def inspected(repeats, **plan):
    law = {"model": "paris", "coefficient": 5.21e-13, "exponent": 3, "units": "mm"}
    crack = Crack(half_length=1, law=law, shape="through", final_depth=10, inspection=plan)
    job = {"repeats": repeats, "life_per_pass": (repeats, "cycles")}
    return assess(Load(XX, sine=Sine(50, 50)), cracks=crack, **job).cracks[0]


PACE = 5.21e-7 * np.pi**1.5 / 2  # 1/√a falls by this in a cycle


def test_the_interval_is_half_the_life_from_the_detectable_size():
    interval = inspected(1e5, detectable=4).inspection_interval
    assert interval == pytest.approx((0.5 - 10**-0.5) / PACE / 2, rel=1e-4)


def test_a_failure_counts_by_the_chance_that_every_inspection_misses():
    crack = inspected(1e6, detected_50=2, detected_90=4, interval=1e5, samples=3)
    sizes = (1 - PACE * 1e5 * np.arange(1, 5)) ** -2
    assert crack.risk_uninspected == 1
    assert crack.risk == pytest.approx(np.prod(stats.norm.sf(np.log(sizes / 2) / 0.541)), rel=0.05)


def test_scatter_is_lognormal_and_seeded():
    plan = {"detected_50": 2, "detected_90": 4, "samples": 4000}
    by_rate = inspected(3e5, rate_scatter=0.2, **plan)
    assert by_rate.risk_uninspected == pytest.approx(stats.norm.sf(np.log10(471_388 / 3e5) / 0.2), abs=0.02)
    by_size = inspected(3e5, depth_scatter=0.66, **plan)
    spread = np.log1p(0.66**2) ** 0.5
    fatal = (3e5 * PACE + 10**-0.5) ** -2
    assert by_size.risk_uninspected == pytest.approx(stats.norm.sf(np.log(fatal) / spread + spread / 2), abs=0.02)
    assert 0 < by_size.risk < by_size.risk_uninspected / 5
    assert inspected(3e5, depth_scatter=0.66, **plan).risk == by_size.risk
