from dataclasses import replace

import numpy as np
import pytest

import fatigue_post as fp
from tests.low_cycle.by_hand import MAN_TEN

E = 200000


def recorded(plastic, life):
    """Masing loops at one plastic strain, with n' = 0.1 and a K' that falls from 800 by a quarter over life."""
    share = np.linspace(0, 1, 40, endpoint=False)
    stress, strain = [], []
    for cycle in range(1, life + 2):
        amplitude = 800 * (1 - 0.25 * cycle / life) * plastic**0.1
        for sign in (-1, 1):
            stress.append(sign * amplitude * (2 * share - 1))
            strain.append(stress[-1] / E + sign * plastic * (2 * share**10 - 1))
    return fp.measured_loops(np.concatenate(stress), 100 * np.concatenate(strain), strain_unit="%")


def table(plastic, life, **changes):
    cycle = np.unique(np.geomspace(1, life, 40).round())
    stress = 800 * (1 - 0.25 * cycle / life) * plastic**0.1
    return {"cycle": cycle, "stress_amplitude": stress, "plastic_strain_amplitude": 0 * cycle + plastic} | changes


def test_records_give_back_their_softening():
    found = fp.fit_softening([recorded(0.001, 120), recorded(0.004, 60)], [120, 60])
    assert found.lines[0]["stress_amplitude"] == pytest.approx(800 * 0.001**0.1 * np.array([1, -0.25 / 120]), rel=0.01)
    energy = 4 * 0.9 / 1.1 * 800 * 0.004**1.1  # of a Masing loop
    assert found.lines[1]["energy"] == pytest.approx([energy, -0.25 * energy / 60], rel=0.02)
    for state in found.by_life_fraction:
        expected = 800 * (1 - 0.25 * state.at), 0.1
        assert (state.cyclic.coefficient, state.cyclic.exponent) == pytest.approx(expected, rel=0.03)


def test_a_table_of_some_cycles_serves_a_material():
    found = fp.fit_softening([table(0.001, 9000), table(0.003, 2000)], [9000, 2000], fractions=[0.1, 0.5])
    assert [state.cyclic.coefficient for state in found.by_life_fraction] == pytest.approx([780, 700])
    load = fp.Load([[500, 0, 0, 0, 0, 0]], sine=fp.Sine(1))
    materials = [replace(MAN_TEN, cyclic=state.cyclic) for state in found.by_life_fraction]
    materials.append(replace(MAN_TEN, by_life_fraction=found.by_life_fraction))
    early, late, through = (fp.assess(load, one, method="strain_life", mean_stress="none").life for one in materials)
    assert late < through < early


def test_one_test_gives_its_lines_only():
    found = fp.fit_softening([table(0.001, 9000)], [9000])
    assert found.by_life_fraction == () and "two or more" in found.warnings[0]


@pytest.mark.parametrize(
    ("second", "life", "message"),
    [
        (table(0.003, 2000), 20000, "Test 2: its loops, up to cycle 2000"),
        (table(0.003, 2000), 1000, "Test 2: its loops, up to cycle 2000"),
        (table(0.3, 2000), 2000, "must be a fraction"),
        (table(0.001, 2000), 2000, "nearly one plastic strain"),
        ({"cycle": [1, 2]}, 2000, "no stress_amplitude"),
    ],
)
def test_refusals(second, life, message):
    with pytest.raises(fp.FatigueError, match=message):
        fp.fit_softening([table(0.001, 9000), second], [9000, life])
