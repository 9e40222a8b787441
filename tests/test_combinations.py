"""Every load kind, method, criterion, mean-stress model, notch and weld together: a closed form, or a refusal.

Each load is one cycle of tension that falls linearly with depth. All combinations of the first four are tried. Those
that are not refused take the notches and welds in turn, so that each of these meets every load, method and criterion.
``EVERY_COMBINATION=1`` gives each of them every notch and every weld, which takes too long for CI.
Loads that vibrate meet the same notches and welds in tests/vibration/test_with_the_rest.py.
"""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import fatigue_post as fp
from tests.meshes import joined, ring
from tests.welds.joints import t_joint

AMPLITUDE, MEAN, GRADIENT, STRENGTH, MODULUS = 300.0, 40.0, 0.05, 900.0, 206_000.0
TORSION = 250 / 3**0.5
MATERIAL = fp.Material(
    sn=fp.SNCurve(250, 1e6, 5, "continue"),
    sn_torsion=fp.SNCurve(TORSION, 1e6, 5, "continue"),
    sn_pulsating=fp.SNCurve(200, 1e6, 5, "continue"),
    tensile_strength=STRENGTH,
    yield_strength=200,
    youngs_modulus=MODULUS,
    strain_life=fp.StrainLife(1350, -0.087, 0.49, -0.58),
    cyclic=fp.CyclicCurve(1350 / 0.49**0.15, 0.15),
    fatemi_socie_k=0.5,
    brown_miller_s=0.5,
    p_ram=fp.SNCurve(900, 1e3, 3, 5),
    group="steel",
)

_hole = ring("hexahedron20", (1, 32, 1), 1.0, 1.3, 0.25)
MESH = joined(t_joint(half=30.0, height=9.0), fp.Mesh(_hole.points + np.array([60, 0, -0.25]), _hole.cells))
FIELD = np.outer(1 + GRADIENT * MESH.points[:, 2], np.eye(6)[0])
NODE = int(np.argmin(np.linalg.norm(MESH.points - [20, 6, 0], axis=1)))
WAVE = np.array([1.0, 0.2, -1.0, -0.3])

LOADS = {
    "channel": lambda a, m: [fp.Load(FIELD, m + a * WAVE)],
    "channels": lambda a, m: [fp.Load(FIELD, a * WAVE - WAVE**2), fp.Load(FIELD, WAVE**2), fp.Load(FIELD, static=m)],
    "sine": lambda a, m: [fp.Load(FIELD, sine=fp.Sine(a, m))],
    "programme": lambda a, m: [fp.Load(FIELD, fp.BlockProgramme([a, a], m, [0.25, 0.75]))],
    "steps": lambda a, m: [fp.Load((m + a * WAVE)[:, None, None] * FIELD)],
    "duty cycle": lambda a, m: [fp.Event(LOADS[kind](a, m), repeats=0.5) for kind in ("channel", "sine")],
}
UNIAXIAL = ["normal_stress", "max_principal", "signed_von_mises"]
TAKE_A_MODEL = [*UNIAXIAL, "von_mises", "max_shear", "gough_pollard", "lagoda_macha"]
OWN_MEAN = ["findley", "matake", "mcdiarmid", "dang_van", "crossland", "sines", "carpinteri_spagnoli", "papuga_pcr"]
OWN_MEAN += ["liu_zenner", "bohme_papuga", "caim", "papadopoulos", "papadopoulos_2001"]
OF_STRAIN = ["swt", "fatemi_socie", "brown_miller", "p_ram"]
MODELS = {
    **{name: {} for name in ("none", "goodman", "gerber", "soderberg", "smith", "marin", "morrow", "swt", "bagci")},
    "walker": {"gamma": 0.6},
    "kwofie": {"alpha": 1.2},
    "tao_xia": {"reference_stress": 1500},
    "linear": {"psi": 0.2},
    "fkm": {"m": 0.3},
    "pawliczek": {"eta": 1.5, "exponent": -0.1},
    "two_curves": {},
    "cosine": {"exponent": 1.5},
    "arccosine": {"exponent": 1.5},
    "haigh": {"table": [fp.SNCurve(200, 1e6, 5, "continue", ratio=0)]},
}
NOTCHES = [  # each with its factor on the stress
    (None, 1.0),
    (fp.Notch("point", critical_distance=1.0), 1 - GRADIENT / 2),
    (fp.Notch("line", critical_distance=1.0), 1 - GRADIENT),
    (fp.Notch("gradient"), 1 / (1 + GRADIENT * 10 ** (-STRENGTH / 2700))),
    (fp.Notch("factor", kf=1.2), 1.2),
]
_TOE, _RANGE, _BENDING = [[10, 0, 0], [10, 12, 0]], 2 * AMPLITUDE, 5 * GRADIENT
_INTEGRAL = (1.23 - 0.364 * _BENDING - 0.17 * _BENDING**2) / (1.007 - 0.306 * _BENDING - 0.178 * _BENDING**2)
_PARENT = 2e6 * (160 / _RANGE) ** 5  # no weld outlasts the parent metal
WELDS = [  # each with its life
    ((), None),
    (fp.Weld("IIW FAT100", _TOE), min(2e6 * (100 / _RANGE) ** 3, _PARENT)),
    (
        fp.Weld("IIW FAT80", method="nominal", point=[20, 6, 0], direction=[1, 0, 0]),
        min(2e6 * (80 / _RANGE) ** 3, _PARENT),
    ),
    (fp.Weld("IIW FAT225", method="effective_notch"), 2e6 * (225 / _RANGE) ** 3),
    (
        fp.Weld("ASME steel", _TOE, "structural_stress"),
        (11577.9 * 16 ** (-1.6 / 7.2) * _INTEGRAL * 0.91 / _RANGE) ** (1 / 0.3195),
    ),
]


