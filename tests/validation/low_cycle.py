"""The notch rules against pyLife and CalculiX, the three routes of Szala and Ligaj, and lives of 7075-T651."""
# ruff: noqa: E501  (lines of the page)

from itertools import product

import numpy as np
from matplotlib.figure import Figure
from pylife.materiallaws.notch_approximation_law import ExtendedNeuber

import fatigue_post as fp
from fatigue_post.adapters.materials.library import read_material
from fatigue_post.low_cycle import LowCycle, local_stress_strain
from tests.low_cycle import by_hand
from tests.low_cycle.by_hand import MAN_TEN, SHEAR, UNIAXIAL
from tests.validation import table, yielding_hole
from tests.validation.bending_torsion import save
from tests.validation.mean_stress_models import read, rms

RULES = [LowCycle(notch_rule=r, biaxial=b) for b in ("stress_ratio", "hoffmann_seeger") for r in ("neuber", "glinka")]
RULES.append(LowCycle(notch_rule="extended_neuber", kp=3))
ROUTES = ["stress_life", LowCycle(notch_rule="none"), LowCycle("hybrid", notch_rule="none")]
HIGHER, LOWER, SHARES = (650, 570, 460, 340), (0.75, 0.5, 0.25), (0.75, 0.5, 0.25, 0.1)
CRITERIA = {
    "auto": None,
    "normal_stress": "morrow",
    "signed_von_mises": "morrow",
    "swt": None,
    "fatemi_socie": None,
    "brown_miller": None,
}
PATHS = {
    "a": "torsion",
    "b": "torsion, static axial",
    "c": "in phase",
    "d": "90° out of phase",
    "ef": "two frequencies",
}
TEXT = """## Low-cycle fatigue

### Notch rules

The material is Man-Ten: E = 203000, K' = 1200.6, n' = 0.2, σ'f = 915, b = −0.095, ε'f = 0.26, c = −0.47. From 50 to
2000 MPa of elastic stress, Neuber's stress and strain agree with pyLife's `ExtendedNeuber` (without its limit-load
term) to within {peer:.0e}, relative. `tests/low_cycle/test_fkm_nonlinear.py` holds `extended_neuber` to it within 1e-5, and
`p_ram` to the academic example of the FKM guideline, as pyLife has it: 3655 passes within 0.2 %.

A wide plate with a hole is pulled in CalculiX, once elastic and once with the cyclic curve as its hardening. The
table gives the stress and strain along the pull at the root, and the `swt` life that they make as amplitudes. Each
rule starts from the elastic run, and its column is its life over that life: **above 1 is unsafe**.
`extended_neuber` has Kp = 3.

{notch}

### Two-step programmes on C45

Szala and Ligaj's programmes have two reversed levels of real stress, Sa1 and Sa2, with a share n1/n of the cycles at
the first. Each cell is the life in cycles by the stress route, the strain route and the hybrid route, from the
library's `C45`. Their abstract gives the programmes but not the lives, so these are computed only; the tests
check them against a plain Miner sum. The hybrid route equals the stress route while Sa1 is below Re = 458 MPa.

{programmes}

### Multiaxial lives of 7075-T651

Zhao and Jiang (Int J Fatigue 30 (2008) 834) strained tubes in tension and torsion; these are their {count} fractures
of fresh specimens. The applied strains go in with `notch_rule = "linear"`. The curves are the library's, fitted to
uniaxial tests alone, and `fatemi_socie_k` follows from its `sn_torsion`, which was fitted to their
tests in torsion. `brown_miller_s` keeps its default. Each cell is the scatter 10^rms(r)
and, in brackets, the bias 10^mean(r), with r = log₁₀(N_test / N_predicted): **a bias below 1 is unsafe**. The uniaxial
tests scatter about their own curve by a factor of {floor:.1f}.

{lives}

{plot}
"""


def difference_from_pylife():
    peer, elastic = ExtendedNeuber(by_hand.E, by_hand.K, by_hand.N_PRIME, K_p=1e6), np.linspace(50, 2000, 40)
    stress = peer.stress(elastic, rtol=1e-12, tol=1e-12)
    return np.abs(np.array(local_stress_strain(elastic, MAN_TEN)) / [stress, peer.strain(stress)] - 1).max()


def against_calculix(kind):
    """By load: the elastic stress, CalculiX's stress, strain and life, and each rule's life over that."""
    (elastic, _), (stress, strain) = (yielding_hole.root_states(kind, plastic) for plastic in (False, True))
    life = np.array([by_hand.life(e, s, 0, "swt") for s, e in zip(stress[:, 1], strain[:, 1], strict=True)])
    ratios = [fp.assess(fp.Load(elastic, [-1, 1]), MAN_TEN, method=rule, criterion="swt").life / life for rule in RULES]
    return np.column_stack([elastic[:, 1], stress[:, 1], strain[:, 1], life, *ratios])


