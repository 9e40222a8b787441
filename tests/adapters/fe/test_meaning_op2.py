"""All that changes what a number means in Nastran's OP2."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import fatigue_post as fp
from fatigue_post.adapters import read_model
from fatigue_post.mesh.elements import element
from fatigue_post.mesh.mesh import CellBlock, Mesh
from tests.adapters.fe import block as b
from tests.adapters.fe.meanings import doubted, honoured, items, refused
from tests.adapters.fe.op2_writer import Dialect, shell_columns, solid_columns
from tests.adapters.fe.test_placement import axes_from, tilted_plate

MSC = Dialect()
DIALECTS = {
    "MSC": MSC,
    "NX": Dialect(label="NX2019.2"),
    "MSC 2020": Dialect(msc_2020=True),
    "64 bits": Dialect(word=8),
    "big-endian": Dialect(order=">"),
    "big-endian MSC 2020": Dialect(order=">", msc_2020=True),
    "big-endian 64 bits": Dialect(word=8, order=">"),
    "POST -2": Dialect(label=None),
}
GRIDS = b.IDS[b.CELLS]
AT = np.concatenate([b.CENTRES[:, None], b.POINTS[b.CELLS]], axis=1)
STRESS = b.stress_at(AT)
RIGHT = honoured(b.stress_at(b.POINTS))
ORIGIN = np.array([-3.0, -2.0, -4.0])
TURN = Rotation.random(random_state=5).as_matrix()
ABC = np.array([ORIGIN, ORIGIN + 2 * TURN[:, 2], ORIGIN + TURN[:, 0] + TURN[:, 2]])


def geometry(d=MSC, systems=(), points=b.POINTS, **grids):
    return [
        ("GEOM1", [*systems, d.grids(b.IDS, points, **grids)]),
        ("GEOM2S", [d.elements("CHEXA", b.CELL_IDS, GRIDS)]),
    ]


def hexa(d=MSC, stress=STRESS, rows=slice(None), columns=None, **header):
    return d.result(67, b.CELL_IDS[rows], solid_columns(GRIDS[rows], stress[rows], **columns or {}), **header)


def file_of(*tables, d=MSC, step=None):
    return lambda folder: read_model(d.write(folder / "a.op2", tables)).stress(step)


def solids(*more, name="OES1X1", step=None, **options):
    return file_of(*geometry(), (name, hexa(**options)), *more, step=step)


def local_axes(kind, points):
    """Radial, around and along for a cylinder; radial, southward and around for a sphere."""
    if kind == "CORD2R":
        return TURN
    outward = points - ORIGIN
    around = np.cross(TURN[:, 2], outward)
    first = outward if kind == "CORD2S" else np.cross(around, TURN[:, 2])
    others = (np.cross(around, first), around) if kind == "CORD2S" else (around, np.cross(first, around))
    axes = np.stack([first, *others], axis=-1)
    return axes / np.linalg.norm(axes, axis=-2, keepdims=True)


def coordinates(kind):
    x, y, z = ((b.POINTS - ORIGIN) @ TURN).T
    around = np.degrees(np.arctan2(y, x))
    radius = np.sqrt(x**2 + y**2 + z**2)
    given = {"R": (x, y, z), "C": (np.hypot(x, y), around, z), "S": (radius, np.degrees(np.arccos(z / radius)), around)}
    return np.column_stack(given[kind[-1]])


def in_system(kind, d=MSC):
    """System 7 is given in system 9, which is shifted. Grids and stress are both in 7."""
    shift = np.array([5.0, 0, 1])
    systems = [d.system(kind, 7, ABC - shift, reference=9), d.system("CORD2R", 9, shift + np.eye(4, 3, -1)[[0, 3, 1]])]
    stress = hexa(d, b.in_axes(STRESS, local_axes(kind, AT)), columns={"system": 7})
    return file_of(*geometry(d, systems, coordinates(kind), cp=7), ("OES1X", stress), d=d)


def by_grids():
    ends = [0, len(b.POINTS) - 1, 1]
    origin, on_z, in_plane = b.POINTS[ends]
    axes = axes_from(in_plane - origin, (on_z - origin) / np.linalg.norm(on_z - origin))
    system = MSC.card("CORD1R", 7, 1, 1, b.IDS[None, ends])
    return file_of(*geometry(systems=[system]), ("OES1", hexa(stress=b.in_axes(STRESS, axes), columns={"system": 7})))


def multistep(points):
    corners = [column for corner in range(8) for column in (GRIDS[:, corner], STRESS[:, 1 + corner], 999.0)]
    return file_of(*geometry(), ("OES1", MSC.result(300, b.CELL_IDS, [0, points, *corners])))


def nonlinear(rows=slice(None), plastic=0.0):
    grids = np.pad(GRIDS, [(0, 0), (1, 0)])[rows]
    points = [c for at in range(9) for c in (grids[:, at], STRESS[rows, at], 999.0, plastic, *[999.0] * 7)]
    return "OESNLXR", MSC.result(93, b.CELL_IDS[rows], ["GRID", *points], analysis=10, at=1.0)


def beside(element_type, width=5, name="OES1X", **header):
    return solids((name, MSC.result(element_type, [900], [1.0] * (width - 1), **header)))


def without_end(folder):
    solids()(folder)
    (folder / "a.op2").write_bytes((folder / "a.op2").read_bytes()[:-12])
    return read_model(folder / "a.op2").stress()


def damaged(read, value):
    def again(folder):
        read(folder)
        content = (folder / "a.op2").read_bytes()
        (folder / "a.op2").write_bytes(content.replace(MSC.words(value), MSC.words(value / 4), 1))
        return read_model(folder / "a.op2").stress()

    return again


def corners_reversed():
    columns = solid_columns(GRIDS[:, ::-1], STRESS[:, [0, *range(8, 0, -1)]])
    return file_of(*geometry(), ("OES1", MSC.result(67, b.CELL_IDS, columns)))


HALVES = (slice(6), slice(6, None))
CIRCLE = [MSC.system("CORD2R", 7, ABC, reference=7)]
SOLIDS = [
    *((name, in_system("CORD2R", d), RIGHT) for name, d in DIALECTS.items()),
    ("cylindrical", in_system("CORD2C"), RIGHT),
    ("spherical", in_system("CORD2S"), RIGHT),
    ("a system by grids", by_grids(), RIGHT),
    ("a system that is missing", solids(columns={"system": 7}), refused("coordinate system 7")),
    ("a system in itself", file_of(*geometry(systems=CIRCLE, cp=7)), refused("coordinate system 7")),
    ("element axes", solids(columns={"system": -1}), refused("CORDM")),
    ("Gauss points", solids(columns={"points": "GAUS"}), refused("Gauss points")),
    ("corners in another order", corners_reversed(), RIGHT),
    ("a damaged number", damaged(solids(), STRESS[0, 1, 0]), doubted("components", "element 101")),
    ("SOL 401", multistep("GRID"), RIGHT),
    ("SOL 401 at Gauss points", multistep("GAUS"), refused("Gauss points")),
    ("a copy in a second table", solids(("OES1", hexa())), RIGHT),
    ("in two records", file_of(*geometry(), *(("OES1", hexa(rows=rows)) for rows in HALVES)), RIGHT),
    ("design cycles", solids(("OES1X1", hexa(stress=2 * STRESS)), step=2), doubted("mid_step", "design cycles")),
    ("strain beside it", solids(("OSTR1X", hexa(stress=STRESS / 2e5, stress_code=11))), RIGHT),
    ("strain under a stress's name", solids(("OES1A", hexa(subcase=2, stress_code=6))), RIGHT),
    ("only strain", solids(name="OSTR1X"), refused("OSTR1X")),
    ("random beside it", solids(("OESRMS1", hexa(analysis=5, table=4805))), RIGHT),
    ("only random", solids(name="OESPSD1"), refused("OESPSD1")),
    ("random by its code", solids(table=4005), refused("no plain stress")),
    ("a response spectrum", solids(analysis=6, at=0.0, thermal=4), doubted("no_sign")),
    ("buckling", solids(analysis=8, eigenvalue=3.0), doubted("mode_shapes")),
    ("complex modes", solids(analysis=9, table=1005, stress=1j * STRESS + 1), doubted("complex_part mode_shapes")),
    ("nonlinear beside it", solids(nonlinear(), analysis=10, at=1.0), RIGHT),
    ("only nonlinear", file_of(*geometry(), nonlinear()), doubted("local_axes", "NLSTRESS")),
    ("some only nonlinear", solids(nonlinear(HALVES[1]), rows=HALVES[0]), doubted("unread_results", "107")),
    ("beams", beside(34), doubted("beams")),
    ("springs", beside(11), RIGHT),
    ("composites", beside(95, name="OES1C"), doubted("unread_results", "QUAD4_COMP")),
    ("an unknown element", beside(777), doubted("unread_results", "type 777")),
    ("an unknown width", beside(39, 50), doubted("unread_results", "TETRA (50 words")),
    ("an unknown table", beside(39, name="OESNEW"), doubted("unread_results", "OESNEW")),
    ("an unknown analysis", solids(("OES1", hexa(analysis=77))), doubted("unread_results", "77")),
    ("static SORT2", solids(table=2005), refused("SORT2")),
    ("superelements", solids(title="  SUPERELEMENT 10"), doubted("unread_results", "superelements")),
    ("the residual structure", solids(title="  SUPERELEMENT 0 "), RIGHT),
    ("a moved superelement", solids(("GEOM1", [MSC.card("SELOC", *range(7))])), doubted("unread_results")),
    ("the mesh twice", solids(*geometry()), RIGHT),
    ("two meshes", solids(*geometry(points=b.POINTS + 1)), refused("GRID 112 twice")),
    ("no mesh", file_of(("OES1", hexa())), refused("model.bdf")),
    ("a run that stopped", without_end, doubted("unfinished_run")),
]


@items(SOLIDS)
def test_solids(read, outcome, tmp_path):
    outcome(lambda: read(tmp_path))


@pytest.mark.parametrize("kind", ["CORD2R", "CORD2C", "CORD2S"])
def test_grids_are_placed_by_their_system(kind, tmp_path):
    np.testing.assert_allclose(in_system(kind)(tmp_path).mesh.points, b.POINTS, atol=1e-5)


def test_a_run_that_has_yielded_says_so(tmp_path):
    for plastic in (0.0, 0.01):
        stress = solids(nonlinear(plastic=plastic), analysis=10, at=1.0)(tmp_path)
        assert any(text.code == "plastic_run" for text in stress.warnings) == (plastic > 0)


@pytest.mark.parametrize(
    ("kind", "card", "element_type"),
    [("tetra10", "CTETRA", 39), ("wedge15", "CPENTA", 68), ("hexahedron20", "CHEXA", 67), ("pyramid13", "CPYRAM", 255)],
)
def test_quadratic_solids(kind, card, element_type, tmp_path):
    reference = element(kind)
    linear = element(kind.rstrip("01235"))
    points = linear.shape(reference.nodes) @ linear.nodes * [3.0, 2.0, 1.0]
    ids = 1 + np.arange(len(points))
    # Nastran goes round the bottom, then up, then round the top.
    middles = ids[reference.corners :]
    heights = np.abs(points[reference.corners :, 2] - points[0, 2])
    grids = np.r_[ids[: reference.corners], middles[np.argsort(heights, kind="stable")]][None]
    corners = points[: reference.corners]
    stress = solid_columns(grids[:, : reference.corners], b.stress_at(np.r_[[corners.mean(axis=0)], corners])[None])
    tables = [("GEOM1", [MSC.grids(ids, points)]), ("GEOM2", [MSC.elements(card, [1], grids)])]
    found = file_of(*tables, ("OES1", MSC.result(element_type, [1], stress)))(tmp_path)
    assert [block.kind for block in found.mesh.cells] == [kind]
    np.testing.assert_allclose(np.asarray(found), b.stress_at(points), atol=1e-4)


def plate(kind):
    """A tilted plate, its stress on both faces, and that in the element axes of the Reference Guide."""
    mesh, normal, faces = tilted_plate(3, kind)
    corners = mesh.points[mesh.cells[0].nodes]
    first = corners[:, 1] - corners[:, 0]
    if kind == "quad":
        one, two = corners[:, 2] - corners[:, 0], corners[:, 1] - corners[:, 3]
        angle = np.arccos((one * two).sum(1) / np.linalg.norm(one, axis=1) / np.linalg.norm(two, axis=1))
        first = Rotation.from_rotvec(-angle[:, None] / 2 * normal).apply(one)
    return mesh, faces, b.in_axes(faces[:, None], axes_from(first, normal))


PLATE, FACES, LOCAL = plate("quad")
BOTH_FACES = honoured(FACES[:, None])


def shell_model(d=MSC, card="CQUAD4", mesh=PLATE, pshell=None, **own):
    return [
        ("GEOM1", [d.grids(mesh.node_ids, mesh.points)]),
        ("GEOM2", [d.elements(card, mesh.cells[0].ids, mesh.node_ids[mesh.cells[0].nodes], **own)]),
        ("EPTS", [d.pshell(**pshell or {})]),
    ]


def shells(*more, d=MSC, fibres=(-1.0, 1.0), model=None, **header):
    stress = d.result(33, PLATE.cells[0].ids, shell_columns(None, LOCAL, fibres), **header)
    return file_of(*shell_model(d, **model or {}), ("OES1X", stress), *more, d=d)


def of_card(card, element_type, kind, has_corners=True):
    mesh, _, local = plate(kind)
    corners = mesh.node_ids[mesh.cells[0].nodes[:, : element(kind).corners]]
    stress = MSC.result(element_type, mesh.cells[0].ids, shell_columns(corners if has_corners else None, local))
    return file_of(*shell_model(card=card, mesh=mesh), ("OES1X", stress))


OMID = ("PVT0", [MSC.words("OMID    ", 3, "YES     ", "POST    ", 1, -1)])
TRIANGLES = MSC.result(74, PLATE.cells[0].ids, shell_columns(None, LOCAL))
SHELLS = [
    *((name, shells(d=d), BOTH_FACES) for name, d in DIALECTS.items()),
    ("CQUAD4 with corners", of_card("CQUAD4", 144, "quad"), BOTH_FACES),
    ("CQUADR", of_card("CQUADR", 82, "quad"), BOTH_FACES),
    ("CQUADR of NX", of_card("CQUADR", 228, "quad", has_corners=False), BOTH_FACES),
    ("CTRIA3", of_card("CTRIA3", 74, "triangle", has_corners=False), BOTH_FACES),
    ("CTRIAR", of_card("CTRIAR", 70, "triangle"), BOTH_FACES),
    ("the top first", shells(fibres=(1.0, -1.0)), BOTH_FACES),
    ("a damaged shear", damaged(shells(), LOCAL[0, 0, 3]), doubted("components", "element 101")),
    ("inner fibres", shells(fibres=(-0.5, 0.5)), doubted("one_face", "Z1")),
    ("material axes", shells(stress_code=17), refused("THETA or MCID")),
    ("OMID in MSC", shells(OMID), BOTH_FACES),
    ("OMID in NX", shells(OMID, d=DIALECTS["NX"]), doubted("local_axes", "OMID")),
    ("another solver", shells(d=Dialect(label="OS2022.1")), doubted("local_axes", "OS2022")),
    ("a smeared laminate", shells(model={"pshell": {"material": 100_000_001}}), doubted("inner_layers")),
    ("plane strain", shells(model={"pshell": {"bending": -1}}), doubted("unread_results", "plane strain")),
    ("other elements", file_of(*shell_model(), ("OES1", TRIANGLES)), refused("is a quad in the mesh")),
]


@items(SHELLS)
def test_shells(read, outcome, tmp_path):
    outcome(lambda: read(tmp_path))


@pytest.mark.parametrize("d", [MSC, DIALECTS["MSC 2020"]], ids=["MSC", "MSC 2020"])
@pytest.mark.parametrize(("card", "element_type", "kind"), [("CQUAD8", 64, "quad8"), ("CTRIA6", 75, "triangle6")])
def test_quadratic_shells_with_straight_sides(card, element_type, kind, d, tmp_path):
    """On a rectangle or a triangle, x runs along the first side."""
    flat = b.block(kind, (3, 2))
    cells = flat.cells[0]
    mesh = Mesh(flat.points @ TURN.T, [CellBlock(kind, cells.nodes, cells.ids)], flat.node_ids)
    faces = b.in_axes(np.array([[60.0, -10, 0, 25, 0, 0], [-20, 45, 0, 5, 0, 0]]), TURN.T)
    sides = mesh.points[cells.nodes[:, 1]] - mesh.points[cells.nodes[:, 0]]
    local = b.in_axes(faces[:, None], axes_from(sides, TURN[:, 2]))
    columns = shell_columns(mesh.node_ids[cells.nodes[:, : element(kind).corners]], local)
    tables = shell_model(d, card, mesh, thickness=0.5, flag=1)
    stress = file_of(*tables, ("OES1", d.result(element_type, cells.ids, columns)), d=d)(tmp_path)
    honoured(faces[:, None])(lambda: stress)
    assert set(stress.mesh.cells[0].thickness) == {1.0}


@pytest.mark.parametrize(
    ("own", "expected"), [({}, 2.0), ({"thickness": 1.5}, 1.5), ({"thickness": 0.25, "flag": 1}, 0.5)]
)
def test_thickness(own, expected, tmp_path):
    assert set(shells(model=own)(tmp_path).mesh.cells[0].thickness) == {expected}


@pytest.mark.parametrize("sort", [1, 2])
def test_a_transient(sort, tmp_path):
    times, factors = [0.0, 0.5, 1.0], np.array([0.0, 1.0, -2.0])
    columns = [solid_columns(GRIDS, factor * STRESS) for factor in factors]
    records = MSC.histories(67, b.CELL_IDS, times, columns, analysis=6, subcase=4)
    if sort == 1:
        steps = [hexa(stress=f * STRESS, analysis=6, subcase=4, at=t) for t, f in zip(times, factors, strict=True)]
        records = [record for step in steps for record in step]
    model = read_model(MSC.write(tmp_path / "a.op2", [*geometry(), (f"OES{sort}", records)]))
    assert [(r.solver_step, r.increment, r.time, r.kind) for r in model.results] == [
        (4, place + 1, time, "transient") for place, time in enumerate(times)
    ]
    steps = model.steps()
    np.testing.assert_allclose(steps.read(np.arange(36)), factors[:, None, None] * b.stress_at(b.POINTS), atol=1e-4)
    assert not steps.warnings


@pytest.mark.parametrize("sort", [1, 2])
@pytest.mark.parametrize(("polar", "von_mises"), [(False, False), (True, False), (False, True)])
@pytest.mark.parametrize("element_type", [67, 33, 144])
def test_harmonic_results(element_type, polar, von_mises, sort, tmp_path):
    hertz, factors = [10.0, 20.0], [1 + 2j, -0.5 - 1j]
    form = {"polar": polar, "von_mises": von_mises}
    if element_type == 67:
        tables, ids, expected = geometry(), b.CELL_IDS, b.stress_at(b.POINTS)
        columns = [solid_columns(GRIDS, factor * STRESS, **form) for factor in factors]
    else:
        tables, ids, expected = shell_model(), PLATE.cells[0].ids, np.repeat(FACES, len(PLATE.points), axis=0)
        corners = PLATE.node_ids[PLATE.cells[0].nodes] if element_type == 144 else None
        columns = [shell_columns(corners, factor * LOCAL, **form) for factor in factors]
    header = {"analysis": 5, "table": 1005, "form": 3 if polar else 2}
    records = MSC.histories(element_type, ids, hertz, columns, **header)
    if sort == 1:
        steps = [MSC.result(element_type, ids, own, at=at, **header) for at, own in zip(hertz, columns, strict=True)]
        records = [record for step in steps for record in step]
    name = f"OESVM{sort}" if von_mises else f"OES{sort}"
    model = read_model(MSC.write(tmp_path / "a.op2", [*tables, (name, records)]))
    for step, factor in enumerate(factors, 1):
        found = model.stress(step).values + 1j * model.stress(step, "STRESS_IMAG").values
        np.testing.assert_allclose(found, factor * expected, atol=1e-3)
    assert list(model.harmonic().frequency) == hertz


@pytest.mark.parametrize("table", ["OUGV1", "BOPHIG"])
def test_modes_have_their_frequency_mass_and_shape(table, tmp_path):
    hertz, masses = np.array([50.0, 120.0]), np.array([2.0, 0.5])
    eigenvalues = (2 * np.pi * hertz) ** 2
    shape = b.POINTS[:, ::-1] + 1
    given = np.einsum("nij,ni->nj", local_axes("CORD2C", b.POINTS), shape) if table == "OUGV1" else shape
    summary = MSC.words([1, 2], [1, 2], eigenvalues, 2 * np.pi * hertz, hertz, masses, masses * eigenvalues)
    tables = [*geometry(systems=[MSC.system("CORD2C", 7, ABC)], cd=7), ("LAMA", [MSC.header(0, 7), summary])]
    for mode, eigenvalue in enumerate(eigenvalues, 1):
        about = {"analysis": 2, "at": mode, "eigenvalue": eigenvalue}
        tables.append((table, MSC.result(0, b.IDS, [1, mode * given, 9.0, 9.0, 9.0], table=7, **about)))
        tables.append(("OES1X1", hexa(stress=mode * STRESS, **about)))
    modes = read_model(MSC.write(tmp_path / "a.op2", tables)).modes(0.02)
    assert isinstance(modes, fp.Modes) and not modes.warnings
    np.testing.assert_allclose(modes.frequency, hertz, rtol=1e-6)
    np.testing.assert_allclose(modes.modal_mass, masses)
    np.testing.assert_allclose(modes.displacement[1], 2 * shape, atol=1e-4)
