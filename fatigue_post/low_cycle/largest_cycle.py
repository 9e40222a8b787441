"""The largest cycle of each row in one event, whose tensor decides how all its cycles yield."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import lanes
from ..arrays import Floats, Indices
from ..compiled import kernel
from ..counting.counter import same_spans
from ..counting.four_point import superpose
from ..engine.cycles import Resolved, Summary, vibration_amplitudes
from ..engine.windows import STRIDE, has_windows, window_bounds
from ..loads.block import EventBlock
from ..loads.histories import Record, Skeleton, Vibration

_TILE = 256
_THINNED_FROM = 1500  # samples

# Coordinates in which a tensor's length is its von Mises stress. A trace of the pressure keeps that above zero.
_VON_MISES = np.zeros((6, 6))
_VON_MISES[:3, :3] = np.array(
    [[1, -0.5, -0.5], [0, math.sqrt(0.75), -math.sqrt(0.75)], [1e-6, 1e-6, 1e-6]]
).T
_VON_MISES[3:, 3:] = math.sqrt(3) * np.eye(3)
_BACK = np.linalg.inv(_VON_MISES)


@dataclass(frozen=True, eq=False)
class LargestCycle:
    """The two states of stress that lie furthest apart by von Mises, as far as three sweeps find them."""

    event: EventBlock

    @cached_property
    def _half_chord(self) -> Floats:
        event = self.event
        weights = np.ascontiguousarray(np.einsum("nkc,cd->ndk", event.unit, _VON_MISES))
        centre = np.einsum("nc,cd->nd", event.mean_stress() - event.static, _VON_MISES)
        chord = np.empty_like(centre)
        for part, middle, half in self._boxes():
            start = end = centre[part]
            for _ in range(3):
                start, end, distance = end, end.copy(), np.zeros(len(end))
                for piece in _corners(event):
                    _farthest(
                        weights[part], piece, event.source[part], middle, half, start, end, distance
                    )
            chord[part] = end - start
        return np.asarray(0.5 * chord)

    def _boxes(self) -> Iterable[tuple[slice, Floats, Floats]]:
        """Where a long record of many channels is in each window; no windows for others, which are gone through."""
        event = self.event
        rows = len(self.event.unit)
        if has_windows(event) and event.unit.shape[1] > 3:
            return window_bounds(
                replace(event, static=0 * event.static), np.tile(_VON_MISES.T, (rows, 1, 1))
            )
        return [(slice(None), np.empty((rows, 6, 0)), np.empty((rows, 6, 0)))]

    @cached_property
    def amplitude(self) -> Floats:
        """The elastic von Mises amplitude in MPa."""
        return np.asarray(np.linalg.norm(self._half_chord, axis=1))

    @cached_property
    def tensor(self) -> Floats:
        """The amplitude tensor over ``amplitude``, of either sign."""
        return np.asarray(
            np.einsum("nd,dc->nc", self._half_chord, _BACK) / (self.amplitude[:, None] + 1e-300)
        )

    @cached_property
    def covariance(self) -> Floats:
        """Of the six components of stress over the whole event, (rows, 6, 6)."""
        modes = self.event.moments()[1]
        return np.asarray(np.einsum("njc,njd->ncd", modes, modes))

    @cached_property
    def roundness(self) -> Floats:
        """The second axis over the first of the deviator's path: 0 for proportional stress, 1 for a circle."""
        variances = np.linalg.eigvalsh(_VON_MISES.T @ self.covariance @ _VON_MISES)
        return np.asarray(np.sqrt(np.maximum(variances[:, -2], 0) / (variances[:, -1] + 1e-300)))

    def across(self, tensors: Floats) -> Floats:
        """The von Mises stress of what is no multiple of ``tensor`` in each of (rows, any, 6)."""
        points = np.einsum("njc,cd->njd", tensors, _VON_MISES)
        along = np.einsum(
            "njd,nd->nj", points, self._half_chord / (self.amplitude[:, None] + 1e-300)
        )
        return np.asarray(
            np.sqrt(np.maximum(np.einsum("njd,njd->nj", points, points) - along**2, 0.0))
        )


def half_ranges(event: EventBlock, signals: Resolved) -> Floats:
    """Half the distance from the lowest to the highest value of each counted signal."""
    history = event.history
    weights = np.ascontiguousarray(signals.weights[:, :1])
    if isinstance(
        history, Vibration
    ):  # a random vibration's largest cycle is about twice its usual ones
        return np.asarray(
            2
            * np.linalg.norm(
                vibration_amplitudes(history.ellipsoid, signals.source, weights)[0], axis=1
            )
        )
    low = np.full(len(signals), np.inf)
    high = np.full(len(signals), -np.inf)
    if isinstance(history, Skeleton):
        _widen(
            weights[:, 0],
            history.stress,
            0 * signals.source,
            history.spans[signals.source],
            low,
            high,
        )
    else:
        for piece in _corners(event):
            _widen(
                weights[:, 0],
                piece,
                signals.source,
                same_spans(len(signals), 0, piece.shape[2]),
                low,
                high,
            )
    return np.asarray((high - low) / 2)


