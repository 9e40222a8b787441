"""What a job can say, against closed forms."""

import hashlib
import inspect
from functools import partial
from pathlib import Path

import meshio
import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.adapters import read_history, read_model, read_result, run_job
from fatigue_post.adapters.job.analysis import AnalysisSection
from fatigue_post.adapters.job.schema import JobFile
from fatigue_post.adapters.job.toml_files import read_tables
from tests.adapters.job.plate import PULL, SHEAR, TABLES, damage_of, files_here, write_job, write_model

pytestmark = pytest.mark.usefixtures("plate")
approx = partial(pytest.approx, abs=0)
CLOSE = 2e-3
SINE = '[[load]]\nfield = "pull"\nsine = { amplitude = 2 }'


def test_the_plain_job_writes_its_life_map():
    result = run_job("job.toml")
    written = meshio.read("life.vtu").point_data
    assert result.damage == approx(damage_of(2 * PULL), rel=CLOSE)
    assert written["life"] == approx(1 / damage_of(2 * PULL), rel=CLOSE)
    assert files_here() == ["job.toml", "life.vtu", "plate.vtu", "rig.csv"]


def test_every_argument_of_assess_can_be_said_in_a_job():
    by_other_name = {"loads", "mesh", "welds", "cracks", "repeats", "residue", "duration", "symmetry", "fields"}
    by_the_command = {"threads", "client", "progress", "checkpoint"}
    said = {*JobFile.model_fields, *AnalysisSection.model_fields, *by_other_name, *by_the_command}
    assert set(inspect.signature(fp.assess).parameters) <= said


def test_paths_are_relative_to_the_job_and_not_to_the_working_folder(monkeypatch):
    Path("jobs").mkdir()
    Path("elsewhere").mkdir()
    write_job(model="[model]\nfile = '..\\plate.vtu'", history='[history]\nfile = "../rig.csv"').rename("jobs/a.toml")
    monkeypatch.chdir("elsewhere")
    assert list(run_job("../jobs/a.toml").provenance["inputs"]) == ["../plate.vtu", "../rig.csv"]
    assert Path("../jobs/life.vtu").exists()


@pytest.mark.parametrize("fe_load", ["10", "10.0", '"10"', '"10 kN"', '"10000 N"', '"0.01 MN"'])
def test_fe_load_is_converted_to_the_unit_of_the_channel(fe_load):
    job = write_job(load=f'[[load]]\nfield = "pull"\nchannel = " FORCE"\nfe_load = {fe_load}')
    assert run_job(job).damage == approx(damage_of(2 * PULL), rel=CLOSE)


def test_goodman_takes_the_mean_of_a_channel_and_of_a_static_load():
    loads = '[[load]]\nfield = "pull"\nchannel = "Pulse"\nfe_load = "10 kN"\n[[load]]\nfield = "pull"\nstatic = 1.5'
    assert run_job(write_job(load=loads)).damage == approx(damage_of(PULL / (1 - 2.5 * PULL / 1000)), rel=CLOSE)


def test_reversed_torsion_is_not_read_as_zero():
    result = run_job(write_job(load='[[load]]\nfield = "twist"\nchannel = "Torque"\nfe_load = "100 N*m"'))
    assert result.damage == approx(damage_of(SHEAR), rel=0.01)


def test_a_model_in_other_units_gives_the_same_damage_and_keeps_its_lengths():
    write_model("plate.vtu", stress=1e6, length=1e-3)
    result = run_job(write_job({"model": 'stress_unit = "Pa"\nlength_unit = "m"'}))
    assert result.damage == approx(damage_of(2 * PULL), rel=CLOSE)
    assert meshio.read("life.vtu").points.max() == approx(0.03)


def test_a_load_from_another_file():
    write_model("other.vtu", stress=2.0)
    result = run_job(write_job({"load": 'file = "other.vtu"'}))
    assert result.damage == approx(damage_of(4 * PULL), rel=CLOSE)
    assert set(result.provenance["inputs"]) == {"plate.vtu", "other.vtu", "rig.csv"}


def test_half_cycles_of_astm_e1049():
    Path("rig.csv").write_text("Force\n" + "\n".join(["-2", "1", "-3", "5", "-1", "3", "-4", "4", "-2"]))
    job = write_job({"history": 'residue = "half"\nrepeats = 7'}, analysis='[analysis]\nmean_stress = "none"')
    expected = damage_of(10 * np.array([3, 4, 6, 8, 9]) / 2, np.array([0.5, 1.5, 0.5, 1, 0.5])).sum()
    assert run_job(job).max_damage == approx(7 * expected, rel=CLOSE)


