"""The cycles of K at many crack tips, kept in classes so that a pass costs little to sum again.

As a crack grows, each load's share of K changes. A count is scaled while the mix of loads stays
nearly the same, and is made anew when it does not.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..compiled import inner_kernel, kernel
from ..engine.cycles import Resolved, cycles_of, slices
from ..loads.block import Block, EventBlock
from ..loads.histories import Record, RowSamples, Spectrum
from .rates import Constants, growth_of_cycle

# Classes of range fill so many octaves below the bound. Twelve more have classes four times as wide.
_FINE_OCTAVES = 4
_CELLS_AT_ONCE = 300_000
_EXACT = 1e-3  # the drift that is allowed where counting is cheap
_RARE = 0.01  # times in a job; a random peak that is rarer grows the crack, but does not break it
COUNT, AMPLITUDE, MEAN = range(3)


@dataclass(frozen=True)
class Fineness:
    """An octave of range has 2^``range_bits`` classes, each with so many ``means``.

    ``drift`` bounds the error of a scaled signal at any time, over its damaging amplitude.
    """

    range_bits: int
    means: int
    drift: float


class Swing(NamedTuple):
    """Of each signal: the growth in a pass of the job, its extremes, and its largest range."""

    growth: Floats
    high: Floats
    low: Floats
    largest: Floats


def by_wall(block: Block, rows_each: int) -> tuple[Indices, list[EventBlock]]:
    """The walls that have all their rows in the block, and its events with those rows side by side."""
    walls, counts = np.unique(block.rows // rows_each, return_counts=True)
    walls = walls[counts == rows_each]
    count = len(walls)
    columns = 6 * rows_each
    events = []
    for event in block.take(np.isin(block.rows // rows_each, walls)).events:
        history = event.history
        if isinstance(history, RowSamples):
            signals = history.signals[event.source].reshape(count, columns, history.samples)
            unit = np.broadcast_to(np.eye(columns), (count, columns, columns))
            event = replace(event, history=RowSamples(signals, history.samples))
            source = np.arange(count)
        else:
            channels = event.unit.shape[1]
            unit = event.unit.reshape(count, rows_each, channels, 6).swapaxes(1, 2)
            unit = unit.reshape(count, channels, columns)
            source = np.zeros(count, np.int64)
        static = event.static.reshape(count, columns)
        events.append(replace(event, unit=unit, static=static, source=source))
    return walls, events


class Spectra:
    """Two signals at each wall, through some events."""

    def __init__(
        self, events: Sequence[EventBlock], fineness: Fineness, check_stop: Callable[[], None]
    ):
        self._counts = [_Counts(event, fineness, check_stop) for event in events]

    def swing(
        self,
        walls: Indices,
        forms: Floats,
        offset: Floats | float = 0.0,
        law: Constants | None = None,
        depth: Floats | None = None,
    ) -> Swing:
        """Of the signals ``forms`` · stress + ``offset``, each (walls, 2). Growth needs a law and a depth."""
        shape = (len(walls), 2)
        growth = np.zeros(shape)
        high = np.full(shape, -np.inf)
        low = np.full(shape, np.inf)
        largest = np.zeros(shape)
        for counts in self._counts:
            slots, scale, level = counts.matched(walls, forms)
            level += offset
            ends = scale[..., None] * counts.ends[slots] + level[..., None]
            high = np.maximum(high, ends.max(axis=2))
            low = np.minimum(low, ends.min(axis=2))
            largest = np.maximum(largest, 2 * np.abs(scale) * counts.cells[slots, 0, AMPLITUDE])
            if law is not None and depth is not None:
                of_pass = _growth(law, counts.cells, counts.used, slots, scale, level, depth)
                growth += counts.event.repeats * of_pass
        return Swing(growth, high, low, largest)


class _Counts:
    """One event's last count of each signal, about its mean. The first cell holds the largest cycle."""

    def __init__(self, event: EventBlock, fineness: Fineness, check_stop: Callable[[], None]):
        self.event = event
        self.fineness = fineness
        self.check_stop = check_stop
        walls, channels, _ = event.unit.shape
        history = event.sampled
        middle, half = event.extent()
        if isinstance(history, Record):
            mean = history.statistics.mean
            self.metric = history.statistics.covariance
        else:
            assert isinstance(history, RowSamples)
            mean = history.signals.mean(axis=2)[event.source]
            self.metric = np.eye(channels)
        self.mean = np.broadcast_to(mean, (walls, channels))
        self.reach = np.broadcast_to(half + np.abs(middle - mean), (walls, channels))
        self.rare = 0.0
        if isinstance(event.history, Spectrum):
            self.reach = 3 * self.reach  # the tail goes far beyond three deviations
            self.rare = _RARE / event.repeats
        self.drift = fineness.drift if isinstance(event.history, Record) else _EXACT
        self.shared = channels == 1  # then one count serves every signal
        slots = 1 if self.shared else 2 * walls
        self.weights = np.zeros((slots, channels))
        self.cells = np.zeros((slots, 1, 3))
        self.used = np.zeros(slots, np.int64)
        self.ends = np.zeros((slots, 2))
        self.damaging = np.zeros(slots)
        if self.shared:
            self._count(np.zeros(1, np.int64), np.ones((1, 1)))

    def matched(self, walls: Indices, forms: Floats) -> tuple[Indices, Floats, Floats]:
        """For each signal the slot of a count, and the scale and the level that make it fit."""
        weights = forms @ self.event.unit[walls].swapaxes(1, 2)
        level = np.einsum("wpk,wk->wp", weights, self.mean[walls])
        level += np.einsum("wpc,wc->wp", forms, self.event.static[walls])
        if self.shared:
            return np.zeros(level.shape, np.int64), weights[..., 0].copy(), level
        slots = 2 * walls[:, None] + np.arange(2)
        counted = self.weights[slots]
        dual = counted @ self.metric
        scale = (weights * dual).sum(axis=2) / np.maximum((counted * dual).sum(axis=2), 1e-300)
        apart = np.abs(weights - scale[..., None] * counted)
        error = np.einsum("wpk,wk->wp", apart, self.reach[walls])
        stale = error > self.drift * np.abs(scale) * self.damaging[slots]
        if stale.any():
            self._count(slots[stale], weights[stale])
            scale[stale] = 1.0
        return slots, scale, level

    def _count(self, slots: Indices, weights: Floats) -> None:
        self.weights[slots] = weights
        bits = self.fineness.range_bits
        classes = ((_FINE_OCTAVES + 3) << bits, self.fineness.means)
        for part in slices(len(slots), _CELLS_AT_ONCE // (classes[0] * classes[1])):
            own = slots[part]
            walls = own // 2
            offset = -(weights[part] * self.mean[walls]).sum(axis=1)
            bound = (np.abs(weights[part]) * self.reach[walls]).sum(axis=1) + 1e-300
            signals = Resolved(weights[part, None], offset[:, None], self.event.source[walls], own)
            sums = np.zeros((len(own), *classes, 3))
            largest = np.zeros((len(own), 3))
            ends = np.zeros((len(own), 2))
            for some, batch in cycles_of(self.event, signals, self.check_stop):
                cycles = (batch.amplitude, batch.mean, np.atleast_1d(batch.count), batch.bounds)
                _classify(
                    *cycles, bound[some], bits, self.rare, sums[some], largest[some], ends[some]
                )
            most = 1 + np.count_nonzero(sums[..., COUNT], axis=(1, 2)).max()
            if most > self.cells.shape[1]:
                self.cells = np.pad(
                    self.cells, ((0, 0), (0, most - self.cells.shape[1] + 8), (0, 0))
                )
            _keep(sums, largest, own, self.cells, self.used, self.damaging)
            self.ends[own] = ends


@kernel
def _classify(
    amplitude: Floats,
    mean: Floats,
    count: Floats,
    bounds: Indices,
    bound: Floats,
    bits: int,
    rare: float,
    sums: Floats,
    largest: Floats,
    ends: Floats,
) -> None:
    """Add cycles to their classes, but for the largest. A float's bits rise as its logarithm does."""
    ranges = sums.shape[1]
    means = sums.shape[2]
    fine = _FINE_OCTAVES << bits
    for signal in range(len(bound)):
        top = np.float64(bound[signal]).view(np.int64)
        per_mean = 0.5 * means / bound[signal]
        held = largest[signal]
        high = ends[signal, 0]
        low = ends[signal, 1]
        for i in range(bounds[signal], bounds[signal + 1]):
            size = amplitude[i]
            level = mean[i]
            number = count[min(i, len(count) - 1)]
            if number > rare:
                high = max(high, level + size)
                low = min(low, level - size)
            if number > rare and size > held[AMPLITUDE]:
                size, held[AMPLITUDE] = held[AMPLITUDE], size
                level, held[MEAN] = held[MEAN], level
                number, held[COUNT] = held[COUNT], number
            line = int(top - np.float64(size).view(np.int64)) >> (52 - bits)
            line = min(max(line, 0), fine + (max(line - fine, 0) >> 2), ranges - 1)
            column = min(max(int(0.5 * means + level * per_mean), 0), means - 1)
            sums[signal, line, column, COUNT] += number
            sums[signal, line, column, AMPLITUDE] += number * size
            sums[signal, line, column, MEAN] += number * level
        ends[signal, 0] = high
        ends[signal, 1] = low


@inner_kernel
def _keep(
    sums: Floats, largest: Floats, slots: Indices, cells: Floats, used: Indices, damaging: Floats
) -> None:
    """List the classes that hold cycles, each at their mean, the large ones first."""
    for signal in range(len(slots)):
        own = cells[slots[signal]]
        for part in range(3):
            own[0, part] = largest[signal, part]
        size = 1
        for line in range(sums.shape[1]):
            for column in range(sums.shape[2]):
                number = sums[signal, line, column, COUNT]
                if number > 0:
                    own[size, COUNT] = number
                    own[size, AMPLITUDE] = sums[signal, line, column, AMPLITUDE] / number
                    own[size, MEAN] = sums[signal, line, column, MEAN] / number
                    size += 1
        cubes = 1e-300
        fourths = 0.0
        for i in range(size):
            cubes += own[i, COUNT] * own[i, AMPLITUDE] ** 3
            fourths += own[i, COUNT] * own[i, AMPLITUDE] ** 4
        used[slots[signal]] = size
        damaging[slots[signal]] = fourths / cubes


@kernel
def _growth(
    law: Constants,
    cells: Floats,
    used: Indices,
    slots: Indices,
    scale: Floats,
    level: Floats,
    depth: Floats,
) -> Floats:
    growth = np.empty(slots.shape)
    for wall in range(len(slots)):
        for point in range(2):
            slot = slots[wall, point]
            total = 0.0
            for i in range(used[slot]):
                half = abs(scale[wall, point]) * cells[slot, i, AMPLITUDE]
                k_max = scale[wall, point] * cells[slot, i, MEAN] + level[wall, point] + half
                total += cells[slot, i, COUNT] * growth_of_cycle(law, 2 * half, k_max, depth[wall])
            growth[wall, point] = total
    return growth
