"""The ``[material]`` table: from the library, from a file or written out, and different on sets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from fatigue_post.errors import FatigueError
from fatigue_post.materials import CyclicState, Material
from fatigue_post.materials.finish import Finish

from ..materials.stored import stored_table
from .material_curves import Curve, CyclicSection, MeanStressSection, SNSection, StrainLifeSection
from .messages import explain, within
from .section import JobPath, Section

__all__ = ["MaterialKeys", "MaterialSection", "MeanStressSection", "validated"]

AnySection = TypeVar("AnySection", bound=Section)
_RIVALS = {
    "roughness": "roughness_factor",
    "roughness_factor": "roughness",
    "amplitude": "range",
    "range": "amplitude",
}
_TABLES = ("by_temperature", "by_life_fraction")


class StateSection(Section):
    """Constants at one temperature or fraction of life. What is left out is the material's own."""

    at: float = Field(description="The temperature, or the fraction of life from 0 to 1.")
    youngs_modulus: float | None = Field(None, description="E in MPa.")
    strain_life: StrainLifeSection | None = Field(None, description="The strain-life curve there.")
    cyclic: CyclicSection | None = Field(None, description="The cyclic stress-strain curve there.")
    sn: SNSection | None = Field(None, description="The S-N curve at that temperature.")
    sn_torsion: SNSection | None = Field(
        None, description="That in torsion; by default it falls as `sn` does."
    )
    tensile_strength: float | None = Field(None, description="Rm at that temperature.")
    yield_strength: float | None = Field(None, description="Re at that temperature.")

    def strengths_on(self, constants: Material) -> Material:
        """What this row's curves are estimated from."""
        keys = {
            key: value
            for key, value in self
            if key in ("tensile_strength", "yield_strength") and value is not None
        }
        return replace(constants, **keys)


class MaterialKeys(Section):
    """One material. On a set, its keys override those of ``[material]``, unless it has a name or file of its own."""

    name: str | None = Field(
        None, description="A material of the library, or of file. Other keys override it."
    )
    file: JobPath | None = Field(None, description="A TOML file of your own materials.")
    source: str | None = Field(None, description="Where the constants come from, for the report.")
    group: str | None = Field(
        None, description='FKM material group, such as "steel" or "wrought_aluminium".'
    )
    tensile_strength: float | None = Field(None, description="Rm in MPa.")
    yield_strength: float | None = Field(None, description="Re in MPa.")
    youngs_modulus: float | None = Field(None, description="E in MPa.")
    poissons_ratio: float | None = Field(None, description="ν; 0.3 by default.")
    sn: SNSection | None = Field(
        None, description="The S-N curve in tension or bending; fully reversed by default."
    )
    sn_torsion: SNSection | None = Field(
        None, description="The fully reversed curve in torsion, in shear stress."
    )
    sn_pulsating: SNSection | None = Field(None, description="The curve at R = 0, in amplitudes.")
    sn_torsion_pulsating: SNSection | None = Field(
        None, description="The torsion curve at R = 0, in amplitudes."
    )
    strain_life: StrainLifeSection | None = Field(None, description="The strain-life curve.")
    cyclic: CyclicSection | None = Field(None, description="The cyclic stress-strain curve.")
    strain_life_torsion: StrainLifeSection | None = Field(
        None,
        description="γa in torsion, with τ'f and γ'f as coefficients. It gives fatemi_socie_k.",
    )
    p_ram: SNSection | None = Field(
        None, description="Life against P_RAM in MPa; by default the FKM guideline's estimate."
    )
    extra_hardening: float | Literal["estimate"] | None = Field(
        None,
        description='The share by which a circular strain path raises the cyclic curve; "estimate" is from Rm/Re.',
    )
    by_temperature: list[StateSection] | None = Field(
        None, description="Curves and constants against temperature."
    )
    by_life_fraction: list[StateSection] | None = Field(
        None, description="Low-cycle constants through life."
    )
    fatemi_socie_k: float | None = Field(None, description="k of the fatemi_socie criterion.")
    brown_miller_s: float | None = Field(None, description="S of the brown_miller criterion.")
    roughness: float | None = Field(
        None, description="Rz in µm, for FKM's roughness factor. Needs group."
    )
    roughness_factor: float | None = Field(
        None, description="Multiplies fatigue strength, in place of roughness."
    )
    size_factor: float | None = Field(None, description="Multiplies fatigue strength.")
    treatment_factor: float | None = Field(
        None, description="Multiplies fatigue strength, for a surface treatment."
    )
    scatter: float | None = Field(
        None, description="Standard deviation of log10 N, for curves without their own."
    )

    def material(self, base: MaterialKeys | None = None) -> Material:
        """The material, with these keys laid over those of ``base``."""
        keys = self.merged(base)
        constants = Material(
            **{k: v for k, v in keys.items() if not isinstance(v, Curve) and k not in _TABLES}
        )
        tables: dict[str, Any] = {}
        for key in keys.keys() & _TABLES:
            with within(key):
                tables[key] = tuple(
                    CyclicState(**_built(row.given(), row.strengths_on(constants)))
                    for row in keys[key]
                )
        return Material(**_built(keys, constants) | tables)

    def merged(self, base: MaterialKeys | None = None) -> dict[str, Any]:
        """The keys after inheriting from the named material or, where none is named, from ``base``."""
        keys: dict[str, Any] = {}
        if self.name is not None or self.file is not None:
            name, table = stored_table(self.name, self.file, MaterialKeys.model_fields)
            with within(self.file or "the library"):
                stored = validated(MaterialKeys, table, name)
                if stored.file is not None:
                    raise FatigueError(
                        f"[{name}] cannot take its constants from another file. Copy them in."
                    )
                keys = stored.merged() | {"name": name}
        elif base is not None:
            keys = base.merged()
        return _overridden(keys, self.given("name", "file", "sets"))


