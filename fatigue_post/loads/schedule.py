"""Events that follow one another, as ordinary events whose length does not grow with the repeats.

From its second pass on, a repeated event closes the same cycles in every pass: those of the event counted alone as
one period. So the cycles of the whole are those of a joined record that holds each event once, plus each event's own
for its other passes. The levels of a programme are taken apart in the same way.

Material memory also needs to know where those cycles lie. Then the joined record holds a second pass of each event,
whose cycles count for all the others.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ..arrays import Floats
from ..errors import FatigueError, positive, suggestion
from .factoring import FactoredEvent, independent_channels
from .histories import Levels, Spectrum, StepFactors, Stretch, SweptLevels
from .signals import Channel

JOINED = "schedule"
MOST_ENTRIES = 100_000  # events and levels in one order
MOST_SAMPLES_WITH_STEPS = 1_000_000
_SAMPLES_PER_TURN = 360  # of sines that are out of phase


@dataclass(frozen=True)
class Schedule:
    """The events follow one another in this ``order`` of names (by default as listed), ``repeats`` times over.

    Each stands for its own repeats. The changes between events, and between the levels of a programme, are counted.
    """

    order: Sequence[str] | None = None
    repeats: float = 1.0

    def __post_init__(self) -> None:
        positive(self.repeats, "schedule: repeats")
        if self.order is not None:
            names = (self.order,) if isinstance(self.order, str) else tuple(self.order)
            if not names or not all(isinstance(name, str) for name in names):
                raise FatigueError("schedule: order must list the names of one or more events.")
            object.__setattr__(self, "order", names)


def as_schedule(schedule: object) -> Schedule | None:
    """From a ``Schedule``, a mapping of its keys, or True for the events as listed."""
    if schedule is None or isinstance(schedule, Schedule):
        return schedule
    if isinstance(schedule, bool):
        return Schedule() if schedule else None
    if not isinstance(schedule, Mapping):
        raise FatigueError(f"schedule must be a Schedule(order, repeats), not {schedule!r}.")
    for key in schedule.keys() - {"order", "repeats"}:
        raise FatigueError(
            f"Unknown key {key!r} in schedule. {suggestion(key, ['order', 'repeats'])}"
        )
    return Schedule(**schedule)


def places_in(schedule: Schedule, names: Sequence[str]) -> list[int]:
    """The order, as places among the events' ``names``."""
    if schedule.order is None:
        return list(range(len(names)))
    places = []
    for name in schedule.order:
        found = [i for i, own in enumerate(names) if own == name]
        found = found or [
            i for i, own in enumerate(names) if own.strip().casefold() == name.strip().casefold()
        ]
        if len(found) != 1:
            fault = "two events are" if found else "no event is"
            raise FatigueError(
                f"schedule: order: {fault} named {name!r}. {suggestion(name, filter(None, names))}"
            )
        places.append(found[0])
    for place in sorted(set(range(len(names))) - set(places)):
        raise FatigueError(
            f"schedule: order leaves out event {names[place] or place + 1!r}. Add it, or remove the event."
        )
    return places


@dataclass(frozen=True, eq=False)
class _Pass:
    """One pass of an event or a level, which stands for ``count``. Stored steps have no ``channels``."""

    event: FactoredEvent
    channels: Sequence[Channel]
    count: float

    @property
    def samples(self) -> int:
        return len(self.channels[0]) if self.channels else self.event.samples

    def factor(self, field: int, start: int, stop: int) -> Floats:
        """What multiplies a field at these samples."""
        values = np.full(stop - start, self.event.constant[field])
        for line in np.flatnonzero(self.event.dynamic[:, field]).tolist():
            signal = self.channels[line].read(start, stop) if self.channels else 1.0
            values += self.event.dynamic[line, field] * signal
        return values


@dataclass(frozen=True, eq=False)
class _JoinedFactor:
    """The factor on one field through all passes, read as it is needed. ``starts`` ends with the length."""

    passes: Sequence[_Pass]
    starts: Sequence[int]
    field: int

    @property
    def shape(self) -> tuple[int]:
        return (self.starts[-1],)

    def __getitem__(self, where: slice) -> Floats:
        start, stop, _ = where.indices(self.starts[-1])
        pieces = [np.empty(0)]
        while start < stop:
            place = bisect_right(self.starts, start) - 1
            first = self.starts[place]
            end = min(stop, self.starts[place + 1])
            pieces.append(self.passes[place].factor(self.field, start - first, end - first))
            start = end
        return np.concatenate(pieces)


def scheduled(
    events: Sequence[FactoredEvent], schedule: Schedule, memory: bool = False
) -> list[FactoredEvent]:
    """Events whose damages add up to that of the schedule. With ``memory`` that is one, in stretches."""
    places = places_in(schedule, [event.name for event in events])
    for event in events:
        _check(event)
    passes = [_passes_of(event) for event in events]
    entries = sum(len(passes[place]) for place in places)
    if entries > MOST_ENTRIES:
        raise FatigueError(
            f"schedule: the order has over {MOST_ENTRIES} events and levels. Shorten it, with repeats."
        )
    if memory:
        if any(map(_is_known_whole, events)):
            raise FatigueError(
                "schedule: a sweep or a PSD has no order of cycles for the material to remember. "
                'Remove the schedule, or use method = "stress_life".'
            )
        in_order = [
            one
            for place in places
            for one in _with_steady_passes(passes[place], events[place].repeats)
        ]
        stops = accumulate(one.samples for one in in_order)
        stretches = tuple(
            Stretch(stop, one.count, one.event.name)
            for stop, one in zip(stops, in_order, strict=True)
        )
        return [replace(_joined(in_order, schedule.repeats, JOINED), stretches=stretches)]
    found: list[FactoredEvent] = []
    for place, event in enumerate(events):
        found += _other_passes(event, passes[place], schedule.repeats * places.count(place), place)
    return [
        *found,
        _joined([one for place in places for one in passes[place]], schedule.repeats, JOINED),
    ]


