"""One event of a job, as a node sees it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..engine.cycle_table import CycleTable
from ..engine.trace import Trace
from ..errors import FatigueError
from ..loads.block import EventBlock
from ..loads.histories import Levels, Record, Spectrum, SweptLevels


class StressSpectrum(NamedTuple):
    """The ``level`` at each ``frequency`` in Hz: a PSD in MPa²/Hz, or under a sweep the amplitude in MPa."""

    frequency: Floats
    level: Floats
    unit: str


class ExplainedEvent:
    """An event's ``name``, the ``history`` or the ``spectrum`` that the criterion reads in it, and its ``cycles``."""

    def __init__(self, name: str, trace: Trace, event: EventBlock) -> None:
        self._name = name
        self._trace = trace
        self._event = event

    def __repr__(self) -> str:
        return f"<Event {self.name!r}: {self.samples} samples>"

    @property
    def name(self) -> str:
        return self._name

    @cached_property
    def cycles(self) -> CycleTable:
        """Those of the whole job, repeats included."""
        return CycleTable.joined(self._trace.cycles_in(self._event))

    @cached_property
    def history(self) -> Floats:
        """One pass in MPa: the counted stress (samples,), or the tensor (samples, 6) where cycles are taken whole."""
        lines = np.concatenate(list(self.pieces()), axis=1)
        return np.asarray(lines[0] if len(lines) == 1 else lines.T)

    @property
    def has_spectrum(self) -> bool:
        """Whether it is a PSD or a sweep, which have a ``spectrum`` in place of a history."""
        return isinstance(self._event.history, Spectrum | SweptLevels)

    @cached_property
    def spectrum(self) -> StressSpectrum:
        """That of the counted stress. A sine on a random load is left out."""
        history = self._event.history
        if not isinstance(history, Spectrum | SweptLevels):
            raise FatigueError(f"Event {self.name!r} is no PSD and no sweep. See its history.")
        weights = self._trace.weights_in(self._event)
        if isinstance(history, SweptLevels):
            amplitude = np.hypot(history.sine @ weights[0], history.cosine @ weights[0])
            return StressSpectrum(history.frequency, amplitude, "MPa")
        level = (np.abs(weights @ history.response) ** 2).sum(axis=(1, 2))
        return StressSpectrum(history.frequency, level, "MPa²/Hz")

    @property
    def samples(self) -> int:
        return self._event.sampled.samples

    def pieces(self) -> Iterator[Floats]:
        """The history in pieces of shape (lines, samples), for a record that is too long to hold."""
        if self.has_spectrum:
            raise FatigueError(f"Event {self.name!r} has no history in time. See its spectrum.")
        return self._trace.history(self._event)

    def time_axis(self, places: Floats) -> tuple[str, Floats]:
        """What the history runs over, and its values at ``places`` counted in samples from 0."""
        history = self._event.history
        if history.periodic:
            return "Phase, degrees", places * 360 / self.samples
        if isinstance(history, Levels):
            return "Level, one cycle of each", 0.5 + places / 4
        interval = history.channels[0].interval if isinstance(history, Record) else None
        if interval:
            return "Time, s", places * interval
        return "Sample" if isinstance(history, Record) else "Stored step", places + 1
