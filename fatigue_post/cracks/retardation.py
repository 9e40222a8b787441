"""Growth cycle by cycle, slowed by the plastic zones of earlier overloads (Wheeler, Willenborg).

The loads are run in their order, and each cycle grows the crack when rainflow counting closes it.
K is that of the middle of a short step in size. Memory does not grow with the life.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..compiled import inner_kernel
from ..errors import FatigueError
from ..loads.block import EventBlock
from ..loads.histories import Levels, Record, RowSamples
from .crack import Retardation
from .cracked import ARREST, Cracked
from .fronts import Sizes, k_forms
from .growth import GROWING, Grown, Growth, share_to_end
from .rates import Constants, growth_of_cycle, threshold_at

MOST_SAMPLES = 4e9  # in a life; a cycle of constant amplitude has two
_STEP = 0.02  # in ln a + ln c
_NEAR_AN_END = 0.2
_SAMPLES_A_CALL = 20_000_000  # so that Ctrl-C is heard
_ENTRY, _PASS, _PIECE, _TURN, _SAMPLE = range(5)


class Order(NamedTuple):
    """The loads in time. ``entries`` are (first piece, end piece, repeats), one for each turn of an
    event, and ``pieces`` are (first sample, end sample, repeats): a record, or a level."""

    entries: Indices
    pieces: Indices

    @property
    def samples(self) -> float:
        """In the whole order."""
        each = np.diff(self.pieces[:, :2])[:, 0] * self.pieces[:, 2].astype(float)
        return sum(float(times * each[first:end].sum()) for first, end, times in self.entries)


class Overloads(NamedTuple):
    """The plastic zone is ``zone`` · K². Wheeler's ``exponent`` or Willenborg's ``shut_off`` is zero."""

    zone: float
    exponent: float
    shut_off: float


class Tips(NamedTuple):
    """Of the crack's two points: how far each has come, and the ``reach`` of its last overload, in mm;
    and the samples that are its open turning points, with their number."""

    travel: Floats
    reach: Floats
    stacks: Indices
    heights: Indices


def grow_retarded(
    cracked: Cracked,
    flaw: Sizes,
    unretarded: Grown,
    model: Retardation,
    yield_strength: float,
    turns: Sequence[int],
    orders_a_pass: float,
) -> Grown:
    """One crack, under the events as given in the order of their ``turns``."""
    if not 0 < unretarded.passes[0] < np.inf:
        return unretarded
    events = cracked.events[cracked.setting.as_given]
    order = _order(events, turns)
    samples_a_pass = order.samples * orders_a_pass
    _check_length(2 * unretarded.passes[0] * samples_a_pass)
    zone = 1 / (2 * math.pi * yield_strength**2) / (3 if model.plane_strain else 1)
    overloads = Overloads(zone, float(model.exponent or 0), float(model.shut_off or 0))
    stacks = np.zeros((2, 2 * order.pieces[-1, 1] + 8), np.int64)
    tips = Tips(np.zeros(2), np.zeros(2), stacks, np.zeros(2, np.int64))
    place = np.zeros(5, np.int64)
    growth = Growth(cracked, flaw)
    wall = np.zeros(1, np.int64)
    heading = growth.slopes[:, :2].copy()
    longest = _STEP / 16  # an overload at the start is to meet the flaw as it is
    while growth.end[0] == GROWING:
        sizes = growth.sizes.take(wall)
        longest = min(1.1 * longest, _STEP)
        step = longest
        if growth.margins.max() > -_NEAR_AN_END:
            margins = growth.look(wall, sizes.grown(step * heading))[1]
            step *= min(float(share_to_end(growth.margins, margins)[0]), 1.0)
        middle = sizes.grown(step * heading / 2)
        forms = k_forms(middle, cracked.walls, cracked.radius, cracked.columns)[0]
        k = np.hstack([_k_samples(event, forms) for event in events])
        k = np.ascontiguousarray(k + cracked.residual_k(forms)[:, None])
        if not k[1].any() or np.array_equal(k[0], k[1]):  # a straight front is one point
            k = k[:1]
        through = bool(sizes.through[0])
        lengths = np.array([sizes.size[0], sizes.length[0]])
        goal = math.expm1(step) * lengths
        depth = float(middle.size[0])
        gained = np.zeros(2)
        idle = 0.0
        while True:
            before = gained.sum()
            done = _run(cracked.law, overloads, k, order, place, tips, gained, goal, through, depth)
            growth.passes[0] += done / samples_a_pass
            _check_length(growth.passes[0] * samples_a_pass)
            idle = idle + done if gained.sum() == before else 0.0
            if done < _SAMPLES_A_CALL or idle > 2 * order.samples:
                break
        if idle:
            growth.end[0] = ARREST
            break
        change = np.log1p(np.array([[0, gained.max()] if through else gained]) / lengths)
        heading = change / change.sum()
        growth.sizes.put(wall, sizes.grown(change))
        growth.arrive(wall)
        if growth.sizes.shape[0] != sizes.shape[0]:
            heading = growth.slopes[:, :2].copy()
            tips.reach[:] = 0
            tips.heights[:] = 0
    return growth.outcome()


def _check_length(samples: float) -> None:
    if samples > MOST_SAMPLES:
        raise FatigueError(
            f"retardation follows every cycle, and this life is too long for that: the limit is "
            f"{MOST_SAMPLES:.0e} samples. Remove it, which is safe, or shorten the record with gate."
        )


def _order(events: Sequence[EventBlock], turns: Sequence[int]) -> Order:
    pieces: list[tuple[float, float, float]] = []
    entries = []
    start = 0
    for event in events:
        history = event.history
        first = len(pieces)
        if isinstance(history, Levels):
            starts = start + 2 * np.arange(history.samples)
            pieces += zip(starts, starts + 2, history.count, strict=True)
        elif isinstance(history, RowSamples) or (isinstance(history, Record) and history.in_memory):
            pieces.append((start, start + history.samples, 1))
        else:
            raise FatigueError("retardation needs loads in time, in a record that fits in memory.")
        start = int(pieces[-1][1])
        entries.append((first, len(pieces), event.repeats))
    counts = np.array([one[2] for one in (*pieces, *entries)])
    if (counts % 1).any() or counts.max() > 1e18 or any(e.residue != "repeat" for e in events):
        raise FatigueError(
            "retardation runs the loads as they follow one another. Give whole repeats and whole "
            'counts of cycles, and no residue = "half".'
        )
    return Order(np.array(entries, np.int64)[list(turns)], np.array(pieces, np.int64))


def _k_samples(event: EventBlock, forms: Floats) -> Floats:
    """K at the two points, (2, samples). A level has its valley and its peak."""
    weights = forms @ event.unit[0].T
    static = (forms @ event.static[0])[:, None]
    history = event.history
    if not isinstance(history, Levels):
        return np.asarray(weights @ next(event.sampled.pieces())[event.source[0]] + static)
    mean = weights @ history.mean.T + static
    amplitude = np.hypot(weights @ history.sine.T, weights @ history.cosine.T)
    return np.stack([mean - amplitude, mean + amplitude], axis=2).reshape(2, -1)


@inner_kernel
def _run(
    law: Constants,
    overloads: Overloads,
    k: Floats,
    order: Order,
    place: Indices,
    tips: Tips,
    gained: Floats,
    goal: Floats,
    through: bool,
    depth: float,
) -> int:
    """Go on from a ``place`` in the order until the crack has ``gained`` its step; return the samples used.

    ``goal`` is that step in mm, were it all in depth or all in length.
    """
    done = 0
    while done < _SAMPLES_A_CALL:
        first, end, turns = _next_piece(order, place)
        sample = first + place[_SAMPLE]
        turn = place[_TURN]
        reached = False
        while turn < turns and done < _SAMPLES_A_CALL and not reached:
            for tip in range(len(k)):
                value = k[tip, sample]
                height = tips.heights[tip]
                if height >= 2:  # the last sample gives way if it was no turning point
                    last = k[tip, tips.stacks[tip, height - 1]]
                    onward = (value - last) * (last - k[tip, tips.stacks[tip, height - 2]]) >= 0
                    height -= onward or height == tips.stacks.shape[1]
                while height >= 3:
                    outer = k[tip, tips.stacks[tip, height - 3]]
                    start = k[tip, tips.stacks[tip, height - 2]]
                    turned = k[tip, tips.stacks[tip, height - 1]]
                    k_range = abs(turned - start)
                    if k_range > min(abs(start - outer), abs(value - turned)):
                        break
                    ahead = tips.reach[tip] - tips.travel[tip]
                    growth = _slowed(law, overloads, k_range, max(start, turned), ahead, depth)
                    gained[tip] += growth
                    tips.travel[tip] += growth
                    height -= 2
                tips.stacks[tip, height] = sample
                tips.heights[tip] = height + 1
                zone = overloads.zone * max(value, 0.0) ** 2
                tips.reach[tip] = max(tips.reach[tip], tips.travel[tip] + zone)
            if through:
                reached = max(gained[0], gained[1]) > goal[1]
            else:
                reached = gained[0] * goal[1] + gained[1] * goal[0] > goal[0] * goal[1]
            done += 1
            sample += 1
            if sample == end:
                sample = first
                turn += 1
        place[_SAMPLE] = sample - first
        place[_TURN] = turn
        if reached:
            break
    return done


@inner_kernel
def _next_piece(order: Order, place: Indices) -> tuple[int, int, int]:
    """The piece that is being run or, if it has had all its turns, the next."""
    while True:
        entry = order.entries[place[_ENTRY]]
        piece = order.pieces[entry[0] + place[_PIECE]]
        if place[_TURN] < piece[2]:
            return piece[0], piece[1], piece[2]
        place[_TURN] = 0
        place[_PIECE] += 1
        if entry[0] + place[_PIECE] == entry[1]:
            place[_PIECE] = 0
            place[_PASS] += 1
            if place[_PASS] == entry[2]:
                place[_PASS] = 0
                place[_ENTRY] = (place[_ENTRY] + 1) % len(order.entries)


@inner_kernel
def _slowed(
    law: Constants, overloads: Overloads, k_range: float, k_max: float, ahead: float, depth: float
) -> float:
    """The growth of a cycle where an earlier plastic zone reaches so many mm ``ahead``."""
    zone = overloads.zone * k_max**2
    factor = 1.0
    if zone < ahead and k_max > 0:
        if overloads.exponent:
            factor = math.exp(overloads.exponent * math.log(zone / ahead))
        else:
            threshold = threshold_at(law, min(1 - k_range / k_max, 0.99), depth)
            share = max(1 - threshold / k_max, 0.0) / (overloads.shut_off - 1)
            k_max -= share * (math.sqrt(ahead / overloads.zone) - k_max)
    return factor * growth_of_cycle(law, k_range, k_max, depth)
