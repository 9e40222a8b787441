"""Databases for the mock of odbAccess: two blocks and a tilted plate, whose labels repeat."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from fatigue_post.adapters.hosts.scripts import script_text
from tests.adapters.fe.block import ABAQUS, AT_GAUSS, MESH, block, in_axes, matrices, stress_at

MOCK = Path(__file__).with_name("abaqus_mock")
TILT = Rotation.from_rotvec([0.9, 0.5, 0.3]).as_matrix()
FLAT = block("quad", (3, 2))
MESHES = {
    "A-1": MESH,
    "TRÄGER-1": replace(MESH, points=MESH.points + np.array([10, 0, 0])),
    "PLATE-1": replace(FLAT, points=FLAT.points @ TILT.T + [0, 0, 20]),
}
FACES = {1: ("SNEG, (fraction = -1.0)", -1.0), 3: ("Mid, (fraction = 0.0)", 0.0), 5: ("SPOS, (fraction = 1.0)", 1.0)}


def plate_stress(points, height):
    """Plane stress in the plate, in global axes, with bending."""
    return in_axes(stress_at(points) * [1, 1, 0, 1, 0, 0] * (1 + 2 * height), TILT.T)


def row_of(tensor, axes, columns, strain):
    local = tensor if axes is None else in_axes(tensor, axes)
    deviator = np.linalg.eigvalsh(matrices(local)) - local[:3].mean()
    mises = np.sqrt(1.5 * (deviator**2).sum())
    row = {
        "data": (local * np.repeat([1e-5, 2e-5] if strain else [1, 1], 3))[columns].tolist(),
        "mises": mises,
        "invariants": [mises, -local[:3].mean(), np.cbrt(4.5 * (deviator**3).sum())],
    }
    if axes is not None:
        row |= {"axes": axes.T.tolist(), "quaternion": Rotation.from_matrix(axes.T).as_quat().tolist()}
    return row


def tensor_field(factor=1.0, imaginary=None, strain=False, faces=FACES):
    """A-1 is in global axes. Each element of the others has axes of its own."""
    blocks = []
    for name, mesh in MESHES.items():
        is_plate = name == "PLATE-1"
        columns = [0, 1, 2, 3] if is_plate else ABAQUS
        for number, (description, height) in faces.items() if is_plate else [(0, ("", 0))]:
            tensors = factor * (plate_stress(mesh.points, height) if is_plate else stress_at(mesh.points))
            rows = []
            for place, (label, nodes) in enumerate(zip(mesh.cells[0].ids.tolist(), mesh.cells[0].nodes, strict=True)):
                turn = Rotation.from_rotvec([0, 0, 0.4 * place] if is_plate else [0.3, 0.1 * place, -0.7]).as_matrix()
                axes = None if name == "A-1" else TILT @ turn
                for node in nodes:
                    row = row_of(tensors[node], axes, columns, strain)
                    if imaginary is not None:
                        row["imaginary"] = [imaginary * value for value in row["data"]]
                    rows.append(row | {"element": label, "node": int(mesh.node_ids[node])})
            labels = [("LE" if strain else "S") + pair for pair in ("11", "22", "33", "12", "13", "23")[: len(columns)]]
            point = [number, description] if is_plate else None
            blocks.append(
                {"instance": name, "position": "ELEMENT_NODAL", "point": point, "components": labels, "rows": rows}
            )
    return {"blocks": blocks, "stored": ["INTEGRATION_POINT"], "double": False}


def gauss_block():
    rows = [
        row_of(tensor, None, ABAQUS, False) | {"element": label}
        for label, points in zip(MESH.cells[0].ids.tolist(), AT_GAUSS, strict=True)
        for tensor in stress_at(points)
    ]
    return tensor_field()["blocks"][0] | {"position": "INTEGRATION_POINT", "rows": rows}


def nodal_field(of_point):
    blocks = [
        {
            "instance": name,
            "position": "NODAL",
            "rows": [{"node": int(n), "data": of_point(at)} for n, at in zip(mesh.node_ids, mesh.points, strict=True)],
        }
        for name, mesh in MESHES.items()
    ]
    return {"blocks": blocks, "stored": ["NODAL"], "double": False}


def step(frames, name="Pull", procedure="*STATIC", domain="TIME", history=None):
    """Frame 0 is added."""
    base = {"value": 0.0, "fields": {"S": tensor_field(0.0)}}
    return {"name": name, "procedure": procedure, "domain": domain, "history": history or {}, "frames": [base, *frames]}


def frame(value=1.0, **fields):
    return {"value": value, "fields": fields}


def odb(*steps):
    instances = [
        {
            "name": name,
            "nodes": list(zip(mesh.node_ids.tolist(), mesh.points.tolist(), strict=True)),
            "elements": [
                [int(label), "S4" if name == "PLATE-1" else "C3D8", mesh.node_ids[nodes].tolist()]
                for label, nodes in zip(mesh.cells[0].ids, mesh.cells[0].nodes, strict=True)
            ],
            "section": "SHELL" if name == "PLATE-1" else "SOLID",
            "oriented": name == "TRÄGER-1",
            "sets": {"SET-1": [7], "ENDS": [7, 10]},
        }
        for name, mesh in MESHES.items()
    ]
    sets = {"SET-1": {"TRÄGER-1": [13]}, " ALL NODES": {"A-1": [7]}}
    return {"instances": instances, "sets": sets, "steps": steps, "status": "JOB_STATUS_COMPLETED_SUCCESSFULLY"}


def run_script(folder, database, *flags):
    """ABAQUS_MOCK_PYTHON names another interpreter with NumPy, such as Python 2.7."""
    (folder / "script.py").write_text(script_text("abaqus_export"), encoding="utf-8")
    (folder / "a.odb").write_text(json.dumps(database))
    return subprocess.run(
        [os.environ.get("ABAQUS_MOCK_PYTHON", sys.executable), "-B", "script.py", "a.odb", *flags],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(MOCK)},
        capture_output=True,
        text=True,
    )


def exported(folder, database, *flags):
    done = run_script(folder, database, *flags)
    assert done.returncode == 0, done.stderr
    return folder / "a.odbx"


def expected(factor=1.0):
    """At the nodes of the blocks, of the plate's top, and of its bottom."""
    solids = stress_at(np.concatenate([MESHES["A-1"].points, MESHES["TRÄGER-1"].points]))
    return factor * np.concatenate([solids, *(plate_stress(MESHES["PLATE-1"].points, side) for side in (1, -1))])


def given_rows(values):
    return values[~np.isnan(values[:, 0])]
