import numpy as np
import pytest

from fatigue_post.adapters.job import run_job
from fatigue_post.adapters.job.toml_files import parse_tables
from tests.adapters.cli.invoke import invoke

# Pairs at equal distances in log N from N = 1e6 (100 / Sa)^5.
TESTS = "amplitude,cycles\n200,15625\n200,62500\n125,163840\n125,655360\n100,500000\n100,2000000\n"
SCATTER = np.log10(2) * np.sqrt(6 / 4)


@pytest.fixture
def fit(tmp_path):
    def run(text, *options, encoding="utf-8"):
        (tmp_path / "tests.csv").write_bytes(text.encode(encoding))
        return invoke("fit", tmp_path / "tests.csv", *options)

    return run


def with_columns(header, line):
    rows = [map(int, row.split(",")) for row in TESTS.split()[1:]]
    return "\n".join([header, *(line(*row) for row in rows)])


def life_in_a_job(printed, amplitude, mean):
    load = {"stress": 1, "sine": {"amplitude": amplitude, "mean": mean}}
    tables = {"analysis": {"mean_stress": "goodman"}, "load": [load]} | parse_tables(printed, "fit")
    return run_job(tables, write=False).life[0]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TESTS, "utf-8"),
        ("Wöhler tests\r\n\r\n" + TESTS.replace(",", ";").replace("\n", "\r\n").title(), "cp1252"),
        (TESTS.replace(",", "\t"), "utf-16"),
        (with_columns("specimen,Cycles,Range [MPa]", lambda s, n: f"A{n},{n},{2 * s}"), "utf-8-sig"),
        (
            with_columns("amplitude (GPa);cycles (kilocycles)", lambda s, n: f"{s / 1e3};{n / 1e3}".replace(".", ",")),
            "utf-8",
        ),
        (with_columns("amplitude,cycles,Run-out", lambda s, n: f"{s},{n},no"), "utf-8"),
        (with_columns("amplitude,cycles,runout,mean", lambda s, n: f"{s},{n},,0"), "utf-8"),
    ],
)
def test_tables_as_people_save_them(fit, text, encoding):
    found = fit(text, "--json", encoding=encoding).json
    assert found["sn"] == pytest.approx({"amplitude": 100, "cycles": 1e6, "slope": 5})
    assert found["scatter"] == pytest.approx(SCATTER)


@pytest.mark.parametrize(("no", "yes"), [("0", "1"), ("", "x"), ("FALSE", "TRUE"), ("", "1")])
def test_a_run_out_raises_the_curve(fit, no, yes):
    text = with_columns("amplitude,cycles,runout", lambda s, n: f"{s},{n},{yes if n == 2e6 else no}")
    found = fit(text, "--json").json
    assert (found["fractures"], found["runouts"]) == (5, 1)
    assert found["sn"]["slope"] > 5.1


def test_the_printed_table_runs_in_a_job(fit, tmp_path):
    outcome = fit(TESTS, "--tensile-strength", 900, "--plot", tmp_path / "curve.html")
    assert life_in_a_job(outcome.out[outcome.out.index("[material]") :], 200, 0) == pytest.approx(31250)
    assert "Fractures" in (tmp_path / "curve.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "options"), [(TESTS, ["--ratio", 0]), (with_columns("amplitude,cycles,R", lambda s, n: f"{s},{n},0"), [])]
)
def test_tests_at_another_ratio_say_so(fit, text, options):
    found = fit(text, "--json", "--tensile-strength", 900, *options).json
    assert found["sn"]["ratio"] == 0
    assert life_in_a_job(found["material"], 200, 200) == pytest.approx(31250, rel=1e-3)


