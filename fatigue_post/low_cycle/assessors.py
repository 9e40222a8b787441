"""Strain-life damage of a block of rows with one set of constants: on the worst plane, or of a signed stress."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..criteria.deviator import extreme_principals, hydrostatic
from ..engine.counted_stress import CountedStress, Kind
from ..engine.counted_trace import SIGNED
from ..engine.cycles import Batches, cycles_of, resolve
from ..engine.equivalents import Measure
from ..engine.miner import summed
from ..engine.plan import Fields
from ..engine.plane_search import worst_planes
from ..engine.planes import Planes
from ..engine.signed import SignedEquivalent
from ..engine.survey import survey
from ..engine.trace import Trace
from ..loads.block import Block
from ..loads.histories import Levels
from ..tensors import to_matrix, von_mises
from .criteria import Criterion, LocalRule, PRam, SmithWatsonTopper
from .largest_cycle import LargestCycle, half_ranges
from .local_loops import Shapes
from .strain_life_trace import StrainLifeTrace

YIELDING = {
    "yields_and_turns": "The material yields under non-proportional stress, where the notch rule is an estimate: every "
    "cycle yields as if it had the shape of the largest, with no ratcheting. Check the hot spot "
    "with an elastic-plastic FE run",
    "yields_and_forgets": "The material yields, and each event or level of a programme starts afresh: the residual "
    "stress that one leaves does not reach the others. Add a schedule to follow it",
}
YIELDS_FROM = 0.1  # plastic over elastic strain, from which the assumptions about plasticity matter
_TURNING = 0.1  # the share of the stress that lies across the largest cycle's tensor
_LOADED = 0.3  # the share of the stress on the surface itself, from which inclined planes are searched too
_STIFFEST = 2.0  # bounds the compliance of a nearly hydrostatic stress; no plane stress reaches it
_UNIAXIAL = np.array([1.0, 0, 0, 0, 0, 0])


def _departures(criterion: Criterion, cycle: LargestCycle, rows: Indices) -> tuple[Floats, Floats]:
    """The ``stretch`` and ``flow`` of ``Shapes``, for extra hardening and for an imposed strain.

    The work of the stress on the strain keeps an imposed strain if σe = σ + E εp / flow, where flow is E times the
    elastic compliance along the stress: 1 in tension, and E / 3G in shear. With a power law for εp, that equation
    and a higher K' both only stretch the curve.
    """
    response = criterion.response
    exponent = response.cyclic.exponent
    flow = np.ones(len(rows))
    if response.notch_rule == "linear":
        trace = cycle.tensor[rows, :3].sum(axis=1)
        compliance = (2 + 2 * criterion.poisson + (1 - 2 * criterion.poisson) * trace**2) / 3
        flow = np.where(cycle.amplitude[rows] > 0, np.minimum(compliance, _STIFFEST), 1.0)
    strength = flow**exponent
    if criterion.hardening:
        strength *= 1 + criterion.hardening * cycle.roundness[rows]
    return strength ** (1 / (1 - exponent)), flow


@dataclass(frozen=True, eq=False)
class LocalStrain(ABC):
    """What both assessors share. Each event starts from material that has never yielded."""

    criterion: Criterion

    def __call__(self, block: Block) -> Fields:
        largest = [LargestCycle(event) for event in block.events]
        response = self.criterion.response
        stress, strain = np.max([self._amplitudes(cycle) for cycle in largest], axis=0)
        yields, turns = np.any([self._doubts(cycle) for cycle in largest], axis=0)
        stretches = sum(
            e.history.samples if isinstance(e.history, Levels) else 1 for e in block.events
        )
        forgets = (
            stretches > 1 and self.criterion.mean_stress != "none" and response.notch_rule != "none"
        )
        return {
            **self._fields(block, largest),
            "stress_amplitude": stress,
            "strain_amplitude": strain / response.modulus,
            "yields_and_forgets": 1.0 * forgets * yields,
            "yields_and_turns": 1.0 * turns,
        }

    @property
    @abstractmethod
    def effort(self) -> float: ...

    @abstractmethod
    def explain(self, block: Block) -> Trace:
        """How the damage of one row comes about."""

    @abstractmethod
    def _fields(self, block: Block, largest: list[LargestCycle]) -> Fields: ...

    def _amplitudes(self, cycle: LargestCycle) -> tuple[Floats, Floats]:
        """The local von Mises stress of the cycle, and its strain times E."""
        response = self.criterion.response
        stretch, flow = _departures(self.criterion, cycle, np.arange(len(cycle.amplitude)))
        stress = stretch * response.stress(cycle.amplitude / stretch)
        return stress, stress + flow * stretch * response.plastic(cycle.amplitude / stretch)

    def _doubts(self, cycle: LargestCycle) -> tuple[Flags, Flags]:
        """Where the event yields, and where it does so without being proportional."""
        (mean, modes) = cycle.event.moments()
        response = self.criterion.response
        peak = von_mises(mean) + cycle.amplitude
        yields = response.plastic(peak) > YIELDS_FROM * response.stress(peak)
        swing = np.linalg.norm(von_mises(modes), axis=1)
        turning = np.linalg.norm(cycle.across(modes), axis=1) > _TURNING * swing
        return yields, yields & (
            turning | (cycle.across(mean[:, None])[:, 0] > _TURNING * cycle.amplitude)
        )


@dataclass(frozen=True, eq=False)
class OfSignedStress(LocalStrain):
    """The principal stress of largest magnitude, or the von Mises stress with its sign, which is taken as uniaxial."""

    measure: Measure

    @property
    def effort(self) -> float:
        return 20.0

    def explain(self, block: Block) -> Trace:
        each = [self._of_event(block, LargestCycle(event)) for event in block.events]
        by_event = [
            (rule, SignedEquivalent(self.measure, rule).cycles(own)[0]) for rule, own in each
        ]
        return StrainLifeTrace(
            block, self.criterion, by_event, (SIGNED[self.measure],), self.measure
        )

    def _fields(self, block: Block, largest: list[LargestCycle]) -> Fields:
        each = [
            SignedEquivalent(self.measure, rule)(own)
            for rule, own in (self._of_event(block, c) for c in largest)
        ]
        return {
            "damage": np.sum([fields["damage"] for fields in each], axis=0),
            "unsafe_sign": np.max([fields["unsafe_sign"] for fields in each], axis=0),
        }

    def _of_event(self, block: Block, cycle: LargestCycle) -> tuple[LocalRule, Block]:
        uniaxial = (cycle.amplitude == 0) | (self.measure == Measure.SIGNED_VON_MISES)
        tensor = np.where(uniaxial[:, None], _UNIAXIAL, cycle.tensor)
        values, axes = np.linalg.eigh(to_matrix(tensor))
        rows = np.arange(len(block))
        first = np.argmax(np.abs(values), axis=1)
        principal = values[rows, first]
        normal = axes[rows, :, first]
        tensile = tensor * np.sign(principal)[:, None]
        shapes = Shapes.on_planes(
            tensile, Shapes.forms(normal, normal), self.criterion.strain_ratio
        )
        stretch, flow = _departures(self.criterion, cycle, rows)
        shapes = replace(shapes, scale=1 / np.abs(principal), stretch=stretch, flow=flow)
        rule = LocalRule(self.criterion, shapes)
        return rule, replace(block, rows=rows, events=(cycle.event,))


@dataclass(frozen=True, eq=False)
class OnWorstPlane(LocalStrain):
    """The engine's search over planes, with each plane's cycles followed round their loops."""

    @property
    def effort(self) -> float:
        return 3000.0 if self.criterion.shear else 300.0

    def explain(self, block: Block) -> Trace:
        criterion = self.criterion
        strain = self.counted_strain(block)
        best = self.worst(block, strain.largest)
        normal_name = (
            "Normal strain times E" if isinstance(criterion, SmithWatsonTopper) else "Normal stress"
        )
        return StrainLifeTrace(
            block,
            criterion,
            list(strain.cycles(block, np.arange(len(block)), best.normal, best.direction)),
            (f"{'Shear stress' if criterion.shear else normal_name} on the critical plane",),
            forms=criterion.forms(best.normal, best.direction),
            normal=best.normal[0],
            direction=best.direction[0],
            shear=criterion.shear,
            score=self.score,
        )

    def score(self, block: Block, owner: Indices, normal: Floats, direction: Floats) -> Floats:
        """The damage (1, planes) of given planes of the rows ``owner``."""
        return self.counted_strain(block).damage(block, owner, normal, direction)

    def worst(self, block: Block, largest: Sequence[LargestCycle] = ()) -> Planes:
        """Each row's most damaged plane."""
        return worst_planes(self.counted_strain(block, largest), self.with_free_surfaces(block))

    @staticmethod
    def with_free_surfaces(block: Block) -> Block:
        """The block without the normals of loaded surfaces, so that all planes are searched there."""
        shape = survey(block)
        is_free = np.hypot(*shape.traction(block.normal)) <= _LOADED * shape.size
        return replace(block, normal=np.where(is_free[:, None], block.normal, np.nan))

    def _fields(self, block: Block, largest: list[LargestCycle]) -> Fields:
        best = self.worst(block, largest)
        return {"damage": best.score, "plane_normal": best.normal}

    def counted_strain(self, block: Block, largest: Sequence[LargestCycle] = ()) -> CountedStrain:
        criterion = self.criterion
        return CountedStrain(
            criterion.forms,
            LocalRule(criterion, Shapes(np.empty(0), np.empty(0))),
            Kind.SHEAR if criterion.shear else Kind.NORMAL,
            follows_mohr=not criterion.strain_ratio,  # yielding can then change which circle is the largest
            criterion=criterion,
            largest=largest or [LargestCycle(event) for event in block.events],
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class CountedStrain(CountedStress):
    """The elastic stress is counted. The cost of its cycles differs from plane to plane, and from event to event."""

    criterion: Criterion
    largest: Sequence[LargestCycle]

    def damage(self, block: Block, owner: Indices, normal: Floats, direction: Floats) -> Floats:
        total = np.zeros((1, len(owner)))
        each = self.cycles(block, owner, normal, direction) if len(owner) else ()
        for event, (rule, batches) in zip(block.events, each, strict=False):
            total += event.repeats * summed(batches, len(owner), [rule])
        return total

    def cycles(
        self, block: Block, owner: Indices, normal: Floats, direction: Floats
    ) -> Iterator[tuple[LocalRule, Batches]]:
        """For each event, the rule and the elastic cycles on these planes."""
        forms = self.forms(normal, direction)
        on_plane = Shapes.forms(normal, direction)
        for event, cycle in zip(block.events, self.largest, strict=True):
            signals = replace(resolve(block, event, owner, forms), rows=np.arange(len(owner)))
            if isinstance(self.criterion, PRam):
                shapes = _as_von_mises(cycle.covariance[owner], on_plane[0])
            else:
                shapes = self._shapes(cycle, owner, on_plane, half_ranges(event, signals))
            stretch, flow = _departures(self.criterion, cycle, owner)
            rule = LocalRule(self.criterion, replace(shapes, stretch=stretch, flow=flow))
            yield rule, cycles_of(event, signals, block.check_stop, rule.needs_memory)

    def _shapes(
        self, cycle: LargestCycle, owner: Indices, on_plane: Floats, half_range: Floats
    ) -> Shapes:
        """The largest cycle on each plane yields as much as the row's largest, within twice what tension would."""
        criterion = self.criterion
        scale = np.minimum(
            (cycle.amplitude[owner] + 1e-100) / (half_range + 1e-100), 4 if criterion.shear else 2
        )
        shapes = Shapes.on_planes(cycle.tensor[owner], on_plane, criterion.strain_ratio)
        seen = np.einsum("f,fn->n", criterion.counted, shapes.parts)
        # What the largest cycle's tensor does not explain of the signal is taken as tension, or as pure shear.
        explained = scale * seen
        plain = np.array([[0.0], [1], [0]] if criterion.shear else [[1.0], [0], [1]])
        parts = explained * shapes.parts + (1 / scale - explained * seen) * plain
        return Shapes(scale, parts, None if shapes.even is None else explained * shapes.even)


def _as_von_mises(covariance: Floats, normal_stress: Floats) -> Shapes:
    """The normal stress as a uniaxial one, scaled by the von Mises over the largest principal stress.

    Both are those of the tensor that varies with it. Under proportional stress, the worst plane then bears the
    guideline's signed von Mises stress.
    """
    tensor = np.einsum("ncd,nd->nc", covariance, normal_stress)
    mean = hydrostatic(tensor)
    high, low = extreme_principals(tensor)
    principal = np.maximum(mean + high, -mean - low)
    scale = (von_mises(tensor) + 1e-100) / (principal + 1e-100)
    return Shapes(scale, np.outer([1.0, 0, 1], np.ones(len(scale))))