def test_a_block_programme_keeps_its_counts():
    Path("rig.csv").write_text("amplitude,mean,count\n20,0,1\n5,0,1024\n")
    assert run_job(write_job(load=TABLES["load"].replace("Force", "load"))).max_damage == approx(6.4e-5, rel=CLOSE)


def test_the_damages_of_a_duty_cycle_add_and_loads_act_in_their_own_events():
    Path("soft.csv").write_text("Force [N]\n10000\n-10000\n")
    history = """
        [[history]]
        name = "Rough"
        file = "rig.csv"
        repeats = 10
        [[history]]
        name = "smooth"
        file = "soft.csv"
        repeats = 500
        [[history]]
        name = "idle"
        repeats = 1e4
    """
    loads = """
        [[load]]
        field = "pull"
        channel = "Force"
        fe_load = "10 kN"
        events = ["rough", "smooth"]
        [[load]]
        field = "pull"
        sine = { amplitude = 0.5 }
        events = "idle"
    """
    expected = damage_of(2 * PULL, 10) + damage_of(PULL, 500) + damage_of(PULL / 2, 1e4)
    assert run_job(write_job(history=history, load=loads)).damage == approx(expected, rel=CLOSE)


@pytest.mark.parametrize(("history", "cycles"), [(None, 1), ("[history]\nrepeats = 2e3", 2000)])
def test_a_sine_is_one_cycle_a_pass_and_has_a_safety_factor(history, cycles):
    result = run_job(write_job(history=history, load=SINE))
    assert result.damage == approx(damage_of(2 * PULL, cycles), rel=CLOSE)
    assert result.safety_factor == approx(100 / (2 * PULL), rel=CLOSE)


def test_a_safety_factor_at_constant_mean():
    load = SINE.replace("2", "0.5, mean = 2")
    result = run_job(write_job({"analysis": 'safety = { at = "constant_mean" }'}, history=None, load=load))
    assert result.safety_factor == approx(100 * (1 - 2 * PULL / 1000) / (0.5 * PULL), rel=CLOSE)


def test_the_factor_on_a_history_that_uses_up_the_allowable_damage():
    result = run_job(write_job({"analysis": "safety = true\nallowable_damage = 0.3", "history": "repeats = 1000"}))
    assert result.safety_factor == approx((0.3 / damage_of(2 * PULL, 1000)) ** 0.2, rel=CLOSE)


def test_stored_steps_are_a_history():
    for step, factor in enumerate([0, 2, -2, 0]):
        write_model(f"{step}.vtu", S=np.outer(factor * PULL, np.eye(6)[0]))
    sets = "".join(f'<DataSet timestep="{step}" file="{step}.vtu"/>' for step in range(4))
    Path("all.pvd").write_text(f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>')
    result = run_job(write_job(model='[model]\nfile = "all.pvd"', history=None, load='[[load]]\nsteps = "all"'))
    assert result.damage == approx(damage_of(2 * PULL), rel=CLOSE)
    assert "2.vtu" in result.provenance["inputs"]


def test_life_in_kilometres():
    result = run_job(write_job({"analysis": 'life_per_pass = "2.5e2 km"\nallowable_damage = 0.5'}))
    assert (result.life_unit, result.min_life) == ("km", approx(125 / damage_of(200), rel=CLOSE))


def test_life_at_a_probability_of_survival():
    result = run_job(write_job({"analysis": "survival = 0.97725", "material": "scatter = 0.2"}))
    assert result.max_damage == approx(damage_of(200) * 10 ** (2 * 0.2), rel=CLOSE)


def test_a_mean_stress_model_with_constants():
    job = write_job(
        {"load": '[[load]]\nfield = "pull"\nstatic = 1'},
        analysis='[analysis.mean_stress]\nmodel = "walker"\ngamma = 0.6',
    )
    assert run_job(job).max_damage == approx(damage_of(300**0.4 * 200**0.6), rel=CLOSE)


def test_nodes_by_the_solvers_numbers():
    assert run_job(write_job({"analysis": "nodes = [3, 1]"})).status.tolist() == [0, 1, 0, 1, 1, 1, 1, 1]


def test_nodes_and_materials_by_set():
    Path("sets.inp").write_text("*NSET, NSET=Hard\n7, 8\n*NSET, NSET=Far\n5, 6, 7, 8\n")
    more = {"model": 'sets = "sets.inp"', "analysis": 'nodes = "far"', "material": "sets.hard.treatment_factor = 2"}
    damage = run_job(write_job(more)).damage
    assert np.isnan(damage[:4]).all()
    assert damage[4:] == approx(damage_of(2 * PULL[4:] / [1, 1, 2, 2]), rel=CLOSE)


def test_screening_and_diagnostics_reach_the_engine():
    assert run_job(write_job({"analysis": "screening = 0.5"})).max_damage == approx(damage_of(200), rel=CLOSE)
    assert run_job(write_job({"analysis": "diagnostics = true"})).biaxiality == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("stress", "amplitude"), [("7", 140), ("[5, 0, 0, 0, 2.5, 0]", 100), ("[5, 0, 0, 0, 0, 2.5]", 120.71)]
)
def test_one_point_needs_no_model(stress, amplitude):
    result = run_job(write_job(model=None, load=f'[[load]]\nstress = {stress}\nchannel = "Force"'))
    assert result.max_damage == approx(damage_of(amplitude), rel=0.01)
    assert Path("life.csv").exists()


