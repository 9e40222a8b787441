"""The written file, for every kind of result."""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.adapters import read_result, run_job, write_result
from fatigue_post.adapters.report import Report
from fatigue_post.wording import number
from tests.adapters.report.cases import BLOCK, PLAIN, PULL, STEEL, Page, assessed, fields, noise

SAMPLES = Path(__file__).resolve().parents[3] / "sample_models"
WELD = fp.Weld("IIW FAT90", method="nominal", point=[30, 10, 20], direction=[1, 0, 0], name="lug")
AGEING = replace(STEEL, by_life_fraction=(fp.CyclicState(0), fp.CyclicState(1, cyclic=fp.CyclicCurve(900, 0.2))))

# Each kind of result, with the plots that its first hot spot cannot have, or else something that the page must say.
KINDS = {
    "channels": (assessed, 0),
    "duty cycle": (lambda: assessed("duty cycle"), 0),
    "stored steps": (lambda: assessed("steps"), 0),
    "screened": (lambda: assessed(screening=0.5), 0),
    "no mesh": (lambda: assessed(mesh=None), 0),
    "survival": (lambda: assessed(material=replace(PLAIN, scatter=0.2), survival=0.99), "Curves as used"),
    "own mean stress": (lambda: assessed(mean_stress=lambda amplitude, mean: amplitude), "The user's function"),
    "signed": (lambda: assessed(criterion="max_principal"), 1),
    "one cycle": (lambda: assessed("sines", criterion="crossland", mean_stress=None), 3),
    "static failure": (lambda: assessed(material=replace(PLAIN, tensile_strength=210)), 3),
    "mean above the strength": (
        lambda: fp.assess([fp.Load(PULL, sine=fp.Sine(10, 1100))], PLAIN, mean_stress="goodman"),
        4,
    ),
    "nothing damaged": (lambda: assessed(material=replace(PLAIN, sn=fp.SNCurve(800, 1e6, 5, "limit"))), 3),
    "no stress": (lambda: fp.assess([fp.Load(0 * PULL, noise(1))], PLAIN, mean_stress="none"), 6),
    "no cycles": (lambda: fp.assess([fp.Load(PULL, [5, 5, 5])], STEEL, method="hybrid", mean_stress="none"), 6),
    "through life": (
        lambda: assessed("sines", AGEING, method=fp.LowCycle(notch_rule="glinka"), mean_stress="swt"),
        "only near the result",
    ),
    "notch": (lambda: assessed(notch=fp.Notch("line", critical_distance=2)), "critical distances, line method"),
    "weakest link": (
        lambda: assessed("one channel", weakest_link=fp.WeakestLink(20, volume=500, life=1e4)),
        "Probability of failure in 10\u202f000 passes",
    ),
    "weld and base material": (lambda: assessed(welds=[WELD]), "Welds that pass"),
    "weld alone": (lambda: assessed(material=None, mean_stress=None, welds=[WELD]), "single point"),
    "weld on a channel": (
        lambda: fp.assess(welds=[fp.Weld("DNV D air", method="nominal", channel=40 * noise(1))], repeats=7),
        "weld: Event 1 7 Load 1 120 samples",
    ),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("error")
def test_every_kind_of_result_has_a_report(kind, tmp_path):
    make, expected = KINDS[kind]
    result = make()
    page = Page(result, tmp_path, hot_spots=1, sensitivity=kind not in ("channels", "duty cycle", "stored steps"))
    assert list(page.sections)[:2] == ["head", "verdict"]
    assert " ".join(f"Largest damage {number(result.max_damage)}".split()) in page["verdict"]
    assert all(" ".join(warning.split()) in page["warnings"] for warning in result.warnings)
    assert "Palmgren" in page["methods"]
    if isinstance(expected, int):
        assert page["spot-1"].count("Not shown.") == expected
    else:
        assert " ".join(expected.split()) in " ".join(page.sections.values())


def test_a_result_from_a_file_has_its_map_and_says_what_it_lacks(tmp_path):
    write_result(tmp_path / "life.h5", assessed())
    page = Page(read_result(tmp_path / "life.h5"), tmp_path)
    assert [figure["data"][0]["type"] for figure in page.figures] == ["mesh3d"]
    assert all("read from a file" in page[section] for section in ("spot-1", "sensitivity", "methods"))


def test_where_nothing_is_damaged_the_highest_stressed_node_is_shown(tmp_path):
    stress = np.array([[10], [90], [20]]) * PULL
    material = replace(PLAIN, sn=fp.SNCurve(800, 1e6, 5, "limit"))
    page = Page(fp.assess([fp.Load(stress, noise(1))], material, mean_stress="none"), tmp_path, sensitivity=False)
    assert page["spot-1"].startswith("Hot spot 1: node 2 ")


def test_a_job_writes_its_report_with_welds_and_checksums(tmp_path):
    job = shutil.copytree(SAMPLES / "t_joint", tmp_path / "joint") / "job.toml"
    job.write_text(job.read_text(encoding="utf-8") + 'report = "signed.html"\n', encoding="utf-8")
    result = run_job(job)
    assert "Fatigue report" in job.with_name("signed.html").read_text(encoding="utf-8")
    page = Page(result, tmp_path)
    assert hashlib.sha256(job.with_name("rig.csv").read_bytes()).hexdigest() in page["inputs"]
    assert 'curve = "IIW FAT100"' in page["inputs"]
    assert str(tmp_path) not in page["inputs"]
    for seam in result.welds:
        assert (
            f"{seam.name} {seam.verdict} hot_spot, IIW FAT100 {' '.join(number(seam.max_damage).split())}"
            in page["welds"]
        )
        assert max(Report(result).seam(seam.name).data[0].y) == seam.max_damage
    assert len(page.figures) == len(result.welds) + 2


def test_a_narrow_pass_says_that_other_choices_fail(tmp_path):
    result = fp.assess([fp.Load(PULL, [200, -200])], PLAIN, mean_stress="none", repeats=9e5)
    assert "It would not pass under 1 of" in Page(result, tmp_path)["verdict"]


def test_the_same_result_gives_the_same_file(tmp_path):
    result = assessed("one channel", PLAIN)
    for name in "ab":
        Report(result).write(tmp_path / f"{name}.html")
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()


def test_ten_hot_spots_of_a_long_record_add_less_than_3_mb(tmp_path):
    stress = np.linspace(1, 2, 10)[:, None] * PULL
    events = [fp.Event([fp.Load(stress, 40 * noise(seed, 20_000))]) for seed in range(3)]
    result, sizes = fp.assess(events, PLAIN, mean_stress="goodman"), []
    for count in (1, 10):
        Report(result, hot_spots=count, sensitivity=False).write(tmp_path / "report.html")
        sizes.append((tmp_path / "report.html").stat().st_size)
    assert 0 < (sizes[1] - sizes[0]) / 9 < 0.3e6


def test_in_a_notebook_a_result_is_a_table_and_a_plot_is_a_figure():
    result = fp.assess([fp.Load(100 * fields()[0], noise(1))], PLAIN, mesh=BLOCK, mean_stress="none")
    assert f"node {result.hot_spots()[0].node}</td>" in result._repr_html_()
    report = Report(result)
    for name in set(dir(report)) - {"write", "seam", "crack", "assessment_diagram", "stress_spectrum"}:
        assert name.startswith("_") or getattr(report, name)().to_plotly_json()["data"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result, folder: Report(result.fields), "needs a Result"),
        (lambda result, folder: Report(result, hot_spots=11), "from 0 to 10"),
        (lambda result, folder: Report(result).history(0), "counted from 1"),
        (lambda result, folder: Report(result).seam("lug"), "There are none"),
        (lambda result, folder: Report(result).write(folder / "life.vtu"), "ends in .html"),
        (lambda result, folder: Report(result).write(folder / "absent" / "report.html"), "cannot be written"),
    ],
)
def test_wrong_calls_are_refused_and_leave_no_file(call, message, tmp_path):
    with pytest.raises(fp.FatigueError, match=message):
        call(fp.assess([fp.Load(PULL, [0, 100])], PLAIN, mean_stress="none"), tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.17958, "0.18"), (0.99996, "0.99996"), (-4567.8, "−4570"), (999_960, "10⁶"), (1.234e-7, "1.23 × 10⁻⁷")],
)
def test_numbers(value, text):
    assert number(value).replace("\u202f", " ") == text
