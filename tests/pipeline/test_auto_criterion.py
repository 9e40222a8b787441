"""``criterion = "auto"``, and the doubt on the default criterion."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fatigue_post as fp
from tests import reference
from tests.low_cycle import by_hand
from tests.low_cycle.by_hand import MAN_TEN, SHEAR, UNIAXIAL
from tests.meshes import ring

BARE = fp.Material(sn=fp.SNCurve(300, 1e6, 12), tensile_strength=900)
STEEL = replace(BARE, sn_torsion=fp.SNCurve(180, 1e6, 12))
IRON = replace(BARE, group="grey_iron")
ALLOY = replace(STEEL, group="wrought_aluminium", tensile_strength=560)
YIELDING = replace(MAN_TEN, tensile_strength=556, yield_strength=325)
WAVE = np.sin(np.linspace(0, 2 * np.pi, 24, endpoint=False))
NOISE = reference.noise(2, 80, 1, cutoff=0.4)
NOISE = NOISE / np.abs(NOISE).max()

LOADS = {
    "tension": [fp.Load(UNIAXIAL, sine=fp.Sine(250, 100))],
    "torsion": [fp.Load(SHEAR, sine=fp.Sine(200))],
    "twisted": [fp.Load(UNIAXIAL, sine=fp.Sine(250)), fp.Load(SHEAR, static=150)],
    "circle": [fp.Load(UNIAXIAL, 300 * WAVE), fp.Load(SHEAR, 170 * np.roll(WAVE, 6))],
    "stored circle": [fp.Load(300 * WAVE[:, None, None] * UNIAXIAL + 170 * np.roll(WAVE, 6)[:, None, None] * SHEAR)],
    "programme": [fp.Load(SHEAR, fp.BlockProgramme([220, 150], 0, [1, 100]))],
    "noise": [fp.Load(UNIAXIAL, 400 * NOISE[0])],
    "noise in shear": [fp.Load(SHEAR, 250 * NOISE[0])],
    "stored noise": [fp.Load(250 * NOISE[0][:, None, None] * SHEAR)],
    "repeated torsion": [fp.Load(SHEAR, 200 * np.tile(WAVE, 5))],
    "repeated circle": [fp.Load(UNIAXIAL, 300 * np.tile(WAVE, 5)), fp.Load(SHEAR, 150 * np.tile(np.roll(WAVE, 6), 5))],
    "turning noise": [fp.Load(UNIAXIAL, 250 * NOISE[0]), fp.Load(SHEAR, 400 * NOISE[1])],
    "noise at a notch": [fp.Load([[1, 0.3, 0, 0, 0, 0]], 400 * NOISE[0]), fp.Load(SHEAR, 80 * NOISE[1])],
    "turning on a mean": [fp.Load(UNIAXIAL, 200 + 250 * NOISE[0]), fp.Load(SHEAR, 50 * NOISE[1])],
}


def auto(loads, material, **keys):
    return fp.assess(loads, material, criterion="auto", threads=1, **keys)


def estimated(result):
    return " ".join(text for text in result.warnings if text.code == "estimated_constant")


@pytest.mark.parametrize(
    ("load", "material", "keys", "expected"),
    [
        ("tension", STEEL, {}, ("normal_stress", "tao_xia")),
        ("noise", replace(STEEL, sn_pulsating=fp.SNCurve(240, 1e6, 12)), {}, ("normal_stress", "two_curves")),
        *((load, STEEL, {}, ("caim", None)) for load in ("torsion", "twisted", "circle", "stored circle", "programme")),
        ("circle", IRON, {}, ("normal_stress", "fkm")),
        ("circle", STEEL, {"mean_stress": "goodman"}, ("gough_pollard", "goodman")),
        ("circle", STEEL, {"residue": "half"}, ("findley", None)),
        ("repeated circle", BARE, {}, ("findley", None)),
        ("turning noise", STEEL, {"mean_stress": "goodman"}, ("von_mises", "goodman")),
        ("turning on a mean", ALLOY, {}, ("normal_stress", "fkm")),
        ("noise at a notch", STEEL, {}, ("normal_stress", "tao_xia")),
        ("noise in shear", BARE, {}, ("von_mises", "tao_xia")),
        ("stored noise", STEEL, {}, ("lagoda_macha", "tao_xia")),
        ("twisted", STEEL, {"screening": 0.1, "accept": "shear_overrated"}, ("normal_stress", "tao_xia")),
        ("noise", YIELDING, {"method": "hybrid"}, ("normal_stress", "morrow")),
        *((load, YIELDING, {"method": "strain_life"}, ("p_ram", "fkm")) for load in ("tension", "noise", "programme")),
        *(
            (load, YIELDING, {"method": "strain_life"}, ("fatemi_socie", None))
            for load in ("torsion", "circle", "stored circle", "repeated torsion")
        ),
        ("torsion", replace(YIELDING, group="grey_iron"), {"method": "strain_life"}, ("swt", None)),
        ("torsion", YIELDING, {"method": "strain_life", "mean_stress": "morrow"}, ("brown_miller", "morrow")),
        ("noise", YIELDING, {"method": "strain_life", "mean_stress": "swt"}, ("normal_stress", "swt")),
    ],
)
def test_the_rules_of_the_manual(load, material, keys, expected):
    result = auto(LOADS[load], material, **keys)
    (choice,) = result.provenance["auto"]
    assert (result.criterion, choice["mean_stress"]) == expected
    assert choice["reason"] and 0 < result.life[0] < np.inf
    assert not result.doubts
    assert result.explain(1).cycles.damage.sum() == pytest.approx(result.damage[0], rel=1e-3)


@pytest.mark.parametrize(("load", "cycles"), [("torsion", 1), ("repeated torsion", 5)])
@pytest.mark.parametrize(("material", "limit"), [(STEEL, 180), (BARE, 300 / 3**0.5)])
def test_torsion_returns_its_own_curve_or_that_of_von_mises(load, cycles, material, limit):
    assert cycles * auto(LOADS[load], material).life[0] == pytest.approx(1e6 * (limit / 200) ** 12, rel=0.01)


@pytest.mark.parametrize("tensors", [UNIAXIAL, np.vstack([UNIAXIAL, 0.5 * SHEAR])])
def test_pulsating_tension_has_one_life_whatever_else_the_part_bears(tensors):
    reversed_ = 300 / (1 - 300 / 1800)  # Böhme and Papuga's f₀ = 4 f Rm / (f + 2 Rm), solved for f
    life = auto(fp.Load(tensors, sine=fp.Sine(300, 300)), STEEL).life[0]
    assert life == pytest.approx(1e6 * (300 / reversed_) ** 12, rel=2e-3)


def test_one_cycle_of_tension_returns_the_strain_life_curve():
    result = auto(fp.Load(UNIAXIAL, sine=fp.Sine(500)), MAN_TEN, method="strain_life")
    assert result.life[0] == pytest.approx(17161, rel=2e-3)


def test_small_cycles_among_large_ones_meet_a_straight_curve():
    def parameter(life):
        strain = by_hand.SF / by_hand.E * (2 * life) ** by_hand.B + by_hand.EF * (2 * life) ** by_hand.C
        stresses = np.linspace(1, 1000, 100_000)
        return np.sqrt(np.interp(strain, by_hand.strain_at(stresses), stresses) * strain * by_hand.E)

    slope = 2 / np.log10(parameter(1e3) / parameter(1e5))
    result = auto(fp.Load(UNIAXIAL, fp.BlockProgramme([600, 150], 0, [1, 1e4])), YIELDING, method="strain_life")
    assert result.damage[0] == pytest.approx((600**slope + 1e4 * 150**slope) / (1e3 * parameter(1e3) ** slope), 1e-3)


def test_varying_and_turning_strain_takes_the_shorter_life():
    result = auto(LOADS["turning noise"], YIELDING, method="strain_life")
    other = fp.assess(
        LOADS["turning noise"],
        replace(YIELDING, extra_hardening="estimate"),
        method="strain_life",
        criterion="fatemi_socie",
    )
    assert "short" in result.provenance["auto"][0]["reason"] and result.life[0] <= 1.5 * other.life[0]


@pytest.mark.parametrize(("shear", "expected"), [(0.3, "normal_stress"), (0.55, "von_mises")])
def test_shear_decides_where_it_does_a_tenth_of_the_worst_damage(shear, expected):
    tensors = np.vstack([*[UNIAXIAL] * 6, shear * SHEAR])
    assert auto(fp.Load(tensors, 400 * NOISE[0]), BARE).criterion == expected


def test_noise_on_a_preload_does_not_win_the_trial_for_findley():
    loads = [fp.Load(UNIAXIAL, 500 + 20 * NOISE[0]), fp.Load(SHEAR, 5 * NOISE[1])]
    assert auto(loads, STEEL).criterion == "normal_stress"


def test_welds_alone_leave_nothing_to_choose():
    result = fp.assess(welds=[fp.Weld("EN 1993 80", method="nominal", channel=[0, 80])], criterion="auto")
    assert result.criterion is None and result.min_life == pytest.approx(2e6)


def test_a_rare_twist_is_not_lost_among_small_cycles():
    twist = np.zeros(4000)
    twist[100] = 300
    assert (
        auto([fp.Load(UNIAXIAL, np.tile([100, -100], 2000)), fp.Load(SHEAR, twist)], STEEL).criterion != "normal_stress"
    )


@pytest.mark.parametrize(
    ("load", "material", "method", "keys"),
    [
        ("twisted", BARE, "stress_life", ["no sn_torsion", "sn_pulsating"]),
        ("tension", BARE, "stress_life", ["sn_pulsating"]),
        (
            "twisted",
            fp.Material(youngs_modulus=70e3, tensile_strength=560),
            "stress_life",
            ["no group", "no sn,", "no sn_pulsating"],
        ),
        (
            "circle",
            replace(YIELDING, cyclic=None),
            "strain_life",
            ["no cyclic", "no extra_hardening", "no fatemi_socie_k"],
        ),
        (
            "torsion",
            fp.Material(group="steel", tensile_strength=600),
            "strain_life",
            ["no youngs_modulus", "no strain_life"],
        ),
        ("noise", fp.Material(group="steel", tensile_strength=600), "strain_life", ["no p_ram", "no cyclic"]),
    ],
)
def test_each_estimate_is_named(load, material, method, keys):
    text = estimated(auto(LOADS[load], material, method=method))
    assert [key for key in keys if key not in text] == []


def test_a_complete_material_needs_no_estimate():
    assert not auto(LOADS["twisted"], replace(STEEL, sn_pulsating=fp.SNCurve(240, 1e6, 12))).warnings


@pytest.mark.parametrize(
    ("material", "method", "key"),
    [
        (fp.Material(tensile_strength=600), "stress_life", "sn"),
        (replace(ALLOY, tensile_strength=None), "stress_life", "tensile_strength"),
        (STEEL, "strain_life", "strain_life"),
        (replace(MAN_TEN, youngs_modulus=None), "strain_life", "youngs_modulus"),
    ],
)
@pytest.mark.parametrize("load", ["tension", "twisted"])
def test_what_cannot_be_estimated_is_asked_for(load, material, method, key):
    with pytest.raises(fp.FatigueError, match=f"Add {key} to"):
        auto(LOADS[load], material, method=method)


@pytest.mark.parametrize("other", [[], [fp.Load(0.01 * SHEAR, static=1)]])
def test_a_curve_at_another_ratio_is_returned(other):
    material = fp.Material(sn=fp.SNCurve(200, 1e6, 8, ratio=0), tensile_strength=900)
    tensors = np.vstack([UNIAXIAL, 0.5 * SHEAR]) if other else UNIAXIAL  # the second row calls for caim
    result = auto(fp.Load(tensors, sine=fp.Sine(220, 220)), material)
    assert result.criterion == ("caim" if other else "normal_stress")
    assert result.life[0] == pytest.approx(1e6 * (200 / 220) ** 8, rel=2e-3)


def test_each_material_has_its_own_choice_and_each_band_of_temperature_its_estimates():
    mesh = ring("hexahedron", (1, 8, 1), 1.0, 1.3, 0.25)
    mesh = replace(mesh, node_sets={"iron": np.arange(8)})
    rows = [fp.CyclicState(20), fp.CyclicState(400, sn=fp.SNCurve(200, 1e6, 12))]
    load = fp.Load(np.tile(SHEAR, (len(mesh.points), 1)), sine=fp.Sine(200))
    result = auto(load, {"all": STEEL, "iron": IRON}, mesh=mesh)
    assert [choice["criterion"] for choice in result.provenance["auto"]] == ["caim", "normal_stress"]
    assert result.criterion == "caim" and result.life[0] > 1e9 > result.life[-1]

    hot = auto(load, replace(BARE, by_temperature=rows), mesh=mesh, temperature=np.linspace(20, 400, len(mesh.points)))
    assert hot.life[-1] == pytest.approx(1e6 * 0.577**12, rel=0.01) and estimated(hot).count("no sn_torsion") == 1


@settings(max_examples=5)
@given(seed=st.integers(0, 1000), method=st.sampled_from(["stress_life", "strain_life"]))
def test_turning_the_model_changes_neither_the_choice_nor_the_life(seed, method):
    units = reference.plane_stresses(2, 2, size=120, seed=seed)
    turned = reference.turned(units, Rotation.random(random_state=seed).as_matrix())
    plain, other = (
        auto([fp.Load(u[0], sine=fp.Sine(1, 0.3)), fp.Load(u[1], sine=fp.Sine(1, 0, 60))], YIELDING, method=method)
        for u in (units, turned)
    )
    assert other.criterion == plain.criterion
    np.testing.assert_allclose(other.damage, plain.damage, rtol=5e-3)


@pytest.mark.parametrize(("tensor", "codes"), [(UNIAXIAL, []), (SHEAR, ["shear_overrated"])])
def test_a_monitor_follows_the_normal_stress_and_doubts_it_in_shear(tensor, codes):
    monitor = fp.Monitor(fp.Load(250 * tensor, "Force"), STEEL, criterion="auto")
    monitor.update({"Force": NOISE[0]})
    result = monitor.result()
    assert (result.criterion, [text.code for text in result.doubts]) == ("normal_stress", codes)
    batch = fp.assess(
        fp.Load(250 * tensor, NOISE[0]), STEEL, mean_stress={"model": "tao_xia", "reference_stress": 1800}
    )
    assert result.damage == pytest.approx(batch.damage, rel=0.01)


@pytest.mark.parametrize(
    ("tensor", "criterion", "rms"), [(UNIAXIAL, "normal_stress", 50), (SHEAR, "von_mises", 50 * 3**0.5)]
)
def test_a_psd(tensor, criterion, rms):
    load = fp.Load(tensor, psd=fp.PSD([90, 110], [125, 125], "MPa^2/Hz"))
    result = auto(load, STEEL, duration=60)
    assert result.criterion == criterion and result.rms_stress[0] == pytest.approx(rms, rel=1e-3)
    doubts = [text.code for text in default(load, STEEL, duration=60).doubts]
    assert doubts == ["shear_overrated"] * (criterion == "von_mises")


def default(loads, material, **keys):
    return fp.assess(loads, material, **{"mean_stress": "goodman", **keys})


@pytest.mark.parametrize(
    "load", ["torsion", "circle", "stored circle", "repeated circle", "programme", "noise in shear", "turning noise"]
)
@pytest.mark.parametrize("material", [STEEL, BARE])
def test_the_default_is_doubted_in_shear(load, material):
    result = default(LOADS[load], material)
    assert [text.code for text in result.doubts] == ["shear_overrated"] and result.verdict != "pass"
    assert not default(LOADS[load], material, accept="shear_overrated").doubts


def test_the_doubt_names_the_life_on_the_torsion_curve():
    assert "2.82e+05 passes in place of 1.12e+10" in default(LOADS["torsion"], STEEL).doubts[0]
    limited = replace(STEEL, sn=fp.SNCurve(300, 1e6, 12, "limit"))
    assert "in place of inf" in default(LOADS["torsion"], limited).doubts[0]


def test_the_default_is_doubted_under_a_rare_twist():
    twist = np.zeros(4000)
    twist[100:102] = 300, -300
    assert default([fp.Load(UNIAXIAL, np.tile([100, -100], 2000)), fp.Load(SHEAR, twist)], STEEL).doubts


def test_the_default_is_doubted_under_strain_life():
    result = default(LOADS["torsion"], YIELDING, method="strain_life", mean_stress="none")
    assert "fatemi_socie" in result.doubts[0]


def test_a_record_too_long_to_count_again_is_judged_by_the_estimate():
    result = default(fp.Load(SHEAR, np.tile([200.0, -200], 200_000)), STEEL)
    assert "estimate" in result.doubts[0]


@pytest.mark.parametrize(
    ("loads", "material"),
    [
        (LOADS["tension"], STEEL),
        (LOADS["noise"], STEEL),
        (LOADS["torsion"], IRON),
        (LOADS["torsion"], replace(STEEL, sn_torsion=fp.SNCurve(290, 1e6, 12))),
        (fp.Load([[1, 0.3, 0, 0, 0, 0]], sine=fp.Sine(320)), STEEL),
        (fp.Load([[1, -0.1, 0, 0, 0, 0]], sine=fp.Sine(320)), STEEL),  # the life falls to about a half
        (fp.Load(np.vstack([UNIAXIAL, 0.4 * SHEAR]), sine=fp.Sine(320)), STEEL),  # the shear is far from deciding
    ],
)
def test_a_sound_job_has_no_doubt(loads, material):
    assert not default(loads, material).doubts


def test_shear_that_would_decide_is_found_beside_a_higher_tension():
    assert "row 1" in default(fp.Load(np.vstack([UNIAXIAL, 0.8 * SHEAR]), sine=fp.Sine(320)), STEEL).doubts[0]


@pytest.mark.parametrize(("repeats", "codes"), [(1, []), (1e6, ["shear_overrated"])])
def test_a_life_that_no_part_sees_is_not_doubted(repeats, codes):
    steel = fp.Material(sn=fp.SNCurve(200, 1e6, 5, "continue"))
    twist = fp.Load([[0, 0, 0, 1, 0, 0]], sine=fp.Sine(2))  # 1e16 cycles, or by von Mises 6e14
    result = fp.assess(twist, steel, mean_stress="none", repeats=repeats)
    assert [text.code for text in result.doubts] == codes
