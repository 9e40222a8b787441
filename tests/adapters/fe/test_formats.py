"""One model through every reader, and the public files against their independent check values."""

import json
import sys

import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.adapters import read_model
from fatigue_post.adapters.fe import is_model_file
from tests.adapters.cli.invoke import invoke
from tests.adapters.fe import specimens as s

STEEL = fp.Material(sn=fp.SNCurve(amplitude=100, cycles=1e6, slope=5, beyond_knee="continue"))
every_format = pytest.mark.parametrize("write", s.ALL, ids=lambda write: write.__name__)


@every_format
def test_a_linear_stress_reaches_every_node_of_every_step(write, tmp_path):
    path = write(tmp_path)
    model = read_model(path, stress_unit="kPa", **s.options(write, tmp_path))
    assert is_model_file(path)
    assert model.mesh.node_ids.tolist() == s.IDS.tolist()
    np.testing.assert_allclose(model.mesh.points, s.POINTS, atol=1e-12)
    assert model.mesh.cells[0].nodes.tolist() == s.CELLS.tolist()
    for step in s.STEPS:
        np.testing.assert_allclose(1000 * np.asarray(model.stress(step)), s.stress_at(s.POINTS, step), atol=2e-3)
    assert model.warnings == ()
    if write in (s.layout, s.exodus, s.med, s.vmap, *s.TEXT):
        assert sorted(model.mesh.nodes_in("end")) == s.END.tolist()


@every_format
def test_the_life_map_is_that_of_the_largest_principal_stress(write, tmp_path):
    model = read_model(write(tmp_path), **s.options(write, tmp_path))
    load = fp.Load(model.stress(1), [1.0, -1.0])
    result = fp.assess([load], STEEL, mesh=model.mesh, criterion="max_principal", mean_stress="none", nodes="all")
    amplitude = np.abs(np.linalg.eigvalsh(s.matrices(s.stress_at(s.POINTS)))).max(axis=1)
    np.testing.assert_allclose(result.damage, (amplitude / 100) ** 5 / 1e6, rtol=1e-3)


@pytest.mark.parametrize("write", [s.frd, s.pvd, s.layout, s.med, s.csv], ids=lambda write: write.__name__)
def test_the_steps_as_a_history(write, tmp_path):
    steps, rows = read_model(write(tmp_path), **s.options(write, tmp_path)).steps(), np.array([1, 2, 30])
    np.testing.assert_allclose(steps.read(rows), [s.stress_at(s.POINTS[rows], step) for step in s.STEPS], atol=2e-3)


@pytest.mark.parametrize(("name", "advice"), [("a.odb", "_abaqus.py"), ("a.xdb", "PARAM,POST"), ("a.xyz", ".frd")])
def test_a_format_that_cannot_be_read_names_the_export(name, advice, tmp_path):
    (tmp_path / name).write_bytes(b"\x04\0\0\0" * 9)
    with pytest.raises(fp.FatigueError, match=f"{name}.*{advice}"):
        read_model(tmp_path / name)


@pytest.mark.parametrize(
    ("write", "module", "extra"), [(s.exodus, "netCDF4", "exodus"), (s.ansys, "ansys.mapdl.reader", "ansys")]
)
def test_a_missing_extra_is_named(write, module, extra, tmp_path, monkeypatch):
    path = write(tmp_path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(fp.FatigueError, match=rf'pip install "fatigue-post\[{extra}\]"'):
        read_model(path)


REFUSED = {
    "xdmf/bar_vtk.xdmf": "Mandel",
    "xdmf/bar_nonlinear_P1_sol.xdmf": "Mandel",
    "ansys_txt/wb_multi_body_combined.txt": "no stress tensor",
}
FOLDERS = ("frd", "vtk", "vtkhdf", "xdmf", "med", "exodus", "vmap", "nastran_h5", "rst", "ansys_txt", "abaqus", "op2")


@pytest.mark.parametrize("folder", FOLDERS)
def test_public_files_give_their_check_tensor_and_a_life_map(folder, shared):
    entries = [e for e in json.loads((shared / "fe/manifest.json").read_text()) if e["path"].startswith(f"{folder}/")]
    assert entries
    for entry in entries:
        path, options = shared / "fe" / entry["path"], {}
        if advice := REFUSED.get(entry["path"]):
            outcome = invoke("inspect", path, "--json")
            assert outcome.code == 2 and advice in outcome.err, entry["path"]
            if advice != "Mandel":
                continue
            options = {"components": "xx yy xy mandel"}
        found = invoke("inspect", path, "--json", *(["--components", *options.values()] if options else [])).json
        assert found["nodes"] == (entry["node_count"] or 0)
        for check in filter(None, (entry.get("check"), entry.get("check_shell"))):
            expected = np.array(check["tensor_xx_yy_zz_xy_yz_xz"])
            gaps = [np.abs(stress["tensor"] - expected).max() for stress in found["stresses"]]
            assert min(gaps) <= 1e-5 * np.abs(expected).max(), entry["path"]
        if found["cells"]:
            model = read_model(path, **options)
            last = [result for result in model.results if not result.secondary][-1]
            peak = max(stress["max_von_mises"] for stress in found["stresses"] if stress["step"] == last.step)
            load = fp.Load(model.stress(last.step), [1.0, -1.0], fe_load=peak / 100)
            assert 1e-8 < fp.assess([load], STEEL, mesh=model.mesh, mean_stress="none").max_damage < 1e-4, entry["path"]


@pytest.mark.parametrize(
    ("table", "mesh", "field", "tolerance"),
    [
        ("ansys_txt/prnsol_s.txt", "rst/example_modal.rst", "ENS", 1e-6),
        ("abaqus/pylife_stress_element_nodal.csv", "vmap/beam_3d_hex_quad.vmap", "STRESS_CAUCHY", 1e-9),
    ],
)
def test_a_listing_equals_the_file_that_it_was_printed_from(table, mesh, field, tolerance, shared):
    listed = np.asarray(read_model(shared / "fe" / table, mesh=shared / "fe" / mesh).stress())
    stored = np.asarray(read_model(shared / "fe" / mesh).stress(1 if field == "ENS" else 2, field))
    np.testing.assert_allclose(listed, stored, atol=tolerance * np.abs(stored).max())


def test_the_layers_of_an_ansys_shell_are_turned_to_the_load(shared):
    """The plate is pulled along x with free sides, so its outer layers carry little across."""
    top, bottom = read_model(shared / "fe/rst/shell281.rst").stress().values.reshape(2, 8, 6)
    assert np.abs(top[:, 1]).max() < 0.05 * np.abs(top[:, 0]).min()
    assert np.abs(bottom[:, 1]).max() < 0.05 * np.abs(bottom[:, 0]).min()
