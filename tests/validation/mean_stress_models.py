"""Every mean-stress model on the lives of 7075-T651 and on the strengths of 34CrNiMo6."""

from dataclasses import replace

import numpy as np

import fatigue_post as fp
from fatigue_post.adapters.materials.library import read_material
from fatigue_post.materials import MeanStress, SNCurve, allowed_amplitude, fit_sn, rank_mean_stress
from fatigue_post.materials.mean_stress import MODELS
from tests.validation import table

ELASTIC_PEAK = 450  # MPa: 0.9 Re
TEXT = """## Mean-stress models

### Lives of 7075-T651

Zhao and Jiang (Int J Fatigue 30 (2008) 834) tested this alloy under means from −302 to 498 MPa. The table takes the
{count} first fractures that have a mean of over a tenth of the amplitude and stay below the yield strength;
{tensile} of them have a tensile mean. The curves are the library's `7075-T651`, so `two_curves`, `haigh` and
`pawliczek` have seen the tests at R = 0, and a model with a fitted constant has seen them all. `haigh` also has a curve
fitted to the tests with a mean below −0.7 times the amplitude. `morrow` takes σ'f from the library's strain-life curve,
and `fkm` takes M from the guideline.

With r = log₁₀(N_test / N_predicted), the scatter is 10^rms(r) and the bias 10^mean(r): **a bias below 1 is unsafe**.
Reversed tests scatter about their own curve by a factor of {floor:.1f}. Where a model can give credit for compression,
the last column shows its scatter with that credit, its constant fitted anew.

{lives}

`auto` is given the library's material, and so takes `two_curves`. Without its pulsating curve it takes the row `fkm`.

### Strength of 34CrNiMo6

Pallarés-Santasmartas et al. (Metals 8 (2018) 213) give the axial strength at 2e6 cycles at four stress ratios, with
Rm = 1210 and Re = 1084 MPa. The error is the allowed amplitude over the measured one, less 1: **above zero is unsafe**.
Constants are fitted to the three ratios shown, but for `fkm`'s, which is the guideline's. Three points say little about
a model with a fitted constant. `two_curves`, `pawliczek` and `haigh` need a measured curve with a mean, and are given
the one at R = 0.05; the first two take it as their curve at R = 0, after moving it there along a straight line.

{strengths}

`auto` is given the reversed curve and Rm alone.
"""


def read(data, name):
    return np.genfromtxt(data / "experiments" / name, None, delimiter=",", names=True, encoding="utf-8")


def first_tests(data):
    tests = read(data, "sn_meanstress_7075_zhao2008.csv")
    return tests[tests["retested"] == 0]


def constants(score):
    return ", ".join(f"{key} = {getattr(score.mean_stress, key):.3g}" for key in score.fitted)


def life_scores(data):
    """Scores on all tests with a mean, on those with a tensile one, and with credit for compression; and the counts."""
    tests, alloy = first_tests(data), read_material("7075-T651")
    ray = tests["sigma_m"] / tests["sigma_a"]
    elastic = tests["sigma_a"] + np.abs(tests["sigma_m"]) * (ray > 0) < alloy.yield_strength
    pressed = tests[elastic & (ray < -0.7)]
    middle = np.mean(pressed["sigma_m"] / pressed["sigma_a"])
    compressive = SNCurve(alloy.sn.amplitude, alloy.sn.cycles, alloy.sn.slope, ratio=(middle - 1) / (middle + 1))
    level = np.exp(np.mean(np.log(pressed["sigma_a"] / alloy.sn.strength(pressed["N"]))))
    given = {
        "haigh": MeanStress("haigh", table=[alloy.sn_pulsating, compressive.scaled(level)]),
        "fkm": MeanStress("fkm", m=0.561 - 0.04),
    }

    def ranked(chosen, models):
        used = tests[chosen & elastic & (np.abs(ray) > 0.1) & (tests["runout"] == 0)]
        ranking = rank_mean_stress(used["sigma_a"], used["sigma_m"], used["N"], alloy, models=models)
        assert not ranking.skipped, ranking.skipped
        return {score.name: score for score in ranking.scores}, len(used)

    whole, count = ranked(True, [given.get(name, name) for name in MODELS])
    tensile, pulled = ranked(ray > 0, [score.mean_stress for score in whole.values()])
    credited = [
        MeanStress(name, compression_credit=True) for name, row in MODELS.items() if row.compression == "credit"
    ]
    return whole, tensile, ranked(True, credited)[0], count, pulled


