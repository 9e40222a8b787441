"""Jobs on CalculiX's modes of a cantilever, against beam theory and CalculiX's own dynamics."""

import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.adapters import read_model, run_job
from tests.adapters.cli.invoke import invoke
from tests.vibration.cantilever import JOB, OUTPUT, ROOT, TIP, amplitude, frequencies, gravity, solve

PSD = {"frequency": [20, 2000], "level": [0.04, 0.04], "unit": "g^2/Hz"}
SHAKER = {"base": [0, 0, 1], "psd": PSD}
SHOCK_TIME = np.arange(500) * 1e-4
HALF_SINE = 10 * np.sin(np.pi * SHOCK_TIME / 0.011) * (SHOCK_TIME < 0.011)


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    """Gravity, and then eight modes."""
    return solve(tmp_path_factory.mktemp("beam"), gravity() + frequencies())


def job(frd, load=SHAKER, history=None, **tables):
    base = {
        "model": {"file": frd},
        "modal": {"damping": 0.02, "participation": frd.with_suffix(".dat")},
        "history": {"duration": "1 h"} if history is None else history,
        "load": load,
        "output": {"fields": ["max_stress", "min_stress"]},
        **JOB,
    }
    for name, keys in tables.items():
        base[name] = None if keys is None else {**base.get(name, {}), **keys}
    return run_job({name: keys for name, keys in base.items() if keys}, write=False)


def at_root(result, field):
    return result.fields[field][result.node_id == ROOT][0]


def record(folder, time, values, heading="az [g]"):
    np.savetxt(
        folder / "rig.csv", np.column_stack([time, values]), delimiter=",", header=f"t [s],{heading}", comments=""
    )
    return {"file": folder / "rig.csv"}


def codes(result):
    return [text.code for text in result.warnings]


@pytest.mark.parametrize(("method", "seconds"), [("dirlik", 1.944e7), ("alpha_075", 1.800e7)])
def test_a_psd_gives_the_stress_of_beam_theory(beam, method, seconds):
    result = job(beam, analysis={"spectral": method})
    assert at_root(result, "rms_stress") == pytest.approx(24.127, rel=3e-3)
    assert 3600 * at_root(result, "life") == pytest.approx(seconds, rel=0.015)
    assert (result.verdict, result.warnings) == ("pass", ())


def test_python_says_the_same(beam):
    model = read_model(beam)
    modes = model.modes(0.02, beam.with_suffix(".dat"))
    assert modes.frequency[0] == pytest.approx(83.552, rel=1e-3)
    assert abs(modes.participation[0, 2]) == pytest.approx(8.775e-3, rel=1e-3)
    steel = fp.Material(sn=fp.SNCurve(200, 1e6, 5, "continue"))
    result = fp.assess(fp.Load(modes, base=[0, 0, 1], psd=fp.PSD(**PSD)), steel, duration=3600, mean_stress="none")
    assert result.min_life == pytest.approx(job(beam).min_life)


def test_metres_give_the_same_life(beam, tmp_path):
    frd = solve(tmp_path, frequencies(), metres=True)
    units = {"stress_unit": "Pa", "length_unit": "m"}
    result = job(frd, model=units)
    assert result.min_life == pytest.approx(job(beam).min_life, rel=1e-4)
    assert result.warnings == ()
    assert "other_run" in codes(job(frd, model=units, modal={"participation": beam.with_suffix(".dat")}))
    push = {"force": [0, 0, 1], "at": [200, 10, 4], "dwell": {"frequency": 70, "amplitude": 2, "unit": "N"}}
    assert job(frd, push, model=units).min_life == pytest.approx(job(beam, push).min_life, rel=1e-4)
    with pytest.raises(fp.FatigueError, match="length_unit"):
        job(frd, model={"stress_unit": "Pa"})
    assert "mass_unit" in codes(job(frd, model={"stress_unit": "Pa", "length_unit": "mm"}))


@pytest.mark.parametrize(("highest", "doubted"), [(40, False), (45, True), (2000, True)])
def test_a_static_step_is_doubted_under_a_vibration_near_the_files_first_mode(beam, highest, doubted):
    for drive in (
        {"psd": PSD | {"frequency": [20, highest]}},
        {"dwell": {"frequency": highest, "amplitude": 1, "unit": "g"}},
    ):
        assert ("resonance" in codes(job(beam, {"step": 1, "fe_load": "1 g", **drive}, modal=None))) == doubted


