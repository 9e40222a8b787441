"""The formats that meshio reads for us: what it keeps, what is found again, and what is refused."""

import gzip

import meshio
import numpy as np
import pytest

from fatigue_post import FatigueError
from fatigue_post.adapters import read_model
from fatigue_post.adapters.native import child
from tests.adapters.fe.block import CELL_IDS, CELLS, CENTRES, IDS, NAMES, POINTS, block, stress_at
from tests.adapters.fe.test_gmsh import words, written

TETRA = block("tetra")
SURFACE = block("triangle", (3, 2))


@pytest.fixture(scope="module", autouse=True)
def one_child():
    """It is shared while somebody holds it."""
    return child.Child.shared()


def table(folder, key, ids, points):
    rows = sorted([n, *row] for n, row in zip(ids, stress_at(points), strict=True))
    return written(folder, f"{key} sxx syy szz sxy syz sxz\n" + words(*rows), "a.txt")


@pytest.mark.parametrize(
    ("name", "first"),
    [
        *(
            (name, 1)
            for name in ("a.mesh", "a.meshb", "a.vol", "a.ugrid", "a.h5m", "a.hmf", "a.obj", "a.post", "a.mdpa")
        ),
        *((name, 0) for name in ("a.su2", "a.xml", "a.node", "a.off", "a.ply")),
    ],
)
def test_as_the_mesh_of_a_table(name, first, tmp_path):
    mesh = SURFACE if name in ("a.obj", "a.off", "a.ply") else TETRA
    cells = [(mesh.cells[0].kind, mesh.cells[0].nodes.astype(np.int32))]
    if name == "a.ugrid":  # meshio's writer of its text fails beside NumPy 2
        name = "a.lb8.ugrid"
    meshio.write(tmp_path / name, meshio.Mesh(mesh.points, cells))
    ids = first + np.arange(len(mesh.points))
    model = read_model(table(tmp_path, "node", ids, mesh.points), mesh=tmp_path / name)
    np.testing.assert_allclose(model.mesh.points, mesh.points)
    np.testing.assert_array_equal(model.mesh.cells[0].nodes, mesh.cells[0].nodes)
    np.testing.assert_allclose(model.stress().values, stress_at(mesh.points))


def avs_text(labels=()):
    nodes = ([n, *at] for n, at in zip(IDS, POINTS, strict=True))
    cells = ([n, 4, "hex", *np.roll(row, 4)] for n, row in zip(CELL_IDS, IDS[CELLS], strict=True))
    text = words([len(IDS), len(CELLS), 6 * bool(labels), 0, 0], *nodes, *cells)
    if labels:
        text += words([len(labels), *[6 // len(labels)] * len(labels)], *([f"{name}, MPa"] for name in labels))
        text += words(*([n, *row] for n, row in zip(IDS, stress_at(POINTS), strict=True)))
    return text


@pytest.mark.parametrize(("key", "ids", "at"), [("node", IDS, POINTS), ("element", CELL_IDS, CENTRES)])
def test_the_numbers_that_meshio_drops_are_found_again(key, ids, at, tmp_path):
    (tmp_path / "A.avs.gz").write_bytes(gzip.compress(avs_text().encode()))
    model = read_model(table(tmp_path, key, ids, at), mesh=tmp_path / "A.avs.gz")
    np.testing.assert_allclose(model.stress().values, stress_at(POINTS), atol=1e-6)
    assert model.mesh.node_ids.tolist() == IDS.tolist() and len(model.mesh.cell_sets["avsucd:material_4"]) == 12


def test_six_columns_have_no_order_of_their_own(tmp_path):
    path = written(tmp_path, avs_text(["stress"]), "a.avs")
    with pytest.raises(FatigueError, match="Set components"):
        read_model(path).stress()
    np.testing.assert_allclose(read_model(path, components=" ".join(NAMES)).stress().values, stress_at(POINTS))


@pytest.mark.parametrize("name", ["a.tec", "a.dat"])
def test_tecplot_is_a_model_but_a_second_zone_is_refused(name, tmp_path):
    zone = f"ZONE N={len(POINTS)}, E={len(CELLS)}, F=FEPOINT, ET=BRICK\n"
    zone += words(*np.hstack([POINTS, stress_at(POINTS)]), *CELLS + 1)
    head = f"VARIABLES = X, Y, Z, {', '.join('S' + pair.upper() for pair in NAMES)}\n"
    np.testing.assert_allclose(read_model(written(tmp_path, head + zone, name)).stress().values, stress_at(POINTS))
    with pytest.raises(FatigueError, match="2 zones.*only the first"):
        read_model(written(tmp_path, head + zone + zone, name))


def mdpa(ids, points, name, cells):
    nodes = words(*([n, *at] for n, at in zip(ids, points, strict=True)))
    elements = words(*([n, 0, *row] for n, row in enumerate(ids[cells], 1)))
    return f"Begin Nodes\n{nodes}End Nodes\nBegin Elements {name}\n{elements}End Elements\n"


def test_nodes_that_meshio_takes_by_their_place_are_refused(tmp_path):
    ids = np.roll(1 + np.arange(len(POINTS)), 1)
    with pytest.raises(FatigueError, match="other nodes than the file does"):
        read_model(written(tmp_path, mdpa(ids, POINTS, "Hexahedra3D8", CELLS), "a.mdpa"))


def test_mid_side_nodes_in_a_wrong_order_are_refused(tmp_path):
    mesh = block("tetra10")
    text = mdpa(1 + np.arange(len(mesh.points)), mesh.points, "Tetrahedra3D10", mesh.cells[0].nodes)
    assert read_model(written(tmp_path, text, "a.mdpa")).mesh.cells[0].kind == "tetra10"
    swapped = mesh.cells[0].nodes[:, [*range(8), 9, 8]]
    text = mdpa(1 + np.arange(len(mesh.points)), mesh.points, "Tetrahedra3D10", swapped)
    with pytest.raises(FatigueError, match="tetra10 elements in a wrong order"):
        read_model(written(tmp_path, text, "a.mdpa"))


def test_elements_count_without_the_skin_and_not_at_all_in_several_kinds(tmp_path):
    skin = ("quad", CELLS[:2, :4])
    meshio.write(tmp_path / "a.mesh", meshio.Mesh(POINTS, [skin, ("hexahedron", CELLS)]))
    stresses = table(tmp_path, "element", 1 + np.arange(12), CENTRES)
    np.testing.assert_allclose(
        read_model(stresses, mesh=tmp_path / "a.mesh").stress().values, stress_at(POINTS), atol=1e-6
    )
    meshio.write(
        tmp_path / "a.mesh", meshio.Mesh(POINTS, [("wedge", CELLS[:1, [0, 1, 2, 4, 5, 6]]), ("hexahedron", CELLS)])
    )
    with pytest.raises(FatigueError, match="element 1"):
        read_model(stresses, mesh=tmp_path / "a.mesh").stress()


@pytest.mark.parametrize("in_the_host", [False, True])
@pytest.mark.parametrize("name", ["a.mesh", "a.vol", "a.avs", "a.xml", "a.off", "a.ugrid"])
def test_meshio_neither_prints_nor_exits(name, in_the_host, tmp_path, capfd, monkeypatch):
    if in_the_host:
        monkeypatch.setattr(child._Line, "running", lambda self: None)
    with pytest.raises(FatigueError, match=name):
        read_model(written(tmp_path, "Something else\n1 2\n", name))
    assert capfd.readouterr() == ("", "")
