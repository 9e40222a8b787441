"""From an event as the user states it to the history of its load factors, and the share of each stress field in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..doubts import Notice, doubt, prefixed
from ..errors import FatigueError
from ..mesh.mesh import Mesh
from .clocks import check_one_clock, clock_of
from .derived import derived
from .fields import Field
from .histories import SAMPLES_PER_PERIOD, Levels, Record, Spectrum, StepFactors, Stretch
from .load import PARTS, Event, Load, Sine
from .rotation import angle_doubts, position_channels
from .signals import BlockProgramme, Channel, as_channel
from .temperatures import StepTemperatures

# Channels that differ from a multiple of one another by less than this share of their range, as when they were
# written with six digits, are one channel.
_PROPORTIONAL = 1e-5


@dataclass(frozen=True, eq=False)
class FactoredEvent:
    """``unit = dynamic · fields`` and ``static = constant · fields``, over the loading's list of fields.

    Under stored steps ``history`` is None, and ``dynamic`` has one line: their factors. Where a schedule has
    joined them to other events, ``step_factors`` says how each field acts at each sample. For ``stretches``,
    see ``Stretch``. Where the solver's strain is used, ``strain`` holds for each field of stress the place of its
    strain.
    """

    history: Record | Levels | Spectrum | None
    dynamic: Floats
    constant: Floats
    samples: int
    repeats: float
    residue: str
    name: str
    warnings: tuple[Notice, ...] = ()
    step_factors: StepFactors | None = None
    stretches: tuple[Stretch, ...] = ()
    strain: tuple[int, ...] = ()
    temperature: StepTemperatures | None = None

    @property
    def periodic(self) -> bool:
        """Whether the event is one period of sines."""
        return self.history is not None and self.history.periodic


def _kind(load: Load) -> str:
    for key, kind in (("psd", "a PSD"), ("sweep", "a sweep"), ("dwell", "a dwell")):
        if getattr(load, key) is not None:
            return kind
    if load.signal is not None or load.angle is not None:
        return "a block programme" if isinstance(load.signal, BlockProgramme) else "a channel"
    return "a sine" if load.sine is not None else "stored steps"


def factor_event(event: Event, picks: Sequence[Floats], steps: Sequence[int]) -> FactoredEvent:
    """``picks`` (1, fields) each load's field, or one for each position of a rotating load.

    ``steps`` holds each load's number of stored steps.
    """
    where = f"Event {event.name!r}: " if event.name else ""
    per_unit = [pick / float(load.fe_load) for pick, load in zip(picks, event.loads, strict=True)]
    constant = np.array([load.static or 0.0 for load in event.loads], float) @ np.array(
        [own[0] for own in per_unit]
    )
    varying = [i for i, load in enumerate(event.loads) if load.static is None]
    loads = [_as_scaled(event.loads[i], event.scale) for i in varying]
    kind = _common_kind(loads, event.residue, where)
    shares = event.scale * np.vstack([per_unit[i] for i in varying])
    history: Record | Levels | None
    doubts: list[Notice] = []
    if kind == "stored steps":
        counts = sorted({steps[i] for i in varying})
        if len(counts) > 1 or counts[0] < 2:
            raise FatigueError(
                f"{where}The loads hold {counts} stored steps. Give each the same number, two or more."
            )
        history = None
        samples = counts[0]
        mix = np.ones((1, len(loads)))
        offset = np.zeros(len(loads))
    else:
        if kind == "a sine" and any(load.part for load in loads):
            history, mix, offset = independent_channels(_sampled_sines(loads), periodic=True)
        elif kind == "a sine":
            history, mix, offset = _sines([load.sine for load in loads if load.sine])
        elif kind == "a channel":
            given = [
                as_channel(one)
                for load in loads
                for one in (load.signal, load.angle)
                if one is not None
            ]
            doubts = _check_sampled_together(given, where)
            doubts += [
                text
                for load in loads
                if load.angle is not None
                for text in angle_doubts(as_channel(load.angle))
            ]
            each = (
                _channels_of(load, len(picks[i])) for load, i in zip(loads, varying, strict=True)
            )
            history, mix, offset = independent_channels(
                [channel for own in each for channel in own]
            )
        else:
            history, mix, offset = _programmes(
                [x.signal for x in loads if isinstance(x.signal, BlockProgramme)], where
            )
        samples = history.samples
    dynamic = mix @ shares
    constant = constant + offset @ shares
    warnings = prefixed(where, [*doubts, *_part_doubts(event.loads)])
    return FactoredEvent(
        history, dynamic, constant, samples, event.repeats, event.residue, event.name, warnings
    )


def factor_vibration(
    event: Event,
    places: Sequence[Sequence[int]],
    fields: Sequence[Field],
    mesh: Mesh | None,
    spectral: str | None,
) -> FactoredEvent:
    """The same for an event with loads that vibrate. ``places`` are those of each load's ``fields``."""
    from ..vibration.events import inputs_of, response_of

    where = f"Event {event.name!r}: " if event.name else ""
    _common_kind([load for load in event.loads if load.static is None], event.residue, where)
    given = [one for load in event.loads for one in (load.signal, load.angle) if one is not None]
    given += [load.psd for load in event.loads if isinstance(load.psd, Channel)]
    doubts = _check_sampled_together(list(map(as_channel, given)), where) if given else []
    constant = np.zeros(len(fields))
    at_once: list[tuple[Channel, Floats]] = []
    for load, own in zip(event.loads, places, strict=True):
        shares = np.eye(len(fields))[list(own)] / float(load.fe_load)
        if load.static is not None:
            constant += load.static * shares[0]
        elif not load.vibrates:
            at_once += zip(
                _channels_of(_as_scaled(load, event.scale), len(own)), shares, strict=True
            )
            doubts += [] if load.angle is None else angle_doubts(as_channel(load.angle))
    try:
        response = response_of(event, inputs_of(event, places, fields, mesh), at_once, spectral)
    except FatigueError as error:
        raise FatigueError(f"{where}{error}") from None
    return FactoredEvent(
        response.history,
        response.dynamic,
        constant + response.constant,
        response.history.samples,
        event.repeats * response.passes,
        event.residue,
        event.name,
        prefixed(where, [*doubts, *_part_doubts(event.loads), *response.warnings]),
    )


