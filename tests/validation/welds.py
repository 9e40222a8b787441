"""Welds: the read-outs against statics and Efthymiou's factors, and the nominal curves against tests."""

import csv
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import fatigue_post as fp
from fatigue_post.adapters import read_model
from fatigue_post.welds.weld import treated_curve
from tests.welds import tubular_joint
from tests.welds.joints import assessed

ROOT = Path(__file__).resolve().parents[2]
# Both are from make_model of the sample's make.py, by its size in mm.
MESHES = {2: ROOT / "sample_models" / "t_joint" / "joint.frd.gz", 4: ROOT / "tests" / "welds" / "t_joint_4mm.frd.gz"}
LOADS = {"Tension": (1, 10e3 / (50 * 10)), "Bending": (2, 6 * 100e3 / (50 * 10**2))}  # step, and F/A or M/W in MPa
EFTHYMIOU = {"chord saddle": 6.21, "chord crown": 2.27, "brace saddle": 6.18, "brace crown": 2.49}
SERIES = {
    # file: (what was tested, the keys of its weld)
    "butt_toe": ("Butt weld, toe", {"curve": "IIW FAT80", "joint": "butt"}),
    "transverse_attachment_toe": ("Transverse attachment", {"curve": "IIW FAT80"}),
    "longitudinal_attachment_toe": ("Longitudinal attachment", {"curve": "IIW FAT63"}),
    "cruciform_root": ("Cruciform joint, root", {"curve": "IIW FAT36"}),
    "transverse_attachment_hfmi": ("Transverse attachment, HFMI", {"curve": "IIW FAT80", "treatment": "hfmi"}),
}
model = cache(read_model)


@cache
def on_plate(size, step, method):
    """The largest stress on the plate's toes, and its mean over the width of the worse one, in MPa."""
    joint = model(MESHES[size])
    seam = assessed(joint.mesh, joint.stress(step=step), method=method).welds[0]
    stress, distance = seam.profile["stress_range"], seam.profile["distance"]
    return stress.max(), np.diff(distance) @ (stress[1:] + stress[:-1]) / (2 * seam.length)


def failures(data, name):
    """The design curve, and the ranges, times the thickness factor, and lives of failures from 1e4 to 1e7 cycles."""
    with (data / "welds" / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if row["runout"] == "0"]
    thickness, ranges, cycles = (
        np.array([float(row[key]) for row in rows]) for key in ("thickness_mm", "stress_range_MPa", "cycles")
    )
    weld = fp.Weld(**SERIES[name][1])
    kept = (cycles >= 1e4) & (cycles <= 1e7)
    return treated_curve(weld), (ranges * weld.factors(thickness)[0])[kept], cycles[kept]


def _nominal_curves(data, images):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 2.9), layout="constrained")
    lives = np.geomspace(1e4, 1e7, 60)
    yield from (
        "### Nominal curves",
        "",
        "Failures of steel joints under axial load, from Deng, Luo, Gong, Liu, Zhang and Wang, *A Dataset of Fatigue",
        "Properties for Welded Joints* (doi 10.6084/m9.figshare.29254265.v2): from 5 mm thick, R from 0 to 0.5, 10⁴ to",
        "10⁷ cycles. The choice of class is model-labelled. A design curve should have under 5 % of failures below it.",
        "The data were extracted by machine and hold errors, which are left in; for roots they do not say whether the",
        "stress is the plate's or the throat's. HFMI is shown with its four classes for mild steel at a low R.",
        "The root's few points above 500 MPa are one series, which cannot be nominal stress.",
        "The transverse attachments miss the 5 %.",
        "",
        "| Joint | Failures | Curve | Below it | Mean strength at 2·10⁶ on the curve's slope, MPa |",
        "|---|---|---|---|---|",
    )
    for axes, (name, (title, _)) in zip(figure.subplots(1, len(SERIES), sharey=True), SERIES.items(), strict=True):
        curve, ranges, cycles = failures(data, name)
        below = np.mean(cycles < curve.cycles(ranges))
        mean = np.exp(np.mean(np.log(ranges) + np.log(cycles / 2e6) / curve.slope))
        yield f"| {title} | {len(cycles)} | {curve.name} | {100 * below:.1f} % | {mean:.0f} |"
        axes.loglog(cycles, ranges, ".", markersize=3)
        axes.loglog(lives, curve.stress_range(lives), "k")
        axes.set(title=title.replace(", ", ",\n"), xlabel="Cycles", ylim=(15, 1500))
    figure.axes[0].set_ylabel("Stress range, MPa")
    figure.savefig(images / "weld-tests.png", dpi=80, metadata={"Software": None})
    yield from ("", "![Tests of welded joints and their design curves](images/weld-tests.png)", "")


def _tubular_joint():
    with tempfile.TemporaryDirectory() as folder:
        joint = tubular_joint.solved(Path(folder))
        tubular, plate = (tubular_joint.factors(joint, rule) for rule in ("tubular", "a_fine_linear"))
    yield from (
        "### A tubular joint",
        "",
        "A T joint under axial load in the brace (α 12, β 0.5, γ 12, τ 0.5), with a bead, in quadratic bricks in",
        "CalculiX. Stress concentration factors, beside those of Efthymiou's formulas, a fit to shell models.",
        "The chord's saddle and the brace's crown read lower than the formulas.",
        "",
        "| Place | Efthymiou | `tubular` | `a_fine_linear` |",
        "|---|---|---|---|",
    )
    for place, factor in EFTHYMIOU.items():
        yield f"| {place.capitalize()} | {factor:.2f} | {tubular[place]:.2f} | {plate[place]:.2f} |"


def section(data, images):
    lines = [
        "## Welds",
        "",
        "### Read-outs",
        "",
        "The sample `t_joint` in quadratic bricks of 2 mm and of 4 mm (0.2 t and 0.4 t). Stresses are in MPa.",
        "Statics fixes the mean of the structural stress over the plate's width.",
        "",
        "| Load | Method | Peak, 2 mm | Peak, 4 mm | Change | Mean, 2 mm | Mean, 4 mm | Statics |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for load, (step, statics) in LOADS.items():
        for method in ("hot_spot", "structural_stress"):
            (fine, fine_mean), (coarse, coarse_mean) = (on_plate(size, step, method) for size in MESHES)
            cells = f"{fine:.1f} | {coarse:.1f} | {coarse / fine - 1:+.1%} | {fine_mean:.1f} | {coarse_mean:.1f}"
            lines.append(f"| {load} | `{method}` | {cells} | {statics:.0f} |")
    return "\n".join([*lines, "", *_nominal_curves(data, images), *_tubular_joint()])
