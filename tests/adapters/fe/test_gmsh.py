"""Gmsh's .msh: written here by its manual, by meshio, and by Gmsh itself where that is installed."""

import meshio
import numpy as np
import pytest

from fatigue_post import FatigueError
from fatigue_post.adapters import read_model, run_job
from fatigue_post.mesh.elements import element
from tests.adapters.fe.block import CELL_IDS, CELLS, CENTRES, END, IDS, POINTS, matrices, stress_at
from tests.adapters.fe.test_damage import mutated, read_all


def words(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def section(name, *rows):
    return f"${name}\n{words(*rows)}$End{name}\n"


def view(where, step, name="stress", chosen=slice(None, None, -1)):
    """Its lines run backwards."""
    at = {"NodeData": POINTS, "ElementData": CENTRES, "ElementNodeData": POINTS[CELLS]}[where]
    values = matrices(stress_at(at, step)).reshape(len(at), -1).tolist()
    ids = IDS if where == "NodeData" else CELL_IDS
    rows = [[n, *[8] * (where == "ElementNodeData"), *row] for n, row in zip(ids, values, strict=True)][chosen]
    return section(where, [1], [f'"{name}"'], [1], [step / 4], [3], [step - 1], [9], [len(rows)], *rows)


def mesh_text(version):
    """All cells are in the group "body", and the first in group 8 too. The corner nodes at x = 6 are "tip"."""
    names = section("PhysicalNames", [2], [3, 7, '"body"'], [0, 7, '"the tip"'])
    cells = [[n, *nodes] for n, nodes in zip(CELL_IDS, IDS[CELLS], strict=True)]
    tips = [[500 + n, IDS[n]] for n in END]
    head = section("MeshFormat", [version, 0, 8]) + names
    if version == "2.2":
        rows = [[n, 15, 2, 7, 1, node] for n, node in tips] + [[n, 5, 2, 7, 1, *nodes] for n, *nodes in cells]
        rows.append([999, 5, 2, 8, 1, *cells[0][1:]])
        nodes = ([n, *at] for n, at in zip(IDS, POINTS, strict=True))
        return head + section("Nodes", [len(IDS)], *nodes) + section("Elements", [len(rows)], *rows)
    box = [0, 0, 0, 6, 4, 2]
    entities = section("Entities", [1, 0, 0, 2], [1, 0, 0, 0, 1, 7], [1, *box, 2, 7, 8, 0], [2, *box, 1, 7, 0])
    nodes = section("Nodes", [1, len(IDS), 7, IDS.max()], [3, 1, 0, len(IDS)], *IDS[:, None], *POINTS)
    blocks = [[0, 1, 15, len(tips)], *tips, [3, 1, 5, 1], cells[0], [3, 2, 5, 11], *cells[1:]]
    return head + entities + nodes + section("Elements", [3, 21, 101, 999], *blocks)


def written(folder, text, name="a.msh"):
    (folder / name).write_bytes(text.encode())
    return folder / name


@pytest.mark.parametrize("where", ["NodeData", "ElementData", "ElementNodeData"])
@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_steps_numbers_and_groups(version, where, tmp_path):
    model = read_model(written(tmp_path, mesh_text(version) + view(where, 2) + view(where, 1)))
    assert [result.time for result in model.results] == [0.25, 0.5]
    assert model.mesh.node_ids.tolist() == IDS.tolist()
    sets = model.mesh.cell_sets
    assert (len(sets["body"]), len(sets["volume_8"])) == (12, 1)
    assert model.mesh.node_sets["the tip"].tolist() == END.tolist()
    for step in (1, 2):
        values = model.stress(step).values[: len(POINTS)]
        rest = np.setdiff1d(np.arange(len(POINTS)), CELLS[0]) if where == "ElementData" else slice(None)
        np.testing.assert_allclose(values[rest], stress_at(POINTS, step)[rest], atol=1e-6)


def test_partitions_are_joined_but_two_views_of_one_name_are_refused(tmp_path):
    halves = view("NodeData", 1, chosen=slice(20)) + view("NodeData", 1, chosen=slice(15, None))
    text = "\ufeff" + (mesh_text("2.2") + halves).replace("\n", "\r\n")
    np.testing.assert_allclose(read_model(written(tmp_path, text)).stress().values, stress_at(POINTS))
    other = view("NodeData", 2).replace("0.5\n3\n1\n", "0.25\n3\n0\n")
    with pytest.raises(FatigueError, match="two values for one place"):
        read_model(written(tmp_path, mesh_text("2.2") + halves + other)).stress()


def test_a_table_is_joined_by_the_file_s_own_numbers(tmp_path):
    rows = sorted([n, *row] for n, row in zip(IDS, stress_at(POINTS), strict=True))
    table = written(tmp_path, "node sxx syy szz sxy syz sxz\n" + words(*rows), "a.txt")
    model = read_model(table, mesh=written(tmp_path, mesh_text("4.1")))
    np.testing.assert_allclose(model.stress().values, stress_at(POINTS))


def test_a_group_chooses_the_nodes_of_a_job(tmp_path):
    path = written(tmp_path, mesh_text("4.1") + view("NodeData", 1) + view("NodeData", 2))
    job = {
        "model": {"file": str(path)},
        "load": [{"steps": "all"}],
        "material": {"sn": {"amplitude": 10, "cycles": 1e6, "slope": 5}},
        "analysis": {"criterion": "max_principal", "mean_stress": "none", "nodes": "the tip"},
    }
    damage = run_job(job, write=False).damage
    amplitude = 0.75 * np.abs(np.linalg.eigvalsh(matrices(stress_at(POINTS[END])))).max(axis=1)
    np.testing.assert_allclose(damage[END], (amplitude / 10) ** 5 / 1e6, rtol=1e-3)
    assert np.isnan(np.delete(damage, END)).all()


@pytest.mark.parametrize("version", ["gmsh22", "gmsh"])
def test_binary_files(version, tmp_path):
    data = {"stress": matrices(stress_at(POINTS)).reshape(-1, 9)}
    meshio.write(tmp_path / "a.msh", meshio.Mesh(POINTS, [("hexahedron", CELLS)], data), version, binary=True)
    model = read_model(tmp_path / "a.msh")
    np.testing.assert_array_equal(model.mesh.cells[0].nodes, CELLS)
    np.testing.assert_allclose(model.stress().values, stress_at(POINTS))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4.1 0 8", "4 0 8", "format 4 is not read"),
        ("3 2 5 11", "3 2 92 11", "Gmsh type 92"),
        ("$EndNodeData", "", "no end"),
    ],
)
def test_refusals(old, new, message, tmp_path):
    with pytest.raises(FatigueError, match=message):
        read_model(written(tmp_path, (mesh_text("4.1") + view("NodeData", 1)).replace(old, new)))


