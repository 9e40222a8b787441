"""An export of the Abaqus script in format version 1, from the mock: two blocks and a tilted plate."""

from pathlib import Path

import numpy as np

from fatigue_post.adapters import read_model

# The stress in the blocks is linear in space, and the second block's is stored in local axes.
AT_ORIGIN = np.array([50.0, -20.0, 10.0, 7.0, -3.0, 13.0])
SLOPES = np.array([[4.0, 1, -2, 3, 0.5, -1], [-1, 6, 2, -2, 1.5, 2], [9, -3, 5, 1, -4, 0.5]])


def test_it_opens_whole():
    model = read_model(Path(__file__).with_name("model.odbx"))
    mesh, values = model.mesh, model.stress(solver_step=1).values
    np.testing.assert_allclose(values[:72], AT_ORIGIN + mesh.points[:72] @ SLOPES, atol=2e-3)
    top, bottom = values[72:84], values[84 + 72 :]
    np.testing.assert_allclose(top[0, :3].sum(), 3 * (50 - 20 + 20 * (9 - 3)), rtol=1e-5)
    np.testing.assert_allclose(top, -3 * bottom, atol=2e-3)
    assert (len(mesh.cell_sets["TRÄGER-1"]), len(mesh.node_sets["ENDS"]), mesh.cells[2].thickness[0]) == (12, 6, 2.5)
