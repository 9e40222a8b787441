"""``shorten``: a quicker test that does the same damage at the model's hot spots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias, cast

import numpy as np

from ..doubts import prefixed, warning
from ..errors import FatigueError, choose, finite
from ..loads.histories import Levels, Record
from ..loads.load import Event
from ..loads.signals import BlockProgramme, Channel
from ..result import Result
from ..wording import event_name
from .block_programme import fewest_cycles, levels_in, with_counts
from .record_editing import shortest_edit
from .targets import Target, targets_of

FORMS = {"record": "stretches of the record", "programme": "a block programme"}
MOST_VALUES = 100_000_000
_OVERTEST = 1.1


@dataclass(frozen=True, eq=False)
class Shortened:
    """The new ``signals`` by name, and the share of the damage that is ``kept``, by node number and seam name.

    ``length`` is the new number of samples over the old; for a block programme, the same in cycles. ``stretches``
    are the first and last samples, from 0, of what was kept of a record. Of a duty cycle, ``events`` holds each by
    name, and ``signals`` all their signals as "event/channel".
    """

    signals: dict[str, Channel] | dict[str, BlockProgramme]
    kept: dict[int | str, float]
    length: float
    warnings: tuple[str, ...] = ()
    stretches: tuple[tuple[int, int], ...] = ()
    events: dict[str, Shortened] = field(default_factory=dict)


History: TypeAlias = Record | Levels
_Cut: TypeAlias = tuple[Shortened, History]


def shorten(
    result: Result,
    keep: float = 0.95,
    *,
    form: str | None = None,
    nodes: Sequence[int] | None = None,
) -> Shortened:
    """Cut down the loads of an assessment, keeping at least the share ``keep`` of the damage at hot spots and seams.

    ``form`` is "record" or "programme", and by default that of the loads. ``nodes``, the solver's numbers, take the
    place of the hot spots. The shares are checked by the assessment's own method, and the channels stay in phase.
    """
    source = getattr(result, "_source", None)
    if source is None or source.prepared is None:
        raise FatigueError(
            "shorten needs the result of loads on a model or a material, not one read from a file."
        )
    if not 0 < finite(keep, "keep") <= 1:
        raise FatigueError(f"keep = {keep:g} is a share of the damage. For 95 %, give 0.95.")
    if form is not None:
        choose(FORMS, form, "form")
    if source.job.schedule is not None:
        raise FatigueError(
            "A schedule cannot be shortened. Shorten its events without it, and play them in its order."
        )
    events = source.job.events
    if any(load.vibrates for event in events for load in event.loads):
        raise FatigueError(
            "A vibration cannot be cut down, since its frequencies matter. Tailor a shorter PSD to its damage."
        )
    histories = cast(
        "list[History | None]", [event.history for event in source.prepared.loading.events]
    )
    if all(history is None or history.periodic for history in histories):
        raise FatigueError(
            "Only one record or one block programme, or a duty cycle of them, can be shortened."
        )
    targets = targets_of(result, source.prepared, nodes)
    if len(events) == 1:
        short, _ = _of_event(events[0], histories[0], targets, keep, form)
    else:
        short = _of_duty_cycle(events, histories, targets, keep, form)
    unkept = [
        warning(
            "seam_not_kept",
            f"Seam {seam.name!r} is not read from the model, so the shortened loads may not keep its damage.",
        )
        for seam in result.welds
        if not seam._worst
    ]
    if result.cracks:
        text = "The shortened loads keep the damage by Miner's sum, which a crack's life may not follow."
        unkept.append(warning("crack_not_kept", text))
    return replace(short, warnings=(*short.warnings, *unkept))


def _of_event(
    event: Event, history: History | None, targets: list[Target], keep: float, form: str | None
) -> _Cut:
    signals = _named([load.signal for load in event.loads if load.signal is not None])
    if any(load.angle is not None or (load.part and form == "programme") for load in event.loads):
        raise FatigueError(
            "Loads with angle cannot be shortened, and those with part only as a record."
        )
    if isinstance(history, Levels):
        if form == "record":
            raise FatigueError("A block programme has no record to cut. Leave form out.")
        programmes = {name: one for name, one in signals.items() if isinstance(one, BlockProgramme)}
        return _fewer_cycles(programmes, history, targets, keep)
    assert history is not None
    if history.samples * len(signals) > MOST_VALUES:
        raise FatigueError(
            f"The record has over {MOST_VALUES} values. Shorten it in parts, each with a window."
        )
    channels = {name: one for name, one in signals.items() if isinstance(one, Channel)}
    return (_as_programme if form == "programme" else _as_record)(channels, history, targets, keep)


def _of_duty_cycle(
    events: Sequence[Event],
    histories: Sequence[History | None],
    targets: list[Target],
    keep: float,
    form: str | None,
) -> Shortened:
    """Each event keeps its own share, and its repeats. The share of the whole is then checked."""
    cut: dict[str, Shortened] = {}
    new: dict[int, History] = {}
    warnings: list[str] = []
    before = after = 0.0
    for place, (event, history) in enumerate(zip(events, histories, strict=True)):
        name = event_name(event.name, place + 1)
        own = [one for one in (target.in_event(place) for target in targets) if one is not None]
        if history is None or history.periodic or not own:
            reason = "is no record or programme" if own else "does no damage at the hot spots"
            warnings.append(
                warning(
                    "not_shortened",
                    f"Event {name!r} {reason}, and is not among the shortened ones.",
                )
            )
            continue
        name = f"{name} {place + 1}" if name in cut else name
        cut[name], new[place] = _of_event(event, history, own, keep, form)
        warnings += prefixed(f"Event {name!r}: ", cut[name].warnings)
        size = event.repeats * (
            history.count.sum() if isinstance(history, Levels) else history.samples
        )
        before += size
        after += size * cut[name].length
    if not cut:
        raise FatigueError("No record or programme of the duty cycle does damage at the hot spots.")
    kept = {target.place: target.share_with(new) for target in targets}
    for spot in (spot for spot, share in kept.items() if share < 0.995 * keep):
        text = f"The events together keep {kept[spot]:.3g} of the damage at {spot!r}, on another plane. Raise keep."
        warnings.append(warning("less_kept", text))
    signals = {
        f"{event}/{name}": signal
        for event, one in cut.items()
        for name, signal in one.signals.items()
    }
    return Shortened(signals, kept, after / before, tuple(warnings), events=cut)  # type: ignore[arg-type]


def _carried_along(
    channels: dict[str, Channel], samples: int
) -> tuple[dict[str, Channel], list[str]]:
    """The other channels of the records that these were read from, and warnings of those that do not fit."""
    used = {channel.name for channel in channels.values()} | set(channels)
    others: dict[str, Channel] = {}
    warnings: list[str] = []
    for read in filter(
        None, dict.fromkeys(getattr(channel, "whole_record", None) for channel in channels.values())
    ):
        try:
            record = read()
            for name in (name for name in record._loads if name not in used):
                if len(record[name]) == samples and np.isfinite(record[name].values).all():
                    others[name] = record[name]
                else:
                    text = f"Channel {name!r} has gaps, or other samples than the loads, and is left out of the drive."
                    warnings.append(warning("channel_left_out", text))
        except FatigueError as error:
            warnings.append(
                warning("channel_left_out", f"Channels that no load follows are left out: {error}")
            )
    return others, warnings


def _named(signals: Sequence[object]) -> dict[str, Channel | BlockProgramme]:
    named: dict[str, Channel | BlockProgramme] = {}
    for number, signal in enumerate({id(one): one for one in signals}.values(), 1):
        own = signal if isinstance(signal, Channel | BlockProgramme) else Channel(signal)
        named[
            own.name if own.name and own.name not in named else f"{own.name or 'load'} {number}"
        ] = own
    return named


def _as_record(
    channels: dict[str, Channel], record: Record, targets: list[Target], keep: float
) -> _Cut:
    loads = np.array([channel.values for channel in record.channels])
    others, left_out = _carried_along(channels, record.samples)
    edit = shortest_edit(loads, targets, keep, [channel.values for channel in others.values()])
    cut = {
        name: replace(one, samples=edit.of(one.values), name=name, warnings=(), is_drive=True)
        for name, one in (channels | others).items()
    }
    short, history = _checked(cut, edit.record(loads), targets, len(edit.start) / record.samples)
    return replace(
        short, warnings=(*short.warnings, *left_out), stretches=tuple(edit.stretches())
    ), history


def _as_programme(
    channels: dict[str, Channel], record: Record, targets: list[Target], keep: float
) -> _Cut:
    counted = len(record.channels)
    loads = np.array([channel.values for channel in (*record.channels, *channels.values())])
    levels = levels_in(loads, counted, targets)
    own = replace(
        levels,
        mean=levels.mean[:, :counted],
        sine=levels.sine[:, :counted],
        cosine=levels.cosine[:, :counted],
    )
    count = fewest_cycles(own, targets, keep)
    chosen = with_counts(levels, count)
    programmes = {
        name: BlockProgramme(
            chosen.sine[:, column], chosen.mean[:, column], chosen.count, name, one.unit
        )
        for column, (name, one) in enumerate(channels.items(), counted)
    }
    cycles = len(next(targets[0].swings(loads[:counted])).range)
    return _checked(programmes, with_counts(own, count), targets, count.sum() / cycles)


def _fewer_cycles(
    programmes: dict[str, BlockProgramme], levels: Levels, targets: list[Target], keep: float
) -> _Cut:
    count = fewest_cycles(levels, targets, keep)
    kept = np.flatnonzero(next(iter(programmes.values())).count > 0)[count > 0]
    fewer = {
        name: replace(
            one,
            amplitude=one.amplitude[kept],
            mean=one.mean[kept],
            count=count[count > 0],
            name=name,
        )
        for name, one in programmes.items()
    }
    return _checked(fewer, with_counts(levels, count), targets, count.sum() / levels.count.sum())


def _checked(
    signals: dict[str, Channel] | dict[str, BlockProgramme],
    history: Record | Levels,
    targets: list[Target],
    length: float,
) -> _Cut:
    kept = {target.place: target.share_of(history) for target in targets}
    warnings = [
        warning(
            "overtest",
            f"The shortened loads do {share:.3g} times the damage at {'seam' if isinstance(place, str) else 'node'} "
            f"{place!r}: they test it too hard.",
        )
        for place, share in kept.items()
        if share > _OVERTEST
    ]
    if length >= 1:
        warnings.append(
            warning(
                "not_shortened",
                "Nothing could be left out. Keep a smaller share, or name fewer nodes.",
            )
        )
    return Shortened(signals, kept, float(length), tuple(warnings)), history
