"""Fracture: the failure assessment diagram (FITNET, BS 7910), the Master Curve, and J."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import FatigueError, choose, finite, positive
from .solutions import centre_crack

_LARGEST_CHI = 5.2  # where the fit for ρ reaches 0.25, at which R6 holds it


@dataclass(frozen=True)
class MasterCurve:
    """The cleavage toughness of a ferritic steel at a ``temperature`` (Wallin; ASTM E1921), in °C.

    Give the reference temperature ``t0``, or ``t27j``, at which the Charpy energy is 27 J.
    ``probability`` is that of a lower toughness.
    """

    temperature: float
    t0: float | None = None
    _: KW_ONLY
    t27j: float | None = None
    probability: float = 0.05

    def __post_init__(self) -> None:
        if (self.t0 is None) == (self.t27j is None):
            raise FatigueError("The Master Curve needs one of t0 and t27j, in °C.")
        if not 0 < finite(self.probability, "probability") < 1:
            raise FatigueError("probability lies between 0 and 1. For 5 %, give 0.05.")
        if self._above_reference > 100:
            raise FatigueError(
                f"The temperature is {self._above_reference:g} °C above T₀, where the steel tears "
                "and the Master Curve does not hold. Give both in °C, or a measured toughness."
            )

    @property
    def _above_reference(self) -> float:
        margin = 25.0  # for the scatter of the Charpy correlation
        t0 = finite(self.t0, "t0") if self.t27j is None else finite(self.t27j, "t27j") - 18 + margin
        return finite(self.temperature, "temperature") - t0

    def toughness(self, front: ArrayLike = 25.0) -> Floats:
        """In MPa √m, for a crack whose front is so many mm long."""
        scale = 11 + 77 * math.exp(0.019 * self._above_reference)
        share = -math.log1p(-self.probability) * 25 / as_floats(front, "front")
        return 20 + scale * share**0.25


@dataclass(frozen=True, eq=False)
class Diagram:
    """The assessment line: option 1, or option 2 from true (strain, stress) points. Stresses are in MPa."""

    yield_strength: float
    tensile_strength: float
    youngs_modulus: float | None
    plateau: bool = False
    stress_strain: Floats | None = None

    def __post_init__(self) -> None:
        if self.youngs_modulus is None and (self.plateau or self.stress_strain is not None):
            raise FatigueError("This assessment line needs youngs_modulus. Add it to the material.")
        flow = self.lr_max * self.yield_strength
        if self.stress_strain is not None and self.stress_strain[-1, 1] < flow:
            raise FatigueError(f"stress_strain must reach the flow stress, {flow:.4g} MPa.")

    @property
    def lr_max(self) -> float:
        """Plastic collapse."""
        return (self.yield_strength + self.tensile_strength) / (2 * self.yield_strength)

    def line(self, lr: Floats) -> Floats:
        """f(Lr), without the cut-off at ``lr_max``."""
        lr = np.clip(lr, 1e-9, self.lr_max)
        stiffness = (self.youngs_modulus or np.inf) / self.yield_strength
        if self.stress_strain is not None:
            strain, stress = self.stress_strain.T
            plastic = np.maximum(strain - stress / (stiffness * self.yield_strength), 0.0)
            reference = np.interp(lr * self.yield_strength, stress, plastic, left=0.0)
            return np.asarray(j_over_elastic(1 + stiffness * reference / lr, lr) ** -0.5)
        up_to_yield = np.minimum(lr, 1.0)
        line = (1 + up_to_yield**2 / 2) ** -0.5
        if self.plateau:
            stretch = 1 + 0.0375 * max(1 - self.yield_strength / 1000, 0) * stiffness
            line = np.where(lr < 1, line, (stretch + 1 / (2 * stretch)) ** -0.5)
        else:
            line *= 0.3 + 0.7 * np.exp(-min(0.001 * stiffness, 0.6) * up_to_yield**6)
        hardening = max(0.3 * (1 - self.yield_strength / self.tensile_strength), 1e-6)
        return np.asarray(line * np.maximum(lr, 1.0) ** ((hardening - 1) / (2 * hardening)))


def j_over_elastic(strain_ratio: Floats | float, lr: Floats | float) -> Floats:
    """By reference stress (Ainsworth). ``strain_ratio`` is the reference strain over its elastic part."""
    return np.asarray(strain_ratio + lr**2 / (2 * strain_ratio))


def plasticity_term(primary: Floats, secondary: Floats, lr: Floats) -> Floats:
    """ρ of BS 7910:2005, from the primary and the secondary K."""
    chi = np.clip(secondary * lr / np.maximum(primary, 1e-30), 0.0, _LARGEST_CHI)
    rho = 0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5
    return np.asarray(rho * np.clip(4 * (1.05 - lr), 0.0, 1.0))


def centre_crack_j(
    stress: float,
    half_length: float,
    width: float,
    *,
    yield_strength: float,
    youngs_modulus: float,
    exponent: float,
    offset: float = 0.002,
    h1: float | None = None,
    state: str = "plane_stress",
    poissons_ratio: float = 0.3,
) -> float:
    """J in N/mm of a plate with a centre crack, under a gross ``stress``. Give MPa and mm.

    The plastic strain is ``offset`` · (σ / yield_strength)^``exponent``. J is found by reference
    stress or, with ``h1`` from its tables, as in the EPRI handbook (Kumar, German and Shih 1981).
    ``state`` is "plane_stress" or "plane_strain", whose limit load is 2/√3 times as high.
    """
    constraint = choose({"plane_stress": 1.0, "plane_strain": 2 / math.sqrt(3)}, state, "state")
    net = 1 - 2 * positive(half_length, "half_length") / positive(width, "width")
    if net <= 0 or positive(exponent, "exponent") < 1:
        raise FatigueError("The crack must be shorter than the width, and exponent at least 1.")
    lr = positive(stress, "stress") / (
        constraint * net * positive(yield_strength, "yield_strength")
    )
    plastic_strain = positive(offset, "offset") * lr**exponent
    modulus = positive(youngs_modulus, "youngs_modulus")
    elastic = float(stress * centre_crack(half_length, width)) ** 2 / modulus
    if state == "plane_strain":
        elastic *= 1 - poissons_ratio**2
    if h1 is None:
        strain_ratio = 1 + plastic_strain * modulus / (lr * yield_strength)
        return elastic * float(j_over_elastic(strain_ratio, lr))
    plastic = yield_strength * lr * plastic_strain * half_length * net * positive(h1, "h1")
    return float(elastic + plastic)