@pytest.mark.parametrize(("slower", "doubted"), [(1, True), (30, False)])
def test_a_static_step_is_doubted_under_a_shock_that_makes_the_part_ring(beam, tmp_path, slower, doubted):
    history = record(tmp_path, slower * SHOCK_TIME, HALF_SINE)
    result = job(beam, {"step": 1, "fe_load": "1 g", "channel": "az"}, history, modal=None)
    assert ("resonance" in codes(result)) == doubted


@pytest.mark.parametrize(("heading", "on_modes"), [("az [g]", True), ("Fz [kN]", False)])
def test_init_shakes_the_modes_beside_a_static_step_by_an_acceleration(beam, tmp_path, heading, on_modes):
    rig = record(tmp_path, SHOCK_TIME, HALF_SINE, heading)["file"]
    assert invoke("init", str(beam), str(rig), "-o", str(tmp_path / "new.toml")).code == 0
    assert ("[modal]" in (tmp_path / "new.toml").read_text(encoding="utf-8")) == on_modes


def test_a_base_that_moves_across_a_plane_of_symmetry_is_refused(beam):
    half = {"symmetry": [{"point": [0, 0, 0], "normal": [0, 1, 0]}]}
    with pytest.raises(fp.FatigueError, match="across its plane of symmetry"):
        job(beam, SHAKER | {"base": [0, 1, 1]}, model=half, weld={"curve": "IIW FAT100"})


def test_a_density_in_kilograms_is_doubted(tmp_path):
    assert "mass_unit" in codes(job(solve(tmp_path, frequencies(), density=7.85e-6)))


def test_a_half_sine(beam, tmp_path):
    result = job(beam, {"base": [0, 0, -2], "channel": "az"}, record(tmp_path, SHOCK_TIME, HALF_SINE))
    assert at_root(result, "min_stress") == pytest.approx(-37.07, rel=5e-3)
    assert at_root(result, "max_stress") == pytest.approx(27.90, rel=5e-3)
    assert result.warnings == ()


def test_a_force_meets_calculix_modal_dynamics(tmp_path):
    time = np.arange(241) * 2.5e-4
    force = np.convolve(np.random.default_rng(0).normal(size=241), np.hanning(9), "same") * np.sin(time / 0.06 * np.pi)
    dynamics = "*STEP, INC=9999\n*MODAL DYNAMIC\n1.25e-4, 0.06\n*MODAL DAMPING\n1, 8, 0.02\n"
    dynamics += f"*CLOAD, AMPLITUDE=A\n{TIP}, 3, 1\n"
    frd = solve(tmp_path, amplitude(time, force) + frequencies() + dynamics + "*EL FILE\nS\n*END STEP\n")
    load = {"force": [0, 0, 1], "at": TIP, "channel": "F"}
    ours = job(frd, load, record(tmp_path, time, force / 1000, "F [kN]")).explain(ROOT)
    stored = job(frd, {"steps": "all"}, {}, modal=None)
    assert codes(stored) == ["modes_skipped"]
    theirs = stored.explain(ROOT).history
    event = ours.events[0]
    clock = event.time_axis(np.arange(event.samples))[1]
    found = np.interp(1.25e-4 * np.arange(1, 481), clock, ours.history)
    assert np.abs(found - theirs).max() < 0.01 * np.abs(theirs).max()


def test_a_shaken_base_meets_calculix_modal_dynamics(tmp_path):
    """CalculiX takes the base's displacement, whose second difference is the record."""
    time = np.arange(-1, 502) * 1e-4
    travel = 0.1 * np.sin(np.pi * time / 0.05) ** 4 * np.sin(140 * np.pi * time)
    dynamics = "*STEP, INC=9999\n*MODAL DYNAMIC\n1e-4, 0.05\n*MODAL DAMPING\n1, 8, 0.02\n"
    dynamics += "*BASE MOTION, DOF=3, AMPLITUDE=A, TYPE=DISPLACEMENT\n*EL FILE, FREQUENCY=5\nS\n*END STEP\n"
    frd = solve(tmp_path, amplitude(time[1:-1], travel[1:-1]) + frequencies() + dynamics)
    history = record(tmp_path, time[1:-1], np.diff(travel, 2) / 1e-8, "az [mm/s^2]")
    ours = job(frd, {"base": [0, 0, 1], "channel": "az"}, history).explain(ROOT)
    theirs = job(frd, {"steps": "all"}, {}, modal=None).explain(ROOT).history
    clock = ours.events[0].time_axis(np.arange(len(ours.history)))[1]
    found = np.interp(5e-4 * np.arange(1, 101), clock, ours.history)
    assert np.abs(found - theirs).max() < 0.001 * np.abs(theirs).max()


