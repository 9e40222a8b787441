"""The Abaqus script on a mock of odbAccess, and the reader of its file. Abaqus itself is never run."""

import json
import os
import subprocess
import zipfile

import numpy as np
import pytest

from fatigue_post import FatigueError
from fatigue_post.adapters import read_model
from tests.adapters.cli.invoke import invoke
from tests.adapters.fe.block import CENTRES, stress_at
from tests.adapters.fe.test_damage import mutated, read_all
from tests.adapters.hosts import odbs
from tests.adapters.hosts.odbs import expected, exported, frame, given_rows, odb, step, tensor_field


def assert_stress(stress, factor=1.0):
    np.testing.assert_allclose(given_rows(stress.values), expected(factor), atol=2e-3)


def doubts(stress):
    return {text.code for text in stress.warnings if text.is_doubt}


def one_field(folder, field):
    return read_model(exported(folder, odb(step([frame(S=field)]))))


def rows_of(field):
    return [row for block in field["blocks"] for row in block["rows"]]


@pytest.fixture(scope="module")
def two_steps():
    def state(value, factor):
        heat = odbs.nodal_field(lambda at: [20 + at[0]])
        return frame(value, S=tensor_field(factor), LE=tensor_field(factor, strain=True), NT11=heat)

    return odb(step([state(0.5, 0.5), state(1.0, 1.0)]), step([state(1.0, -2.0)], "Push"))


@pytest.fixture(scope="module")
def export(two_steps, tmp_path_factory):
    return exported(tmp_path_factory.mktemp("odb"), two_steps)


def test_instances_local_axes_and_both_faces(export):
    model = read_model(export)
    assert [(r.solver_step, r.step_name, r.time) for r in model.results] == [
        (1, "Pull", 0.5),
        (1, "Pull", 1),
        (2, "Push", 2),
    ]
    assert_stress(model.stress(solver_step=1))
    assert_stress(model.stress(3), -2)
    assert (doubts(model.stress(3)), doubts(model.stress(1))) == (set(), {"mid_step"})
    assert "cannot show a wrong rotation" in " ".join(model.warnings)
    np.testing.assert_allclose(model.scalar("NT11", 1), 20 + model.mesh.points[:, 0], rtol=1e-6)


def test_sets_materials_and_thickness(export):
    mesh = read_model(export).mesh
    sets = {name: nodes.tolist() for name, nodes in mesh.node_sets.items()}
    assert (sets["A-1.SET-1"], sets["SET-1"], len(sets["ENDS"])) == ([35], [36 + 33], 6)
    assert [len(mesh.cell_sets[name]) for name in ("STEEL", "ALU", "TRÄGER-1", "ONE")] == [24, 6, 12, 3]
    assert (mesh.cells[2].thickness == 2.5).all() and " ALL NODES" not in sets


def test_engineering_shear_is_halved_before_the_axes_are_turned(export):
    strain = read_model(export).steps().strain()
    last = strain.read(np.arange(len(read_model(export).stress(3).values)))[-1]
    np.testing.assert_allclose(given_rows(last), expected(-2e-5), atol=2e-8)


def test_a_job_gives_the_damage_of_the_worse_face(export, tmp_path):
    (tmp_path / "job.toml").write_text(
        f"model = {{ file = '{export}' }}\nload = [{{ solver_step = 1, sine = {{ amplitude = 1.0 }} }}]\n"
        "material = { sn = { amplitude = 10, cycles = 1e6, slope = 5 } }\n"
        "analysis = { criterion = 'max_principal', mean_stress = 'none' }\n"
    )
    outcome = invoke("run", tmp_path / "job.toml", "--json")
    amplitude = np.abs(np.linalg.eigvalsh(odbs.matrices(expected()))).max()
    assert json.loads(outcome.out)["max_damage"] == pytest.approx((amplitude / 10) ** 5 / 1e6, rel=1e-3)


@pytest.mark.parametrize(("flags", "times"), [(["--last"], [1, 2]), (["--last", "--initial"], [0, 1, 2])])
def test_choosing_frames(flags, times, two_steps, tmp_path):
    assert [result.time for result in read_model(exported(tmp_path, two_steps, *flags)).results] == times