def auto_on_lives(data):
    """The cells of "auto" in the table of lives."""
    tests, alloy = first_tests(data), read_material("7075-T651")
    peak = tests["sigma_a"] + np.maximum(tests["sigma_m"], 0)
    tests = tests[
        (peak < alloy.yield_strength) & (np.abs(tests["sigma_m"]) > 0.1 * tests["sigma_a"]) & (tests["runout"] == 0)
    ]
    r = np.log10(tests["N"] / [by_auto(test["sigma_a"], test["sigma_m"], alloy).life[0] for test in tests])
    factors = [10**value for own in (r, r[tests["sigma_m"] > 0]) for value in (rms(own), own.mean())]
    return ["`auto`", "", *(f"{factor:.3g}" for factor in factors), ""]


def by_auto(amplitude, mean, material, **keys):
    return fp.assess(fp.Load(np.eye(6)[[0]], sine=fp.Sine(amplitude, mean)), material, criterion="auto", **keys)


def strength_errors(data):
    """The three tests with a mean, and for each model its fitted constants and its errors on them."""
    tests = read(data, "limit_meanstress_34CrNiMo6.csv")
    tests = tests[tests["load"] == "axial"]
    curves = {row["R"]: SNCurve(row["amplitude"], 2e6, -row["basquin_beta"], ratio=row["R"]) for row in tests}
    reversed_, tensile, tests = curves[-1], curves[0.05], tests[tests["R"] != -1]
    sensitivity = (reversed_.amplitude - tensile.amplitude) / (tensile.amplitude * 1.05 / 0.95)
    pulsating = replace(tensile, amplitude=reversed_.amplitude / (1 + sensitivity), ratio=0)
    steel = fp.Material(sn=reversed_, sn_pulsating=pulsating, tensile_strength=1210, yield_strength=1084, group="steel")
    given = {
        "haigh": MeanStress("haigh", table=[tensile]),
        "fkm": MeanStress("fkm", m=0.35 * 1.21 - 0.1),
        "pawliczek": fp.materials.identify_pawliczek(reversed_, pulsating),
    }
    bare = fp.Material(sn=reversed_, tensile_strength=1210)
    results = [by_auto(row["amplitude"], row["mean"], bare, safety=fp.Safety(at="constant_mean")) for row in tests]
    found = {"auto": ("", np.array([result.safety_factor[0] - 1 for result in results]))}
    for name in MODELS:
        model, fitted = given.get(name, MeanStress(name)), ""
        free = [key for key in MODELS[name].constants if getattr(model, key, 0) is None]
        if free:
            model, fitted = least_error(model, free[0], tests, steel)
        found[name] = fitted, allowed_amplitude(tests["mean"], 2e6, model, steel) / tests["amplitude"] - 1
    return tests, dict(sorted(found.items(), key=lambda item: rms(item[1][1])))


def least_error(model, key, tests, steel):
    from scipy.optimize import minimize_scalar

    def error(logarithm):
        allowed = allowed_amplitude(tests["mean"], 2e6, replace(model, **{key: np.exp(logarithm)}), steel)
        return rms(allowed / tests["amplitude"] - 1)

    bounds = (700, 1e4) if key in ("reference_stress", "strength_coefficient") else (0.05, 1 if key == "gamma" else 2)
    value = np.exp(minimize_scalar(error, bounds=np.log(bounds), method="bounded").x)
    return replace(model, **{key: value}), f"{key} = {value:.4g}" if value > 100 else f"{key} = {value:.3g}"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def reversed_fit(data):
    tests = first_tests(data)
    tests = tests[
        (np.abs(tests["sigma_m"]) <= 0.1 * tests["sigma_a"]) & (tests["sigma_a"] + tests["sigma_m"] < ELASTIC_PEAK)
    ]
    return fit_sn(tests["sigma_a"], tests["N"], tests["runout"])


def section(data, images):
    whole, tensile, credited, count, pulled = life_scores(data)
    lives = [
        [f"`{name}`", constants(score)]
        + [f"{value:.3g}" for one in (score, tensile[name]) for value in (one.life_scatter, one.life_bias)]
        + [f"{credited[name].life_scatter:.3g}" if name in credited else ""]
        for name, score in whole.items()
    ]
    lives = sorted([auto_on_lives(data), *lives], key=lambda row: float(row[2]))
    tests, errors = strength_errors(data)
    strengths = [
        [f"`{name}`", fitted, *(f"{100 * value:+.1f}" for value in error), f"{100 * rms(error):.1f}"]
        for name, (fitted, error) in errors.items()
    ]
    return TEXT.format(
        count=count,
        tensile=pulled,
        floor=10 ** reversed_fit(data).scatter,
        lives=table(["Model", "Fitted", "Scatter", "Bias", "Scatter, tensile", "Bias, tensile", "With credit"], lives),
        strengths=table(["Model", "Fitted", *(f"R = {ratio:g}, %" for ratio in tests["R"]), "rms, %"], strengths),
    )
