from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import fatigue_post as fp
from fatigue_post.low_cycle import CRITERIA, LowCycle
from fatigue_post.materials import CyclicCurve, StrainLife
from tests import dense, reference
from tests.low_cycle import by_hand
from tests.low_cycle.by_hand import MAN_TEN, POISSON, SF, SHEAR, UNIAXIAL, B, E, assessed, hoffmann_seeger

STEEL = replace(
    MAN_TEN, yield_strength=330, fatemi_socie_k=0.8, brown_miller_s=0.6, group="steel", tensile_strength=556
)
ELASTIC = replace(STEEL, cyclic=CyclicCurve(1e7, 0.1), strain_life=StrainLife(SF, B, 1e-12, -0.9))
MEANS = {name: None if name in ("swt", "fatemi_socie", "brown_miller", "p_ram") else "morrow" for name in CRITERIA}
ANGLES = np.linspace(0, np.pi / 2, 20001)


def parameter(criterion, stress, strain, peak=None):
    """The largest value round the largest of Mohr's circles, from principal amplitudes."""
    high, low = np.argmax(strain), np.argmin(strain)

    def normal(values):
        return values[high] * np.cos(ANGLES) ** 2 + values[low] * np.sin(ANGLES) ** 2

    shear = (strain[high] - strain[low]) * np.sin(2 * ANGLES)
    if criterion == "fatemi_socie":
        return (shear * (1 + 0.8 * np.abs(normal(stress if peak is None else peak)) / 330)).max()
    return (shear + 2 * 0.6 * np.abs(normal(strain))).max()


def life_of(criterion, value):
    """That of the uniaxial test with the same parameter."""
    elastic = brentq(lambda s: parameter(criterion, *hoffmann_seeger(s, 0, False)) - value, 1, 5000)
    return by_hand.life(by_hand.neuber(elastic)[1])


@pytest.mark.parametrize("criterion", ["fatemi_socie", "brown_miller"])
@pytest.mark.parametrize("amplitude", [120, 500, 1500])
def test_reversed_tension_returns_the_strain_life_curve(criterion, amplitude):
    result = assessed(fp.Load(UNIAXIAL, [-amplitude, amplitude]), STEEL, criterion=criterion)
    assert result.life[0] == pytest.approx(by_hand.life(by_hand.neuber(amplitude)[1]), rel=1e-5)


@pytest.mark.parametrize("biaxial", ["stress_ratio", "hoffmann_seeger"])
@pytest.mark.parametrize("ratio", [-1, -0.4, 0, 0.3, 1])
@pytest.mark.parametrize("criterion", ["normal_stress", "max_principal", "swt", "fatemi_socie", "brown_miller"])
def test_proportional_stress_follows_hoffmann_and_seeger(criterion, ratio, biaxial):
    stress, strain = hoffmann_seeger(600, 600 * ratio, biaxial == "hoffmann_seeger")
    if criterion == "swt":
        expected = by_hand.life(strain[0], stress[0], 0, "swt")
    elif MEANS[criterion]:
        expected = by_hand.life(strain[0] + POISSON * stress[1] / E)
    else:
        expected = life_of(criterion, parameter(criterion, stress, strain))
    tensor = reference.turned([[600, 600 * ratio, 0, 0, 0, 0]], Rotation.random(random_state=1).as_matrix())
    load, method = fp.Load(tensor, sine=fp.Sine(1)), LowCycle(biaxial=biaxial)
    result = assessed(load, STEEL, method, criterion=criterion, mean_stress=MEANS[criterion])
    assert result.life[0] == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("biaxial", ["stress_ratio", "hoffmann_seeger"])
def test_a_biaxial_loop_with_a_mean(biaxial):
    (stress, strain), (peak, _) = (hoffmann_seeger(s, 0.25 * s, biaxial != "stress_ratio") for s in (400, 900))
    load, method = fp.Load([[1, 0.25, 0, 0, 0, 0]], [100, 900]), LowCycle(biaxial=biaxial)
    expected = by_hand.life(strain[0], peak[0], 0, "swt")
    assert assessed(load, STEEL, method, criterion="swt").life[0] == pytest.approx(expected, rel=1e-5)
    expected = life_of("fatemi_socie", parameter("fatemi_socie", stress, strain, peak))
    assert assessed(load, STEEL, method, criterion="fatemi_socie").life[0] == pytest.approx(expected, rel=1e-5)


