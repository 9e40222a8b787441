"""The trace of a low-cycle method, whose counted elastic cycles become local loops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from ..counting.batch import CycleBatch
from ..engine.counted_trace import FIRST, CountedTrace
from ..engine.cycles import Batches, regular_batch, with_own_loops
from ..engine.equivalents import Measure
from ..engine.rules import Rule
from ..engine.trace import LIVES, Curve, lasting
from ..errors import FatigueError
from ..loads.block import Block, EventBlock
from .criteria import Criterion, Hybrid


@dataclass(eq=False)
class StrainLifeTrace(CountedTrace):
    """``by_event`` holds each event's rule and cycles. A method with planes gives their ``score`` on a block."""

    block: Block
    criterion: Criterion
    by_event: Sequence[tuple[Rule, Batches]]
    stress_names: tuple[str, ...]
    measure: Measure | None = None
    forms: Floats | None = None
    normal: Floats | None = None
    direction: Floats | None = None
    shear: bool = False
    score: Callable[[Block, Indices, Floats, Floats], Floats] | None = None
    mean_name = "Elastic mean stress"

    def counted(self, event: EventBlock) -> tuple[Rule, Batches]:
        return self.by_event[self.block.events.index(event)]

    def equivalent(self, cycles: CycleBatch, damage: Floats) -> Floats:
        found = self.of_equal_life(damage)
        if not isinstance(self.criterion, Hybrid):
            return found
        harmless = np.minimum(
            self.criterion.below_yield.equivalent(cycles), self.curve.amplitude[-1]
        )
        return np.where(found > 0, found, harmless)

    @cached_property
    def curve(self) -> Curve:
        if isinstance(self.criterion, Hybrid):
            return Curve("Curve in elastic stress", self._lasting(0 * LIVES, LIVES))
        return self.criterion.curve

    def allowed(self, mean: Floats, life: float) -> Floats:
        if self.forms is not None and self.forms.shape[1] > 1:
            raise FatigueError(
                "The criterion takes its mean term from the local loop, and not from the counted stress."
            )
        return self._lasting(mean, np.full(len(mean), life))

    def _lasting(self, mean: Floats, life: Floats) -> Floats:
        """For cycles loaded from rest, with the stress state of the event that swings most."""
        liveliest = max(self.block.events, key=lambda event: np.abs(event.moments()[1]).max())
        rule, _ = self.counted(liveliest)
        return lasting(
            lambda at: rule.damage(with_own_loops(regular_batch(at[None], mean[None], FIRST, 1.0))),
            life,
        )

    def damage_turned(self, rotations: Floats) -> Floats:
        assert self.score is not None and self.normal is not None and self.direction is not None
        owner = np.zeros(len(rotations), np.int64)
        return np.asarray(
            self.score(self.block, owner, rotations @ self.normal, rotations @ self.direction)[0]
        )

    def damage_nearby(self, block: Block) -> Floats | None:
        if self.score is None or self.normal is None or self.direction is None:
            return None
        normal = np.tile(self.normal, (len(block), 1))
        direction = np.tile(self.direction, (len(block), 1))
        return np.asarray(self.score(block, np.arange(len(block)), normal, direction)[0])
