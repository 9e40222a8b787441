"""The cycles of resolved stresses in one event, whatever its kind of load, in batches that fit the cache."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Indices
from ..compiled import kernel
from ..counting.batch import CycleBatch, Memory
from ..counting.counter import Counter
from ..counting.scaling import ChannelLoops
from ..counting.tracking import TrackingCounter
from ..loads.block import Block, EventBlock
from ..loads.histories import Levels, Record, Samples, Skeleton, Spectrum, Stretch, Vibration
from .random_cycles import RandomStress
from .stretches import StretchCounter

Batches: TypeAlias = Iterator[tuple[slice, CycleBatch]]

CYCLES_AT_ONCE = 32_768
_SAMPLES_AT_ONCE = 400_000
_TRACKED_AT_ONCE = 200_000
_SKELETON_AT_ONCE = 150_000
_SHORTEST_STRETCH = 20_000


@dataclass(frozen=True, eq=False)
class Resolved:
    """Scalar signals ``weights · history + offset``, of shapes (signals, width, channels) and (signals, width).

    The first of the ``width`` lines is counted; the others are its companions.
    """

    weights: Floats
    offset: Floats
    source: Indices
    rows: Indices

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Indices | slice) -> Resolved:
        return Resolved(
            self.weights[which], self.offset[which], self.source[which], self.rows[which]
        )


class Summary(Samples):
    """A history that knows the cycles of its ``record`` roughly, without counting them again."""

    record: Record

    def cycles(self, signals: Resolved, check_stop: Callable[[], None]) -> Batches:
        raise NotImplementedError


def resolve(block: Block, event: EventBlock, owner: Indices, forms: Floats) -> Resolved:
    """The signals ``forms[i] · stress[owner[i]]``, for ``forms`` of shape (signals, width, 6)."""
    weights, offset = _project(np.ascontiguousarray(forms), event.unit, event.static, owner)
    return Resolved(weights, offset, event.source[owner], block.rows[owner])


@kernel
def _project(forms: Floats, unit: Floats, static: Floats, owner: Indices) -> tuple[Floats, Floats]:
    count = len(forms)
    width = forms.shape[1]
    channels = unit.shape[1]
    weights = np.empty((count, width, channels))
    offset = np.empty((count, width))
    for i in range(count):
        for line in range(width):
            for k in range(channels):
                weights[i, line, k] = _dot(forms[i, line], unit[owner[i], k])
            offset[i, line] = _dot(forms[i, line], static[owner[i]])
    return weights, offset


@kernel
def _dot(a: Floats, b: Floats) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


def slices(count: int, size: int) -> list[slice]:
    """``range(count)`` cut into slices of ``size``, or of one."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def uneven_slices(sizes: Indices, limit: float) -> list[slice]:
    """``range(len(sizes))`` cut into slices whose sizes add up to about ``limit``, or into slices of one."""
    group = (np.cumsum(sizes) - sizes) // limit
    starts = np.flatnonzero(np.diff(group, prepend=-1)).tolist()
    return [
        slice(start, stop) for start, stop in zip(starts, [*starts[1:], len(sizes)], strict=False)
    ]


