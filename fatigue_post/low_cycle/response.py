"""A material under uniaxial load: what an elastic stress becomes once it yields, and what life a strain leaves.

Strains are held times E, in MPa, so that they equal the stress while the material is elastic.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from ..arrays import Floats, Indices
from ..compiled import kernel
from ..errors import FatigueError, finite
from ..materials.strain_curves import CyclicCurve, StrainLife
from .interpolation import Table, inverse

NOTCH_RULES = {
    "neuber": "Neuber: stress times strain keeps its elastic value",
    "extended_neuber": "Neuber's rule with Seeger and Heuler's term for a section that yields",
    "glinka": "Molski and Glinka: the strain energy density keeps its elastic value",
    "linear": "The strain keeps its elastic value, as under a gauge or an imposed strain",
    "none": "The stresses are real already",
    "solver": "Stress and strain are those of an elastic-plastic run",
}
_KNEE_REVERSALS = 2e6
MOST_DAMAGE = 2.0  # the strain-life curve starts at one reversal


def check_kp(notch_rule: str, kp: float | None) -> None:
    """The limit-load factor belongs to the extended rule, and to no other."""
    if (kp is None) == (notch_rule == "extended_neuber"):
        raise FatigueError(
            'notch_rule = "extended_neuber" and kp, the limit load over the load of first yield, go together. '
            "Give both, or neither."
        )
    if kp is not None and not 1 <= finite(kp, "kp") <= 1e6:
        raise FatigueError(
            f"kp is the limit load over the load of first yield, from 1 to 1e6, not {kp:g}."
        )


@dataclass(frozen=True, eq=False)
class Yielding:
    """The cyclic curve under a notch rule. ``kp`` is the limit load over the load of first yield."""

    modulus: float
    cyclic: CyclicCurve
    notch_rule: str
    kp: float | None = field(default=None, kw_only=True)

    @cached_property
    def stress(self) -> Table:
        """The local stress at an elastic stress, on the cyclic curve."""
        return Table(lambda elastic: inverse(self._log_elastic, elastic))

    @cached_property
    def plastic(self) -> Table:
        """The strain beyond σ / E at an elastic stress."""
        return Table(lambda elastic: self.log_plastic(inverse(self._log_elastic, elastic)))

    def log_plastic(self, stress: Floats, by_energy: bool = False) -> Floats:
        """The strain beyond σ / E at a local stress, both as logarithms; ``by_energy``, twice its work over σ."""
        curve = self.cyclic
        terms = [
            (curve.coefficient, curve.exponent),
            (curve.third_coefficient, curve.third_exponent),
        ]
        logs = (
            math.log(self.modulus * (2 / (1 + n) if by_energy else 1)) + (stress - math.log(k)) / n
            for k, n in terms
            if k and n
        )
        return reduce(np.logaddexp, logs)

    def _log_elastic(self, stress: Floats) -> Floats:
        if self.notch_rule in ("none", "solver"):
            return stress
        if self.notch_rule == "linear":
            return self._log_total(stress)
        if self.notch_rule == "glinka":
            return 0.5 * (stress + np.logaddexp(stress, self.log_plastic(stress, by_energy=True)))
        if self.kp is None:
            return self._log_neuber(stress)
        # σ ε = Kp² S* e*, where the nominal stress S* is the elastic one over Kp, and e* is on the cyclic curve.
        limit = math.log(self.kp)
        return limit + inverse(self._log_neuber, self._log_neuber(stress) - limit)

    def _log_total(self, stress: Floats) -> Floats:
        return np.asarray(np.logaddexp(stress, self.log_plastic(stress)))

    def _log_neuber(self, stress: Floats) -> Floats:
        return 0.5 * (stress + self._log_total(stress))

    def elastic_at(self, strain: float) -> float:
        """The elastic stress whose local strain, times E, is this."""
        stress = inverse(self._log_total, np.log([strain]))
        return float(np.exp(self._log_elastic(stress))[0])

    def stress_at(self, strain: Floats) -> Floats:
        """The cyclic curve itself: the stress at a strain, times E."""
        return np.exp(inverse(self._log_total, np.log(strain)))

    @property
    def follows_stress(self) -> bool:
        """Whether the local stress can grow in proportion to the elastic one, however far it yields."""
        return self.notch_rule in ("none", "extended_neuber")


@dataclass(frozen=True, eq=False)
class Response(Yielding):
    """Both curves at one temperature or fraction of life.

    ``strength_factor`` turns the elastic line about its start, to act in full at 1e6 cycles; ``life_factor``
    multiplies every life.
    """

    strain_life: StrainLife
    strength_factor: float = 1.0
    life_factor: float = 1.0

    def damage(self, strain: Floats, mean: Floats | None = None) -> Floats:
        """1 / N at a strain amplitude. With a ``mean`` stress, by Morrow: σ'f − σm in the elastic term."""
        if mean is None:
            return self._settled(self._by_strain(strain))
        share = mean / self.strain_life.strength_coefficient
        broken = share >= 0.999
        damage = self.damage(self._elastic_part.fixed_point(strain, np.where(broken, 0.0, share)))
        damage[broken] = np.inf
        return damage

    def swt_damage(self, strain: Floats, peak: Floats) -> Floats:
        """1 / N from σmax εa = σ'f (2N)^b · εa(N) (Smith, Watson and Topper); 0 where the peak is not tensile."""
        return self._settled(self._by_swt(np.sqrt(np.maximum(strain * peak, 0.0))))

    @cached_property
    def strength_exponent(self) -> float:
        """b, with the ``strength_factor``."""
        return self.strain_life.strength_exponent + math.log(self.strength_factor) / math.log(
            _KNEE_REVERSALS
        )

    @cached_property
    def breaking(self) -> float:
        """The elastic stress whose local strain breaks the material in one reversal."""
        return self.elastic_at(float(self.strain_at(np.array([0.5]))[0]))

    def strain_at(self, cycles: Floats) -> Floats:
        """The strain amplitude, times E, of a reversed test with this median life."""
        return np.exp(self._log_strain(-np.log(2 * cycles)))

    def _log_strength(self, rate: Floats) -> Floats:
        """This and ``_log_strain`` are the strain-life curve, at ``rate`` = −ln 2N."""
        return math.log(self.strain_life.strength_coefficient) - self.strength_exponent * rate

    def _log_strain(self, rate: Floats) -> Floats:
        life = self.strain_life
        terms = [
            (life.ductility_coefficient, life.ductility_exponent),
            (life.third_coefficient, life.third_exponent),
        ]
        logs = (
            math.log(self.modulus * k) - exponent * rate for k, exponent in terms if k and exponent
        )
        return reduce(np.logaddexp, logs, self._log_strength(rate))

    @cached_property
    def _by_strain(self) -> Table:
        return Table(lambda strain: math.log(2) + inverse(self._log_strain, strain))

    @cached_property
    def _by_swt(self) -> Table:
        def parameter(rate: Floats) -> Floats:
            return 0.5 * (self._log_strength(rate) + self._log_strain(rate))

        return Table(lambda value: math.log(2) + inverse(parameter, value))

    @cached_property
    def _elastic_part(self) -> Table:
        return Table(
            lambda strain: np.minimum(self._log_strength(inverse(self._log_strain, strain)), strain)
        )

    def _settled(self, damage: Floats) -> Floats:
        damage[damage > MOST_DAMAGE] = np.inf
        return damage if self.life_factor == 1 else damage / self.life_factor


@kernel
def branches(points: Floats, origin: Indices) -> Floats:
    """What each turning point puts on the cyclic curve: itself on first loading, else half its branch (Masing)."""
    reach = np.empty(len(points))
    for i in range(len(points)):
        reach[i] = points[i] if origin[i] < 0 else 0.5 * (points[i] - points[np.uint64(origin[i])])
    return reach


@kernel
def followed(local: Floats, origin: Indices) -> Floats:
    """The local stress or strain at each turning point, from the cyclic curve's answers to ``branches``, in place."""
    for i in range(len(local)):
        if origin[i] >= 0:
            local[i] = local[np.uint64(origin[i])] + 2 * local[i]
    return local
