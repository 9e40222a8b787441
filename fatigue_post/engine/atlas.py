"""A stand-in for a steady record of two or three channels, on which the search is quicker than on skeletons.

Any resolved stress is then a direction in the space of the loads, a scale and an offset. The atlas counts a lattice
of directions once for the whole job and keeps each one's cycles as about 100 clusters. The search reads planes off
the atlas, and only the plane that wins is counted.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices
from ..compiled import kernel
from ..counting.batch import CycleBatch
from ..loads.block import Block, EventBlock
from ..loads.histories import Levels, Record, Spectrum
from ..materials.power_law import PowerLaw, Segment
from .cycles import CYCLES_AT_ONCE, Batches, Resolved, Summary, counted, regular_batch, slices
from .miner import summed
from .rules import Rule, StressLife

_BANDS_PER_OCTAVE = 14
_BANDS = 8 * _BANDS_PER_OCTAVE
_MOST_MEANS = 8  # clusters in one band of amplitude
_FINER_CUTS = 40  # shared among the bands that hold most of the damage
_CLUSTERS = 2 * _BANDS + _FINER_CUTS
_SAMPLES_AT_ONCE = 4_000_000
_TRIALS = 200
_TRUSTED = (0.993, 1.05)  # estimate over count


def with_atlases(block: Block, rule: Rule) -> Block | None:
    """The block with an atlas for each record of several channels, if there are such and each has one."""
    events = list(block.events)
    for number, event in enumerate(events):
        history = event.history
        if not isinstance(history, Levels | Spectrum) and not (
            isinstance(history, Record) and len(history.channels) == 1
        ):
            if (atlas := Atlas.of(block, event, rule)) is None:
                return None
            events[number] = replace(event, history=atlas)
    return (
        replace(block, events=tuple(events))
        if any(isinstance(e.history, Atlas) for e in events)
        else None
    )


class Atlas(Summary):
    """Directions lie on the faces of a cube in whitened load space, ``side`` to an edge at equal angles."""

    def __init__(self, record: Record, residue: str, slope: float):
        self.record = record
        self._residue = residue
        self._exponent = 0.8 * slope
        rank = len(record.channels)
        self._side = 1 + 2 * math.ceil((6 if rank == 3 else 16) * math.sqrt(max(slope, 6)))
        ticks = np.tan(np.linspace(-np.pi / 4, np.pi / 4, self._side))
        face = np.stack(np.meshgrid([1.0], *[ticks] * (rank - 1), indexing="ij"), axis=-1).reshape(
            -1, rank
        )
        directions = np.vstack([np.roll(face, axis, axis=1) for axis in range(rank)])
        self._weights = (directions / np.linalg.norm(directions, axis=1)[:, None]) @ np.linalg.inv(
            record.axes
        )
        # Reading these is bound by memory: so single precision, and amplitudes, means and counts in one run.
        self._clusters = np.empty((len(directions), 3 * _CLUSTERS), np.float32)
        self._sizes = np.zeros(len(directions), np.int64)
        self._page = max(1, min(self._side, _SAMPLES_AT_ONCE // record.samples))
        self._passed: dict[Rule | None, bool] = {}

    @staticmethod
    def of(block: Block, event: EventBlock, rule: Rule) -> Atlas | None:
        """The event's atlas, if it can have one, the job is large enough to pay for it, and it passes its trial."""
        record = event.history
        if (
            not isinstance(record, Record)
            or not record.in_memory
            or len(record.channels) not in (2, 3)
        ):
            return None
        if event.stretches or rule.needs_memory or rule.largest or rule.ceiling:
            return None
        if record.samples < 2000 or block.job_rows < 60 * rule.steepest:
            return None
        if not _is_steady(record):  # its skeletons are small, and quicker
            return None
        atlas = record.memo(
            ("atlas", rule.steepest), lambda: Atlas(record, event.residue, rule.steepest)
        )
        key = rule if rule.uniform else None
        if (
            key not in atlas._passed
        ):  # no lock: threads that all try it share the counting of its pages
            atlas._passed[key] = atlas._passes(key or _plain_rule(rule.steepest), block.check_stop)
        return atlas if atlas._passed[key] else None

    def _passes(self, rule: Rule, check_stop: Callable[[], None]) -> bool:
        """Whether estimates agree with counts all over the space of the loads. Spikes and drifts can spoil that.

        Reading high is the lesser fault, since the count of the winning plane exposes it.
        """
        deviation = _lasting(rule) / 3
        directions = np.random.default_rng(0).normal(size=(_TRIALS, 3))
        directions = directions[:, : len(self.record.channels)]
        directions *= deviation / np.linalg.norm(directions, axis=1, keepdims=True)
        signals = self._signals(
            directions @ np.linalg.inv(self.record.axes), deviation * np.linspace(-0.5, 3, _TRIALS)
        )
        exact = summed(counted(self.record, signals, self._residue), _TRIALS, [rule])[0]
        with np.errstate(all="ignore"):
            ratio = summed(self.cycles(signals, check_stop), _TRIALS, [rule])[0] / exact
        return not ((ratio < _TRUSTED[0]) | (ratio > _TRUSTED[1])).any()

    def _signals(self, weights: Floats, mean: Floats | float = 0.0) -> Resolved:
        offset = mean - weights @ self.record.statistics.mean
        anywhere = np.zeros(len(weights), np.int64)
        return Resolved(weights[:, None], offset[:, None], anywhere, anywhere)

    def cycles(self, signals: Resolved, check_stop: Callable[[], None]) -> Batches:
        """The clusters of the nearest directions, each with its share of their counts."""
        weights = signals.weights[:, 0]
        corner, share, scale = _surround(
            np.einsum("nk,kj->nj", weights, self.record.axes), self._side
        )
        mean = signals.offset[:, 0] + np.einsum("nk,k->n", weights, self.record.statistics.mean)
        wanted = corner[self._sizes[corner] == 0]
        pages = [(self, page) for page in np.unique(wanted // self._page).tolist()]
        for wait in (
            False,
            True,
        ):  # threads share the counting: first the pages that no other has begun
            for key in pages:
                if wait or not self.record.begun(key):
                    self.record.memo(key, partial(self._count_page, key[1]))
                    check_stop()
        for part in slices(len(corner), 2 * CYCLES_AT_ONCE // (corner.shape[1] * _CLUSTERS)):
            queries = corner[part], np.maximum(share[part], 1e-30), scale[part], mean[part]
            amplitude, means, count, bounds = _placed(self._clusters, self._sizes, *queries)
            yield part, CycleBatch(amplitude, means, bounds, signals.rows[part], count)

    def _count_page(self, page: int) -> None:
        first = page * self._page
        weights = self._weights[first : first + self._page]
        found: list[list[tuple[Floats, Floats, Floats]]] = [[] for _ in weights]
        for part, batch in counted(self.record, self._signals(weights), self._residue):
            count = np.full(len(batch.mean), batch.count)
            bounds = batch.bounds.tolist()
            for own, start, stop in zip(found[part], bounds, bounds[1:], strict=False):
                own.append((batch.amplitude[start:stop], batch.mean[start:stop], count[start:stop]))
        for direction, own in enumerate(found, first):
            amplitude, mean, count = map(np.concatenate, zip(*own, strict=True))
            if len(amplitude):
                largest = amplitude.max()
                octaves = np.log2(amplitude * (1 / largest))
                clusters = _cluster(octaves, count * np.exp2(self._exponent * octaves), mean, count)
                clusters[0] = largest * clusters[0] ** (1 / self._exponent)
                self._clusters[direction, : clusters.size] = clusters.ravel()
                self._sizes[direction] = clusters.shape[1]


def _is_steady(record: Record) -> bool:
    """Whether no channel goes much farther from its mean than random noise of that length would."""
    found = record.statistics
    farthest = np.maximum(found.high - found.mean, found.mean - found.low)
    usual = math.sqrt(2 * math.log(record.samples)) + 0.7
    return bool((farthest <= usual * np.sqrt(np.diag(found.covariance))).all())


def _lasting(rule: Rule) -> float:
    """About the amplitude in MPa that lasts a million cycles."""
    amplitude = np.geomspace(1e-3, 1e5, 200)
    damage = rule.damage(
        regular_batch(amplitude[None], 0 * amplitude[None], np.zeros(1, np.int64), 1.0)
    )
    return float(amplitude[np.argmax(damage >= 1e-6)])


def _plain_rule(slope: float) -> Rule:
    """Stands in for a rule that differs from row to row."""
    return StressLife(PowerLaw((Segment(0.0, 100.0, 1e6, slope),)))


@kernel
def _bands(octaves: Floats, weight: Floats, mean: Floats, count: Floats) -> tuple[Indices, Floats]:
    """Each cycle's band of amplitude, and by band the sums of the count and of the weight times 1, mean and mean²."""
    band = np.empty(len(octaves), np.int64)
    sums = np.zeros((_BANDS, 4))
    for i in range(len(octaves)):
        band[i] = min(-_BANDS_PER_OCTAVE * octaves[i], _BANDS - 1)
    for i in range(len(octaves)):
        b = np.uint64(band[i])
        moment = weight[i] * mean[i]
        sums[b, 0], sums[b, 1] = sums[b, 0] + count[i], sums[b, 1] + weight[i]
        sums[b, 2], sums[b, 3] = sums[b, 2] + moment, sums[b, 3] + moment * mean[i]
    return band, sums


@kernel
def _groups(count: Floats, weight: Floats) -> tuple[Indices, Indices]:
    """Join bands of amplitude that hold little of the damage, and cut those that hold much more finely by mean.

    A band's share is the mean of its shares under the job's steep slope and under a slope of 3.
    """
    shallow = 0.0
    steep = 0.0
    share = np.empty(_BANDS)
    for b in range(_BANDS):
        share[b] = count[b] * 2.0 ** (-3.0 * b / _BANDS_PER_OCTAVE)
        shallow = shallow + share[b]
        steep = steep + weight[b]
    group = np.empty(_BANDS, np.int64)
    cuts = np.empty(_BANDS, np.int64)
    groups = 0
    first = 0
    held = 0.0
    for b in range(_BANDS):
        own = 0.5 * (share[b] / shallow + weight[b] / steep)
        if b == 0 or (held + own) * (b - first + 1) ** 2 > 0.03:
            groups = groups + 1
            first = b
            held = 0.0
        held += own
        group[b] = groups - 1
        cuts[groups - 1] = min(_MOST_MEANS, 1 + (held > 0.001) + int(_FINER_CUTS * held))
    return group, cuts[:groups]


@kernel
def _cluster(octaves: Floats, weight: Floats, mean: Floats, count: Floats) -> Floats:
    """Each cluster's weight per cycle, weighted mean and count. A group is cut across 4.5 deviations of its means."""
    band, by_band = _bands(octaves, weight, mean, count)
    group, cuts = _groups(by_band[:, 0], by_band[:, 1])
    sums = np.zeros((len(cuts), 4))
    cells = np.zeros((len(cuts) * _MOST_MEANS, 3))
    for b in range(_BANDS):
        for k in range(4):
            sums[group[b], k] += by_band[b, k]
    centre = np.empty(len(cuts))
    variance = np.empty(len(cuts))
    density = np.empty(len(cuts))
    for g in range(len(cuts)):
        centre[g] = sums[g, 2] / sums[g, 1]
        variance[g] = max(sums[g, 3] / sums[g, 1] - centre[g] ** 2, 1e-12)
        density[g] = cuts[g] / (4.5 * math.sqrt(variance[g]))
    for i in range(len(band)):
        own = np.uint64(group[np.uint64(band[i])])
        place = min((mean[i] - centre[own]) * density[own] + 0.5 * cuts[own], cuts[own] - 1.0)
        cell = np.uint64(np.int64(own) * _MOST_MEANS + int(place if place > 0 else 0.0))
        cells[cell, 0], cells[cell, 1] = (
            cells[cell, 0] + weight[i],
            cells[cell, 1] + weight[i] * mean[i],
        )
        cells[cell, 2] += count[i]
    return _spread(cells, centre, variance)


@kernel
def _spread(cells: Floats, centre: Floats, variance: Floats) -> Floats:
    """The cells that hold cycles, moved apart until each group's means have their ``variance`` again.

    Damage is convex in the mean, so it would fall short by the variance that the cells hide.
    """
    clusters = np.empty((3, len(cells)))
    size = 0
    for g in range(len(centre)):
        first = size
        weight = 0.0
        between = 0.0
        for c in range(g * _MOST_MEANS, (g + 1) * _MOST_MEANS):
            if cells[c, 0] > 0:
                clusters[0, size] = cells[c, 0] / cells[c, 2]
                clusters[1, size] = cells[c, 1] / cells[c, 0] - centre[g]
                weight = weight + cells[c, 0]
                between = between + cells[c, 0] * clusters[1, size] ** 2
                clusters[2, size], size = cells[c, 2], size + 1
        stretch = min(math.sqrt(variance[g] * weight / (between + 1e-300)), 1.5)
        for k in range(first, size):
            clusters[1, k] = centre[g] + stretch * clusters[1, k]
    return clusters[:, :size]


@kernel
def _surround(directions: Floats, side: int) -> tuple[Indices, Floats, Floats]:
    """The lattice points of the segment or triangle around each direction, their shares, and its signed length."""
    count, rank = directions.shape
    corner = np.empty((count, rank), np.int64)
    share = np.empty((count, rank))
    scale = np.empty(count)
    for i in range(count):
        face = 0
        squares = 0.0
        for k in range(rank):
            face = k if abs(directions[i, k]) > abs(directions[i, face]) else face
            squares += directions[i, k] ** 2
        lead = directions[i, face] if squares > 0 else 1.0
        u = (math.atan(directions[i, (face + 1) % rank] / lead) / (math.pi / 2) + 0.5) * (side - 1)
        v = (math.atan(directions[i, (face + 2) % rank] / lead) / (math.pi / 2) + 0.5) * (side - 1)
        row = min(int(u), side - 2)
        column = min(int(v), side - 2)
        u = u - row
        v = v - column
        scale[i] = math.copysign(math.sqrt(squares), lead)
        if rank == 2:
            corner[i, 0] = face * side + row
            corner[i, 1] = face * side + row + 1
            share[i, 0] = 1 - u
            share[i, 1] = u
        else:
            first = (face * side + row) * side + column
            corner[i, 0] = first
            corner[i, 1] = first + (side if u > v else 1)
            corner[i, 2] = first + side + 1
            share[i, 0] = 1 - max(u, v)
            share[i, 1] = abs(u - v)
            share[i, 2] = min(u, v)
    return corner, share, scale


@kernel
def _placed(
    clusters: NDArray[np.float32],
    sizes: Indices,
    corner: Indices,
    share: Floats,
    scale: Floats,
    offset: Floats,
) -> tuple[Floats, Floats, Floats, Indices]:
    """The amplitudes, means, counts and bounds of the clusters at each query's corners, scale and offset."""
    corners = corner.shape[1]
    bounds = np.zeros(corner.size + 1, np.int64)
    for entry in range(corner.size):
        bounds[entry + 1] = bounds[entry] + sizes[corner[entry // corners, entry % corners]]
    amplitude = np.empty(bounds[-1])
    mean = np.empty(bounds[-1])
    count = np.empty(bounds[-1])
    for entry in range(corner.size):
        query = entry // corners
        at = bounds[entry]
        size = bounds[entry + 1] - bounds[entry]
        own = clusters[corner[query, entry % corners]]
        _line(own[:size], abs(scale[query]), 0.0, amplitude[at:])
        _line(own[size : 2 * size], scale[query], offset[query], mean[at:])
        _line(own[2 * size : 3 * size], share[query, entry % corners], 0.0, count[at:])
    return amplitude, mean, count, bounds[::corners].copy()


@kernel
def _line(values: NDArray[np.float32], factor: float, shift: float, out: Floats) -> None:
    for i in range(len(values)):
        out[i] = factor * values[i] + shift
