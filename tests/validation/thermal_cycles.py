"""Thermo-mechanical loops from elastic CalculiX runs, beside elastic-plastic runs of the same restrained parts."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from fatigue_post.adapters import run_job
from tests.validation import yielding_hole

STATES = {20: (210000, 500), 600: (147000, 300)}  # E and Re
CYCLE = (310, 600, 310, 20)
_LIFE = {"strength_exponent": -0.09, "ductility_coefficient": 0.3, "ductility_exponent": -0.6}
MATERIAL = {
    "by_temperature": [
        {
            "at": at,
            "youngs_modulus": modulus,
            "cyclic": {"coefficient": strength / 0.002**0.01, "exponent": 0.01},
            "strain_life": {"strength_coefficient": 1.8 * strength, **_LIFE},
        }
        for at, (modulus, strength) in STATES.items()
    ]
}


def _brick(*held):
    yield "*NODE, NSET=ALL"
    corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
    yield from (f"{node}, {10 * x}, {10 * y}, {10 * z}" for node, (x, y, z) in enumerate(corners, 1))
    yield "*ELEMENT, TYPE=C3D8, ELSET=PLATE\n1, 1, 2, 3, 4, 5, 6, 7, 8\n*BOUNDARY"
    for node, corner in enumerate(corners, 1):
        yield from (f"{node}, {axis}, {axis}" for axis in (1, 2, 3) if axis in held or not corner[axis - 1])


def _holed_plate():
    yield from yielding_hole.plate("CPS8R")
    yield from (f"{node}, 2, 2" for node in yielding_hole.rim())


# The mesh with its supports, and the coefficient of expansion.
PARTS = {
    "A bar, held along its length": ([*_brick(1)], 12e-6),
    "A surface, held in both directions": ([*_brick(1, 2)], 8e-6),
    "A held plate, at its hole": ([*_holed_plate()], 3.3e-6),
}


def _deck(part, plastic):
    mesh, expansion = PARTS[part]
    yield from mesh
    yield "*MATERIAL, NAME=STEEL\n*ELASTIC"
    yield from (f"{modulus}, 0.3, {at}" for at, (modulus, _) in STATES.items())
    if plastic:
        yield "*PLASTIC"
        yield from (f"{strength}, {strain}, {at}" for at, (_, strength) in STATES.items() for strain in (0, 1))
    yield f"*EXPANSION, ZERO=20\n{expansion}\n*SOLID SECTION, ELSET=PLATE, MATERIAL=STEEL\n0.01"
    yield "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL, 20"
    for temperature in CYCLE * (3 if plastic else 1):
        yield f"*STEP, INC=200\n*STATIC\n0.25, 1, 1e-4, 0.25\n*TEMPERATURE\nALL, {temperature}"
        yield "*NODE FILE, FREQUENCY=999\nNT\n*EL FILE, FREQUENCY=999\nS, ME\n*END STEP"


def results(part, rules):
    """By notch rule. "solver" is the third cycle of the elastic-plastic run."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, plastic in (("elastic", False), ("plastic", True)):
            Path(folder, f"{name}.inp").write_text("\n".join(_deck(part, plastic)) + "\n", encoding="ascii")
            subprocess.run(["ccx", name], cwd=folder, capture_output=True, check=True)
        for rule in ("solver", *rules):
            name, steps = ("plastic", {"first": 9, "last": 12}) if rule == "solver" else ("elastic", "all")
            method = {"name": "strain_life", "notch_rule": rule}
            job = {
                "model": {"file": Path(folder, f"{name}.frd")},
                "load": {"steps": steps},
                "material": MATERIAL,
                "analysis": {"method": method, "mean_stress": "swt", "temperature": "NDTEMP"},
            }
            found[rule] = run_job(job, write=False)
    return found


def section(data, images):
    rows = []
    for part in PARTS:
        found = results(part, ("linear", "glinka", "neuber"))
        solver = found.pop("solver").min_life
        ratios = np.array([result.min_life for result in found.values()]) / solver
        rows.append(f"| {part} | {solver:.0f} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |")
    table = "\n".join(rows)
    return f"""
## Thermo-mechanical loops

Each part is held while it goes from 20 to 600 °C and back. E falls from 210000 to 147000, and Re from 500 to 300 MPa.
CalculiX solves it once as elastic, and once as plastic with no hardening. The `swt` life of the plastic run's third
cycle is the reference. Each notch rule starts from the elastic run, with n' = 0.01, and its column is its life over
that life: **above 1 is unsafe**. This checks the loops; no thermo-mechanical fatigue test was at hand to check lives.

| Part | Life, cycles | `linear` | `glinka` | `neuber` |
|---|---|---|---|---|
{table}
"""
