"""What an assessor does at one row, laid open: the stress that it reads, its cycles, and its life curve."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import FatigueError
from ..loads.block import Block, EventBlock
from .cycle_table import CycleTable

LIVES = np.logspace(0, 16, 641)
NOT_COUNTED = (
    "The criterion takes the whole stress path as one cycle, so no single stress is counted."
)


@dataclass(frozen=True, eq=False)
class Curve:
    """A life curve as its ``amplitude`` at ``LIVES``."""

    name: str
    amplitude: Floats
    quantity: str = "amplitude"
    unit: str = "MPa"


class Trace(ABC):
    """What ``assessor.explain`` gives for a ``block`` of one row. What a method cannot show, it refuses.

    ``normal`` is that of the critical plane, where there is one, and with ``shear`` a direction in it is counted.
    ``forms`` (1, width, 6) turn a tensor into the counted stress and its companions, where these are linear in it.
    ``stress_names`` name the lines of ``history``, and ``mean_name`` the stress that is taken as a cycle's mean.
    ``proviso`` says why the cycles do not add up to the result exactly, where they do not.
    """

    block: Block
    stress_names: tuple[str, ...]
    normal: Floats | None = None
    forms: Floats | None = None
    shear = False
    counts_cycles = True
    mean_name = "Mean stress"
    proviso = ""

    @abstractmethod
    def history(self, event: EventBlock) -> Iterator[Floats]:
        """The stress of an event in MPa, in pieces of shape (lines, samples)."""

    @abstractmethod
    def cycles_in(self, event: EventBlock) -> Iterator[CycleTable]:
        """The cycles of an event, repeats included."""

    @abstractmethod
    def damage_turned(self, rotations: Floats) -> Floats:
        """The damage of the planes that ``rotations`` (planes, 3, 3) make of the critical one."""

    @abstractmethod
    def allowed(self, mean: Floats, life: float) -> Floats:
        """The amplitude that lasts ``life`` cycles at each mean stress."""

    @property
    @abstractmethod
    def curve(self) -> Curve:
        """The curve that the equivalent amplitudes belong to."""

    def weights_in(self, event: EventBlock) -> Floats:
        """(any, channels): stresses under each of the event's channels, whose squares add up to the counted one's."""
        if self.forms is None:
            raise FatigueError(
                "The criterion reads no stress that is linear in the loads, so it has no spectrum."
            )
        return np.asarray(self.forms[0, :1] @ event.unit[0].T)

    def damage_nearby(self, block: Block) -> Floats | None:
        """The damage of rows that differ little from this one, on its own plane; None where there is no such plane."""
        return None

    def on_plane_of(self, other: Trace) -> Trace:
        """The same on the plane that another assessor found, if the method can take it over."""
        return self


def lasting(damage: Callable[[Floats], Floats], lives: Floats) -> Floats:
    """The amplitudes in MPa at which a rising ``damage`` of one cycle gives these lives, by bisection."""
    low = np.full(len(lives), 1e-3)
    high = np.full(len(lives), 1e6)
    for _ in range(40):
        middle = np.sqrt(low * high)
        lasts = damage(middle) * lives <= 1
        low = np.where(lasts, middle, low)
        high = np.where(lasts, high, middle)
    return low


def factors_of(event: EventBlock) -> Iterator[Floats]:
    """The load factors (channels, samples) of an event's first row, piece by piece."""
    for piece in event.sampled.pieces():
        yield piece[0 if len(piece) == 1 else event.source[0]]
