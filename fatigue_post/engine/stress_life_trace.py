"""The trace of a counted stress that is read on an S-N curve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..counting.batch import CycleBatch
from ..errors import FatigueError
from ..loads.block import Block, EventBlock
from ..loads.histories import Spectrum
from ..materials.material import Material
from ..tensors import ENGINEERING, rotate
from .counted_trace import FIRST, CountedTrace
from .cycles import Batches, cycles_of, random_stress, regular_batch, resolve
from .equivalents import Measure
from .miner import miner_sum
from .rules import Rule, StressLife
from .trace import LIVES, Curve, Trace, lasting

_CUTS = 8  # of each panel of a random stress's amplitudes, so that a plot of them is smooth
_RARE = 1e-5  # of the cycles, and of the damage


def _without_rarities(cycles: CycleBatch, rule: Rule) -> CycleBatch:
    """The classes of one random stress, up to where both their cycles and their damage run out."""
    assert isinstance(cycles.count, np.ndarray) and cycles.high is not None
    damage = cycles.count * np.minimum(rule.damage(cycles), 1e100)
    beyond = [np.cumsum(values[::-1])[::-1] for values in (cycles.count, damage)]
    kept = (cycles.count > 0) & np.any([values > _RARE * values[0] for values in beyond], axis=0)
    bounds = np.array([0, kept.sum()])
    companions = cycles.high[:, kept]
    return CycleBatch(
        cycles.amplitude[kept],
        cycles.mean[kept],
        bounds,
        cycles.rows,
        cycles.count[kept],
        companions,
        companions,
    )


@dataclass(eq=False)
class StressLifeTrace(CountedTrace):
    """Either ``forms`` are counted, or a signed ``measure``, whose cycles in each event come from ``signed_cycles``.

    A multiaxial criterion gives each cycle's ``utilisation``. With ``by_peak`` it takes the peak of its companion
    stress for the mean, and otherwise the middle.
    """

    block: Block
    material: Material
    rule: Rule
    stress_names: tuple[str, ...]
    forms: Floats | None = None
    normal: Floats | None = None
    shear: bool = False
    measure: Measure | None = None
    signed_cycles: Callable[[Block], list[Batches]] | None = None
    utilisation: Callable[[CycleBatch], Floats] | None = None
    by_peak: bool = False

    def __post_init__(self) -> None:
        self._companions = 0 if self.forms is None else self.forms.shape[1] - 1
        if self._companions:
            self.mean_name = "Peak normal stress" if self.by_peak else "Mean of σxx + σyy + σzz"

    def on_plane_of(self, other: Trace) -> Trace:
        return (
            self if other.forms is None else replace(self, forms=other.forms, normal=other.normal)
        )

    def counted(self, event: EventBlock) -> tuple[Rule, Batches]:
        if self.signed_cycles is not None:
            return self.rule, self.signed_cycles(self.block)[self.block.events.index(event)]
        assert self.forms is not None
        signals = resolve(self.block, event, FIRST, self.forms)
        if isinstance(event.history, Spectrum):
            cycles = random_stress(event.history, signals).classes(self.rule, _CUTS)
            return self.rule, iter([(slice(0, 1), _without_rarities(cycles, self.rule))])
        return self.rule, cycles_of(event, signals, self.block.check_stop)

    def effective_mean(self, cycles: CycleBatch) -> Floats:
        if cycles.high is None or cycles.low is None or self._companions != 1:
            return cycles.mean
        return np.asarray(cycles.high[0] if self.by_peak else (cycles.high[0] + cycles.low[0]) / 2)

    def equivalent(self, cycles: CycleBatch, damage: Floats) -> Floats:
        if isinstance(self.rule, StressLife):
            return self.rule.equivalent(cycles)
        assert self.utilisation is not None and self.material.sn
        harmless = self.utilisation(cycles) * self.material.sn.amplitude
        return np.where(damage > 0, self.of_equal_life(damage), harmless)

    @cached_property
    def curve(self) -> Curve:
        material = self.material
        law = (
            self.rule.law
            if isinstance(self.rule, StressLife)
            else material.need("sn", "The spectrum").law
        )
        torsion = self.shear and material.sn_torsion and law is material.sn_torsion.law
        return Curve("S-N curve in torsion" if torsion else "S-N curve", law.amplitude(LIVES))

    def allowed(self, mean: Floats, life: float) -> Floats:
        if self._companions > 1:
            raise FatigueError("The criterion weighs more than one amplitude and one mean stress.")

        def damage(amplitude: Floats) -> Floats:
            cycles = regular_batch(amplitude[None], mean[None], self.block.rows, 1.0)
            return self.rule.damage(
                replace(cycles, high=mean[None], low=mean[None]) if self._companions else cycles
            )

        amplitude = lasting(damage, np.full(len(mean), life))
        strength = self.material.tensile_strength
        return np.clip(strength - mean, 0, amplitude) if strength and not self.shear else amplitude

    def damage_turned(self, rotations: Floats) -> Floats:
        assert self.forms is not None
        forms = rotate(self.forms[0] / ENGINEERING, rotations[:, None]) * ENGINEERING
        return np.asarray(
            miner_sum(self.block, np.zeros(len(forms), np.int64), forms, [self.rule])[0]
        )

    def damage_nearby(self, block: Block) -> Floats | None:
        if self.forms is None:
            return None
        forms = self.forms.repeat(len(block), axis=0)
        return np.asarray(miner_sum(block, np.arange(len(block)), forms, [self.rule])[0])
