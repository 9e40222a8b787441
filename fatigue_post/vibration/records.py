"""Between records and spectra: Welch's estimate, and the synthesis of a Gaussian record."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Complexes, Floats
from ..errors import FatigueError, positive
from ..loads.clocks import SECONDS, clock_of
from ..loads.signals import Channel
from .psd import MOST_LINES, PSD
from .units import density_unit

MOST_SAMPLES = 100_000_000
_SHORTEST_SEGMENT = 64
_LONGEST_SEGMENT = 16_384
_SEGMENTS = 8  # side by side, where the resolution is not given
_SAMPLES_PER_CYCLE = 10  # of the highest frequency


def interval_of(channel: Channel) -> float:
    """The seconds between samples, without which a record has no frequencies. An uneven one is refused."""
    if not isinstance(channel, Channel) or not channel.interval:
        label = channel.label if isinstance(channel, Channel) else "The record"
        raise FatigueError(
            f"{label} has no time, and vibration depends on it. Give interval, the seconds between samples; "
            "and no gate, which drops the time."
        )
    clock = clock_of(channel)
    if clock is None or clock.axis != SECONDS or not clock.source or len(channel) < 2:
        return channel.interval
    time = clock.at(0, len(channel))
    slip = np.nan_to_num(np.abs(time - np.linspace(time[0], time[-1], len(time))))
    if slip.max() > 0.75 * channel.interval:
        raise FatigueError(
            f"{channel.label} is not evenly sampled near {time[slip.argmax()]:.6g} s, and vibration depends on "
            'its time. Resample it, and mend gaps with gaps = "interpolate".'
        )
    mean_step = float(time[-1] - time[0]) / (len(time) - 1)  # stamps may be rounded
    return mean_step if mean_step > 0 else channel.interval


def cross_spectra(
    channels: Sequence[Channel], resolution: float | None = None
) -> tuple[Floats, Complexes]:
    """Frequencies in Hz, and at each the one-sided matrix E[Xᵢ Xⱼ*] of channels that were sampled together.

    Hann windows overlap by three quarters, so that every sample weighs the same, and run round the record's end.
    Each channel's mean is taken out. ``resolution`` is the step in Hz.
    """
    interval = interval_of(channels[0])
    samples = len(channels[0])
    length = _segment_length(channels[0], interval, resolution)
    values = np.array([channel.read(0, samples) for channel in channels])
    values -= values.mean(axis=1, keepdims=True)
    window = np.sin(np.pi * np.arange(length) / length) ** 2
    starts = np.linspace(0, samples, -(-4 * samples // length), endpoint=False).astype(int)
    matrix = np.zeros((length // 2 + 1, len(channels), len(channels)), complex)
    for start in starts:
        segment = values.take(np.arange(start, start + length), axis=1, mode="wrap")
        lines = np.fft.rfft(segment * window).T
        matrix += lines[:, :, None] * lines[:, None].conj()
    matrix *= 2 * interval / (len(starts) * (window @ window))
    return np.asarray(np.fft.rfftfreq(length, interval), np.float64), matrix


def _segment_length(channel: Channel, interval: float, resolution: float | None) -> int:
    samples = len(channel)
    if resolution is None:
        length = min(2 ** int(np.log2(max(samples // _SEGMENTS, 1))), _LONGEST_SEGMENT)
        if length < _SHORTEST_SEGMENT:
            raise FatigueError(
                f"{channel.label} has {samples} samples, and a PSD needs {_SEGMENTS * _SHORTEST_SEGMENT} or more. "
                "Count the record itself."
            )
        return int(length)
    longest = min(samples, 2 * (MOST_LINES - 1))
    length = 1 / (positive(resolution, "resolution") * interval)
    if not _SHORTEST_SEGMENT <= length <= longest:
        raise FatigueError(
            f"resolution = {resolution:g} Hz does not fit {channel.label}. Give from "
            f"{1 / (longest * interval):.3g} to {1 / (_SHORTEST_SEGMENT * interval):.3g} Hz."
        )
    return 2 * int(length / 2 + 1e-6)


def estimate_psd(channel: Channel, resolution: float | None = None) -> PSD:
    """The PSD of a record about its mean, by Welch's method, with lines ``resolution`` Hz apart."""
    frequency, matrix = cross_spectra([channel], resolution)
    unit = density_unit(channel.unit)
    return PSD(frequency, matrix[:, 0, 0].real, unit, warnings=channel.warnings)


def synthesise(psd: PSD, duration: float, rate: float | None = None, seed: int = 0) -> Channel:
    """A Gaussian record of ``duration`` seconds with this PSD: sines of random phase, which repeat without a jump.

    ``rate`` is in samples a second, by default ten times the highest frequency.
    """
    highest = psd.frequency[-1]
    rate = _SAMPLES_PER_CYCLE * highest if rate is None else positive(rate, "rate")
    if rate < 2 * highest:
        raise FatigueError(
            f"rate = {rate:g} samples a second cannot hold {highest:g} Hz. Give {2 * highest:g} or more."
        )
    samples = round(positive(duration, "duration") * rate)
    if samples > MOST_SAMPLES:
        raise FatigueError(
            f"duration = {duration:g} s takes {samples} samples, and the most is {MOST_SAMPLES}. "
            "Make a shorter record, and repeat it."
        )
    frequency = np.fft.rfftfreq(max(samples, 1), 1 / rate)
    level = psd.at(frequency) * ((frequency > 0) & (frequency < rate / 2))
    if not level.any():
        raise FatigueError(f"duration = {duration:g} s is too short to hold this PSD. Lengthen it.")
    phase = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(frequency))
    lines = np.sqrt(level * rate * samples / 2) * np.exp(1j * phase)
    return Channel(np.fft.irfft(lines, samples), unit=psd.signal_unit, interval=1 / rate)
