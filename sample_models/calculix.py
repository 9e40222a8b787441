"""What the samples' make.py scripts share: meshing with gmsh and solving with CalculiX, in N and mm.

Needs the gmsh package and the ccx program. Running a sample needs neither.
"""

from __future__ import annotations

import gzip
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np

from fatigue_post.arrays import Flags, Floats
from fatigue_post.mesh.elements import element, tangents
from fatigue_post.mesh.mesh import CellBlock, Mesh
from fatigue_post.mesh.surface import outline_of, surface_of

STEEL = "*ELASTIC\n206000, 0.3"

# gmsh's number for each kind, and its nodes in VTK's order, which is also that of CalculiX's input.
_FROM_GMSH = {
    9: ("triangle6", range(6)),
    16: ("quad8", range(8)),
    11: ("tetra10", [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
    17: ("hexahedron20", [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]),
    18: ("wedge15", [0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11]),
}
_SOLIDS = {"tetra10": "C3D10", "hexahedron20": "C3D20R", "wedge15": "C3D15"}
_SHEETS = {
    "shell": {"triangle6": "S6", "quad8": "S8R"},
    "plane_stress": {"triangle6": "CPS6", "quad8": "CPS8R"},
}


@contextmanager
def modeller() -> Iterator[ModuleType]:
    """A quiet gmsh session whose cell size comes from size fields and callbacks alone."""
    import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for option in (
            "General.Terminal",
            "Mesh.MeshSizeExtendFromBoundary",
            "Mesh.MeshSizeFromPoints",
        ):
            gmsh.option.setNumber(option, 0)
        yield gmsh
    finally:
        gmsh.finalize()


def quadratic_mesh(gmsh: ModuleType, dimension: int = 3) -> Mesh:
    """Mesh the session's model with quadratic cells."""
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    gmsh.option.setNumber("Mesh.OptimizeNetgen", 1)
    gmsh.model.mesh.generate(dimension)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    types, _, node_tags = gmsh.model.mesh.getElements(dimension)
    used, cells = np.unique(np.concatenate(node_tags)), []
    for number, nodes in zip(types, node_tags, strict=True):
        kind, order = _FROM_GMSH[number]
        cells.append(
            CellBlock(kind, np.searchsorted(used, nodes).reshape(-1, len(order))[:, order])
        )
    by_tag = np.argsort(tags)
    return Mesh(coordinates.reshape(-1, 3)[by_tag[np.searchsorted(tags[by_tag], used)]], cells)


def traction(
    mesh: Mesh, loaded: Flags, stress: Callable[[Floats, Floats, Floats], Sequence[Floats | float]]
) -> Floats:
    """Nodal forces (nodes, 3) for a traction ``stress(x, y, z)`` in MPa on the faces whose nodes are all ``loaded``.

    On shells and plane cells it acts on the free edges, in N/mm.
    """
    forces = np.zeros_like(mesh.points)
    for faces in (*surface_of(mesh).faces, *outline_of(mesh).faces):
        nodes, reference = faces.nodes[loaded[faces.nodes].all(axis=1)], element(faces.kind)
        at, weights = reference.quadrature(4)
        shape, axes = reference.shape(at), tangents(reference.derivatives(at), mesh.points, nodes)
        area = np.sqrt(np.linalg.det(axes @ np.swapaxes(axes, -1, -2))) * weights
        for axis, value in enumerate(stress(*np.moveaxis(shape @ mesh.points[nodes], -1, 0))):
            np.add.at(forces[:, axis], nodes, (value * area) @ shape)
    return forces


def _cards(step: Floats | str) -> list[str]:
    if isinstance(step, str):
        return [step]
    loads = (f"{node + 1}, {axis + 1}, {step[node, axis]:.10g}" for node, axis in np.argwhere(step))
    return ["*STATIC", "*CLOAD, OP=NEW", *loads]


def solve(
    mesh: Mesh,
    fixed: Flags,
    steps: Sequence[Floats | str],
    target: Path,
    *,
    material: str = STEEL,
    sheet: str = "shell",
    thickness: float = 1.0,
) -> None:
    """Solve one static step for each array of nodal forces, and write the stresses to ``target`` (.frd.gz).

    ``fixed`` marks the nodes that are clamped (nodes,), or their held directions (nodes, 3). Two-dimensional cells
    are of the ``sheet`` kind, "shell" or "plane_stress"; CalculiX writes shells out as solids. A step may also
    be given as its cards. Where one finds modes, the .dat with their participation factors is kept beside ``target``.
    """
    lines = [
        "*NODE",
        *(f"{i}, {x:.12g}, {y:.12g}, {z:.12g}" for i, (x, y, z) in enumerate(mesh.points, 1)),
    ]
    number = 0
    for block in mesh.cells:
        lines.append(f"*ELEMENT, TYPE={(_SOLIDS | _SHEETS[sheet])[block.kind]}, ELSET=PART")
        for nodes in block.nodes + 1:
            number += 1
            entries = [f"{value}," for value in (number, *nodes)]
            lines += (
                (" ".join(entries[:16]) + "\n" + " ".join(entries[16:])).rstrip(",\n").splitlines()
            )
    solid = mesh.cells[0].kind in _SOLIDS
    section = "SHELL" if sheet == "shell" and not solid else "SOLID"
    lines += ["*MATERIAL, NAME=METAL", material, f"*{section} SECTION, ELSET=PART, MATERIAL=METAL"]
    lines += ["*BOUNDARY"] if solid else [f"{thickness:g}", "*BOUNDARY"]
    held = np.broadcast_to(fixed.reshape(len(fixed), -1), mesh.points.shape)
    lines += [f"{node}, {axis}, {axis}" for node, axis in np.argwhere(held) + 1]
    for step in steps:
        lines += ["*STEP", *_cards(step), "*EL FILE", "S, NOE", "*END STEP"]

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.inp").write_text("\n".join(lines) + "\n", encoding="ascii")
        log = subprocess.run(
            ["ccx", "model"], cwd=folder, capture_output=True, text=True, check=False
        )
        if log.returncode or "*ERROR" in log.stdout:
            raise RuntimeError(f"CalculiX failed:\n{log.stdout[-2000:]}{log.stderr}")
        result = Path(folder, "model.frd").read_bytes()
        if printed := Path(folder, "model.dat").read_bytes():
            target.with_suffix("").with_suffix(".dat").write_bytes(printed)
    undated = re.sub(
        rb"(?m)^ +1U(USER|DATE|TIME|HOST|DIR|DBN)\b.*\n", b"", result
    )  # so that a rebuild changes nothing
    target.write_bytes(gzip.compress(undated, mtime=0))
