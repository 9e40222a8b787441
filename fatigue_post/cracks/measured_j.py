"""J from the record of force and displacement of a toughness test (ASTM E1820, basic method)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..doubts import each_once, warning
from ..errors import FatigueError, choose, finite, positive
from ..loads.clocks import check_one_clock
from ..loads.signals import Channel, as_channel, samples_in
from .laws import ROOT_MM_PER_ROOT_M
from .specimens import SPECIMENS

_ELASTIC = np.linspace(0.1, 0.4, 31)  # of the largest force: where the record's slope is taken
_STIFFEST = 0.8  # of the specimen's own compliance; the machine's can only add to it
_WRONG_UNIT = 20.0


@dataclass(frozen=True)
class _LoadLine:
    """Against a/W: η of the plastic work, and the compliance times E and the thickness."""

    eta: Callable[[float], float]
    compliance: Callable[[float], float]


def _compact_compliance(alpha: float) -> float:
    series = polyval(alpha, [2.163, 12.219, -20.065, -0.9925, 20.609, -9.9314])
    return float(((1 + alpha) / (1 - alpha)) ** 2 * series)


def _bend_compliance(alpha: float) -> float:
    return float((4 / (1 - alpha)) ** 2 * polyval(alpha, [1.193, -1.98, 4.478, -4.443, 1.739]))


LOAD_LINES = {
    "C(T)": _LoadLine(lambda alpha: 2 + 0.522 * (1 - alpha), _compact_compliance),
    "SE(B)": _LoadLine(lambda alpha: 1.9, _bend_compliance),
}


@dataclass(frozen=True, eq=False)
class MeasuredJ:
    """At each sample: ``j`` in N/mm, its ``plastic`` part, and the ``toughness`` √(E′J) in MPa √m."""

    j: Floats
    plastic: Floats
    toughness: Floats
    warnings: tuple[str, ...]


def measured_j(
    displacement: Channel | ArrayLike,
    force: Channel | ArrayLike,
    *,
    specimen: str,
    width: float,
    thickness: float,
    length: float,
    youngs_modulus: float,
    poissons_ratio: float = 0.3,
    net_thickness: float | None = None,
) -> MeasuredJ:
    """J = K²/E′ + η A / (B b) along a test of a "C(T)" or "SE(B)" ``specimen``, whose crack keeps its ``length``.

    A is the plastic work along the load line, b the ligament, and B the ``net_thickness`` between side grooves.
    Arrays with no unit are in mm and N.
    """
    load_line = choose(LOAD_LINES, specimen, "specimen")
    width = positive(width, "width")
    thickness = positive(thickness, "thickness")
    net = thickness if net_thickness is None else positive(net_thickness, "net_thickness")
    if net > thickness:
        raise FatigueError(f"net_thickness = {net:g} is over the thickness of {thickness:g}.")
    if not 0 <= finite(poissons_ratio, "poissons_ratio") < 0.5:
        raise FatigueError(f"poissons_ratio must lie from 0 to 0.5, not {poissons_ratio:g}.")
    modulus = positive(youngs_modulus, "youngs_modulus")
    SPECIMENS[specimen].check(np.array([positive(length, "length")]), width)
    channels = [as_channel(displacement), as_channel(force)]
    travel, load = _record(*channels)
    compliance = _compliance(travel, load)
    effective_thickness = thickness - (thickness - net) ** 2 / thickness
    expected = load_line.compliance(length / width) / (modulus * effective_thickness)
    notes = [note for channel in channels for note in channel.warnings]
    notes += _compliance_warnings(compliance / expected)

    plastic_steps = np.diff(travel - compliance * load) * (load[1:] + load[:-1]) / 2
    beyond_slack = np.maximum.accumulate(load)[1:] > _ELASTIC[-1] * load.max()
    work = np.cumsum(np.append(0.0, plastic_steps * beyond_slack))
    plastic = load_line.eta(length / width) * np.maximum(work, 0.0) / (net * (width - length))
    k = load * SPECIMENS[specimen].k_per_newton(length, width, math.sqrt(thickness * net))
    plane_strain_modulus = modulus / (1 - poissons_ratio**2)
    j = k**2 / plane_strain_modulus + plastic
    toughness = np.sqrt(plane_strain_modulus * j) / ROOT_MM_PER_ROOT_M
    return MeasuredJ(j, plastic, toughness, each_once(notes))


def _record(displacement: Channel, force: Channel) -> tuple[Floats, Floats]:
    """In mm and N, both rising as the crack opens: a machine records a bend test as negative."""
    if len(displacement) != len(force) or len(force) < 2:
        raise FatigueError(
            f"The displacement has {len(displacement)} samples and the force {len(force)}. Give pairs of them."
        )
    check_one_clock([displacement, force])
    travel = samples_in(displacement, "mm")
    load = samples_in(force, "N")
    peak = int(np.argmax(np.abs(load)))
    load = load * np.sign(load[peak])
    if not load[0] < _ELASTIC[-2] * load[peak] or travel[peak] == travel[0]:
        raise FatigueError(
            "The record has no elastic start. Give it from below a third of the largest force."
        )
    return travel * np.sign(travel[peak] - travel[0]), load


def _compliance(travel: Floats, load: Floats) -> float:
    """mm/N on first loading."""
    first_loading = load == np.maximum.accumulate(load)
    levels = _ELASTIC * load.max()
    levels = levels[levels >= load[0]]
    reached = np.interp(levels, load[first_loading], travel[first_loading])
    return float(np.polyfit(levels, reached, 1)[0])


def _compliance_warnings(share: float) -> list[str]:
    """From the record's compliance over the specimen's."""
    found = f"The record's compliance is {share:.3g} times that of such a specimen."
    if not 1 / _WRONG_UNIT < share < _WRONG_UNIT:
        raise FatigueError(f"{found} Give the displacement in mm, the force in N and E in MPa.")
    if share < _STIFFEST:
        mend = "Give the displacement of the load line, not of the crack's mouth, and check length."
        return [warning("compliance", f"{found} {mend}")]
    return []
