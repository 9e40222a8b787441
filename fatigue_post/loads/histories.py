"""How an event's load factors run in time: as samples, as levels of known cycles, or as a spectrum."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ..arrays import Complexes, Flags, Floats, Indices, aligned
from ..errors import FatigueError
from ..vibration.spectral import METHODS
from .signals import Channel

T = TypeVar("T")

IN_MEMORY = (
    24_000_000  # values; a longer record is read again, piece by piece, for every pass over it
)
SAMPLES_PER_PERIOD = 720  # a sampled sine misses its peak by at most 1e-5
PEAK_IN_RMS = 3.0  # the peak of a random stress, for static strength
_SAMPLES_PER_LEVEL = 48  # of a sweep, whose loads are out of phase
_PIECE = 4_000_000


class Stretch(NamedTuple):
    """The samples of a joined record up to ``stop``. The cycles that close in them count ``passes`` times."""

    stop: int
    passes: float
    event: str


class StepFactors(NamedTuple):
    """At each sample, the ``factors`` (fields, samples) on the fields, and the ``step`` of those that are stored."""

    factors: Floats
    step: Indices


class Samples:
    """Sampled load factors. ``pieces`` yields them as (sources, channels, samples); one source serves all rows."""

    samples: int
    periodic = False

    def pieces(self) -> Iterator[Floats]:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class RowSamples(Samples):
    """A source for each row, (rows, channels, samples): the stress components of stored steps."""

    signals: Floats
    samples: int

    def pieces(self) -> Iterator[Floats]:
        yield self.signals


@dataclass(frozen=True, eq=False)
class Skeleton(Samples):
    """Some samples of each row's stress, in their order, that stand in for its record while planes are searched.

    ``stress`` is (1, 6, all rows' samples), and ``spans`` (rows, 2) says where those of each row start and stop.
    """

    stress: Floats
    spans: Indices


@dataclass(frozen=True, eq=False)
class Vibration(Samples):
    """A rough picture of the cycles that a skeleton leaves out: ``count`` equal cycles in each band of frequency.

    The amplitude of a resolved stress f · σ is √(f · ``ellipsoid`` · f); that array is (rows, bands, 6, 6).
    """

    ellipsoid: Floats
    count: Floats


@dataclass(frozen=True)
class Statistics:
    """Of each channel, and for ``covariance`` of each pair."""

    low: Floats
    high: Floats
    mean: Floats
    covariance: Floats

    def agree(self, other: Statistics) -> bool:
        """Whether both come from the same samples, but for the rounding of sums."""
        extremes = np.array_equal([self.low, self.high], [other.low, other.high])
        return extremes and np.allclose(
            np.diag(self.covariance), np.diag(other.covariance), rtol=1e-9, atol=0
        )


class Record(Samples):
    """Channels that all rows share. What is worked out from them once is kept by ``memo``.

    A cluster is sent the values. A record too long for that is read by each worker, and must be as ``expected``.
    """

    def __init__(
        self,
        channels: Sequence[Channel],
        periodic: bool = False,
        expected: Statistics | None = None,
    ):
        self._expected = expected
        self.channels = tuple(channels)
        self.periodic = periodic
        self.samples = len(channels[0])
        self.in_memory = self.samples * len(channels) <= IN_MEMORY
        self._memos: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        if self.in_memory:
            return Record, ([Channel(channel.values) for channel in self.channels], self.periodic)
        return Record, (self.channels, self.periodic, self.statistics)

    def memo(self, key: Hashable, make: Callable[[], T]) -> T:
        """``make()``, called once for this key whichever threads ask."""
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._memos:
                self._memos[key] = make()
        return cast(T, self._memos[key])

    def begun(self, key: Hashable) -> bool:
        """Whether some thread has asked for this memo."""
        return key in self._locks

    def pieces(self) -> Iterator[Floats]:
        if self.in_memory:
            yield self.memo("samples", lambda: self.read(0, self.samples))
            return
        span = _PIECE // len(self.channels)
        for start in range(0, self.samples, span):
            yield self.read(start, start + span)

    def read(self, start: int, stop: int) -> Floats:
        """Some of the samples, (1, channels, samples)."""
        samples = aligned((1, len(self.channels), min(stop, self.samples) - start), np.float64)
        for line, channel in zip(samples[0], self.channels, strict=True):
            line[:] = channel.read(start, stop)
        return samples

    @property
    def statistics(self) -> Statistics:
        return self.memo("statistics", self._statistics)

    def _statistics(self) -> Statistics:
        first = self.read(0, 1)[
            0
        ]  # moments about a value of the record keep their digits under a large offset
        low = first[:, 0]
        high = first[:, 0]
        total = 0 * first[:, 0]
        products = np.zeros((len(first), len(first)))
        for (piece,) in self.pieces():
            low = np.minimum(low, piece.min(axis=1))
            high = np.maximum(high, piece.max(axis=1))
            shifted = piece - first
            total = total + shifted.sum(axis=1)
            products = products + np.einsum("it,jt->ij", shifted, shifted)
        shift = total / self.samples
        found = Statistics(
            low, high, first[:, 0] + shift, products / self.samples - np.outer(shift, shift)
        )
        if self._expected and not found.agree(self._expected):
            raise FatigueError(
                f"{self.channels[0].label} has other values on a worker. Put the same file at the same path on each."
            )
        return found

    @property
    def axes(self) -> Floats:
        """(channels, channels): each column is a change of the loads by one standard deviation, uncorrelated."""

        def whiten() -> Floats:
            covariance = self.statistics.covariance
            deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
            values, vectors = np.linalg.eigh(covariance / deviation / deviation[:, None])
            return np.asarray(deviation[:, None] * vectors * np.sqrt(np.maximum(values, 1e-12)))

        return self.memo("axes", whiten)


@dataclass(frozen=True, eq=False)
class Levels:
    """``count`` cycles of the load factors ``mean + sine · sin ωt + cosine · cos ωt``, each (levels, channels).

    Sines of one frequency are a single level; a block programme has no cosine.
    """

    mean: Floats
    sine: Floats
    cosine: Floats
    count: Floats
    periodic: bool

    @property
    def samples(self) -> int:
        return len(self.count)

    @property
    def alternating(self) -> Flags:
        """The channels that carry amplitudes; the others carry means."""
        return np.asarray(self.sine.any(axis=0) | self.cosine.any(axis=0))

    @cached_property
    def outline(self) -> Record:
        """Samples that pass through every state of load, for what needs the stress itself. Not to be counted."""
        each = (
            SAMPLES_PER_PERIOD if self.periodic else _SAMPLES_PER_LEVEL if self.cosine.any() else 4
        )
        turn = np.linspace(0, 2 * np.pi, each, endpoint=False)
        factors = (
            self.mean[..., None]
            + self.sine[..., None] * np.sin(turn)
            + self.cosine[..., None] * np.cos(turn)
        )
        return Record([Channel(line.ravel()) for line in factors.swapaxes(0, 1)], self.periodic)


@dataclass(frozen=True, eq=False)
class SweptLevels(Levels):
    """A sweep: each level is the steady response at a ``frequency`` in Hz, for as many cycles as are spent near it."""

    frequency: Floats

    @property
    def extremes(self) -> Record:
        """One cycle at each frequency where some load factor is largest."""
        peaks = np.unique(np.hypot(self.sine, self.cosine).argmax(axis=0))
        return Levels(
            self.mean[peaks], self.sine[peaks], self.cosine[peaks], self.count[peaks], False
        ).outline


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Load factors that are random about zero for a ``duration`` in seconds, and whose cycles a ``method`` estimates.

    Their cross-PSD at each ``frequency`` is R Rᴴ, where R is the ``response`` (frequencies, channels, sources), and
    ``weight`` is that frequency's in an integral. Sines ride on them with the complex amplitudes ``tones``
    (tones, channels). ``by_row`` takes the place of ``matrices`` where each row of a block has its own.
    """

    frequency: Floats
    weight: Floats
    response: Complexes
    duration: float
    method: str
    kurtosis: float
    tone_frequency: tuple[float, ...]
    tones: Complexes
    by_row: Floats | None = None

    periodic = False
    samples = 100  # what it costs, beside a record
    count = 0.0  # the fewest times that an amplitude comes

    @property
    def orders(self) -> tuple[float, ...]:
        """Those of the spectral moments that are needed."""
        return METHODS["narrow_band" if self.tone_frequency else self.method].orders

    @cached_property
    def matrices(self) -> Floats:
        """(1 or rows, orders and tones, channels, channels): Re ∫ fⁿ R Rᴴ df, and then Re(t tᴴ) of each tone."""
        if self.by_row is not None:
            return self.by_row
        lines = np.concatenate([self.response.real, self.response.imag], axis=2)
        moments = [
            np.tensordot(
                lines * (self.weight * self.frequency**order)[:, None, None],
                lines,
                ([0, 2], [0, 2]),
            )
            for order in self.orders
        ]
        return np.array([[*moments, *(np.outer(tone, tone.conj()).real for tone in self.tones)]])

    @cached_property
    def covariance(self) -> Floats:
        """(1 or rows, channels, channels)."""
        return np.asarray(
            self.matrices[:, 0] + self.matrices[:, len(self.orders) :].sum(axis=1) / 2
        )

    @cached_property
    def reach(self) -> Floats:
        """The same of an ellipsoid that holds the peaks: three times the rms, and the tones' amplitudes on top."""
        reach = (PEAK_IN_RMS * (self.kurtosis / 3) ** 0.25) ** 2 * self.matrices[:, 0]
        for tone in self.matrices[:, len(self.orders) :].swapaxes(0, 1):
            sizes = np.sqrt([np.trace(one, axis1=1, axis2=2) + 1e-300 for one in (reach, tone)])
            shares = (sizes.sum(axis=0) / sizes)[..., None, None]
            reach = shares[0] * reach + shares[1] * tone
        return np.asarray(reach)

    @cached_property
    def axes(self) -> Floats:
        """(1 or rows, channels, channels): each column is a change of the loads by one standard deviation."""
        return root_of(self.covariance)

    @cached_property
    def extremes(self) -> Record:
        """Samples at both ends of each axis of the peaks. Not to be counted."""
        ends = np.repeat(root_of(self.reach)[0], 2, axis=1) * np.resize(
            [1, -1], 2 * len(self.reach[0])
        )
        return Record([Channel(line) for line in ends])


def root_of(covariance: Floats) -> Floats:
    """L with L Lᵀ = ``covariance`` (..., n, n), whatever the sizes of its channels."""
    deviation = np.sqrt(np.maximum(np.einsum("...ii->...i", covariance), 1e-300))
    values, vectors = np.linalg.eigh(covariance / deviation[..., None] / deviation[..., None, :])
    kept = np.where(values > 1e-12, values, 0.0)
    return np.asarray(deviation[..., None] * vectors * np.sqrt(kept)[..., None, :])
