"""The plane search against a dense one that shares no code with it."""

import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.engine.atlas import Atlas
from fatigue_post.engine.cycles import regular_batch
from tests import reference
from tests.engine.hard_histories import HISTORIES

NODES, CHECKED = 600, 6  # enough nodes for the atlas to guide the search
CASES = {
    "goodman": ("goodman", 0, "haibach", 9),
    "goodman, large static stresses": ("goodman", 150, "haibach", 9),
    "swt, large static stresses": ("swt", 150, "haibach", 9),
    "a fatigue limit": ("goodman", 60, "limit", None),
}


def job(signals, units, static):
    steady = np.ones((1, signals.shape[1]))
    return np.concatenate([units, static]), np.vstack([signals, steady])


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("history", HISTORIES)
def test_surface_nodes_are_within_one_percent_of_a_dense_search(history, case):
    mean_stress, static, beyond_knee, second_slope = CASES[case]
    units = reference.plane_stresses(len(HISTORIES[history]), NODES)
    units, signals = job(HISTORIES[history], units, reference.plane_stresses(1, NODES, static, seed=9))
    loads, steel = reference.loads_of(units, signals), reference.steel(beyond_knee)
    result = fp.assess(loads, steel, mesh=reference.sheet(NODES), mean_stress=mean_stress)
    curve = {"mean_stress": mean_stress, "second_slope": second_slope}
    for node in range(CHECKED):
        found = reference.dense_search(units[:, node], signals, result.plane_normal[[node]], **curve)
        assert result.damage[node] == pytest.approx(found, rel=1e-6, abs=0)
        assert found >= 0.99 * reference.dense_search(units[:, node], signals, reference.around_z(1), **curve)
    assert result.plane_normal[:, 2] == pytest.approx(0)


@pytest.mark.parametrize("history", HISTORIES)
def test_all_orientations_are_searched_without_a_mesh(history):
    signals = HISTORIES[history]
    units = np.random.default_rng(2).normal(size=(len(signals), 2, 6)) * 15
    result = fp.assess(reference.loads_of(units, signals), reference.steel(), mean_stress="goodman")
    for node in range(2):
        found, dense = (
            reference.dense_search(units[:, node], signals, normals, mean_stress="goodman")
            for normals in (result.plane_normal[[node]], reference.hemisphere(1500))
        )
        assert result.damage[node] == pytest.approx(found, rel=1e-6, abs=0)
        assert found >= 0.99 * dense


def test_a_pointed_peak_under_the_fkm_diagram():
    """The diagram bends at R = 0, so the damage of a few large cycles comes to a point over the planes."""
    history = HISTORIES["spikes over a vibration"][:, :2000]
    units, signals = job(history, reference.plane_stresses(3, 60), reference.plane_stresses(1, 60, 150, seed=9))
    loads, model = reference.loads_of(units, signals), {"model": "fkm", "m": 0.3}
    damage = fp.assess(loads, reference.steel("continue"), mesh=reference.sheet(60), mean_stress=model).damage
    for node in range(0, 60, 4):
        curve = {"mean_stress": "fkm", "second_slope": 5}
        assert damage[node] >= 0.99 * reference.dense_search(units[:, node], signals, reference.around_z(0.5), **curve)


