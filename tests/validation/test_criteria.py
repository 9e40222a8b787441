"""What docs/validation.md and docs/choosing.md say of the criteria."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.validation import fatigue_limits, keyhole, lives, published_indices, strain_control
from tests.validation.bending_torsion import indices, load_errors, nishihara, papadopoulos, within
from tests.validation.fatigue_limits import rms
from tests.validation.published_indices import differences


def surface_planes(test):
    """The planes normal to the surface, every 0.01°: shear amplitude and peak normal stress."""
    angle = np.radians(np.arange(0, 180, 0.01))
    tau, c, s = test["tau_a"] * np.exp(-1j * np.radians(test["phase_deg"])), np.cos(2 * angle), np.sin(2 * angle)
    mean = test.get("sigma_m", 0) * (1 + c) / 2 + test.get("tau_m", 0) * s
    return np.abs(tau * c - test["sigma_a"] / 2 * s), np.abs(test["sigma_a"] * (1 + c) / 2 + tau * s) + mean


def on_shear_planes(name, test, degrees=0):
    """The index on the two planes of largest shear, and on those within some degrees of them."""
    (shear, normal), t = surface_planes(test), test["t_m1"]
    planes = (np.argmax(shear) + np.arange(-100 * degrees, 100 * degrees + 1) + [[0], [9000]]) % 18000
    factor = 2 * t / test["f_m1"] - 1 if name == "matake" else t / (2 * test["Rm"])
    return 100 * ((shear + factor * normal)[planes] / t - 1)


def test_papadopoulos_43_indices(shared):
    gaps = differences("papadopoulos", papadopoulos(shared))
    assert len(gaps) == 43 and np.abs(gaps).max() < 0.5


def test_crossland_and_sines(shared):
    tests = papadopoulos(shared)
    assert_allclose(indices("crossland", tests), [test["I_crossland_recomputed"] for test in tests], atol=0.01)
    assert np.abs(published_indices.crossland_as_printed(tests)).max() < 0.5
    assert np.abs(published_indices.sines_as_printed(tests)).max() < 0.5


@pytest.mark.parametrize(("name", "outliers"), [("matake", [9, 17, 28]), ("mcdiarmid", [17, 28])])
def test_shear_plane_criteria_on_papadopoulos_set(shared, name, outliers):
    tests = papadopoulos(shared)
    assert (np.flatnonzero(np.abs(differences(name, tests)) > 0.5) + 1).tolist() == outliers
    for test in (tests[8], tests[16]):
        assert indices(name, [test])[0] == pytest.approx(on_shear_planes(name, test).max(), abs=0.05)
    assert abs(differences(name, [{**tests[27], "tau_a": 157.5}])[0]) < 0.5


@pytest.mark.parametrize("name", ["matake", "mcdiarmid"])
def test_carpinteri_and_spagnoli_print_either_plane_of_largest_shear(shared, name):
    for test in nishihara(shared):
        if np.isnan(test["I_matake"]):
            continue  # all planes tie, and the paper prints no value
        assert indices(name, [test])[0] == pytest.approx(on_shear_planes(name, test).max(), abs=0.6)
        assert np.abs(on_shear_planes(name, test, degrees=1) - test[f"I_{name}"]).min() < 1


def test_findley_and_carpinteri_spagnoli_on_nishiharas_tests(shared):
    tests = nishihara(shared)
    assert np.abs(differences("findley", tests)).max() < 0.7
    apart = np.flatnonzero(np.abs(differences("carpinteri_spagnoli", tests)) > 1.5)
    assert [(tests[i]["material"], tests[i]["test"]) for i in apart] == [("hard", 11), ("mild", 9)]


def test_the_evidence_on_fatigue_limits(shared):
    found = fatigue_limits.ranked(shared, ["auto", "papuga_pcr", "findley", "von_mises", "normal_stress"])
    assert list(found) == ["auto", "papuga_pcr", "findley", "von_mises", "normal_stress"]
    steels = fatigue_limits.of_steels(found["auto"])
    assert len(steels) == 72 and steels.std(ddof=1) < 4.5 and rms(steels) < 5.5
    assert (round(found["von_mises"][0].min()), round(found["normal_stress"][0].min())) == (-29, -40)
    assert min(found, key=lambda name: rms(found[name][2])) == "auto"


def test_the_utilisation_of_papuga_pcr_understates_its_error_in_load(shared):
    tests = papadopoulos(shared)
    assert rms(indices("papuga_pcr", tests)) == pytest.approx(4.9, abs=0.05)
    assert rms(load_errors("papuga_pcr", tests)) == pytest.approx(6.4, abs=0.05)


def test_the_evidence_on_lives(shared):
    found = lives.ranked(shared, ["papuga_pcr", "findley", "normal_stress", "auto"])
    too_long = [(name, round(10 ** -r.mean())) for name, (r, _, _) in found.items()]
    assert too_long == [("auto", 2), ("findley", 5), ("normal_stress", 6), ("papuga_pcr", 15)]
    assert [name for name, (_, torsion, _) in found.items() if abs(torsion.mean()) < np.log10(2)] == ["auto"]


def test_the_evidence_on_strain_controlled_lives(shared):
    tests, r = strain_control.errors(shared, "auto")
    sound_steels = np.isin(tests["material"], strain_control.STEELS) & ~strain_control.is_suspect(tests)
    assert len(r) == 150 and within(r, 2) > 0.68 and np.mean(r < -np.log10(3)) < 0.095
    assert within(r[sound_steels], 2) >= 0.8


def test_the_evidence_on_the_keyhole(shared):
    r = keyhole.under_histories(shared, "auto")
    assert len(r) == 44 and within(r, 3) >= 0.7 and 10 ** -r.min() < 3.5
    assert 10 ** -keyhole.under_histories(shared, "p_ram").min() < 1.9
