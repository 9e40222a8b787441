"""One degree of freedom: its response to a sine, and exactly to a record that is straight between samples."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats
from ..compiled import kernel


def amplification(frequency: ArrayLike, natural: ArrayLike, damping: ArrayLike) -> Complexes:
    """The response over the static one, with the time factor exp(iωt). The arguments broadcast."""
    ratio = np.asarray(frequency, float) / np.asarray(natural, float)
    return np.asarray(1 / (1 - ratio**2 + 2j * np.asarray(damping, float) * ratio))


@dataclass(frozen=True)
class Oscillator:
    """ẍ + 2ζωẋ + ω²x = ω²·load, of natural ``frequency`` in Hz and ``damping`` ζ between 0 and 1.

    So x is in the unit of the load, and equals a steady one. Where the load is the acceleration of the base, x is
    the pseudo-acceleration. One complex state holds both x and ẋ.
    """

    frequency: float
    damping: float

    @property
    def pole(self) -> complex:
        """Left alone, the state goes with exp(pole · t)."""
        return 2 * math.pi * self.frequency * complex(-self.damping, math.sqrt(1 - self.damping**2))

    def settled(self, load: float) -> complex:
        """The state under a load that has always been there."""
        return -load * self._gain / self.pole

    @property
    def _gain(self) -> float:
        return abs(self.pole) ** 2 / self.pole.imag

    def states(self, load: Floats, interval: float, first: complex = 0j) -> Complexes:
        """The state at each sample of a load, from that at the ``first``: by default, rest."""
        step = self.pole * interval
        held = complex(np.expm1(step)) / step
        ramp = (held - 1) / step if abs(step) > 1e-4 else 1 / 2 + step / 6 + step**2 / 24
        gain = self._gain * interval
        load = np.ascontiguousarray(load, np.float64)
        return _recur(load, complex(np.exp(step)), gain * (held - ramp), gain * ramp, first)

    def repeating(self, load: Floats, interval: float) -> complex:
        """The state at the first sample of a load that repeats for ever."""
        after_one_pass = self.states(np.append(load, load[0]), interval)[-1]
        return complex(-after_one_pass / np.expm1(self.pole * interval * len(load)))

    def response(self, states: Complexes) -> Floats:
        """x."""
        return states.imag

    def absolute_acceleration(self, states: Complexes) -> Floats:
        """That of the mass, x + 2ζẋ/ω, where the load is the acceleration of the base."""
        return (states * (1 + 2 * self.damping * self.pole / abs(self.pole))).imag


@kernel
def _recur(load: Floats, decay: complex, old: complex, new: complex, first: complex) -> Complexes:
    states = np.empty(len(load), np.complex128)
    states[0] = first
    for i in range(1, len(load)):
        states[i] = decay * states[i - 1] + old * load[i - 1] + new * load[i]
    return states
