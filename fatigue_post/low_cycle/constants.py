"""The constants that the low-cycle criteria need beside the two curves, and estimates of those that are lacking."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..doubts import Notice, doubt
from ..errors import FatigueError
from ..materials.curves import SNCurve
from ..materials.estimates import Estimates, extra_hardening
from ..materials.fkm import GROUPS
from ..materials.fkm_nonlinear import KNEE, NONLINEAR_GROUPS
from ..materials.material import Material
from ..materials.mean_stress import MeanStress
from .criteria import worst_opening
from .interpolation import inverse
from .response import Response
from .states import state_at

_USUAL_K = 1.0
_USUAL_S = 0.5
_LEAST_FIT = 0.88  # of the parameter; at long lives that is a factor of 3 in life
_TRIED_K = np.linspace(0, 5, 501)
_ALL_LIVES = np.geomspace(0.1, 1e12, 13 * 8 + 1)
_LOW_CYCLE_LIVES = np.geomspace(1e3, 1e5, 9)
_HIGH_CYCLE_LIVES = np.geomspace(1e5, 1e6, 5)


def with_constants(criterion: str, material: Material) -> tuple[Material, list[Notice]]:
    """The material with all that the criterion needs, and a warning for each constant that was not given."""
    estimates = Estimates(material)
    if criterion == "fatemi_socie" and material.fatemi_socie_k is None:
        if material.strain_life_torsion or material.sn_torsion:
            _add_k_from_torsion(estimates)
        else:
            mend = "Give it, or strain_life_torsion or sn_torsion to find it from."
            estimates.add("fatemi_socie_k", _USUAL_K, "the usual value", mend)
    if criterion == "brown_miller":
        mend = "Fit it to tests in tension and in torsion."
        estimates.add("brown_miller_s", _USUAL_S, "the usual value", mend)
    if criterion == "p_ram":
        _add_fkm_curves(estimates)
    if material.extra_hardening == "estimate":
        purpose = 'extra_hardening = "estimate"'
        strengths = (material.need(key, purpose) for key in ("tensile_strength", "yield_strength"))
        return replace(
            estimates.material, extra_hardening=extra_hardening(*strengths)
        ), estimates.warnings
    return estimates.material, estimates.warnings


def _add_fkm_curves(estimates: Estimates) -> None:
    material = estimates.material
    if material.by_temperature or material.by_life_fraction:
        raise FatigueError(
            "criterion 'p_ram' has one curve for all temperatures and the whole life. Remove by_temperature and "
            "by_life_fraction, or choose another criterion."
        )
    for key in ("p_ram", "cyclic", "youngs_modulus"):
        if getattr(material, key) is not None:
            continue
        purpose = f"Without {key}, criterion 'p_ram'"
        name = material.need("group", purpose)
        if name not in NONLINEAR_GROUPS:
            raise FatigueError(
                f"The FKM guideline has no estimate of {key} for group {name!r}, only for "
                f"{', '.join(NONLINEAR_GROUPS)}. Add {key} to the material."
            )
        group = NONLINEAR_GROUPS[name]
        strength = material.need("tensile_strength", purpose)
        values = {
            "p_ram": group.p_ram(strength),
            "cyclic": group.cyclic(strength),
            "youngs_modulus": group.youngs_modulus,
        }
        estimates.add(key, values[key], f"by the FKM guideline for {name}")


def add_p_ram_from_strain_life(estimates: Estimates, varying: bool) -> None:
    """The curve on which ``p_ram`` returns the strain-life curve in reversed tension.

    That curve flattens at long lives, but only while no larger cycles come between. Where the amplitudes are
    ``varying``, it becomes two straight lines, as the guideline's is: through its points at 10, 1e3 and 1e5 cycles.
    """
    material = estimates.material
    if material.p_ram:
        return
    response = _real_response(material, "criterion 'p_ram'")

    def parameter(cycles: Floats) -> Floats:
        strain = response.strain_at(cycles)
        return np.sqrt(strain * response.stress_at(strain))

    if not varying:
        curve = SNCurve.from_table(parameter(_ALL_LIVES), _ALL_LIVES, beyond_knee="continue")
        estimates.material = replace(material, p_ram=curve)
        return
    lives = KNEE * np.array([0.01, 1, 100])
    points = parameter(lives)
    first, second = (-np.diff(np.log(lives)) / np.diff(np.log(points))).tolist()
    how = f"with slopes of {first:.3g} and {second:.3g}, from strain_life"
    estimates.add("p_ram", SNCurve(float(points[1]), KNEE, first, second), how)


def hardening_of(material: Material) -> float:
    """α, once ``with_constants`` has made any estimate."""
    return float(material.extra_hardening or 0.0)


def proof_stress(material: Material) -> float:
    """The Re of Fatemi and Socie's parameter. Without a yield strength, that of the cyclic curve at 0.2 %."""
    if material.yield_strength:
        return material.yield_strength
    cyclic = material.need("cyclic", "criterion 'fatemi_socie'")
    return float(cyclic.coefficient * 0.002**cyclic.exponent)


