"""The estimates of the FKM guideline "Nichtlinear" (2019) from the tensile strength, as pyLife has its tables."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .curves import SNCurve
from .strain_curves import CyclicCurve

KNEE = 1e3  # cycles, where the P_RAM curve changes its slope


@dataclass(frozen=True)
class NonlinearGroup:
    """A pair (a, b) stands for a · Rm^b, with Rm in MPa."""

    youngs_modulus: float
    hardening_exponent: float  # n'
    strength: tuple[float, float]  # σ'f
    ductility: tuple[float, float]  # ε'f
    most_ductility: float
    at_knee: tuple[float, float]  # P_RAM,Z
    exponents: tuple[float, float]  # d₁ and d₂

    def cyclic(self, tensile_strength: float) -> CyclicCurve:
        """K' = σ'f / ε'f^n'."""
        strength = _power(self.strength, tensile_strength)
        ductility = min(_power(self.ductility, tensile_strength), self.most_ductility)
        return CyclicCurve(strength / ductility**self.hardening_exponent, self.hardening_exponent)

    def p_ram(self, tensile_strength: float) -> SNCurve:
        """The median curve of a polished specimen. Its second line has no end, so every loop does damage."""
        first, second = self.exponents
        return SNCurve(_power(self.at_knee, tensile_strength), KNEE, -1 / first, -1 / second)


NONLINEAR_GROUPS = {
    "steel": NonlinearGroup(
        206000, 0.187, (3.1148, 0.897), (1033, -1.235), 0.338, (20.0, 0.587), (-0.302, -0.197)
    ),
    "cast_steel": NonlinearGroup(
        206000, 0.176, (1.732, 0.982), (0.847, -0.181), math.inf, (25.56, 0.519), (-0.289, -0.189)
    ),
    "wrought_aluminium": NonlinearGroup(
        70000, 0.128, (9.12, 0.742), (895.9, -1.183), math.inf, (16.71, 0.537), (-0.238, -0.167)
    ),
}


def _power(constants: tuple[float, float], tensile_strength: float) -> float:
    coefficient, exponent = constants
    return float(coefficient * tensile_strength**exponent)
