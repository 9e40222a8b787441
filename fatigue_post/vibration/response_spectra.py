"""What a vibration does to oscillators of many frequencies: shock, extreme-response and fatigue-damage spectra."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..counting.batch import CycleBatch
from ..counting.counter import Counter
from ..loads.signals import Channel
from .grid import frequency_grid
from .oscillator import Oscillator, amplification
from .psd import PSD
from .sines import Dwell, Sweep

HIGHEST_SHARE_OF_RATE = 0.4  # up to which the samples of a record can be filled in
_SAMPLES_PER_CYCLE = 48  # at least, so that an amplitude is 0.3 % low at most
_PIECE = 1 << 18  # samples, once filled in
_REACH = 24  # samples on each side from which one is filled in
_RUNG_DOWN = 0.01


class Responses(NamedTuple):
    """By oscillator: the largest absolute acceleration and pseudo-acceleration, and Σ n Sᵏ of the latter."""

    shock: Floats
    extreme: Floats
    damage: Floats


@dataclass(frozen=True, eq=False)
class Oscillators:
    """Of many natural ``frequency`` in Hz and one ``damping``, on an S-N curve of one ``slope``."""

    frequency: Floats
    damping: float
    slope: float

    def under_psd(self, psd: PSD, seconds: float) -> Responses:
        """By Rice's rate of crossings and Rayleigh's amplitudes, as Lalanne has them."""
        frequency, weight = self._grid(psd.frequency)
        power = weight * psd.at(frequency)
        rayleigh = 2 ** (self.slope / 2) * math.gamma(1 + self.slope / 2)
        rows = []
        for pseudo, absolute in self._gains(frequency):
            rms, cycles = _rms_and_cycles(power * pseudo**2, frequency, seconds)
            shock = _highest_peak(*_rms_and_cycles(power * absolute**2, frequency, seconds))
            rows.append((shock, _highest_peak(rms, cycles), cycles * rms**self.slope * rayleigh))
        return Responses(*np.array(rows).T)

    def under_sweep(self, sweep: Sweep, seconds: float) -> Responses:
        frequency, weight = self._grid(sweep.frequency)
        cycles = seconds * frequency * sweep.time_share(frequency) * weight
        peaks = np.clip([*self.frequency, *sweep.frequency], *sweep.frequency[[0, -1]])
        frequency = np.append(frequency, peaks)
        return self._under_sines(frequency, sweep.at(frequency), np.append(cycles, 0 * peaks))

    def under_dwell(self, dwell: Dwell, seconds: float) -> Responses:
        frequency = np.array([float(dwell.frequency)])
        return self._under_sines(frequency, np.array([dwell.amplitude]), seconds * frequency)

    def under_record(self, record: Channel, interval: float) -> Responses:
        """From rest, and on until each has rung down. Cycles are counted by rainflow."""
        needed = _SAMPLES_PER_CYCLE * self.frequency * interval
        substeps = 2 ** np.ceil(np.log2(np.maximum(needed, 1))).astype(int)
        followers = [_Follower(Oscillator(one, self.damping), self.slope) for one in self.frequency]
        for count in np.unique(substeps):
            for piece in _filled_in(record, int(count)):
                for place in np.flatnonzero(substeps == count):
                    followers[place].follow(piece, interval / count)
        return Responses(*np.array([follower.rung_down() for follower in followers]).T)

    def _under_sines(self, frequency: Floats, amplitude: Floats, cycles: Floats) -> Responses:
        rows = [
            (
                np.max(amplitude * absolute),
                np.max(amplitude * pseudo),
                cycles @ (amplitude * pseudo) ** self.slope,
            )
            for pseudo, absolute in self._gains(frequency)
        ]
        return Responses(*np.array(rows).T)

    def _gains(self, frequency: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each oscillator, its pseudo-acceleration and its absolute one over that of the base."""
        for natural in self.frequency:
            pseudo = np.abs(amplification(frequency, natural, self.damping))
            yield pseudo, pseudo * np.hypot(1, 2 * self.damping * frequency / natural)

    def _grid(self, corners: Sequence[float] | Floats) -> tuple[Floats, Floats]:
        """One grid for all, as fine throughout as the resonances are narrow."""
        low = self.frequency[0] / 2
        high = self.frequency[-1] * 2
        edges = np.geomspace(low, high, math.ceil(2 * math.log(high / low) / self.damping))
        return frequency_grid(np.append(corners, np.clip(edges, corners[0], corners[-1])))


def _rms_and_cycles(power: Floats, frequency: Floats, seconds: float) -> tuple[float, float]:
    variance = power.sum()
    return math.sqrt(variance), seconds * math.sqrt(power @ frequency**2 / variance)


def _highest_peak(rms: float, cycles: float) -> float:
    """The level that is crossed once. Under three cycles, it is that of a sine."""
    return rms * math.sqrt(2 * max(math.log(cycles), 1.0))


def _filled_in(record: Channel, substeps: int) -> Iterator[Floats]:
    """The record between zeros, in pieces, with ``substeps`` samples for each by sinc interpolation."""
    from scipy.signal import resample_poly

    offsets = np.arange(-_REACH * substeps, _REACH * substeps + 1) / substeps
    taps = np.sinc(offsets) * np.kaiser(len(offsets), 8.0) / substeps
    span = _PIECE // substeps
    for start in range(-_REACH, len(record) + _REACH, span):
        low = start - _REACH
        high = min(start + span, len(record) + _REACH) + _REACH
        values = record.read(max(low, 0), min(high, len(record)))
        values = np.pad(values, (max(-low, 0), max(high - len(record), 0)))
        filled = resample_poly(values, substeps, 1, window=taps)
        yield filled[_REACH * substeps : -_REACH * substeps]


class _Follower:
    """One oscillator through a record that comes in pieces."""

    def __init__(self, oscillator: Oscillator, slope: float) -> None:
        self._oscillator = oscillator
        self._slope = slope
        self._counter = Counter(np.ones((1, 1)), np.zeros(1))
        self._state = 0j
        self._last_load = 0.0
        self._shock = self._extreme = self._damage = 0.0

    def follow(self, load: Floats, interval: float) -> None:
        states = self._oscillator.states(np.append(self._last_load, load), interval, self._state)
        self._state = complex(states[-1])
        self._last_load = float(load[-1])
        response = self._oscillator.response(states)
        absolute = self._oscillator.absolute_acceleration(states)
        self._shock = max(self._shock, float(np.abs(absolute).max()))
        self._extreme = max(self._extreme, float(np.abs(response).max()))
        self._add(self._counter.feed(response[None, None]))

    def rung_down(self) -> tuple[float, float, float]:
        cycles = 1 - math.log(_RUNG_DOWN) / (2 * math.pi * self._oscillator.damping)
        per_cycle = 2 * _SAMPLES_PER_CYCLE
        self._last_load = 0.0
        self.follow(
            np.zeros(math.ceil(cycles * per_cycle)), 1 / (per_cycle * self._oscillator.frequency)
        )
        self._add(self._counter.open_cycles("repeat"))
        return self._shock, self._extreme, self._damage

    def _add(self, cycles: CycleBatch) -> None:
        self._damage += float(np.sum(cycles.amplitude**self._slope))
