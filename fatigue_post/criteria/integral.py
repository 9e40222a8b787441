"""Criteria that average over planes, or over the directions in one. C and N are the shear and normal stress on a plane.

H is the hydrostatic stress; f and t are the reversed strengths, f₀ and t₀ the pulsating ones, and κ = f / t.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..tensors import to_matrix
from .criterion import Correction, Measured, Weights
from .critical_plane import WorstPlane
from .cycles import Cycle, Ellipse
from .orientations import worst_planes
from .plane_stress import PlaneStress
from .strengths import Strengths


def liu_zenner(strength: Strengths) -> Weights:
    """(15/8π) ∮ [Ca² (a + am Cm²) + Na² (b + bn Nm)] = f², with a = (3κ² − 4)/5 and b = (6 − 2κ²)/5.

    am and bn make the pulsating torsion and tension tests reach the limit too.
    """
    limit = strength.bending**2
    square = strength.ratio**2
    tension = strength.pulsating / 2
    torsion = strength.torsion_pulsating(strength.pulsating) / 2
    am = (limit - square * torsion**2) / (12 / 7 * torsion**4)
    bn = (limit - tension**2 - 4 / 21 * am * tension**4) / (15 / 14 * tension**3)
    return [
        7.5 * constant / limit for constant in ((3 * square - 4) / 5, am, (6 - 2 * square) / 5, bn)
    ]


def liu_zenner_terms(cycle: Cycle, weights: Floats, correction: Correction | None) -> Measured:
    return Measured(list(cycle.moments()))


def bohme_papuga(strength: Strengths) -> Weights:
    """⟨4.5 (κ² − 4/3) Ca² + 3 (3 − κ²) Na²⟩ + ⟨c Ca Cm + d Na Nm⟩ = f², where ⟨ ⟩ is the mean over all planes."""
    square = strength.ratio**2
    constants = (4.5 * (square - 4 / 3), 3 * (3 - square), *_mean_constants(strength))
    return [constant / strength.bending**2 for constant in constants]


def bohme_papuga_terms(cycle: Cycle, weights: Floats, correction: Correction | None) -> Measured:
    return Measured(list(cycle.products))


def caim(strength: Strengths) -> Weights:
    """The largest κ² Ca² + b Na², plus Böhme and Papuga's mean term, = f². b = 1 for κ² < 2, else κ² − κ⁴/4."""
    square = strength.ratio**2
    normal = np.where(square < 2, 1.0, square - square**2 / 4)
    constants = (square, normal, *_mean_constants(strength))
    return [constant / strength.bending**2 for constant in constants]


def caim_terms(cycle: Cycle, weights: Floats, correction: Correction | None) -> Measured:
    """The amplitudes on their critical plane, and the means integrated over all planes."""
    normal = np.empty((len(cycle), 3))
    fixed = np.zeros(len(cycle), bool)
    if isinstance(cycle, Ellipse):
        fixed, amplitude = cycle.along_a_line()
        normal[fixed] = _on_mohrs_circle(amplitude[fixed], *weights[:2, fixed])
    if len(turning := np.flatnonzero(~fixed)):
        search = WorstPlane(_squared_amplitudes)
        normal[turning] = search(cycle.take(turning), weights[:2, turning], None).normal
    plane = cycle.on_planes(cycle.rows, np.ascontiguousarray(normal[:, :, None]))
    amplitudes = [term[:, 0] for term in _squared_amplitudes(plane)]
    return Measured([*amplitudes, *cycle.products[2:]], normal, steered=True)


def _on_mohrs_circle(amplitude: Floats, of_shear: Floats, of_normal: Floats) -> Floats:
    """The plane of an ``amplitude`` tensor on which the weighted Ca² and Na² add up to most."""
    principal, axes = np.linalg.eigh(to_matrix(amplitude))
    centre = (principal[:, 2] + principal[:, 0]) / 2
    radius = (principal[:, 2] - principal[:, 0]) / 2
    bend = radius * (of_shear - of_normal)
    at_end = np.where(centre < 0, -1.0, 1.0)
    cosine = np.clip(np.divide(of_normal * centre, bend, out=at_end, where=bend > 0), -1, 1)
    first = np.sqrt((1 + cosine) / 2)[:, None] * axes[:, :, 2]
    third = np.sqrt((1 - cosine) / 2)[:, None] * axes[:, :, 0]
    return np.asarray(first + third)


def _squared_amplitudes(plane: PlaneStress) -> list[Floats]:
    return [plane.shear_amplitude**2, plane.normal_amplitude**2]


def _mean_constants(strength: Strengths) -> tuple[Floats, Floats]:
    """c = 2.5 κ² ((2t/t₀)² − 1) and d = 5 ((2f/f₀)² − 1 − 2c/15), which return both pulsating tests."""
    tension = strength.pulsating_by_strength
    torsion = strength.torsion_pulsating(tension)
    shear = 2.5 * strength.ratio**2 * ((2 * strength.torsion / torsion) ** 2 - 1)
    normal = 5 * ((2 * strength.bending / tension) ** 2 - 1 - 2 * shear / 15)
    return shear, normal


def papadopoulos_terms(cycle: Cycle, weights: Floats, correction: Correction | None) -> Measured:
    """√⟨Ta²⟩ + (3/κ − √3) Hmax = t: Crossland's weights."""
    return Measured([np.sqrt(cycle.mean_square_shear()), np.add(*cycle.hydrostatic)])


def papadopoulos_2001_terms(
    cycle: Cycle, weights: Floats, correction: Correction | None
) -> Measured:
    """The largest Ta + 3 (1/κ − ½) Hmax = t: Dang Van's weights."""
    normal = worst_planes(cycle.generalised_shear_squared, len(cycle))
    square = cycle.generalised_shear_squared(cycle.rows, np.ascontiguousarray(normal[:, :, None]))[
        :, 0
    ]
    return Measured([np.sqrt(square), np.add(*cycle.hydrostatic)], normal)
