"""Tests in tension and torsion under imposed strains: the strain itself, k from torsion, and extra hardening."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import fatigue_post as fp
from fatigue_post.materials.estimates import extra_hardening
from tests.low_cycle.by_hand import EF, MAN_TEN, N_PRIME, POISSON, SF, SHEAR, UNIAXIAL, B, C, E, K, assessed

G = E / (2 + 2 * POISSON)
IMPOSED = fp.LowCycle(notch_rule="linear")
STEEL = replace(MAN_TEN, yield_strength=325, tensile_strength=556)
# Fatemi and Socie's parameter with k = 0 gives this curve where the cyclic curve is compatible with the other.
COMPATIBLE = replace(STEEL, cyclic=fp.CyclicCurve(SF / EF ** (B / C), B / C))


def in_torsion(strain, material, method=IMPOSED):
    return assessed(fp.Load(G * strain * SHEAR, sine=fp.Sine(1)), material, method, criterion="fatemi_socie")


@pytest.mark.parametrize("biaxial", ["stress_ratio", "hoffmann_seeger"])
@pytest.mark.parametrize("strain", [0.002, 0.005, 0.02])
def test_an_imposed_shear_strain_is_kept(strain, biaxial):
    result = in_torsion(strain, replace(COMPATIBLE, fatemi_socie_k=0), replace(IMPOSED, biaxial=biaxial))
    stress, cyclic = result.stress_amplitude[0], COMPATIBLE.cyclic
    local = stress / (3**0.5 * G) + 3**0.5 * (stress / cyclic.coefficient) ** (1 / cyclic.exponent)
    assert local == pytest.approx(strain, rel=1e-5)
    life = brentq(lambda n: (1 + POISSON) * SF / E * (2 * n) ** B + 1.5 * EF * (2 * n) ** C - strain, 1, 1e12)
    assert result.life[0] == pytest.approx(life, rel=1e-4)


def test_an_imposed_equal_biaxial_strain_is_kept():
    load = fp.Load([[1, 1, 0, 0, 0, 0]], sine=fp.Sine(0.004 * E / (1 - POISSON)))
    stress = assessed(load, STEEL, IMPOSED, criterion="swt").stress_amplitude[0]
    assert (1 - POISSON) * stress / E + 0.5 * (stress / K) ** (1 / N_PRIME) == pytest.approx(0.004, rel=1e-5)


@pytest.mark.parametrize("gain", [1.05, 1.2])
def test_k_returns_a_strain_life_curve_in_torsion(gain):
    curve = fp.StrainLife(gain * SF / 2, B, gain * 1.5 * EF, C)
    material = replace(STEEL, strain_life_torsion=curve)
    strain = curve.strength_coefficient / G * 2e4**B + curve.ductility_coefficient * 2e4**C
    result = in_torsion(strain, material)
    assert result.life[0] == pytest.approx(1e4, rel=0.1)
    assert "fatemi_socie_k" in result.warnings[0] and "strain_life_torsion" in result.warnings[0]


@pytest.mark.parametrize("amplitude", [130, 138])
def test_k_returns_an_sn_curve_in_torsion(amplitude):
    material = replace(STEEL, sn_torsion=fp.SNCurve(amplitude, 1e6, 10.5))
    load = fp.Load(SHEAR, sine=fp.Sine(float(material.sn_torsion.strength(3e5))))
    real = fp.LowCycle(notch_rule="none")
    assert assessed(load, material, real, criterion="fatemi_socie").life[0] == pytest.approx(3e5, rel=0.1)


def test_a_torsion_curve_that_no_k_reaches_is_a_doubt():
    result = in_torsion(0.003, replace(STEEL, sn_torsion=fp.SNCurve(100, 1e6, 10.5)))
    assert [text.code for text in result.doubts] == ["criterion_range"]


@pytest.mark.parametrize(
    ("beta", "printed"),
    [(0.3302, 0.1030), (0.0958, 0.0704), (0.78, 0.2137), (0.1679, 0.0791), (0.5924, 0.1576), (1.457, 0.6414)],
)
def test_extra_hardening_returns_pejkowski_and_skibickis_column(beta, printed):
    assert extra_hardening(100 * (1 + beta), 100) == pytest.approx(printed, abs=1.5e-4)


@pytest.mark.parametrize("criterion", ["fatemi_socie", "brown_miller", "swt"])
@pytest.mark.parametrize("method", [IMPOSED, "strain_life"])
@pytest.mark.parametrize(("phase", "roundness"), [(0, 0.0), (90, 0.8)])
def test_extra_hardening_raises_the_cyclic_curve_by_the_paths_roundness(criterion, method, phase, roundness):
    loads = [fp.Load(UNIAXIAL, sine=fp.Sine(700)), fp.Load(SHEAR, sine=fp.Sine(0.8 * 700 / 3**0.5, phase=phase))]
    result = assessed(loads, replace(STEEL, extra_hardening="estimate"), method, criterion=criterion)
    alpha = 10 ** (0.705 * (556 / 325 - 1) - 1.22)
    harder = replace(STEEL, cyclic=fp.CyclicCurve(K * (1 + alpha * roundness), N_PRIME))
    expected = assessed(loads, harder, method, criterion=criterion)
    assert result.stress_amplitude == pytest.approx(expected.stress_amplitude, rel=1e-4)
    assert result.strain_amplitude == pytest.approx(expected.strain_amplitude, rel=1e-4)
    if criterion == "swt":  # the others read the uniaxial test on the material's own cyclic curve
        assert result.life == pytest.approx(expected.life, rel=1e-3)
    elif criterion == "fatemi_socie" and method is IMPOSED and phase:
        assert result.life < assessed(loads, STEEL, method, criterion=criterion).life


def test_extra_hardening_is_a_share():
    for value in (30, -0.1, "yes", np.nan):
        with pytest.raises(fp.FatigueError, match="extra_hardening"):
            replace(STEEL, extra_hardening=value)
