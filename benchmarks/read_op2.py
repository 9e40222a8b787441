"""Read Nastran OP2 files beside pyNastran: the public ones where they are present, and two large ones.

pyNastran needs NumPy 1, so name an interpreter that has it in the environment variable PYNASTRAN_PYTHON.
Each reads the mesh and every stress of solids and shells, and nothing else. Times are processor times without
the imports, the best of several reads. The sums of the stresses that the two have read must agree.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np

from benchmarks.harness import quick, report, scratch, timed_command
from tests.adapters.fe.op2_writer import Dialect, shell_columns, solid_columns
from tests.meshes import box

PUBLIC = Path(__file__).parents[2] / "shared/data/fe"
TIMING = """
import json, sys, time
seconds = []
while len(seconds) < 2 or (len(seconds) < 20 and sum(seconds) < 1):
    start = time.process_time()
    found = None
    found = read(sys.argv[1])
    seconds.append(time.process_time() - start)
print(json.dumps({"seconds": min(seconds), "sum": float(total(found))}))
"""
OURS = """
import numpy as np
from fatigue_post.adapters import read_model
def read(path):
    return [patch.values for result in read_model(path).results for patch in result.load()]
def total(found):
    return sum(np.abs(values).sum() for values in found)
"""
PEER = """
import numpy as np
from pyNastran.op2.op2_geom import read_op2_geom
SOLIDS = "ctetra cpenta chexa cpyram".split()
SHELLS = "cquad4 cquad8 cquadr ctria3 ctria6 ctriar".split()
def read(path):
    wanted = [f"stress.{name}_stress" for name in SOLIDS + SHELLS]
    return read_op2_geom(path, include_results=wanted, validate=False, xref=False, build_dataframe=False, debug=None)
def total(found):
    summed = 0.0
    for name in SOLIDS + SHELLS:
        for table in getattr(found.op2_results.stress, f"{name}_stress").values():
            first = 0 if name in SOLIDS or table.is_complex else 1
            part = table.data[..., first : first + (6 if name in SOLIDS else 3)]
            summed += np.abs(part.real).sum(dtype=float) + np.abs(part.imag).sum(dtype=float)
    return summed
"""
MSC = Dialect(piece=16_384)


def write_model(path, card, mesh, results):
    cells = mesh.cells[0].nodes
    tables = [
        ("GEOM1", [MSC.grids(mesh.node_ids, mesh.points)]),
        ("GEOM2", [MSC.elements(card, 1 + np.arange(len(cells)), mesh.node_ids[cells])]),
        ("OES1X1", [record for result in results for record in result]),
    ]
    return MSC.write(path, tables)


def write_solid(path, side):
    """A cube of hexahedra with three subcases."""
    mesh, random = box("hexahedron", side, 100.0), np.random.default_rng(0)
    grids = mesh.node_ids[mesh.cells[0].nodes]
    ids = 1 + np.arange(len(grids))
    stresses = (solid_columns(grids, random.normal(50, 100, (len(ids), 9, 6))) for _ in range(3))
    results = (MSC.result(67, ids, columns, subcase=subcase) for subcase, columns in enumerate(stresses, 1))
    return write_model(path, "CHEXA", mesh, results), f"{len(ids):,} hexahedra × 3 subcases"


def write_transient(path, side, steps):
    """A plate with stress at its corners."""
    mesh, random = box("quad", side, 100.0), np.random.default_rng(0)
    grids = mesh.node_ids[mesh.cells[0].nodes]
    ids = 1 + np.arange(len(grids))
    stresses = (shell_columns(grids, random.normal(50, 100, (2, len(ids), 6))) for _ in range(steps))
    results = (MSC.result(144, ids, columns, analysis=6, at=0.01 * step) for step, columns in enumerate(stresses))
    return write_model(path, "CQUAD4", mesh, results), f"{len(ids):,} shells × {steps} times"


def compare(path, what, python):
    ours = timed_command(OURS + TIMING, path, program=[sys.executable, "-c"]).json
    what = f"{what} ({path.stat().st_size / 1e6:.3g} MB)"
    if not python:
        report(what, f"{ours['seconds']:.3g} s")
        return
    printed = timed_command(PEER + TIMING, path, program=[python, "-c"]).stdout
    peer = json.loads(printed.splitlines()[-1])  # after its warnings
    np.testing.assert_allclose(ours["sum"], peer["sum"], rtol=1e-5, err_msg=what)
    gain = peer["seconds"] / ours["seconds"]
    report(what, f"{ours['seconds']:.3g} s; pyNastran {peer['seconds']:.3g} s: {gain:.1f}×", "1×", gain >= 1)


def main():
    is_quick = quick(__doc__)
    python = os.environ.get("PYNASTRAN_PYTHON")
    if not python:
        print("PYNASTRAN_PYTHON is not set, so pyNastran is left out.", file=sys.stderr)
    for path in [] if is_quick else sorted(PUBLIC.glob("*/*.op2")):
        compare(path, path.name, python)
    with scratch() as folder:
        compare(*write_solid(folder / "solid.op2", 10 if is_quick else 50), python)
        compare(*write_transient(folder / "transient.op2", *((10, 5) if is_quick else (70, 200))), python)


if __name__ == "__main__":
    main()
