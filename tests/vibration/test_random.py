"""Random loads on arrays. Lives are FLife 2.3's, or closed forms; the curve has k = 5 and 200 MPa at 1e6 cycles."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal, special
from scipy.spatial.transform import Rotation

import fatigue_post as fp
from fatigue_post.tensors import rotate
from fatigue_post.vibration.records import synthesise
from fatigue_post.vibration.spectral import METHODS
from fatigue_post.vibration.units import GRAVITY

STRAIGHT = fp.Material(sn=fp.SNCurve(200, 1e6, 5, "continue"))
XX = np.eye(1, 6)
TWO_BLOCKS = fp.PSD([20, 40, 40, 200, 200, 250], [100, 100, 0, 0, 10, 10], "MPa^2/Hz")
NARROW = fp.PSD([90, 110], [125, 125], "MPa^2/Hz")  # 50 MPa rms
FLAT = fp.PSD([10, 200], [0.02, 0.02], "g^2/Hz")
CROSSINGS = math.sqrt((110**3 - 90**3) / 60)


def run(loads, material=STRAIGHT, **keys):
    return fp.assess(loads, material, **{"mean_stress": "none", "duration": 1} | keys)


def modes_of(stress_per_g, frequency, damping, **keys):
    """Modes that give these stresses for a steady 1 g along z."""
    factor = -((2 * np.pi * np.array(frequency)) ** 2) / GRAVITY
    return fp.Modes(stress_per_g, frequency, damping, np.outer(factor, [0, 0, 1]), **keys)


TWO_MODES = np.array([[[10.0, 0, 0, 3, 0, 0]], [[-4, 6, 0, 5, 0, 0]]])


def shaken(stress=TWO_MODES, **drive):
    return fp.Load(modes_of(stress, [50, 120], 0.03), base=[0, 0, 1], **(drive or {"psd": FLAT}))


@pytest.mark.parametrize("criterion", ["normal_stress", "von_mises"])
@pytest.mark.parametrize(
    ("method", "life"),
    [("narrow_band", 521_399), ("alpha_075", 885_242), ("dirlik", 1_027_726), ("tovo_benasciutti", 1_015_565),
     ("zhao_baker", 699_085), ("steinberg", 493_143)],
)  # fmt: skip
def test_lives_are_those_of_flife(method, life, criterion):
    result = run(fp.Load(XX, psd=TWO_BLOCKS), spectral=method, criterion=criterion)
    assert result.min_life == pytest.approx(life, rel=2e-4)
    assert result.rms_stress == pytest.approx(50)
    assert result.explain(1).cycles.damage.sum() == pytest.approx(1 / life, rel=2e-4)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("method", "life"), [("dirlik", 1_159_700), ("tovo_benasciutti", 1_177_700), ("alpha_075", 985_500)]
)
def test_a_knee(method, life):
    material = fp.Material(sn=fp.SNCurve(100, 32e6, 5, 9))
    assert run(fp.Load(XX, psd=TWO_BLOCKS), material, spectral=method).min_life == pytest.approx(life, rel=3e-4)


@pytest.mark.parametrize("limit", [30, 100, 200, 320])
@pytest.mark.parametrize("mean_stress", ["none", "goodman", "swt", {"model": "fkm", "m": 0.3}])
def test_a_fatigue_limit_under_the_tail_with_a_static_mean(limit, mean_stress):
    material = fp.Material(sn=fp.SNCurve(limit, 1e6, 5, "limit"), tensile_strength=2000)
    amplitude = np.linspace(0, 600, 600_001)
    density = amplitude / 2500 * np.exp(-(amplitude**2) / 5000)
    equivalent = fp.equivalent_amplitude(amplitude, 80.0, mean_stress, material)
    expected = CROSSINGS * integrate.trapezoid(density / material.sn.life(equivalent), amplitude)
    loads = [fp.Load(XX, psd=NARROW), fp.Load(XX, static=80)]
    for criterion in ("normal_stress", "von_mises"):
        result = run(loads, material, mean_stress=mean_stress, spectral="narrow_band", criterion=criterion)
        assert result.max_damage == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"steinberg"}))
def test_a_single_line_is_narrow_band(method):
    line = fp.PSD([100, 100.0001], [2.5e7, 2.5e7], "MPa^2/Hz")
    expected = 100 * (50 * math.sqrt(2) / 200) ** 5 * math.gamma(3.5) / 1e6
    assert run(fp.Load(XX, psd=line), spectral=method).max_damage == pytest.approx(expected, rel=1e-3)


def test_two_modes_by_von_mises_and_by_the_critical_plane():
    mises = run(shaken(), criterion="von_mises")
    assert mises.rms_stress == pytest.approx(112.76, abs=0.01)
    assert mises.min_life == pytest.approx(10_163, rel=3e-4)
    plane = run(shaken())
    assert plane.rms_stress == pytest.approx(66.89, abs=0.02)
    assert plane.min_life == pytest.approx(124_270, rel=3e-4)
    normal = plane.plane_normal[0]
    assert math.degrees(math.atan(normal[1] / normal[0])) == pytest.approx(64.3, abs=0.2)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from(["normal_stress", "von_mises"]))
def test_turning_the_model_and_changing_the_unit_change_nothing(seed, criterion):
    turn = Rotation.random(random_state=seed).as_matrix()
    stress = np.random.default_rng(seed).normal(size=(2, 5, 6)) * 4
    modes = modes_of(stress, [50, 120], 0.03)
    turned = fp.Modes(rotate(stress, turn), [50, 120], 0.03, 1000 * modes.participation @ turn.T, length_unit="m")
    psd = fp.PSD(FLAT.frequency, FLAT.level * 9.80665**2, "(m/s^2)^2/Hz")
    found = run(fp.Load(turned, base=3 * turn[:, 2], psd=psd), criterion=criterion)
    assert found.damage == pytest.approx(run(shaken(stress), criterion=criterion).damage, rel=1e-3)


def test_the_search_finds_the_worst_of_many_planes():
    stress = np.random.default_rng(3).normal(size=(2, 6, 6)) * 4
    normal = Rotation.random(4000, random_state=0).as_matrix()[:, 0]
    forms = np.column_stack([normal**2, 2 * normal * np.roll(normal, -1, axis=1)])
    resolved = np.einsum("mnc,pc->mnp", stress, forms).reshape(2, -1, 1) * XX
    tried = run(shaken(resolved)).damage.reshape(6, -1).max(axis=1)
    found = run(shaken(stress)).damage
    assert (found > 0.999 * tried).all()
    assert (found < 1.02 * tried).all()


@pytest.mark.parametrize(("kurtosis", "factor"), [(3, 1.0), (4, 2.00), (6, 4.85)])
def test_kurtosis(kurtosis, factor):
    load = fp.Load(XX, psd=NARROW)
    event = fp.Event([load], duration=1, kurtosis=kurtosis)
    found = run(event, duration=None, spectral="narrow_band").max_damage
    assert found / run(load, spectral="narrow_band").max_damage == pytest.approx(factor, rel=3e-3)


@pytest.mark.parametrize(("amplitude", "frequency"), [(100, 100), (100, 30), (1, 400), (3000, 100)])
def test_a_sine_on_random(amplitude, frequency):
    loads = [fp.Load(XX, psd=NARROW), fp.Load(XX, dwell=fp.Dwell(frequency, amplitude))]
    rate = math.sqrt((2500 * CROSSINGS**2 + (amplitude * frequency) ** 2 / 2) / (2500 + amplitude**2 / 2))
    noise = (50 * math.sqrt(2) / 200) ** 5 * math.gamma(3.5) / 1e6
    result = run(loads)
    assert result.max_damage == pytest.approx(rate * noise * special.hyp1f1(-2.5, 1, -(amplitude**2) / 5000), 1e-3)
    assert result.rms_stress == pytest.approx(math.sqrt(2500 + amplitude**2 / 2))


@pytest.mark.parametrize(
    ("cross", "variance"),
    [(None, 2), ({}, 4), ({"phase": 90}, 2), ({"coherence": 0.25, "phase": 180}, 1), ({"delay": 0.05}, 2)],
)
def test_cross_spectra(cross, variance):
    crosses = [] if cross is None else [fp.CrossSpectrum("front", **cross)]
    result = run([fp.Load(XX, psd=NARROW, name="front"), fp.Load(XX, psd=NARROW, cross=crosses)])
    assert result.rms_stress == pytest.approx(50 * math.sqrt(variance), rel=1e-4)
    assert [text.code for text in result.warnings] == ["uncorrelated"] * (cross is None)


def test_a_delay_and_a_pair_of_records_lag_alike():
    """The sign of the lag matters where one load passes through a mode."""
    band = fp.PSD([45, 55], [1, 1], "g^2/Hz")
    modes = modes_of([XX, 0 * XX], [50, 120], 0.05)
    stated = [
        fp.Load(modes, base=[0, 0, 1], psd=band, name="base"),
        fp.Load(8 * XX, psd=band, cross=fp.CrossSpectrum("base", delay=0.005)),
    ]
    record = synthesise(band, 100, 1000)
    late = fp.Channel(np.roll(record.values, 5), unit="g", interval=1e-3)
    measured = [fp.Load(modes, base=[0, 0, 1], psd=record), fp.Load(8 * XX, psd=late)]
    omega = 100 * math.pi
    stress = signal.lsim(([omega**2], [1, 0.1 * omega, omega**2]), record.values, np.arange(100_000) / 1000)[1]
    expected = (stress + 8 * late.values).std()
    assert run(stated).rms_stress == pytest.approx(expected, rel=0.01)
    assert run(measured).rms_stress == pytest.approx(expected, rel=0.01)


def test_a_record_gives_its_mean_its_duration_and_a_doubt_of_bursts():
    record = synthesise(NARROW, 60, 1000) + 40
    material = fp.Material(sn=STRAIGHT.sn, tensile_strength=900)
    counted = fp.assess(fp.Load(XX, synthesise(NARROW, 60, 4000) + 40), material, mean_stress="goodman")
    result = run(fp.Load(XX, psd=record), material, mean_stress="goodman", duration=None)
    assert result.max_damage == pytest.approx(counted.max_damage, rel=0.08)
    assert result.warnings == ()
    bursts = (record - 40) * (1 + 0.9 * np.sin(np.arange(60_000) / 500))
    assert [text.code for text in run(fp.Load(XX, psd=bursts)).doubts] == ["not_gaussian"]


def test_a_resonance_makes_steady_peaks_gaussian():
    spiky = fp.Channel(np.random.default_rng(0).laplace(size=100_000), unit="g", interval=1e-3)
    result = run(fp.Load(modes_of([XX, 0 * XX], [50, 600], 0.02), base=[0, 0, 1], psd=spiky))
    assert result.doubts == ()
    assert "record_kurtosis" in [text.code for text in result.warnings]


@pytest.mark.parametrize("criterion", ["normal_stress", "von_mises"])
@pytest.mark.parametrize("schedule", [None, True])
def test_all_kinds_are_events_of_one_duty_cycle(criterion, schedule):
    stress = TWO_MODES[..., :1] * XX
    record = synthesise(FLAT, 2)
    events = [
        fp.Event([shaken(stress)], 2, name="random", duration="1 min"),
        fp.Event([shaken(stress, sweep=fp.Sweep([10, 110], 0.5, "g", rate=2))], name="sweep"),
        fp.Event([shaken(stress, dwell=fp.Dwell(50, 0.5, "g"))], name="dwell", duration=60),
        fp.Event([shaken(stress, signal=record)], 30, name="road"),
    ]
    keys = {"duration": None, "criterion": criterion}
    whole = run(events, fields=["damage_by_event", "max_stress"], schedule=schedule, safety=True, **keys)
    alone = [run(event, **keys).max_damage for event in events]
    assert whole.max_damage == pytest.approx(sum(alone), rel=0.01 if schedule else 1e-4)
    assert whole.safety_factor == pytest.approx(whole.max_damage**-0.2, rel=1e-3)
    assert whole.damage_random == pytest.approx(alone[0], rel=1e-3)
    assert whole.explain(1).cycles.damage.sum() == pytest.approx(whole.max_damage, rel=1e-3)


def test_the_changes_between_random_events_are_doubted_or_counted():
    quiet = fp.Load(XX / 50, psd=NARROW)
    events = [fp.Event([quiet, fp.Load(XX, static=level)], duration=1) for level in (-200, 200)]
    assert [text.code for text in run(events, duration=None).doubts] == ["event_changes"]
    assert run(events, duration=None, schedule=True).max_damage == pytest.approx((203 / 200) ** 5 / 1e6, rel=0.01)


def test_a_peak_of_three_times_the_rms_is_a_static_failure():
    weak = fp.Material(sn=fp.SNCurve(50, 1e6, 5), tensile_strength=160)
    result = run(fp.Load(XX, psd=NARROW), weak, fields=["max_stress"])
    assert result.max_stress == pytest.approx(150)
    assert run([fp.Load(XX, psd=NARROW), fp.Load(XX, static=11)], weak).min_life == 0


def test_a_weld_takes_ranges_on_its_whole_curve():
    curve = fp.weld_curve("EN 1993 71")
    ranges = np.linspace(0.001, 200, 200_000)
    density = ranges / 400 * np.exp(-(ranges**2) / 800)  # of twice the amplitudes, at 10 MPa rms
    expected = 3600 * CROSSINGS * integrate.trapezoid(density / curve.cycles(ranges), ranges)
    event = fp.Event([fp.Load(XX / 5, psd=NARROW)], duration="1 h")
    result = fp.assess(welds=fp.Weld("EN 1993 71", method="nominal", loads=[event]))
    assert result.max_damage == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"duration": None}, "needs its duration"),
        ({"duration": "3 km"}, "is no time"),
        ({"spectral": "dirlick"}, "Did you mean 'dirlik'"),
        ({"criterion": "findley", "mean_stress": None}, "stress in time"),
        ({"criterion": "signed_von_mises"}, "von_mises"),
        ({"method": "strain_life"}, "stress in time"),
        ({"screening": 0.01}, "cannot be screened"),
        ({"residue": "half"}, "does not apply to a PSD"),
    ],
)
def test_what_a_psd_cannot_do_is_refused(keys, message):
    with pytest.raises(fp.FatigueError, match=message):
        run(shaken(), **keys)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: run(fp.Load(XX, [1, -1])), "duration is that of a PSD"),
        (lambda: run(fp.Load(XX, [1, -1]), duration=None, spectral="dirlik"), "no load has one"),
        (lambda: run([shaken(), fp.Load(XX, [1, -1])]), "no common time"),
        (lambda: run(shaken(psd=NARROW)), "must be of an acceleration"),
        (lambda: run(shaken(dwell=fp.Dwell(50, 1))), "has no unit"),
        (lambda: run(fp.Load(fp.Modes(TWO_MODES, [50, 120], 0.02), base=[0, 0, 1], psd=FLAT)), "participation"),
        (lambda: run(fp.Load(modes_of(TWO_MODES, [0, 120], 0.02), base=[0, 0, 1], psd=FLAT)), "rigid body"),
        (lambda: run(fp.Load(modes_of(TWO_MODES, [9, 120], 0.02), base=[0, 0, 0], psd=FLAT)), "direction"),
        (lambda: fp.Modes(TWO_MODES, [50, 120], 2), "For 2 %"),
        (lambda: fp.Modes(TWO_MODES, [50, 120], None), "damping is missing"),
        (lambda: fp.Modes(TWO_MODES, [50, 120], [0.02] * 3), "one for each of the 2"),
        (lambda: fp.Load(XX, psd=FLAT, base=[0, 0, 1]), "acts on modes"),
        (lambda: fp.Load(XX, psd=FLAT, fe_load="1 kN"), "cannot be converted"),
        (lambda: shaken(psd=FLAT, fe_load=9810), "static step"),
        (lambda: shaken(signal=[0, 1, 0]), "Channel with its unit"),
        (lambda: fp.shorten(run(shaken())), "frequencies matter"),
        (lambda: fp.Monitor(shaken(signal=synthesise(FLAT, 1)), STRAIGHT, mean_stress="none"), "not modes"),
        (lambda: run(fp.Load(XX, psd=FLAT, cross=fp.CrossSpectrum("other"))), "one other load"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(fp.FatigueError, match=message):
        make()


def test_cross_spectra_that_no_signals_have_are_refused():
    follows = fp.CrossSpectrum("a")
    with pytest.raises(fp.FatigueError, match="No signals have"):
        run([fp.Load(XX, psd=FLAT, name="a"), *[fp.Load(XX, psd=FLAT, cross=follows)] * 2])