def _common_kind(loads: Sequence[Load], residue: str, where: str) -> str:
    """What the loads that vary follow. Only a dwell can ride on something else, a PSD."""
    kinds = list(dict.fromkeys(map(_kind, loads)))
    if not kinds:
        raise FatigueError(
            f"{where}Every load is static, so nothing cycles. Add a channel, a sine or stored steps."
        )
    if len(kinds) > 1 and set(kinds) != {"a PSD", "a dwell"}:
        raise FatigueError(
            f"{where}One load follows {kinds[0]} and another {kinds[1]}, which have no common time. "
            "Make them separate events, or give both as channels."
        )
    if residue == "half" and kinds[0] not in ("a channel", "stored steps"):
        raise FatigueError(
            f'{where}residue = "half" does not apply to {kinds[0]}, whose cycles all close. Remove it.'
        )
    return kinds[0]


def _as_scaled(load: Load, scale: float) -> Load:
    """A negative ``scale`` brings the other half of the signal into contact."""
    if load.part is None or scale > 0:
        return load
    return replace(load, part="negative" if load.part == "positive" else "positive")


def _part_of(channel: Channel, part: str | None) -> Channel:
    if part is None:
        return channel
    return derived(partial(np.maximum if part == "positive" else np.minimum, 0.0), channel)


def _channels_of(load: Load, fields: int) -> list[Channel]:
    """What multiplies each of the load's fields."""
    if load.angle is None:
        return [_part_of(as_channel(load.signal), load.part)]
    signal = None if load.signal is None else _part_of(as_channel(load.signal), load.part)
    return position_channels(as_channel(load.angle), signal, fields)


def _part_doubts(loads: Sequence[Load]) -> list[Notice]:
    """One stress that serves both signs is meant to be turned round."""
    return [
        doubt(
            "part_sign",
            f'Load {load.name or number} takes part = "{load.part}" of its signal, but fe_load is '
            f"{float(load.fe_load):g}, so its stress is turned round. Give fe_load the sign of the FE step.",
        )
        for number, load in enumerate(loads, 1)
        if load.part is not None
        and PARTS[load.part] * float(load.fe_load) < 0
        and not any(
            other.stress is load.stress and other.part not in (None, load.part) for other in loads
        )
    ]


def _sampled_sines(loads: Sequence[Load]) -> list[Channel]:
    sines = [load.sine for load in loads if load.sine]
    turn = np.linspace(
        0, 2 * np.pi, SAMPLES_PER_PERIOD * max(int(s.harmonic) for s in sines), endpoint=False
    )
    waves = [
        Channel(s.mean + s.amplitude * np.sin(s.harmonic * turn - np.radians(s.phase)))
        for s in sines
    ]
    return [_part_of(wave, load.part) for wave, load in zip(waves, loads, strict=True)]


