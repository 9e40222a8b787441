"""Sweeps, dwells and records through modes, against closed forms and SciPy's own simulation."""

import math

import numpy as np
import pytest
from scipy import signal

import fatigue_post as fp
from fatigue_post.vibration.oscillator import amplification
from fatigue_post.vibration.records import synthesise
from tests.vibration.test_random import FLAT, STRAIGHT, TWO_MODES, XX, modes_of, run, shaken

OSCILLATOR = modes_of([XX, 0 * XX], [100, 5000], 0.05)
DAMAGE_OF_ONE_MPA = 1 / (200**5 * 1e6)


def on_oscillator(record=None, **drive):
    return fp.Load(OSCILLATOR, record, base=[0, 0, 1], **drive)


def in_g(values, interval):
    return fp.Channel(values, "az", "g", interval)


def simulated(values, interval, frequency=100, damping=0.05):
    omega = 2 * math.pi * frequency
    system = ([omega**2], [1, 2 * damping * omega, omega**2])
    return signal.lsim(system, values, interval * np.arange(len(values)))[1]


def codes(result):
    return {text.code for text in result.warnings} - {"unknown_mass"}


@pytest.mark.parametrize("criterion", ["normal_stress", "von_mises", "max_principal"])
@pytest.mark.parametrize(
    ("rate", "duration", "sweeps"), [(1, None, 1), (None, 60 * math.log2(25), 1), (1, 600 * math.log2(25), 10)]
)
def test_a_sweep(rate, duration, sweeps, criterion):
    result = run(on_oscillator(sweep=fp.Sweep([20, 500], 1, "g", rate)), duration=duration, criterion=criterion)
    assert result.max_damage / DAMAGE_OF_ONE_MPA == pytest.approx(sweeps * 5.8255e7, rel=1e-4)
    assert codes(result) == set()


def test_a_linear_sweep_down_a_sloping_level():
    frequency = np.linspace(20, 500, 100_001)
    amplitude = frequency / 100 * np.abs(amplification(frequency, 100, 0.05))
    expected = np.mean(frequency * amplitude**5) * 480 / 4
    result = run(on_oscillator(sweep=fp.Sweep([500, 20], [5, 0.2], "g", 4, linear=True)), duration=None)
    assert result.max_damage / DAMAGE_OF_ONE_MPA == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("criterion", ["normal_stress", "findley", "crossland", "signed_von_mises"])
def test_a_dwell_and_a_narrow_sweep_are_their_sines(criterion):
    material = fp.Material(sn=STRAIGHT.sn, sn_torsion=fp.SNCurve(130, 1e6, 5, "continue"))
    keys = {"criterion": criterion, "mean_stress": None if criterion in ("findley", "crossland") else "none"}
    gain = amplification(115, [50, 120], 0.03)
    sines = [
        fp.Load(stress, sine=fp.Sine(abs(one), phase=-np.degrees(np.angle(one))))
        for stress, one in zip(TWO_MODES, gain, strict=True)
    ]
    expected = run(sines, material, duration=None, repeats=115 * 60, **keys).max_damage
    dwell = run(shaken(dwell=fp.Dwell(115, 1, "g")), material, duration=60, **keys)
    sweep = run(shaken(sweep=fp.Sweep([114.999, 115.001], 1, "g")), material, duration=60, **keys)
    assert dwell.max_damage == pytest.approx(expected, rel=1e-3)
    assert sweep.max_damage == pytest.approx(expected, rel=0.02)


def test_a_record_through_two_modes_is_the_simulated_stress():
    record = synthesise(FLAT, 5, 8000)
    record = record - record[0]
    padded = np.append(record.values, np.full(8000, record[-1]))
    loads = [
        fp.Load(stress, simulated(padded, 1 / 8000, hz, 0.03)) for stress, hz in zip(TWO_MODES, (50, 120), strict=True)
    ]
    for criterion in ("normal_stress", "von_mises"):
        expected = run(loads, duration=None, criterion=criterion).max_damage
        assert run(shaken(signal=record), duration=None, criterion=criterion).max_damage == pytest.approx(
            expected, 5e-3
        )


@pytest.mark.parametrize("quiet_samples", [0, 500])
@pytest.mark.parametrize("offset", [0, 1])
def test_a_shock_rings_down_and_its_peaks_lie_between_samples(quiet_samples, offset):
    pulse = np.append(10 * np.sin(np.linspace(0, np.pi, 23)), np.zeros(quiet_samples))
    fine = simulated(np.interp(np.arange(20_000) / 25, np.arange(len(pulse)), pulse), 2e-5) + offset
    result = run(on_oscillator(in_g(pulse + offset, 5e-4)), duration=None, repeats=1000, fields=["max_stress"])
    cycles = fp.rainflow(fine)
    assert result.max_stress == pytest.approx(fine.max(), rel=5e-3)
    assert result.max_damage / DAMAGE_OF_ONE_MPA == pytest.approx(1000 * cycles.count @ cycles.amplitude**5, 0.02)
    assert codes(result) == set()


