"""A real Dask cluster on loopback."""

import pickle
import socket

import h5py
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import fatigue_post as fp
from fatigue_post.adapters.long_runs import cluster
from fatigue_post.engine import execution
from fatigue_post.loads import histories
from tests import reference
from tests.meshes import box

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def address():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as started:
        yield started.scheduler_address


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(execution, "_MOST_ROWS", 20)
    units, signals = reference.plane_stresses(3, 600), reference.noise(3, 2500)

    def run(**options):
        loads = reference.loads_of(units, signals)
        return fp.assess(loads, reference.steel(), mesh=reference.sheet(600), mean_stress="goodman", **options)

    return run


def assert_same(result, expected):
    for name, values in expected.fields.items():
        assert np.array_equal(result.fields[name], values), name


def test_results_equal_the_local_ones_and_the_loads_are_sent_once(run, address, monkeypatch):
    with cluster.connect(address) as client:
        sent, submit = [], client.submit
        monkeypatch.setattr(
            client, "submit", lambda task, *rest, **more: sent.append(task) or submit(task, *rest, **more)
        )
        assert_same(run(client=client), run())
    assert (sent.count(execution._same), sent.count(execution._work)) == (1, 30)


def test_a_worker_is_killed_in_mid_run(run, address):
    with Client(address, set_as_default=False) as client:
        victim = psutil.Process(next(iter(client.run(lambda: psutil.Process().pid).values())))
        result = run(client=client, progress=lambda done, total: done == 100 and victim.kill())
    assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE
    assert_same(result, run())


def test_a_refusal_on_a_worker_reaches_the_user(address):
    with cluster.connect(address) as client, pytest.raises(fp.FatigueError, match="stress_unit"):
        fp.assess([fp.Load(1e8 * np.eye(6), [1, -1])], reference.steel(), mean_stress="none", client=client)


def test_a_record_on_disk_reaches_the_workers(address, tmp_path):
    units, signals = reference.plane_stresses(2, 3), reference.noise(2, 500)
    expected = fp.assess(reference.loads_of(units, signals), reference.steel(), mean_stress="none")
    with h5py.File(tmp_path / "rig.h5", "w") as file, cluster.connect(address) as client:
        stored = [file.create_dataset(str(i), data=signal) for i, signal in enumerate(signals)]
        result = fp.assess(reference.loads_of(units, stored), reference.steel(), mean_stress="none", client=client)
    assert_same(result, expected)


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(fp.FatigueError, match="No Dask scheduler answers"), cluster.connect(address):
            pass


def test_a_worker_that_reads_another_long_record_says_so(monkeypatch):
    monkeypatch.setattr(histories, "IN_MEMORY", 10)
    same, other = (pickle.loads(pickle.dumps(histories.Record([fp.Channel(np.arange(50.0))]))) for _ in range(2))
    other.channels[0].samples[7] = 8
    assert same.statistics.mean == pytest.approx([24.5])
    with pytest.raises(fp.FatigueError, match="other values on a worker"):
        _ = other.statistics


def test_a_map_of_crack_life(address):
    mesh = box("hexahedron20", (3, 3, 1), (60, 60, 10))
    loads = reference.loads_of(reference.plane_stresses(2, len(mesh.points)), reference.noise(2, 300))
    job = {"mesh": mesh, "cracks": fp.Crack(1, 2, "BS 7910 air", final_depth=3), "fields": ["crack_life"]}
    with Client(address) as client:
        life = fp.assess(loads, client=client, **job).crack_life
    assert np.array_equal(life, fp.assess(loads, **job).crack_life, equal_nan=True)
