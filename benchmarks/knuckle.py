"""The headline job: the sample knuckle under three long roads, as whole commands beside a pyLife script."""

from pathlib import Path

import h5py
import numpy as np

import fatigue_post as fp
from benchmarks import harness, peer
from benchmarks.harness import best_command, report, timed_command
from fatigue_post.adapters import read_model
from fatigue_post.mesh.surface import surface_of
from fatigue_post.sample_models.knuckle import road
from tests import reference

MODEL = Path(__file__).parents[1] / "sample_models" / "knuckle" / "knuckle.frd.gz"
REPEATS = dict(zip(road.ROADS, (200, 90, 10), strict=True))
MATERIAL = harness.MATERIAL + "sn_torsion = { amplitude = 62, cycles = 1e6, slope = 5 }" + harness.LOW_CYCLE
GOODMAN = {"criterion": "normal_stress", "mean_stress": "goodman"}
TARGETED = (
    {"criterion": "findley"},
    {"criterion": "von_mises", "mean_stress": "goodman"},
    {"method": "strain_life", "mean_stress": "swt"},
    {"method": "strain_life", "criterion": "swt"},
    {"method": "strain_life", "criterion": "fatemi_socie"},
)
OTHERS = (
    {"criterion": "max_principal", "mean_stress": "goodman"},
    {"criterion": "signed_von_mises", "mean_stress": "goodman"},
    {"criterion": "max_shear", "mean_stress": "goodman"},
    {"criterion": "matake"},
    {"criterion": "mcdiarmid"},
    {"criterion": "lagoda_macha", "mean_stress": "goodman"},
    {"method": "strain_life", "mean_stress": "morrow"},
    {"method": "strain_life", "criterion": "brown_miller"},
)


class Knuckle:
    """The job's files in a folder. Beyond twelve channels, the model's steps take further records of the same road."""

    def __init__(self, folder, samples, channels=12):
        self.folder, model = folder, read_model(MODEL)
        self.mesh, self.surface = model.mesh, surface_of(model.mesh).nodes
        self.steps = np.arange(channels) * max(12 // channels, 1) % 12 + 1
        self.units = np.array([np.asarray(model.stress(step=int(step))) for step in self.steps]) / 1000
        self.signals = {}
        for name, kind in road.ROADS.items():
            rounds = -(-channels // 12)
            forces = np.vstack(np.split(road.forces(kind, samples * rounds), rounds, axis=1)) / np.sqrt(rounds)
            self.signals[name] = forces[self.steps - 1] if channels < 12 else forces[:channels]
            with h5py.File(folder / f"{name}.h5", "w") as file:
                for number, signal in enumerate(self.signals[name]):
                    file[f"channel{number}"] = signal

    def job(self, analysis, every=1):
        """The job file, for every so many of the surface's nodes."""
        lines = [f"[model]\nfile = {str(MODEL)!r}", '[output]\nfile = "life.vtu"', MATERIAL]
        lines += [f'[[history]]\nname = "{name}"\nfile = "{name}.h5"\nrepeats = {n}' for name, n in REPEATS.items()]
        lines += [f'[[load]]\nstep = {s}\nchannel = "channel{n}"\nfe_load = 1000' for n, s in enumerate(self.steps)]
        lines += ["[analysis]", *(f'{key} = "{value}"' for key, value in analysis.items())]
        if every > 1:
            lines.append(f"nodes = {self.mesh.node_ids[self.surface[::every]].tolist()}")
        (self.folder / "job.toml").write_text("\n".join(lines), encoding="utf-8")
        return self.folder / "job.toml"

    def script_seconds(self):
        """The pyLife script on each event, scaled from some nodes to the whole surface."""
        units = self.units[:, self.surface]
        return sum(peer.seconds(units, signals, sample=20) for signals in self.signals.values())

    def events(self):
        """The same loads for ``assess``."""
        units = list(self.units)
        return [fp.Event(reference.loads_of(units, self.signals[name]), n) for name, n in REPEATS.items()]


def name_of(analysis):
    return ", ".join(f"{key} `{value}`" for key, value in analysis.items())


def main():
    samples, thin = (4000, 10) if harness.quick(__doc__) else (75_000, 1)
    with harness.scratch() as folder:
        knuckle = Knuckle(folder, samples)
        script = knuckle.script_seconds()
        report(f"The pyLife script, {len(knuckle.surface):,} nodes × 12 × 3 × {samples:,}", f"{script:.0f} s")
        single, ours = (best_command("run", knuckle.job(GOODMAN), "--threads", threads, times=2) for threads in (1, 2))
        gain = script / ours.seconds
        measured = f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB: {gain:.0f}×"
        report(name_of(GOODMAN), measured, "30×, under 1 GB", gain >= 30 and ours.megabytes < 1000)
        report("… on one thread", f"{single.seconds:.1f} s: {script / single.seconds:.0f}×")

        for analysis in TARGETED:
            timed_command("run", knuckle.job(analysis, every=2000))  # compiles
            ours = timed_command("run", knuckle.job(analysis, every=thin))
            gain = script / ours.seconds / thin
            report(name_of(analysis), f"{ours.seconds:.0f} s, {ours.megabytes:.0f} MB: {gain:.1f}×", "3×", gain >= 3)
        for analysis in OTHERS:
            timed_command("run", knuckle.job(analysis, every=2000))
            few, more = (timed_command("run", knuckle.job(analysis, every)).seconds for every in (10_000, 20))
            seconds = few + 20 * (more - few)
            report(f"{name_of(analysis)}, scaled from every 20th node", f"{seconds:.0f} s: {script / seconds:.1f}×")

        for channels in (3, 6, 48):
            knuckle = Knuckle(folder, samples, channels)
            script, ours = knuckle.script_seconds(), best_command("run", knuckle.job(GOODMAN), times=2)
            measured = f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB; pyLife {script:.0f} s"
            report(f"{name_of(GOODMAN)}, {channels} channels", f"{measured}: {script / ours.seconds:.0f}×")


if __name__ == "__main__":
    main()
