"""One cycle: calibration, published check values, brute-force references and invariance."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import fatigue_post as fp
from fatigue_post.criteria.enclosing import smallest_balls
from fatigue_post.criteria.multiaxial import CRITERIA
from tests.criteria import reference
from tests.criteria.cases import BENDING, HARD, TORSION, WHOLE, assess, bending_and_torsion, components, material, sines
from tests.reference import turned

BOTH = ["findley", "matake", "lagoda_macha", "dang_van", "papuga_pcr", "crossland", "gough_pollard", "liu_zenner"]
BOTH += ["papadopoulos", "papadopoulos_2001", "bohme_papuga", "caim"]
# The curves that fix each criterion's constants, with the load that measures each.
CALIBRATED = [(name, "sn") for name in [*BOTH, "von_mises"]]
CALIBRATED += [(name, "sn_torsion") for name in [*BOTH, "max_shear", "mcdiarmid", "sines"]]
CALIBRATED += [(name, "sn_pulsating") for name in ("liu_zenner", "sines", "bohme_papuga", "caim")]
TESTS = {"sn": (BENDING, 0), "sn_torsion": (TORSION, 0), "sn_pulsating": (BENDING, 1)}
TENSORS = 80 * np.random.default_rng(0).normal(size=(8, 3, 6))
TENSORS[:2] *= [1, 1, 0, 1, 0, 0]
TENSORS[2:4, 2] = 0


@pytest.mark.parametrize("beyond_knee", ["continue", "haibach", "limit", "gigacycle"])
@pytest.mark.parametrize(("name", "key"), CALIBRATED)
def test_a_calibration_test_returns_its_whole_curve(name, key, beyond_knee):
    steel, (unit, mean) = material(slopes=(8, 9.5, 8.5), beyond_knee=beyond_knee), TESTS[key]
    curve, share = getattr(steel, key), np.array([0.8, 0.99, 1.0, 1.01, 1.3, 1.8])
    result = assess(name, fp.Load(unit * share[:, None], sine=fp.Sine(curve.amplitude, mean * curve.amplitude)), steel)
    assert result.utilisation[2] == pytest.approx(1, abs=3e-5)  # what the rule for ties may add
    assert_allclose(result.safety_factor, 1 / share, rtol=3e-5)
    assert_allclose(result.damage, curve.law.damage(share * curve.amplitude), rtol=1e-3)


RATIOS = [(name, ratio) for name in BOTH for ratio in (1.0, 1.1, 1.155, 1.4, 1.9, 2.0, 2.4)]
RATIOS.remove(("dang_van", 2.4))  # its shear alone is half the bending stress, which is then above t


@pytest.mark.parametrize(("name", "ratio"), RATIOS)
def test_the_limits_are_returned_at_any_ratio(name, ratio):
    limits = replace(HARD, t=HARD.f / ratio)
    load = fp.Load(np.vstack([limits.f * BENDING, limits.t * TORSION]), sine=fp.Sine(1))
    assert_allclose(assess(name, load, material(limits)).utilisation, 1, rtol=1e-4)


@pytest.mark.parametrize("name", ["bohme_papuga", "caim"])
@pytest.mark.parametrize(("strength", "maximum"), [(680, 4 * HARD.f * 680 / (HARD.f + 1360)), (None, 1.6 * HARD.f)])
def test_the_pulsating_limit_is_estimated_from_the_tensile_strength(name, strength, maximum):
    steel = replace(material(), sn_pulsating=None, tensile_strength=strength)
    result = assess(name, fp.Load(BENDING, sine=fp.Sine(maximum / 2, maximum / 2)), steel)
    assert result.utilisation[0] == pytest.approx(1, abs=1e-4)
    assert [text.code for text in result.warnings if "sn_pulsating" in text] == ["estimated_constant"]


@pytest.mark.parametrize("name", ["liu_zenner", "bohme_papuga", "caim"])
def test_pulsating_torsion_is_returned(name):
    estimated = 2 * HARD.t / (2 * HARD.f / HARD.f0 + 1)
    measured = replace(material(), sn_torsion_pulsating=fp.SNCurve(180, 1e6, 8))
    for amplitude, steel in ((estimated, material()), (180, measured)):
        result = assess(name, fp.Load(TORSION, sine=fp.Sine(amplitude, amplitude)), steel)
        assert result.utilisation[0] == pytest.approx(1)


def test_carpinteri_spagnoli_misses_its_limits_as_published():
    """Nishihara and Kawamoto's hard steel: Carpinteri and Spagnoli (2001) print 2 % for both tests."""
    load = fp.Load(np.vstack([327.7 * BENDING, 201.1 * TORSION]), sine=fp.Sine(1))
    assert_allclose(assess("carpinteri_spagnoli", load).utilisation, 1.02, atol=0.005)
    for ratio in (1, np.sqrt(3)):
        limits = replace(HARD, t=HARD.f / ratio)
        load = fp.Load(np.vstack([limits.f * BENDING, limits.t * TORSION]), sine=fp.Sine(1))
        assert_allclose(assess("carpinteri_spagnoli", load, material(limits)).utilisation, 1, rtol=1e-6)


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        ((138.1, 167.1, 0), (1.0095, 0.9772, 1.0036, 0.9586)),
        ((150.2, 181.7, 90), (1.0881, 1.0627, 1.0697, 0.9981)),
        ((258, 129, 90), (0.9655, 1.0670, 0.9873, 0.9947)),
    ],
)
def test_check_values(load, expected):
    names = ("findley", "papadopoulos", "papuga_pcr", "liu_zenner")
    assert_allclose([assess(name, bending_and_torsion(*load)).utilisation[0] for name in names], expected, rtol=3e-4)


