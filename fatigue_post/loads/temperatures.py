"""A temperature that changes over the stored steps of events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ..arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class StepTemperatures:
    """``values`` are (steps, nodes). ``node`` is that of each row, and ``step`` that of each sample of an event."""

    values: Floats
    node: Indices
    step: Indices

    @classmethod
    def of_events(
        cls, values: Floats, node: Indices, samples: Sequence[int]
    ) -> list[StepTemperatures]:
        """One for each event of so many ``samples``: they share the steps, or take them in turn. Else none."""
        if set(samples) == {len(values)}:
            return [cls(values, node, np.arange(len(values)))] * len(samples)
        if sum(samples) != len(values):
            return []
        stops = zip(accumulate(samples), samples, strict=True)
        return [cls(values, node, np.arange(stop - count, stop)) for stop, count in stops]

    def then(self, others: Sequence[StepTemperatures]) -> StepTemperatures:
        """This event's, followed by those of ``others``."""
        return replace(self, step=np.concatenate([one.step for one in (self, *others)]))

    def at(self, rows: Indices) -> Floats:
        """(rows, samples)."""
        return np.asarray(self.values[np.ix_(self.step, self.node[rows])].T)
