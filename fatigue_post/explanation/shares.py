"""Each load's share of the damage at a node."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..engine.trace import Trace
from ..errors import FatigueError
from ..loads.block import Block
from ..loads.loading import STATIC_STEP, Loading, assemble
from ..pipeline.prepared import PreparedJob, Zone

_STEP = 0.02


@dataclass(frozen=True)
class Share:
    """``share`` of 1. For a load, ``without`` is the damage that is left when it is taken away."""

    name: str
    share: float
    without: float | None = None


def load_shares(prepared: PreparedJob, zone: Zone, trace: Trace) -> tuple[Share, ...]:
    """Damages do not add over loads, but the rates at which they grow with each load do (Euler's allocation).

    Under a single slope and no mean-stress term, that is each load's part of the cycles' ranges, weighted by damage.
    """
    names = prepared.loading.names
    distinct = list(dict.fromkeys(names))
    member = np.array([[name == one for name in names] for one in distinct], float)

    def damage_nearby(factors: Floats) -> Floats:
        """On the node's own plane, which spares the search and its tolerance."""
        block = _scaled(prepared.loading, trace.block, factors)
        damage = trace.damage_nearby(block)
        return zone.plan.damage(block)["damage"] if damage is None else damage

    raised = damage_nearby(1 + _STEP * member)
    lowered = damage_nearby(1 - _STEP * member)
    if not np.isfinite(raised).all() or not (raised - lowered).sum() > 0:
        raise FatigueError(
            f"The damage does not grow steadily within {100 * _STEP:g} % of these loads."
        )
    growth = (raised - lowered) / (raised - lowered).sum()
    without = zone.guarded(zone.plan.damage)(_scaled(prepared.loading, trace.block, 1 - member))[
        "damage"
    ]
    # The modes' own static part is taken off that step, so the job has no meaning without it.
    left = [
        None if name == STATIC_STEP else float(own)
        for name, own in zip(distinct, without, strict=True)
    ]
    return tuple(map(Share, distinct, growth.tolist(), left))


def _scaled(loading: Loading, block: Block, factors: Floats) -> Block:
    """A block's one row, once for each line of ``factors`` (rows, fields)."""
    _, stresses = loading.read(block.rows)
    values = [tensors * own[:, None] for tensors, own in zip(stresses, factors.T, strict=True)]
    return assemble(
        loading.events,
        np.repeat(block.rows, len(factors)),
        values,
        block.normal.repeat(len(factors), 0),
    )
