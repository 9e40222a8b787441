"""Modal transient: records become modal coordinates, which are channels like any other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..doubts import Notice, doubt, warning
from ..errors import FatigueError
from ..loads.histories import Record
from ..loads.signals import Channel
from .inputs import Input, field_sizes, mattering
from .oscillator import Oscillator, amplification
from .records import interval_of
from .response import Response

_SAMPLES_PER_CYCLE = 32  # of the stress, which then misses a peak by 0.5 % at most
_MOST_SUBSTEPS = 64
_RUNG_DOWN = 0.01  # of the highest stress
_LONGEST_RING_DOWN = 5_000_000  # samples
_STRIDE = 16_384  # samples between the states that are kept
_QUIET = 0.02  # of a record's range
_ABOVE_MODES = 0.01  # of a record's variance
_FLATTENED = (0.02, 0.05)  # of the stress: for a warning, and for a doubt
_BUILDS_UP = 1.05  # the stress of passes that follow at once, over that from rest


@dataclass(frozen=True, eq=False)
class _Factor:
    """What multiplies one field: ``direct`` · drives, plus the response of a mode to ``resonant`` · drives.

    ``drives`` is (inputs, samples), straight between its samples. The factor has ``substeps`` samples for each of
    those but the last, and is worked out as it is read. ``first`` is the mode's state at the start.
    """

    drives: Floats
    interval: float
    direct: Floats
    resonant: Floats
    oscillator: Oscillator
    first: complex = 0j
    substeps: int = 1

    @property
    def shape(self) -> tuple[int]:
        return ((self.drives.shape[1] - 1) * self.substeps,)

    @cached_property
    def _kept_states(self) -> list[complex]:
        states = self.oscillator.states(self.resonant @ self.drives, self.interval, self.first)
        return list(states[::_STRIDE].tolist())

    def __getitem__(self, where: slice) -> Floats:
        start, stop, _ = where.indices(self.shape[0])
        if stop <= start:
            return np.empty(0)
        begin = start // self.substeps // _STRIDE * _STRIDE
        drives = self.drives[:, begin : -(-stop // self.substeps) + 1]
        values = self._finer(self.direct @ drives)
        if self.resonant.any():
            load = self._finer(self.resonant @ drives)
            first = self._kept_states[begin // _STRIDE]
            values += self.oscillator.response(
                self.oscillator.states(load, self.interval / self.substeps, first)
            )
        return values[start - begin * self.substeps : stop - begin * self.substeps]

    def _finer(self, values: Floats) -> Floats:
        along = np.arange(self.substeps) / self.substeps
        return np.asarray(values[:-1, None] + np.diff(values)[:, None] * along).ravel()

    def from_rest(self) -> _Factor:
        return replace(
            self, first=self.oscillator.settled(float(self.resonant @ self.drives[:, 0]))
        )

    def repeating(self) -> _Factor:
        load = self.resonant @ self.drives[:, :-1]
        return replace(self, first=self.oscillator.repeating(load, self.interval))


@dataclass(frozen=True)
class _Motion:
    """Of a factor. ``curvature`` is the mean square of its second derivative; at the end it still ``rings``."""

    variance: float
    curvature: float
    peak: float
    rings: float

    @classmethod
    def of(cls, factor: _Factor) -> _Motion:
        oscillator = factor.oscillator
        load = factor.resonant @ factor.drives
        states = oscillator.states(load, factor.interval, factor.first)
        values = oscillator.response(states) + factor.direct @ factor.drives
        lag = load - oscillator.absolute_acceleration(states)
        curvature = (2 * math.pi * oscillator.frequency) ** 4 * np.mean(lag**2)
        rings = abs(states[-1] - oscillator.settled(load[-1]))
        return cls(
            float(values.var()), float(curvature), max(float(np.ptp(values)) / 2, rings), rings
        )


def transient(
    inputs: Sequence[Input],
    records: Sequence[Channel],
    others: Sequence[tuple[Channel, Floats]],
    ring_down: bool | None,
    is_repeated: bool,
) -> Response:
    """``records`` drive the ``inputs``. ``others`` are channels that act at once, with their shares of the fields.

    With ``ring_down`` a pass starts from rest and is followed until it has died away. Without, passes follow at once.
    By default they do so where a record ``is_repeated`` and is no shock.
    """
    interval = interval_of(records[0])
    if len(records[0]) < 2:
        raise FatigueError(
            f"{records[0].label} has one sample, which is no vibration. Give the whole record."
        )
    channels = [*records, *(channel for channel, _ in others)]
    drives = np.array([channel.read(0, len(channel)) for channel in channels])
    is_shock = all(map(_is_shock, drives[: len(records)]))
    follows_at_once = (is_repeated and not is_shock) if ring_down is None else not ring_down

    count = inputs[0].count
    direct = np.array(
        [*(one.spread(one.transfer.direct) for one in inputs), *(share for _, share in others)]
    )
    resonant = np.zeros((len(channels), count))
    oscillators = [Oscillator(1.0, 0.5)] * count
    for line, one in zip(resonant, inputs, strict=False):
        line[:] = one.spread(one.transfer.resonant)
        for place, natural, damping in zip(
            one.places, one.transfer.natural, one.transfer.damping, strict=True
        ):
            if line[place]:
                oscillators[place] = Oscillator(float(natural), float(damping))
    sizes = field_sizes(inputs)
    reach = np.abs(drives).max(axis=1) @ (np.abs(direct) + np.abs(resonant))
    at_once = np.flatnonzero(np.abs(direct[len(inputs) :]).sum(axis=0))
    kept = np.union1d(mattering(reach * sizes), at_once)
    scale = np.where(sizes > 0, sizes, 1.0)  # so that a channel is the highest stress of its field

    def factors_on(drives: Floats) -> list[_Factor]:
        return [
            _Factor(
                drives, interval, direct[:, i] * scale[i], resonant[:, i] * scale[i], oscillators[i]
            )
            for i in kept
        ]

    def repeating() -> list[_Factor]:
        return [factor.repeating() for factor in factors_on(np.hstack([drives, drives[:, :1]]))]

    factors = (
        repeating() if follows_at_once else [factor.from_rest() for factor in factors_on(drives)]
    )
    modal = np.flatnonzero(sizes[kept] > 0)
    motions = [_Motion.of(factors[i]) for i in modal]
    warnings = list(_record_warnings(inputs, records, drives, [factors[i] for i in modal]))
    if not follows_at_once:
        if ring_down is None and not is_shock:
            again = repeating()
            warnings += _build_up_warnings(motions, [_Motion.of(again[i]) for i in modal])
        tail = _ring_down_samples([factors[i] for i in modal], motions)
        held = np.pad(drives, [(0, 0), (0, tail + 1)], mode="edge")
        factors = [factor.from_rest() for factor in factors_on(held)]

    substeps = _substeps(motions, interval)
    coordinates = [
        Channel(
            replace(factor, substeps=substeps),
            interval=interval / substeps,
            origin=records[0].origin,
        )
        for factor in factors
    ]
    return Response(Record(coordinates), np.eye(count)[kept] / scale, warnings)


def _is_shock(record: Floats) -> bool:
    """Whether it ends as quietly as it began, or is one pulse."""
    away = record - record[0]
    quiet = np.abs(away) <= _QUIET * np.ptp(record)
    ends_quietly = quiet[-max(len(record) // 10, 2) :].all()
    one_sided = min(away.max(), -away.min()) <= _QUIET * np.ptp(record)
    pulses = np.count_nonzero(np.diff((np.abs(away) > 0.5 * np.ptp(record)).astype(int)) == 1)
    return bool(
        ends_quietly or (one_sided and pulses == 1 and abs(away[-1]) < 0.2 * np.ptp(record))
    )


def _ring_down_samples(factors: Sequence[_Factor], motions: Sequence[_Motion]) -> int:
    faint = _RUNG_DOWN * max((motion.peak for motion in motions), default=0.0)
    samples = [
        math.log(motion.rings / faint) / (-factor.oscillator.pole.real * factor.interval)
        for factor, motion in zip(factors, motions, strict=True)
        if motion.rings > faint
    ]
    if max(samples, default=0) > _LONGEST_RING_DOWN:
        raise FatigueError(
            f"The modes ring on for over {_LONGEST_RING_DOWN} samples after the record. Check damping, "
            "or give the history ring_down = false."
        )
    return math.ceil(max(samples, default=0))


def _substeps(motions: Sequence[_Motion], interval: float) -> int:
    """How finely the coordinates are followed, so that their peaks are met."""
    variance = sum(max(motion.variance, 0.01 * motion.peak**2) for motion in motions)
    curvature = sum(motion.curvature for motion in motions)
    frequency = (curvature / (variance + 1e-300)) ** 0.25 / (2 * math.pi)
    return int(np.clip(math.ceil(_SAMPLES_PER_CYCLE * frequency * interval), 1, _MOST_SUBSTEPS))


def _build_up_warnings(once: Sequence[_Motion], again: Sequence[_Motion]) -> Iterator[Notice]:
    first, later = (sum(motion.variance for motion in motions) for motions in (once, again))
    if later > _BUILDS_UP**2 * first > 0:
        yield warning(
            "builds_up",
            f"The record starts from rest. Were its passes to follow at once, the stress would build up to "
            f"{math.sqrt(later / first):.3g} times as much. For that, give the history ring_down = false.",
        )


def _record_warnings(
    inputs: Sequence[Input], records: Sequence[Channel], drives: Floats, factors: Sequence[_Factor]
) -> Iterator[Notice]:
    """Of content above the modes, and of a record so coarse that straight lines between its samples flatten it."""
    interval = factors[0].interval if factors else interval_of(records[0])
    samples = drives.shape[1]
    frequency = np.fft.rfftfreq(samples, interval)[1:]
    level = np.linspace(drives[:, 0], drives[:, -1], samples, axis=1)  # the ends need not meet
    lines = np.fft.rfft(drives - level)[:, 1:]
    for one, own in zip(inputs, lines, strict=False):
        above = np.cumsum(np.abs(own[::-1]) ** 2)[::-1]
        yield from one.doubts(0.0, float(frequency[above > _ABOVE_MODES * above[0]].max(initial=0)))
    power = np.zeros(len(frequency))
    for factor in factors:
        gain = amplification(frequency, factor.oscillator.frequency, factor.oscillator.damping)
        power += np.abs(gain * (factor.resonant @ lines) + factor.direct @ lines) ** 2
    lost = (
        1 - math.sqrt(power @ np.sinc(frequency * interval) ** 4 / power.sum())
        if power.any()
        else 0.0
    )
    if lost > _FLATTENED[0]:
        text = (
            f"{records[0].label} is sampled too coarsely for the vibration, at {1 / interval:.4g} Hz: straight lines "
            f"between its samples lose about {100 * lost:.0f} % of the stress. Resample it, by a Fourier or sinc "
            "method, to 20 samples a cycle."
        )
        yield (
            doubt("coarse_record", text)
            if lost > _FLATTENED[1]
            else warning("flattened_record", text)
        )
