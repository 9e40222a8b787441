"""Vibration with notches, welds, shells, cracks, other solvers' modes, the report and a cluster."""

import math
import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.adapters import Report, read_model, read_psd, run_job
from fatigue_post.mesh.stress import Sites, StressField
from fatigue_post.vibration.oscillator import amplification
from fatigue_post.vibration.records import synthesise
from tests.adapters.fe import containers
from tests.cracks.test_growth import PARIS, WIDE, closed_form
from tests.meshes import box
from tests.test_combinations import FIELD, MATERIAL, MESH, NODE, NOTCHES, WELDS
from tests.vibration.test_random import FLAT, NARROW, TWO_MODES, XX, modes_of, run, shaken
from tests.vibration.test_sines_and_records import in_g, simulated

SAMPLE = Path(__file__).parents[2] / "sample_models" / "shaker_bracket"
GAIN = abs(amplification(90, 100, 0.05))
AMPLITUDE = 300 / GAIN  # in g, for the 300 MPa of the other combinations
LINE = fp.PSD([90, 90.001], [1000 * AMPLITUDE**2 / 2] * 2, "g^2/Hz")
DRIVES = {
    "dwell": ({"dwell": fp.Dwell(90, AMPLITUDE, "g")}, {"duration": 1 / 90}),
    "sweep": ({"sweep": fp.Sweep([89.999, 90.001], AMPLITUDE, "g")}, {"duration": 1 / 90}),
    "record": ({"signal": in_g(AMPLITUDE * np.sin(np.arange(200) * np.pi / 100), 1 / 18_000)}, {"ring_down": False}),
}


def event(drive, keys, field=FIELD):
    return fp.Event([fp.Load(modes_of([field, 0 * field], [100, 5000], 0.05), base=[0, 0, 1], **drive)], **keys)


def at_one_node(loads, material=MATERIAL, **keys):
    return fp.assess(loads, material, mesh=MESH, nodes=MESH.node_ids[[NODE]], mean_stress="none", **keys)


@pytest.mark.parametrize("turn", range(5))
@pytest.mark.parametrize("kind", DRIVES)
def test_one_cycle_through_a_mode_meets_every_notch_and_weld(kind, turn):
    (notch, factor), (weld, weld_life) = NOTCHES[turn], WELDS[turn]
    result = at_one_node(event(*DRIVES[kind]), notch=notch, welds=weld)
    assert result.life[NODE] == pytest.approx(1e6 * (250 / (300 * factor)) ** 5, rel=0.005)
    assert [seam.life for seam in result.welds] == pytest.approx([weld_life] if weld else [], rel=0.005)


@pytest.mark.parametrize("criterion", ["normal_stress", "von_mises"])
@pytest.mark.parametrize("turn", range(5))
def test_a_psd_meets_every_notch_and_weld(turn, criterion):
    """Rayleigh's amplitudes do Γ(1 + k/2) times the damage of a sine of the same rms."""
    (notch, factor), (weld, _) = NOTCHES[turn], WELDS[turn]
    material = fp.Material(sn=MATERIAL.sn, tensile_strength=900, group="steel")
    keys = {"notch": notch, "welds": weld, "criterion": criterion}
    result = at_one_node(event({"psd": LINE}, {"duration": 1 / 90}), material, **keys)
    assert result.life[NODE] == pytest.approx(1e6 * (250 / (300 * factor)) ** 5 / math.gamma(3.5), rel=0.005)
    amplitude = (np.arange(400) + 0.5) / 100
    levels = fp.BlockProgramme(300 * amplitude, 0, 0.02 * amplitude * np.exp(-(amplitude**2)))
    expected = at_one_node(fp.Load(FIELD, levels), material, **keys)
    assert [seam.life for seam in result.welds] == pytest.approx([seam.life for seam in expected.welds], rel=0.005)


def test_the_weakest_link_takes_a_psd():
    link = {"weakest_link": fp.WeakestLink(shape=20, volume=100), "mesh": box("hexahedron", 2, 10)}
    uniform = np.tile(XX, (27, 1))
    random = run(fp.Load(2 * uniform, psd=NARROW), duration=100, **link)
    counted = run(fp.Load(2 * uniform, synthesise(NARROW, 100, 3000)), duration=None, **link)
    assert random.max_damage == pytest.approx(counted.max_damage, rel=0.1)
    assert 0.5 < random.failure_probability / counted.failure_probability < 2