class MaterialSection(MaterialKeys):
    """The material: constants in MPa, each needed only by the models that use it."""

    sets: dict[str, MaterialKeys] | None = Field(
        None,
        description="Other materials or factors on named sets of the mesh. Where sets overlap, the later wins; "
        "one that gives only a finish keeps the material beneath it.",
    )

    def build(self) -> Material | dict[str, Material | Finish]:
        """The material or, with ``sets``, one for each set, after "all" if this table has a curve of its own."""
        whole = self.material()
        if not self.sets:
            return whole
        materials: dict[str, Material | Finish] = (
            {"all": whole}
            if whole.sn or whole.strain_life or whole.p_ram or whole.by_temperature
            else {}
        )
        for name, keys in self.sets.items():
            with within(f"sets.{name}"):
                if materials.keys() - {"all"} and keys.given().keys() <= vars(Finish()).keys():
                    materials[name] = Finish(**keys.given())
                    continue
                material = keys.material(self)
                materials[name] = replace(material, name=material.name or name)
        return materials


def validated(section: type[AnySection], table: Mapping[str, Any], name: str) -> AnySection:
    """A table from outside a job, refused in the words that a job would be."""
    try:
        return section.model_validate(table)
    except ValidationError as error:
        raise FatigueError(f"[{name}] {explain(error, table)}") from None


def _overridden(keys: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A whole curve replaces the inherited one; a part of one changes only those keys."""
    overrides = {key: value for key, value in overrides.items() if value is not None}
    keys = {key: value for key, value in keys.items() if _RIVALS.get(key) not in overrides}
    for key, value in overrides.items():
        if isinstance(value, Curve) and key in keys and value.form() is None:
            value = type(value)(**_overridden(keys[key].given(), value.given()))
        keys[key] = value
    return keys


def _built(keys: Mapping[str, Any], constants: Material) -> dict[str, Any]:
    built = dict(keys)
    for key, value in keys.items():
        if isinstance(value, SNSection | StrainLifeSection | CyclicSection):
            with within(key):
                built[key] = value.build(key, constants)
    return built
