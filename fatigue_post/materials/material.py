"""A material: its constants, its curves, and the factors that take them from specimen to part."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

from ..errors import FatigueError, choose, finite, positive
from .curves import SNCurve, checked_scatter, life_factor
from .fkm import GROUPS
from .strain_curves import CyclicCurve, CyclicState, StrainLife

CURVES = ("sn", "sn_torsion", "sn_pulsating", "sn_torsion_pulsating")
FACTORS = ("roughness_factor", "size_factor", "treatment_factor")
_KINDS = {
    **dict.fromkeys((*CURVES, "p_ram"), SNCurve),
    **dict.fromkeys(("strain_life", "strain_life_torsion"), StrainLife),
    "cyclic": CyclicCurve,
}
_STRONGEST = 1e4  # MPa; a strength above it is in another unit
_MODULI = (1e3, 2e6)


@dataclass(frozen=True, kw_only=True)
class Material:
    """Constants in MPa; each is needed only by the models that use it. All curves are in amplitudes.

    ``sn_pulsating`` and ``sn_torsion_pulsating`` are at R = 0. ``group`` is the FKM material group. ``roughness``
    is Rz in µm and stands in for ``roughness_factor``; the three factors multiply fatigue strength. ``scatter``,
    the standard deviation of log10 N, serves every curve that has none of its own.

    ``strain_life_torsion`` is γa = (τ'f / G)(2N)^b + γ'f (2N)^c, and ``p_ram`` the life against that parameter.
    ``extra_hardening`` is the share α by which a circular strain path raises the cyclic curve, or "estimate".
    """

    sn: SNCurve | None = None
    tensile_strength: float | None = None
    yield_strength: float | None = None
    youngs_modulus: float | None = None
    poissons_ratio: float = 0.3
    sn_torsion: SNCurve | None = None
    sn_pulsating: SNCurve | None = None
    sn_torsion_pulsating: SNCurve | None = None
    strain_life: StrainLife | None = None
    cyclic: CyclicCurve | None = None
    by_temperature: tuple[CyclicState, ...] = ()
    by_life_fraction: tuple[CyclicState, ...] = ()
    fatemi_socie_k: float | None = None
    brown_miller_s: float | None = None
    strain_life_torsion: StrainLife | None = None
    p_ram: SNCurve | None = None
    extra_hardening: float | Literal["estimate"] | None = None
    group: str | None = None
    roughness: float | None = None
    roughness_factor: float | None = None
    size_factor: float | None = None
    treatment_factor: float | None = None
    scatter: float | None = None
    name: str = ""
    source: str = ""
    _assessed: bool = field(default=False, repr=False)
    _survival: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self._check_constants()
        self._check_tables()
        if not self._assessed:
            self._check_curves()
        if self.roughness is not None:
            if self.roughness_factor is not None:
                raise FatigueError("Give roughness (Rz in µm) or roughness_factor, not both.")
            if self.strength_factor() <= 0:
                raise FatigueError(
                    f"roughness = {self.roughness:g} leaves no strength. Give Rz in µm."
                )

    def need(self, key: str, purpose: str) -> Any:
        """The constant or curve ``key``, or a refusal saying that ``purpose`` needs it."""
        value = getattr(self, key)
        if value is None:
            owner = f"material {self.name!r}" if self.name else "the material"
            raise FatigueError(
                f"{purpose} needs {key}, which {owner} lacks. Add {key} to the material."
            )
        return value

    def strength_factor(self, shear: bool = False) -> float:
        """The product of the factors for roughness, size and surface treatment."""
        rough = self.roughness_factor or 1.0
        if self.roughness is not None:
            group, strength = (self.need(key, "roughness") for key in ("group", "tensile_strength"))
            rough = GROUPS[group].roughness_factor(self.roughness, strength, shear)
        return rough * (self.size_factor or 1.0) * (self.treatment_factor or 1.0)

    def with_factors(self, survival: float | None, reversed_sn: SNCurve | None) -> Material:
        """Every S-N curve with the factors and ``survival`` applied, and ``reversed_sn`` in place of ``sn``."""
        part = replace(self, _assessed=True, _survival=survival)
        curves = {key: getattr(self, key) for key in CURVES} | {"sn": reversed_sn}
        adjusted: dict[str, Any] = {
            key: part.adjust(curve, key) for key, curve in curves.items() if curve
        }
        return replace(part, **adjusted)

    def adjust(self, curve: SNCurve, key: str) -> SNCurve:
        """A specimen's curve with what ``with_factors`` applied to this material; ``key`` names it in messages."""
        if not self._assessed:
            return curve
        try:
            curve = replace(curve, scatter=curve.scatter or self.scatter).at_survival(
                self._survival
            )
        except FatigueError as error:
            raise FatigueError(f"{key}: {error}") from error
        return curve.scaled(self.strength_factor(shear="torsion" in key))

    def strain_life_factor(self) -> float:
        """What the survival probability given to ``with_factors`` multiplies lives from ``strain_life`` by."""
        return 1.0 if self._survival is None else life_factor(self.scatter, self._survival)

    def _check_constants(self) -> None:
        for key in ("tensile_strength", "yield_strength", "youngs_modulus", "roughness", *FACTORS):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, positive(getattr(self, key), key))
        for key in ("tensile_strength", "yield_strength"):
            if (getattr(self, key) or 0) > _STRONGEST:
                raise FatigueError(
                    f"{key} = {getattr(self, key):g} is beyond any metal. Give it in MPa."
                )
        for key in FACTORS:
            if (getattr(self, key) or 1) > 5:
                raise FatigueError(
                    f"{key} = {getattr(self, key):g} multiplies strength. For 90 %, give 0.9."
                )
        if (
            self.tensile_strength
            and self.yield_strength
            and self.yield_strength > self.tensile_strength
        ):
            raise FatigueError(
                f"yield_strength ({self.yield_strength:g}) is above tensile_strength "
                f"({self.tensile_strength:g}). Are they swapped?"
            )
        _check_modulus(self.youngs_modulus)
        if not 0 <= finite(self.poissons_ratio, "poissons_ratio") <= 0.5:
            raise FatigueError(
                f"poissons_ratio must be from 0 to 0.5, not {self.poissons_ratio:g}."
            )
        for key in ("fatemi_socie_k", "brown_miller_s"):
            if getattr(self, key) is not None and finite(getattr(self, key), key) < 0:
                raise FatigueError(f"{key} must not be negative.")
        hardening = self.extra_hardening
        if (
            hardening not in (None, "estimate")
            and not 0 <= finite(hardening, "extra_hardening") <= 2
        ):
            raise FatigueError("extra_hardening is a share from 0 to 2. For 30 %, give 0.3.")
        if self.group is not None:
            choose(GROUPS, self.group, "group")
        if self.scatter is not None:
            checked_scatter(self.scatter)
        for key, kind in _KINDS.items():
            if not isinstance(getattr(self, key), kind | None):
                raise FatigueError(f"{key} must be a {kind.__name__}, not {getattr(self, key)!r}.")

    def _check_curves(self) -> None:
        if self.p_ram is not None and self.p_ram.ratio != -1:
            raise FatigueError("p_ram holds for every stress ratio. Remove its ratio.")
        for key in CURVES:
            curve = getattr(self, key)
            if curve is None:
                continue
            if key.endswith("pulsating") and curve.ratio in (-1, 0):
                object.__setattr__(self, key, replace(curve, ratio=0.0))
            elif key != "sn" and curve.ratio != -1:
                raise FatigueError(
                    f"{key} cannot be at ratio = {curve.ratio:g}. Only sn may have any ratio."
                )
            if curve.cycles >= 1e4 and curve.amplitude >= (self.tensile_strength or _STRONGEST):
                raise FatigueError(
                    f"{key}.amplitude = {curve.amplitude:g} at {curve.cycles:g} cycles is not below the "
                    "tensile_strength. Give both in MPa, and the curve in amplitudes."
                )

    def _check_tables(self) -> None:
        for key in ("by_temperature", "by_life_fraction"):
            rows = tuple(getattr(self, key))
            if len(rows) == 1 or not all(isinstance(row, CyclicState) for row in rows):
                raise FatigueError(f"{key} must be a list of two or more CyclicState rows.")
            rows = tuple(sorted(rows, key=lambda row: row.at))
            if any(low.at == high.at for low, high in pairwise(rows)):
                raise FatigueError(f"{key} has two rows with the same value of at. Remove one.")
            for row in rows:
                _check_modulus(row.youngs_modulus)
            object.__setattr__(self, key, rows)
        if any(not 0 <= row.at <= 1 for row in self.by_life_fraction):
            raise FatigueError("by_life_fraction: at is a fraction of life, from 0 to 1.")
        if any(
            row.sn or row.sn_torsion or row.tensile_strength or row.yield_strength
            for row in self.by_life_fraction
        ):
            raise FatigueError(
                "by_life_fraction holds low-cycle constants only. Remove its S-N curves and strengths."
            )
        if self.by_temperature and self.by_life_fraction:
            raise FatigueError("Give by_temperature or by_life_fraction, not both.")


def _check_modulus(modulus: float | None) -> None:
    if modulus is not None and not _MODULI[0] <= finite(modulus, "youngs_modulus") <= _MODULI[1]:
        raise FatigueError(f"youngs_modulus = {modulus:g} is not in MPa. Steel has about 206000.")
