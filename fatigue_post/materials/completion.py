"""What ``criterion = "auto"`` assumes of a material that lacks a constant. Each assumption is named in a warning."""

from __future__ import annotations

import math
from dataclasses import replace

from ..doubts import warning
from .curves import SNCurve
from .estimates import UNIFORM_LAWS, Estimates, extra_hardening, fkm_material, uniform_material_law
from .fkm import GROUPS
from .material import Material
from .mean_stress import MeanStress, reference_curve
from .strain_curves import CyclicCurve

_MODULI = {"steel": (185e3, 220e3), "wrought_aluminium": (65e3, 80e3)}  # MPa
_WROUGHT_STEELS = (None, "steel", "stainless")
_BRITTLE = 2 / math.sqrt(3)  # κ, below which cracks open on the plane of the largest normal stress
_USUAL_LIVES = (1e4, 1e5, 1e6, 1e7, 1e8)
_USUAL_SENSITIVITY = 0.25
_MOST_SENSITIVITY = 0.99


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


def follows_von_mises(material: Material) -> bool:
    """Whether no torsion curve says otherwise, by more than 3 % at the usual lives."""
    if material.sn is None or material.sn_torsion is None:
        return True
    ratio = material.sn.strength(_USUAL_LIVES) / material.sn_torsion.strength(_USUAL_LIVES)
    return bool((abs(ratio / math.sqrt(3) - 1) < 0.03).all())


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


def make_reversed(estimates: Estimates) -> None:
    """An ``sn`` at another stress ratio becomes the reversed curve that ``mean_stress_model`` makes of it."""
    material = estimates.material
    if material.need("sn", '"auto"').ratio != -1:
        curve = reference_curve(mean_stress_model(estimates), material)
        estimates.material = replace(material, sn=curve)


def add_sn_pulsating(estimates: Estimates) -> None:
    """Parallel to ``sn``, which is fully reversed."""
    sensitivity, how = mean_sensitivity(estimates.material)
    curve = estimates.material.need("sn", "sn_pulsating").scaled(1 / (1 + sensitivity))
    estimates.add(
        "sn_pulsating", curve, f"with a mean-stress sensitivity of {sensitivity:.2f} {how}"
    )


def mean_sensitivity(material: Material) -> tuple[float, str]:
    """M = f / (f₀/2) − 1, and where it is from."""
    if material.sn and material.sn_pulsating and _has_both_curves(material):
        life = min(material.sn.cycles, material.sn_pulsating.cycles)
        measured = float(material.sn.strength(life) / material.sn_pulsating.strength(life)) - 1
        return min(max(measured, 0.0), _MOST_SENSITIVITY), "from sn and sn_pulsating"
    if material.group is None or (is_wrought_steel(material) and not material.tensile_strength):
        return _USUAL_SENSITIVITY, "as is usual for steel"
    strength = material.need("tensile_strength", 'Without sn_pulsating, "auto"')
    sensitivity = min(GROUPS[material.group].sensitivity(strength), _MOST_SENSITIVITY)
    return sensitivity, f"by the FKM guideline for {material.group}"


def fkm_model(estimates: Estimates) -> MeanStress:
    """The guideline's diagram with the material's sensitivity."""
    sensitivity, how = mean_sensitivity(estimates.material)
    if not _has_both_curves(estimates.material):
        _note_mean_stress(
            estimates, f"a mean-stress sensitivity of {sensitivity:.2f} is assumed, {how}"
        )
    return MeanStress("fkm", m=sensitivity)


def mean_stress_model(estimates: Estimates) -> MeanStress:
    """For an S-N curve. For steel, the line to 2 Rm gives Böhme and Papuga's pulsating strength at every life."""
    material = estimates.material
    if _has_both_curves(material):
        return MeanStress("two_curves")
    if not (is_wrought_steel(material) and material.tensile_strength):
        return fkm_model(estimates)
    _note_mean_stress(
        estimates,
        "the amplitude is assumed to fall straight to zero at a mean of 2 Rm, as suits steel",
    )
    return MeanStress("tao_xia", reference_stress=2 * material.tensile_strength)


def _has_both_curves(material: Material) -> bool:
    return bool(material.sn and material.sn.ratio == -1 and material.sn_pulsating)


def _note_mean_stress(estimates: Estimates, assumption: str) -> None:
    text = f"Without both sn at R = -1 and sn_pulsating, {assumption}. Give them, or mean_stress, if they are known."
    estimates.warnings.append(warning("estimated_constant", text))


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
