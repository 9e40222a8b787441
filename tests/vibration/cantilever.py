"""A steel cantilever of 200 × 20 × 4 mm with ν = 0, clamped at x = 0, solved by CalculiX."""

import itertools
import subprocess

import numpy as np

from tests.programs import program

# The corners of a brick of twenty nodes and then its edges, in half cells.
_BRICK = "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021"
CELLS = 20
OUTPUT = "*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
ROOT = 1 + 100 * 1 + 1000 * 2  # in the middle of the top face
TIP = ROOT + 2 * CELLS
JOB = {
    "material": {"sn": {"amplitude": 200, "cycles": 1e6, "slope": 5, "beyond_knee": "continue"}},
    "analysis": {"mean_stress": "none"},
}


def frequencies(count=8, step="*STEP"):
    return f"{step}\n*FREQUENCY, STORAGE=YES\n{count}\n{OUTPUT}"


def gravity(size=9806.65, direction="0, 0, -1"):
    return f"*STEP\n*STATIC\n*DLOAD\nALL, GRAV, {size}, {direction}\n{OUTPUT}"


def solve(folder, steps, name="beam", metres=False, density=7.85e-9, held=True, axes=(0, 1, 2)):
    """The path of the .frd. ``axes`` gives the model's axes another order."""
    cells = [[(2 * cell + int(i), int(j), int(k)) for i, j, k in _BRICK.split()] for cell in range(CELLS)]
    places = sorted(set(itertools.chain(*cells)))
    along = np.interp(np.arange(2 * CELLS + 1) / 2, range(CELLS + 1), 200 * np.linspace(0, 1, CELLS + 1) ** 2)

    def position(place):
        """The cells are finest at the root."""
        return np.array([along[place[0]], 10 * place[1], 2 * place[2]])[list(axes)] / (1000 if metres else 1)

    def number(place):
        return 1 + place[0] + 100 * place[1] + 1000 * place[2]

    lines = ["*NODE"]
    lines += [f"{number(at)}, " + ", ".join(f"{x:.9g}" for x in position(at)) for at in places]
    lines.append("*ELEMENT, TYPE=C3D20, ELSET=ALL")
    for count, cell in enumerate(cells, 1):
        numbers = [str(number(at)) for at in cell]
        lines += [f"{count}, " + ", ".join(numbers[:15]) + ",", ", ".join(numbers[15:])]
    for set_name, end in (("FIX", 0), ("END", 2 * CELLS)):
        lines += [f"*NSET, NSET={set_name}", *(f"{number(at)}," for at in places if at[0] == end)]
    modulus, density = (210e9, density * 1e12) if metres else (210e3, density)
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", f"{modulus:g}, 0", "*DENSITY", f"{density:g}"]
    lines += ["*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL", *["*BOUNDARY", "FIX, 1, 3"] * held]
    (folder / f"{name}.inp").write_text("\n".join(lines) + "\n" + steps, encoding="ascii")
    log = subprocess.run([program("ccx"), name], cwd=folder, capture_output=True, text=True, check=True)
    assert "*ERROR" not in log.stdout, log.stdout[-1000:]
    return folder / f"{name}.frd"


def amplitude(time, values):
    rows = "\n".join(f"{t:.9g}, {value:.9e}" for t, value in zip(time, values, strict=True))
    return f"*AMPLITUDE, NAME=A\n{rows}\n"
