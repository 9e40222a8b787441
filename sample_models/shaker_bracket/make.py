"""Make bracket.frd.gz, bracket.dat and shock.csv. Needs gmsh and CalculiX: python make.py

An aluminium angle, 40 mm wide and 3 mm thick, with an inner radius of 5 mm. Its foot is fixed to the table. A block on
one side of the upright's tip stands for the unit that it carries, so that shaking along x both bends and twists it.
Step 1 is gravity along x, and step 2 finds eight modes.
"""

from pathlib import Path

import numpy as np

from fatigue_post.sample_models.calculix import modeller, quadratic_mesh, solve

FOLDER = Path(__file__).parent
FOOT, HEIGHT, WIDTH, THICKNESS, RADIUS = 30.0, 80.0, 40.0, 3.0, 5.0  # mm
ALUMINIUM = "*ELASTIC\n70000, 0.33\n*DENSITY\n2.7e-9"
STEPS = ("*STATIC\n*DLOAD\nPART, GRAV, 9806.65, 1, 0, 0", "*FREQUENCY\n8")


def make_model() -> None:
    with modeller() as gmsh:
        shapes = gmsh.model.occ
        inner = THICKNESS + RADIUS
        body = [(3, shapes.addBox(0, -WIDTH / 2, 0, FOOT, WIDTH, HEIGHT))]
        room = [
            shapes.addBox(inner, -WIDTH, THICKNESS, FOOT, 2 * WIDTH, HEIGHT),
            shapes.addBox(THICKNESS, -WIDTH, inner, FOOT, 2 * WIDTH, HEIGHT),
            shapes.addCylinder(inner, -WIDTH, inner, 0, 2 * WIDTH, 0, RADIUS),
        ]
        body, _ = shapes.cut(body, [(3, one) for one in room])
        shapes.fuse(body, [(3, shapes.addBox(-30, 0, HEIGHT - 30, 30, 40, 30))])
        shapes.synchronize()
        gmsh.model.mesh.setSizeCallback(
            lambda _, __, x, y, z, ___: float(min(2.6 + 0.22 * np.hypot(x - 3, z - 7), 11))
        )
        mesh = quadratic_mesh(gmsh)
    on_table = np.isclose(mesh.points[:, 2], 0)
    solve(mesh, on_table, STEPS, FOLDER / "bracket.frd.gz", material=ALUMINIUM)


def make_shock() -> None:
    """A half sine of 30 g and 11 ms."""
    time = np.arange(151) * 1e-4
    pulse = 30 * np.sin(np.pi * time / 0.011) * (time < 0.011)
    table = np.column_stack([time, pulse])
    np.savetxt(FOLDER / "shock.csv", table, "%.4f", ",", header="Time [s],Table [g]", comments="")


if __name__ == "__main__":
    make_model()
    make_shock()
