"""Criteria that average over planes, or over the directions in one. C and N are the shear and normal stress on a plane.

H is the hydrostatic stress; f and t are the reversed strengths, f₀ and t₀ the pulsating ones, and κ = f / t.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .criterion import Correction, Measured, Weights
from .critical_plane import WorstPlane
from .cycles import Cycle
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
    amplitudes = WorstPlane(_squared_amplitudes)(cycle, weights[:2], correction)
    return amplitudes._replace(terms=[*amplitudes.terms, *cycle.products[2:]])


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
