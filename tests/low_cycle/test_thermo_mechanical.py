import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fatigue_post as fp
from fatigue_post.low_cycle.thermo_mechanical import ThermalPlasticity
from tests.low_cycle import by_hand
from tests.low_cycle.by_hand import MAN_TEN, E
from tests.programs import program
from tests.validation import thermal_cycles

State = fp.CyclicState
HOT = State(600, 147000, fp.StrainLife(500, -0.095, 0.2, -0.5), fp.CyclicCurve(600, 0.1))
STEEL = replace(MAN_TEN, by_temperature=(State(20), HOT))
STEADY = replace(MAN_TEN, by_temperature=(State(20), State(600)))
STRESS = np.array([0, -500, -900, -300, -700, 100])
TEMPERATURE = np.array([20, 300, 600, 400, 550, 100.0])


def steps(stress):
    return np.outer(stress, np.eye(6)[0])[:, None]


def assessed(loads, temperature=TEMPERATURE, material=STEEL, rule="neuber", **keys):
    keys = {"mean_stress": "swt"} | keys
    method = fp.LowCycle(notch_rule=rule)
    return fp.assess(loads, material, method=method, temperature=np.c_[temperature], threads=1, **keys)


def test_a_clamped_bar_with_no_hardening():
    table = (State(20, 210000, yield_strength=500), State(600, 147000, yield_strength=300))
    loop = fp.clamped_bar([20, 600], fp.Material(by_temperature=table), 12e-6)
    assert loop.stress == pytest.approx([500, -300])
    assert np.ptp(loop.plastic_strain) == pytest.approx(0.002538, abs=5e-7)
    assert loop.life is None


def test_a_branch_at_one_temperature_is_masings():
    material = fp.Material(youngs_modulus=147000, cyclic=HOT.cyclic, by_temperature=STEADY.by_temperature)
    assert np.ptp(fp.clamped_bar([20, 600], material, 12e-6).stress) == pytest.approx(620.6, rel=5e-4)


def test_the_loop_closes_and_its_height_is_that_of_both_curves():
    cycle = np.r_[np.linspace(20, 600, 30), np.linspace(600, 20, 30)]
    loop = fp.clamped_bar(np.tile(cycle, 3), STEEL, 12e-6)
    np.testing.assert_allclose(loop.stress[:60], loop.stress[120:], atol=1e-6)
    once = fp.clamped_bar([20, 600], STEEL, 12e-6)
    assert once.stress == pytest.approx(loop.stress[[0, 29]], rel=1e-3)
    plastic = np.ptp(once.plastic_strain) / 2
    assert np.ptp(once.stress) == pytest.approx(1200.6 * plastic**0.2 + 600 * plastic**0.1, rel=0.03)
    assert loop.life == pytest.approx(once.life / 3, rel=1e-3)
    reversals = 2 * once.life
    swt = 500 * reversals**-0.095 * (500 / 147000 * reversals**-0.095 + 0.2 * reversals**-0.5)
    assert swt == pytest.approx(once.stress[0] * 0.00696 / 2, rel=1e-3)


def test_a_change_of_temperature_alone_leaves_the_plastic_strain():
    plasticity = ThermalPlasticity.of(STEEL)
    temperature = np.array([[600, 600, 20.0]])
    elastic = steps([900, 800, 800 * E / 147000]).swapaxes(0, 1)
    _, plastic = plasticity.follow(elastic, temperature, settled=False)
    assert plastic[0, 2] == pytest.approx(plastic[0, 1], rel=0.005)


@pytest.mark.parametrize("model", ["swt", "morrow"])
def test_constants_that_do_not_change_give_the_isothermal_life(model):
    history = [0, 800, -200, 500, -600, 300, 100]
    result = assessed(fp.Load(steps(history)), np.linspace(20, 600, 7), STEADY, mean_stress=model)
    assert result.damage[0] == pytest.approx(by_hand.damage_of(history, model), rel=0.01)


@pytest.mark.parametrize("criterion", ["signed_von_mises", "swt", "fatemi_socie", "brown_miller"])
def test_so_they_do_under_any_criterion_and_a_biaxial_stress(criterion):
    load = fp.Load(np.outer([1, -1], [500, 200, 0, 150, 0, 0])[:, None])
    keys = {"criterion": criterion, "mean_stress": "swt" if criterion == "signed_von_mises" else None}
    isothermal = by_hand.assessed(load, **keys)
    result = assessed(load, [20, 600], STEADY, **keys)
    assert result.life == pytest.approx(isothermal.life, rel=0.01)
    assert result.strain_amplitude == pytest.approx(isothermal.strain_amplitude, rel=0.003)


@pytest.mark.parametrize("method", [fp.LowCycle(notch_rule="glinka"), fp.LowCycle(notch_rule="extended_neuber", kp=2)])
def test_so_they_do_under_any_notch_rule(method):
    load = fp.Load(steps([700, -500]))
    heated = by_hand.assessed(load, STEADY, method, mean_stress="swt", temperature=[[20], [600]])
    assert heated.life == pytest.approx(by_hand.assessed(load, method=method, mean_stress="swt").life, rel=0.01)


