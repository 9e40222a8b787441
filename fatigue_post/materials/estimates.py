"""Curves for when there are few tests or none."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..doubts import Notice, warning
from ..errors import FatigueError, choose, positive
from .curves import SNCurve
from .fkm import GROUPS
from .material import Material
from .regression import columns
from .strain_curves import CyclicCurve, StrainLife

_KNEE = 1e6
UNIFORM_LAWS = {
    "steel": "steel",
    "aluminium": "light",
    "wrought_aluminium": "light",
    "titanium": "light",
}


@dataclass
class Estimates:
    """A ``material`` as it is completed, with a warning for each constant that it was not given."""

    material: Material
    warnings: list[Notice] = field(default_factory=list)

    def add(self, key: str, value: object, how: str, mend: str = "Give it if it is known.") -> None:
        """Set ``key``, unless the material has it."""
        if getattr(self.material, key) is not None:
            return
        changes: dict[str, Any] = {key: value}
        self.material = replace(self.material, **changes)
        owner = f"Material {self.material.name!r}" if self.material.name else "The material"
        text = f"{owner} has no {key}, so {_in_words(value)} is assumed, {how}. {mend}"
        self.warnings.append(warning("estimated_constant", text))


def _in_words(value: object) -> str:
    match value:
        case SNCurve():
            return f"{value.amplitude:.4g} MPa at {value.cycles:.3g} cycles"
        case CyclicCurve():
            return f"K' = {value.coefficient:.4g} MPa with n' = {value.exponent:.3g}"
        case StrainLife():
            return f"σ'f = {value.strength_coefficient:.4g} MPa with ε'f = {value.ductility_coefficient:.3g}"
        case float() | int():
            return f"{value:.6g}" if value > 100 else f"{value:.3g}"
    return repr(value)


def fkm_material(group: str, tensile_strength: float) -> Material:
    """The FKM guideline's estimate from Rm in MPa: the limit fW Rm at 1e6 cycles, slope 5 (8 in shear)."""
    row = choose(GROUPS, group, "group")
    strength = positive(tensile_strength, "tensile_strength")
    limit = row.limit_ratio * strength
    return Material(
        sn=SNCurve(limit, _KNEE, 5),
        sn_torsion=SNCurve(row.shear_ratio * limit, _KNEE, 8),
        sn_pulsating=SNCurve(limit / (1 + row.sensitivity(strength)), _KNEE, 5),
        tensile_strength=strength,
        youngs_modulus=row.youngs_modulus,
        poissons_ratio=row.poissons_ratio,
        group=group,
        name=f"FKM {group}",
        source="FKM guideline (2012), estimated from the tensile strength; constants unchecked",
    )


def curve_from_tensile_test(
    tensile_strength: float,
    yield_strength: float,
    group: str = "steel",
    yield_fraction: float = 0.9,
) -> SNCurve:
    """The line through FKM's limit at 1e6 cycles and 0.9 Re at N = 400 (Re/Rm)^−10 (Strzelecki and Sempruch).

    Strengths in MPa. The 0.9, ``yield_fraction``, is unchecked.
    """
    Material(tensile_strength=tensile_strength, yield_strength=yield_strength)
    limit = choose(GROUPS, group, "group").limit_ratio * tensile_strength
    stress = positive(yield_fraction, "yield_fraction") * yield_strength
    life = 400 * (yield_strength / tensile_strength) ** -10
    if stress <= limit or life >= _KNEE:
        raise FatigueError(
            f"yield_strength = {yield_strength:g} is too low beside tensile_strength = {tensile_strength:g} for this "
            "estimate: its line would not fall to the fatigue limit. Use the FKM estimate."
        )
    return SNCurve(limit, _KNEE, math.log(_KNEE / life) / math.log(stress / limit))


def curve_from_stepped_test(
    amplitude: ArrayLike,
    count: ArrayLike,
    *,
    slope: float | None = None,
    knee_amplitude: float | None = None,
    knee_cycles: float = _KNEE,
    beyond_knee: str | float = "haibach",
    damage: float = 1.0,
) -> SNCurve:
    """The curve on which ``count`` cycles at each ``amplitude`` in MPa, run to fracture, sum to ``damage``.

    Give the ``slope`` to find the curve's level, or ``knee_amplitude`` to find its slope.
    """
    stress, cycles = columns(amplitude=amplitude, count=count)
    positive(damage, "damage")
    if (slope is None) == (knee_amplitude is None):
        raise FatigueError(
            "One stepped test fixes one constant. Give either slope or knee_amplitude."
        )

    def curve(value: float) -> SNCurve:
        level = value if knee_amplitude is None else knee_amplitude
        return SNCurve(level, knee_cycles, value if slope is None else slope, beyond_knee)

    def excess(value: float) -> float:
        return float(np.clip(cycles @ curve(value).law.damage(stress) / damage, 1e-9, 1e9)) - 1

    low, high = (1.0, 60.0) if slope is None else (stress.max() / 1e4, stress.max() * 1e3)
    return curve(_only_root(excess, low, high, "slope" if slope is None else "knee_amplitude"))


def uniform_material_law(
    tensile_strength: float, youngs_modulus: float, group: str = "steel"
) -> Material:
    """Bäumel and Seeger's strain-life and cyclic curves from Rm and E in MPa, for steel, aluminium or titanium."""
    Material(tensile_strength=tensile_strength, youngs_modulus=youngs_modulus)
    if choose(UNIFORM_LAWS, group, "group for the Uniform Material Law") == "steel":
        ductility = min(1.0, 1.375 - 125 * tensile_strength / youngs_modulus)
        if ductility <= 0:
            raise FatigueError(
                "The Uniform Material Law ends at tensile_strength / youngs_modulus = 0.011."
            )
        life = StrainLife(1.5 * tensile_strength, -0.087, 0.59 * ductility, -0.58)
        cyclic = CyclicCurve(1.65 * tensile_strength, 0.15)
    else:
        life = StrainLife(1.67 * tensile_strength, -0.095, 0.35, -0.69)
        cyclic = CyclicCurve(1.61 * tensile_strength, 0.11)
    return Material(
        strain_life=life,
        cyclic=cyclic,
        tensile_strength=tensile_strength,
        youngs_modulus=youngs_modulus,
        source="Uniform Material Law (Bäumel and Seeger)",
    )


def extra_hardening(tensile_strength: float, yield_strength: float) -> float:
    """Borodii and Shukaev's log₁₀ α = 0.705 (Rm/Re − 1) − 1.22, held at 1, which the most sensitive metals reach."""
    return float(10 ** min(0.705 * (tensile_strength / yield_strength - 1) - 1.22, 0.0))


def _only_root(excess: Callable[[float], float], low: float, high: float, key: str) -> float:
    from scipy.optimize import brentq

    trials = np.geomspace(low, high, 200)
    changes = np.flatnonzero(np.diff([excess(value) > 0 for value in trials]))
    roots = [float(brentq(excess, trials[i], trials[i + 1])) for i in changes]
    roots = [
        root for root in roots if abs(excess(root)) < 1e-6
    ]  # the sum jumps where a step meets a limit
    if len(roots) != 1:
        found = " and ".join(f"{root:.3g}" for root in roots) + " both do" if roots else "none does"
        raise FatigueError(
            f"No single {key} gives this test its damage sum: {found}. Check the constant you gave."
        )
    return roots[0]