def _corners(event: EventBlock) -> Iterable[Floats]:
    history = event.history.record if isinstance(event.history, Summary) else event.sampled
    if (
        isinstance(history, Record)
        and len(history.channels) <= 3
        and history.samples > _THINNED_FROM
    ):
        return [history.memo("outermost", lambda: _outermost(history))]
    return map(np.ascontiguousarray, history.pieces())


def _outermost(record: Record) -> Floats:
    """The samples, in their order, that reach furthest along each channel and in directions a few degrees apart."""
    rank = len(record.channels)
    found = []
    side = {1: 1, 2: 91, 3: 13}[rank]
    ticks = np.tan(np.linspace(-np.pi / 4, np.pi / 4, side))
    face = np.stack(np.meshgrid([1.0], *[ticks] * (rank - 1), indexing="ij"), axis=-1).reshape(
        -1, rank
    )
    directions = np.vstack([np.roll(face, axis, axis=1) for axis in range(rank)])
    whiten = np.linalg.inv(record.axes)
    for (piece,) in record.pieces():
        round_ = whiten / (np.ptp(np.einsum("jk,kt->jt", whiten, piece), axis=1)[:, None] + 1)
        weights = np.vstack([np.eye(rank), directions @ round_])
        count = len(weights)
        anywhere = np.zeros(len(weights), np.int64)
        spans = same_spans(count, 0, piece.shape[1])
        at = _widen(
            weights, piece[None], anywhere, spans, np.full(count, np.inf), np.full(count, -np.inf)
        )
        found.append(piece[:, np.unique(at)])
    return np.ascontiguousarray(np.concatenate(found, axis=1)[None])


@kernel
def _farthest(
    weights: Floats,
    signals: Floats,
    source: Indices,
    middle: Floats,
    half: Floats,
    start: Floats,
    end: Floats,
    distance: Floats,
) -> None:
    """Move ``end`` to any sample that is clearly further from ``start``, so that rounding breaks no tie.

    Windows whose boxes, of ``middle`` and ``half`` (rows, 6, windows), cannot hold one are passed over.
    """
    samples = signals.shape[2]
    windows = middle.shape[2]
    stride, length = (STRIDE, lanes.WIDTH) if windows else (_TILE, min(_TILE, samples))
    tile = np.empty((6, length))
    squares = np.empty(length)
    reach = np.empty(-(-samples // stride))
    for row in range(len(weights)):
        for window in range(len(reach)):
            reach[window] = 0.0 if windows else np.inf
        for c in range(6):
            origin = start[row, c]
            for window in range(windows):
                reach[window] += (abs(middle[row, c, window] - origin) + half[row, c, window]) ** 2
        for window in range(len(reach)):
            if reach[window] <= distance[row]:
                continue
            for t in range(length):
                squares[t] = 0.0
            for c in range(6):
                superpose(
                    weights[row, c],
                    signals[source[row]],
                    min(window * stride, samples - length),
                    tile[c],
                )
                origin = start[row, c]
                for t in range(length):
                    squares[t] += (tile[c, t] - origin) ** 2
            for t in range(length):
                if squares[t] > distance[row]:
                    distance[row] = squares[t] * (1 + 1e-9)
                    for c in range(6):
                        end[row, c] = tile[c, t]


@kernel
def _widen(
    weights: Floats, signals: Floats, source: Indices, spans: Indices, low: Floats, high: Floats
) -> Indices:
    """Widen each signal's range to its span of these samples; return those that set its ends."""
    tile = np.empty(_TILE)
    at = np.zeros((len(weights), 2), np.int64)
    longest = 0
    for i in range(len(weights)):
        longest = max(longest, spans[i, 1] - spans[i, 0])
    for done in range(0, longest, _TILE):
        for i in range(len(weights)):
            begin = spans[i, 0] + done
            values = tile[: max(min(_TILE, spans[i, 1] - begin), 0)]
            superpose(weights[i], signals[source[i]], begin, values)
            beyond = 0
            least = low[i]
            most = high[i]
            for t in range(len(values)):
                beyond += (values[t] < least) | (values[t] > most)
            for t in range(len(values) if beyond else 0):
                if values[t] < least:
                    least = values[t]
                    at[i, 0] = begin + t
                if values[t] > most:
                    most = values[t]
                    at[i, 1] = begin + t
            low[i] = least
            high[i] = most
    return at
