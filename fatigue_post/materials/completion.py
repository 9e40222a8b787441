"""What ``criterion = "auto"`` assumes of a material that lacks a constant. Each assumption is named in a warning."""

from __future__ import annotations

import math
from dataclasses import replace

from ..doubts import warning
from .curves import SNCurve
from .estimates import UNIFORM_LAWS, Estimates, extra_hardening, fkm_material, uniform_material_law
from .fkm import GROUPS
from .material import Material
from .mean_stress import MeanStress, Specification, reference_curve
from .strain_curves import CyclicCurve

_MODULI = {"steel": (185e3, 220e3), "wrought_aluminium": (65e3, 80e3)}  # MPa
_WROUGHT_STEELS = (None, "steel", "stainless")
_BRITTLE = 2 / math.sqrt(3)  # κ, below which cracks open on the plane of the largest normal stress
_USUAL_SENSITIVITY = 0.25


def add_group(estimates: Estimates) -> None:
    """Steel or wrought aluminium, where the modulus tells."""
    modulus = estimates.material.youngs_modulus or 0.0
    for group, (low, high) in _MODULI.items():
        if low <= modulus <= high:
            estimates.add("group", group, "from youngs_modulus")


def is_brittle(material: Material) -> bool:
    """Whether the material is about as strong in torsion as in tension, as grey cast iron is."""
    if material.sn and material.sn.ratio == -1 and material.sn_torsion:
        life = min(material.sn.cycles, material.sn_torsion.cycles)
        return bool(material.sn.strength(life) < _BRITTLE * material.sn_torsion.strength(life))
    return material.group is not None and 1 / GROUPS[material.group].shear_ratio < _BRITTLE


def is_wrought_steel(material: Material) -> bool:
    """A material of no known kind is taken for one."""
    return material.group in _WROUGHT_STEELS


def add_sn(estimates: Estimates) -> None:
    """From the strain-life curve, or else from the tensile strength."""
    material = estimates.material
    if material.sn:
        return
    if life := material.strain_life:
        curve = SNCurve.from_basquin(life.strength_coefficient, life.strength_exponent, "reversals")
        estimates.add("sn", curve, "on the elastic line of strain_life")
    elif material.group and material.tensile_strength:
        estimate = fkm_material(material.group, material.tensile_strength)
        estimates.add("sn", estimate.sn, f"with slope 5, by the FKM guideline for {material.group}")
    else:
        material.need("sn", 'Without group and tensile_strength to estimate it from, "auto"')


def add_sn_torsion(estimates: Estimates) -> None:
    """Parallel to ``sn``, which is fully reversed."""
    material = estimates.material
    share = GROUPS[material.group or "steel"].shear_ratio
    curve = material.need("sn", "sn_torsion").scaled(share)
    estimates.add("sn_torsion", curve, f"{share:g} times sn as for {material.group or 'steel'}")


def make_reversed(estimates: Estimates, model: Specification) -> bool:
    """Whether ``sn`` was at another stress ratio, and is now the reversed curve that ``model`` makes of it."""
    material = estimates.material
    given = material.need("sn", '"auto"')
    if given.ratio == -1:
        return False
    estimates.material = replace(material, sn=reference_curve(model, material))
    text = f"sn is at ratio = {given.ratio:g}, so the reversed curve is estimated from it. Give that if it is known."
    estimates.warnings.append(warning("estimated_constant", text))
    return True


def add_sn_pulsating(estimates: Estimates, sensitivity: float) -> None:
    """Parallel to ``sn``, which is fully reversed."""
    curve = estimates.material.need("sn", "sn_pulsating").scaled(1 / (1 + sensitivity))
    estimates.add("sn_pulsating", curve, f"by a mean-stress sensitivity of {sensitivity:.2f}")


def mean_sensitivity(material: Material, by_guideline: bool = False) -> tuple[float, str]:
    """M = f / (f₀/2) − 1, and where it is from. ``by_guideline``, FKM's estimate serves wrought steel too."""
    curve = material.sn if material.sn and material.sn.ratio == -1 else None
    strength = material.tensile_strength
    if curve and material.sn_pulsating:
        life = min(curve.cycles, material.sn_pulsating.cycles)
        measured = float(curve.strength(life) / material.sn_pulsating.strength(life)) - 1
        return min(max(measured, 0.0), 0.99), "from sn and sn_pulsating"
    if not is_wrought_steel(material):
        strength = material.need("tensile_strength", 'Without sn_pulsating, "auto"')
    if material.group and strength and (by_guideline or not is_wrought_steel(material)):
        sensitivity = min(GROUPS[material.group].sensitivity(strength), 0.99)
        return sensitivity, f"by the FKM guideline for {material.group}"
    if curve and strength:
        limit = float(curve.strength(max(curve.cycles, 1e6)))
        return limit / (2 * strength), "as sn / (2 tensile_strength), which suits steel"
    return _USUAL_SENSITIVITY, "as is usual for steel"


def estimated_model(estimates: Estimates, by_guideline: bool = False) -> MeanStress:
    """FKM's diagram with the material's sensitivity."""
    material = estimates.material
    sensitivity, how = mean_sensitivity(material, by_guideline)
    if material.sn_pulsating is None or material.sn is None or material.sn.ratio != -1:
        text = (
            f"The mean-stress sensitivity is assumed to be {sensitivity:.2f}, {how}. Give sn and sn_pulsating, or "
            'mean_stress = { model = "fkm", m = ... }, if it is known.'
        )
        estimates.warnings.append(warning("estimated_constant", text))
    return MeanStress("fkm", m=sensitivity)


def can_have_strain_life(material: Material) -> bool:
    """Whether the curve is given, or can be estimated."""
    has_law = material.group in UNIFORM_LAWS and material.tensile_strength is not None
    return has_law or material.strain_life is not None


def add_strain_curves(estimates: Estimates) -> None:
    """The modulus and both curves, unless a table holds the material's constants."""
    material = estimates.material
    if material.by_temperature or material.by_life_fraction:
        return
    if not can_have_strain_life(material):
        purpose = 'Without tensile_strength and a group of steel or wrought aluminium, "auto"'
        material.need("strain_life", purpose)
    if material.group:
        modulus = GROUPS[material.group].youngs_modulus
        estimates.add("youngs_modulus", modulus, f"as is usual for {material.group}")
    modulus = estimates.material.need("youngs_modulus", 'Without group to estimate it from, "auto"')
    if life := material.strain_life:
        exponent = life.strength_exponent / life.ductility_exponent
        coefficient = life.strength_coefficient / life.ductility_coefficient**exponent
        estimates.add("cyclic", CyclicCurve(coefficient, exponent), "to agree with strain_life")
    else:
        group, strength = (
            material.need(key, "strain_life") for key in ("group", "tensile_strength")
        )
        law = uniform_material_law(strength, modulus, group)
        for key in ("strain_life", "cyclic"):
            estimates.add(key, getattr(law, key), "by the Uniform Material Law")


def add_extra_hardening(estimates: Estimates) -> None:
    """Where both static strengths are known."""
    material = estimates.material
    if material.tensile_strength and material.yield_strength:
        share = extra_hardening(material.tensile_strength, material.yield_strength)
        estimates.add("extra_hardening", share, "from tensile_strength over yield_strength")
