"""What each mean-stress model costs beside Goodman's, and strain-life beside stress-life, as whole commands."""

from benchmarks import harness
from benchmarks.harness import best_command, report, write_job
from fatigue_post.materials.mean_stress import MODELS
from tests import reference

MATERIAL = harness.MATERIAL + "sn_pulsating = { amplitude = 80, cycles = 1e6, slope = 6 }" + harness.LOW_CYCLE
CONSTANTS = {
    "walker": "gamma = 0.6",
    "kwofie": "alpha = 0.8",
    "tao_xia": "reference_stress = 700",
    "linear": "psi = 0.2",
    "fkm": "m = 0.25",
    "cosine": "exponent = 1.8",
    "arccosine": "exponent = 1.17",
    "haigh": "table = [{ ratio = 0, amplitude = 80, cycles = 1e6, slope = 6 }]",
}


def timer(folder, nodes, channels, samples, size):
    """The seconds of one job under any lines of ``[analysis]``."""
    mesh, units = reference.sheet(nodes), reference.plane_stresses(channels, nodes, size=size)
    signals = reference.noise(channels, samples)

    def seconds(*lines):
        tables = "\n".join([MATERIAL, "[analysis]", *lines])
        return best_command("run", write_job(folder, mesh, units, signals, tables), times=2).seconds

    return seconds


def mean_stress(folder, nodes, samples):
    seconds = timer(folder, nodes, 3, samples, size=20)
    goodman = seconds('mean_stress = "goodman"')
    report(f"`goodman`, {nodes:,} nodes × 3 channels × {samples:,} samples", f"{goodman:.1f} s")
    for name in [name for name in MODELS if name != "goodman"]:
        ratio = seconds(f'mean_stress.model = "{name}"', "mean_stress." * (name in CONSTANTS) + CONSTANTS.get(name, ""))
        report(f"`{name}`", f"{ratio / goodman:.2f}×", "2×", ratio <= 2 * goodman)


def strain_life(folder, nodes, channels, samples):
    seconds = timer(folder, nodes, channels, samples, size=40)
    for name in ("none", "morrow", "swt"):
        stress, strain = (seconds(f'mean_stress = "{name}"', f'method = "{m}_life"') for m in ("stress", "strain"))
        what = f"`strain_life` with `{name}`, {nodes:,} nodes × {channels} × {samples:,} samples"
        report(what, f"{strain:.1f} s against {stress:.1f} s: {strain / stress:.1f}×", "5×", strain <= 5 * stress)


def main():
    nodes, samples = (300, 5000) if harness.quick(__doc__) else (10_000, 50_000)
    with harness.scratch() as folder:
        mean_stress(folder, nodes, samples)
        strain_life(folder, nodes, 3, samples)
        strain_life(folder, nodes, 1, samples)


if __name__ == "__main__":
    main()