def test_a_rosette_needs_no_model():
    """Uniaxial stress along the middle grid: the outer ones read (1 - ν) / 2 of it."""
    Path("rig.csv").write_text("A [um/m],B [um/m],C [um/m]\n350,1000,350\n-350,-1000,-350\n")
    job = write_job(
        {"material": "youngs_modulus = 2e5"}, model=None, load="[[load]]\ngauges = { A = 0, B = 45, C = 90 }"
    )
    assert run_job(job).max_damage == approx(damage_of(200), rel=0.01)


def test_tables_and_a_model_from_python_and_nothing_written():
    tables = read_tables("job.toml")
    del tables["model"]
    result = run_job(tables, model=read_model(meshio.read("plate.vtu")), write=False)
    assert result.damage == approx(damage_of(2 * PULL), rel=CLOSE)
    assert files_here() == ["job.toml", "plate.vtu", "rig.csv"]


def test_the_job_the_version_and_the_checksums_are_recorded_with_every_format():
    job = write_job(output='[output]\nfile = ["a.h5", "a.vtu", "a.csv", "a.xdmf"]  # <&--> Łódź')
    run_job(job)
    sums = {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in ("plate.vtu", "rig.csv")}
    recorded = read_result("a.h5").provenance
    assert (recorded["job"], recorded["version"], recorded["inputs"]) == (job.read_text("utf-8"), fp.__version__, sums)
    for name in ("a.vtu", "a.csv.json", "a.xdmf"):
        assert sums["rig.csv"] in Path(name).read_text("latin-1")


def test_signals_for_the_rig_and_a_report_are_outputs_too():
    output = """
        [output]
        report = "report.html"
        shorten.file = "short.csv"
        virtual_gauges.file = "strain.csv"
        virtual_gauges.gauges.far = { position = [30, 0, 0], direction = [1, 0, 0] }
    """
    run_job(write_job({"material": "youngs_modulus = 2e5"}, output=output))
    assert read_history("strain.csv")["far"].values == approx([0, 1000, 0, -1000, 0], abs=1e-3)
    assert np.ptp(read_history("short.csv")["Force"].values) == 40
    assert "plate.vtu" in Path("report.html").read_text("utf-8")


def test_a_notch_factor_and_a_low_cycle_method_reach_the_engine():
    result = run_job(write_job(notch='[notch]\nmethod = "factor"\nkf = 1.5'))
    assert result.max_damage == approx(damage_of(300), rel=CLOSE)
    material = """
        [material]
        youngs_modulus = 2e5
        cyclic = { coefficient = 1e5, exponent = 0.1 }
        [material.strain_life]
        strength_coefficient = 800
        strength_exponent = -0.1
        ductility_coefficient = 1e-9
        ductility_exponent = -0.6
    """
    analysis = '[analysis]\nmean_stress = "none"\nmethod = { name = "strain_life", notch_rule = "glinka" }'
    result = run_job(write_job(material=material, analysis=analysis))
    assert result.min_life == approx(0.5 * (800 / 200) ** 10, rel=0.01)  # all but elastic, so Basquin's line


def test_a_load_that_was_pasted_twice_is_pointed_out():
    result = run_job(write_job({"load": TABLES["load"]}))
    assert result.max_damage == approx(damage_of(400), rel=CLOSE)
    assert any("[[load]] 1 and 2 are the same" in warning for warning in result.warnings)


def test_an_input_that_changes_during_the_run_is_pointed_out():
    result = run_job("job.toml", progress=lambda *_: Path("rig.csv").write_text("Force\n1\n2\n"))
    assert "rig.csv changed during the run" in result.warnings[0]
