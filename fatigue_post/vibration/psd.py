"""Power spectral densities: a specification, a measured spectrum, or the estimate from a record."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats, as_floats
from ..errors import FatigueError, finite
from .grid import frequency_grid
from .units import signal_unit

MOST_LINES = 200_000
_FEWEST_MEASURED_LINES = 32


@dataclass(frozen=True, eq=False)
class PSD:
    """A one-sided ``level`` at each rising ``frequency`` in Hz, and nothing outside them.

    ``unit`` is a unit squared per Hz, such as "g^2/Hz" or "N^2/Hz". A specification runs straight on log-log axes.
    A measured spectrum, which is one of 32 or more evenly spaced lines, runs straight on linear axes and so keeps
    its rms. So does a stretch that ends at zero. A frequency that is given twice makes a step.
    """

    frequency: Floats
    level: Floats
    unit: str = ""
    _: KW_ONLY
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        frequency = as_floats(self.frequency, "psd: frequency")
        level = as_floats(self.level, "psd: level")
        if frequency.ndim != 1 or not 2 <= len(frequency) <= MOST_LINES:
            raise FatigueError(f"psd: give frequency as a list of 2 to {MOST_LINES} values in Hz.")
        if level.shape not in ((), frequency.shape):
            raise FatigueError(
                f"psd: there are {len(frequency)} frequencies and {level.size} levels. Give one level at each."
            )
        level = np.broadcast_to(level, frequency.shape).copy()
        for key, values in (("frequency", frequency), ("level", level)):
            if not (good := np.isfinite(values) & (values >= 0)).all():
                place = int(np.argmin(good))
                raise FatigueError(
                    f"psd: {key} {place + 1} is {values[place]:g}. Give zero or more, and no decibels."
                )
        if (falls := np.diff(frequency) < 0).any() or frequency[0] == frequency[-1]:
            place = int(np.argmax(falls))
            raise FatigueError(
                f"psd: frequency goes from {frequency[place]:g} to {frequency[place + 1]:g} Hz. Let it rise."
            )
        if not (np.diff(frequency) * (level[1:] + level[:-1])).any():
            raise FatigueError("psd: every level is zero, so nothing vibrates. Give its levels.")
        signal_unit(self.unit)
        object.__setattr__(self, "frequency", frequency)
        object.__setattr__(self, "level", level)

    @property
    def signal_unit(self) -> str:
        """That of the signal, and of ``rms``: "g" for "g^2/Hz"."""
        return signal_unit(self.unit)

    @cached_property
    def rms(self) -> float:
        """The root of the area under the PSD."""
        frequency, weight = frequency_grid(self.frequency)
        return math.sqrt(weight @ self.at(frequency))

    def at(self, frequency: ArrayLike) -> Floats:
        """The level at any frequencies in Hz."""
        frequency = np.asarray(frequency, float)
        linear = np.interp(frequency, self.frequency, self.level, left=0.0, right=0.0)
        steps = np.diff(self.frequency)
        if len(self.frequency) >= _FEWEST_MEASURED_LINES and np.ptp(steps) < 0.1 * steps.mean():
            return np.asarray(linear)
        left = np.clip(np.searchsorted(self.frequency, frequency) - 1, 0, len(steps) - 1)
        start = self.frequency[left]
        first = self.level[left]
        last = self.level[left + 1]
        with np.errstate(all="ignore"):
            along = np.log(frequency / start) / np.log(self.frequency[left + 1] / start)
            logarithmic = first * (last / first) ** along
        has_logarithms = (linear > 0) & (start > 0) & (first > 0) & (last > 0) & (steps[left] > 0)
        return np.asarray(np.where(has_logarithms, logarithmic, linear))


@dataclass(frozen=True, eq=False)
class CrossSpectrum:
    """How the PSD of a load goes with that of another ``load``, given by its name.

    ``coherence`` is γ², from 0 to 1. This load lags the other by ``phase`` degrees and by ``delay`` seconds.
    Coherence and phase are numbers, or lists that run straight between those at each ``frequency`` in Hz.
    """

    load: str
    coherence: ArrayLike = 1.0
    phase: ArrayLike = 0.0
    delay: float = 0.0
    frequency: ArrayLike = ()

    def __post_init__(self) -> None:
        finite(self.delay, "cross: delay")
        frequency = as_floats(self.frequency, "cross: frequency")
        if frequency.ndim != 1 or not (np.diff(frequency, prepend=-1e-9) > 0).all():
            raise FatigueError("cross: frequency must be a rising list, in Hz.")
        for key in ("coherence", "phase"):
            values = as_floats(getattr(self, key), f"cross: {key}")
            fits = values.size and values.shape in ((), frequency.shape)
            if not fits or not np.isfinite(values).all():
                raise FatigueError(f"cross: give {key} as a number, or one at each frequency.")
            if key == "coherence" and not ((values >= 0) & (values <= 1)).all():
                raise FatigueError(
                    "cross: coherence is from 0 to 1. For opposed loads, give phase = 180."
                )

    def at(self, frequency: Floats) -> Complexes:
        """E[X Y*] over the root of both PSDs, where X is this load."""

        def along(given: ArrayLike) -> Floats:
            values = np.asarray(given, float)
            return (
                np.interp(frequency, np.asarray(self.frequency), values) if values.ndim else values
            )

        lag = np.radians(along(self.phase)) + 2 * np.pi * frequency * self.delay
        return np.asarray(np.sqrt(along(self.coherence)) * np.exp(-1j * lag))