@pytest.mark.parametrize("samples", [80, 1200, 2400], ids=["short", "counted", "guided"])
@pytest.mark.parametrize("m", [0.25, 0.5])
def test_no_node_of_many_hides_a_pointed_peak(m, samples):
    """A rotating load of whole periods has one kind of cycle, so all planes of all nodes have a closed form."""
    nodes, turn = 2000, np.arange(40) * np.pi / 20
    period = np.array([2 * np.sin(turn), 2 * np.cos(turn), 1 + 0 * turn])
    units = np.concatenate([reference.plane_stresses(2, nodes), reference.plane_stresses(1, nodes, 150, seed=9)])
    loads, model = reference.loads_of(units, np.tile(period, samples // 40)), {"model": "fkm", "m": m}
    damage = fp.assess(loads, reference.steel(), mesh=reference.sheet(nodes), mean_stress=model).damage
    worst, matrices = np.zeros(nodes), reference.matrices(units)
    for normal in reference.around_z(0.1):
        *swing, mean = matrices @ normal @ normal
        amplitude = (np.transpose(swing) @ period[:2]).max(axis=1)
        beyond = (1 + m) / (3 + m) * (3 * amplitude + m * np.minimum(mean, 3 * amplitude))
        worst = np.maximum(worst, np.maximum(np.minimum(amplitude + m * mean, beyond), (1 - m) * amplitude) / 100)
    assert (damage / (samples / 40e6 * worst ** np.where(worst > 1, 5, 9))).min() > 0.99


@pytest.mark.parametrize(
    ("history", "mean_stress", "static"),
    [
        ("spikes over a vibration", "goodman", 30),
        ("drifting means", {"model": "fkm", "m": 0.5}, 0),
        ("noise", "swt", 0),
    ],
)
def test_the_atlas_misleads_no_node_of_many(history, mean_stress, static, monkeypatch):
    nodes = 4000
    steady = reference.plane_stresses(1, nodes, static, seed=9)
    loads = reference.loads_of(*job(HISTORIES[history], reference.plane_stresses(3, nodes), steady))
    options = {"mesh": reference.sheet(nodes), "mean_stress": mean_stress}
    guided = fp.assess(loads, reference.steel(), **options).damage
    monkeypatch.setattr(Atlas, "of", lambda *_: None)
    assert (guided >= 0.99 * fp.assess(loads, reference.steel(), **options).damage).all()


@pytest.mark.parametrize("passes_its_trial", [False, True])
def test_a_wrong_atlas_is_found_out(passes_its_trial, monkeypatch):
    if passes_its_trial:
        monkeypatch.setattr(Atlas, "_passes", lambda *_: True)
    units, signals = reference.plane_stresses(3, NODES), HISTORIES["noise"]
    guesses = []

    def misleading(self, resolved, check_stop):
        guesses.append(len(resolved))
        amplitude = np.abs(resolved.weights[:, 0, :1])
        yield slice(None), regular_batch(amplitude, 0 * amplitude, resolved.rows, 1.0)

    monkeypatch.setattr(Atlas, "cycles", misleading)
    loads = reference.loads_of(units, signals)
    damage = fp.assess(loads, reference.steel(), mesh=reference.sheet(NODES), mean_stress="none").damage
    assert guesses
    for node in range(CHECKED):
        assert damage[node] == pytest.approx(
            reference.dense_search(units[:, node], signals, reference.around_z(1)), rel=0.01, abs=0
        )


def test_events_share_one_plane():
    along, across = (fp.Event([fp.Load(np.eye(6)[[axis]], [100, -100])]) for axis in (0, 1))
    assert fp.assess([along, across], reference.steel(), mean_stress="none").damage == pytest.approx(
        [1e-6], rel=1e-4, abs=0
    )


def test_reversed_torsion_is_tension_on_the_diagonal():
    result = fp.assess([fp.Load(np.eye(6)[[3]], [100, -100])], reference.steel(), mean_stress="none")
    assert result.damage == pytest.approx([1e-6])
    assert np.abs(result.plane_normal[0]) == pytest.approx([0.5**0.5, 0.5**0.5, 0])


def test_steady_shear_adds_no_range():
    loads = [fp.Load(np.eye(6)[[0]], [1, -1]), fp.Load(np.eye(6)[[3]], static=100.0)]
    assert fp.assess(loads, reference.steel("continue"), mean_stress="none").damage == pytest.approx(
        [1e-16], rel=1e-4, abs=0
    )


def test_the_hoop_stress_of_a_plane_model_counts():
    loads = [fp.Load(np.tile([10, 0, 100, 0, 0, 0], (3, 1)), [1, -1])]
    damage = fp.assess(loads, reference.steel(), mesh=reference.sheet(3), mean_stress="none").damage
    assert damage == pytest.approx([1e-6] * 3)


def test_a_surface_under_traction_is_warned_of():
    loads = [fp.Load(np.tile([10, 0, 0, 0, 0, 100], (3, 1)), [1, -1])]
    shear, traction = fp.assess(loads, reference.steel(), mesh=reference.sheet(3), mean_stress="none").warnings
    assert "not free of stress" in traction
    assert shear.code == "shear_overrated"
