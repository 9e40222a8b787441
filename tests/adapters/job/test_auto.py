"""``criterion = "auto"`` and the keys of the FKM nonlinear method, from a job file."""

from pathlib import Path

import pytest

from fatigue_post.adapters import read_result, run_job
from tests.adapters.cli.invoke import invoke

PLATE = Path(__file__).parents[3] / "sample_models" / "plate_with_hole" / "plate.frd.gz"
TORSION = """
[[load]]
stress = [0, 0, 0, 200, 0, 0]
sine = { amplitude = 1 }
[material]
tensile_strength = 680
sn = { amplitude = 300, cycles = 1e6, slope = 12 }
sn_torsion = { amplitude = 180, cycles = 1e6, slope = 12 }
[analysis]
criterion = "auto"
"""


def test_the_command_says_which_and_why(tmp_path):
    (tmp_path / "job.toml").write_text(TORSION, encoding="utf-8")
    summary = invoke("run", tmp_path / "job.toml", "--json").json
    assert summary["criterion"] == "caim" and summary["min_life"] == pytest.approx(1e6 * 0.9**12, rel=1e-4)
    assert summary["auto"][0]["reason"] in " ".join(invoke("run", tmp_path / "job.toml").out.split())


def test_a_stored_result_keeps_the_choice(tmp_path):
    job = {
        "model": {"file": str(PLATE)},
        "load": [{"step": 1, "sine": {"amplitude": 0.5}}],
        "material": {"name": "C45"},
        "analysis": {"criterion": "auto"},
        "output": {"file": str(tmp_path / "life.h5")},
    }
    result, stored = run_job(job), read_result(tmp_path / "life.h5")
    assert stored.criterion == result.criterion != "auto" and stored.provenance["auto"] == result.provenance["auto"]


def test_the_guidelines_curve_and_rule_can_be_asked_for():
    """With Kp = 1 the stress is the elastic one. The constants are those of the guideline's academic example."""
    job = {
        "load": [{"stress": 300, "sine": {"amplitude": 1}}],
        "material": {"group": "steel", "tensile_strength": 600, "p_ram": {"estimate": "fkm"}},
        "analysis": {"criterion": "auto", "method": {"name": "strain_life", "notch_rule": "extended_neuber", "kp": 1}},
    }
    parameter = (300 * (300 + 206000 * (300 / 1184.471) ** (1 / 0.187))) ** 0.5
    assert run_job(job).min_life == pytest.approx(1e3 * (parameter / (606.8245 / 0.71)) ** (-1 / 0.197), rel=1e-4)
