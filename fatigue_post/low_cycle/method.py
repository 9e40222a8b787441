"""The low-cycle methods as users ask for them, and their plans for the engine."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..doubts import doubt
from ..engine.equivalents import Measure
from ..engine.plan import Plan
from ..engine.rules import StressLife
from ..engine.signed import UNSAFE_SIGN
from ..errors import FatigueError, choose, suggestion
from ..materials.material import Material
from ..materials.mean_stress import MeanStress, as_assessed, as_model, correction
from .assessors import YIELDING, OfSignedStress, OnWorstPlane
from .constants import hardening_of, p_ram_curve, p_ram_sensitivity, proof_stress, with_constants
from .criteria import (
    BrownMiller,
    Criterion,
    FatemiSocie,
    Hybrid,
    NormalStress,
    PRam,
    SmithWatsonTopper,
)
from .response import NOTCH_RULES, Response, Yielding, check_kp
from .solver_strain import MISMATCH, SolverStrain
from .states import ByTemperature, OneState, ThroughLife, check_temperature, state_at
from .thermo_mechanical import NO_EXTRA_HARDENING, ThermalPlasticity, ThermoMechanical
from .yielded_runs import has_yielded

if TYPE_CHECKING:
    from ..loads.loading import Loading
    from ..materials.mean_stress import Specification

METHODS = {
    "strain_life": "Manson, Coffin and Basquin's curve, on Ramberg-Osgood loops with Masing's memory",
    "hybrid": "Szala and Ligaj: strain-life above the yield strength and stress-life below it",
}
CRITERIA = {
    "normal_stress": "Local loops of the stress normal to each plane; the most damaged plane counts",
    "max_principal": "Local loops of the principal stress of largest magnitude",
    "signed_von_mises": "Local loops of the signed von Mises stress",
    "swt": "Smith, Watson and Topper, on the most damaged plane (Socie)",
    "fatemi_socie": "Fatemi and Socie, on the most damaged plane",
    "brown_miller": "Kandil, Brown and Miller, with Wang and Brown's mean term, on the most damaged plane",
    "p_ram": "FKM guideline Nichtlinear (2019): P_RAM of the von Mises stress, on the most damaged plane",
}
_MEASURES = {
    "max_principal": Measure.SIGNED_PRINCIPAL,
    "signed_von_mises": Measure.SIGNED_VON_MISES,
}
_OWN_MEAN = ("swt", "fatemi_socie")
_BIAXIAL = {"stress_ratio": False, "hoffmann_seeger": True}


@dataclass(frozen=True, eq=False)
class LowCycle:
    """A low-cycle ``method`` for ``assess``, "strain_life" or "hybrid", with its options.

    ``notch_rule`` turns elastic stresses into local ones: "neuber", "extended_neuber" with ``kp``, the limit load
    over the load of first yield, "glinka", "linear" for measured or imposed
    strains, "none" for stresses that are real already, or "solver" for the stress and strain of an
    elastic-plastic run. ``biaxial`` says what yielding leaves unchanged:
    "stress_ratio", or with "hoffmann_seeger" the ratio of the surface strains. ``temperature``, one value or one for
    each node, reads the material's ``by_temperature``.
    """

    name: str = "strain_life"
    _: KW_ONLY
    notch_rule: str = "neuber"
    biaxial: str = "stress_ratio"
    temperature: ArrayLike | None = None
    kp: float | None = None

    def __post_init__(self) -> None:
        if self.name == "stress_life":
            raise FatigueError('method "stress_life" takes no options. Give its name alone.')
        choose({"stress_life": "", **METHODS}, self.name, "method")
        choose(NOTCH_RULES, self.notch_rule, "notch_rule")
        check_kp(self.notch_rule, self.kp)
        if choose(_BIAXIAL, self.biaxial, "biaxial") and self.notch_rule in ("none", "solver"):
            raise FatigueError(
                f'With notch_rule = "{self.notch_rule}" the stresses are real already. Remove biaxial.'
            )
        if self.name == "hybrid" and self.notch_rule == "solver":
            raise FatigueError(
                'notch_rule = "solver" counts strain, and "hybrid" stress. Use "strain_life".'
            )


def low_cycle_plan(
    method: str | Mapping[str, Any] | LowCycle,
    criterion: str | Callable[..., Any],
    material: Material,
    mean_stress: Specification | None,
    loading: Loading,
    survival: float | None,
) -> tuple[Material, Plan]:
    """The material as assessed, and how the method assesses it."""
    method = as_method(method)
    name = _criterion_name(criterion, method)
    model = _mean_model(mean_stress, name, method)
    material, assumed = with_constants(name, material)
    material = as_assessed(material, survival, model if method.name == "hybrid" else "none")
    build = partial(_state, method, name, model)
    assessor: OneState | ThroughLife | ByTemperature | ThermoMechanical
    if material.by_temperature and loading.events[0].temperature is not None:
        of_loops = partial(_state, replace(method, notch_rule="solver", kp=None), name, model)
        assessor = _thermo_mechanical(method, material, of_loops, loading)
        if hardening_of(material) and method.notch_rule != "solver":
            assumed.append(NO_EXTRA_HARDENING)
    elif material.by_temperature:
        assessor = _at_temperature(method, material, build, loading)
    elif method.temperature is not None:
        raise FatigueError(
            "temperature needs the material's constants against it. Add by_temperature, or remove it."
        )
    else:
        assessor = ThroughLife.of(material, build) if material.by_life_fraction else build(material)
    warnings = (*assumed, *_already_yielded(method, loading))
    cautions = (MISMATCH if method.notch_rule == "solver" else YIELDING) | (
        UNSAFE_SIGN if name in _MEASURES or (name, method.notch_rule) == ("p_ram", "solver") else {}
    )
    return material, Plan(assessor, warnings=warnings, cautions=cautions, elastic_peaks=True)


def _response(material: Material, method: LowCycle, purpose: str) -> Response:
    """The material's curves, with its factors and survival probability."""
    life, cyclic, modulus = (
        material.need(key, purpose) for key in ("strain_life", "cyclic", "youngs_modulus")
    )
    factors = material.strength_factor(), material.strain_life_factor()
    response = Response(modulus, cyclic, method.notch_rule, life, *factors, kp=method.kp)
    if not life.ductility_exponent < response.strength_exponent <= -0.01:
        raise FatigueError(
            f"The factors on fatigue strength, {response.strength_factor:.3g} in all, leave no strain-life curve. "
            "Give the treated material's own strain_life."
        )
    return response


