"""The plane of a crack: square to the surface, and to the stress whose cycles drive it most."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..engine.critical_plane import CriticalPlane
from ..engine.execution import Execution
from ..engine.peaks import Guarded
from ..engine.plan import Fields
from ..engine.rules import StressLife
from ..loads.block import Block
from ..loads.loading import Loading
from ..materials.curves import SNCurve
from ..mesh.normals import unit
from ..tensors import projection

_TYPICAL_STRENGTH = 500.0  # MPa, to tell stresses in the wrong unit
_MORE_TENSION = 0.25  # of the amplitude
_STEADY = 1e-9  # times a stress that does not cycle, which thus ranks below any that does


class Planes(NamedTuple):
    """By row: a stress that ranks it, and the ``angle`` of the plane with the largest ranges.

    ``opening`` ranks as ``drive`` does, but also by how far the cycles reach into tension.
    ``rivalled`` marks where the plane square to that one stands under clearly more tension.
    """

    drive: Floats
    angle: Floats
    opening: Floats
    rivalled: Flags


@dataclass(frozen=True)
class Drive:
    """The assessor that finds ``Planes``, for plane stress in xx, yy and xy."""

    exponent: float
    effort = CriticalPlane.effort

    def __call__(self, block: Block) -> Fields:
        curve = SNCurve(1.0, 1.0, self.exponent, "continue")
        found = Guarded(CriticalPlane(StressLife(curve.law)), _TYPICAL_STRENGTH)(block)
        normal = found["plane_normal"]
        cycles = found["damage"] > 0
        xx, yy, _, xy, _, _ = np.sum([event.mean_stress() for event in block.events], axis=0).T
        steady = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)
        principal = np.arctan2(2 * xy, xx - yy) / 2
        angle = np.where(cycles, np.arctan2(normal[:, 1], normal[:, 0]), principal)
        drive = np.where(cycles, found["damage"] ** (1 / self.exponent), _STEADY * steady.clip(0))
        peak, rivalled = _tension(block, angle)
        opening = np.sqrt(drive * peak)
        return {"drive": drive, "angle": angle, "opening": opening, "rivalled": 1.0 * rivalled}


def _tension(block: Block, angle: Floats) -> tuple[Floats, Flags]:
    """Roughly the highest tension on each plane, and whether it is rivalled."""
    own, square = turned(np.eye(3)[0], np.eye(3)[1], angle)
    on_own = projection(own, own)
    more = projection(square, square) - on_own
    peak = np.zeros(len(block))
    rivalled = np.zeros(len(block), bool)
    for event in block.events:
        middle, half = event.extent()
        swing = np.linalg.norm(np.einsum("nkc,nc->nk", event.unit, on_own) * half, axis=1)
        for level in (event.mean_stress(), event.static + event.at(middle)):
            peak = np.maximum(peak, np.einsum("nc,nc->n", level, on_own) + swing)
            rivalled |= np.einsum("nc,nc->n", level, more) > _MORE_TENSION * swing
    return peak, rivalled


def planes_of(loading: Loading, exponent: float, execution: Execution) -> Planes:
    """Of a loading in plane stress. A row that has no stress gets NaN."""
    upward = np.broadcast_to([0.0, 0.0, 1.0], (loading.rows, 3))
    found = execution.run(Drive(exponent), loading, normal=upward)
    nothing = np.full(loading.rows, np.nan)
    drive, angle, opening, rivalled = (found.get(key, nothing) for key in Planes._fields)
    return Planes(drive, angle, opening, rivalled == 1)


def turned(first: Floats, second: Floats, angle: Floats) -> tuple[Floats, Floats]:
    """Two axes, turned in their own plane by each angle."""
    cosine = np.cos(angle)[:, None]
    sine = np.sin(angle)[:, None]
    return cosine * first + sine * second, cosine * second - sine * first


def surface_axes(outward: Floats, normal: Floats | None) -> tuple[Floats, Floats]:
    """Two directions in each surface, the first as near to a crack's given ``normal`` as can be."""
    toward = np.eye(3)[np.abs(outward).argmin(axis=1)] if normal is None else normal
    second = unit(np.cross(outward, toward))
    return np.cross(second, outward), second


def plane_stress_forms(first: Floats, second: Floats | None = None) -> Floats:
    """(places, 6, 6): from a tensor to xx, yy and xy in these axes, or to xx alone."""
    forms = np.zeros((len(first), 6, 6))
    forms[:, 0] = projection(first, first)
    if second is not None:
        forms[:, 1] = projection(second, second)
        forms[:, 3] = projection(first, second)
    return forms