def models_for(method, criterion):
    """The mean-stress models that make sense, None for leaving it out."""
    if method == "stress_life":
        return list(MODELS) if criterion in TAKE_A_MODEL else [None, "none"] if criterion in OWN_MEAN else []
    if criterion in UNIAXIAL:
        return ["none", "morrow", "swt"]
    if method == "hybrid" or criterion not in OF_STRAIN:
        return []
    if criterion == "p_ram":
        return [None, "fkm"]
    return [None, "none", *{"swt": ["swt"], "brown_miller": ["morrow"]}.get(criterion, [])]


def stress_life(criterion, amplitude, mean, model):
    """A criterion returns its tension test, but for the two that are calibrated in torsion alone."""
    if mean:  # the models' own values are checked in tests/materials
        amplitude = float(fp.equivalent_amplitude(amplitude, mean, model, MATERIAL))
    if criterion == "mcdiarmid":
        return 1e6 * (TORSION * (1 - amplitude / (4 * STRENGTH)) / (amplitude / 2)) ** 5
    return 1e6 * (TORSION / (amplitude / 2) if criterion == "max_shear" else 250 / amplitude) ** 5


def strain_life(amplitude):
    """Neuber's rule. The two curves are compatible, so Basquin's line gives the life by every criterion."""

    def strain(stress):
        return stress / MODULUS + 0.49 * (stress / 1350) ** (1 / 0.15)

    return 0.5 * (brentq(lambda s: s * strain(s) - amplitude**2 / MODULUS, 1, amplitude) / 1350) ** (-1 / 0.087)


@pytest.mark.parametrize("criterion", [*TAKE_A_MODEL, *OWN_MEAN, *OF_STRAIN])
@pytest.mark.parametrize("method", ["stress_life", "strain_life", "hybrid"])
@pytest.mark.parametrize("kind", LOADS)
def test_a_checked_result_or_a_refusal(kind, method, criterion):
    options = {"mesh": MESH, "nodes": MESH.node_ids[[NODE]], "method": method, "criterion": criterion, "threads": 1}
    models = {None: None, **{name: fp.MeanStress(name, **keys) for name, keys in MODELS.items()}}
    sensible, turn = models_for(method, criterion), len(kind) + len(criterion)
    for i, name in enumerate(name for name in models if name not in sensible):
        with pytest.raises(fp.FatigueError, match="criterion|mean_stress"):
            extras = {"notch": NOTCHES[i % 5][0], "welds": WELDS[(i + turn) % 5][0]}
            fp.assess(LOADS[kind](AMPLITUDE, 0.0), MATERIAL, mean_stress=models[name], **extras, **options)

    cases = list(itertools.product(sensible, NOTCHES, WELDS))
    if sensible and not os.environ.get("EVERY_COMBINATION"):
        cases = [(sensible[i % len(sensible)], NOTCHES[i], WELDS[(i + turn) % 5]) for i in range(5)]
        cases += [(name, NOTCHES[0], WELDS[0]) for name in sensible]
    for name, (notch, factor), (weld, weld_life) in cases:
        mean = MEAN if method == "stress_life" and criterion in TAKE_A_MODEL else 0.0
        loads = LOADS[kind](AMPLITUDE, mean)
        result = fp.assess(loads, MATERIAL, mean_stress=models[name], notch=notch, welds=weld, **options)
        if method == "stress_life":
            expected = stress_life(criterion, factor * AMPLITUDE, factor * mean, models[name])
        elif criterion == "p_ram":  # by Neuber's rule, P_RAM is the elastic amplitude
            expected = 1e3 * (900 / (factor * AMPLITUDE)) ** 5
        else:
            expected = strain_life(factor * AMPLITUDE)
        assert result.life[NODE] == pytest.approx(expected, rel=0.005), (name, notch)
        assert [seam.life for seam in result.welds] == pytest.approx([weld_life] if weld else [], rel=0.005), weld


