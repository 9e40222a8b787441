"""The extended Neuber rule and P_RAM, against the examples of the FKM guideline "Nichtlinear" and against pyLife."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pylife.materiallaws.notch_approximation_law import ExtendedNeuber
from pylife.strength.fkm_nonlinear import parameter_calculations

import fatigue_post as fp
from fatigue_post.materials.fkm_nonlinear import NONLINEAR_GROUPS
from tests.low_cycle import by_hand
from tests.low_cycle.by_hand import MAN_TEN, SHEAR, UNIAXIAL, assessed

STEEL = fp.Material(group="steel", tensile_strength=600)
EXTENDED = fp.LowCycle(notch_rule="extended_neuber", kp=3.5)
SEQUENCE = 1.43696 * np.array([100, -200, 100, -250, 200, 0, 200, -200])


@pytest.mark.parametrize("kp", [1.2, 3.5])
def test_the_extended_rule_is_pylifes(kp):
    peer, elastic = ExtendedNeuber(by_hand.E, by_hand.K, by_hand.N_PRIME, K_p=kp), np.linspace(50, 1000, 20)
    stress = peer.stress(elastic, rtol=1e-12, tol=1e-12)
    found = fp.local_stress_strain(elastic, MAN_TEN, "extended_neuber", kp=kp)
    assert_allclose(found, [stress, peer.strain(stress)], rtol=1e-5)


def test_a_smooth_bar_bears_its_elastic_stress():
    assert fp.local_stress_strain(500, MAN_TEN, "extended_neuber", kp=1)[0] == pytest.approx(500)


@pytest.mark.parametrize(
    ("group", "theirs", "strength"),
    [
        ("steel", "Steel", 600),
        ("steel", "Steel", 1251),
        ("cast_steel", "SteelCast", 500),
        ("wrought_aluminium", "Al_wrought", 300),
    ],
)
def test_the_estimates_are_pylifes(group, theirs, strength):
    peer = pd.Series({"MatGroupFKM": theirs, "R_m": strength, "P_A": 0.5})
    peer = parameter_calculations.calculate_cyclic_assessment_parameters(peer)
    peer = parameter_calculations.calculate_material_woehler_parameters_P_RAM(peer)
    row = NONLINEAR_GROUPS[group]
    assert (row.cyclic(strength).coefficient, row.hardening_exponent) == pytest.approx((peer.K_prime, peer.n_prime))
    assert row.youngs_modulus == peer.E
    expected = peer.P_RAM_Z_WS * np.array([0.1**peer.d_1, 1, 100**peer.d_2])
    assert_allclose(row.p_ram(strength).strength([1e2, 1e3, 1e5]), expected)


def test_the_academic_example():
    """Section 2.7.1: 3655 passes and a largest P_RAM of 322.9 MPa, on the curve lowered by 0.71 / 1.388585."""
    part = replace(STEEL, size_factor=0.71 / 1.388585)
    result = assessed(fp.Load(UNIAXIAL, SEQUENCE), part, EXTENDED, criterion="p_ram")
    assert result.life[0] == pytest.approx(3655, rel=2e-3)
    assert result.explain(1).cycles.equivalent.max() == pytest.approx(322.9, rel=1e-3)
    named = [text.split(", so ")[0] for text in result.warnings]
    assert named == [f"The material has no {key}" for key in ("p_ram", "cyclic", "youngs_modulus")]


@pytest.mark.parametrize("tensor", [[1, 0.3, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0], [0.8, 0, 0, 0.5, 0, 0]])
def test_proportional_stress_counts_as_its_von_mises_stress(tensor):
    x, y, _, xy, _, _ = tensor
    von_mises = np.sqrt(x * x - x * y + y * y + 3 * xy * xy)
    lives = [
        assessed(fp.Load(unit, SEQUENCE + 100), STEEL, EXTENDED, criterion="p_ram").life[0]
        for unit in ([tensor], von_mises * UNIAXIAL)
    ]
    assert lives[0] == pytest.approx(lives[1], rel=1e-6)


def test_a_curve_and_a_sensitivity_of_ones_own():
    material = replace(MAN_TEN, strain_life=None, p_ram=fp.SNCurve(800, 1e3, 3, 5))
    peak, _ = by_hand.neuber(500)
    stress, strain = by_hand.neuber(250)
    parameter = np.sqrt((stress + 0.3 * 2.3 * (peak - stress)) * strain * by_hand.E)
    result = assessed(fp.Load(UNIAXIAL, [0, 500]), material, criterion="p_ram", mean_stress={"model": "fkm", "m": 0.3})
    assert result.life[0] == pytest.approx(1e3 * (800 / parameter) ** 5, rel=1e-4)


@pytest.mark.parametrize(
    ("material", "method", "message"),
    [
        (STEEL, {"notch_rule": "extended_neuber"}, "kp"),
        (STEEL, {"kp": 2}, "extended_neuber"),
        (STEEL, {"notch_rule": "extended_neuber", "kp": 0.5}, "from 1"),
        (STEEL, {"biaxial": "hoffmann_seeger"}, "Remove biaxial"),
        (fp.Material(group="steel"), {}, "needs tensile_strength"),
        (fp.Material(group="grey_iron", tensile_strength=250), {}, "Add p_ram"),
        (MAN_TEN, {}, "needs group"),
    ],
)
def test_refusals(material, method, message):
    with pytest.raises(fp.FatigueError, match=message):
        assessed(fp.Load(SHEAR, SEQUENCE), material, method, criterion="p_ram")