@pytest.mark.parametrize("quaternion", [lambda x, y, z, w: [-x, -y, -z, w], lambda x, y, z, w: [w, x, y, z]])
def test_the_sense_of_the_quaternions_is_not_taken_on_trust(quaternion, tmp_path):
    field = tensor_field()
    for row in (row for row in rows_of(field) if "quaternion" in row):
        row["quaternion"] = quaternion(*row["quaternion"])
    assert_stress(one_field(tmp_path, field).stress())


def test_single_precision_is_read_in_bulk(export):
    index = json.loads(zipfile.ZipFile(export).read("index.json"))
    assert all("mises" in block for block in index["steps"][0]["frames"][0]["stress"])


@pytest.mark.parametrize("double", [False, True])
def test_complex_frames_are_turned_in_both_parts(double, tmp_path):
    frames = [frame(hertz, S=tensor_field(hertz / 10, imaginary=-0.5) | {"double": double}) for hertz in (10, 20)]
    model = read_model(exported(tmp_path, odb(step(frames, "Sweep", "*STEADY STATE DYNAMICS", "FREQUENCY"))))
    assert_stress(model.stress(2), 2)
    assert_stress(model.stress(2, "S_imag"), -1)
    assert model.harmonic().frequency.tolist() == [10, 20]
    assert doubts(model.stress(1)) == {"complex_part"}


def test_modes_come_with_their_mass_and_participation(tmp_path):
    shape = odbs.nodal_field(lambda at: [0, 0, at[0]])
    frames = [frame(mode, S=tensor_field(mode), U=shape) | {"frequency": 50.0 * mode} for mode in (1, 2)]
    history = {"GM": [[1, 0.2], [2, 0.3]]} | {f"PF{axis}": [[1, axis], [2, -axis]] for axis in (1, 2, 3)}
    model = read_model(exported(tmp_path, odb(step(frames, "Modes", "*FREQUENCY", "MODAL", history))))
    modes = model.modes(0.02)
    assert (modes.frequency.tolist(), modes.modal_mass.tolist()) == ([50, 100], [0.2, 0.3])
    assert modes.participation.tolist() == [[1, 2, 3], [-1, -2, -3]]
    np.testing.assert_allclose(modes.displacement[0][:, 2], model.mesh.points[:, 0], atol=1e-5)
    assert doubts(model.stress(2)) == {"mode_shapes"}


def test_load_cases_are_no_increments(tmp_path):
    frames = [frame(0.0, S=tensor_field(factor)) | {"case": name} for name, factor in (("UP", 1), ("DOWN", -1))]
    model = read_model(exported(tmp_path, odb(step(frames)), "--last"))
    assert [result.step_name for result in model.results] == ["Pull, UP", "Pull, DOWN"]
    assert doubts(model.stress(1)) == set()


def test_elements_without_stored_nodal_values_are_extrapolated(tmp_path):
    field = tensor_field() | {"stored": ["INTEGRATION_POINT", "ELEMENT_NODAL"]}
    del field["blocks"][0]["rows"][16:]
    field["blocks"].append(odbs.gauss_block())
    assert_stress(one_field(tmp_path, field).stress())


def test_one_integration_point_is_carried_to_the_surface(tmp_path):
    field = tensor_field()
    for place, row in enumerate(field["blocks"][0]["rows"]):
        row |= odbs.row_of(stress_at(CENTRES[place // 8]), None, odbs.ABAQUS, False)
    assert_stress(one_field(tmp_path, field).stress())


def test_gauss_points_through_the_thickness_are_carried_to_the_faces(tmp_path):
    faces = {1: ("(fraction = -0.57735)", -0.57735), 2: ("(fraction = 0.57735)", 0.57735)}
    assert_stress(one_field(tmp_path, tensor_field(faces=faces)).stress())


def without_directions(database, field):
    for row in field["blocks"][1]["rows"]:
        del row["axes"], row["quaternion"]


def inverse_axes(database, field):
    for row in (row for block in field["blocks"][2:] for row in block["rows"]):
        row["axes"] = np.transpose(row["axes"]).tolist()


def as_type(name):
    def change(database, field):
        database["instances"][0]["elements"][0][1] = name

    return change


def inner_ply(database, field):
    field["blocks"][2]["point"][1] = "SNEG, (fraction = -1.0), Layer = 2"
    field["blocks"][4]["point"][1] = "SPOS, (fraction = 1.0), Layer = 2"


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda database, field: field.update(blocks=field["blocks"][:3]), "one_face"),
        (inner_ply, "one_face"),
        (without_directions, "local_axes"),
        (inverse_axes, "local_axes"),
        (as_type("B31"), "beams"),
        (as_type("COH3D8"), "unread_results"),
        (lambda database, field: field["blocks"][0].update(point=[1, "SNEG"]), "unread_results"),
        (lambda database, field: database.update(status="JOB_STATUS_ABORTED"), "unfinished_run"),
    ],
)
def test_doubts(change, code, tmp_path):
    field = tensor_field()
    database = odb(step([frame(S=field)]))
    change(database, field)
    assert code in doubts(read_model(exported(tmp_path, database)).stress())