def test_the_plane_under_tension_can_be_that_of_the_smaller_stress():
    (_, strain), (tip, _) = (hoffmann_seeger(s, -0.9 * s, False) for s in (100, 400))
    load = fp.Load([[-1, 0.9, 0, 0, 0, 0]], [200, 400])
    result = assessed(load, STEEL, criterion="swt")
    assert result.life[0] == pytest.approx(by_hand.life(-strain[1], -tip[1], 0, "swt"), rel=1e-5)
    assert np.abs(result.plane_normal[0]) == pytest.approx([0, 1, 0])


def test_signed_von_mises_reads_the_equivalent_stress_as_uniaxial():
    load = fp.Load([[500, 500, 0, 0, 0, 0]], [-1, 1])
    assert assessed(load, criterion="signed_von_mises", mean_stress="none").life[0] == pytest.approx(17161.4, rel=1e-5)


@pytest.mark.parametrize("criterion", ["swt", "fatemi_socie", "brown_miller"])
def test_elastic_out_of_phase_loading_equals_a_dense_search(criterion):
    turn = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    stress = reference.matrices(np.outer(50 + 200 * np.sin(turn), UNIAXIAL) + np.outer(150 * np.sin(turn - 1), SHEAR))
    normals = np.vstack([reference.hemisphere(1500), reference.around_z(0.25)])
    traction = np.einsum("tab,pb->pta", stress, normals)
    normal = np.einsum("pta,pa->pt", traction, normals)
    strain = np.ptp((1 + POISSON) * normal - POISSON * np.trace(stress, axis1=1, axis2=2), axis=1) / 2
    shear = traction - normal[..., None] * normals[:, None]
    shear = (1 + POISSON) * np.linalg.norm(shear[:, :60] - shear[:, 60:], axis=2).max(axis=1)
    if criterion == "swt":
        amplitude = np.sqrt((strain * normal.max(axis=1)).max())
    else:
        value = shear * (1 + 0.8 * normal.max(axis=1) / 330) if criterion == "fatemi_socie" else shear + 1.2 * strain
        unit = np.array([1, -POISSON, -POISSON])
        amplitude = brentq(lambda s: parameter(criterion, s * np.eye(3)[0], s * unit) - value.max(), 1, 2000)
    loads = [fp.Load(UNIAXIAL, sine=fp.Sine(200, 50)), fp.Load(SHEAR, sine=fp.Sine(150, phase=np.degrees(1)))]
    result = assessed(loads, ELASTIC, criterion=criterion, mean_stress="none")
    assert result.life[0] == pytest.approx((amplitude / SF) ** (1 / B) / 2, rel=0.01)
    assert result.warnings == ()


@pytest.mark.parametrize("model", ["none", "morrow", "swt"])
def test_without_yielding_normal_stress_is_stress_life(model):
    material = replace(ELASTIC, sn=fp.SNCurve.from_basquin(SF, B, "reversals"), yield_strength=None)
    loads = reference.loads_of(reference.plane_stresses(3, 6, size=30), reference.noise(3, 400) + 0.5)
    strain, stress = (
        assessed(loads, material, method, mean_stress=model, mesh=reference.sheet(6)).damage
        for method in ("strain_life", "stress_life")
    )
    np.testing.assert_allclose(strain, stress, rtol=1e-4)


@pytest.mark.parametrize("model", ["none", "morrow", "swt"])
def test_the_search_of_a_large_job_is_within_a_percent_of_a_dense_one(model):
    loads = reference.loads_of(reference.plane_stresses(3, 700, size=50), reference.noise(3, 2500))
    result = assessed(loads, mean_stress=model, mesh=reference.sheet(700))
    searched = dense.searcher(loads, STEEL, method="strain_life", mean_stress=model, mesh=reference.sheet(700))
    np.testing.assert_allclose(result.damage[:60], [searched(node) for node in range(60)], rtol=0.01)