def two_step_lives(higher, ratio, share):
    load = fp.Load(UNIAXIAL, fp.BlockProgramme([higher, ratio * higher], 0, [share, 1 - share]))
    return [fp.assess(load, read_material("C45"), method=route, mean_stress="none").life[0] for route in ROUTES]


def multiaxial_lives(data):
    """The tests, and by criterion the predicted lives."""
    tests, alloy = read(data, "life_7075_zhao2008.csv"), read_material("7075-T651")
    tests, modulus = tests[(tests["runout"] == 0) & (tests["retested"] == 0)], alloy.youngs_modulus / 100

    def life(test, criterion):
        shear = test["gamma_a_pct"] * modulus / (2 * (1 + alloy.poissons_ratio))
        loads = [
            fp.Load(UNIAXIAL, sine=fp.Sine(test["eps_a_pct"] * modulus, test["sigma_m"])),
            fp.Load(SHEAR, sine=fp.Sine(shear, 0, np.nan_to_num(max(test["phase_deg"], 0)), int(test["freq_ratio"]))),
        ]
        method = LowCycle(notch_rule="linear")
        return fp.assess(loads, alloy, method=method, criterion=criterion, mean_stress=CRITERIA[criterion]).life[0]

    return tests, {criterion: np.array([life(test, criterion) for test in tests]) for criterion in CRITERIA}


def plot(tests, lives):
    figure = Figure(figsize=(9, 6.6), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True).ravel()
    ends = np.array([1e2, 1e8])
    for axes, (name, predicted) in zip(panels, lives.items(), strict=True):
        axes.fill_between(ends, ends / 3, ends * 3, color="0.9", label="within a factor of 3")
        axes.loglog(ends, ends, color="0.4", linewidth=0.8)
        for (paths, label), marker in zip(PATHS.items(), "osD^x", strict=True):
            own = np.isin(tests["path"], list(paths))
            axes.plot(tests["N"][own], np.clip(predicted[own], *ends), marker, markersize=4, label=label, clip_on=False)
        axes.set(title=name, xlim=ends, ylim=ends)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("Tested life, cycles")
    figure.supylabel("Predicted life, cycles (held to the frame)")
    return figure


def section(data, images):
    notch = [
        [name, nominal, f"{row[0]:.0f}", f"{row[1]:.0f}", f"{100 * row[2]:.3f}", f"{float(f'{row[3]:.3g}'):,.0f}"]
        + [f"{ratio:.2f}" for ratio in row[4:]]
        for name, kind in (("plane stress", "CPS8R"), ("plane strain", "CPE8R"))
        for nominal, row in zip(yielding_hole.NOMINAL, against_calculix(kind), strict=True)
    ]
    rules = [f"`{r.notch_rule}`" + (", `hoffmann_seeger`" if r.biaxial != "stress_ratio" else "") for r in RULES]
    programmes = [
        [higher, ratio, *(" / ".join(f"{n:.0f}" for n in two_step_lives(higher, ratio, share)) for share in SHARES)]
        for higher, ratio in product(HIGHER, LOWER)
    ]
    tests, lives = multiaxial_lives(data)
    groups = {label: np.isin(tests["path"], list(paths)) for paths, label in PATHS.items()} | {"all": tests["N"] > 0}
    errors = {name: np.log10(tests["N"] / predicted) for name, predicted in lives.items()}
    scores = [
        [f"`{name}`" + (f", `{CRITERIA[name]}`" if CRITERIA[name] else "")]
        + [f"{10 ** rms(r[own]):.1f} ({10 ** r[own].mean():.2g})" for own in groups.values()]
        for name, r in sorted(errors.items(), key=lambda item: rms(item[1]))
    ]
    return TEXT.format(
        peer=difference_from_pylife(),
        notch=table(["State", "Pull, MPa", "Elastic, MPa", "σ, MPa", "ε, %", "Life", *rules], notch),
        programmes=table(["Sa1, MPa", "Sa2/Sa1", *(f"n1/n = {share}" for share in SHARES)], programmes),
        count=len(tests),
        floor=10 ** read_material("7075-T651").scatter,
        lives=table(["Criterion", *(f"{label} ({own.sum()})" for label, own in groups.items())], scores),
        plot=save(plot(tests, lives), images, "strain-life-predicted-against-tested"),
    )