def test_each_node_of_a_shell_shows_its_worse_face():
    mesh = box("quad", 1)
    top = np.array([1.0, 1, -3, 0])
    bottom = np.array([2.0, -1, 1, 0.5])
    field = StressField(np.outer([*top, *bottom], XX), Sites(mesh, np.arange(4), 2), mesh)
    result = run(fp.Load(modes_of([field, 0 * field], [50, 500], 0.03), base=[0, 0, 1], psd=FLAT))
    assert result.rms_stress == pytest.approx(25.969**0.5 * np.array([2, 1, 3, 0.5]), rel=1e-4)


def test_a_crack_under_a_psd_grows_by_rayleighs_cubes():
    load = fp.Load(modes_of([XX, 0 * XX], [100, 5000], 0.05), base=[0, 0, 1], psd=LINE)
    loads = [load, fp.Load(XX, static=1500)]  # keeps it open
    found = fp.assess(loads, cracks=fp.Crack(law=PARIS, **WIDE), duration=1 / 90).cracks[0]
    assert found.life == pytest.approx(closed_form(600**3 * math.gamma(2.5)), rel=0.01)


def test_a_crack_follows_a_modal_transient():
    record = synthesise(FLAT, 2, 8000)
    record = record - record[0]
    padded = np.append(record.values, np.full(8000, record[-1]))
    mesh = box("hexahedron20", (4, 8, 2), (100, 200, 10))
    shapes = [np.outer(5 + 0 * mesh.points[:, 2], XX), np.outer(mesh.points[:, 2] - 5, XX)]
    keys = {"mesh": mesh, "cracks": fp.Crack(1, 2, PARIS, at=[50, 100, 10], final_depth=8)}
    channels = [
        fp.Load(shape, simulated(padded, 1 / 8000, hz, 0.03)) for shape, hz in zip(shapes, (50, 120), strict=True)
    ]
    found = fp.assess(shaken(shapes, signal=record), **keys).cracks[0]
    assert found.life == pytest.approx(fp.assess(channels, **keys).cracks[0].life, rel=0.01)


@pytest.mark.parametrize(("field", "criterion", "factor"), [(0, "normal_stress", 1), (3, "von_mises", 3**0.5)])
def test_auto_takes_a_quick_criterion_for_the_many_levels_of_a_sweep(field, criterion, factor):
    steel = fp.Material(sn=fp.SNCurve(250, 1e6, 5), tensile_strength=2000)
    result = fp.assess(event(*DRIVES["sweep"], np.eye(6)[[field]]), steel, criterion="auto")
    assert result.criterion == criterion
    assert result.min_life == pytest.approx(1e6 * (250 / (300 * factor)) ** 5, rel=0.005)


def test_auto_takes_a_psd():
    assert run(shaken(), criterion="auto", mean_stress=None).min_life == pytest.approx(10_163, rel=3e-4)


@pytest.mark.parametrize("drive", [{"psd": FLAT}, {"signal": synthesise(FLAT, 1)}])
@pytest.mark.parametrize("criterion", ["normal_stress", "von_mises"])
def test_a_cluster_can_be_sent_the_work(drive, criterion):
    result = run(shaken(**drive), duration=1 if "psd" in drive else None, criterion=criterion)
    zone, block = result._source.prepared.at(0)
    assessor, sent = pickle.loads(pickle.dumps((zone.plan.damage, block)))
    assert assessor(sent)["damage"] == pytest.approx(result.damage)


@pytest.mark.parametrize(("criterion", "rms"), [("normal_stress", 66.89), ("von_mises", 112.76)])
def test_the_explanation_has_the_spectrum_and_each_modes_share(criterion, rms):
    why = run(shaken(), criterion=criterion).explain(1)
    frequency, level, unit = why.spectrum
    assert math.sqrt(np.sum(np.diff(frequency) * (level[1:] + level[:-1]) / 2)) == pytest.approx(rms, rel=5e-3)
    assert unit == "MPa²/Hz"
    assert [share.name for share in why.load_shares] == ["Mode 1, 50 Hz", "Mode 2, 120 Hz"]
    for mode, share in enumerate(why.load_shares):
        alone = run(shaken(TWO_MODES * (np.arange(2) != mode)[:, None, None]), criterion=criterion)
        assert share.without == pytest.approx(alone.max_damage, rel=1e-3)
    with pytest.raises(fp.FatigueError, match="See its spectrum"):
        _ = why.history


