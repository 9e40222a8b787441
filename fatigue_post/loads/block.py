"""The loading of a block of rows, still in factored form: what every assessor is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..tensors import ENGINEERING
from .histories import Levels, Record, RowSamples, Samples, Spectrum, Stretch


@dataclass(frozen=True, eq=False)
class EventBlock:
    """One event: ``stress(row, t) = static[row] + Σ unit[row, k] · history(k, t)``, in MPa.

    ``unit`` is (rows, channels, 6) and ``static`` (rows, 6). ``source`` picks each row's signals from the history.
    With ``has_strain`` the channels are the six stresses of stored steps, and then their six strains.
    ``temperature`` (rows, samples) is there where the method follows it over stored steps.
    """

    history: Samples | Levels | Spectrum
    unit: Floats
    static: Floats
    source: Indices
    repeats: float = 1.0
    residue: str = "repeat"
    name: str = ""
    stretches: tuple[Stretch, ...] = ()
    has_strain: bool = False
    temperature: Floats | None = None

    @property
    def needs_own_count(self) -> bool:
        """Whether no skeleton or summary of the stress can stand in for the history."""
        return bool(self.stretches) or self.has_strain

    def take(self, which: Indices | Flags | slice) -> EventBlock:
        """The same event on some of its rows."""
        return replace(
            self,
            unit=self.unit[which],
            static=self.static[which],
            source=self.source[which],
            temperature=None if self.temperature is None else self.temperature[which],
        )

    @property
    def sampled(self) -> Samples:
        """Samples that pass through every state of stress."""
        if isinstance(self.history, Spectrum):
            return self.history.extremes
        return self.history.outline if isinstance(self.history, Levels) else self.history

    def by_components(self) -> EventBlock:
        """A random event whose channels are each row's six stresses, so that a plane costs the same for any modes."""
        spectrum = self.history
        if not isinstance(spectrum, Spectrum):
            return self
        matrices = spectrum.matrices if spectrum.by_row is None else spectrum.by_row[self.source]
        rows = len(self.unit)
        history = replace(
            spectrum, by_row=self.unit.swapaxes(1, 2)[:, None] @ (matrices @ self.unit[:, None])
        )
        identity = np.tile(np.eye(6), (rows, 1, 1))
        return replace(self, history=history, unit=identity, source=np.arange(rows))

    def path(self) -> Floats:
        """The stress itself, (rows, samples, 6): for short histories only."""
        signals = np.concatenate(list(self.sampled.pieces()), axis=2)
        signals = signals if len(signals) == 1 else signals[self.source]
        return np.asarray(signals.swapaxes(1, 2) @ self.unit + self.static[:, None])

    def harmonics(self) -> tuple[Floats, Floats, Floats]:
        """The mean, sine and cosine tensors of a history of ``Levels``, each (rows, levels, 6)."""
        assert isinstance(self.history, Levels)
        history = self.history
        mean, sine, cosine = (
            np.einsum("lk,nkc->nlc", f, self.unit)
            for f in (history.mean, history.sine, history.cosine)
        )
        return self.static[:, None] + mean, sine, cosine

    def moments(self) -> tuple[Floats, Floats]:
        """The mean stress (rows, 6), and tensors (rows, any, 6) whose outer products add up to its covariance."""
        if isinstance(self.history, Spectrum):
            return self.static, self._of_rows(self.history.axes).swapaxes(1, 2) @ self.unit
        history = self.sampled
        if isinstance(history, Record):
            return self.static + self.at(history.statistics.mean), np.einsum(
                "kj,nkc->njc", history.axes, self.unit
            )
        path = self.path()
        mean = path.mean(axis=1)
        return mean, (path - mean[:, None]) / np.sqrt(history.samples)

    def mean_stress(self) -> Floats:
        """(rows, 6), over the time that the history stands for."""
        if not self.stretches:
            return self.moments()[0]
        stops, passes, _ = zip(*self.stretches, strict=True)
        weights = np.repeat(passes, np.diff([0, *stops]))
        total = np.zeros(self.unit.shape[:2])
        start = 0
        for piece in self.sampled.pieces():
            total += (piece @ weights[start : start + piece.shape[2]])[self.source]
            start += piece.shape[2]
        return self.static + self.at(total / weights.sum())

    def extent(self) -> tuple[Floats, Floats]:
        """The middle and half the width of each load factor's range, (channels,) or (rows, channels)."""
        if isinstance(self.history, Spectrum):
            half = np.sqrt(np.abs(np.einsum("nkk->nk", self._of_rows(self.history.reach))))
            return 0 * half, half
        history = self.sampled
        if isinstance(history, Record):
            low = history.statistics.low
            high = history.statistics.high
        else:
            assert isinstance(history, RowSamples)
            low = history.signals.min(axis=2)[self.source]
            high = history.signals.max(axis=2)[self.source]
        return 0.5 * (high + low), 0.5 * (high - low)

    def _of_rows(self, by_source: Floats) -> Floats:
        if len(by_source) > 1:
            return by_source[self.source]
        return np.broadcast_to(by_source, (len(self.unit), *by_source.shape[1:]))

    def peak_tensors(self) -> Floats:
        """Of a random event: (rows, any, 6) round the widest section of each row's ellipsoid of peak stress."""
        assert isinstance(self.history, Spectrum)
        norm = np.sqrt(ENGINEERING)
        unit = self.unit * norm
        values, vectors = np.linalg.eigh(
            unit.swapaxes(1, 2) @ self._of_rows(self.history.reach) @ unit
        )
        axes = vectors[..., -2:] * np.sqrt(np.maximum(values[:, None, -2:], 0.0))
        turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
        circle = np.column_stack([np.cos(turn), np.sin(turn)])
        return np.asarray(self.static[:, None] + circle @ axes.swapaxes(1, 2) / norm)

    def at(self, factors: Floats) -> Floats:
        """The stress, without the static part, under load factors (channels,) or (rows, channels)."""
        return np.asarray(np.einsum("...k,...kc->...c", factors, self.unit))

    def scaled(self, factor: Floats, keep_mean: bool) -> EventBlock:
        """All stress times a factor by row, or only what alternates about the middle of the loads' ranges."""
        factor = factor[:, None]
        if not keep_mean:
            return replace(self, unit=self.unit * factor[..., None], static=self.static * factor)
        if isinstance(self.history, Levels):
            return replace(
                self, unit=self.unit * np.where(self.history.alternating, factor, 1.0)[..., None]
            )
        static = self.static + (1 - factor) * self.at(self.extent()[0])
        return replace(self, unit=self.unit * factor[..., None], static=static)


def carry_on() -> None:
    """The ``check_stop`` of a block that nobody will stop."""


@dataclass(frozen=True, eq=False)
class Block:
    """The events at some ``rows`` of a loading, all of whose stresses are finite.

    ``normal`` is the unit normal of a smooth surface, and NaN inside, on edges and without a mesh. ``job_rows`` is
    how many rows the whole job has, which decides whether tables pay. Long work calls ``check_stop``, which raises once
    the run has been stopped.
    """

    rows: Indices
    normal: Floats
    events: tuple[EventBlock, ...]
    job_rows: int = 0
    check_stop: Callable[[], None] = carry_on

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Indices | Flags | slice) -> Block:
        """Some of the rows."""
        events = tuple(event.take(which) for event in self.events)
        return replace(self, rows=self.rows[which], normal=self.normal[which], events=events)

    def scaled(self, factor: Floats, keep_mean: bool = False) -> Block:
        """The loads times a factor by row; see ``EventBlock.scaled``."""
        return replace(self, events=tuple(event.scaled(factor, keep_mean) for event in self.events))

    def by_components(self) -> Block:
        """See ``EventBlock.by_components``."""
        return replace(self, events=tuple(event.by_components() for event in self.events))
