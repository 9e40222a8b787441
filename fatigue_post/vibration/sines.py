"""The sines of a shaker test: a dwell at one frequency, and a sweep through many."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..arrays import Floats, as_floats
from ..errors import FatigueError, finite, positive

MOST_CORNERS = 1000


@dataclass(frozen=True)
class Dwell:
    """A sine of this ``frequency`` in Hz and ``amplitude`` in ``unit``, which lags by ``phase`` degrees."""

    frequency: float
    amplitude: float
    unit: str = ""
    phase: float = 0.0

    def __post_init__(self) -> None:
        positive(self.frequency, "dwell: frequency")
        positive(self.amplitude, "dwell: amplitude")
        finite(self.phase, "dwell: phase")


@dataclass(frozen=True, eq=False)
class Sweep:
    """A sine that runs from the first ``frequency`` in Hz to the last, slowly enough to be steady at each.

    Its ``amplitude`` in ``unit`` is one number, or one at each frequency and straight between them on log-log axes.
    ``rate`` is in octaves a minute, or with ``linear`` in Hz a second. An event's duration may take its place.
    """

    frequency: Floats
    amplitude: Floats
    unit: str = ""
    rate: float | None = None
    _: KW_ONLY
    linear: bool = False
    phase: float = 0.0

    def __post_init__(self) -> None:
        frequency = as_floats(self.frequency, "sweep: frequency")
        amplitude = as_floats(self.amplitude, "sweep: amplitude")
        if frequency.ndim != 1 or not 2 <= len(frequency) <= MOST_CORNERS:
            raise FatigueError(
                f"sweep: give frequency as a list of 2 to {MOST_CORNERS} values in Hz."
            )
        if amplitude.shape not in ((), frequency.shape):
            raise FatigueError("sweep: give amplitude once, or once at each frequency.")
        for key, values in (("frequency", frequency), ("amplitude", amplitude)):
            for value in values.flat:
                positive(value, f"sweep: {key}")
        steps = np.diff(frequency)
        if not ((steps > 0).all() or (steps < 0).all()):
            raise FatigueError(
                "sweep: frequency must run one way. For up and down, give repeats = 2."
            )
        if self.rate is not None:
            positive(self.rate, "sweep: rate")
        finite(self.phase, "sweep: phase")
        rising = np.argsort(frequency)
        object.__setattr__(self, "frequency", frequency[rising])
        object.__setattr__(self, "amplitude", np.broadcast_to(amplitude, frequency.shape)[rising])

    @property
    def seconds(self) -> float | None:
        """The time of one sweep, where it has a rate."""
        if self.rate is None:
            return None
        if self.linear:
            return float(self.frequency[-1] - self.frequency[0]) / self.rate
        return 60 * math.log2(self.frequency[-1] / self.frequency[0]) / self.rate

    def at(self, frequency: Floats) -> Floats:
        """The amplitude at frequencies within the sweep."""
        logarithm = np.interp(np.log(frequency), np.log(self.frequency), np.log(self.amplitude))
        return np.asarray(np.exp(logarithm))

    def time_share(self, frequency: Floats) -> Floats:
        """The share of its time that the sweep spends in one Hz."""
        if self.linear:
            return np.full(len(frequency), 1 / (self.frequency[-1] - self.frequency[0]))
        return 1 / (frequency * math.log(self.frequency[-1] / self.frequency[0]))
