"""Response spectra beside closed forms, pyYeti's and FatigueDS's values; and tests of equal damage."""

import json

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import fatigue_post as fp
from fatigue_post.adapters import read_history, read_psd, write_history
from fatigue_post.vibration import response_spectra as engine

FLAT = fp.PSD([20, 2000], 0.04, "g^2/Hz")
SHAPED = fp.PSD([20, 80, 350, 2000], [0.01, 0.04, 0.04, 0.007], "g^2/Hz")
FREQUENCIES = np.geomspace(20, 2000, 60)


def codes(result):
    return [note.code for note in result.warnings]


def half_sine(samples=220, unit="g"):
    return fp.Channel(10 * np.sin(np.linspace(0, np.pi, samples + 1)), unit=unit, interval=0.011 / samples)


def test_a_flat_psd():
    spectra = fp.response_spectra(FLAT, 100, duration="1 h", slope=5)
    assert (spectra.extreme[0], spectra.damage[0]) == pytest.approx((39.84, 2.0594e11), rel=3e-4)


def test_a_measured_psd_as_fatigueds_has_it(shared):
    check = json.loads((shared / "vibration" / "manifest.json").read_text())[0]["check"]
    psd = read_psd(shared / "vibration" / "fatigueds_psd.csv")
    spectra = fp.response_spectra(psd, check["f0_Hz"], duration=check["duration_s"], slope=5)
    assert spectra.extreme == pytest.approx(check["ers_g"], rel=0.005)
    assert spectra.damage == pytest.approx(check["fds_g5"], rel=0.02)


def test_a_half_sine_as_pyyeti_has_it():
    spectra = fp.response_spectra(half_sine(), [20, 75, 500])
    assert (spectra.shock, spectra.warnings) == (pytest.approx([7.831, 16.516, 10.470], rel=2e-3), ())


def test_a_sweep_and_a_dwell():
    sweep = fp.response_spectra(fp.Sweep([20, 500], 1, "g", rate=1), 100, slope=5)
    assert (sweep.damage[0], sweep.extreme[0]) == pytest.approx((5.8255e7, 10), rel=2e-3)
    dwell = fp.response_spectra(fp.Dwell(100, 2, "g"), 100, duration=60, repeats=3, slope=5)
    assert (dwell.damage[0], dwell.shock[0]) == pytest.approx((18_000 * 20**5, 2 * 101**0.5))


def test_a_record_beside_a_plain_simulation_and_count():
    time = np.arange(20_000) / 20_000
    load = np.sin(2 * np.pi * 93 * time) * np.sin(np.pi * time) ** 2 + np.sin(2 * np.pi * 7 * time) * (time < 4 / 7)
    omega = 2 * np.pi * 100
    _, response, _ = signal.lsim(([omega**2], [1, 0.1 * omega, omega**2]), load, time)
    closed = [*response[response.argmax() :], *response[: response.argmax() + 1]]
    damage = sum(count * (size / 2) ** 5 for size, count in rainflow.count_cycles(closed))
    spectra = fp.response_spectra(fp.Channel(load, interval=1 / 20_000), 100, slope=5, duration=10)
    assert (spectra.extreme[0], spectra.damage[0]) == pytest.approx((np.abs(response).max(), 10 * damage), rel=5e-3)


def test_a_coarse_record_loses_no_peak():
    burst = np.sin(2 * np.pi * 0.39 * np.arange(20_000))
    spectra = fp.response_spectra(fp.Channel(burst, interval=1e-3), 390, slope=5)
    assert spectra.damage[0] == pytest.approx(20 * 390 * 10**5, rel=0.015)


@given(st.integers(9, 14))
def test_pieces_change_nothing(power):
    record = fp.Channel(np.random.default_rng(0).normal(size=3000), interval=1e-3)
    whole = fp.response_spectra(record, [5, 300], slope=4)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "_PIECE", 1 << power)
        assert fp.response_spectra(record, [5, 300], slope=4).damage == pytest.approx(whole.damage, rel=1e-9)


def test_loads_in_sequence_add_and_alternatives_do_not_in_any_unit():
    options = {"frequency": [50, 100], "duration": 100, "slope": 5}
    in_g = fp.response_spectra(FLAT, **options)
    metric = fp.response_spectra(fp.PSD([20, 2000], 4 * 0.04 * 9.80665**2, "(m/s^2)^2/Hz"), **options)
    assert (in_g + metric).damage == pytest.approx(33 * in_g.damage)
    assert in_g.envelope(metric).damage == pytest.approx(32 * in_g.damage)
    assert (in_g + metric).extreme == pytest.approx(2 * in_g.extreme)


def test_a_hundred_hours_in_one():
    service = fp.response_spectra(SHAPED, FREQUENCIES, duration="100 h", slope=5)
    test = service.test_psd("1 h")
    assert test.rms == pytest.approx(100 ** (1 / 5) * 6.058, rel=0.01)
    achieved = fp.response_spectra(test, FREQUENCIES, duration=3600, slope=5)
    assert achieved.damage == pytest.approx(service.damage, rel=0.02)
    assert codes(test) == ["test_overloads"]
    assert codes(service.test_psd("100 h")) == []


def test_a_sweep_that_no_psd_can_stand_for():
    service = fp.response_spectra(fp.Sweep([30, 200], 1, "g", rate=1), FREQUENCIES, slope=8)
    test = service.test_psd(3600)
    share = fp.response_spectra(test, FREQUENCIES, duration=3600, slope=8).damage / service.damage
    assert share.max() > 2
    assert "test_too_harsh" in codes(test)


def test_a_drive_has_its_psd_and_damage_and_is_safe_to_play(tmp_path):
    drive = fp.drive_record(SHAPED, 40, rate=5120, ramp=0.5)
    values = drive.values
    assert (len(drive), drive.unit, values[0], values[-1]) == (41 * 5120, "g", 0, 0)
    assert values[2560:-2560].std() == pytest.approx(6.058, rel=2e-3)
    counted = fp.response_spectra(drive, [300, 1000], slope=4)
    expected = fp.response_spectra(SHAPED, [300, 1000], duration=40, slope=4)
    assert counted.damage == pytest.approx(expected.damage, rel=0.1)
    write_history(tmp_path / "test.drv", [drive])
    assert read_history(tmp_path / "test.drv")["Drive"].values == pytest.approx(values, abs=0.01)


def test_gravity_in_a_record_is_named():
    record = fp.Channel(1 + 0.3 * np.random.default_rng(0).normal(size=2000), interval=1e-3)
    assert codes(fp.response_spectra(record, 50)) == ["offset"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fp.response_spectra(FLAT, 100), "Give duration"),
        (lambda: fp.response_spectra(FLAT, [100, 50], duration=1), "rising"),
        (lambda: fp.response_spectra(FLAT, 100, duration=1, quality=0.05), "quality must lie"),
        (lambda: fp.response_spectra(FLAT, 100, duration=1).damage, "its slope"),
        (lambda: fp.response_spectra([0, 1, 0], 100), "Channel with its interval"),
        (lambda: fp.response_spectra(fp.Channel([0, 1, 0]), 100), "has no time"),
        (lambda: fp.response_spectra(half_sine(11), 500), "End frequency at 400 Hz"),
        (lambda: fp.response_spectra(half_sine(), 50) + fp.response_spectra(half_sine(), 60), "differ in frequency"),
        (lambda: fp.response_spectra(half_sine(), 50) + fp.response_spectra(half_sine(unit=""), 50), "one unit"),
        (lambda: fp.drive_record(FLAT, 0.5), "ramp"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(fp.FatigueError, match=message):
        call()
