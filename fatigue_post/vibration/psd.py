"""Power spectral densities: a specification, a measured spectrum, or the estimate from a record."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import FatigueError
from .grid import frequency_grid
from .units import signal_unit

MOST_LINES = 200_000
_FEWEST_MEASURED_LINES = 32


@dataclass(frozen=True, eq=False)
class PSD:
    """A one-sided ``level`` at each rising ``frequency`` in Hz, and nothing outside them.

    ``unit`` is a unit squared per Hz, such as "g^2/Hz" or "N^2/Hz". A specification runs straight on log-log axes.
    A measured spectrum, which is one of 32 or more evenly spaced lines, runs straight on linear axes and so keeps
    its rms. So does a stretch that ends at zero.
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
        if (falls := np.diff(frequency) <= 0).any():
            place = int(np.argmax(falls))
            raise FatigueError(
                f"psd: frequency goes from {frequency[place]:g} to {frequency[place + 1]:g} Hz. "
                "Let it rise; for a step, set the two a little apart."
            )
        if not level.any():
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
        return np.where((linear > 0) & (start > 0) & (first > 0) & (last > 0), logarithmic, linear)