@pytest.mark.parametrize("double", [False, True])
def test_a_spring_is_passed_over(double, tmp_path):
    field = tensor_field() | {"double": double}
    rows = [{"element": 900, "node": node, "data": [1e4]} for node in (7, 10)]
    field["blocks"].append({"instance": "A-1", "position": "ELEMENT_NODAL", "components": ["S11"], "rows": rows})
    database = odb(step([frame(S=field)]))
    database["instances"][0]["elements"].append([900, "SPRINGA", [7, 10]])
    stress = read_model(exported(tmp_path, database)).stress()
    assert_stress(stress)
    assert doubts(stress) == set()


def test_exchanged_shear_components_are_refused_by_the_third_invariant(tmp_path):
    field = tensor_field()
    field["blocks"][0]["components"] = ["S11", "S22", "S33", "S13", "S12", "S23"]
    with pytest.raises(FatigueError, match="of A-1 does not have the invariants"):
        one_field(tmp_path, field).stress()


def test_a_wrong_value_is_refused_by_mises(tmp_path):
    field = tensor_field()
    field["blocks"][0]["rows"][9]["data"][3] = 0
    with pytest.raises(FatigueError, match="element 102 of A-1"):
        one_field(tmp_path, field).stress()


def test_the_script_says_that_it_is_untried_and_keeps_an_earlier_export(tmp_path):
    assert "never been run against Abaqus" in invoke("plugin", tmp_path, "--for", "abaqus").out
    assert (tmp_path / "fatigue_post_abaqus.py").read_bytes().isascii()  # Python 2 would refuse it
    (tmp_path / "a.odbx").write_text("earlier")
    done = odbs.run_script(tmp_path, odb(step([frame()])))
    assert "never been run against Abaqus" in done.stdout
    assert (done.returncode, done.stderr.strip()[:25]) == (1, "a.odb: It holds no stress")
    assert [path.read_text() for path in tmp_path.glob("a.odbx*")] == ["earlier"]


def with_index(export, target, change):
    with zipfile.ZipFile(export) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == "index.json" else old.read(name))
    return target


def test_a_newer_version_is_refused(export, tmp_path):
    path = with_index(export, tmp_path / "b.odbx", lambda text: text.replace(b'"version": 1', b'"version": 2'))
    with pytest.raises(FatigueError, match="version 2.*Update"):
        read_model(path)


def test_damaged_files_are_read_or_refused(export, tmp_path):
    random, path, content, refused = np.random.default_rng(3), tmp_path / "b.odbx", export.read_bytes(), 0
    for turn in range(40):
        if turn % 2:
            with_index(export, path, lambda text: mutated(text, random))
        else:
            path.write_bytes(mutated(content, random) if turn % 4 else content[: random.integers(len(content))])
        try:
            read_all(path)
        except FatigueError as error:
            assert "b.odbx" in str(error)
            refused += 1
    assert refused > 20


def test_the_script_is_python_2_7_too(tmp_path):
    """Only its syntax, as that Python seldom has NumPy. See ``odbs.run_script`` for the whole of it."""
    assert invoke("plugin", tmp_path, "--for", "abaqus").code == 0

    def python(arguments):
        environment = os.environ | {"PYENV_VERSION": "2.7"}
        return subprocess.run(f"python2.7 {arguments}", shell=True, cwd=tmp_path, env=environment).returncode

    if python("--version"):
        pytest.skip("python2.7 is not installed")
    assert python("-m py_compile fatigue_post_abaqus.py") == 0
