"""Cracks from a job file: the terminal, JSON, CSV, stored results and the report."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from fatigue_post import FatigueError
from fatigue_post.adapters import Report, read_model, read_result, run_job
from fatigue_post.cracks.outcome import summary_of
from tests.adapters.cli.invoke import invoke
from tests.adapters.report.cases import Page

SAMPLES = Path(__file__).parents[3] / "sample_models"
LOAD = "[[load]]\nstress = 1\nsine = { amplitude = 50, mean = 50 }\n"
CRACK = """
[[crack]]
name = "=<b>flaw"
depth = 1
half_length = 2
thickness = 10
width = 200
law = { model = "paris", coefficient = 5.21e-13, exponent = 3, units = "mm" }
final_depth = 8
"""
STEEL = "[material]\nyield_strength = 355\ntensile_strength = 510\nyoungs_modulus = 210000\n"


def written(folder, text):
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return folder / "job.toml"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_a_load_and_a_crack_are_a_whole_job(tmp_path):
    job = written(tmp_path, LOAD + CRACK)
    summary = invoke("run", job, "--json").json
    (crack,) = summary["cracks"]
    assert (crack["name"], crack["depth"], crack["ended_by"]) == ("=<b>flaw", 8, "final_depth")
    assert (crack["life"], crack["half_length"]) == pytest.approx((857_764, 10.28), rel=5e-4)
    assert (summary["min_life"], summary["verdict"]) == (crack["life"], "finite_life")
    (row,) = rows_of(tmp_path / "life.cracks.csv")
    assert (row["name"], float(row["life"])) == ("'=<b>flaw", crack["life"])
    assert float(rows_of(tmp_path / "life.growth.csv")[-1]["life"]) == crack["life"]
    assert "8.578e+05" in invoke("run", job).out


@pytest.mark.parametrize(("repeats", "code"), [(8e5, 0), (9e5, 1)])
def test_the_check_follows_the_crack(tmp_path, repeats, code):
    job = written(tmp_path, f"[history]\nrepeats = {repeats}\n{LOAD}{CRACK}")
    assert invoke("run", job, "--check").code == code


@pytest.mark.parametrize("threshold", [0, 400])
def test_a_stored_result_keeps_its_cracks_and_its_verdict(tmp_path, threshold):
    crack = CRACK.replace("units", f"threshold = {threshold}, units") + "toughness = 40\n"
    text = f'[history]\nrepeats = 1e6\n{LOAD}{STEEL}{crack}[output]\nfile = "life.h5"'
    result = run_job(written(tmp_path, text))
    stored = read_result(tmp_path / "life.h5")
    assert summary_of(stored.cracks[0]) == summary_of(result.cracks[0])
    assert (stored.verdict, stored.min_life) == (result.verdict, result.min_life)
    assert np.array_equal(stored.cracks[0].curve["kr"], result.cracks[0].curve["kr"])
    assert "Cracks" in Page(stored, tmp_path)["cracks"]


def test_the_report(tmp_path):
    result = run_job(written(tmp_path, f"[history]\nrepeats = 1e5\n{LOAD}{STEEL}{CRACK}toughness = 12"))
    (crack,) = result.cracks
    page = Page(result, tmp_path)
    assert "=<b>flaw" in page["cracks"]
    assert "fracture" in page["verdict"]
    assert "Load +10" in page["sensitivity"]
    report = Report(result)
    assert report.crack(crack.name).data[0].x[-1] == crack.life
    assert report.assessment_diagram(crack.name).data[2].y[0] == crack.kr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOAD + CRACK.replace(', units = "mm"', ""), r"\[\[crack\]\] 1 .*give units"),
        (LOAD + CRACK.replace("exponent", "exponant"), "Did you mean 'exponent'"),
        (LOAD + CRACK + CRACK, "Two cracks are named"),
        (CRACK, r"\[\[load\]\] is missing"),
        (LOAD + CRACK + '[output]\nfields = ["crack_life"]', "needs a model"),
        (LOAD + CRACK + "[analysis]\nsurvival = 0.99", "applies to the base material"),
        (LOAD + CRACK + "[analysis]\nallowable_damage = 0.5", "raise repeats"),
        (LOAD + STEEL + '[output]\nfields = ["crack_life"]', "Add a crack"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(FatigueError, match=message):
        run_job(written(tmp_path, text))
    assert [file.name for file in tmp_path.iterdir()] == ["job.toml"]


def test_a_monitor_refuses_cracks(tmp_path):
    job = written(tmp_path, '[[load]]\nstress = 1\nchannel = "F"\n' + CRACK)
    assert "does not grow cracks" in invoke("monitor", job, stdin="F\n1\n").err


def test_the_t_joint_with_a_flaw_at_its_toe(tmp_path):
    folder = shutil.copytree(SAMPLES / "t_joint", tmp_path / "t_joint")
    summary = invoke("run", folder / "flaw.toml", "--json").json
    (crack,) = summary["cracks"]
    weld = summary["welds"][0]
    assert (crack["method"], crack["thickness"], summary["doubts"]) == ("structural_stress_mk", 10, [])
    assert crack["position"] == pytest.approx(weld["position"], abs=1e-3)
    # A class and a law for design describe the same tests, from flaws of about this size.
    assert 0.3 < crack["life"] / weld["life"] < 1
    life = read_model(folder / "life.vtu").scalar("crack_life")
    assert np.nanmin(life) <= crack["life"]
