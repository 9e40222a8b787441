"""A quarter of a plate with a hole, pulled past yield in CalculiX, in plane stress or plane strain."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.low_cycle.by_hand import N_PRIME, POISSON, E, K

NOMINAL = (100, 150, 200, 250)  # MPa
_RINGS, _SECTORS, _OUTER = 22, 12, 15.0  # the hole's radius is 1
_ANGLES = np.linspace(0, np.pi / 2, 2 * _SECTORS + 1)


def root_states(kind, plastic):
    """The stress and strain tensors at the root, (loads, 6) each, for cells of ``kind`` "CPS8R" or "CPE8R"."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "hole.inp").write_text("\n".join(_deck(kind, plastic)) + "\n", encoding="ascii")
        subprocess.run(["ccx", "hole"], cwd=folder, capture_output=True, check=True)
        text = Path(folder, "hole.frd").read_text(encoding="ascii")

    def at_root(field):
        lines = re.findall(rf"(?s) -4  {field} .*?\n -1 +1(.{{72}})\n", text)
        return np.array([[float(line[i : i + 12]) for i in range(0, 72, 12)] for line in lines])

    return at_root("STRESS"), at_root("TOSTRAIN")


def _number(ring, ray):
    return 1 + ring * (2 * _SECTORS + 1) + ray


def plate(kind):
    """The cells PLATE, held on their lines of symmetry. Node 1 is the root, on the x axis."""
    radii, angles = _OUTER ** np.linspace(0, 1, _RINGS + 1) ** 1.5, _ANGLES
    radii = np.interp(np.arange(2 * _RINGS + 1) / 2, np.arange(_RINGS + 1), radii)
    yield "*NODE, NSET=ALL"
    for ring, ray in np.ndindex(len(radii), len(angles)):
        if not ring % 2 or not ray % 2:
            x, y = radii[ring] * np.cos(angles[ray]), radii[ring] * np.sin(angles[ray])
            yield f"{_number(ring, ray)}, {x:.10f}, {y:.10f}"
    yield f"*ELEMENT, TYPE={kind}, ELSET=PLATE"
    corners = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
    for cell, (ring, ray) in enumerate(np.ndindex(_RINGS, _SECTORS), 1):
        yield ", ".join(map(str, [cell, *(_number(2 * ring + i, 2 * ray + j) for i, j in corners)]))
    yield "*BOUNDARY"
    for ring in range(len(radii)):
        yield f"{_number(ring, 0)}, 2, 2\n{_number(ring, 2 * _SECTORS)}, 1, 1"


def rim():
    """The nodes of the outer circle."""
    return [_number(2 * _RINGS, ray) for ray in range(len(_ANGLES))]


def _deck(kind, plastic):
    """The pull along y acts on the outer circle."""
    yield from plate(kind)
    yield f"*MATERIAL, NAME=STEEL\n*ELASTIC\n{E}, {POISSON}"
    if plastic:
        yield "*PLASTIC\n80, 0"
        yield from (f"{stress}, {(stress / K) ** (1 / N_PRIME):.8e}" for stress in range(90, 800, 5))
    yield "*SOLID SECTION, ELSET=PLATE, MATERIAL=STEEL\n0.01"
    simpson = np.array([1, *[4, 2] * (_SECTORS - 1), 4, 1]) * _ANGLES[1] / 3
    for nominal in NOMINAL:
        yield "*STEP, INC=200\n*STATIC\n0.2, 1, 1e-4, 0.2\n*CLOAD"
        for node, force in zip(rim(), nominal * 0.01 * _OUTER * np.sin(_ANGLES) * simpson, strict=True):
            yield f"{node}, 2, {force:.8e}"
        yield "*EL FILE, FREQUENCY=999\nS, E\n*END STEP"
