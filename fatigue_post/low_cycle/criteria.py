"""The strain-life criteria: what each counts on a plane, and what a local loop costs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import Floats
from ..counting.batch import CycleBatch
from ..engine.rules import Rule, StressLife
from ..engine.trace import LIVES, Curve, lasting
from ..materials.curves import SNCurve
from ..tensors import projection
from .interpolation import Table, inverse
from .local_loops import IDENTITY, Loops, Shapes
from .response import MOST_DAMAGE, Response, Yielding


@dataclass(frozen=True, eq=False)
class Criterion:
    """A criterion with one material's constants. ``mean_stress`` is "none", "morrow" or "swt".

    With ``credit``, Morrow's term lets a compressive mean lengthen life. With ``strain_ratio`` the ratio of the
    surface strains is kept through yielding, and otherwise that of the stresses. ``hardening`` is the share by which
    a circular path raises the cyclic curve.
    """

    response: Yielding
    poisson: float
    mean_stress: str
    credit: bool
    strain_ratio: bool
    hardening: float = field(default=0.0, kw_only=True)
    shear: ClassVar[bool] = False

    @property
    def counted(self) -> tuple[float, float, float]:
        """The counted signal's weights on the normal stress, the shear stress and the trace."""
        return (0.0, 1.0, 0.0) if self.shear else (1.0, 0.0, 0.0)

    def forms(self, normal: Floats, direction: Floats) -> Floats:
        """The counted elastic stress and its companions, (planes, width, 6)."""
        return projection(normal, normal)[:, None]

    def damage(self, loops: Loops) -> Floats:
        """1 / N of each loop."""
        raise NotImplementedError

    @property
    def steepest(self) -> float:
        """The largest exponent with which damage grows with the elastic stress."""
        raise NotImplementedError

    @property
    def breaking(self) -> float:
        """The elastic stress that breaks the material in one reversal."""
        raise NotImplementedError

    @property
    def curve(self) -> Curve:
        """The curve on which the lives are read, for a plot."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class PRam(Criterion):
    """P_RAM = √((σa + k σm) εa E) of the FKM guideline, on its own ``life`` curve, times ``life_factor``.

    k = M (M + 2) with the mean-stress ``sensitivity`` M, and with M / 3 under a compressive mean.
    """

    life: SNCurve
    life_factor: float
    sensitivity: float

    def damage(self, loops: Loops) -> Floats:
        mean = loops.mean_stress
        sensitivity = np.where(mean >= 0, self.sensitivity, self.sensitivity / 3)
        stress = np.abs(loops.normal_stress) + sensitivity * (sensitivity + 2) * mean
        strain = np.abs(loops.normal_strain(contraction=False))
        damage = self.life.law.damage(np.sqrt(np.maximum(stress, 0.0) * strain))
        return np.where(damage > MOST_DAMAGE, np.inf, damage / self.life_factor)

    @property
    def steepest(self) -> float:
        response = self.response
        growth = (1 + 1 / response.cyclic.exponent) / 2 if response.notch_rule == "none" else 1.0
        return growth * max(segment.slope for segment in self.life.law.segments)

    @property
    def breaking(self) -> float:
        parameter = float(self.life.strength(1 / MOST_DAMAGE))
        neuber = replace(self.response, notch_rule="neuber", kp=None)
        return self.response.elastic_at(parameter**2 / neuber.stress(np.array([parameter]))[0])

    @property
    def curve(self) -> Curve:
        return Curve("P_RAM curve", self.life.law.amplitude(LIVES / self.life_factor), "P_RAM")


@dataclass(frozen=True, eq=False)
class OnStrainLife(Criterion):
    """The criteria that return the strain-life curve in reversed tension."""

    response: Response

    @property
    def steepest(self) -> float:
        response = self.response
        plastic = -1 / (response.cyclic.exponent * response.strain_life.ductility_exponent)
        return max(-1 / response.strength_exponent, plastic if response.follows_stress else 1.0)

    @property
    def breaking(self) -> float:
        return self.response.breaking

    @property
    def curve(self) -> Curve:
        strain = lasting(self.response.damage, LIVES) / self.response.modulus
        return Curve("Strain-life curve", 100 * strain, "strain amplitude", "%")

    def _felt(self, mean: Floats) -> Floats:
        return mean if self.credit else np.maximum(mean, 0.0)

    def _stress_and_strain(self, normal: Floats) -> tuple[Floats, Floats]:
        stress = projection(normal, normal)
        return stress, (1 + self.poisson) * stress - self.poisson * IDENTITY


@dataclass(frozen=True, eq=False)
class NormalStress(OnStrainLife):
    """εa = σa / E + εp,a normal to the plane, which at long lives is the stress-life criterion of the same name."""

    def damage(self, loops: Loops) -> Floats:
        strain = np.abs(loops.normal_strain(contraction=False))
        if self.mean_stress == "swt":
            return self.response.swt_damage(strain, loops.mean_stress + loops.normal_stress)
        if self.mean_stress == "none":
            return self.response.damage(strain)
        return self.response.damage(strain, self._felt(loops.mean_stress))


@dataclass(frozen=True, eq=False)
class Hybrid(NormalStress):
    """Loops whose local amplitude passes the yield strength by strain, the others by stress (Szala and Ligaj)."""

    below_yield: StressLife
    yield_strength: float

    def damage(self, loops: Loops) -> Floats:
        amplitude = np.abs(loops.normal_stress)
        cycles = loops.cycles
        mean = cycles.mean if self.mean_stress == "none" else loops.mean_stress
        by_stress = self.below_yield.damage(CycleBatch(amplitude, mean, cycles.bounds, cycles.rows))
        yields = self.response.stress(loops.elastic) > self.yield_strength * (1 + 1e-9)
        return np.where(yields, super().damage(loops), by_stress) if yields.any() else by_stress

    @property
    def steepest(self) -> float:
        return max(super().steepest, self.below_yield.steepest)


@dataclass(frozen=True, eq=False)
class SmithWatsonTopper(OnStrainLife):
    """σn,max εn,a on the plane where it does most damage (Socie's form)."""

    @property
    def counted(self) -> tuple[float, float, float]:
        return (1 + self.poisson, 0.0, -self.poisson)

    def forms(self, normal: Floats, direction: Floats) -> Floats:
        return np.stack(self._stress_and_strain(normal)[::-1], axis=1)

    def damage(self, loops: Loops) -> Floats:
        return self.response.swt_damage(np.abs(loops.normal_strain()), loops.companion_stress())


@dataclass(frozen=True, eq=False)
class _Shear(OnStrainLife):
    """A parameter has the life of the reversed uniaxial test that shows the same on its own worst plane."""

    shear: ClassVar[bool] = True

    def _in_tension(self, stress: Floats, plastic: Floats) -> Floats:
        """The parameter of that test, at its stress and plastic strain amplitudes."""
        raise NotImplementedError

    @cached_property
    def _uniaxial_strain(self) -> Table:
        def parameter(stress: Floats) -> Floats:
            plastic = np.exp(np.minimum(self.response.log_plastic(stress), 300))
            return np.log(self._in_tension(np.exp(stress), plastic))

        def strain(value: Floats) -> Floats:
            stress = inverse(parameter, value)
            return np.asarray(np.logaddexp(stress, self.response.log_plastic(stress)))

        return Table(strain)


@dataclass(frozen=True, eq=False)
class FatemiSocie(_Shear):
    """γa (1 + k σn,max / Re) (Fatemi and Socie). ``sensitivity`` is k / Re."""

    sensitivity: float

    def forms(self, normal: Floats, direction: Floats) -> Floats:
        return np.stack([projection(normal, direction), projection(normal, normal)], axis=1)

    def damage(self, loops: Loops) -> Floats:
        opening = np.maximum(1 + self.sensitivity * loops.companion_stress(), 0.0)
        return self.response.damage(self._uniaxial_strain(np.abs(loops.shear_strain()) * opening))

    def _in_tension(self, stress: Floats, plastic: Floats) -> Floats:
        half = 0.5 * self.sensitivity * stress
        shear = (1 + self.poisson) * stress + 1.5 * plastic
        return shear * worst_opening(half, half)

    @property
    def steepest(self) -> float:
        return 1.3 * super().steepest


def worst_opening(centre: Floats, radius: Floats) -> Floats:
    """Fatemi and Socie's parameter on its worst plane, over the largest γa, under a reversed proportional load.

    ``centre`` and ``radius`` are those of Mohr's circle at the peak, times k / Re.
    """
    level = 1 + centre
    cosine = 2 * radius / (level + np.sqrt(level**2 + 8 * radius**2))  # of twice the plane's angle
    return np.asarray(np.sqrt(1 - cosine**2) * (level + radius * cosine))


@dataclass(frozen=True, eq=False)
class BrownMiller(_Shear):
    """γa + S Δεn (Kandil, Brown and Miller), with Morrow's term for the mean normal stress (Wang and Brown)."""

    weight: float

    def forms(self, normal: Floats, direction: Floats) -> Floats:
        return np.stack([projection(normal, direction), *self._stress_and_strain(normal)], axis=1)

    def damage(self, loops: Loops) -> Floats:
        normal = loops.companion_strain()
        strain = self._uniaxial_strain(
            np.abs(loops.shear_strain()) + 2 * self.weight * np.maximum(normal, 0.0)
        )
        if self.mean_stress == "none":
            return self.response.damage(strain)
        low = loops.companion_stress(highest=False)
        high = loops.companion_stress()
        # The worst plane of a uniaxial test bears half this share of its stress.
        return self.response.damage(
            strain, self._felt(low + high) / (1 + self.weight / math.hypot(1, self.weight))
        )

    def _in_tension(self, stress: Floats, plastic: Floats) -> Floats:
        shear = (1 + self.poisson) * stress + 1.5 * plastic
        even = (1 - self.poisson) * stress + 0.5 * plastic
        return math.hypot(1, self.weight) * shear + self.weight * even


@dataclass(frozen=True, eq=False)
class LocalRule(Rule):
    """A criterion as the engine takes it. The cycles' ``rows`` index the ``shapes``."""

    criterion: Criterion
    shapes: Shapes
    uniform = False

    @property
    def ignores_mean(self) -> bool:
        return self.criterion.mean_stress == "none"

    @property
    def needs_memory(self) -> bool:
        return not self.ignores_mean

    def damage(self, cycles: CycleBatch) -> Floats:
        criterion = self.criterion
        return criterion.damage(Loops(cycles, self.shapes, criterion.response, criterion.poisson))

    @property
    def steepest(self) -> float:
        return self.criterion.steepest