@pytest.mark.parametrize("channels", [1, 2, 3, 5])
def test_the_largest_cycle_of_a_long_smooth_record(channels):
    units, turn = reference.plane_stresses(channels, 5, size=3), np.linspace(0, 2 * np.pi, 1600)
    signals = np.sin(np.outer(np.arange(1, channels + 1), turn) + 0.3)
    result = assessed(reference.loads_of(units, signals), ELASTIC, criterion="max_principal", mean_stress="none")
    for node, amplitude in enumerate(result.stress_amplitude):
        path = signals.T[::4] @ units[:, node]
        xx, yy, _, xy, _, _ = (path - path[:, None]).T / 2
        assert 0.8 < amplitude / np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max() < 1.002


def test_rare_overloads_yield_in_their_own_shape_under_a_steady_vibration():
    overloads, vibration = np.zeros(4000), 15 * np.sin(np.arange(4000) * np.pi / 4)
    overloads[[1000, 3000]] = 900, -900
    result = assessed([fp.Load(UNIAXIAL, overloads), fp.Load(SHEAR, vibration)], mean_stress="none")
    assert result.life[0] == pytest.approx(by_hand.life(by_hand.neuber(900)[1]), rel=0.01)


@pytest.mark.parametrize("criterion", CRITERIA)
@settings(max_examples=4)
@given(seed=st.integers(0, 1000))
def test_turning_the_model_changes_nothing(criterion, seed):
    units, signals = reference.plane_stresses(2, 2, size=120, seed=seed), reference.noise(2, 60, seed, cutoff=0.4)
    turned = reference.turned(units, Rotation.random(random_state=seed).as_matrix())
    plain, other = (
        assessed(reference.loads_of(u, signals), STEEL, criterion=criterion, mean_stress=MEANS[criterion]).damage
        for u in (units, turned)
    )
    np.testing.assert_allclose(other, plain, rtol=5e-3)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_no_stress_pressure_and_a_steady_load_give_numbers(criterion):
    tensors = [[0, 0, 0, 0, 0, 0], [-100, -100, -100, 0, 0, 0], [1e-20, 0, 0, 0, 0, 0]]
    for loads in (fp.Load(tensors, [0, 1]), fp.Load(300 * UNIAXIAL, [1, 1]), fp.Load(tensors, sine=fp.Sine(0, 1))):
        damage = assessed(loads, STEEL, criterion=criterion, mean_stress=MEANS[criterion]).damage
        assert ((damage >= 0) & (damage < 1e-12)).all()


def test_tension_across_the_shear_plane_shortens_life_and_compression_leaves_the_other_plane():
    lives = [
        assessed([fp.Load(SHEAR, sine=fp.Sine(200)), fp.Load(UNIAXIAL, static=s)], STEEL, criterion="fatemi_socie").life
        for s in (150, 0, -150)
    ]
    assert lives[0] < 0.5 * lives[1]
    assert lives[2] == pytest.approx(lives[1], rel=0.02)


@pytest.mark.parametrize(("amplitude", "phase", "warns"), [(500, 90, True), (500, 0, False), (80, 90, False)])
def test_non_proportional_yielding_is_warned_of(amplitude, phase, warns):
    loads = [fp.Load(UNIAXIAL, sine=fp.Sine(amplitude)), fp.Load(SHEAR, sine=fp.Sine(amplitude / 2, phase=phase))]
    result = assessed(loads, mean_stress="none")
    assert any("non-proportional" in text for text in result.warnings) == warns
    assert not [name for name in result.fields if "yields" in name]


def test_events_add_and_forget():
    events = [fp.Event([fp.Load(UNIAXIAL, [0, 900])], 3), fp.Event([fp.Load(UNIAXIAL, [-300, 300])], 1000)]
    result = assessed(events, mean_stress="swt")
    expected = 3 * by_hand.damage_of([0, 900], "swt") + 1000 * by_hand.damage_of([-300, 300], "swt")
    assert result.damage[0] == pytest.approx(expected, rel=1e-4)
    assert any("starts afresh" in text for text in result.warnings)
    assert assessed(events, mean_stress="none").warnings == ()
