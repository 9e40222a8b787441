"""Where cracking starts in the record of an instrumented impact test, by Kobayashi's change of compliance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..doubts import warning
from ..errors import FatigueError

_ELASTIC = (0.1, 0.5)  # the shares of the peak force between which the record is straight
_YIELDED = 0.5  # the change of compliance from which the bend of general yield is over
_FEWEST = 20  # samples in which a bend is looked for
_TRIALS = 200
_OVER_NOISE = 25.0  # how many variances of the noise a sudden bend must explain
_LEAST_RISE = 0.02  # of the slope in logarithms, which is about 1


@dataclass(frozen=True)
class CrackStart:
    """The ``force``, ``deflection`` and ``energy`` at the start of cracking, in the record's own units.

    ``peak_force`` and ``peak_energy`` are those at the peak, which the standards take.
    """

    force: float
    deflection: float
    energy: float
    peak_force: float
    peak_energy: float
    warnings: tuple[str, ...]


def crack_start(force: ArrayLike, deflection: ArrayLike) -> CrackStart:
    """Where (C − C_el) / C_el suddenly steepens, between general yield and the peak. C is deflection over force.

    The record must be free of strong ringing. Where no such place shows, the peak is taken, with a warning.
    """
    load = as_floats(force, "force")
    travel = as_floats(deflection, "deflection")
    if load.ndim != 1 or load.shape != travel.shape or not np.isfinite(load + travel).all():
        raise FatigueError("Give force and deflection as two lists of numbers, of one length.")
    peak = int(np.argmax(load)) if len(load) else 0
    if peak < _FEWEST or load[peak] < -load.min() or travel[peak] <= travel[0]:
        raise FatigueError(
            f"The force must rise to its peak over {_FEWEST} samples or more, as the deflection grows. "
            "Check the columns and their signs."
        )
    load = load[: peak + 1]
    travel = travel[: peak + 1]
    bend = _sudden_bend(*_change_of_compliance(load, travel))
    warnings = []
    if bend is None:
        text = (
            "The compliance shows no sudden change before the peak, so the peak is taken. "
            "Cracking may have started earlier."
        )
        warnings.append(warning("no_crack_start", text))
    start = peak if bend is None else bend
    energy = np.cumsum(np.append(0, np.diff(travel) * (load[1:] + load[:-1]) / 2))
    at_start = float(load[start]), float(travel[start]), float(energy[start])
    return CrackStart(*at_start, float(load[-1]), float(energy[-1]), tuple(warnings))


def _change_of_compliance(force: Floats, deflection: Floats) -> tuple[Floats, Floats]:
    """The deflection from where the elastic line has no force, and the change, which is zero along that line."""
    low, high = (share * force[-1] for share in _ELASTIC)
    end = int(np.argmax(force > high))
    straight = np.flatnonzero(force[:end] >= low)
    if len(straight) < 3:
        raise FatigueError("The elastic rise has too few samples. Record it at a higher rate.")
    stiffness, offset = np.polyfit(deflection[straight], force[straight], 1)
    deflection = deflection + offset / stiffness
    change = stiffness * deflection / np.maximum(force, low) - 1
    change[:end] = 0
    return deflection, change


def _sudden_bend(deflection: Floats, change: Floats) -> int | None:
    """The sample at which the slope jumps up, if such a curve fits clearly better than a smooth one.

    Both are fitted in logarithms, where hardening by a power law is straight.
    """
    first = 1 + int(np.flatnonzero(change <= min(_YIELDED, max(change[-1], 0) / 3))[-1])
    if len(change) - first < _FEWEST or change[-1] < 0.1 * _YIELDED:
        return None
    along = np.log(deflection[first:] / deflection[first])
    compliance = np.log1p(change[first:])

    def fitted(terms: Floats) -> tuple[float, Floats]:
        coefficients = np.asarray(np.linalg.lstsq(terms, compliance, rcond=None)[0], np.float64)
        return float(np.sum((terms @ coefficients - compliance) ** 2)), coefficients

    def bent_at(place: int) -> tuple[float, Floats]:
        past = np.expm1(np.maximum(along - along[place], 0))
        return fitted(np.column_stack([past, past**2, np.vander(along, 3)]))

    places = np.unique((np.linspace(0.05, 0.95, _TRIALS) * len(along)).astype(int))
    best = int(min(places, key=lambda place: bent_at(place)[0]))
    error, coefficients = bent_at(best)
    noise = float(np.mean(np.diff(compliance, 2) ** 2)) / 6  # its variance
    gain = fitted(np.vander(along, 4))[0] - error
    is_clear = gain > max(_OVER_NOISE * noise, error - noise * len(along))
    return first + best if is_clear and coefficients[0] > _LEAST_RISE else None