def test_an_acceleration_factor_knows_the_durations():
    harsh = run(fp.Load(2 * XX, psd=NARROW), duration="1 h")
    assert fp.acceleration_factor(harsh, run(fp.Load(XX, psd=NARROW), duration="5 h")).factor == pytest.approx(32)


def test_the_sample_meets_miles_and_has_a_report(tmp_path):
    result = run_job(SAMPLE / "job.toml", write=False)
    spot = result.hot_spots()[0]
    assert (result.verdict, result.warnings, spot.suspect) == ("pass", (), None)
    modes = read_model(SAMPLE / "bracket.frd.gz").modes(0.02, SAMPLE / "bracket.dat")
    first = modes.frequency[0]
    xx, yy, zz, xy, yz, xz = modes.fields[0].values[spot.index]
    principal = np.abs(np.linalg.eigvalsh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])).max()
    per_g = principal * abs(modes.participation[0, 0]) * 9806.65 / (2 * math.pi * first) ** 2
    assert result.rms_stress[spot.index] == pytest.approx(per_g * math.sqrt(math.pi * first * 25 * 0.04 / 2), rel=0.02)
    report = Report(result, hot_spots=1, sensitivity=False)
    peaks = [line.x[np.argmax(line.y)] for line in report.stress_spectrum().data]
    assert peaks == pytest.approx([first, first], rel=0.005)
    report.write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Stress spectrum", "Share of each mode", "6.058 g rms", "Dirlik (1985)"))


def test_the_reruns_try_the_other_spectral_methods():
    bars = Report(run(fp.Load(XX, psd=NARROW))).sensitivity()
    assert "Spectral method: narrow_band" in bars.to_json()


def test_nastrans_modes_have_their_eigenvalue_mass_and_turned_displacement(tmp_path):
    path = containers.nastran(tmp_path)
    ids = containers.IDS
    omega = 2 * np.pi * np.array([50.0, 120])
    along = np.array([3.0, 0, 4])
    tables = {
        "RESULT/DOMAINS": {
            "ID": list(containers.STEPS),
            "ANALYSIS": [2, 2],
            "TIME_FREQ_EIGR": omega**2,
            "MODE": [1, 2],
        },
        "RESULT/SUMMARY/EIGENVALUE": {"MODE": [1, 2], "EIGEN": omega**2, "MASS": [0.25, 4.0]},
        "RESULT/NODAL/EIGENVECTOR": {
            "ID": np.tile(ids, 2),
            "DOMAIN_ID": np.repeat(containers.STEPS, len(ids)),
            **{axis: np.full(2 * len(ids), part) for axis, part in zip("XYZ", along @ containers.TURNED, strict=True)},
        },
    }
    with h5py.File(path, "r+") as file:
        grids = file["NASTRAN/INPUT/NODE/GRID"][:]
        tables["INPUT/NODE/GRID"] = {key: grids[key] for key in grids.dtype.names} | {"CD": [5] * len(ids)}
        for name, columns in tables.items():
            file.pop(f"NASTRAN/{name}", None)
            file[f"NASTRAN/{name}"] = containers.records(**columns)
    modes = read_model(path).modes(0.02)
    assert modes.frequency == pytest.approx([50, 120])
    assert modes.modal_mass == pytest.approx([0.25, 4])
    assert modes.displacement[1] == pytest.approx(np.tile(along, (len(ids), 1)))


def test_ansys_modes_are_scaled_to_unit_mass(shared):
    """A bar of 1 × 1 × 5 in, in psi. Its mass is summed here from the displacements, roughly."""
    pytest.importorskip("ansys.mapdl.reader")
    modes = read_model(shared / "fe/rst/example_modal.rst", stress_unit="psi", length_unit="in").modes(0.02)
    assert modes.frequency[:3] == pytest.approx([7366.495, 7366.495, 11504.895])
    mass = 5 * 4.1408e-4 * (modes.displacement[0] ** 2).sum(axis=1).mean()
    assert mass == pytest.approx(1, rel=0.3)
    assert modes.modal_mass == pytest.approx(4.448222)  # newtons in a pound
    assert "modal_mass" in [text.code for text in modes.warnings]


def test_a_measured_psd_keeps_its_rms(shared):
    assert read_psd(shared / "vibration/fatigueds_psd.csv").rms == pytest.approx(8.267, abs=1e-3)
