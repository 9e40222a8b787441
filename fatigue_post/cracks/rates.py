"""The growth of one cycle, in mm, against K in MPa √mm. Each formula is written once, here."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..compiled import inner_kernel, kernel

PARIS, WALKER, FORMAN, NASGRO, TABLE, TWO_STAGE, UNWELDED = range(7)
UNSTABLE = 1e3  # mm a cycle, where Kmax has reached the law's own critical K
_INTRINSIC_LENGTH = 0.0381  # mm, El Haddad's, as NASGRO takes it


class Constants(NamedTuple):
    """A law as the kernels take it.

    ``table`` has a column for each stress ratio, with that ratio in its first line and then ln ΔK.
    Its last column is ln da/dN. The two-stage laws hold there C and m of each stage: a line for R
    from 0.5 up, and one for less.
    """

    model: int
    coefficient: float
    exponent: float
    threshold: float
    cut_off: bool
    gamma: float
    critical_k: float
    p: float
    q: float
    opening_0: float
    opening_1: float
    threshold_exponent: float
    table: Floats


def opening_terms(constraint: float, peak_over_flow: float) -> tuple[float, float]:
    """A₀ and A₁ of Newman's crack-opening function (1984)."""
    plastic = math.cos(math.pi * peak_over_flow / 2) ** (1 / constraint)
    first = (0.825 - 0.34 * constraint + 0.05 * constraint**2) * plastic
    return first, (0.415 - 0.071 * constraint) * peak_over_flow


@inner_kernel
def opening_ratio(a0: float, a1: float, ratio: float) -> float:
    """Newman's f: the K at which the crack opens, over Kmax."""
    if ratio < 0:
        return a0 + a1 * max(ratio, -2.0)
    a3 = 2 * a0 + a1 - 1
    a2 = 1 - a0 - a1 - a3
    return max(ratio, a0 + ratio * (a1 + ratio * (a2 + ratio * a3)))


@inner_kernel
def _open_share(law: Constants, ratio: float) -> float:
    return (1 - opening_ratio(law.opening_0, law.opening_1, ratio)) / (1 - ratio)


@inner_kernel
def threshold_at(law: Constants, ratio: float, depth: float) -> float:
    """The ΔK up to which a crack of this depth stands still."""
    if law.model == NASGRO:
        short_crack = math.sqrt(depth / (depth + _INTRINSIC_LENGTH))
        power = 1 + (law.threshold_exponent if ratio >= 0 else 0.1) * max(ratio, -2.0)
        closure = (1 - law.opening_0) / _open_share(law, ratio)
        return float(law.threshold * short_crack * closure**power)
    if law.model == UNWELDED and depth >= 1:
        return min(max(170 - 214 * ratio, law.threshold), 170.0)
    return law.threshold


@inner_kernel
def _from_table(table: Floats, k_range: float, ratio: float) -> float:
    """Between ratios, ln ΔK is interpolated at equal rates. The end segments run on."""
    curves = table.shape[1] - 1
    left = 0
    while left < curves - 2 and ratio > table[0, left + 1]:
        left += 1
    right = min(left + 1, curves - 1)
    share = 0.0
    if right > left:
        share = (ratio - table[0, left]) / (table[0, right] - table[0, left])
        share = min(max(share, 0.0), 1.0)
    level = math.log(k_range)
    below = above = table[1, left] + share * (table[1, right] - table[1, left])
    line = 1
    while line < len(table) - 1 and (line == 1 or above < level):
        line += 1
        below = above
        above = table[line, left] + share * (table[line, right] - table[line, left])
    rise = table[line, curves] - table[line - 1, curves]
    return math.exp(table[line - 1, curves] + rise * (level - below) / (above - below))


@inner_kernel
def growth_of_cycle(law: Constants, k_range: float, k_max: float, depth: float) -> float:
    """da/dN. A law that knows nothing of the stress ratio takes the whole range, unless ``cut_off``."""
    if law.cut_off:
        k_range = min(k_range, k_max)
    if k_range <= 0:
        return 0.0
    if law.model != PARIS:
        return _beyond_paris(law, k_range, k_max, depth)
    if k_range <= law.threshold:
        return 0.0
    power = k_range * k_range * k_range if law.exponent == 3 else k_range**law.exponent  # for speed
    return float(law.coefficient * power)


@inner_kernel
def _beyond_paris(law: Constants, k_range: float, k_max: float, depth: float) -> float:
    ratio = 1 - k_range / k_max
    if law.model == TWO_STAGE or (law.model == TABLE and law.table.shape[1] == 2):
        ratio = 0.5
    elif k_max <= 0 or ratio >= 1:
        return 0.0
    if k_max >= law.critical_k:
        return UNSTABLE
    threshold = threshold_at(law, ratio, depth)
    if k_range <= threshold:
        return 0.0
    if law.model == WALKER:
        effective = law.gamma * math.log(k_range) + (1 - law.gamma) * math.log(k_max)
        return law.coefficient * math.exp(law.exponent * effective)
    if law.model == FORMAN:
        reserve = (1 - ratio) * law.critical_k - k_range
        return float(min(law.coefficient * k_range**law.exponent / reserve, UNSTABLE))
    if law.model == NASGRO:
        steady = law.coefficient * (_open_share(law, ratio) * k_range) ** law.exponent
        slowed = (1 - threshold / k_range) ** law.p
        return float(min(steady * slowed / (1 - k_max / law.critical_k) ** law.q, UNSTABLE))
    if law.model == TABLE:
        return _from_table(law.table, k_range, ratio)
    line = 0 if ratio >= 0.5 else 1
    stage_a = law.table[line, 0] * k_range ** law.table[line, 1]
    stage_b = law.table[line, 2] * k_range ** law.table[line, 3]
    return float(min(stage_a, stage_b))


@kernel
def growth_of_cycles(law: Constants, k_range: Floats, k_max: Floats, depth: Floats) -> Floats:
    """``growth_of_cycle`` along arrays."""
    growth = np.empty(len(k_range))
    for i in range(len(growth)):
        growth[i] = growth_of_cycle(law, k_range[i], k_max[i], depth[i])
    return growth