def p_ram_curve(material: Material) -> tuple[SNCurve, float]:
    """The curve with the material's factors, and what its survival probability multiplies lives by."""
    curve = material.need("p_ram", "criterion 'p_ram'")
    life_factor = replace(material, scatter=curve.scatter or material.scatter).strain_life_factor()
    return curve.scaled(material.strength_factor()), life_factor


def p_ram_sensitivity(model: MeanStress, material: Material) -> float:
    """M, as given or by the guideline."""
    if model.m is not None:
        return model.m
    purpose = "Without mean_stress = { model = \"fkm\", m = ... }, criterion 'p_ram'"
    group, strength = (material.need(key, purpose) for key in ("group", "tensile_strength"))
    return GROUPS[group].sensitivity(strength)


def _add_k_from_torsion(estimates: Estimates) -> None:
    """The k at which the parameter of a torsion test is nearest to that of a tension test of the same life."""
    key = "strain_life_torsion" if estimates.material.strain_life_torsion else "sn_torsion"
    misfit = np.log(_torsion_over_tension(estimates.material))
    best = int(np.argmin((misfit**2).sum(axis=1)))
    estimates.add("fatemi_socie_k", float(_TRIED_K[best]), f"which best returns {key}")
    if misfit[best].mean() < np.log(_LEAST_FIT):
        text = (
            f"The material's {key} lies below what criterion 'fatemi_socie' gives with any k, so lives in shear are "
            "too long. Check that it is in amplitudes, and of the same material as strain_life."
        )
        estimates.warnings.append(doubt("criterion_range", text))


def _torsion_over_tension(material: Material) -> Floats:
    """The ratio of the two tests' parameters, (tried k, lives)."""
    if material.by_life_fraction:
        material = state_at(material, "by_life_fraction", 0.5)
    elif material.by_temperature and not (material.strain_life and material.cyclic):
        material = state_at(material, "by_temperature", material.by_temperature[0].at)
    response = _real_response(material, "criterion 'fatemi_socie'")
    poisson = material.poissons_ratio

    def shear_strain(shear: Floats) -> Floats:
        """E γ at a shear stress, both as logarithms, by von Mises."""
        plastic = np.log(3) / 2 + response.log_plastic(shear + np.log(3) / 2)
        return np.asarray(np.logaddexp(np.log(2 + 2 * poisson) + shear, plastic))

    if torsion := material.strain_life_torsion:
        lives = _LOW_CYCLE_LIVES
        elastic = (2 + 2 * poisson) * torsion.strength_coefficient
        in_torsion = replace(response, strain_life=replace(torsion, strength_coefficient=elastic))
        twist = in_torsion.strain_at(lives)
        shear = np.exp(inverse(shear_strain, np.log(twist)))
    else:
        lives = _HIGH_CYCLE_LIVES
        shear = material.need("sn_torsion", "fatemi_socie_k").strength(lives)
        twist = np.exp(shear_strain(np.log(shear)))
    strain = response.strain_at(lives)
    stress = response.stress_at(strain)
    sensitivity = _TRIED_K[:, None] / proof_stress(material)
    half = sensitivity * stress / 2
    of_tension = (1.5 * strain - (0.5 - poisson) * stress) * worst_opening(half, half)
    of_torsion = twist * worst_opening(0 * half, sensitivity * shear)
    return np.asarray(of_torsion / of_tension)


def _real_response(material: Material, purpose: str) -> Response:
    """That of a specimen: no notch rule, and no factors."""
    modulus, cyclic, life = (
        material.need(key, purpose) for key in ("youngs_modulus", "cyclic", "strain_life")
    )
    return Response(modulus, cyclic, "none", life)