@pytest.mark.parametrize("base", [[0, 0, 1], [0, 0, -1]])
def test_a_static_step_adds_the_missing_modes(tmp_path, base):
    frd = solve(tmp_path, gravity(2 * 9806.65) + frequencies(1))
    slow = {"base": base, "dwell": {"frequency": 0.1, "amplitude": 1, "unit": "g"}}
    alone = job(frd, slow)
    assert at_root(alone, "max_stress") == pytest.approx(2.0579, rel=3e-3)
    assert codes(alone) == ["some_mass"]
    whole = job(frd, slow | {"solver_step": 1, "fe_load": "2 g"})
    assert at_root(whole, "max_stress") == pytest.approx(2.3103, rel=3e-3)
    assert whole.warnings == ()
    assert codes(job(frd, slow | {"step": 1})) == ["static_step"]
    assert "beyond_modes" in codes(job(frd))
    ramp = record(tmp_path, np.arange(1000) / 100, np.minimum(np.arange(1000) / 500, 1))
    lifted = job(frd, {"base": base, "channel": "az", "step": 1, "fe_load": 2}, ramp)
    assert at_root(lifted, "max_stress" if base[2] > 0 else "min_stress") == pytest.approx(2.3103 * base[2], rel=3e-3)


def test_a_direction_without_modes_is_doubted(beam):
    result = job(beam, {**SHAKER, "base": [1, 0, 0]})
    assert (result.verdict, codes(result)) == ("incomplete", ["effective_mass"])


def test_a_preload_in_the_same_file_is_a_mean(tmp_path):
    pull = f"*STEP\n*STATIC\n*DLOAD\n20, P4, -20\n{OUTPUT}"
    frd = solve(tmp_path, pull + frequencies(step="*STEP, PERTURBATION"))
    result = job(frd, [SHAKER, {"solver_step": 1, "static": 1}])
    assert at_root(result, "max_stress") == pytest.approx(20 + 3 * at_root(result, "rms_stress"), rel=1e-3)
    assert result.warnings == ()


def test_harmonic_results_meet_the_modes(tmp_path):
    harmonic = f"*STEP\n*STEADY STATE DYNAMICS\n20, 700, 20, 3\n*MODAL DAMPING\n1, 8, 0.02\n*CLOAD\n{TIP}, 3, 10\n"
    frd = solve(tmp_path, frequencies() + harmonic + OUTPUT)
    psd = {"frequency": [20, 700], "level": 0.01, "unit": "N^2/Hz"}
    modal = job(frd, {"force": [0, 0, 1], "at": TIP, "psd": psd})
    for where in ({"solver_step": 2}, {"steps": "all"}, {}):
        result = job(frd, {"psd": psd, "fe_load": "0.01 kN", **where}, modal=None)
        assert result.min_life == pytest.approx(modal.min_life, rel=0.01)
        assert result.warnings == ()
    assert codes(job(frd, {"psd": psd | {"frequency": [5, 700]}}, modal=None)) == ["beyond_modes"]


def test_a_psd_scales_a_static_step(beam):
    result = job(beam, {"step": 1, "psd": PSD, "fe_load": "9.80665 m/s^2"}, modal=None)
    assert at_root(result, "rms_stress") == pytest.approx(2.3103 * (0.04 * 1980) ** 0.5, rel=3e-3)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("frequency (Hz),PSD (g^2/Hz)\n20,0.04\n2000,0.04\n", {}),
        ("\ufefff [kHz];ASD [(m/s²)²/Hz]\r\n0,02;3,846815\r\n2;3,846815\r\n", {}),
        ("Frequency\tLevel\nHz\tg^2/Hz\n20\t0.04\n2000\t0.04\n", {"unit": "G²/Hz"}),
        ("20 0.04\n2000 0.04\n", {"unit": "g^2/Hz"}),
        ("Hz,x [g2/Hz],z [g2/Hz]\n20,1,0.04\n2000,1,0.04\n", {"column": "z"}),
    ],
)
def test_a_psd_from_a_file(beam, tmp_path, text, keys):
    (tmp_path / "psd.csv").write_bytes(text.encode())
    result = job(beam, {**SHAKER, "psd": {"file": tmp_path / "psd.csv", **keys}})
    assert result.min_life == pytest.approx(job(beam).min_life, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("f,level\n20,0.04\n2000,0.04\n", {}, "psd.csv: The PSD has no unit"),
        ("f,level [g^2/Hz]\n20,0.04\n2000,0.04\n", {"unit": "m^2/s^3"}, "Remove the one that is wrong"),
        ("f [rad/s],level [g^2/Hz]\n20,0.04\n2000,0.04\n", {}, "not a frequency in Hz"),
        ("f,level [g^2/(rad/s)]\n20,0.04\n2000,0.04\n", {"unit": "g^2/Hz"}, "per rad/s"),
        ("f,level [g/sqrt(Hz)]\n20,0.2\n2000,0.2\n", {"unit": "g^2/Hz"}, "not that of a PSD"),
        ("f,x [g^2/Hz],y [g^2/Hz]\n20,1,1\n2000,1,1\n", {}, "Set column"),
        ("f,x [g^2/Hz]\n20,1\n80,\n2000,1\n", {}, "line 3"),
    ],
)
def test_a_bad_psd_file_is_refused(beam, tmp_path, text, keys, message):
    (tmp_path / "psd.csv").write_text(text, encoding="utf-8")
    with pytest.raises(fp.FatigueError, match=message):
        job(beam, {**SHAKER, "psd": {"file": tmp_path / "psd.csv", **keys}})


