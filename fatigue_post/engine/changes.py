"""Without a schedule the changes between events are not counted. This finds out whether they matter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Indices
from ..doubts import Notice, doubt
from ..errors import FatigueError
from ..loads.block import Block
from ..loads.histories import Levels
from ..loads.loading import Loading
from ..loads.schedule import Schedule, scheduled, single_passes
from .cycles import slices
from .peaks import tensor_norm
from .plan import Assessor

_TRIED_ROWS = 4  # by each of two measures
_VALUES_AT_ONCE = 2_000_000


def change_doubts(
    loading: Loading, rows: Indices, normal: Floats | None, assessor: Assessor, worst: float
) -> Iterator[Notice]:
    """A doubt if the changes, made once in a pass of the job, do more than the ``worst`` damage that was counted.

    Each event is counted once, joined and apart, at those of the ``rows`` whose stress changes most.
    """
    levels = sum(event.samples if type(event.history) is Levels else 1 for event in loading.events)
    if loading.schedule is not None or levels < 2 or not np.isfinite(worst):
        return
    rows = _most_changed(loading, rows, levels)
    if not len(rows):
        return
    apart = replace(loading, events=tuple(single_passes(loading.events)))
    try:
        joined = replace(loading, events=tuple(scheduled(apart.events, Schedule())))
        changes = (
            assessor(joined.block(rows, normal))["damage"]
            - assessor(apart.block(rows, normal))["damage"]
        )
    except FatigueError:  # too long to join, or too many cycles for a criterion that takes one
        return
    row = int(np.argmax(changes))
    if changes[row] > worst:
        place = f" at {loading.place(rows[row])}" if loading.mesh or loading.rows > 1 else ""
        yield doubt(
            "event_changes",
            f"The changes from one event or level to the next are not counted. Made once in a pass, they alone do a "
            f"damage of {changes[row]:.3g}{place}, and the worst counted is {worst:.3g}. "
            "Add a [schedule] with the order of the events.",
        )


def _most_changed(loading: Loading, rows: Indices, levels: int) -> Indices:
    """The rows whose mean stress moves furthest between events, alone and with the events' own swing."""
    stored = sum(getattr(field, "steps", 1) for field in loading.fields)
    found: list[tuple[Indices, Floats, Floats]] = []
    for part in slices(len(rows), _VALUES_AT_ONCE // (6 * (stored + levels))):
        block = loading.block(rows[part])
        if len(block):
            found.append((block.rows, *_shift_and_swing(block)))
    if not found:
        return rows[:0]
    present, shift, swing = (np.concatenate(column) for column in zip(*found, strict=True))
    return np.unique(
        [present[np.argsort(-size, kind="stable")[:_TRIED_ROWS]] for size in (shift, shift + swing)]
    )


def _shift_and_swing(block: Block) -> tuple[Floats, Floats]:
    means = []
    swings = []
    for event in block.events:
        middle, half = event.extent()
        in_levels = type(event.history) is Levels
        means.append(
            event.harmonics()[0] if in_levels else (event.static + event.at(middle))[:, None]
        )
        swings.append(np.linalg.norm(tensor_norm(event.unit) * half, axis=1))
    return tensor_norm(np.ptp(np.concatenate(means, axis=1), axis=1)), 2 * np.max(swings, axis=0)
