"""All criteria ranked on published fatigue limits."""
# ruff: noqa: E501  (rows of a Markdown table)

import numpy as np
from matplotlib.figure import Figure

from tests.validation import table
from tests.validation.bending_torsion import NAMES, load_errors, nishihara, papadopoulos, read, save

TEXT = """## Criteria on fatigue limits

The error in load of a test at its fatigue limit is 100 (1/`safety_factor` − 1): zero is exact, and **below zero is
unsafe**. It differs from the published error index, 100 (utilisation − 1), where the utilisation is not in proportion to
the load: that of `papuga_pcr` understates its errors. Every constant comes from the reversed bending and torsion limits
and the tensile strength; none is tuned to these tests. The pulsating limit is each criterion's own estimate, and criteria
without a mean term use `goodman`.

| Set | Tests | Source |
| --- | --- | --- |
| A | 43 in bending and torsion on four steels, with phase shifts and means | Collected by Papadopoulos, Davoli, Gorla, Filippini and Bernasconi, Int J Fatigue 19 (1997) 219 |
| B | 22 on a hard and a mild steel, no means | Nishihara and Kawamoto, in Carpinteri and Spagnoli, Int J Fatigue 23 (2001) 135 |
| C | 8 on grey cast iron, no means | The same |
| D | 7 on 34CrNiMo6, in tension or torsion about a mean | Pallarés-Santasmartas et al., Metals 8 (2018) 213 and Int J Fatigue 113 (2018) 54 |

The rank is by the root mean square (rms) of the error on A. Means are given with their standard deviation. "Steels"
pools A, B and D, although the hard steel is in both A and B, with values that differ by 1 to 4 %.

{table}

{plot}"""


def mean_stress_tests(data):
    rows = read(data, "limit_meanstress_34CrNiMo6.csv")
    f, t = (next(r["amplitude"] for r in rows if r["load"] == load and not r["mean"]) for load in ("axial", "torsion"))
    common = {"f_m1": f, "t_m1": t, "Rm": rows[0]["Rm"], "sigma_a": 0, "tau_a": 0, "phase_deg": 0}
    keys = {"axial": ("sigma_a", "sigma_m"), "torsion": ("tau_a", "tau_m")}
    return [
        {**common, **dict(zip(keys[row["load"]], (row["amplitude"], row["mean"]), strict=True))}
        for row in rows
        if row["mean"]
    ]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def ranked(data, names=NAMES):
    """For each criterion, best first, its errors in load on the sets A to D."""
    older = nishihara(data)
    steels, iron = ([test for test in older if (test["material"] == "cast") == cast] for cast in (False, True))
    sets = papadopoulos(data), steels, iron, mean_stress_tests(data)
    found = {name: [load_errors(name, tests) for tests in sets] for name in names}
    return dict(sorted(found.items(), key=lambda item: rms(item[1][0])))


def of_steels(sets):
    return np.concatenate([sets[0], sets[1], sets[3]])


def plot(found, tests):
    shifted = np.array([test["phase_deg"] % 180 != 0 for test in tests])
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(1, 4, sharey=True, sharex=True)
    for number, (panel, title) in enumerate(
        zip(panels, ("A: steels", "B: steels", "C: cast iron", "D: means"), strict=True)
    ):
        panel.axvspan(-10, 10, color="0.92")
        panel.axvline(0, color="0.4", linewidth=0.8)
        for place, sets in enumerate(found.values()):
            sets = [np.clip(values, -60, 60) for values in sets]
            groups = [(sets[number], "0.25", None)]
            if number == 0:
                groups = [(sets[0][~shifted], "tab:blue", "in phase"), (sets[0][shifted], "tab:orange", "out of phase")]
            for shift, (values, colour, label) in enumerate(groups):
                height = place + 0.3 * (shift - (len(groups) - 1) / 2)
                panel.plot(values, height + 0 * values, ".", color=colour, alpha=0.7, label=None if place else label)
        panel.set(title=title)
    figure.supxlabel("Error in load in %, held within ±60. Below 0 is unsafe.")
    panels[0].set_yticks(range(len(found)), list(found))
    panels[0].invert_yaxis()
    figure.legend(loc="outside upper left", ncols=2, handletextpad=0)
    return figure


def section(data, images):
    found = ranked(data)
    header = ["Rank", "Criterion", "A: rms", "A: mean", "A: lowest", "A: within ±10", "B: mean", "C: mean", "D: mean"]
    header.append("Steels")
    rows = []
    for rank, (name, sets) in enumerate(found.items(), 1):
        first, *others = (f"{values.mean():+.1f} ± {values.std(ddof=1):.1f}" for values in [*sets, of_steels(sets)])
        within = f"{100 * np.mean(np.abs(sets[0]) <= 10):.0f} %"
        rows.append([rank, f"`{name}`", f"{rms(sets[0]):.1f}", first, f"{sets[0].min():.0f}", within, *others])
    return TEXT.format(table=table(header, rows), plot=save(plot(found, papadopoulos(data)), images, "fatigue-limits"))