def single_passes(events: Sequence[FactoredEvent]) -> list[FactoredEvent]:
    """One pass of each event, with one cycle of each level."""
    once = []
    for event in events:
        history = event.history
        if isinstance(history, Levels) and not _is_known_whole(event):
            history = replace(history, count=np.ones(history.samples))
        once.append(replace(event, history=history, repeats=1.0, residue="repeat"))
    return once


def _is_known_whole(event: FactoredEvent) -> bool:
    """A sweep or a PSD keeps its own cycles, and only its extremes enter the joined record."""
    return isinstance(event.history, Spectrum | SweptLevels)


def _check(event: FactoredEvent) -> None:
    subject = f"event {event.name!r}" if event.name else "an event"
    if event.residue != "repeat":
        raise FatigueError(
            f'schedule: {subject} has residue = "half", but its open cycles run on into the next. Remove it.'
        )
    if event.repeats < 1:
        raise FatigueError(
            f"schedule: {subject} has repeats = {event.repeats:g}, and must run at least once. "
            "Raise all repeats, and lower those of the schedule."
        )
    history = event.history
    if isinstance(history, Levels) and not _is_known_whole(event) and history.count.min() < 1:
        raise FatigueError(
            f"schedule: {subject} has a level of less than one cycle. Raise all counts, and lower its repeats."
        )


def _passes_of(event: FactoredEvent) -> list[_Pass]:
    history = event.history
    if isinstance(history, Spectrum | SweptLevels):
        return [_Pass(event, history.extremes.channels, 1.0)]
    if not isinstance(history, Levels):
        return [_Pass(event, history.channels if history else (), 1.0)]
    turn = np.linspace(
        0, 2 * np.pi, _SAMPLES_PER_TURN if history.cosine.any() else 4, endpoint=False
    )
    sine = history.sine[..., None] * np.sin(turn).round(15)
    factors = history.mean[..., None] + sine + history.cosine[..., None] * np.cos(turn)
    levels = zip(factors, history.count.tolist(), strict=True)
    return [_Pass(event, [Channel(line) for line in level], count) for level, count in levels]


def _with_steady_passes(passes: Sequence[_Pass], repeats: float) -> Iterator[_Pass]:
    """The first pass of an event, and a second that stands for the others; and within each the same for its levels."""
    for weight in (1.0, repeats - 1):
        for one in passes:
            for count in (weight, weight * (one.count - 1)):
                if count > 0:
                    yield replace(one, count=count)


def _other_passes(
    event: FactoredEvent, passes: Sequence[_Pass], turns: float, place: int
) -> Iterator[FactoredEvent]:
    """What the joined record leaves out of an event that has its turn so many times."""
    history = event.history
    name = event.name or f"Event {place + 1}"
    later = turns * (event.repeats - (0 if _is_known_whole(event) else 1))
    if not isinstance(history, Levels) or _is_known_whole(event):
        if later:
            yield replace(event, repeats=later, name=name)
        return
    count = turns * event.repeats * (history.count - 1) + (later if len(passes) == 1 else 0)
    if (kept := count > 0).any():
        levels = Levels(
            history.mean[kept],
            history.sine[kept],
            history.cosine[kept],
            count[kept],
            history.periodic,
        )
        yield replace(event, history=levels, samples=levels.samples, repeats=1.0, name=name)
    if later and len(passes) > 1:
        yield _joined(passes, later, name)


def _joined(passes: Sequence[_Pass], repeats: float, name: str) -> FactoredEvent:
    starts = [0, *accumulate(one.samples for one in passes)]
    samples = starts[-1]
    fields = len(passes[0].event.constant)
    factors = [Channel(_JoinedFactor(passes, starts, field), name) for field in range(fields)]
    if all(one.channels for one in passes):
        record, dynamic, constant = independent_channels(factors)
        return FactoredEvent(record, dynamic, constant, samples, repeats, "repeat", name)
    if samples > MOST_SAMPLES_WITH_STEPS:
        raise FatigueError(
            f"schedule: with stored steps in it, the events may have {MOST_SAMPLES_WITH_STEPS} samples in all, "
            f"not {samples}. Shorten the records with gate."
        )
    step = np.concatenate([np.arange(one.samples) * (not one.channels) for one in passes])
    step_factors = StepFactors(np.array([factor.values for factor in factors]), step)
    temperatures = [one.event.temperature for one in passes if one.event.temperature]
    return FactoredEvent(
        None,
        np.ones((1, fields)),
        np.zeros(fields),
        samples,
        repeats,
        "repeat",
        name,
        step_factors=step_factors,
        temperature=temperatures[0].then(temperatures[1:]) if temperatures else None,
    )
