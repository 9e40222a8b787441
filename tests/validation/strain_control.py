"""The strain-life criteria on eight metals under imposed tension and torsion."""
# ruff: noqa: E501  (lines of the page)

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares

import fatigue_post as fp
from tests.low_cycle.by_hand import SHEAR, UNIAXIAL
from tests.validation import table
from tests.validation.bending_torsion import save, within
from tests.validation.mean_stress_models import read

STEELS = ["1Cr18Ni9Ti", "E355", "S45C", "X5CrNi18-10"]
KINDS = {"torsion": "torsion", "proportional": "in phase", "out_of_phase": "out of phase"}
CRITERIA = {"auto": None, "fatemi_socie": None, "brown_miller": None, "swt": None, "normal_stress": "morrow"}
TEXT = """## Strain-controlled lives of eight metals

Chen, Bai, Zhou and Yang (doi 10.24435/materialscloud:wt-98) collected these tests of tubes from several authors: four
steels, 6061-T6, AZ31B, CuZn37 and Haynes 188. The names of the materials and of the paths are model-labelled. The
collection has no stresses, so each strain-life curve is fitted to the metal's axial tests alone, with a weak pull towards
the Uniform Material Law, and the cyclic curve is the one that agrees with it. The table has the other {count} tests,
whose strains go in with `notch_rule = "linear"`. `auto` takes `fatemi_socie` with k = 1, and extra hardening out of phase.
"With torsion" adds a `strain_life_torsion` fitted to the tests in torsion, which that row has therefore seen.

{suspect} tests look like slips in copying, and are left in all columns but the last two: one shear strain of E355 that is a
tenth of its neighbours', nine of CuZn37 whose strains are π/2 times those of its other tests, and the nine of 1Cr18Ni9Ti,
whose γ appears to be γ/√3. The bias is 10^mean(r), with r = log₁₀(N_test / N_predicted): **below 1 is unsafe**.

{table}

{plot}"""


def fitted_curve(strain, life, modulus, strength):
    def curve(p):
        return np.exp(p[0]) / modulus * (2 * life) ** p[1] + np.exp(p[2]) * (2 * life) ** p[3]

    usual = np.array([np.log(1.5 * strength), -0.087, np.log(0.59), -0.58])
    pull = 0.03 / np.array([0.3, 0.03, 1.5, 0.2])
    bounds = [0, -0.2, -9, -1.2], [9, -0.04, 2.2, -0.25]
    p = least_squares(lambda p: np.append(np.log(curve(p) / strain), pull * (p - usual)), usual, bounds=bounds).x
    return fp.StrainLife(np.exp(p[0]), p[1], np.exp(p[2]), p[3])


def material_of(tests, with_torsion):
    axial, torsion = (tests[tests["kind"] == kind] for kind in ("axial", "torsion"))
    modulus, poisson, strength, proof = (float(tests[key][0]) for key in ("E", "nu", "Rm", "Re"))
    life = fitted_curve(axial["eps_a"], axial["N"], modulus, strength)
    exponent = life.strength_exponent / life.ductility_exponent
    material = fp.Material(
        youngs_modulus=modulus,
        poissons_ratio=poisson,
        tensile_strength=strength,
        yield_strength=proof,
        strain_life=life,
        cyclic=fp.CyclicCurve(life.strength_coefficient / life.ductility_coefficient**exponent, exponent),
    )
    if not with_torsion:
        return material
    torsion = torsion[~is_suspect(torsion) | (torsion["material"] == "1Cr18Ni9Ti")]
    shear = fitted_curve(torsion["gamma_a"], torsion["N"], modulus / (2 + 2 * poisson), strength / 3**0.5)
    return replace(material, strain_life_torsion=shear)


def is_suspect(tests):
    brass = (tests["material"] == "CuZn37") & (tests["gamma_shape"] == 6)
    return brass | (tests["material"] == "1Cr18Ni9Ti") | ((tests["material"] == "E355") & (tests["gamma_a"] == 0.00104))


def errors(data, criterion, with_torsion=False):
    """The tests with shear, and r = log₁₀(N_test / N_predicted)."""
    tests = read(data, "life_chen2024_strain.csv")
    shapes = np.loadtxt(data / "experiments" / "life_chen2024_shapes.csv", delimiter=",")
    materials = {name: material_of(tests[tests["material"] == name], with_torsion) for name in set(tests["material"])}
    tests = tests[tests["kind"] != "axial"]

    def life(test):
        loads = [
            fp.Load(test["E"] * UNIAXIAL, test["eps_a"] * shapes[test["eps_shape"]]),
            fp.Load(test["E"] / (2 + 2 * test["nu"]) * SHEAR, test["gamma_a"] * shapes[test["gamma_shape"]]),
        ]
        keys = {"criterion": criterion, "mean_stress": CRITERIA[criterion], "diagnostics": False, "threads": 1}
        return fp.assess(loads, materials[test["material"]], method=fp.LowCycle(notch_rule="linear"), **keys).life[0]

    return tests, np.log10(tests["N"] / [life(test) for test in tests])


def plot(tests, found):
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    ends = np.array([1e1, 1e7])
    suspect = is_suspect(tests)
    for axes, (name, r) in zip(figure.subplots(1, len(found), sharey=True), found.items(), strict=True):
        predicted = np.clip(tests["N"] / 10**r, *ends)
        axes.fill_between(ends, ends / 2, ends * 2, color="0.88", label="within a factor of 2")
        for (kind, label), marker in zip(KINDS.items(), "os^", strict=True):
            own = (tests["kind"] == kind) & ~suspect
            axes.loglog(tests["N"][own], predicted[own], marker, markersize=3, label=label, clip_on=False)
        axes.loglog(
            tests["N"][suspect], predicted[suspect], "x", color="0.4", markersize=4, label="suspect", clip_on=False
        )
        axes.set(title=name, xlim=ends, ylim=ends)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.supxlabel("Tested life, cycles")
    figure.supylabel("Predicted, held to the frame")
    return figure


def section(data, images):
    tests, with_torsion = errors(data, "auto", with_torsion=True)
    found = {name: errors(data, name)[1] for name in CRITERIA}
    labelled = {f"`{name}`" + (f", `{CRITERIA[name]}`" if CRITERIA[name] else ""): r for name, r in found.items()}
    steel, sound = np.isin(tests["material"], STEELS), ~is_suspect(tests)
    rows = []
    for label, r in {"`auto`, with torsion": with_torsion, **labelled}.items():
        shares = (
            within(r, 2),
            within(r, 3),
            np.mean(r < -np.log10(3)),
            within(r[steel], 2),
            within(r[sound], 2),
            within(r[steel & sound], 2),
        )
        biases = (f"{10 ** r[tests['kind'] == kind].mean():.2f}" for kind in KINDS)
        rows.append([label, *biases, *(f"{100 * share:.0f} %" for share in shares)])
    header = ["Criterion", *(f"Bias, {label}" for label in KINDS.values()), "Within 2", "Within 3", "Unsafe by over 3"]
    header += [f"Steels ({steel.sum()}): within 2", f"Not suspect ({sound.sum()}): within 2"]
    header.append(f"Steels, not suspect ({(steel & sound).sum()}): within 2")
    figure = plot(tests, {name: found[name] for name in ("auto", "normal_stress")})
    return TEXT.format(
        count=len(tests),
        suspect=(~sound).sum(),
        table=table(header, rows),
        plot=save(figure, images, "strain-controlled-lives"),
    )