def test_extra_hardening_is_not_ignored_in_silence():
    result = assessed(fp.Load(steps(STRESS)), material=replace(STEEL, extra_hardening=0.2))
    assert "no_extra_hardening" in [text.code for text in result.warnings]


def test_tension_when_cold_does_more_harm_than_tension_when_hot():
    strain = np.array([-0.003, 0.003])
    lives = [
        assessed(fp.Load(steps(strain * moduli)), temperature, rule="linear").life[0]
        for moduli, temperature in (([147000, E], [600, 20]), ([E, 147000], [20, 600]))
    ]
    assert lives[0] < lives[1]


def test_a_brittle_range_within_the_cycle_decides():
    brittle = State(300, strain_life=replace(MAN_TEN.strain_life, ductility_coefficient=0.05))
    material = replace(MAN_TEN, by_temperature=(State(20), brittle, State(600)))
    load = fp.Load(steps([600, -600]))
    isothermal = by_hand.assessed(load, material, mean_stress="swt", temperature=300)
    assert assessed(load, [20, 600], material).life == pytest.approx(isothermal.life, rel=0.01)


def test_events_take_the_steps_in_turn_and_a_schedule_joins_them():
    events = [
        fp.Event([fp.Load(steps(STRESS[part]))], name=name) for name, part in (("a", slice(4)), ("b", slice(4, 6)))
    ]
    whole = assessed(fp.Load(steps(STRESS)))
    assert assessed(events, schedule=fp.Schedule()).damage == pytest.approx(whole.damage)
    first = assessed(events[0], TEMPERATURE[:4]).damage
    apart = assessed(events, fields=["damage_by_event"])
    assert apart.fields["damage_a"] == pytest.approx(first, rel=1e-3)
    assert "yields_and_forgets" in [text.code for text in apart.warnings]


def test_a_node_is_explained_and_has_a_safety_factor():
    result = assessed(fp.Load(steps(STRESS)), repeats=100, safety=True)
    explanation = result.explain(1)
    assert explanation.cycles.damage.sum() == pytest.approx(result.damage[0], rel=1e-3)
    assert explanation.load_shares[0].share == pytest.approx(1)
    at_limit = assessed(fp.Load(steps(result.safety_factor[0] * STRESS)), repeats=100)
    assert at_limit.damage == pytest.approx(1, rel=0.01)
    assert pickle.loads(pickle.dumps(ThermalPlasticity.of(STEEL))).modulus[-1] == 147000


def test_what_cannot_follow_says_that_it_takes_the_hottest_step():
    load = fp.Load(steps(STRESS))
    assert "loops follow" in assessed(load).warnings[0]
    result = assessed(load, TEMPERATURE[:3])
    assert "takes its highest" in result.warnings[0]
    assert result.life == pytest.approx(by_hand.assessed(load, STEEL, mean_stress="swt", temperature=600).life)


def test_a_steady_strain_that_breaks_is_a_static_failure():
    assert assessed(fp.Load(steps([9000, 8900])), [600, 590]).damage[0] == np.inf
    assert assessed(fp.Load(steps([900, 890])), [600, 590]).damage[0] < 1e-6


def test_a_cold_step_outside_the_table_is_refused():
    with pytest.raises(fp.FatigueError, match="temperature is -30 at node 1"):
        assessed(fp.Load(steps(STRESS)), TEMPERATURE - 50)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 999))
def test_turning_the_part_or_shifting_the_cycle_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    tensors = rng.normal(0, 150, (6, 3, 3))
    tensors += tensors.swapaxes(1, 2)
    turn = Rotation.random(random_state=seed).as_matrix()

    def life(tensors, shift):
        stress = np.roll(tensors[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]], shift, axis=0)
        return assessed(fp.Load(stress[:, None]), np.roll(TEMPERATURE, shift), criterion="swt").life

    assert life(turn @ tensors @ turn.T, 2) == pytest.approx(life(tensors, 0), rel=0.02)


def test_a_job_on_an_elastic_run_gives_the_loop_of_a_plastic_one():
    program("ccx")
    found = thermal_cycles.results("A bar, held along its length", ["linear"])
    for field in ("stress_amplitude", "strain_amplitude", "life"):
        assert found["linear"].fields[field] == pytest.approx(found["solver"].fields[field], rel=0.03)
    assert not found["linear"].doubts and not found["solver"].doubts


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(([20], STEEL, 12e-6), "two or more"), (([20, 600], STEEL, 12), "1/K"), (([20, 600], MAN_TEN, 1e-5), "needs by_")],
)
def test_a_bar_is_refused_by_name(arguments, message):
    with pytest.raises(fp.FatigueError, match=message):
        fp.clamped_bar(*arguments)
