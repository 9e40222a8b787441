"""Rainflow cycles of one signal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import choose
from ..loads.load import RESIDUES
from ..loads.signals import BlockProgramme, Channel, as_channel
from .counter import Counter

_PIECE = 1 << 17


@dataclass(frozen=True, eq=False)
class Cycles:
    """Counted cycles in the signal's unit, in no particular order. ``count`` is 0.5 for a half cycle."""

    range: Floats
    mean: Floats
    count: Floats

    @property
    def amplitude(self) -> Floats:
        """Half the range."""
        return 0.5 * self.range

    def __len__(self) -> int:
        return len(self.range)


def rainflow(signal: Channel | BlockProgramme | ArrayLike, residue: str = "repeat") -> Cycles:
    """Count a signal exactly, by the four-point rule and with no binning.

    ``residue = "repeat"`` takes the signal as one period of an endless repetition, so all cycles close.
    ``"half"`` counts the ranges left open as half cycles, which gives the counts of ASTM E1049.
    """
    choose(RESIDUES, residue, "residue")
    if isinstance(signal, BlockProgramme):
        return Cycles(2 * np.abs(signal.amplitude), signal.mean, signal.count)
    channel = as_channel(signal)
    counter = Counter(np.ones((1, 1)), np.zeros(1))
    batches = []
    start = 0
    while start < len(channel):
        stop = start + max(
            _PIECE, len(counter.residue)
        )  # or a long ring-down would be copied over and over
        batches.append(counter.feed(channel.read(start, stop)[None, None]))
        start = stop
    batches.append(counter.open_cycles(residue))
    return Cycles(
        np.concatenate([2 * batch.amplitude for batch in batches]),
        np.concatenate([batch.mean for batch in batches]),
        np.concatenate([np.full(len(batch.mean), batch.count) for batch in batches]),
    )