@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_fuzzed_files_are_read_or_refused(version, tmp_path):
    content = (mesh_text(version) + view("NodeData", 1) + view("ElementNodeData", 1)).encode()
    random, refused = np.random.default_rng(2), 0
    for _ in range(60):
        (tmp_path / "a.msh").write_bytes(mutated(content, random))
        try:
            read_all(tmp_path / "a.msh")
        except FatigueError as error:
            assert "a.msh" in str(error)
            refused += 1
    assert refused > 20


@pytest.fixture
def gmsh():
    module = pytest.importorskip("gmsh")
    module.initialize(interruptible=False)
    module.option.setNumber("General.Terminal", 0)
    yield module
    module.finalize()


@pytest.mark.parametrize("code", [9, 10, 11, 12, 13, 16, 17, 18, 19])
def test_gmsh_s_own_order_of_nodes(code, gmsh, tmp_path):
    _, size, _, count, at, corners = gmsh.model.mesh.getElementProperties(code)
    points = np.pad(at.reshape(count, size), [(0, 0), (0, 3 - size)])
    nodes = section("Nodes", [count], *([n, *point] for n, point in enumerate(points, 1)))
    cell = section("Elements", [1], [1, code, 0, *range(1, count + 1)])
    mesh = read_model(written(tmp_path, section("MeshFormat", [2.2, 0, 8]) + nodes + cell)).mesh
    kind, found = mesh.cells[0].kind, mesh.points[mesh.cells[0].nodes[0]]
    straight = element(kind.rstrip("0123456789")).shape(element(kind).nodes) @ found[:corners]
    np.testing.assert_allclose(found, straight, atol=1e-9)


@pytest.mark.parametrize("where", ["NodeData", "ElementNodeData"])
@pytest.mark.parametrize(
    ("version", "binary", "parts"), [(2.2, 0, 0), (2.2, 1, 0), (4.1, 0, 0), (4.1, 1, 0), (4.1, 1, 2)]
)
def test_what_gmsh_writes(version, binary, parts, where, gmsh, tmp_path):
    gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 9, 3)
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [1], name="rod")
    gmsh.model.addPhysicalGroup(2, [2], name="end")
    for key, value in {"MeshSizeMax": 3, "ElementOrder": 2, "MshFileVersion": version, "Binary": binary}.items():
        gmsh.option.setNumber(f"Mesh.{key}", value)
    gmsh.option.setNumber("PostProcessing.Binary", binary)
    gmsh.model.mesh.generate(3)
    if parts:
        gmsh.model.mesh.partition(parts)
    ids, points, _ = gmsh.model.mesh.getNodes()
    points = points.reshape(-1, 3)
    if where == "ElementNodeData":
        by_id = dict(zip(ids, points, strict=True))
        ids, nodes = gmsh.model.mesh.getElementsByType(11)
        points = np.array([by_id[node] for node in nodes])
    tag = gmsh.view.add("Stress")
    for step in (1, 2):
        values = matrices(stress_at(points, step)).ravel()
        gmsh.view.addHomogeneousModelData(tag, step - 1, gmsh.model.getCurrent(), where, ids, values, step, 9)
    gmsh.view.write(tag, str(tmp_path / "a.msh"))
    model = read_model(tmp_path / "a.msh")
    stress = model.stress(2)
    np.testing.assert_allclose(stress.values, stress_at(model.mesh.points, 2), atol=1e-6)
    assert not [text for text in stress.warnings if text.is_doubt]
    np.testing.assert_allclose(model.mesh.points[model.mesh.node_sets["end"], 2], 9)