def as_method(method: str | Mapping[str, Any] | LowCycle) -> LowCycle:
    if not isinstance(method, Mapping):
        return method if isinstance(method, LowCycle) else LowCycle(method)
    known = [key.name for key in fields(LowCycle)]
    for key in method.keys() - known:
        raise FatigueError(f"Unknown key {key!r} in method. {suggestion(key, known)}")
    return LowCycle(**method)


def _criterion_name(criterion: str | Callable[..., Any], method: LowCycle) -> str:
    known = ["normal_stress", *_MEASURES] if method.name == "hybrid" else list(CRITERIA)
    if not isinstance(criterion, str) or criterion not in known:
        name = getattr(criterion, "__name__", criterion)
        raise FatigueError(
            f"method {method.name!r} has no criterion {name!r}. {suggestion(name, ['auto', *known])}"
        )
    if criterion in ("signed_von_mises", "p_ram") and _BIAXIAL[method.biaxial]:
        raise FatigueError(
            f"criterion {criterion!r} does not depend on how the stress is shared. Remove biaxial."
        )
    return criterion


def _mean_model(mean_stress: Specification | None, criterion: str, method: LowCycle) -> MeanStress:
    model = None if mean_stress is None or callable(mean_stress) else as_model(mean_stress)
    if criterion == "p_ram":
        if mean_stress is not None and (model is None or model.model != "fkm"):
            raise FatigueError(
                "criterion 'p_ram' has its own mean-stress term. Remove mean_stress, or give its sensitivity as "
                '{ model = "fkm", m = ... }.'
            )
        return model or MeanStress("fkm")
    if criterion in _OWN_MEAN:
        if mean_stress is not None and (model is None or model.model not in ("none", criterion)):
            raise FatigueError(
                f"criterion {criterion!r} has its own mean-stress term. Remove mean_stress."
            )
        return MeanStress("swt")
    if criterion == "brown_miller" and mean_stress is None:
        return MeanStress("morrow")
    allowed = ("none", "morrow") if criterion == "brown_miller" else ("none", "morrow", "swt")
    if model is None or model.model not in allowed:
        raise FatigueError(
            f"criterion {criterion!r} under method {method.name!r} needs mean_stress, one of: {', '.join(allowed)}."
        )
    if model.strength_coefficient is not None:
        raise FatigueError(
            f"method {method.name!r} takes σ'f from strain_life. Remove mean_stress.strength_coefficient."
        )
    return model