def test_crossland_on_code_aster_szlz107a():
    result = assess("crossland", bending_and_torsion(411, 205), material(replace(HARD, f=540.97, t=352, f0=900)))
    assert 352 * (result.utilisation[0] - 1) == pytest.approx(-8.281, abs=0.002)


@pytest.mark.parametrize("name", WHOLE)
def test_sines_match_brute_force(name):
    expected = [reference.utilisation(name, reference.Sines(row), HARD) for row in TENSORS]
    assert_allclose(assess(name, sines(TENSORS)).utilisation, expected, rtol=5e-4)


@pytest.mark.parametrize("name", WHOLE)
def test_a_path_matches_brute_force(name):
    rng = np.random.default_rng(1)
    for _ in range(2):
        # Every component rises once and falls once, each at its own time.
        path = np.column_stack([np.roll(np.sort(rng.normal(size=5))[[0, 2, 4, 3, 1]], i) for i in range(6)]) * 80
        expected = reference.utilisation(name, reference.Polygon(path), HARD)
        assert assess(name, components(path)).utilisation[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", WHOLE)
def test_a_sampled_sine_is_the_closed_form(name):
    turn = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    loads = [fp.Load(BENDING, 60 + 250 * np.sin(turn)), fp.Load(TORSION, 30 + 150 * np.sin(turn - 1))]
    sampled, closed = assess(name, loads), assess(name, bending_and_torsion(250, 150, np.degrees(1), 60, 30))
    assert sampled.utilisation[0] == pytest.approx(closed.utilisation[0], rel=2e-3)
    assert sampled.damage[0] == pytest.approx(closed.damage[0], rel=0.016, abs=0)
    assert sampled.warnings == closed.warnings


def test_harmonics_take_the_enclosing_circle():
    """Two shears on the plane z trace a parabola, whose circle passes through three points: radius 5/4."""
    loads = [
        fp.Load(np.eye(6)[[4]], sine=fp.Sine(100)),
        fp.Load(np.eye(6)[[5]], sine=fp.Sine(100, phase=90, harmonic=2)),
    ]
    assert assess("max_shear", loads).utilisation[0] == pytest.approx(125 / HARD.t, rel=1e-3)
    assert assess("crossland", loads).utilisation[0] == pytest.approx(125 / HARD.t, rel=1e-3)


@pytest.mark.parametrize("name", CRITERIA)
@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_turning_the_model_changes_nothing(name, seed):
    """With the ties of pure bending, pure torsion, equibiaxial stress and a circular path among the rows."""
    zero, equibiaxial, static = np.zeros(6), np.array([200, 200, 0, 0, 0, 0]), TENSORS[4, 0]
    tied = [[static, 250 * BENDING[0], zero], [static, 150 * TORSION[0], zero], [zero, equibiaxial, zero]]
    tensors = np.vstack([TENSORS, tied, [[zero, 258 * BENDING[0], 129 * TORSION[0]]]])
    before = assess(name, sines(tensors))
    after = assess(name, sines(turned(tensors, Rotation.random(random_state=seed).as_matrix())))
    assert_allclose(after.utilisation, before.utilisation, rtol=1e-3)
    assert_allclose(after.damage, before.damage, rtol=8e-3)


def test_matake_takes_the_worst_of_a_cone_of_tied_planes():
    """Every plane at 45° to x has the same shear; a static σyy loads those that lean towards y."""
    result = assess("matake", [*bending_and_torsion(200, 0), fp.Load(np.eye(6)[[1]], static=120)])
    assert result.utilisation[0] == pytest.approx((100 + (2 * HARD.t / HARD.f - 1) * 160) / HARD.t, rel=1e-3)
    assert_allclose(np.abs(result.plane_normal[0]), [0.5**0.5, 0.5**0.5, 0], atol=0.02)


@pytest.mark.parametrize("name", ["max_shear", "matake", "mcdiarmid", "dang_van", "papadopoulos_2001", "lagoda_macha"])
def test_planes_inclined_to_a_free_surface_are_searched(name):
    mesh = fp.Mesh([[0, 0], [1, 0], [0, 1]], [fp.CellBlock("triangle", [[0, 1, 2]])])
    result = assess(name, fp.Load(np.tile([300, 200, 0, 0, 0, 0], (3, 1)), sine=fp.Sine(1)), mesh=mesh)
    assert_allclose(np.abs(result.plane_normal), [[0.5**0.5, 0, 0.5**0.5]] * 3, atol=2e-3)


@pytest.mark.parametrize("name", WHOLE)
def test_life_and_safety_factor_solve_the_criterion(name):
    """The reference is solved for the life whose strengths, and the factor whose loads, make it 1."""
    tensors, slopes = 1.1 * TENSORS[5], (8, 9, 10)
    result = assess(name, sines(tensors[None]), material(slopes=slopes))

    def excess(log_life):
        f, t, f0 = np.array([HARD.f, HARD.t, HARD.f0]) * 10 ** ((6 - log_life) / np.array(slopes))
        return reference.utilisation(name, reference.Sines(tensors), replace(HARD, f=f, t=t, f0=f0)) - 1

    assert result.log10_life[0] == pytest.approx(brentq(excess, 3, 9, xtol=1e-4), abs=3e-3)
    scaled = reference.Sines(result.safety_factor[0] * tensors)
    assert reference.utilisation(name, scaled, HARD) == pytest.approx(1, rel=5e-4)


@pytest.mark.parametrize("name", ["von_mises", "max_shear", "gough_pollard", "lagoda_macha"])
def test_a_mean_stress_model_acts_as_in_a_uniaxial_test(name):
    steel = material(replace(HARD, t=HARD.f / 2, rm=560))
    result = assess(name, bending_and_torsion(200, 0, sigma_mean=100), steel, mean_stress="goodman")
    assert HARD.f * result.utilisation[0] == pytest.approx(243.48, abs=0.01)
    assert result.safety_factor[0] == pytest.approx(1 / (200 / HARD.f + 100 / 560), rel=1e-5)


@pytest.mark.parametrize("name", CRITERIA)
def test_rows_without_shear_or_beyond_the_strength(name):
    pressure, zero = np.array([50, 50, 50, 0, 0, 0]), np.zeros(6)
    rows = [
        [zero, zero, zero],
        [400 * BENDING[0], zero, zero],
        [zero, pressure, zero],
        [-40 * pressure, pressure, zero],
    ]
    result = assess(name, sines(np.array([*rows, [3100 * BENDING[0], TORSION[0], zero]], float)))
    assert result.status.tolist() == [0, 0, 0, 0, 2]
    assert result.damage[:2].tolist() == [0, 0] and (result.damage[2:4] < 1e-7).all()
    assert result.utilisation[0] == 0 and result.safety_factor[0] == np.inf
    assert not any(np.isnan(values).any() for values in result.fields.values())


def test_reversed_torsion_has_a_von_mises_amplitude():
    assert HARD.f * assess("von_mises", bending_and_torsion(0, 100)).utilisation[0] == pytest.approx(173.205, abs=1e-3)


@pytest.mark.parametrize("dimension", [2, 5])
def test_smallest_balls_match_brute_force(dimension):
    points = np.random.default_rng(2).normal(size=(200, 8, dimension))
    points[:50] = points[:50].round()  # doubled and collinear points
    points[50:100] /= np.linalg.norm(points[50:100], axis=2, keepdims=True)
    points[100:120, :, 1:] = 0
    assert_allclose(smallest_balls(points.swapaxes(1, 2))[1], reference.enclosing_ball(points)[1], rtol=1e-8)


@pytest.mark.parametrize("name", ["crossland", "findley", "dang_van", "papuga_pcr", "liu_zenner"])
def test_a_part_below_its_limit_outlasts_the_knee(name):
    """These curves have κ above 2 below 5e4 cycles, where the formulas make compression harmful."""
    pressures = np.linspace(0, -3000, 13)[:, None] * [1, 1, 1, 0, 0, 0]
    loads = [fp.Load(pressures, static=1), fp.Load(np.tile(TORSION, (13, 1)), sine=fp.Sine(150))]
    result = assess(name, loads, material(slopes=(5, 8, 5)))
    assert (result.utilisation < 1).all() and (result.life > 1e6).all()