def test_a_repeated_record_builds_up_unless_it_is_told_to_ring_down():
    burst = on_oscillator(in_g(np.sin(np.arange(300) * 2 * np.pi / 100), 1e-4))
    steady = 3 * 10**5 * DAMAGE_OF_ONE_MPA
    assert run(burst, duration=None, repeats=100).max_damage == pytest.approx(100 * steady, rel=5e-3)
    assert run(fp.Event([burst], ring_down=False), duration=None).max_damage == pytest.approx(steady, rel=5e-3)
    once = run(burst, duration=None)
    assert once.max_damage < 0.2 * steady
    assert codes(once) == {"builds_up"}
    apart = run(fp.Event([burst], 100, ring_down=True), duration=None)
    assert apart.max_damage == pytest.approx(100 * once.max_damage)


def test_a_long_record_is_the_same_in_any_pieces():
    record = synthesise(FLAT, 40, 1000)
    result = run(on_oscillator(record), duration=None)
    (coordinate,) = result._source.prepared.loading.events[0].history.channels
    pieces = [coordinate.read(start, start + 50_001) for start in range(0, len(coordinate), 50_001)]
    assert len(pieces) > 2
    assert np.concatenate(pieces) == pytest.approx(coordinate.values, abs=1e-9)


def test_a_static_channel_and_a_preload_act_beside_the_modes():
    time = np.arange(4000) / 4000
    shake = np.sin(200 * np.pi * time) * np.sin(np.pi * time) ** 4
    slow = 30 * np.sin(2 * np.pi * time)
    loads = [
        on_oscillator(in_g(shake, 1 / 4000)),
        fp.Load(XX, in_g(slow, 1 / 4000), part="positive"),
        fp.Load(XX, static=7),
    ]
    result = run(fp.Event(loads, scale=2), duration=None, fields=["max_stress"])
    expected = 7 + 2 * (simulated(shake, 1 / 4000) + np.maximum(slow, 0))
    assert result.max_stress == pytest.approx(expected.max(), rel=2e-3)


def test_local_strain_follows_a_modal_transient():
    material = fp.uniform_material_law(600, 206_000)
    pulse = np.append(30 * np.sin(np.linspace(0, np.pi, 56)), np.zeros(3000))
    keys = {"method": "strain_life", "mean_stress": "swt"}
    expected = fp.assess(fp.Load(12 * XX, simulated(pulse, 2e-4)), material, **keys).max_damage
    found = fp.assess(fp.Event([on_oscillator(in_g(pulse, 2e-4))], scale=12), material, **keys).max_damage
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("rate", "expected"), [(400, {"coarse_record"}), (1000, {"flattened_record"}), (2000, set())])
def test_a_coarse_record_is_doubted(rate, expected):
    assert codes(run(on_oscillator(synthesise(FLAT, 10, rate)), duration=None)) == expected


def test_a_record_above_the_modes_is_doubted():
    assert "beyond_modes" in codes(run(shaken(signal=synthesise(FLAT, 2)), duration=None))


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (on_oscillator(fp.Channel([0, 1, 0], "az", "", 1e-3)), "'az' has no unit, and must be an acceleration"),
        (on_oscillator(fp.Channel([0, 1, 0], "az", "kN", 1e-3)), "is in kN"),
        (on_oscillator(fp.Channel([0, 1, 0], "az", "g")), "has no time"),
        (on_oscillator(dwell=fp.Dwell(50, 1, "g")), "needs its duration"),
        (on_oscillator(sweep=fp.Sweep([5, 50], 1, "g")), "needs its rate"),
        (fp.Load(OSCILLATOR, fp.Channel([0, 1], unit="N", interval=1), force=[0, 0, 1], at=1), "displacements"),
    ],
)
def test_bad_input_is_refused(load, message):
    with pytest.raises(fp.FatigueError, match=message):
        run(load, duration=None)


def test_modes_of_any_scale_give_the_same_stress():
    shape = np.array([[[0, 0, 3.0]], [[0, 0, 1.0]]])
    dwell = fp.Dwell(40, 2, "kN")
    expected = 2000 * 3 * abs(amplification(40, 50, 0.02)) / (100 * np.pi) ** 2 * 500
    for scale in (1, -7):
        modes = fp.Modes([scale * 500 * XX, 0 * XX], [50, 120], 0.02, displacement=scale * shape, modal_mass=scale**2)
        result = run(fp.Load(modes, force=[0, 0, 1], at=1, dwell=dwell), fields=["max_stress"])
        assert result.max_stress == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("step", "tolerance", "doubts"), [(1, 1e-3, []), (3, 0.01, []), (25, 0.5, ["coarse_harmonic"])]
)
def test_harmonic_results_keep_their_resonances(step, tolerance, doubts):
    frequency = np.append(np.arange(10, 200, step), 200)
    stress = np.einsum("fm,mnc->fnc", amplification(frequency[:, None], [50, 120], 0.03), TWO_MODES)
    load = fp.Load(fp.Harmonic(2 * stress, frequency), psd=FLAT, fe_load="19.6133 m/s^2")
    result = run(load, criterion="von_mises")
    assert result.rms_stress == pytest.approx(112.76, rel=tolerance)
    assert [text.code for text in result.doubts] == doubts
