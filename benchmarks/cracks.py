"""Crack growth, in processor time: long lives, growth cycle by cycle beside py-fatigue, and the map.

py-fatigue pins its own numba, so it may live elsewhere: set PY_FATIGUE to the Python that has it.
"""

import os
import subprocess
import sys
import time
import tracemalloc

import numpy as np

import fatigue_post as fp
from benchmarks import harness
from benchmarks.harness import report
from tests import reference
from tests.meshes import box

XX = [[1.0, 0, 0, 0, 0, 0]]
PARIS = {"model": "paris", "coefficient": 5.21e-13, "exponent": 3, "units": "mm"}
PEER = """
import sys, time
import numpy as np
from py_fatigue.damage.crack_growth import CalcCrackGrowth
from py_fatigue.geometry import InfiniteSurface
from py_fatigue.utils import to_numba_dict

ranges = np.resize(np.load(sys.argv[1]), int(sys.argv[2]))
times = []
for _ in range(3):
    geometry = to_numba_dict(InfiniteSurface(initial_depth=1.0).__dict__)
    law = np.array([3.0]), np.array([5.21e-13]), 0.0, 1e9
    start = time.process_time()
    grown = CalcCrackGrowth(ranges, np.ones(len(ranges)), *law, "INF_SUR_00", geometry)
    times.append(time.process_time() - start)
print(min(times), grown.crack_depth[-1])
"""


def seconds_of(function, times=3):
    """The least processor time of some calls, and the last result."""
    found = []
    for _ in range(times):
        start = time.process_time()
        result = function()
        found.append(time.process_time() - start)
    return min(found), result


def long_lives():
    def life(stress_range):
        crack = fp.Crack(1, 2, PARIS, thickness=10, width=200, final_depth=8)
        return fp.assess(fp.Load(XX, sine=fp.Sine(stress_range / 2)), cracks=crack).min_life

    (short, few), (long, many) = (seconds_of(lambda size=size: life(size), 5) for size in (204.7, 20.47))
    measured = f"{short:.3f} s and {long:.3f} s: {long / short:.2f}×"
    report(f"A surface crack that lasts {few:.0e} and {many:.0e} cycles", measured, "at most 2×", long <= 2 * short)


def cycle_by_cycle(folder, cycles):
    """Both grow a crack with Y = 1 through the same ranges. Only ours counts them, and retards."""
    ranges = np.random.default_rng(0).rayleigh(1, 10_000)
    ranges *= 100 * (471_388 / cycles / np.mean(ranges**3)) ** (1 / 3)
    record = np.column_stack([0 * ranges, ranges]).ravel()

    def grown(exponent, scale=1.0):
        retardation = {"model": "wheeler", "exponent": exponent}
        crack = fp.Crack(1, law=PARIS, shape="through", final_depth=10, retardation=retardation)
        result = fp.assess(fp.Load(XX, scale * record), fp.Material(yield_strength=355), cracks=crack)
        return result.min_life * len(ranges)

    seconds, life = seconds_of(lambda: grown(1e-9))
    measured = f"{life / seconds / 1e6:.1f} million cycles a second"
    np.save(folder / "ranges.npy", ranges)
    command = [os.environ.get("PY_FATIGUE", sys.executable), "-c", PEER, folder / "ranges.npy", str(round(life))]
    peer = subprocess.run(command, capture_output=True, text=True, check=False)
    if peer.returncode:
        report(f"Wheeler, {life:.0e} cycles", f"{measured}; py-fatigue did not run", "5×")
    else:
        theirs, depth = map(float, peer.stdout.split()[-2:])
        measured += f"; py-fatigue {life / theirs / 1e6:.2f}, to {depth:.2f} of 10 mm: {theirs / seconds:.1f}×"
        report(f"Wheeler, {life:.0e} cycles", measured, "5×", theirs >= 5 * seconds)
    peaks = []
    for scale in (10 ** (2 / 3), 1.0):
        tracemalloc.start()
        grown(1e-9, scale)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    measured = f"{peaks[0]:.1f} MB and {peaks[1]:.1f} MB"
    report("Its memory, for a hundredth of that life and for all", measured, "the same", peaks[1] < 1.2 * peaks[0])


def crack_map(cells, samples):
    """A solid plate under three unlike loads that vary over its face and through its wall."""
    mesh = box("hexahedron20", (cells, cells, 2), (10 * cells, 10 * cells, 10))
    x, y, z = (mesh.points / mesh.points.max(axis=0)).T
    tensors = np.array([[20, 4, 0, 0, 0, 0], [5, 15, 0, 3, 0, 0], [3, -2, 0, 9, 0, 0]], float)
    shapes = [(1 + x) * (0.5 + z**3), (2 - y) * (2 * z - 1), np.cos(3 * x * y) * (1 - z / 2)]
    units = np.array([np.outer(shape, tensor) for shape, tensor in zip(shapes, tensors, strict=True)])
    loads = reference.loads_of(units, reference.noise(3, samples))
    life_map, result = seconds_of(
        lambda: fp.assess(loads, reference.steel(), mesh=mesh, mean_stress="goodman", threads=1), 2
    )
    nodes = np.count_nonzero(~np.isnan(result.life))
    laws = {"`BS 7910 simple`": "BS 7910 simple", "Walker": {**PARIS, "model": "walker", "gamma": 0.5}}
    for name, law in laws.items():

        def mapped(fields=("crack_life",), law=law, **keys):
            return fp.assess(loads, mesh=mesh, cracks=fp.Crack(0.5, 1.5, law, **keys), fields=fields, threads=1)

        mapped(at=1, fields=())
        seconds, result = seconds_of(mapped, 1)
        measured = f"{seconds:.1f} s; the life map {life_map:.1f} s: {seconds / life_map:.1f}×"
        size = f"{nodes:,} nodes × 3 channels × {samples:,} samples"
        report(f"The map by {name}, {size}", measured, "at most 10×", seconds <= 10 * life_map)
        tried = np.random.default_rng(0).choice(np.flatnonzero(np.isfinite(result.crack_life)), 12)
        single = [mapped(at=int(mesh.node_ids[node]), fields=()).min_life for node in tried]
        error = 100 * (result.crack_life[tried] / single - 1)
        report("Beside single cracks at 12 of them", f"{error.min():+.1f} % to {error.max():+.1f} %")


def main():
    quick = harness.quick(__doc__)
    long_lives()
    with harness.scratch() as folder:
        cycle_by_cycle(folder, 1e5 if quick else 1e7)
    crack_map(*((4, 2000) if quick else (39, 50_000)))


if __name__ == "__main__":
    main()
