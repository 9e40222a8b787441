"""The plane of a crack: square to the surface, and to the stress whose cycles drive it most."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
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
_STEADY = 1e-9  # times a stress that does not cycle, which thus ranks below any that does


@dataclass(frozen=True)
class Drive:
    """For plane stress in xx, yy and xy: the ``angle`` of the worst plane, and a stress that ranks the rows."""

    exponent: float
    effort = CriticalPlane.effort

    def __call__(self, block: Block) -> Fields:
        curve = SNCurve(1.0, 1.0, self.exponent, "continue")
        found = Guarded(CriticalPlane(StressLife(curve.law)), _TYPICAL_STRENGTH)(block)
        normal = found["plane_normal"]
        xx, yy, _, xy, _, _ = sum(event.mean_stress() for event in block.events).T  # type: ignore[union-attr]
        steady = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)
        cycles = found["damage"] > 0
        angle = np.where(
            cycles, np.arctan2(normal[:, 1], normal[:, 0]), np.arctan2(2 * xy, xx - yy) / 2
        )
        drive = np.where(cycles, found["damage"] ** (1 / self.exponent), _STEADY * steady.clip(0))
        return {"drive": drive, "angle": angle}


def drives(loading: Loading, exponent: float, execution: Execution) -> tuple[Floats, Floats]:
    """The drive and the angle at each row of a loading in plane stress. NaN where it has no stress."""
    upward = np.broadcast_to([0.0, 0.0, 1.0], (loading.rows, 3))
    found = execution.run(Drive(exponent), loading, normal=upward)
    nothing = np.full(loading.rows, np.nan)
    return found.get("drive", nothing), found.get("angle", nothing)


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
