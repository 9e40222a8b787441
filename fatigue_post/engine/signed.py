"""Damage of a signed equivalent stress, which needs no plane."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..loads.block import Block, EventBlock
from ..loads.histories import Levels
from ..materials.material import Material
from ..tensors import ENGINEERING
from .counted_trace import SIGNED
from .cycles import Batches, Resolved, cycles_of, regular_batch, slices, with_own_loops
from .equivalents import EquivalentSamples, Measure, equivalent
from .miner import added, miner_sum, summed
from .plan import Fields
from .rules import Rule
from .stress_life_trace import StressLifeTrace
from .survey import survey
from .trace import Trace

UNSAFE_SIGN = {
    "unsafe_sign": "A signed equivalent stress is unsafe for this loading: the stress is near pure shear or its axes "
    "turn, so the sign can jump, and cycles are lost (reversed torsion reads as zero) or invented. "
    'Use criterion = "normal_stress" or "findley"'
}
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class SignedEquivalent:
    """An assessor that counts a ``measure`` of the stress tensor. ``field`` names the result."""

    measure: Measure
    rule: Rule
    field: str = "damage"
    effort = 8.0

    def __call__(self, block: Block) -> Fields:
        shape = survey(block)
        total = np.zeros(len(block))
        # Under proportional stress the measure is linear in the loads, and takes the faster linear route.
        linear = np.flatnonzero(shape.proportional)
        other = np.flatnonzero(~shape.proportional)
        along = shape.dominant[linear]
        forms = equivalent(along, self.measure)[:, None] * along * ENGINEERING
        total[linear] = miner_sum(block, linear, forms[:, None], [self.rule])[0]
        some = block.take(other)
        for event in some.events if len(other) else ():
            damage = summed(
                self._cycles(some, event, shape.dominant[other]), len(other), [self.rule]
            )[0]
            total[other] = added(total[other], damage, event, self.rule)
        high, low = (
            equivalent(sign * shape.dominant, Measure.LARGEST_PRINCIPAL) for sign in (1, -1)
        )
        shear = np.minimum(high, low) > 0.8 * np.maximum(high, low)
        return {
            self.field: total,
            "unsafe_sign": (
                shear | (np.hypot(shape.stray, shape.stray_mean) > 0.3 * shape.size)
            ).astype(float),
        }

    def cycles(self, block: Block) -> list[Batches]:
        """For each event, the cycles of each row."""
        return [self._cycles(block, event, survey(block).dominant) for event in block.events]

    def explain(self, block: Block, material: Material) -> Trace:
        names = (SIGNED[self.measure],)
        return StressLifeTrace(
            block, material, self.rule, names, measure=self.measure, signed_cycles=self.cycles
        )

    def _cycles(self, block: Block, event: EventBlock, reference: Floats) -> Batches:
        history = event.history
        count = len(block)
        memory = self.rule.needs_memory
        if isinstance(history, Levels) and not history.periodic:
            (outline,) = history.outline.pieces()
            for part in slices(count, _VALUES_AT_ONCE // outline.shape[2]):
                signal = EquivalentSamples(
                    event.take(part), self.measure, reference[part], outline.shape[2]
                )
                ends = signal.of(outline, 0, signal.samples).reshape(
                    len(signal.reference), history.samples, -1
                )
                high = ends.max(axis=2)
                low = ends.min(axis=2)
                batch = regular_batch(
                    (high - low) / 2,
                    (high + low) / 2,
                    block.rows[part],
                    np.tile(history.count, len(ends)),
                )
                yield part, with_own_loops(batch) if memory else batch
            return
        reduced = replace(
            event, history=EquivalentSamples(event, self.measure, reference, event.sampled.samples)
        )
        signals = Resolved(
            np.ones((count, 1, 1)), np.zeros((count, 1)), np.arange(count), block.rows
        )
        periods = float(history.count[0]) if isinstance(history, Levels) else 1.0
        for part, batch in cycles_of(reduced, signals, block.check_stop, memory):
            yield part, replace(batch, count=batch.count * periods)
