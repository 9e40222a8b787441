import numpy as np
import pytest

import fatigue_post as fp

DEFLECTION = np.linspace(0, 6, 1500)


def force(start=2.0, noise=0.0, seed=0):
    """Elastic at 40 kN/mm up to 12 kN, then hardening. From ``start`` a crack takes the ligament away."""
    sound = np.minimum(40 * DEFLECTION, 12 * (DEFLECTION / 0.3) ** 0.2)
    grown = np.maximum(DEFLECTION - start, 0)
    ligament = 1 - 0.02 * grown - 0.005 * grown**2
    return sound * ligament**2 + np.random.default_rng(seed).normal(0, noise, len(sound))


@pytest.mark.parametrize(("start", "noise"), [(2.0, 0), (1.2, 0), (2.0, 0.02), (2.0, 0.06)])
def test_the_start_lies_where_the_crack_was_put(start, noise):
    found = fp.crack_start(force(start, noise), DEFLECTION)
    assert found.deflection == pytest.approx(start, rel=0.07)
    energy = 12 * 0.3 / 2 + 12 * 0.3 / 1.2 * ((start / 0.3) ** 1.2 - 1)
    assert found.energy == pytest.approx(energy, rel=0.09)
    assert found.energy < found.peak_energy and found.warnings == ()


def test_units_and_slack_change_nothing():
    plain, other = fp.crack_start(force(), DEFLECTION), fp.crack_start(1e3 * force(), (DEFLECTION + 0.4) / 1e3)
    assert (other.force, other.energy) == pytest.approx((1e3 * plain.force, plain.energy))


@pytest.mark.parametrize(
    "record",
    [
        force(start=9),
        *(force(9, 0.05, seed) for seed in range(3)),
        15 * np.tanh(DEFLECTION / 0.5) + DEFLECTION,
        np.where(DEFLECTION < 0.25, 40 * DEFLECTION, 0),
    ],
)
def test_no_start_is_invented(record):
    found = fp.crack_start(record, DEFLECTION)
    assert found.force == found.peak_force == record.max() and "peak is taken" in found.warnings[0]


@pytest.mark.parametrize("record", [-force(), force()[1:], force() * np.nan])
def test_refusals(record):
    with pytest.raises(fp.FatigueError):
        fp.crack_start(record, DEFLECTION)
