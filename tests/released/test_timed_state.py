"""A monitor's state with the times of its rows, written in format version 1 after 800 samples."""

import json
import shutil

import pytest

from tests import reference
from tests.adapters.cli.invoke import invoke
from tests.released.test_stored import HERE, SIGNALS, UNITS


def test_rows_that_are_sent_again_count_once(tmp_path):
    folder = shutil.copytree(HERE, tmp_path / "released")
    rows = "Time,A,B\n" + "".join(f"{row / 100},{a},{b}\n" for row, (a, b) in enumerate(SIGNALS.T) if row >= 700)
    outcome = invoke("monitor", folder / "job.toml", "--state", folder / "state_with_times.h5", stdin=rows)
    assert outcome.code == 0, outcome.err
    last = json.loads(outcome.out.splitlines()[-1])
    planes = reference.around_z(1)
    worst = max(reference.dense_search(UNITS[:, node], SIGNALS, planes, mean_stress="goodman") for node in range(4))
    assert (last["samples"], last["max_damage"]) == (1200, pytest.approx(1000 * worst, rel=0.01))
