"""A PSD on 100,000 nodes × 20 modes, as whole commands on a CalculiX .frd, beside FLife.

FLife is no dependency of the tests: name an interpreter that has it in the environment variable FLIFE_PYTHON.
It is timed on 400 nodes (40 for the critical plane) and scaled. All times are processor times, over all threads.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import psutil

import fatigue_post as fp
from benchmarks import harness
from benchmarks.harness import report, timed_command
from fatigue_post.adapters import read_result
from tests.meshes import box

MODES, DAMPING = 20, 0.02
NATURAL = np.geomspace(60, 3000, MODES).round(2)
CORNERS, LEVEL = [20, 80, 350, 2000], [0.01, 0.04, 0.04, 0.007]
SIZE = (400, 400, 4)
MASS = 7.85e-9 * np.prod(SIZE)
FACTOR = (np.sqrt(0.95 * MASS / 3.6 / np.arange(1, MODES + 1)) * np.resize([1, -1], MODES)).round(7)
JOB = f"""
[model]
file = "plate.frd"
[modal]
damping = {DAMPING}
participation = "factors.csv"
total_mass = {MASS}
[history]
duration = 1
[[load]]
base = [0, 0, 1]
psd = {{ frequency = {CORNERS}, level = {LEVEL}, unit = "g^2/Hz" }}
[output]
file = "life.h5"
[material]
tensile_strength = 1000
sn = {{ amplitude = 100, cycles = 1e6, slope = 5, beyond_knee = "continue" }}
[analysis]
mean_stress = "goodman"
"""


def write_model(folder, side):
    """A plate, all of whose nodes lie on its surface. At every node each mode has a random plane stress."""
    mesh = box("hexahedron", (side - 1, side - 1, 1), SIZE)
    ids = np.arange(1, len(mesh.points) + 1)
    cells = mesh.cells[0].nodes + 1
    stress = np.random.default_rng(0).normal(size=(MODES, len(ids), 6)) * [1, 1, 0, 0.6, 0, 0]
    stress *= ((2 * np.pi * NATURAL) ** 2 / np.abs(FACTOR) / 9806.65 * 0.6 * (60 / NATURAL) ** 0.5)[:, None, None]
    with (folder / "plate.frd").open("w") as file:
        file.write(f"    1C\n    2C{len(ids):30d}{1:38d}\n")
        np.savetxt(file, np.column_stack([ids, mesh.points]), " -1%10d" + "%12.5E" * 3)
        file.write(f" -3\n    3C{len(cells):30d}{1:38d}\n")
        np.savetxt(file, np.column_stack([ids[: len(cells)], cells]), " -1%10d    1    0    1\n -2" + "%10d" * 8)
        for mode, (frequency, values) in enumerate(zip(NATURAL, stress, strict=True), 1):
            file.write(f" -3\n    1PSTEP{mode:26d}{1:12d}{1:12d}\n    1PGM{1:28.6E}\n    1PMODE{mode:26d}\n")
            file.write(f"  100CL  101{frequency:12.5f}{len(ids):12d}{2:22d}{mode:5d}MODAL{1:7d}\n")
            file.write(" -4  STRESS      6    1\n")
            file.writelines(f" -5  S{name}         1    4    1    1\n" for name in ("XX", "YY", "ZZ", "XY", "YZ", "ZX"))
            np.savetxt(file, np.column_stack([ids, values]), " -1%10d" + "%12.5E" * 6)
        file.write(" -3\n 9999\n")
    np.savetxt(folder / "factors.csv", np.outer(FACTOR, [0, 0, 1]), delimiter=",", header="x,y,z", comments="")
    return stress


def run(folder, times=1, **analysis):
    """The least processor time of some runs, and the timing of that run."""
    job = folder / "job.toml"
    job.write_text(JOB + "".join(f'{key} = "{value}"\n' for key, value in analysis.items()), encoding="utf-8")
    found = []
    for _ in range(times):
        before = sum(psutil.Process().cpu_times()[2:4])
        timing = timed_command("run", job)
        found.append((sum(psutil.Process().cpu_times()[2:4]) - before, timing))
    return min(found, key=lambda one: one[0])


def inside_a_solid(plane_stress):
    """The processor seconds a node, where the stress has all six components and there is no surface."""
    stress = plane_stress + plane_stress[:, ::-1][..., [2, 2, 0, 2, 1, 3]]
    modes = fp.Modes(stress, NATURAL, DAMPING, np.outer(FACTOR, [0, 0, 1]))
    load = fp.Load(modes, base=[0, 0, 1], psd=fp.PSD(CORNERS, LEVEL, "g^2/Hz"))
    material = fp.Material(sn=fp.SNCurve(100, 1e6, 5, "continue"), tensile_strength=1000)
    seconds = []
    for _ in range(2):
        start = time.process_time()
        fp.assess(load, material, duration=1, mean_stress="goodman")
        seconds.append(time.process_time() - start)
    return min(seconds) / stress.shape[1]


def main():
    side, sampled = (40, 40) if harness.quick(__doc__) else (224, 400)
    with harness.scratch() as folder:
        stress = write_model(folder, side)
        nodes = stress.shape[1]
        peer = None
        if python := os.environ.get("FLIFE_PYTHON"):
            given = {"natural": NATURAL, "factor": FACTOR, "damping": DAMPING, "corners": CORNERS, "level": LEVEL}
            np.savez(folder / "nodes.npz", stress=stress[:, :sampled], **given)
            script = Path(__file__).with_name("flife_peer.py")
            peer = timed_command(script, folder / "nodes.npz", program=[python]).json
        else:
            print("FLIFE_PYTHON is not set, so FLife is left out.", file=sys.stderr)

        for criterion, route, target in (("von_mises", "EVMS", 40), ("normal_stress", "max_normal", 500)):
            seconds, timing = run(folder, 3, criterion=criterion)
            what = f"`{criterion}`, {nodes:,} nodes × {MODES} modes"
            measured = f"{seconds:.1f} s ({timing.seconds:.1f} s by the clock), {timing.megabytes:.0f} MB"
            if peer is None:
                report(what, measured)
                continue
            gain = peer[route] * nodes / seconds
            measured += f"; FLife {1000 * peer[route]:.3g} ms a node: {gain:.0f}×"
            report(what, measured, f"{target}×, under 1 GB", gain >= target and timing.megabytes < 1000)

        seconds = inside_a_solid(stress[:, : nodes // 10])
        gain = f": {peer['max_normal'] / seconds:.0f}×" if peer else ""
        report("`normal_stress` over all planes, as inside a solid; no files", f"{1e6 * seconds:.0f} µs a node{gain}")

        for method, lives in peer["lives"].items() if peer else ():
            run(folder, criterion="von_mises", spectral=method)
            ours = read_result(folder / "life.h5").life[: len(lives)]
            apart = 100 * np.abs(ours / lives - 1).max()
            report(f"`{method}` beside FLife, {len(lives)} nodes", f"within {apart:.3f} %", "0.5 %", apart < 0.5)


if __name__ == "__main__":
    main()
