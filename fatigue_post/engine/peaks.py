"""The highest stress that each row ever sees: static failure, yielding, and stresses in the wrong unit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..compiled import kernel
from ..errors import FatigueError
from ..loads.block import Block, EventBlock
from ..loads.histories import Record, Spectrum
from .cycles import slices
from .equivalents import EquivalentSamples, Measure, equivalent
from .plan import Assessor, Fields

_ABSURD_MPA = 1e5
_VALUES_AT_ONCE = 1_000_000


def tensor_norm(tensors: Floats) -> Floats:
    """√(σ : σ), which no normal stress exceeds."""
    return np.asarray(
        _norms(np.require(tensors, np.float64, ["C", "W"]).reshape(-1, 6)).reshape(
            tensors.shape[:-1]
        )
    )


@kernel
def _norms(t: Floats) -> Floats:
    norm = np.empty(len(t))
    for i in range(len(t)):
        norm[i] = np.sqrt(
            t[i, 0] ** 2
            + t[i, 1] ** 2
            + t[i, 2] ** 2
            + 2 * (t[i, 3] ** 2 + t[i, 4] ** 2 + t[i, 5] ** 2)
        )
    return norm


def _reach(event: EventBlock) -> tuple[Floats, Floats]:
    """The norm of the stress at the middle of the loads' ranges, and of what each load adds at its extreme."""
    middle, half = event.extent()
    return tensor_norm(event.static + event.at(middle)), tensor_norm(event.unit) * half


def peak_bound(block: Block) -> Floats:
    """A stress in MPa that the tensor's norm never exceeds."""
    return np.asarray(
        np.max(
            [middle + swings.sum(axis=1) for middle, swings in map(_reach, block.events)], axis=0
        )
    )


def peak(block: Block, measure: Measure, above: float = 0.0) -> Floats:
    """The largest value of a measure in time. It is exact where the tensor's norm can reach ``above``, else lower."""
    highest = np.full(len(block), -np.inf)
    for event in block.events:
        if isinstance(event.history, Spectrum):
            values = equivalent(event.peak_tensors().reshape(-1, 6), measure)
            highest = np.maximum(highest, values.reshape(len(block), -1).max(axis=1))
            continue
        record = event.sampled
        for piece in record.pieces():
            if isinstance(record, Record):
                piece = _outermost(event, piece, above)
            for part in slices(
                len(block) if piece.size else 0, _VALUES_AT_ONCE // max(piece.shape[2], 1)
            ):
                some = event.take(part)
                values = EquivalentSamples(some, measure, some.static, record.samples).of(
                    piece, 0, piece.shape[2]
                )
                highest[part] = np.maximum(highest[part], values.max(axis=(1, 2)))
                block.check_stop()
    return highest


def _outermost(event: EventBlock, piece: Floats, above: float) -> Floats:
    """The samples that can hold a peak. Both measures are convex, so one channel has it at an extreme."""
    middle, half = event.extent()
    if len(half) == 1:
        return np.array([[[middle[0] - half[0], middle[0] + half[0]]]])
    standing, swings = _reach(event)
    nearest = np.min((above - standing) / (np.linalg.norm(swings, axis=1) + 1e-300))
    radius = np.linalg.norm((piece[0] - middle[:, None]) / (half[:, None] + 1e-300), axis=0)
    return np.ascontiguousarray(piece[:, :, radius >= nearest * (1 - 1e-9)])


@dataclass(frozen=True, eq=False)
class Guarded:
    """An assessor whose damage is infinite where the largest principal stress reaches ``tensile_strength``.

    It also gives "stress_bound", and refuses stresses that can only be in the wrong unit: above 1e5 MPa and 100
    times the ``typical`` strength.
    """

    assessor: Assessor
    typical: float
    tensile_strength: float | None = None

    @property
    def effort(self) -> float:
        return self.assessor.effort

    def __call__(self, block: Block) -> Fields:
        bound = peak_bound(block)
        if (worst := bound.max()) > max(_ABSURD_MPA, 100 * self.typical):
            unit = "Pa" if worst > 1e4 * self.typical else "kPa"
            raise FatigueError(
                f"The stresses reach {worst:.3g} MPa, where the material bears about {self.typical:.3g}. "
                f'Check the units of channels and fe_load. If the model is in {unit}, set stress_unit = "{unit}".'
            )
        fields = {**self.assessor(block), "stress_bound": bound}
        if self.tensile_strength is not None and len(
            near := np.flatnonzero(bound >= self.tensile_strength * (1 - 1e-9))
        ):
            highest = peak(block.take(near), Measure.LARGEST_PRINCIPAL, self.tensile_strength)
            fields["damage"][near[highest >= self.tensile_strength * (1 - 1e-9)]] = np.inf
        return fields
