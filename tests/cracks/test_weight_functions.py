"""Weight functions, against Shiratori's finite elements and the handbooks."""

import numpy as np
import pytest
from scipy.integrate import quad

from fatigue_post.cracks import solutions, weight_functions
from fatigue_post.cracks.crack import EDGE, SURFACE
from fatigue_post.cracks.fronts import SOLID_COLUMNS, WIDE, Sizes, Walls, k_forms
from fatigue_post.cracks.walls import split_of


def integral(terms, stress_at):
    return quad(lambda u: np.polyval([*terms[::-1], 1], u) * stress_at(u), 0, 1)[0]


@pytest.mark.parametrize(
    ("stress", "expected"),
    [
        (lambda x: 1, [7.736, 5.465]),
        (lambda x: 1 - x / 5, [5.819, 5.126]),
        (lambda x: (1 - x / 2) ** 2, [1.858, 4.082]),
    ],
)
def test_shen_and_glinka(stress, expected):
    deepest = integral(weight_functions.deepest_terms(0.4, 0.2), lambda u: stress(2 * (1 - u * u)))
    surface = integral(weight_functions.surface_terms(0.4, 0.2), lambda v: stress(2 * v * v))
    found = 100 * np.sqrt(0.002 / np.pi) * np.array([8**0.5 * deepest, 4 * surface])
    assert found == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.5])
def test_bueckner(alpha):
    k = np.sqrt(8 * alpha / np.pi) * integral(weight_functions.edge_terms(alpha), lambda u: 1)
    assert k == pytest.approx(solutions.edge_crack(alpha, 1)[0], rel=0.026)


def k_of(stress, depth, half_length, thickness, shape=SURFACE):
    """As the product finds it, from the stress at its stations."""
    walls = Walls(*np.array([[thickness, WIDE, WIDE, np.nan, depth / 2]]).T)
    depths = weight_functions.station_depths(walls.spacing, walls.thickness)
    columns = split_of(depths / thickness, np.array([False]))[0, :, 2:] @ stress(depths[0])
    sizes = Sizes(np.array([shape]), np.array([depth], float), np.array([half_length], float))
    return k_forms(sizes, walls, 0.0, SOLID_COLUMNS)[0] @ columns


def test_a_curved_stress_against_shiratori():
    k = k_of(lambda x: 100 * np.maximum(1 - x / 2, 0) ** 2, 2, 5, 10) / 1000**0.5
    assert k == pytest.approx([1.819, 4.087], rel=0.035)


def test_a_steep_stress_in_a_thick_body():
    def notch(x):
        return 1 + 2 / (1 + x) ** 3

    exact = np.sqrt(8 / np.pi) * integral(weight_functions.edge_terms(0), lambda u: notch(1 - u * u))
    assert k_of(notch, 1, 1, 1000, EDGE)[0] == pytest.approx(exact, rel=0.015)


def test_shiratoris_table(shared):
    table = np.loadtxt(shared / "fracture" / "k_surface_shiratori.csv", delimiter=",", skiprows=1)
    errors = []
    for aspect, depth, *factors in table[table[:, 0] <= 1]:
        root = np.sqrt(np.pi * depth / (1 + 1.464 * aspect**1.65))
        for power in range(4):
            k = k_of(lambda x, a=depth, n=power: np.maximum(1 - x / a, 0) ** n, depth, depth / aspect, 1)
            errors += list(k / root / np.array(factors)[[power, 4 + power]] - 1)
    assert min(errors) > -0.05
    assert np.median(np.abs(errors)) < 0.025
    assert np.percentile(np.abs(errors), 90) < 0.1