def cycles_of(
    event: EventBlock, signals: Resolved, check_stop: Callable[[], None], memory: bool = False
) -> Batches:
    """Batches that hold between them every cycle of one pass, each with the slice of the signals that it covers."""
    history = event.history
    if isinstance(history, Spectrum):
        stress = random_stress(history, signals)
        parts = slices(len(signals), CYCLES_AT_ONCE // history.samples)
        batches: Batches = ((part, stress.take(part).classes()) for part in parts)
    elif event.stretches:
        assert not isinstance(history, Levels | Summary | Skeleton | Vibration), (
            "a stand-in has no stretches"
        )
        batches = _in_stretches(history, event.stretches, signals, memory)
    elif isinstance(history, Levels):
        batches = _of_levels(history, signals, memory)
    elif isinstance(history, Summary):
        batches = history.cycles(signals, check_stop)
    elif isinstance(history, Skeleton):
        batches = _of_skeleton(history, signals, event.residue, memory)
    elif isinstance(history, Vibration):
        batches = _of_vibration(history, signals, memory)
    elif isinstance(history, Record) and len(history.channels) == 1 and not memory:
        batches = _scaled(history, signals, event.residue)
    elif (
        isinstance(history, Record)
        and len(history.channels) == 1
        and history.in_memory
        and event.residue == "repeat"
    ):
        loops = history.memo("loops", lambda: ChannelLoops.of(next(history.pieces())))
        parts = slices(len(signals), CYCLES_AT_ONCE // max(loops.mean.shape[1], 1))
        batches = (
            (p, loops.scaled(signals.weights[p, :, 0], signals.offset[p], signals.rows[p]))
            for p in parts
        )
    elif memory or signals.weights.shape[1] > 1:
        batches = _tracked(history, signals, event.residue, memory)
    else:
        batches = counted(history, signals, event.residue)
    for batch in batches:
        check_stop()
        yield batch


def random_stress(spectrum: Spectrum, signals: Resolved) -> RandomStress:
    """What is known of the counted signals under a random load."""
    return RandomStress.of(
        spectrum, signals.weights[:, 0], signals.source, signals.offset, signals.rows
    )


def counted(history: Samples, signals: Resolved, residue: str) -> Batches:
    """Count a few signals at a time, on one stretch of the record after another."""
    span = min(history.samples, max(_SHORTEST_STRETCH, _SAMPLES_AT_ONCE // len(signals)))
    parts = slices(len(signals), _SAMPLES_AT_ONCE // span)
    counters = [
        Counter(s.weights[:, 0], s.offset[:, 0], s.source, s.rows) for s in map(signals.take, parts)
    ]
    for piece in history.pieces():
        for part, counter in zip(parts, counters, strict=True):
            start = 0
            while start < piece.shape[2]:
                stop = start + max(
                    span, len(counter.residue) // len(counter.rows)
                )  # stays linear on a ring-down
                yield part, counter.feed(piece, start, stop)
                start = stop
    for part, counter in zip(parts, counters, strict=True):
        yield part, counter.open_cycles(residue)


def _scaled(record: Record, signals: Resolved, residue: str) -> Batches:
    """One channel is counted once; every signal's cycles are multiples of its cycles."""

    def count_once() -> list[CycleBatch]:
        origin = np.zeros(1, np.int64)
        batches = counted(
            record, Resolved(np.ones((1, 1, 1)), np.zeros((1, 1)), origin, origin), residue
        )
        return [
            replace(batch, amplitude=batch.amplitude.copy(), mean=batch.mean.copy())
            for _, batch in batches
        ]

    for own in record.memo(("cycles", residue), count_once):
        for part in slices(
            len(signals) if len(own.mean) else 0, CYCLES_AT_ONCE // max(len(own.mean), 1)
        ):
            scale = signals.weights[part].swapaxes(0, 1)
            offset = signals.offset[part].T[..., None]
            yield (
                part,
                _in_step(
                    np.abs(scale) * own.amplitude,
                    scale * own.mean + offset,
                    signals.rows[part],
                    own.count,
                ),
            )


def regular_batch(
    amplitude: Floats, mean: Floats, rows: Indices, count: float | Floats
) -> CycleBatch:
    """A batch from arrays (signals, cycles)."""
    return CycleBatch(
        amplitude.ravel(), mean.ravel(), np.arange(len(rows) + 1) * mean.shape[1], rows, count
    )


def _in_step(amplitude: Floats, mean: Floats, rows: Indices, count: float | Floats) -> CycleBatch:
    """A batch from arrays (width, signals, cycles), where the companions go through one cycle with each."""
    high, low = (
        (mean[1:] + sign * amplitude[1:]).reshape(len(mean) - 1, mean[0].size) for sign in (1, -1)
    )
    return replace(regular_batch(amplitude[0], mean[0], rows, count), high=high, low=low)


def _of_levels(levels: Levels, signals: Resolved, memory: bool) -> Batches:
    for part in slices(len(signals), CYCLES_AT_ONCE // levels.samples):
        some = signals.take(part)
        mean, sine, cosine = (
            some.weights.swapaxes(0, 1) @ factors.T
            for factors in (levels.mean, levels.sine, levels.cosine)
        )
        mean = mean + some.offset.T[..., None]
        amplitude = np.sqrt(sine**2 + cosine**2)
        batch = _in_step(amplitude, mean, some.rows, np.tile(levels.count, len(some)))
        yield part, with_own_loops(batch) if memory else batch


def _of_skeleton(skeleton: Skeleton, signals: Resolved, residue: str, memory: bool) -> Batches:
    spans = skeleton.spans[signals.source]
    for part in uneven_slices(spans[:, 1] - spans[:, 0], _SKELETON_AT_ONCE):
        some = signals.take(part)
        source = np.zeros(len(some), np.int64)
        if memory or some.weights.shape[1] > 1:
            tracker = TrackingCounter(some.weights, some.offset, source, some.rows, memory)
            yield part, tracker.period(skeleton.stress, residue == "repeat", spans[part])
        else:
            counter = Counter(some.weights[:, 0], some.offset[:, 0], source, some.rows)
            yield part, counter.feed_spans(skeleton.stress, spans[part])
            yield part, counter.open_cycles(residue)


def _of_vibration(vibration: Vibration, signals: Resolved, memory: bool) -> Batches:
    for part in slices(len(signals), CYCLES_AT_ONCE // len(vibration.count)):
        some = signals.take(part)
        amplitude = vibration_amplitudes(vibration.ellipsoid, some.source, some.weights)
        mean = some.offset.T[..., None] + 0 * amplitude
        batch = _in_step(amplitude, mean, some.rows, np.tile(vibration.count, len(some)))
        yield part, with_own_loops(batch) if memory else batch


@kernel
def vibration_amplitudes(ellipsoid: Floats, source: Indices, forms: Floats) -> Floats:
    """(width, signals, bands), of ``forms`` (signals, width, 6)."""
    amplitude = np.empty((forms.shape[1], len(forms), ellipsoid.shape[1]))
    for i in range(len(forms)):
        for line in range(forms.shape[1]):
            for band in range(ellipsoid.shape[1]):
                square = 0.0
                for c in range(6):
                    square += forms[i, line, c] * _dot(
                        forms[i, line], ellipsoid[source[i], band, c]
                    )
                amplitude[line, i, band] = np.sqrt(max(square, 0.0))
    return amplitude


def with_own_loops(batch: CycleBatch) -> CycleBatch:
    """Each cycle loaded from rest to its larger end, whatever came before."""
    swing = np.where(batch.mean < 0, -batch.amplitude, batch.amplitude)
    start = 2 * np.arange(len(batch.mean))
    points = np.column_stack([batch.mean + swing, batch.mean - swing]).ravel()
    origin = np.column_stack([np.full(len(start), -1), start]).ravel()
    return replace(batch, memory=Memory(points, origin, start, 2 * batch.bounds))


def _in_stretches(
    history: Samples, stretches: Sequence[Stretch], signals: Resolved, memory: bool
) -> Batches:
    parts = slices(len(signals), _TRACKED_AT_ONCE // (2 * history.samples))
    counter = StretchCounter(history, stretches, memory)
    for part in parts:
        some = signals.take(part)
        for batch in counter.cycles(some.weights, some.offset, some.source, some.rows):
            yield part, batch


def _tracked(history: Samples, signals: Resolved, residue: str, memory: bool) -> Batches:
    parts = slices(len(signals), _TRACKED_AT_ONCE // history.samples)
    counters = [
        TrackingCounter(s.weights, s.offset, s.source, s.rows, memory)
        for s in map(signals.take, parts)
    ]
    if history.samples <= _SAMPLES_AT_ONCE:
        pieces = list(history.pieces())
        whole = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=2)
        for part, counter in zip(parts, counters, strict=True):
            yield part, counter.period(whole, residue == "repeat")
        return
    # A record too long to be turned round is run twice: the second pass is the steady state.
    for steady in (False, True) if residue == "repeat" else (True,):
        for piece in history.pieces():
            for part, counter in zip(parts, counters, strict=True):
                for start in range(0, piece.shape[2], _SAMPLES_AT_ONCE):
                    batch = counter.feed(piece, start, start + _SAMPLES_AT_ONCE)
                    yield (
                        part,
                        batch
                        if steady
                        else CycleBatch(np.empty(0), np.empty(0), 0 * batch.bounds, batch.rows),
                    )
    if residue == "half":
        yield from (
            (part, counter.half_cycles()) for part, counter in zip(parts, counters, strict=True)
        )