def test_several_ratios_rank_the_models(fit):
    text = with_columns("amplitude,cycles,mean", lambda s, n: f"{s},{n},0\n{s * 0.75},{n},150\n{s / 2},{n},300")
    found = fit(text, "--json", "--tensile-strength", 600).json
    assert found["ranking"][0]["model"] == "goodman"
    assert found["ranking"][0]["life_scatter"] == pytest.approx(2, rel=0.01)
    assert life_in_a_job(found["material"], 100, 300) == pytest.approx(31250)
    assert "goodman" in fit(text, "--tensile-strength", 600).out


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("amplitude,cycles\n200,1e5\n200,2e5\n200,3e5\n", [], "one level of amplitude"),
        ("amplitude,cycles\n100,1e5\n200,2e6\n", [], "rises"),
        (TESTS.replace("amplitude", "stress"), [], "no column is named 'amplitude'"),
        (TESTS.replace("amplitude", "amplitude [kN]"), [], "is in 'kN'"),
        (TESTS.replace("655360", ""), [], "line 5"),
        (TESTS.replace("2000000", ">2e6"), [], "line 7"),
        (with_columns("amplitude,cycles,runout", lambda s, n: f"{s},{n},maybe"), [], "1 for a run-out"),
        (with_columns("amplitude,cycles,mean", lambda s, n: f"{s},{n},0"), ["--ratio", 0], "Leave --ratio out"),
        (with_columns("amplitude,cycles,mean", lambda s, n: f"{s},{n},80"), [], "none fully reversed"),
    ],
)
def test_bad_tables_are_refused_by_name(fit, text, options, message):
    outcome = fit(text, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert "tests.csv" in outcome.err and message in " ".join(outcome.err.split())


def test_the_plot_never_replaces_the_tests(fit, tmp_path):
    assert fit(TESTS, "--plot", tmp_path / "tests.csv").code == 2
    assert (tmp_path / "tests.csv").read_text(encoding="utf-8") == TESTS


def with_limit(heading, broke, lasted):
    lines = [f"{row},{broke}" for row in TESTS.split()[1:]]
    lines += [f"{level},10000000,{lasted}" for level in (105, 95, 90, 90)]
    return "\n".join([f"amplitude,cycles,{heading}", *lines])


@pytest.mark.parametrize(
    "outcomes",
    [
        ("runout", 0, 1),
        ("fracture", "True", "False"),
        ("Failed?", "1.0", "0.0"),
        ("broken", "x", ""),
        ("Durchläufer", "nein", "ja"),
        ("event", "Failure", "Right"),
        ("fracture", "Failure", "RunOut"),
        ("remark", "", "run-out"),
        ("runout,fracture", "0,1", "1,0"),
        ("runout,fracture", "0,at the surface", "1,"),
    ],
)
def test_fractures_and_run_outs_give_one_curve(fit, outcomes):
    found = fit(with_limit(*outcomes), "--json", "--tensile-strength", 900).json
    assert (found["fractures"], found["runouts"]) == (6, 4)
    assert found["sn"]["slope"] == pytest.approx(5)
    assert 95 < found["limit"]["amplitude"] < 105 and "limit_scatter" in found["material"]
    assert life_in_a_job(found["material"], 200, 0) == pytest.approx(31250, rel=1e-4)


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        (("status", 1, 0), "could be misread"),
        (("rupture", "oui", "non"), "could be misread"),
        (("remark", "at the grip", "run-out, retested"), "could be misread"),
        (("fracture", 0, 1), "look swapped"),
        (("fracture", "", ""), "1 for a fracture"),
        (("fracture", "", 0), "1 for a fracture"),
        (("runout,fracture", "0,1", "1,1"), "in agreement with runout"),
    ],
)
def test_unclear_outcomes_are_refused(fit, outcomes, message):
    outcome = fit(with_limit(*outcomes).replace("run-out, retested", '"run-out, retested"'))
    assert outcome.code == 2 and message in " ".join(outcome.err.split())


def test_unmarked_run_outs_are_warned_of(fit):
    assert "4 tests end at exactly" in fit(with_limit("specimen", "A", "B")).err