def _sines(sines: Sequence[Sine]) -> tuple[Record | Levels, Floats, Floats]:
    amplitude = np.array([s.amplitude for s in sines], float)
    mean = np.array([s.mean for s in sines], float)
    phase = np.radians([s.phase for s in sines])
    harmonic = np.array([int(s.harmonic) for s in sines])
    orders = np.unique(harmonic)
    if len(orders) == 1:
        lag = phase - phase[0]
        parts = amplitude * np.array([np.cos(lag), -np.sin(lag)]).round(15)
        parts = parts if parts[1].any() else parts[:1]
        sine = np.eye(1, len(parts))
        cosine = np.eye(1, len(parts), 1)
        return Levels(0 * sine, sine, cosine, orders.astype(float), periodic=True), parts, mean
    turn = np.linspace(0, 2 * np.pi, SAMPLES_PER_PERIOD * int(orders[-1]), endpoint=False)
    waves = [Channel(wave(order * turn)) for order in orders for wave in (np.sin, np.cos)]
    parts = np.array(
        [
            amplitude * (harmonic == order) * part
            for order in orders
            for part in (np.cos(phase), -np.sin(phase))
        ]
    )
    return Record(waves, periodic=True), parts, mean


def _programmes(programmes: Sequence[BlockProgramme], where: str) -> tuple[Levels, Floats, Floats]:
    distinct = list({id(programme): programme for programme in programmes}.values())
    count = distinct[0].count
    if any(not np.array_equal(programme.count, count) for programme in distinct):
        raise FatigueError(
            f"{where}Block programmes that act together need the same counts, level by level."
        )
    if not count.any():
        raise FatigueError(f"{where}{distinct[0].label} has no cycles. Give a count above zero.")
    amplitude = np.column_stack([programme.amplitude for programme in distinct])[count > 0]
    mean = np.column_stack([programme.mean for programme in distinct])[count > 0]
    sine = np.hstack([amplitude, 0 * mean])
    mean = np.hstack([0 * amplitude, mean])
    follows = np.array([[float(programme is one) for programme in programmes] for one in distinct])
    levels = Levels(mean, sine, 0 * sine, count[count > 0], periodic=False)
    return levels, np.vstack([follows, follows]), np.zeros(len(programmes))


def _check_sampled_together(channels: Sequence[Channel], where: str) -> list[Notice]:
    samples = len(channels[0])
    timed = [(channel, channel.interval) for channel in channels if channel.interval]
    for channel in channels:
        if len(channel) != samples or not samples:
            raise FatigueError(
                f"{where}{channel.label} has {len(channel)} samples, and the first channel {samples}. "
                "Channels that act together need the same samples, one or more."
            )
    doubts = []
    for channel, interval in timed:
        first, first_interval = timed[0]
        clock = clock_of(channel)
        first_clock = clock_of(first)
        if clock and first_clock and clock.source == first_clock.source != "":
            continue  # their clocks tell more than their usual steps
        text = (
            f"{channel.label} is sampled every {interval:.9g} s, and the first channel every "
            f"{first_interval:.9g} s. Resample them to one rate."
        )
        if not math.isclose(interval, first_interval, rel_tol=1e-4):
            raise FatigueError(where + text)
        drifts_apart = abs(interval - first_interval) * samples > 0.5 * interval
        if drifts_apart and not (clock and first_clock):
            doubts.append(doubt("different_clocks", text))
    return doubts + check_one_clock(channels)


def independent_channels(
    channels: Sequence[Channel], periodic: bool = False
) -> tuple[Record, Floats, Floats]:
    """The independent channels, and each load as a multiple of one of them plus a constant."""
    record = Record(channels, periodic)
    low = record.statistics.low
    high = record.statistics.high
    kept: list[int] = []
    mix = np.zeros((len(channels), len(channels)))
    offset = np.zeros(len(channels))
    for j in range(len(channels)):
        if low[j] == high[j]:
            offset[j] = low[j]
            continue
        for i in kept:
            if (line := _line_through(record, i, j)) is not None:
                mix[i, j], offset[j] = line
                break
        else:
            mix[j, j] = 1.0
            kept.append(j)
    kept = kept or [0]
    if len(kept) < len(channels):
        record = Record([channels[j] for j in kept], periodic)
    return record, mix[kept], offset


def _line_through(record: Record, i: int, j: int) -> tuple[float, float] | None:
    """The slope and intercept of channel j over channel i, if it is that line at every sample."""
    statistics = record.statistics
    covariance = statistics.covariance
    tolerance = _PROPORTIONAL * (statistics.high[j] - statistics.low[j])
    slope = covariance[i, j] / covariance[i, i]
    if not covariance[j, j] - slope * covariance[i, j] <= tolerance**2:
        return None
    intercept = statistics.mean[j] - slope * statistics.mean[i]
    intercept = 0.0 if abs(intercept) < 0.1 * tolerance else intercept
    exact = all(
        np.abs(piece[j] - slope * piece[i] - intercept).max() <= tolerance
        for (piece,) in record.pieces()
    )
    return (slope, intercept) if exact else None
