"""The criteria that a random load can have: the normal stress on the worst plane, and the equivalent von Mises."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..engine.counted_stress import normal_stress
from ..engine.critical_plane import CriticalPlane
from ..engine.miner import miner_sum
from ..engine.plan import Fields, Plan
from ..engine.random_cycles import moments_of
from ..engine.stress_life_trace import StressLifeTrace
from ..engine.trace import Trace
from ..errors import FatigueError
from ..loads.block import Block, EventBlock
from ..loads.histories import Spectrum
from ..loads.loading import Loading
from ..materials.material import Material
from ..materials.mean_stress import Specification, as_model, correction
from ..tensors import DEVIATOR
from .calibration import Calibration
from .counted import AlongDeviator, Worst
from .multiaxial import CRITERIA
from .uniaxial import UNIAXIAL

_EFFORT_OF_PLANES = 750.0  # it makes blocks of 4,000 rows, whose planes fit in little memory
RANDOM_CRITERIA = ("normal_stress", "von_mises")
_VON_MISES = np.sqrt(3) * DEVIATOR  # five stresses whose squares add up to its square


def check_criterion(name: str) -> None:
    """The others follow the stress in time, of which a PSD knows nothing."""
    if name not in RANDOM_CRITERIA:
        raise FatigueError(
            f"criterion {name!r} needs the stress in time, which a PSD does not hold. "
            'Choose "normal_stress" (the critical plane) or "von_mises", or give a record as a channel.'
        )


def random_plan(
    name: str, material: Material, mean_stress: Specification, loading: Loading
) -> Plan:
    """For a duty cycle with one or more random events, in which the others are counted as usual."""
    if name == "normal_stress":
        plan = UNIAXIAL[name].plan(material, mean_stress)
        assert isinstance(plan.damage, CriticalPlane)
        all_random = all(isinstance(event.history, Spectrum) for event in loading.events)
        effort = _EFFORT_OF_PLANES if all_random else plan.damage.effort
        return replace(plan, damage=_OnPlaneWithRms(plan.damage.rule, effort=effort), bound=None)
    material.need("sn", f"criterion {name!r}")
    corrects = callable(mean_stress) or as_model(mean_stress).model != "none"
    corrector = correction(mean_stress, material) if corrects else None
    calibration = Calibration.of(CRITERIA[name], material, corrector)
    return Plan(EquivalentVonMises(calibration), EquivalentVonMises(calibration, largest=True))


def _rms(block: Block, forms: Floats) -> Floats:
    """Of the stress ``forms`` (rows, 6), in the random event where it is largest. Tones are included."""
    variance = np.zeros(len(block))
    for event in block.events:
        if isinstance(event.history, Spectrum):
            moments = moments_of(
                event.history, np.einsum("nkc,nc->nk", event.unit, forms), event.source
            )
            tones = moments[len(event.history.orders) :].sum(axis=0) / 2
            variance = np.maximum(variance, moments[0] + tones)
    return np.sqrt(variance)


@dataclass(frozen=True, eq=False)
class _OnPlaneWithRms(CriticalPlane):
    effort: float = CriticalPlane.effort

    def __call__(self, block: Block) -> Fields:
        block = block.by_components()
        fields = super().__call__(block)
        normal = fields["plane_normal"]
        return {**fields, "rms_stress": _rms(block, normal_stress(normal, normal)[:, 0])}


@dataclass(frozen=True, eq=False)
class EquivalentVonMises(AlongDeviator):
    """Preumont and Piéfort (1994): a random stress counts as a uniaxial one whose PSD is that of von Mises' form.

    It ignores phase. Other events are counted along their most damaged direction, and the random ones lie along it.
    """

    counted_stress = "Equivalent von Mises stress"

    @property
    def effort(self) -> float:
        return 20.0

    def __call__(self, block: Block) -> Fields:
        uniaxial, worst = self._laid_out(block)
        if self.largest:
            return {"utilisation": worst.score}
        return {"damage": worst.score, "rms_stress": _rms(uniaxial, worst.forms[:, 0])}

    def explain(self, block: Block, material: Material) -> Trace:
        uniaxial, worst = self._laid_out(block)
        return _VonMisesTrace(
            uniaxial, material, self.rule, (self.counted_stress,), worst.forms, tensors=block
        )

    def _laid_out(self, block: Block) -> tuple[Block, Worst]:
        counted = tuple(event for event in block.events if not isinstance(event.history, Spectrum))
        along = np.tile(_VON_MISES[0], (len(block), 1))
        if counted:
            found = self.worst(replace(block, events=counted)).forms[:, 0]
            along = np.where(found.any(axis=1, keepdims=True), found, along)
        tensor = along / (along**2).sum(
            axis=1, keepdims=True
        )  # it has no trace, and 1 along itself
        uniaxial = replace(
            block, events=tuple(_as_uniaxial(event, tensor) for event in block.events)
        )
        forms = self.with_trace(along)
        return uniaxial, Worst(
            miner_sum(uniaxial, np.arange(len(block)), forms, [self.rule])[0], forms
        )


@dataclass(eq=False)
class _VonMisesTrace(StressLifeTrace):
    """Its block has the random events as uniaxial ones. In ``tensors`` they are as they were."""

    tensors: Block = field(kw_only=True)

    def weights_in(self, event: EventBlock) -> Floats:
        if not isinstance(event.history, Spectrum):
            return super().weights_in(event)
        unit = self.tensors.events[self.block.events.index(event)].unit[0]
        return np.asarray(_VON_MISES @ unit.T)

    def damage_nearby(self, block: Block) -> None:
        """Its direction is no property of the stress."""


def _as_uniaxial(event: EventBlock, tensor: Floats) -> EventBlock:
    if not isinstance(event.history, Spectrum):
        return event
    deviator = event.unit @ _VON_MISES.T
    lines = deviator.swapaxes(1, 2).reshape(-1, deviator.shape[1])
    squares = np.array(
        [np.einsum("nk,nk->n", lines @ matrix, lines) for matrix in event.history.matrices[0]]
    )
    moments = squares.reshape(len(squares), len(tensor), -1).sum(axis=2).T.copy()
    history = replace(event.history, by_row=moments[..., None, None])
    return replace(event, history=history, unit=tensor[:, None], source=np.arange(len(tensor)))
