"""The loads of one event that vibrate, each with the way from its drive to the loading's fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats, Indices
from ..doubts import Notice, prefixed
from ..loads.load import Load
from .grid import frequency_grid
from .transfer import Transfer

NEGLIGIBLE = 1e-7  # of the highest stress that any field gives


@dataclass(frozen=True, eq=False)
class Input:
    """A ``load``, how messages ``name`` it, and the ``places`` of its fields among the loading's ``count``."""

    load: Load
    name: str
    transfer: Transfer
    places: Indices
    count: int

    def spread(self, own: Floats) -> Floats:
        """Values of its own fields as those of all."""
        values = np.zeros(self.count)
        np.add.at(values, self.places, own)
        return values

    def at(self, frequency: ArrayLike) -> Complexes:
        """The factors (frequencies, all fields) under a sine of amplitude 1."""
        frequency = np.atleast_1d(np.asarray(frequency, float))
        factors = np.zeros((len(frequency), self.count), complex)
        factors[:, self.places] = self.transfer.at(frequency)
        return factors

    def doubts(self, low: float, high: float) -> tuple[Notice, ...]:
        """Where its drive has content from ``low`` to ``high`` Hz."""
        return self.named(*self.transfer.warnings, *self.transfer.doubts(low, high))

    def named(self, *warnings: str) -> tuple[Notice, ...]:
        return prefixed(f"{self.name}: ", warnings)


def field_sizes(inputs: Sequence[Input]) -> Floats:
    """The highest stress of each field that some input acts on, and 0 for the others."""
    return np.asarray(np.max([one.spread(one.transfer.size) for one in inputs], axis=0))


def mattering(stress: Floats) -> Indices:
    """The fields that add anything, given the highest ``stress`` that each gives; one at least."""
    found = np.flatnonzero(stress > NEGLIGIBLE * stress.max())
    return found if len(found) else np.zeros(1, np.int64)


def grid_of(inputs: Sequence[Input], corners: Floats) -> tuple[Floats, Floats]:
    """Frequencies and weights between the ``corners`` of the drives, for every resonance that they excite."""
    transfers = [one.transfer for one in inputs]
    bends = np.concatenate([one.corners for one in transfers])
    strength = np.concatenate([np.abs(one.resonant) * one.size for one in transfers])
    excited = strength > NEGLIGIBLE * strength.max()
    return frequency_grid(
        np.append(corners, np.clip(bends, corners.min(), corners.max())),
        np.concatenate([one.natural for one in transfers])[excited],
        np.concatenate([one.damping for one in transfers])[excited],
    )
