"""All criteria ranked on the lives of 7075-T651 in tension and torsion."""
# ruff: noqa: E501  (lines of the page)

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import fatigue_post as fp
from tests.validation import table
from tests.validation.bending_torsion import NAMES, assessed, read, save, within
from tests.validation.fatigue_limits import rms

ALLOY = fp.Material(
    sn=fp.SNCurve.from_basquin(888.90, -0.10042, "cycles"),
    sn_torsion=fp.SNCurve.from_basquin(688.85, -0.12233, "cycles"),
    tensile_strength=561,
    group="wrought_aluminium",
)
TEXT = """## Criteria on finite lives

Wang, Shang, Sun and Chen (doi 10.1016/j.tafmec.2017.10.007) tested 7075-T651 under load control. The constants come
from their reversed curves, σa = 888.90 N^−0.10042 and τa = 688.85 N^−0.12233, and from their {axial} tests in tension
alone at R = 0.06. Those give Walker's γ = {gamma:.2f}, and with it `sn_pulsating` and the mean-stress model of the
criteria that take one. The tensile strength, 561 MPa, is Zhao and Jiang's (Int J Fatigue 30 (2008) 834).
No constant is tuned to the {combined} combined tests, all at R = 0.06, or to the {torsion} in torsion about a mean.

With r = log₁₀(N_test / N_predicted), the mean is 10^mean(r), the deviation 10^sd(r) and the scatter 10^rms(r).
**A mean below 1 is unsafe.** The rank is by the scatter on the combined tests. "Defaults" is that scatter for a user
who has no tests with a mean, and so takes `goodman` or the estimated pulsating curve; `auto` takes the FKM guideline's
sensitivity for aluminium. The reversed tests scatter about their own curves by a factor of {floor:.2f}, which no criterion can be expected to beat.

{table}

{plot}"""


def groups(data):
    """The tests: fully reversed, tension about a mean, torsion about a mean, and combined."""
    tests = read(data, "life_7075_wang2018.csv")
    kinds = [(False, False), (True, False), (False, True), (True, True)]
    return [[test for test in tests if (test["sigma_m"] > 0, test["tau_m"] > 0) == kind] for kind in kinds]


def walker_exponent(axial):
    """The γ that puts the tests' geometric mean on the reversed curve."""
    amplitude, mean, life = (np.array([test[key] for test in axial]) for key in ("sigma_a", "sigma_m", "N"))
    return 1 - np.log(ALLOY.sn.law.amplitude(life) / amplitude).mean() / np.log(1 + mean / amplitude).mean()


def errors(name, tests, material=ALLOY, mean_stress="goodman"):
    """r = log₁₀(N_test / N_predicted)."""
    return np.array([np.log10(test["N"]) - assessed(name, test, material, mean_stress).log10_life[0] for test in tests])


def ranked(data, names=NAMES):
    """For each criterion, best first, r on the combined tests, on torsion about a mean, and on the first by default."""
    _, axial, torsion, combined = groups(data)
    gamma = walker_exponent(axial)
    known = replace(ALLOY, sn_pulsating=ALLOY.sn.scaled(2 ** (gamma - 1))), {"model": "walker", "gamma": gamma}
    found = {n: (errors(n, combined, *known), errors(n, torsion, *known), errors(n, combined)) for n in names}
    return dict(sorted(found.items(), key=lambda item: rms(item[1][0])))


def plot(found, combined, torsion):
    figure, span = Figure(figsize=(13, 7), layout="constrained"), np.array([1e3, 1e8])
    shifted = np.array([test["phase_deg"] % 180 != 0 for test in combined])
    both, alone = (np.array([test["N"] for test in tests]) for tests in (combined, torsion))
    panels = figure.subplots(3, 7, sharex=True, sharey=True).ravel()
    for panel, (name, (r, r_torsion, _)) in zip(panels, found.items(), strict=True):
        for factor, shade in ((3, "0.93"), (2, "0.85")):
            panel.fill_between(span, span / factor, span * factor, color=shade)
        for lives, error, colour, label in (
            (both[~shifted], r[~shifted], "tab:blue", "in phase"),
            (both[shifted], r[shifted], "tab:orange", "out of phase"),
            (alone, r_torsion, "tab:green", "torsion about a mean"),
        ):
            panel.loglog(lives, np.clip(lives / 10**error, *span), ".", color=colour, label=label, clip_on=False)
        panel.set(title=name, xlim=(1e4, 4e6), ylim=span)
    figure.supxlabel("Life in the test. The bands are factors of 2 and 3; points above them are unsafe.")
    figure.supylabel("Predicted life, held to the frame")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _factor(logarithm):
    return np.format_float_positional(10**logarithm, 3, fractional=False, trim="-")


def section(data, images):
    found, (reversed_, axial, torsion, combined) = ranked(data), groups(data)
    header = ["Rank", "Criterion", "Mean", "Deviation", "Scatter", "Within 2", "Within 3", "Defaults", "Torsion: mean"]
    rows = []
    for rank, (name, (r, r_torsion, by_default)) in enumerate(found.items(), 1):
        shares = (f"{100 * within(r, factor):.0f} %" for factor in (2, 3))
        factors = [_factor(value) for value in (r.mean(), r.std(ddof=1), rms(r), rms(by_default), r_torsion.mean())]
        rows.append([rank, f"`{name}`", *factors[:3], *shares, *factors[3:]])
    return TEXT.format(
        axial=len(axial),
        torsion=len(torsion),
        combined=len(combined),
        gamma=walker_exponent(axial),
        floor=10 ** rms(errors("crossland", reversed_)),
        table=table(header, rows),
        plot=save(plot(found, combined, torsion), images, "predicted-lives"),
    )