@pytest.mark.parametrize("place", range(len(NOTCHES)))
def test_a_changing_temperature_with_each_notch_method_and_weld(place):
    (notch, factor), (weld, weld_life) = NOTCHES[place], WELDS[place]
    material = replace(MATERIAL, by_temperature=(fp.CyclicState(20), fp.CyclicState(400)))
    temperature = np.outer([20, 200, 400, 200], np.ones(len(MESH.points)))
    options = {"mesh": MESH, "nodes": MESH.node_ids[[NODE]], "method": "strain_life", "mean_stress": "none"}
    loads = LOADS["steps"](AMPLITUDE, 0.0)
    result = fp.assess(loads, material, temperature=temperature, notch=notch, welds=weld, **options)
    assert any("loops follow" in text for text in result.warnings)
    assert result.life[NODE] == pytest.approx(strain_life(factor * AMPLITUDE), rel=0.01)
    assert [seam.life for seam in result.welds] == pytest.approx([weld_life] if weld else [], rel=0.01)


@pytest.mark.parametrize("method", ["stress_life", "strain_life", "hybrid"])
@pytest.mark.parametrize("kind", LOADS)
def test_auto_takes_every_job(kind, method):
    options = {"mesh": MESH, "nodes": MESH.node_ids[[NODE]], "method": method, "criterion": "auto", "threads": 1}
    for i, (notch, factor) in enumerate(NOTCHES):
        weld, weld_life = WELDS[(i + len(kind)) % 5]
        result = fp.assess(LOADS[kind](AMPLITUDE, 0.0), MATERIAL, notch=notch, welds=weld, **options)
        elastic = factor * AMPLITUDE
        if method == "strain_life":  # the material has a curve for P_RAM
            expected = 1e3 * (900 / elastic) ** 5
        else:
            expected = 1e6 * (250 / elastic) ** 5 if method == "stress_life" else strain_life(elastic)
        assert result.life[NODE] == pytest.approx(expected, rel=0.005), notch
        assert [seam.life for seam in result.welds] == pytest.approx([weld_life] if weld else [], rel=0.005), weld


@pytest.mark.parametrize("method", ["stress_life", "strain_life"])
@pytest.mark.parametrize("kind", LOADS)
def test_a_crack_takes_every_load_and_no_notch_method(kind, method):
    law = fp.GrowthLaw("walker", 3e-13, 3, "mm", gamma=0.5)
    flaw = {"depth": 1, "law": law, "shape": "edge", "final_depth": 3}
    nominal = fp.Load([np.eye(6)[0]], sine=fp.Sine(AMPLITUDE, MEAN))
    expected = fp.assess(nominal, cracks=fp.Crack(thickness=10, bending=5 * GRADIENT, **flaw)).min_life
    notch, _ = NOTCHES[len(kind) % len(NOTCHES)]
    options = {"mesh": MESH, "nodes": MESH.node_ids[[NODE]], "method": method, "mean_stress": "none"}
    crack = fp.Crack(at=int(MESH.node_ids[NODE]), **flaw)
    loads = LOADS[kind](AMPLITUDE, MEAN)
    result = fp.assess(loads, MATERIAL, notch=notch, cracks=crack, fields=["crack_life"], **options)
    assert result.cracks[0].life == pytest.approx(expected, rel=1e-3)
    assert result.crack_life[NODE] == pytest.approx(expected, rel=0.01)


def test_auto_beside_a_crack_still_makes_the_life_map():
    crack = fp.Crack(depth=1, half_length=2, thickness=10, law="BS 7910 simple")
    load = fp.Load([np.eye(6)[0]], sine=fp.Sine(AMPLITUDE))
    result = fp.assess(load, MATERIAL, criterion="auto", cracks=crack)
    assert result.life[0] == pytest.approx(1e6 * (250 / AMPLITUDE) ** 5)
    assert fp.assess(load, criterion="auto", cracks=crack).cracks[0].life == result.cracks[0].life


@pytest.mark.parametrize("drive", [{"dwell": fp.Dwell(50, 100)}, {"psd": fp.PSD([5, 50], 10, "1/Hz")}])
def test_a_weld_on_a_channel_is_refused_beside_a_load_with_a_duration(drive):
    weld = fp.Weld("IIW FAT80", method="nominal", channel=100 * WAVE)
    with pytest.raises(fp.FatigueError, match="job of its own"):
        fp.assess(fp.Load([np.eye(6)[0]], **drive), MATERIAL, mean_stress="none", duration=60, welds=weld)


def test_survival_leaves_a_crack_as_it_is_and_says_so():
    crack = fp.Crack(depth=1, half_length=2, thickness=10, law="BS 7910 simple")
    load = fp.Load([np.eye(6)[0]], sine=fp.Sine(AMPLITUDE))
    result = fp.assess(load, replace(MATERIAL, scatter=0.2), mean_stress="none", survival=0.99, cracks=crack)
    assert result.cracks[0].life == fp.assess(load, cracks=crack).cracks[0].life
    assert "crack_survival" in [text.code for text in result.warnings]
