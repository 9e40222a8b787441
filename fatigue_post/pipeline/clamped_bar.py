"""A bar that is held at both ends while it is heated and cooled (Coffin's test)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import FatigueError, positive
from ..loads.load import Load
from ..low_cycle import LowCycle
from ..low_cycle.states import check_temperature
from ..low_cycle.thermo_mechanical import ThermalPlasticity
from ..materials.material import Material
from .assess import assess

_LARGEST_EXPANSION = 1e-3  # 1/K


@dataclass(frozen=True, eq=False)
class BarLoop:
    """The settled loop at each temperature: ``stress`` in MPa, the mechanical ``strain``, and its plastic part.

    ``life`` counts passes of the temperatures, and is None for a material with no strain-life curve.
    """

    stress: Floats
    strain: Floats
    plastic_strain: Floats
    life: float | None


def clamped_bar(
    temperature: ArrayLike,
    material: Material,
    expansion: float,
    *,
    restraint: float = 1.0,
    mean_stress: str = "swt",
) -> BarLoop:
    """The bar is clamped free of stress at the first ``temperature``, and goes through them all again and again.

    ``expansion`` is the mean coefficient in 1/K, and ``restraint`` the share of the expansion that is prevented.
    The material needs ``by_temperature``: with ``cyclic`` curves, or with ``yield_strength`` for no hardening.
    """
    cycle = as_floats(temperature, "temperature")
    if cycle.ndim != 1 or len(cycle) < 2:
        raise FatigueError("temperature must list the temperatures of one cycle, two or more.")
    if positive(expansion, "expansion") > _LARGEST_EXPANSION:
        raise FatigueError(f"expansion = {expansion:g} is not in 1/K. Steel has about 12e-6.")
    if not material.by_temperature:
        raise FatigueError("A clamped bar needs by_temperature. Add it to the material.")
    check_temperature(material, cycle)
    plasticity = ThermalPlasticity.of(material)
    modulus = plasticity.modulus_at(cycle)
    strain = positive(restraint, "restraint") * expansion * (cycle[0] - cycle)
    elastic = np.outer(modulus * strain, np.eye(6)[0])
    plastic = plasticity.follow(elastic[None], cycle[None], settled=True)[1][0, :, 0]
    life = None
    if material.strain_life or any(row.strain_life for row in material.by_temperature):
        result = assess(
            Load(elastic[:, None]),
            material,
            method=LowCycle(notch_rule="linear"),
            mean_stress=mean_stress,
            temperature=cycle[:, None],
        )
        life = float(result.life[0])
    return BarLoop(modulus * (strain - plastic), strain, plastic, life)
