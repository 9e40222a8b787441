"""Miner's sum of resolved stresses over all events."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Indices
from ..loads.block import Block, EventBlock
from ..loads.histories import Record, Spectrum
from .cycles import Batches, Resolved, cycles_of, random_stress, resolve
from .damage_table import DamageTable
from .random_cycles import random_damage
from .rules import Rule


def miner_sum(block: Block, owner: Indices, forms: Floats, rules: Sequence[Rule]) -> Floats:
    """The damage (rules, signals) of the signals ``forms[i] · stress[owner[i]]``, repeats included.

    ``forms`` is (signals, width, 6): the counted stress, then its companions.
    """
    total = np.zeros((len(rules), len(owner)))
    for event in block.events if len(owner) else ():
        signals = resolve(block, event, owner, forms)
        if isinstance(event.history, Spectrum):
            stress = random_stress(event.history, signals)
            damage = np.stack([random_damage(stress, rule, event.repeats) for rule in rules])
        elif DamageTable.pays(block, event, signals, rules):
            damage = np.stack([_tabulated(block, event, signals, rule) for rule in rules])
        else:
            damage = _exact(block, event, signals, rules)
        total = added(total, damage, event, rules[0])
    return total


def added(total: Floats, damage: Floats, event: EventBlock, rule: Rule) -> Floats:
    """A total over events with one more, whose single pass does ``damage``."""
    return np.maximum(total, damage) if rule.largest else total + event.repeats * damage


def _exact(block: Block, event: EventBlock, signals: Resolved, rules: Sequence[Rule]) -> Floats:
    return summed(
        cycles_of(event, signals, block.check_stop, rules[0].needs_memory), len(signals), rules
    )


def summed(batches: Batches, count: int, rules: Sequence[Rule]) -> Floats:
    """The damage (rules, signals) of one pass."""
    total = np.zeros((len(rules), count))
    for part, cycles in batches:
        for line, rule in zip(total, rules if len(cycles.mean) else (), strict=False):
            own = cycles.totals(rule.damage(cycles), rule.largest)
            line[part] = np.maximum(line[part], own) if rule.largest else line[part] + own
    return total


def _tabulated(block: Block, event: EventBlock, signals: Resolved, rule: Rule) -> Floats:
    record = event.history
    assert isinstance(record, Record)

    def exact(scale: Floats, offset: Floats) -> Floats:
        anywhere = np.zeros(len(scale), np.int64)
        return np.asarray(
            _exact(
                block,
                event,
                Resolved(scale[:, None, None], offset[:, None], anywhere, anywhere),
                [rule],
            )[0]
        )

    table = record.memo(
        ("table", rule), lambda: DamageTable(record, jumps=rule.ceiling is not None)
    )
    return table.look_up(signals.weights[:, 0, 0], signals.offset[:, 0], exact)
