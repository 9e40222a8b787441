"""The strain-life criteria on the SAE keyhole specimen, under measured histories and constant amplitudes."""
# ruff: noqa: E501  (lines of the page)

from dataclasses import replace

import numpy as np

import fatigue_post as fp
from tests.low_cycle.by_hand import MAN_TEN, UNIAXIAL
from tests.validation import table
from tests.validation.bending_torsion import within
from tests.validation.mean_stress_models import read

STEELS = {
    "Man-Ten": replace(MAN_TEN, tensile_strength=556, group="steel"),
    "RQC-100": fp.Material(
        youngs_modulus=203000,
        strain_life=fp.StrainLife(1160, -0.075, 1.06, -0.75),
        cyclic=fp.CyclicCurve(1131.6, 0.1),
        tensile_strength=851,
        group="steel",
    ),
}
AT_ROOT = 3 * 11.2 * UNIAXIAL  # MPa for 1 kN
CRITERIA = [("auto", None), ("p_ram", None), ("swt", None), ("fatemi_socie", None), ("normal_stress", "morrow")]
TEXT = """## The SAE keyhole specimen

The SAE Fatigue Design and Evaluation Committee (Tucker and Bussa, SAE 750038) loaded a notched plate of Man-Ten and of
RQC-100 with histories measured on a bracket, a suspension and a transmission. The {count} lives are to a crack of 2.54 mm.
The elastic stress at the root is 3 × 11.2 MPa for each kN, and goes through Neuber's rule with the steels' published
curves. `p_ram` takes the FKM guideline's curve from Rm. `auto` takes `p_ram` on two straight lines through the steel's own
curve. **That form was picked from seven that were tried on these tests**, so they flatter it; none of the seven was
unsafe by more than 3.5, and they put 52 to 70 % within a factor of 3. The bias is 10^mean(r), with r = log₁₀(N_test / N_predicted):
**below 1 is unsafe**.

{histories}

The {constant} tests of constant amplitude are a rough check only. Their lives include the growth of the crack to
fracture, and may be in reversals, so every criterion reads far short.

{amplitudes}"""


def life(signal, steel, criterion, mean_stress):
    keys = {"criterion": criterion, "mean_stress": mean_stress, "threads": 1}
    return fp.assess(fp.Load(AT_ROOT, signal), STEELS[steel], method="strain_life", **keys).life[0]


def under_histories(data, criterion, mean_stress=None):
    """r = log₁₀(N_test / N_predicted)."""
    tests = read(data, "keyhole_variable_amplitude.csv")
    tests = tests[np.isfinite(tests["blocks_initiation"])]
    loads = {name: read(data, f"sae_{name}.csv")["load_per_999"] / 999 for name in set(tests["history"])}
    lives = [life(abs(t["extreme_kN"]) * loads[t["history"]], t["material"], criterion, mean_stress) for t in tests]
    return np.log10(tests["blocks_initiation"] / lives)


def at_constant_amplitude(data, criterion, mean_stress=None):
    tests = read(data, "keyhole_constant_amplitude.csv")
    lives = [life([t["Pmax_kN"], t["Pmin_kN"]], t["material"], criterion, mean_stress) for t in tests]
    return np.log10(tests["life_last_record"] / lives)


def scores(found):
    rows = [
        [f"`{name}`" + (f", `{model}`" if model else ""), f"{10 ** r.mean():.2f}"]
        + [f"{100 * within(r, factor):.0f} %" for factor in (2, 3)]
        + [f"{10 ** -r.min():.1f}"]
        for (name, model), r in zip(CRITERIA, found, strict=True)
    ]
    return table(["Criterion", "Bias", "Within 2", "Within 3", "Largest predicted over tested"], rows)


def section(data, images):
    varying, constant = (
        [errors(data, *pair) for pair in CRITERIA] for errors in (under_histories, at_constant_amplitude)
    )
    return TEXT.format(
        count=len(varying[0]), constant=len(constant[0]), histories=scores(varying), amplitudes=scores(constant)
    )
