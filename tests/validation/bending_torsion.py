"""Published tests in bending or tension with torsion, and what each criterion makes of one."""

import csv

import numpy as np

import fatigue_post as fp
from fatigue_post.criteria.by_name import CRITERIA

NAMES = ["auto", *CRITERIA]

# Carpinteri and Spagnoli's table leaves them out. These return its McDiarmid indices for pure bending.
NISHIHARA_TENSILE_STRENGTHS = {"hard": 704, "mild": 519, "cast": 230}


def read(data, name):
    """The rows of an experiment as dictionaries; an empty cell is NaN."""
    with (data / "experiments" / name).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        {key: cell if key in ("material", "load") else float(cell or "nan") for key, cell in row.items()}
        for row in rows
    ]


def papadopoulos(data):
    return read(data, "limit_papadopoulos1997.csv")


def nishihara(data):
    rows = read(data, "limit_nishihara_carpinteri2001.csv")
    return [{**row, "Rm": NISHIHARA_TENSILE_STRENGTHS[row["material"]]} for row in rows]


def material_of(test, **more):
    """From a test's fatigue limits. The slopes play no part in a utilisation."""
    bending, torsion = (fp.SNCurve(test[key], 1e6, 10) for key in ("f_m1", "t_m1"))
    return fp.Material(sn=bending, sn_torsion=torsion, tensile_strength=test["Rm"], **more)


def assessed(name, test, material, mean_stress):
    """The result of ``assess``; ``mean_stress`` serves the criteria that have no mean term of their own."""
    loads = [
        fp.Load(np.eye(6)[[0]], sine=fp.Sine(test["sigma_a"], test.get("sigma_m", 0))),
        fp.Load(np.eye(6)[[3]], sine=fp.Sine(test["tau_a"], test.get("tau_m", 0), test["phase_deg"])),
    ]
    mean_stress = None if name == "auto" or CRITERIA[name].own_mean else mean_stress
    return fp.assess(loads, material, criterion=name, mean_stress=mean_stress, diagnostics=False, threads=1)


def indices(name, tests, mean_stress="goodman"):
    """The error index 100 (utilisation − 1) of each test at its fatigue limit."""
    return np.array([100 * (assessed(name, test, material_of(test), mean_stress).utilisation[0] - 1) for test in tests])


def load_errors(name, tests):
    """The error in load, 100 (1 / safety factor − 1), of each test at its fatigue limit."""
    results = [assessed(name, test, material_of(test), "goodman") for test in tests]
    return np.array([100 * (1 / result.safety_factor[0] - 1) for result in results])


def within(r, factor):
    """The share of the errors r = log₁₀(N_test / N_predicted) that lie within a factor."""
    return float(np.mean(np.abs(r) <= np.log10(factor)))


def save(figure, images, name):
    """Write a plot, and return the Markdown that shows it."""
    figure.savefig(images / f"{name}.png", dpi=80, metadata={"Software": None})
    return f"![{name.replace('-', ' ').capitalize()}](images/{name}.png)"
