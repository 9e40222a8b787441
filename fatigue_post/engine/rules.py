"""Rules: what one counted cycle costs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..counting.batch import CycleBatch
from ..materials.power_law import PowerLaw, Segment

_RAMP_SLOPE = 31.0


class Rule:
    """Damage by cycle. The other members tell the engine which shortcuts are sound."""

    largest = False  # a signal's value is that of its worst cycle, not the sum
    uniform = True  # ``cycles.rows`` is not read

    def damage(self, cycles: CycleBatch) -> Floats:
        """The damage of each cycle taken once; infinite where it breaks the part."""
        raise NotImplementedError

    @property
    def steepest(self) -> float:
        """The largest exponent with which the damage, or else its ``ceiling``, grows with the stress."""
        raise NotImplementedError

    @property
    def ceiling(self) -> Rule | None:
        """Where the damage jumps: a continuous rule that is nowhere below it."""
        return None

    @property
    def unramped(self) -> Rule:
        """The rule whose ``ceiling`` this is, or else itself."""
        return self

    @property
    def least(self) -> float:
        """The smallest damage above zero that a cycle can do."""
        return 0.0

    @property
    def needs_memory(self) -> bool:
        """Whether ``cycles.memory`` is read."""
        return False

    @property
    def ignores_mean(self) -> bool:
        """Whether a signal and its negative are sure to cost the same."""
        return False

    @property
    def bends(self) -> bool:
        """Whether the effect of the mean can level off at a corner, which makes pointed peaks over the planes."""
        return False


@dataclass(frozen=True, eq=False)
class StressLife(Rule):
    """A mean-stress ``correction`` of (amplitude, mean), then the S-N curve. Criteria override ``equivalent``."""

    law: PowerLaw
    correction: Callable[[Floats, Floats], Floats] | None = None

    def equivalent(self, cycles: CycleBatch) -> Floats:
        """The fully reversed amplitude of equal life, in MPa."""
        return (
            self.correction(cycles.amplitude, cycles.mean) if self.correction else cycles.amplitude
        )

    def damage(self, cycles: CycleBatch) -> Floats:
        return self.law.damage(self.equivalent(cycles))

    @cached_property
    def ramps(self) -> tuple[PowerLaw, ...]:
        """For each jump of the law, a steep rise to its height that ends at the jump."""
        ramps = []
        for start in (segment.start for segment in self.law.segments if segment.start > 0):
            below, above = self.law.damage([start * (1 - 1e-7), start])
            if above > 1.002 * below:
                cycles = 1 / above
                ramps.append(
                    PowerLaw(
                        (
                            Segment(start, start, cycles, 0.0),
                            Segment(0.0, start, cycles, _RAMP_SLOPE),
                        )
                    )
                )
        return tuple(ramps)

    @property
    def steepest(self) -> float:
        return max(
            max(segment.slope for segment in self.law.segments), _RAMP_SLOPE if self.ramps else 1.0
        )

    @cached_property
    def ceiling(self) -> Rule | None:
        return _Ramped(self) if self.ramps else None

    @property
    def least(self) -> float:
        return float(self.law.damage(self.law.segments[-1].start))

    @property
    def bends(self) -> bool:
        return self.correction is not None and getattr(self.correction, "bends", True)


@dataclass(frozen=True, eq=False)
class _Ramped(Rule):
    rule: StressLife

    @property
    def unramped(self) -> Rule:
        return self.rule

    def damage(self, cycles: CycleBatch) -> Floats:
        equivalent = self.rule.equivalent(cycles)
        damage = self.rule.law.damage(equivalent)
        for ramp in self.rule.ramps:
            np.maximum(damage, ramp.damage(equivalent), out=damage)
        return damage


@dataclass(frozen=True, eq=False)
class Utilisation(Rule):
    """The worst cycle's equivalent amplitude over the ``limit`` in MPa."""

    rule: StressLife
    limit: float
    largest = True

    def damage(self, cycles: CycleBatch) -> Floats:
        return self.rule.equivalent(cycles) / self.limit

    @property
    def steepest(self) -> float:
        return 1.0

    @property
    def bends(self) -> bool:
        return self.rule.bends
