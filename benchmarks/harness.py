"""What the benchmarks share: timing whole commands with their memory, seeded inputs, and the printed table."""

import argparse
import compileall
import json
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import psutil

COMMAND = [sys.executable, "-m", "fatigue_post.adapters.cli"]
MATERIAL = """
[material]
tensile_strength = 1000
sn = { amplitude = 100, cycles = 1e6, slope = 5 }
"""
# Further lines of [material], which must come last in it.
LOW_CYCLE = """
yield_strength = 700
youngs_modulus = 203000
cyclic = { coefficient = 1200.6, exponent = 0.2 }
[material.strain_life]
strength_coefficient = 915
strength_exponent = -0.095
ductility_coefficient = 0.26
ductility_exponent = -0.47
"""
GOODMAN = '[analysis]\nmean_stress = "goodman"\n'


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


def quick(description):
    """Get ready, and say whether ``--quick`` asks for a smoke run at small sizes."""
    for package in ("fatigue_post", "adapters"):  # as pip does, where Python itself is told to write no bytecode
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    return parser.parse_args().quick


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def timed_command(*arguments, program=COMMAND, env=None, cwd=None):
    """Run ``fatigue-post`` (or another program) to its end: wall time, and resident memory sampled every 20 ms."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([*program, *map(str, arguments)], stdout=out, stderr=err, env=env, cwd=cwd)
        while process.poll() is None:
            try:
                peak = max(peak, process.memory_info().rss)
            except psutil.Error:
                break
            time.sleep(0.02)
        code, seconds = process.wait(), time.perf_counter() - start
        out.seek(0), err.seek(0)
        timing = Timing(seconds, peak / 1e6, out.read(), err.read())
    if code:
        raise RuntimeError(f"{arguments} failed:\n{timing.stderr}")
    return timing


def best_command(*arguments, times=3, **options):
    """The fastest of some runs, so that compiled code is cached."""
    return min((timed_command(*arguments, **options) for _ in range(times)), key=lambda timing: timing.seconds)


def best_of(function, times=3):
    """The shortest wall time of some calls, in seconds."""
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        function()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def report(what, measured, target="", met=None):
    """Print one line of a Markdown table."""
    print(f"| {what} | {measured} | {target} | {'' if met is None else 'met' if met else 'MISSED'} |", flush=True)


def write_job(folder, mesh, units, signals, tables=MATERIAL + GOODMAN, name="job", output="life.vtu"):
    """A job on an HDF5 model with a step for each of ``units`` and an HDF5 record with a channel for each."""
    with h5py.File(folder / f"{name}.model.h5", "w") as file:
        file["points"], file["stress"] = mesh.points, units
        for block in mesh.cells:
            file[f"cells/{block.kind}"] = block.nodes
    with h5py.File(folder / f"{name}.rig.h5", "w") as file:
        for number, signal in enumerate(signals, 1):
            file[f"channel{number}"] = np.asarray(signal)
    loads = "".join(f'[[load]]\nstep = {n}\nchannel = "channel{n}"\n' for n in range(1, len(signals) + 1))
    job = folder / f"{name}.toml"
    head = f'[model]\nfile = "{name}.model.h5"\n[history]\nfile = "{name}.rig.h5"\n[output]\nfile = "{output}"\n'
    job.write_text(head + loads + tables, encoding="utf-8")
    return job
