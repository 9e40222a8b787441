"""How a load's stress fields follow what drives it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats
from ..doubts import Notice, doubt
from ..loads.load import Load
from ..mesh.stress import StressField
from .oscillator import amplification


@dataclass(frozen=True, eq=False)
class Transfer:
    """For one unit of the drive, each field's factor is ``direct`` plus ``resonant`` times its amplification.

    ``size`` is each field's highest stress. ``band`` holds the frequencies in Hz between which the response is known,
    and ``mend`` says how to widen it.
    """

    size: Floats
    direct: Floats
    resonant: Floats
    natural: Floats
    damping: Floats
    band: tuple[float, float] = (0.0, np.inf)
    mend: str = ""
    warnings: tuple[Notice, ...] = ()

    @property
    def corners(self) -> Floats:
        """Frequencies at which the response bends."""
        return np.empty(0)

    def at(self, frequency: Floats) -> Complexes:
        """The factors (frequencies, fields)."""
        gain = amplification(frequency[:, None], self.natural, self.damping)
        return np.asarray(self.direct + self.resonant * gain)

    def doubts(self, low: float, high: float) -> Iterator[Notice]:
        """Of a drive that has content from ``low`` to ``high`` Hz."""
        if low < self.band[0] * (1 - 1e-5) or high > self.band[1] * (1 + 1e-5):
            yield doubt("beyond_modes", f"it reaches from {low:.4g} to {high:.4g} Hz, {self.mend}")


def static_transfer(load: Load, fields: Sequence[StressField]) -> Transfer:
    """The stress follows the drive at once."""
    ones = np.ones(len(fields))
    return Transfer(sizes_of(fields), ones / float(load.fe_load), 0 * ones, ones, ones)


def sizes_of(fields: Sequence[StressField]) -> Floats:
    """The highest stress in each."""
    highest = [np.fmax.reduce(one.values, None, initial=0) for one in fields]
    lowest = [np.fmin.reduce(one.values, None, initial=0) for one in fields]
    return np.maximum(highest, np.negative(lowest))