def _state(method: LowCycle, name: str, model: MeanStress, material: Material) -> OneState:
    criterion = _criterion(method, name, model, material)
    if method.notch_rule == "solver":
        along = Measure.SIGNED_VON_MISES if name == "p_ram" else _MEASURES.get(name)
        return OneState(SolverStrain(criterion, along), np.inf)
    criterion = replace(criterion, hardening=hardening_of(material))
    real = material.tensile_strength if method.notch_rule == "none" else None
    assessor = (
        OfSignedStress(criterion, _MEASURES[name]) if name in _MEASURES else OnWorstPlane(criterion)
    )
    return OneState(assessor, min(criterion.breaking, real or np.inf))


def _criterion(method: LowCycle, name: str, model: MeanStress, material: Material) -> Criterion:
    purpose = f"method {method.name!r}"
    shared = (
        material.poissons_ratio,
        model.model,
        model.compression_credit,
        _BIAXIAL[method.biaxial],
    )
    if name == "p_ram":
        modulus, cyclic = (material.need(key, purpose) for key in ("youngs_modulus", "cyclic"))
        yielding = Yielding(modulus, cyclic, method.notch_rule, kp=method.kp)
        return PRam(yielding, *shared, *p_ram_curve(material), p_ram_sensitivity(model, material))
    response = _response(material, method, purpose)
    if method.name == "hybrid":
        rule = StressLife(material.need("sn", purpose).law, correction(model, material))
        return Hybrid(response, *shared, rule, material.need("yield_strength", purpose))
    if name == "fatemi_socie":
        sensitivity = material.need("fatemi_socie_k", purpose) / proof_stress(material)
        return FatemiSocie(response, *shared, sensitivity)
    if name == "brown_miller":
        return BrownMiller(response, *shared, material.need("brown_miller_s", purpose))
    if name == "swt":
        return SmithWatsonTopper(response, *shared)
    return NormalStress(response, *shared)


def _already_yielded(method: LowCycle, loading: Loading) -> Iterator[str]:
    if method.notch_rule != "solver" and has_yielded(loading):
        yield doubt(
            "already_yielded",
            f'The FE run has yielded, and notch_rule = "{method.notch_rule}" does not read its strain, so the life may '
            'be far too long. Use notch_rule = "solver" with the stored steps, or solve the model as elastic.',
        )


def _at_temperature(
    method: LowCycle, material: Material, build: Callable[[Material], OneState], loading: Loading
) -> OneState | ByTemperature:
    if method.temperature is None:
        raise FatigueError(
            "The material has by_temperature. Give temperature, a number or a field."
        )
    temperature: Floats = as_floats(method.temperature, "temperature")
    nodes = len(loading.mesh.points) if loading.mesh else loading.rows
    if temperature.shape not in ((), (nodes,)):
        raise FatigueError(
            f"temperature has shape {temperature.shape}. Give one value, or one for each of {nodes} nodes."
        )
    if temperature.ndim:
        state_at(
            material, "by_temperature", material.by_temperature[0].at
        )  # refuses an incomplete table now
        ids = loading.mesh.node_ids if loading.mesh else np.arange(1, nodes + 1)
        return ByTemperature(material, build, temperature[loading.node], ids[loading.node])
    check_temperature(material, temperature[None])
    return build(state_at(material, "by_temperature", float(temperature)))


def _thermo_mechanical(
    method: LowCycle, material: Material, build: Callable[[Material], OneState], loading: Loading
) -> ThermoMechanical:
    lives = _at_temperature(method, material, build, loading)
    temperature = loading.events[0].temperature
    assert isinstance(lives, ByTemperature) and temperature is not None
    coldest = temperature.values.min(axis=0)[loading.node]
    if method.notch_rule == "solver":
        return ThermoMechanical(lives, coldest, None)
    plasticity = ThermalPlasticity.of(material, method.notch_rule, method.kp)
    return ThermoMechanical(lives, coldest, plasticity)
