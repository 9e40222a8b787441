"""Cracks on meshes: their plane, their wall, their K and their map."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

from fatigue_post import (
    CellBlock,
    Crack,
    FatigueError,
    Load,
    Material,
    Mesh,
    Notch,
    Sine,
    SNCurve,
    Weld,
    assess,
    rainflow,
)
from fatigue_post.adapters import read_model
from fatigue_post.cracks import solutions
from fatigue_post.mesh.stress import Sites, StressField
from fatigue_post.sample_models import calculix
from fatigue_post.tensors import rotate
from tests.cracks.test_growth import PARIS, SURFACE, WALKER, XX, grown
from tests.meshes import box, renumbered, ring, warped
from tests.programs import program
from tests.welds.joints import shell_t, t_joint, two_faces

PULSE = Sine(50, 50)
FLAW = {"depth": 1, "half_length": 2, "law": PARIS, "final_depth": 8}
PLATE = box("hexahedron20", (4, 8, 2), (100, 200, 10))
MIDDLE = [50, 100, 10]


def along_x(values):
    return np.outer(values, XX[0])


def bent(mesh, share=0.0):
    """1 MPa on the face z = 10, of which a share is bending."""
    return along_x(1 - share + share * (mesh.points[:, 2] / 5 - 1))


def on(mesh, stress, job=None, **keys):
    return assess(Load(stress, sine=PULSE), mesh=mesh, cracks=Crack(**FLAW | keys), repeats=2, **job or {})


def life_without_model(**keys):
    return grown(**SURFACE | {"final_depth": 8} | keys).life


@pytest.mark.parametrize("seed", [None, 1])
def test_k_from_a_calculix_plate(seed, tmp_path):
    program("ccx")
    mesh = box("hexahedron20", (12, 8, 2), (300, 120, 10))
    end = mesh.points[:, 0] == 300
    tension = calculix.traction(mesh, end, lambda x, y, z: (100, 0, 0))
    bending = calculix.traction(mesh, end, lambda x, y, z: (20 * (z - 5), 0, 0))
    turn = np.eye(3) if seed is None else Rotation.random(random_state=seed).as_matrix()
    turned = replace(mesh, points=mesh.points @ turn.T)
    file = tmp_path / "plate.frd.gz"
    calculix.solve(turned, mesh.points[:, 0] == 0, [tension @ turn.T, bending @ turn.T], file)
    model = read_model(file)
    newman_raju = np.reshape(solutions.surface_crack(2, 5, 10, 120), (2, 2)) * 100 / 1000**0.5
    for step, expected in enumerate(newman_raju, 1):
        crack = Crack(2, 5, PARIS, at=turn @ [190, 60, 10], final_depth=4)
        result = assess(Load(model.stress(step), sine=Sine(0.5, 0.5)), cracks=crack)
        found = result.cracks[0]
        assert [found.k_range, found.surface_k_range] == pytest.approx(expected, rel=0.01)
        assert (found.thickness, found.width) == pytest.approx((10, 120), rel=1e-3)
        assert abs(turn[:, 0] @ found.normal) > 0.999
        assert (found.method, result.doubts) == ("weight_function", ())


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from(["hexahedron20", "tetra10", "wedge15"]), st.booleans())
def test_turning_renumbering_and_units_change_nothing(seed, kind, in_metres):
    mesh, _ = renumbered(box(kind, (4, 8, 2), (100, 200, 10)), seed)
    stress = bent(mesh, 0.4)
    turn = Rotation.random(random_state=seed).as_matrix()
    points = (mesh.points @ turn.T + 500) / (1000 if in_metres else 1)
    moved = replace(mesh, points=points, length_unit="m" if in_metres else "mm")
    result = on(moved, rotate(stress, turn), at=turn @ [41, 100, 10] + 500)
    assert result.min_life == pytest.approx(life_without_model(bending=0.4) / 2, rel=2e-3)
    assert not result.doubts


def test_the_hot_spot_of_an_even_stress_is_in_the_middle_of_a_broad_face():
    crack = on(PLATE, bent(PLATE)).cracks[0]
    assert crack.position[:2] == (50, 100)
    assert crack.life == pytest.approx(857_764 / 2, rel=1e-3)


def test_the_hot_spot_of_a_life_map_and_both_in_the_verdict():
    stress = bent(PLATE) * (1 - np.abs(PLATE.points - [25, 75, 10]).sum(axis=1) / 1000)[:, None]
    job = {"material": Material(sn=SNCurve(200, 1e6, 5)), "mean_stress": "none", "mesh": PLATE}
    results = [assess(Load(stress, sine=PULSE), cracks=Crack(**FLAW), repeats=n, **job) for n in (1e5, 1e7)]
    assert results[0].cracks[0].node == results[0].hot_spots()[0].node
    assert [result.verdict for result in results] == ["pass", "fail"]
    assert results[1].max_damage < 1
    assert results[1].min_life == results[1].cracks[0].life


def test_a_flaw_on_an_edge_is_a_corner_crack_unless_the_edge_is_a_plane_of_symmetry():
    half = box("hexahedron20", (4, 4, 2), (100, 100, 10))
    node = int(half.node_ids[(half.points == [50, 0, 10]).all(axis=1)][0])
    result = on(half, bent(half), at=node)
    assert result.cracks[0].shape == "corner"
    assert "crack_shape" in [text.code for text in result.warnings]
    assert result.min_life == pytest.approx(life_without_model(shape="corner", width=100) / 2, rel=1e-3)
    whole = on(half, bent(half), {"symmetry": [{"point": [0, 0, 0], "normal": [0, 1, 0]}]}, at=node)
    assert whole.min_life == pytest.approx(857_764 / 2, rel=1e-3)


def test_a_flaw_near_an_edge_becomes_a_corner_crack():
    crack = on(PLATE, bent(PLATE), at=[50, 5, 10]).cracks[0]
    assert crack.shape == "corner"
    assert life_without_model(shape="corner") * 0.8 < 2 * crack.life < 857_764


def test_a_tube_has_a_wall_and_no_sides():
    tube = ring("hexahedron20", (2, 24, 4), 40, 50, 100)
    stress = np.outer(np.ones(len(tube.points)), [0, 0, 1, 0, 0, 0])
    crack = on(tube, stress, at=[0, 50, 50]).cracks[0]
    assert crack.thickness == pytest.approx(10, rel=0.01)
    assert crack.width is None
    assert crack.life == pytest.approx(life_without_model(width=None) / 2, rel=0.01)


def shell(top, bottom):
    flat = box("quad", (4, 8), (100, 200))
    mesh = Mesh(flat.points, [CellBlock("quad", flat.cells[0].nodes, thickness=np.full(32, 10.0))])
    count = len(mesh.points)
    return mesh, StressField(along_x(np.repeat([top, bottom], count)), Sites(mesh, np.arange(count), 2), mesh)


@pytest.mark.parametrize(("top", "bottom", "face"), [(1, 0.2, None), (0.2, 1, None), (1, 0.2, "top")])
def test_a_shell_cracks_from_its_worse_face(top, bottom, face):
    crack = on(*shell(top, bottom), at=[50, 100, 0], face=face).cracks[0]
    assert (crack.thickness, crack.width) == pytest.approx((10, 200))
    assert crack.life == pytest.approx(life_without_model(bending=0.4) / 2, rel=1e-3)


def test_a_shells_named_face_and_its_free_edge():
    mesh, stress = shell(1, 0.2)
    quiet = on(mesh, stress, at=[50, 100, 0], face="bottom").cracks[0]
    membrane, _, bending, _ = solutions.surface_crack(1, 2, 10, 200)
    assert quiet.k_range == pytest.approx((60 * membrane - 40 * bending) / 1000**0.5)
    edge = on(*shell(1, 1), at=[50, 0, 0], shape="edge", half_length=None).cracks[0]
    assert edge.life == pytest.approx(grown(shape="edge", depth=1, width=200, final_depth=8).life / 2, rel=1e-3)


def test_a_shell_with_one_stress_or_no_thickness():
    mesh, stress = shell(1, 1)
    one = on(mesh, along_x(np.ones(len(mesh.points))), at=[50, 100, 0])
    assert [doubt.code for doubt in one.doubts] == ["one_face"]
    bare = box("quad", (4, 8), (100, 200))
    stress = replace(stress, sites=replace(stress.sites, mesh=bare), mesh=bare)
    with pytest.raises(FatigueError, match="No wall is found"):
        on(bare, stress, at=[50, 100, 0])
    assert on(bare, stress, at=[50, 100, 0], thickness=10).min_life == pytest.approx(857_764 / 2, rel=1e-3)


def kirsch(mesh):
    """A hole of radius 10 in a wide plate, under 1 MPa along x."""
    x, y, _ = mesh.points.T
    near = 100 / (x * x + y * y)
    angle = np.arctan2(y, x)
    polar = np.zeros((len(x), 6))
    polar[:, 0] = (1 - near + (1 - 4 * near + 3 * near**2) * np.cos(2 * angle)) / 2
    polar[:, 1] = (1 + near - (1 + 3 * near**2) * np.cos(2 * angle)) / 2
    polar[:, 3] = -(1 + 2 * near - 3 * near**2) * np.sin(2 * angle) / 2
    return rotate(polar, Rotation.from_rotvec(np.outer(angle, [0, 0, 1])).as_matrix())


@pytest.mark.parametrize("kind", ["quad8", "hexahedron20"])
def test_a_crack_from_a_hole_against_bowie(kind):
    mesh = ring(kind, (24, 32, 1)[: 2 + (kind != "quad8")], 10, 300, 5)
    result = on(mesh, kirsch(mesh), shape="edge", half_length=None, final_depth=2, at=[0, 10, 2.5 * (kind != "quad8")])
    bowie = 100 * solutions.hole_crack(1, 10, 1) / 1000**0.5
    assert 1 < result.cracks[0].k_range / bowie < 1.1  # a flat surface holds a crack less than a hole's does
    assert not result.doubts


def test_a_flat_model_does_not_know_its_width():
    mesh = ring("quad8", (24, 32), 10, 300)
    results = [on(mesh, kirsch(mesh), width=width) for width in (None, 6)]
    assert [[doubt.code for doubt in result.doubts] for result in results] == [["crack_width"], []]
    assert results[1].min_life < results[0].min_life / 1.5


def test_a_mesh_too_coarse_for_the_flaw_is_doubted():
    mesh = ring("hexahedron20", (4, 32, 2), 10, 300, 50)
    result = on(mesh, kirsch(mesh), at=[0, 10, 25])
    assert [doubt.code for doubt in result.doubts] == ["coarse_mesh"]


def by_hand(membrane, bending, steps=400):
    """Midpoint steps in depth, with both points counted anew at each."""

    def rates(a, c):
        front = solutions.surface_crack(a, c, 10, 200)
        counts = [rainflow(front[i] * membrane + front[i + 2] * bending) for i in (0, 1)]
        return np.array([5.21e-13 * (one.count * one.range**3).sum() for one in counts])

    depths = np.geomspace(1, 5, steps + 1)
    length = 2.0
    passes = 0.0
    for depth, gain in zip(depths, np.diff(depths), strict=False):
        first = rates(depth, length)
        middle = rates(depth + gain / 2, length + gain / 2 * first[1] / first[0])
        length += gain * middle[1] / middle[0]
        passes += gain / middle[0]
    return passes, length


def test_each_point_of_the_front_has_its_own_cycles():
    membrane, bending = np.random.default_rng(3).normal(0, [[20], [40]], (2, 3000))
    loads = [Load(bent(PLATE), membrane), Load(bent(PLATE, 1), bending)]
    crack = Crack(**FLAW | {"final_depth": 5}, at=MIDDLE)
    result = assess(loads, mesh=PLATE, cracks=crack, fields=["crack_life"])
    passes, length = by_hand(membrane, bending, 100)
    assert (result.min_life, result.cracks[0].half_length) == pytest.approx((passes, length), rel=1e-3)
    assert result.crack_life[(PLATE.points == MIDDLE).all(axis=1)] == pytest.approx(passes, rel=0.02)


def test_a_place_that_is_worse_than_the_hot_spot_is_named():
    stress = bent(PLATE) * (1 + 0.01 * (PLATE.points[:, 1:2] == 100))
    result = on(PLATE, stress, {"fields": ["crack_life"]}, at="hot_spot")
    (text,) = [text for text in result.warnings if text.code == "crack_elsewhere"]
    worst = np.nanargmin(result.crack_life)
    assert (result.cracks[0].position[1], PLATE.points[worst, 1] % 200) == (100, 0)  # at a side it is worse
    assert f"node {PLATE.node_ids[worst]} " in text


def test_a_closed_plane_does_not_hide_an_open_one_from_the_map():
    stress = np.outer(np.ones(len(PLATE.points)), [-2, 1, 0, 0, 0, 0])
    result = on(PLATE, stress, {"fields": ["crack_life"]}, law=WALKER, at=MIDDLE)
    life = life_without_model(width=100) / 2
    assert result.min_life == pytest.approx(life, rel=1e-3)
    assert result.crack_life[(PLATE.points == MIDDLE).all(axis=1)] == pytest.approx(life, rel=0.01)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("at", ["hot_spot", [50, 100, 5]])
def test_a_closed_face_does_not_hide_an_open_one(sign, at):
    stress = sign * bent(PLATE, 1) - 0.1 * bent(PLATE)  # the closed face has the larger range
    crack = on(PLATE, stress, law=WALKER, at=at, final_depth=3).cracks[0]
    assert crack.position == (50, 100, 5 + 5 * sign)
    assert 2 * crack.life == pytest.approx(life_without_model(bending=1 / 0.9, final_depth=3) / 0.9**3, rel=1e-3)


def test_stored_steps_on_a_model():
    steps = np.array([0 * bent(PLATE), 100 * bent(PLATE, 0.4)])
    result = assess(Load(steps), mesh=PLATE, cracks=Crack(**FLAW, at=MIDDLE), fields=["crack_life"])
    life = life_without_model(bending=0.4)
    assert result.min_life == pytest.approx(life, rel=1e-3)
    assert result.crack_life[(PLATE.points == MIDDLE).all(axis=1)] == pytest.approx(life, rel=0.01)


@pytest.mark.parametrize("law", [PARIS, WALKER])
def test_the_map_is_the_life_of_that_flaw_at_each_node(law):
    stress = bent(PLATE, 0.3) * (1 + PLATE.points[:, :1] / 100)
    job = {"fields": ["crack_life"], "life_per_pass": (7, "h"), "exclude": [1]}
    life = on(PLATE, stress, job, law=law).crack_life
    inside = ((PLATE.points > 0) & (PLATE.points < [100, 200, 10])).all(axis=1)
    assert np.flatnonzero(np.isnan(life)).tolist() == [0, *np.flatnonzero(inside)]
    for point in ([25, 100, 10], [75, 50, 0], [50, 200, 10], [50, 0, 5]):
        single = on(PLATE, stress, law=law, at=point).min_life
        assert life[(PLATE.points == point).all(axis=1)] == pytest.approx(7 * single, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": [50, 100, 60]}, "from the model's surface"),
        ({"at": 99_999}, "no node 99999"),
        ({"at": int(np.flatnonzero((PLATE.points == [50, 100, 5]).all(axis=1))[0]) + 1}, "not on the surface"),
        ({"at": "seam"}, "no weld is named"),
        ({"at": MIDDLE, "normal": [0, 0, 1]}, "normal"),
        ({"at": MIDDLE, "thickness": 20}, "the model's wall is 10"),
        ({"at": MIDDLE, "depth": 11, "half_length": 20, "final_depth": None}, "not less than the wall"),
        ({"at": MIDDLE, "bending": 0.5}, "no model"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(FatigueError, match=message):
        on(PLATE, bent(PLATE), **keys)


def test_a_model_in_metres_that_is_read_as_mm_is_refused():
    small = warped(PLATE, lambda x, y, z: (x / 1000, y / 1000, z / 1000))
    with pytest.raises(FatigueError, match="unit"):
        on(small, bent(PLATE))


def test_a_toe_takes_mk_on_the_structural_stress_and_no_notch_stress():
    model = read_model("sample_models/t_joint/joint.frd.gz")
    load = Load(model.stress(1), sine=Sine(2.5, 2.5))
    weld = Weld(name="stiffener", curve="IIW FAT100", method="structural_stress")
    crack = Crack(0.2, law=PARIS, at="stiffener", shape="edge", final_depth=4, attachment_length=25)
    result = assess(load, welds=weld, cracks=crack, fields=["crack_life"])
    found = result.cracks[0]
    wall = found.thickness

    def k_of(depth):
        tension = solutions.edge_crack(depth, wall)[0] * solutions.toe_magnification(depth, wall, 25)[0]
        return result.welds[0].stress_range * tension

    assert found.method == "structural_stress_mk"
    assert found.life == pytest.approx(quad(lambda a: k_of(a) ** -3 / 5.21e-13, 0.2, 4)[0], rel=0.1)
    assert np.array_equal(np.isnan(result.crack_life), np.isnan(result.weld_life))
    at_node = assess(load, cracks=replace(crack, at=found.node, attachment_length=None))
    assert at_node.cracks[0].method == "weight_function"
    assert "coarse_mesh" in [doubt.code for doubt in at_node.doubts]


def at_toe(mesh, stress, job=None, weld=None, **keys):
    welds = Weld("IIW FAT100", name="seam", **weld or {})
    return on(mesh, stress, {"welds": welds, **(job or {})}, **{"at": "seam", "final_depth": 4} | keys).cracks[0]


@pytest.mark.parametrize("in_metres", [False, True])
def test_a_toe_on_solids_with_its_width_and_its_attachment(in_metres):
    mesh = t_joint(width=60, along=4)
    stress = along_x(1 + 0.06 * mesh.points[:, 2])  # three tenths of it bending
    if in_metres:
        mesh = replace(mesh, points=mesh.points / 1000, length_unit="m")
    plate = {"attachment_length": 20, "bending": 0.3, "final_depth": 4}
    assert 2 * at_toe(mesh, stress).life == pytest.approx(life_without_model(width=60, **plate), rel=0.01)
    mirrored = at_toe(mesh, stress, {"symmetry": [{"point": [0, 0, 0], "normal": [0, 1, 0]}]})
    assert mirrored.width == pytest.approx(120)


@pytest.mark.parametrize(("top", "bottom"), [(1, 0.4), (0.4, 1)])
def test_a_toe_on_shells_and_its_misalignment(top, bottom):
    mesh = warped(shell_t(), lambda x, y, z: (x, 5 * y, z))
    stress = two_faces(mesh, *(along_x(np.full(len(mesh.points), side)) for side in (top, bottom)))
    plate = {"attachment_length": 20, "width": 60, "final_depth": 4}
    assert 2 * at_toe(mesh, stress).life == pytest.approx(life_without_model(bending=0.3, **plate), rel=2e-3)
    crooked = at_toe(mesh, stress, weld={"misalignment": 1.5})  # adds half of the membrane stress as bending
    assert 2 * crooked.life == pytest.approx(life_without_model(bending=0.65 / 1.35, **plate) / 1.35**3, rel=2e-3)


def pulled_t():
    """The plate bears 1 MPa, and its stiffener nothing."""
    mesh = warped(shell_t(), lambda x, y, z: (x, 5 * y, z))
    stress = along_x(mesh.points[:, 2] == 0)
    return mesh, two_faces(mesh, stress, stress)


@pytest.mark.parametrize("at", [[5, 30, 5], [4, 27, 5], [0, 30, 4], [0, 27, 0], [11, 27, 5]])
def test_a_position_at_a_junction_of_shells_finds_the_loaded_plate_and_asks_for_mk(at):
    result = on(*pulled_t(), at=at)
    assert 2 * result.min_life == pytest.approx(life_without_model(width=2 * at[1]), rel=0.01)
    assert [text.code for text in result.warnings] == ["coarse_mesh"]
    with_mk = on(*pulled_t(), at=at, attachment_length=20, final_depth=4)
    expected = life_without_model(width=2 * at[1], attachment_length=20, final_depth=4)
    assert 2 * with_mk.min_life == pytest.approx(expected, rel=0.01)
    assert with_mk.warnings == ()


def test_a_search_that_takes_no_mk_at_the_jobs_toes_says_so():
    job = {"welds": Weld("IIW FAT100", name="seam")}
    for at, said in (("hot_spot", True), ("seam", False), ([25, 30, 5], False)):
        assert ("toes_without_mk" in [text.code for text in on(*pulled_t(), job, at=at).warnings]) == said


def test_static_loads_and_no_toughness_leave_nothing_to_assess():
    with pytest.raises(FatigueError, match="every load is static.*toughness"):
        assess(Load(bent(PLATE), static=300), mesh=PLATE, cracks=Crack(**FLAW))


def test_a_position_beside_a_fold_of_shells_asks_for_mk():
    flat, _ = shell(1, 1)
    mesh = warped(flat, lambda x, y, z: (np.minimum(x, 75), y, np.maximum(x - 75, 0)))
    stress = two_faces(mesh, *[along_x(np.ones(len(mesh.points)))] * 2)
    assert [len(on(mesh, stress, at=[x, 110, 5]).doubts) for x in (64, 40)] == [1, 0]


def test_a_position_on_a_shells_face_far_from_its_junction_is_sound():
    assert on(*pulled_t(), at=[25, 30, 5]).warnings == ()


def test_a_slanting_flaw_at_the_corner_of_a_shell_has_the_plates_width():
    mesh, _ = shell(1, 1)
    for degrees in (-17, 17):
        stress = rotate(along_x(np.ones(len(mesh.points))), Rotation.from_euler("z", degrees, degrees=True).as_matrix())
        crack = on(mesh, two_faces(mesh, stress, stress), at=[0, 0, 0]).cracks[0]
        assert crack.life == pytest.approx(life_without_model(shape="corner", width=200) / 2, rel=0.01)


def test_a_through_crack_on_the_edge_of_a_solid_plate_is_refused():
    with pytest.raises(FatigueError, match='edge of a plate 10 mm thick.*shape = "edge"'):
        on(PLATE, bent(PLATE), at=[50, 0, 5], shape="through", half_length=None)


@pytest.mark.parametrize(
    ("metal", "law", "doubted"),
    [
        ({"group": "wrought_aluminium"}, "BS 7910 air", True),
        ({"youngs_modulus": 110e3}, "BS 7910 simple", True),
        ({"youngs_modulus": 70e3}, "BS 7910 simple aluminium", False),
        ({"youngs_modulus": 70e3}, PARIS, False),
        ({"youngs_modulus": 206e3}, "BS 7910 simple", False),
    ],
)
def test_a_law_for_steel_on_another_metal_is_doubted(metal, law, doubted):
    result = on(PLATE, bent(PLATE), {"material": Material(**metal)}, at=MIDDLE, law=law)
    assert [text.code for text in result.doubts] == ["law_metal"] * doubted


def test_a_notch_factor_that_the_crack_does_not_feel_is_doubted():
    job = {"material": Material(sn=SNCurve(200, 1e6, 5)), "mean_stress": "none", "notch": Notch("factor", kf=2)}
    assert [text.code for text in on(PLATE, bent(PLATE), job, at=MIDDLE).doubts] == ["crack_notch"]
    assert not on(PLATE, bent(PLATE), job, at=MIDDLE, attachment_length=20).doubts


def test_a_modelled_radius_takes_weight_functions_and_no_mk():
    mesh = warped(ring("hexahedron20", (16, 32, 4), 10, 300, 200), lambda x, y, z: (x / 10, y / 10, z / 10))
    stress = kirsch(warped(mesh, lambda x, y, z: (10 * x, 10 * y, z)))
    welds = Weld("IIW FAT225", name="seam", method="effective_notch")
    by_weld, by_place = (on(mesh, stress, {"welds": welds}, at=at).cracks[0] for at in ("seam", [0, 1, 10]))
    assert by_weld.method == "weight_function"
    assert by_weld.life == pytest.approx(by_place.life, rel=0.01)
