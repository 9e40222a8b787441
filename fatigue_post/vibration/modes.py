"""What a vibration acts on: the modes of a part, or its response to a sine at many frequencies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import FatigueError, choose, positive
from ..mesh.stress import StressField
from ..units import MM_PER

MOST_MODES = 1000
MOST_FREQUENCIES = 1000
_DAMPING = (1e-5, 0.5)


@dataclass(frozen=True, eq=False)
class Modes:
    """The ``stress`` (modes, nodes, 6) in MPa of each mode shape, and its natural ``frequency`` in Hz.

    ``damping`` is a share of critical: one number, or one for each mode. A shaken base needs the factors of
    ``participation`` (modes, 3), φᵀM·direction over the modal mass. With ``total_mass``, a number or one for each
    axis, their effective mass is checked. A force needs each mode's ``displacement`` (modes, nodes, 3).
    ``modal_mass`` is 1 where the shapes are scaled to it. ``length_unit`` is that of the solver's run, by default the
    mesh's, or mm. Masses are in the unit that goes with it and with newtons: tonnes for mm, kg for m.
    """

    stress: Sequence[StressField] | ArrayLike
    frequency: Floats
    damping: Floats
    participation: Floats | None = None
    _: KW_ONLY
    displacement: Any = None
    modal_mass: ArrayLike = 1.0
    total_mass: ArrayLike | None = None
    length_unit: str | None = None
    name: str = ""
    warnings: tuple[str, ...] = ()
    fields: tuple[StressField, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        fields = _as_fields(self.stress, "modes", MOST_MODES)
        count = len(fields)
        frequency = _for_each(self.frequency, "frequency", count, one_for_all=False)
        if (frequency < 0).any():
            raise FatigueError("A mode's frequency is negative. Give each in Hz.")
        if self.damping is None:
            raise FatigueError("damping is missing. Give its share of critical, such as 0.02.")
        damping = _for_each(self.damping, "damping", count)
        for value in damping[(damping < _DAMPING[0]) | (damping >= _DAMPING[1])]:
            raise FatigueError(
                f"damping = {value:g} must be a share of critical, from {_DAMPING[0]:g} to below "
                f"{_DAMPING[1]:g}. For 2 %, or for Q = 25, give 0.02."
            )
        modal_mass = _for_each(self.modal_mass, "modal_mass", count)
        positive(modal_mass.min(), "modal_mass")
        if self.participation is not None:
            factors = as_floats(self.participation, "participation")
            if factors.shape != (count, 3) or not np.isfinite(factors).all():
                raise FatigueError(
                    f"participation has shape {factors.shape}. Give the factors along x, y and z of each of "
                    f"the {count} modes."
                )
            object.__setattr__(self, "participation", factors)
        if self.total_mass is not None and np.shape(self.total_mass) not in ((), (3,)):
            raise FatigueError("Give total_mass as a number, or one for each of x, y and z.")
        if self.length_unit is not None:
            choose(MM_PER, self.length_unit, "length_unit")
        object.__setattr__(self, "fields", fields)
        object.__setattr__(self, "frequency", frequency)
        object.__setattr__(self, "damping", damping)
        object.__setattr__(self, "modal_mass", modal_mass)

    def __repr__(self) -> str:
        return f"<Modes: {len(self.fields)} from {self.frequency.min():.5g} to {self.frequency.max():.5g} Hz>"

    @property
    def field_names(self) -> list[str]:
        """How the shares of a node's damage name the modes."""
        return [f"Mode {number}, {hz:.4g} Hz" for number, hz in enumerate(self.frequency, 1)]


@dataclass(frozen=True, eq=False)
class Harmonic:
    """The complex ``stress`` (frequencies, nodes, 6) in MPa under a sine of one amplitude, at each ``frequency`` in Hz.

    The time factor is exp(iωt). ``stress`` may also be the real parts alone, beside the ``imaginary`` ones.
    """

    stress: Sequence[StressField] | ArrayLike
    frequency: Floats
    _: KW_ONLY
    imaginary: Sequence[StressField] | ArrayLike | None = None
    name: str = ""
    warnings: tuple[str, ...] = ()
    fields: tuple[StressField, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        parts: Any = (self.stress, self.imaginary)
        if self.imaginary is None:
            if not np.iscomplexobj(self.stress):
                raise FatigueError(
                    "A harmonic response is complex. Give complex stress, or add imaginary."
                )
            parts = np.asarray(self.stress).real, np.asarray(self.stress).imag
        real, imaginary = (_as_fields(part, "frequencies", MOST_FREQUENCIES) for part in parts)
        frequency = _for_each(self.frequency, "frequency", len(real), one_for_all=False)
        if len(imaginary) != len(real) or frequency[0] < 0 or not (np.diff(frequency) > 0).all():
            raise FatigueError("Give both parts of a harmonic response at each frequency, rising.")
        object.__setattr__(self, "frequency", frequency)
        object.__setattr__(self, "fields", real + imaginary)

    def __repr__(self) -> str:
        return f"<Harmonic: {len(self.frequency)} from {self.frequency[0]:.5g} to {self.frequency[-1]:.5g} Hz>"


def _as_fields(stress: Any, what: str, most: int) -> tuple[StressField, ...]:
    if not (isinstance(stress, list | tuple) and all(isinstance(s, StressField) for s in stress)):
        values = as_floats(stress, "stress")
        if values.ndim not in (2, 3) or values.shape[-1] != 6 or not values.size:
            raise FatigueError(
                f"stress has shape {values.shape}. Give ({what}, nodes, 6), in the order xx, yy, zz, xy, yz, xz."
            )
        stress = [
            StressField(np.atleast_2d(one), name=f"Stress {number} of the {what}")
            for number, one in enumerate(values, 1)
        ]
    if not 1 <= len(stress) <= most:
        raise FatigueError(f"There are {len(stress)} {what}. Give from 1 to {most}.")
    return tuple(stress)


def _for_each(given: ArrayLike, key: str, count: int, one_for_all: bool = True) -> Floats:
    values = as_floats(given, key)
    if values.shape != (count,) and (values.ndim or not (one_for_all or count == 1)):
        once = "one number, or " if one_for_all else ""
        raise FatigueError(
            f"{key} has {values.size} values. Give {once}one for each of the {count} results."
        )
    if not np.isfinite(values).all():
        raise FatigueError(f"{key} must hold finite numbers.")
    return np.broadcast_to(values, count).copy()