def test_factors_from_another_run(beam, tmp_path):
    for keys, steps in (({"density": 7.8e-9}, frequencies()), ({}, frequencies(6))):
        with pytest.raises(fp.FatigueError, match="beam.dat: .* from another run"):
            job(beam, modal={"participation": solve(tmp_path, steps, **keys).with_suffix(".dat")})
    turned = solve(tmp_path, frequencies(), axes=(1, 2, 0)).with_suffix(".dat")
    assert "other_run" in codes(job(beam, modal={"participation": turned}))


def test_factors_from_a_table(beam, tmp_path):
    modes = read_model(beam).modes(0.02, beam.with_suffix(".dat"))
    table = np.column_stack([modes.frequency.round(1), modes.participation])
    np.savetxt(tmp_path / "factors.csv", table, delimiter=",", header="Frequency [Hz],X,Y,Z", comments="")
    result = job(beam, modal={"participation": tmp_path / "factors.csv", "total_mass": 1.256e-4})
    assert result.min_life == pytest.approx(job(beam).min_life)
    assert result.warnings == ()


def test_a_part_that_is_not_held_is_refused(tmp_path):
    with pytest.raises(fp.FatigueError, match="rigid body"):
        job(solve(tmp_path, frequencies(10), held=False))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"history": {}}, "needs its duration"),
        ({"load": {**SHAKER, "psd": {"frequency": [20, 2000], "level": [1, 1]}}}, "no unit"),
        ({"modal": {"damping": 2}}, "damping = 2"),
        ({"modal": {"participation": None}}, "participation"),
        ({"modal": None}, r"\[modal\] is missing"),
        ({"load": {"psd": PSD}, "modal": None}, "set step"),
        ({"load": {"psd": PSD, "step": 1}}, "no load drives the modes"),
        ({"load": {"base": [0, 0, 1]}}, "one of psd, sweep, dwell and channel"),
        ({"load": {**SHAKER, "dwell": {"frequency": 1, "amplitude": 1}}}, "both psd and dwell"),
        ({"load": {"force": [0, 0, 1], "at": 99999, "psd": PSD}}, "not the number of one node"),
    ],
)
def test_bad_jobs_are_refused(beam, keys, message):
    with pytest.raises(fp.FatigueError, match=message):
        job(beam, **keys)


def test_a_record_needs_its_unit_and_an_even_clock(beam, tmp_path):
    load = {"base": [0, 0, 1], "channel": "az"}
    with pytest.raises(fp.FatigueError, match="has no unit"):
        job(beam, load, record(tmp_path, SHOCK_TIME, HALF_SINE, "az"))
    with pytest.raises(fp.FatigueError, match="evenly sampled|has no time"):
        job(beam, load, record(tmp_path, [0, 0.001, 0.002, 0.003, 0.011, 0.1], [0, 5, 10, 5, 0, 0]))


def test_init_writes_a_job_for_modes(tmp_path, monkeypatch):
    solve(tmp_path, frequencies(), metres=True)
    monkeypatch.chdir(tmp_path)
    assert invoke("init", "beam.frd").code == 0
    result = run_job("job.toml", write=False)
    assert at_root(result, "rms_stress") == pytest.approx(24.127, rel=3e-3)
    assert [text.code for text in result.doubts] == ["unchecked_guess"]
