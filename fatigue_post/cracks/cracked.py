"""Cracked walls under a job's loads: how fast each crack grows, and how near it is to its end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..loads.block import EventBlock, carry_on
from .crack import CORNER, EDGE, SHAPES, SURFACE, THROUGH, THROUGH_EDGE, Crack, options_of
from .fracture import Diagram, MasterCurve, plasticity_term
from .fronts import (
    BENDING,
    MEMBRANE,
    Sizes,
    Walls,
    fitted,
    front_length,
    k_forms,
    reference_stress,
    room,
)
from .laws import ROOT_MM_PER_ROOT_M, constants_of, feels_mean
from .spectra import Fineness, Spectra, Swing

ENDS = (
    "fracture",
    "collapse",
    "final_depth",
    "final_half_length",
    "breakthrough",
    "width",
    "arrest",
)
FRACTURE, COLLAPSE, FINAL_DEPTH, FINAL_LENGTH, BREAKTHROUGH, WIDTH, ARREST = range(len(ENDS))
_SHORTEST_FRONT = 25.0  # mm; a shorter one gets no credit on the Master Curve


@dataclass(frozen=True)
class Accuracy:
    """``error`` is that of one step, and steps are in ln a + ln c. ``ending`` is how nearly an end is met."""

    error: float
    shortest_step: float
    longest_step: float
    ending: float
    fineness: Fineness


FINE = Accuracy(1e-5, 2e-3, 0.12, 1e-6, Fineness(6, 64, 5e-3))
QUICK = Accuracy(2e-3, 0.05, 0.6, 2e-3, Fineness(3, 8, 0.4))


@dataclass(frozen=True, eq=False)
class Setting:
    """A crack, and what the rest of the job adds to it.

    The slices pick from a loading's events those that ``grow`` the crack, those of its ``primary`` and
    ``secondary`` loads alone, and the events ``as_given``, before any schedule.
    """

    crack: Crack
    diagram: Diagram | None
    residual_stress: float
    grow: slice
    primary: slice
    secondary: slice
    as_given: slice


class Point(NamedTuple):
    """On the assessment diagram, with the ``k`` in MPa √mm that gives ``kr``."""

    lr: Floats
    kr: Floats
    k: Floats


class State(NamedTuple):
    """``speeds`` (cracks, 2) of ln a and ln c in a pass, and what they come from."""

    speeds: Floats
    forms: Floats
    swing: Swing


class Cracked:
    """The methods take the numbers of some ``walls``, each once, and the ``Sizes`` of their cracks."""

    def __init__(
        self,
        setting: Setting,
        walls: Walls,
        events: Sequence[EventBlock],
        accuracy: Accuracy,
        check_stop: Callable[[], None] = carry_on,
    ):
        self.setting = setting
        self.crack = setting.crack
        self.walls = walls
        self.events = events
        self.accuracy = accuracy
        self.check_stop = check_stop
        self.law = constants_of(options_of(self.crack).law)
        self.radius = self.crack.radius or 0.0
        self.columns = events[0].unit.shape[2]
        self._growing = self._spectra(setting.grow, feels_mean(self.law))

    def take(self, which: Indices, accuracy: Accuracy) -> Cracked:
        events = [event.take(which) for event in self.events]
        return Cracked(self.setting, self.walls.take(which), events, accuracy, self.check_stop)

    def _spectra(self, events: slice, with_means: bool = False) -> Spectra:
        fineness = self.accuracy.fineness
        if not with_means:
            fineness = Fineness(fineness.range_bits, 1, fineness.drift)
        return Spectra(self.events[events], fineness, self.check_stop)

    @cached_property
    def _by_class(self) -> tuple[Spectra, Spectra]:
        return self._spectra(self.setting.primary), self._spectra(self.setting.secondary)

    def flaws(self, scale: Floats | float = 1.0, slimness: Floats | float = 1.0) -> Sizes:
        """The crack's flaw in every wall, ``scale`` times as large and ``slimness`` times as long again."""
        crack = self.crack
        walls = self.walls
        shape = np.full(len(walls), SHAPES.index(crack.shape))
        if crack.shape == "corner":
            shape[walls.near > (crack.half_length or 0)] = SURFACE
        if crack.shape == "edge":
            shape[walls.near == 0] = THROUGH_EDGE
        depth = np.where(shape >= THROUGH, walls.thickness, (crack.depth or 0) * scale)
        length = (crack.half_length or crack.depth or 0) * scale
        length = length * np.where(shape <= CORNER, slimness, 1.0)
        return fitted(Sizes(shape, depth, length), walls)

    def stress(self, first: Floats, second: Floats, events: slice) -> Swing:
        """Of two forms on the stress of every wall."""
        forms = np.broadcast_to([first, second], (len(self.walls), 2, self.columns))
        return self._spectra(events).swing(np.arange(len(self.walls)), forms)

    @cached_property
    def _primary_stress(self) -> tuple[Floats, Floats]:
        """The highest membrane stress, and the largest bending stress, as if they came together."""
        columns = np.eye(self.columns)
        swing = self.stress(columns[MEMBRANE], columns[BENDING], self.setting.primary)
        return np.maximum(swing.high[:, 0], 0), np.maximum(swing.high[:, 1], -swing.low[:, 1]).clip(
            0
        )

    def residual_k(self, forms: Floats) -> Floats:
        return self.setting.residual_stress * forms[..., MEMBRANE]

    def state(self, walls: Indices, sizes: Sizes) -> State:
        self.check_stop()
        forms = k_forms(sizes, self.walls.take(walls), self.radius, self.columns)
        swing = self._growing.swing(walls, forms, self.residual_k(forms), self.law, sizes.size)
        deepest, surface = swing.growth.T
        deeper = np.where(sizes.through, 0.0, deepest)
        longer = np.where(sizes.through, np.maximum(deepest, surface), surface)
        return State(np.column_stack([deeper / sizes.depth, longer / sizes.length]), forms, swing)

    def load_ratio(self, walls: Indices, sizes: Sizes) -> Floats:
        """Lr, or zero for a material of unknown strength."""
        diagram = self.setting.diagram
        if diagram is None:
            return np.zeros(len(walls))
        membrane, bending = (stress[walls] for stress in self._primary_stress)
        stress = reference_stress(sizes, self.walls.take(walls), self.radius, membrane, bending)
        return stress / diagram.yield_strength

    def toughness(self, walls: Indices, sizes: Sizes) -> Floats:
        """In MPa √m."""
        toughness = options_of(self.crack).toughness
        if not isinstance(toughness, MasterCurve):
            return np.full(len(walls), toughness, float)
        front = front_length(sizes, self.walls.take(walls))
        return toughness.toughness(np.maximum(front, _SHORTEST_FRONT))

    def point(self, walls: Indices, sizes: Sizes, state: State, load: float = 1.0) -> Point:
        """The worse of each crack's two points, with the primary loads so many times as high."""
        secondary = self.residual_k(state.forms)
        primary = state.swing.high - secondary
        if self.crack.secondary:
            primary, more = (one.swing(walls, state.forms).high for one in self._by_class)
            secondary = secondary + np.maximum(more, 0.0)
        primary = load * np.maximum(primary, 0.0)
        lr = load * self.load_ratio(walls, sizes)
        k_mat = self.toughness(walls, sizes)[:, None]
        k = np.maximum(primary + secondary, 0.0)
        kr = k / (k_mat * ROOT_MM_PER_ROOT_M) + plasticity_term(primary, secondary, lr[:, None])
        return Point(lr, kr.max(axis=1), k.max(axis=1))

    def margins(self, walls: Indices, sizes: Sizes, state: State, load: float = 1.0) -> Floats:
        """(cracks, ends): logarithms that reach zero where growth ends for that cause."""
        crack = self.crack
        own = self.walls.take(walls)
        ratios = np.zeros((len(walls), ARREST))
        ratios[:, FRACTURE] = state.swing.high.max(axis=1) / self.law.critical_k
        if crack.toughness is not None:
            lr, kr, _ = self.point(walls, sizes, state, load)
            if diagram := self.setting.diagram:
                kr = kr / diagram.line(lr)
                ratios[:, COLLAPSE] = lr / diagram.lr_max
            ratios[:, FRACTURE] = np.maximum(ratios[:, FRACTURE], kr)
        ratios[:, FINAL_DEPTH] = sizes.size / (crack.final_depth or np.inf)
        longest = np.where(sizes.shape == EDGE, np.inf, sizes.length)
        ratios[:, FINAL_LENGTH] = (
            longest / crack.final_half_length if crack.final_half_length else 0
        )
        ratios[:, BREAKTHROUGH] = np.where(sizes.through, 0.0, sizes.depth / own.thickness)
        ratios[:, WIDTH] = sizes.length / room(sizes, own, self.radius)
        return np.log(np.clip(ratios, 1e-3, 1e3))
