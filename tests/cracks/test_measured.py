"""Growth rates, fitted laws and J from the records of tests."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fatigue_post as fp
from fatigue_post.cracks.measured_j import LOAD_LINES
from fatigue_post.cracks.specimens import SPECIMENS

PANEL = {"specimen": "M(T)", "width": 200, "thickness": 5, "max_force": 100e3}
COMPACT = {"specimen": "C(T)", "width": 50, "thickness": 25, "length": 25, "youngs_modulus": 210_000}


def panel_readings(ratio, gamma=1.0, readings=60):
    """Cycles and half lengths under 100 MPa and 3e-13 ΔK³, by quadrature."""
    length = np.geomspace(5, 60, 100 * readings + 1)
    k_max = 100 * np.sqrt(np.pi * length / np.cos(np.pi * length / 200))
    slowness = 1 / (3e-13 * (k_max * (1 - max(ratio, 0)) ** gamma) ** 3)
    cycles = np.cumsum([0, *(np.diff(length) * (slowness[1:] + slowness[:-1]) / 2)])
    return cycles[::100], length[::100]


@pytest.mark.parametrize("method", ["polynomial", "secant"])
def test_the_law_that_made_the_readings_comes_back(method):
    fit = fp.fit_growth_law(fp.growth_rates(*panel_readings(0.1, readings=200), ratio=0.1, method=method, **PANEL))
    assert (fit.law.model, fit.law.exponent, fit.warnings) == ("paris", pytest.approx(3, abs=0.01), ())
    assert fit.law.rate(700) == pytest.approx(3e-13 * 700**3, rel=0.005)


def test_several_ratios_give_walkers_law():
    tests = [fp.growth_rates(*panel_readings(r, 0.6), ratio=r, **PANEL) for r in (0.0, 0.3, 0.6)]
    law = fp.fit_growth_law(tests).law
    assert (law.model, law.gamma) == ("walker", pytest.approx(0.6, abs=0.005))


def test_a_law_from_reversed_load_returns_the_rate_of_that_load():
    rates = fp.growth_rates(*panel_readings(-1, readings=200), ratio=-1, **PANEL)
    assert fp.fit_growth_law(rates).law.rate(1400, ratio=-1) == pytest.approx(3e-13 * 700**3, rel=0.005)


def test_units_change_no_rate():
    in_mm, in_m = (fp.growth_rates(*panel_readings(0), ratio=0, units=units, **PANEL) for units in ("mm", "m"))
    expected = fp.fit_growth_law(in_mm).law.rate(20 * 1000**0.5)
    assert 1000 * fp.fit_growth_law(in_m).law.rate(20) == pytest.approx(expected)
    with pytest.raises(fp.FatigueError, match="different units"):
        fp.fit_growth_law([in_mm, in_m])


def test_the_upper_law_lies_two_deviations_higher():
    cycles, length = panel_readings(0)
    tests = [fp.growth_rates(cycles * 10**shift, length, ratio=0, **PANEL) for shift in (-0.1, 0.1)]
    fit = fp.fit_growth_law(tests)
    assert fit.scatter == pytest.approx(0.1, rel=0.02)
    assert fit.upper_law.rate(700) == pytest.approx(3e-13 * 700**3 * 10**0.2, rel=0.02)


def test_a_yielding_ligament_is_left_out():
    rates = fp.growth_rates(*panel_readings(0), ratio=0, yield_strength=200, **PANEL)
    assert (rates.valid == (200 - 2 * rates.length >= 1.25 * 100e3 / (5 * 200))).all()
    assert not rates.valid.all()
    assert [note.code for note in fp.fit_growth_law(rates).warnings] == ["ligament_yields"]


def test_virklers_mean_curve(shared):
    table = np.loadtxt(shared / "fracture" / "growth_virkler_2024T3.csv", delimiter=",", skiprows=1)
    panel = {"specimen": "M(T)", "width": 152.4, "thickness": 2.54, "max_force": 48.28 / 0.8 * 152.4 * 2.54}
    rates = fp.growth_rates(table[:, 1:].mean(axis=1), table[:, 0], ratio=0.2, method="secant", units="m", **panel)
    law = fp.fit_growth_law(rates).law
    assert (law.coefficient, law.exponent) == pytest.approx((8.675e-11, 2.877), rel=0.002)


def test_a_compact_specimen_beside_its_sources_fit(shared):
    with (shared / "fracture" / "growth_CT_raw.csv").open(newline="") as stream:
        rows = np.array([row[1:] for row in csv.reader(stream) if row[0] == "1"], float)
    compact = {"specimen": "C(T)", "width": 40, "thickness": 10, "max_force": 9810, "ratio": 0.1, "units": "m"}
    law = fp.fit_growth_law(fp.growth_rates(*rows.T, **compact), between=(30.17, 57.89)).law
    assert law.exponent == pytest.approx(3.25, abs=0.01)
    assert 1000 * law.rate(40) == pytest.approx(4.1937e-9 * 40**3.1865, rel=0.01)


def test_lengths_that_fall_are_named():
    cycles, length = panel_readings(0)
    length[10] = length[8]
    fit = fp.fit_growth_law(fp.growth_rates(cycles, length, ratio=0, method="secant", **PANEL))
    assert "1 of 60 rates" in fit.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_force": 100}, "Give the force in N"),
        ({"length": lambda a: a / 1000}, "Give it in mm"),
        ({"length": lambda a: 2 * a}, "half the crack"),
        ({"length": lambda a: a[::-1]}, "does not grow"),
        ({"length": lambda a: np.where(a > 50, np.nan, a)}, "Reading 57 is not a number"),
        ({"cycles": lambda n: n % 2e4}, "one specimen at a time"),
        ({"ratio": 10}, "below 1"),
        ({"specimen": "CT"}, r"Did you mean 'C\(T\)'"),
    ],
)
def test_readings_that_are_refused(change, message):
    given = dict(zip(("cycles", "length"), panel_readings(0), strict=True)) | PANEL | {"ratio": 0}
    given |= {key: value(given[key]) if callable(value) else value for key, value in change.items()}
    with pytest.raises(fp.FatigueError, match=message):
        fp.growth_rates(**given)


def yielding_record(compliance=7e-6):
    """Elastic to 50 kN, and then 1 mm at that force: 50 J of plastic work."""
    force = np.concatenate([np.linspace(0, 50e3, 51), np.full(20, 50e3)])
    return compliance * force + np.concatenate([np.zeros(51), np.linspace(0.05, 1, 20)]), force


def test_j_of_a_compact_specimen():
    test = fp.measured_j(*yielding_record(), **COMPACT)
    assert (test.j[50], test.plastic[-1]) == pytest.approx((32.3, 180.9), abs=0.05)
    assert test.toughness[-1] == pytest.approx((213.2 * 210_000 / 0.91 / 1000) ** 0.5, rel=1e-3)
    assert test.warnings == ()


def test_j_of_a_bend_specimen_with_side_grooves():
    test = fp.measured_j(*yielding_record(1.2e-5), **COMPACT | {"specimen": "SE(B)", "net_thickness": 20})
    k = 10.650 * 50e3 / (25 * 20 * 50) ** 0.5
    assert test.j[-1] == pytest.approx(k**2 * 0.91 / 210_000 + 1.9 * 50e3 / (20 * 25), rel=1e-4)


@given(st.floats(-5, 5), st.floats(0, 1e-5), st.sampled_from([1, -1]), st.integers(0, 9))
def test_offset_machine_sign_slack_and_unloading_change_no_j(offset, machine, sign, preload):
    travel, force = yielding_record(7e-6 + machine)
    travel[:3] -= [0.3, 0.2, 0.1]
    travel = np.insert(travel, 60, [travel[59] - 1e4 * (7e-6 + machine), travel[59]])
    force = np.insert(force, 60, [40e3, 50e3])
    test = fp.measured_j(sign * travel[preload:] + offset, sign * force[preload:], **COMPACT)
    assert test.j[-1] == pytest.approx(213.2, abs=0.1)


@pytest.mark.parametrize("specimen", LOAD_LINES)
@pytest.mark.parametrize("alpha", [0.45, 0.6, 0.7])
def test_compliance_grows_as_irwin_says_from_k(specimen, alpha):
    slope = (LOAD_LINES[specimen].compliance(alpha + 1e-4) - LOAD_LINES[specimen].compliance(alpha - 1e-4)) / 2e-4
    assert slope == pytest.approx(2 * SPECIMENS[specimen].k_per_newton(alpha, 1.0, 1.0) ** 2, rel=0.04)


def test_records_that_are_not_what_they_seem():
    travel, force = yielding_record()
    with pytest.raises(fp.FatigueError, match="the force in N"):
        fp.measured_j(travel, force / 1000, **COMPACT)
    with pytest.raises(fp.FatigueError, match="no elastic start"):
        fp.measured_j(travel[40:], force[40:], **COMPACT)
    mouth = fp.measured_j(travel, force, **COMPACT | {"specimen": "SE(B)"})
    assert "not of the crack's mouth" in mouth.warnings[0]
