"""PSDs, the frequency grid, the oscillator and the spectral methods, against closed forms and FLife 2.3."""

import math

import numpy as np
import pytest
from scipy import signal

from fatigue_post import Channel, FatigueError
from fatigue_post.vibration.grid import frequency_grid
from fatigue_post.vibration.oscillator import Oscillator, amplification
from fatigue_post.vibration.psd import PSD
from fatigue_post.vibration.records import estimate_psd, synthesise
from fatigue_post.vibration.units import acceleration_of

NAVMAT = PSD([20, 80, 350, 2000], [0.01, 0.04, 0.04, 0.007], "g^2/Hz")


def test_a_specification_runs_straight_on_log_log_axes():
    assert NAVMAT.rms == pytest.approx(6.058, abs=5e-4)
    assert NAVMAT.at([10, 20, 40, 2000, 2001]) == pytest.approx([0, 0.01, 0.02, 0.007, 0])


@pytest.mark.parametrize(
    ("unit", "mm"),
    [("g^2/Hz", 9806.65), ("G²/hz", 9806.65), ("g2/Hz", 9806.65), ("(m/s^2)^2/Hz", 1000), ("(m/s²)²/Hz", 1000),
     ("m^2/s^3", 1000), ("m**2/s**4/Hz", 1000), ("(mm/s2)2 / Hz", 1), ("(in/s^2)^2/Hz", 25.4), ("N^2/Hz", None)],
)  # fmt: skip
def test_units_of_a_psd(unit, mm):
    assert acceleration_of(PSD([1, 2], [1, 1], unit).signal_unit) == mm


@pytest.mark.parametrize(
    ("frequency", "level", "unit", "message"),
    [
        ([1, 2], [1, 1], "", "no unit"),
        ([1, 2], [1, 1], "g", "not that of a PSD"),
        ([1, 2], [1, 1], "m/s^2/Hz", "not that of a PSD"),
        ([1, 2], [1, 1], "g^2/(rad/s)", "per rad/s"),
        ([2, 1], [1, 1], "g^2/Hz", "Let it rise"),
        ([1, 2], [-3, 1], "g^2/Hz", "decibels"),
        ([1, 2], [1, 1, 1], "g^2/Hz", "one level at each"),
        ([1, 2], [0, 0], "g^2/Hz", "every level is zero"),
    ],
)
def test_a_bad_psd_is_refused(frequency, level, unit, message):
    with pytest.raises(FatigueError, match=message):
        PSD(frequency, level, unit)


@pytest.mark.parametrize("damping", [1e-4, 0.02, 0.3])
def test_the_grid_gives_miles_integral(damping):
    frequency, weight = frequency_grid([0, 1e5], 83.5, damping)
    area = weight @ np.abs(amplification(frequency, 83.5, damping)) ** 2
    assert area == pytest.approx(math.pi * 83.5 / (4 * damping), rel=1e-5)


def test_a_synthesised_record_has_its_psd():
    record = synthesise(NAVMAT, 20)
    estimate = estimate_psd(record, 5)
    assert record.values.std() == pytest.approx(6.058, rel=1e-3)
    assert estimate.rms == pytest.approx(6.058, rel=1e-3)
    assert estimate.unit == "g^2/Hz"
    assert estimate.at(np.arange(100, 300, 5)).mean() == pytest.approx(0.04, rel=0.02)
    with pytest.raises(FatigueError, match="no time"):
        estimate_psd(Channel(record.values))


@pytest.mark.parametrize("frequency", [0.01, 30, 4000])
def test_the_oscillator_is_exact_between_samples(frequency):
    load = np.random.default_rng(0).normal(size=300)
    omega = 2 * math.pi * frequency
    system = ([omega**2], [1, 0.1 * omega, omega**2])
    _, expected, _ = signal.lsim(system, load, np.arange(300) * 1e-3)
    oscillator = Oscillator(frequency, 0.05)
    found = oscillator.response(oscillator.states(load, 1e-3))
    assert found == pytest.approx(expected, abs=1e-7 * np.abs(expected).max())


def test_the_oscillator_settles_and_repeats():
    oscillator = Oscillator(30, 0.05)
    steady = oscillator.states(np.full(50, 2.0), 1e-3, oscillator.settled(2.0))
    assert oscillator.response(steady) == pytest.approx(2.0)
    load = np.random.default_rng(0).normal(size=100)
    once = oscillator.states(load, 1e-3, oscillator.repeating(load, 1e-3))
    assert once == pytest.approx(oscillator.states(np.tile(load, 40), 1e-3)[-100:])


@pytest.mark.parametrize(("frequency", "peak"), [(20, 7.831), (75, 16.516), (500, 10.470)])
def test_the_shock_response_of_a_half_sine(frequency, peak):
    time = np.arange(0, 0.1, 1e-5)
    pulse = 10 * np.sin(math.pi * time / 0.011) * (time < 0.011)
    oscillator = Oscillator(frequency, 0.05)
    found = oscillator.absolute_acceleration(oscillator.states(pulse, 1e-5))
    assert np.abs(found).max() == pytest.approx(peak, abs=2e-3)
