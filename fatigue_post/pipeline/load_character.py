"""What a choice of criterion needs to know of a load: the shape of its stress, and whether its cycles are alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..criteria.deviator import extreme_principals, hydrostatic
from ..criteria.planning import cycles_in
from ..criteria.single_cycle import MOST_SAMPLES, ONE_CYCLE, goes_round_again, travel
from ..engine.cycles import slices
from ..engine.peaks import tensor_norm
from ..engine.survey import survey
from ..loads.block import Block, EventBlock
from ..loads.factoring import FactoredEvent
from ..loads.histories import Levels, Record, RowSamples, Spectrum
from ..loads.loading import Loading
from ..materials.material import Material
from ..tensors import ENGINEERING, von_mises

_NEGLIGIBLE = (
    0.1  # of the largest swing: a stress across it, or a principal stress of the other sign
)
_STRESSED = 0.2  # of a material's highest swing: nodes below it have no say
_HIGHEST = 4  # rows
_USUAL_RATIO = np.sqrt(3)  # κ
_MOST_RATIO = 3.0
_USUAL_SLOPE = 10.0
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class StressShapes:
    """By row: the von Mises stress of the largest ``swing``, and how the stress departs from a uniaxial one.

    It has ``shear`` where that swing has principal stresses of both signs, it ``turns`` where something else
    alternates too, and it is ``preloaded`` where a steady stress stands across it. It has ``several_cycles`` where
    stored steps hold more than one.
    """

    rows: Indices
    swing: Floats
    shear: Flags
    turns: Flags
    preloaded: Flags
    several_cycles: Flags

    @classmethod
    def of(cls, loading: Loading, rows: Indices) -> StressShapes:
        """Those of the ``rows`` that have a stress."""
        stored = sum(getattr(field, "steps", 1) for field in loading.fields)
        levels = sum(e.samples for e in loading.events if not isinstance(e.history, Record))
        parts = slices(
            len(rows), _VALUES_AT_ONCE // (6 * (stored + 3 * levels + 100 * loading.is_random))
        )
        blocks = (loading.block(rows[part]) for part in parts)
        found = [_shapes(block) for block in blocks if len(block)]
        if not found:
            return cls(rows[:0], np.empty(0), *[np.empty(0, bool)] * 4)
        return cls(*(np.concatenate(column) for column in zip(*found, strict=True)))

    def anywhere(self, flags: Flags) -> bool:
        """Whether a well-stressed row is marked."""
        return bool(flags[self.swing > _STRESSED * self.swing.max(initial=0)].any())

    @property
    def highest(self) -> Indices:
        """The few rows that swing most, and the few of those with shear, rising."""
        falling = np.argsort(-self.swing, kind="stable")
        with_shear = falling[self.shear[falling]]
        return np.union1d(self.rows[falling[:_HIGHEST]], self.rows[with_shear[:_HIGHEST]])


@dataclass(frozen=True)
class LoadCharacter:
    """What ``StressShapes`` finds at any well-stressed node, and what the histories are like.

    With ``whole_cycles`` each event or level is one cycle, which needs no counting. A sweep is not taken so: its
    hundreds of levels would each cost the criteria for whole cycles a search.
    """

    shear: bool
    turns: bool
    preloaded: bool
    whole_cycles: bool
    constant_amplitude: bool

    @classmethod
    def of(cls, loading: Loading, shapes: Sequence[StressShapes]) -> LoadCharacter:
        """``shapes`` are those of each material."""

        def anywhere(name: str) -> bool:
            return any(one.anywhere(getattr(one, name)) for one in shapes)

        events = loading.events
        several = anywhere("several_cycles")
        whole = not (several or loading.is_random or loading.is_swept) and all(
            cycles_in(event) <= ONE_CYCLE and event.residue == "repeat" for event in events
        )
        constant = not several and len(events) == 1 and _has_one_amplitude(events[0])
        return cls(anywhere("shear"), anywhere("turns"), anywhere("preloaded"), whole, constant)

    @property
    def uniaxial(self) -> bool:
        """Whether the largest principal stress tells all."""
        return not (self.shear or self.turns or self.preloaded)


def cut_by_shear(block: Block, material: Material, generous: bool = True) -> Floats:
    """By how much the life falls if Gough and Pollard's ellipse takes the place of the largest principal stress.

    The ``generous`` estimate takes in all that alternates, or the largest swing if that gives more. The other, which
    has to stand alone, takes only the tensor that alternates most.
    """
    ratio = _USUAL_RATIO
    if material.sn and material.sn_torsion:
        ratio = float(material.sn.amplitude / material.sn_torsion.strength(material.sn.cycles))
    slope = max(s.slope for s in material.sn.law.segments) if material.sn else _USUAL_SLOPE

    def cut(tensors: Floats, leading: Floats) -> Floats:
        deviatoric = ratio**2 / 3 * (von_mises(tensors) ** 2).sum(axis=1)
        trace = (1 - ratio**2 / 3) * ((3 * hydrostatic(tensors)) ** 2).sum(axis=1)
        principal = np.maximum(*_tension_and_compression(leading))
        square = np.maximum(deviatoric + trace, 0.0) / (principal**2 + 1e-200)
        return np.asarray(np.minimum(square, _MOST_RATIO**2) ** (slope / 2))

    shape = survey(block)
    dominant = shape.size[:, None] * shape.dominant
    if not generous:
        return cut(dominant[:, None], dominant)
    largest = _largest(np.concatenate([_swings_and_means(e)[0] for e in block.events], axis=1))
    return np.maximum(cut(shape.modes, dominant), cut(largest[:, None], largest))


def _largest(tensors: Floats) -> Floats:
    return np.asarray(tensors[np.arange(len(tensors)), tensor_norm(tensors).argmax(axis=1)])


def _tension_and_compression(tensors: Floats) -> tuple[Floats, Floats]:
    """The highest principal stress, and the lowest with its sign turned."""
    middle = hydrostatic(tensors)
    high, low = extreme_principals(tensors)
    return middle + high, -middle - low


def _shapes(block: Block) -> tuple[Indices, Floats, Flags, Flags, Flags, Flags]:
    by_event = [_swings_and_means(event) for event in block.events]
    swings, means = (np.concatenate(tensors, axis=1) for tensors in zip(*by_event, strict=True))
    largest = _largest(swings)
    size = tensor_norm(largest)

    def stands_across(tensors: Floats) -> Flags:
        along = np.einsum("njc,nc->nj", tensors, largest * ENGINEERING) / (size[:, None] + 1e-300)
        across = tensor_norm(tensors) ** 2 - along**2
        return np.asarray(across.max(axis=1) > (_NEGLIGIBLE * size) ** 2)

    principals = _tension_and_compression(largest)
    shear = np.minimum(*principals) > _NEGLIGIBLE * np.maximum(*principals)
    several = np.any([_holds_several_cycles(event) for event in block.events], axis=0)
    swing = np.zeros(len(block))
    for event, (own, _) in zip(block.events, by_event, strict=True):
        order = 2 if isinstance(event.history, Record) else np.inf  # channels act together
        swing = np.maximum(swing, np.linalg.norm(von_mises(own), order, axis=1))
    return block.rows, swing, shear, stands_across(swings), stands_across(means), several


def _swings_and_means(event: EventBlock) -> tuple[Floats, Floats]:
    """Tensors (rows, any, 6). A channel counts by its range, so that a rare peak is not lost among small cycles."""
    if isinstance(event.history, Levels):
        mean, sine, cosine = event.harmonics()
        return np.concatenate([sine, cosine], axis=1), mean
    if isinstance(event.history, Record):
        middle, half = event.extent()
        return event.unit * half[:, None], (event.static + event.at(middle))[:, None]
    if isinstance(event.history, Spectrum):
        static = event.static[:, None]
        return event.peak_tensors() - static, static
    path = event.path()
    mean = path.mean(axis=1, keepdims=True)
    return path - mean, mean


def _holds_several_cycles(event: EventBlock) -> Flags:
    if not isinstance(event.history, RowSamples):
        return np.zeros(len(event.unit), bool)
    return goes_round_again(event.path())


def _has_one_amplitude(event: FactoredEvent) -> bool:
    """Sines, one level, or a short record in which nearly all of each channel's travel is in full swings."""
    history = event.history
    if history is None or event.periodic:
        return True
    if isinstance(history, Levels):
        return history.samples == 1
    if isinstance(history, Spectrum) or event.samples > MOST_SAMPLES:
        return False
    for channel in np.concatenate(list(history.pieces()), axis=2)[0]:
        margin = _NEGLIGIBLE * np.ptp(channel)
        at_top = channel >= channel.max() - margin
        ends = at_top[at_top | (channel <= channel.min() + margin)]
        swings = np.count_nonzero(ends != np.roll(ends, 1))
        if travel(channel) > ONE_CYCLE * swings / 2:
            return False
    return True
