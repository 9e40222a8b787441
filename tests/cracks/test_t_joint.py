"""A one-sided T joint in plane strain, against the Mk of a model with the crack in its mesh.

Plate and stiffener are 10 mm thick, with sharp 45° fillets whose toes are 20 mm apart.
"""

import numpy as np
import pytest

from fatigue_post import Crack, Load, Sine, assess
from fatigue_post.adapters import read_model
from fatigue_post.cracks import solutions
from fatigue_post.sample_models import calculix
from tests.programs import program

DEPTHS = np.array([0.1, 0.5, 1, 2])
CRACKED_MODEL = {"tension": [1.87, 1.23, 1.09, 1.02], "bending": [2.11, 1.35, 1.18, 1.08]}
OUTLINE = [(-60, -10), (60, -10), (60, 0), (10, 0), (5, 5), (5, 40), (-5, 40), (-5, 5), (-10, 0), (-60, 0)]


@pytest.fixture(scope="module")
def joint(tmp_path_factory):
    program("ccx")
    pytest.importorskip("gmsh")
    with calculix.modeller() as gmsh:
        shapes = gmsh.model.occ
        corners = [shapes.addPoint(x, y, 0) for x, y in OUTLINE]
        lines = [shapes.addLine(one, other) for one, other in zip(corners, np.roll(corners, -1), strict=True)]
        shapes.addPlaneSurface([shapes.addCurveLoop(lines)])
        shapes.synchronize()
        gmsh.model.mesh.setSizeCallback(lambda _, __, x, y, *___: min(0.02 + 0.3 * np.hypot(x - 10, y), 4))
        mesh = calculix.quadratic_mesh(gmsh, 2)
    end = mesh.points[:, 0] == 60
    tractions = (lambda x, y, z: (1, 0), lambda x, y, z: (1 + y / 5, 0))
    steps = [calculix.traction(mesh, end, stress) for stress in tractions]
    held = np.outer(mesh.points[:, 0] == -60, [True, True, False])
    file = tmp_path_factory.mktemp("joint") / "joint.frd.gz"
    calculix.solve(mesh, held, steps, file, sheet="plane_stress")  # whose stress is that of plane strain
    return read_model(file)


@pytest.mark.parametrize(("step", "kind"), [(1, "tension"), (2, "bending")])
def test_weight_functions_on_the_uncracked_stress_are_a_little_high(joint, step, kind):
    flaw = {"law": "BS 7910 simple", "shape": "edge", "at": [10, 0, 0], "final_depth": 3}
    cracks = [Crack(depth, name=str(depth), **flaw) for depth in DEPTHS]
    result = assess(Load(joint.stress(step), sine=Sine(50)), cracks=cracks)
    plain = 100 * solutions.edge_crack(DEPTHS, 10)[step - 1] / 1000**0.5
    excess = [crack.k_range for crack in result.cracks] / plain / CRACKED_MODEL[kind] - 1
    assert excess == pytest.approx([0.14, 0.105, 0.07, 0.02], abs=0.04)
    assert not result.doubts
