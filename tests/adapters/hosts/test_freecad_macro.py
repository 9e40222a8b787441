"""The macro inside the real freecadcmd, whose Python has neither numba nor this package.

FREECADCMD names another FreeCAD than the one on the path.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fatigue_post.adapters import read_model, run_job
from tests.adapters.cli.invoke import invoke
from tests.meshes import box
from tests.programs import program

SCRIPT = """
import glob, json, os, sys, traceback
sys.path.insert(0, os.getcwd())
import Fem, FreeCAD, ObjectsFem
from feminout import importCcxFrdResults
import fatigue_post_freecad as macro

def analysis_of(*names, as_pipeline=False):
    document = FreeCAD.newDocument()
    analysis = ObjectsFem.makeAnalysis(document)
    for name in names:
        if as_pipeline:
            Fem.frdToVTK(os.path.abspath(name + ".frd"), False)
            pipeline = document.addObject("Fem::FemPostPipeline", "Result")
            pipeline.read(os.path.abspath(glob.glob(name + "[A-Z]*.vtm")[0]))
            pipeline.renameArrays({"STRESS": "Stress", "DISP": "Displacement"})
            analysis.addObject(pipeline)
        else:
            importCcxFrdResults.importFrd(os.path.abspath(name + ".frd"), analysis)
    return analysis

def refusal(analysis, job):
    before = len(analysis.Document.Objects)
    try:
        macro.life_map(analysis, job)
    except macro.Refusal as error:
        return str(error) * (len(analysis.Document.Objects) == before)

def described(result):
    names = "NodeNumbers Label Verdict Doubts Summary Temperature UserDefined Stats damage status log10_life"
    nodes = result.Mesh.FemMesh.Nodes
    return {name: getattr(result, name) for name in names.split()} | {
        "points": [tuple(nodes[node]) for node in result.NodeNumbers]
    }

def session():
    found = {}
    for name in json.load(open("kinds.json")):
        macro.write_frd(macro.Path(name + "_result.frd"), macro._steps(analysis_of(name).Group))
        if hasattr(Fem, "frdToVTK"):
            macro.write_frd(macro.Path(name + "_pipeline.frd"), macro._steps(analysis_of(name, as_pipeline=True).Group))
    analysis = analysis_of("C3D10")
    found["failing"] = refusal(analysis, "failing.toml")
    pipeline, result = macro.life_map(analysis, "job.toml")
    clip = analysis.Document.addObject("Fem::FemPostScalarClipFilter", "Clip")
    if hasattr(pipeline, "addObject"):
        pipeline.addObject(clip)
    else:
        pipeline.Filter = [clip]
    analysis.Document.recompute()
    found["offered"] = clip.getEnumerationsOfProperty("Scalars")
    found["history"] = described(macro.life_map(analysis, "history.toml")[1])
    found["members"] = [member.Name for member in analysis.Group]
    names = analysis.Document.Name, result.Name
    analysis.Document.saveAs(os.path.abspath("saved.FCStd"))
    FreeCAD.closeDocument(names[0])
    found["job"] = described(FreeCAD.openDocument(os.path.abspath("saved.FCStd")).getObject(names[1]))
    found["modes"] = described(macro.life_map(analysis_of("modes"), "job.toml")[1])
    found["empty"] = refusal(analysis_of(), "job.toml")
    found["two meshes"] = refusal(analysis_of("C3D10", "C3D4"), "job.toml")
    found["some nodes"] = refusal(analysis_of("some"), "job.toml")
    if hasattr(Fem, "frdToVTK"):
        (pipeline,) = macro.life_map(analysis_of("C3D10", as_pipeline=True), "job.toml")
        damage = pipeline.getDataSet().GetPointData().GetArray("damage")
        found["pipeline"] = [damage.GetValue(row) for row in range(damage.GetNumberOfTuples())]
        found["pipeline of modes"] = macro.life_map(analysis_of("modes", as_pipeline=True), "job.toml")[0].Doubts
    json.dump(found, open("found.json", "w"))

try:
    session()
except Exception:  # freecadcmd would run the script a second time
    traceback.print_exc()
"""
KINDS = {
    "C3D4": "tetra",
    "C3D10": "tetra10",
    "C3D6": "wedge",
    "C3D15": "wedge15",
    "C3D8": "hexahedron",
    "C3D20": "hexahedron20",
    "S8": "quad8",
}
COMMON = """
model = { file = "C3D10.frd" }
material = { sn = { amplitude = 100, cycles = 1e6, slope = 5 } }
analysis = { criterion = "max_principal", mean_stress = "none" }
"""
JOBS = {
    "job": "load = [{ step = 2, sine = { amplitude = 1.0 } }, { step = 1, sine = { amplitude = 0.5 } }]",
    "history": 'load = [{ steps = "all" }]',
    "failing": "load = [{ step = 9, sine = { amplitude = 1.0 } }]",
}


def solve(folder, name, element, procedures=("*STATIC",) * 3, output=""):
    """A cantilever whose node numbers have gaps, under a force along x, y and z in turn."""
    is_shell = element == "S8"
    mesh = box(KINDS[element], (4, 2, 2)[: 3 - is_shell], (40.0, 10.0, 8.0)[: 3 - is_shell])
    ids = 5 + 2 * np.arange(len(mesh.points))
    lines = ["*NODE, NSET=ALL", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in zip(ids, mesh.points, strict=True))]
    lines.append(f"*ELEMENT, TYPE={element}, ELSET=PART")
    for number, nodes in enumerate(ids[mesh.cells[0].nodes].tolist(), 1):
        words = list(map(str, [number, *nodes]))
        lines.append(",\n".join(", ".join(words[at : at + 12]) for at in range(0, len(words), 12)))
    for set_name, x in (("ROOT", 0), ("TIP", 40)):
        lines += [f"*NSET, NSET={set_name}", *map(str, ids[mesh.points[:, 0] == x])]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "206000, 0.3", "*DENSITY", "1"]  # keeps the modes' stress low
    lines += [f"*{'SHELL' if is_shell else 'SOLID'} SECTION, ELSET=PART, MATERIAL=STEEL", *["2"] * is_shell]
    lines += ["*BOUNDARY", f"ROOT, 1, {6 if is_shell else 3}"]
    for axis, procedure in enumerate(procedures, 1):
        lines += ["*STEP", procedure, *["*CLOAD, OP=NEW", f"TIP, {axis}, 10"] * (procedure == "*STATIC")]
        lines += ["*NODE FILE, OUTPUT=2D" if is_shell else "*NODE FILE", "U", f"*EL FILE{output}", "S, E", "*END STEP"]
    (folder / f"{name}.inp").write_text("\n".join(lines) + "\n")
    subprocess.run([program("ccx"), name], cwd=folder, capture_output=True, check=True)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    freecad = os.environ.get("FREECADCMD") or program("freecadcmd")
    folder = tmp_path_factory.mktemp("freecad")
    assert invoke("plugin", folder, "--for", "freecad").code == 0
    for element in KINDS:
        solve(folder, element, element)
    solve(folder, "modes", "C3D8", ["*FREQUENCY\n3"])
    solve(folder, "some", "C3D8", output=", NSET=TIP")
    for name, loads in JOBS.items():
        (folder / f"{name}.toml").write_text(COMMON + loads)
    (folder / "kinds.json").write_text(json.dumps(list(KINDS)))
    (folder / "script.py").write_text(SCRIPT)
    # FreeCAD takes its prefix from the first python3 on the path, and keeps its settings at home.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
    environment |= {"PATH": os.pathsep.join([str(Path(freecad).parent), os.defpath]), "HOME": str(folder)}
    done = subprocess.run(
        [freecad, "script.py"], cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    messages = done.stdout + done.stderr
    assert (folder / "found.json").exists(), messages[-3000:]
    return json.loads((folder / "found.json").read_text()), folder, messages


@pytest.mark.parametrize("route", ["result", "pipeline"])
@pytest.mark.parametrize("element", KINDS)
def test_the_command_is_given_the_solver_s_own_mesh_and_tensors(element, route, session):
    found, folder, _ = session
    if route not in (*found, "result"):
        pytest.skip("this FreeCAD's solver makes no pipeline")
    ours, theirs = read_model(folder / f"{element}_{route}.frd"), read_model(folder / f"{element}.frd")
    np.testing.assert_allclose(ours.mesh.points, theirs.mesh.points, rtol=1e-6)
    np.testing.assert_array_equal(ours.mesh.cells[0].nodes, theirs.mesh.cells[0].nodes)
    for step in (1, 2, 3):
        np.testing.assert_allclose(ours.stress(step).values, theirs.stress(step).values, rtol=1e-6)
    rows = np.arange(len(ours.mesh.points))
    np.testing.assert_allclose(ours.steps().strain().read(rows), theirs.steps().strain().read(rows), rtol=1e-6)


@pytest.mark.parametrize("job", ["job", "history"])
def test_the_life_map_is_that_of_the_frd(job, session):
    found, folder, _ = session
    result, shown = run_job(folder / f"{job}.toml", write=False), found[job]
    np.testing.assert_array_equal(shown["points"], result.mesh.points)
    np.testing.assert_allclose(shown["damage"], result.damage, rtol=1e-9)
    assert shown["status"] == result.fields["status"].tolist()
    assert (shown["Verdict"], shown["Doubts"]) == (result.verdict, list(result.doubts))
    assert result.verdict in shown["Label"] and len([line for line in shown["Summary"] if "step =" in line]) == 3


def test_it_can_be_coloured_though_inner_nodes_are_not_assessed(session):
    shown = session[0]["job"]
    life, colours = np.array(shown["log10_life"]), np.array(shown["Temperature"])
    inner = np.isnan(life)
    assert inner.any() and f"{inner.sum()} nodes are not assessed" in " ".join(shown["Summary"])
    np.testing.assert_array_equal(colours, np.where(inner, np.nanmax(life), life))
    assert shown["UserDefined"] == shown["Temperature"] and colours.min() in shown["Stats"]
    assert {"log10_life", "damage", "status"} <= set(session[0]["offered"])
    assert {"LifeMap", "LifeMapPipeline"} <= set(session[0]["members"])


def test_the_solver_s_pipeline_gives_the_same(session):
    found, folder, _ = session
    if "pipeline" not in found:
        pytest.skip("this FreeCAD's solver makes no pipeline")
    np.testing.assert_allclose(found["pipeline"], run_job(folder / "job.toml", write=False).damage, rtol=1e-4)
    assert "mode shapes have no scale" in " ".join(found["pipeline of modes"])


def test_doubts_and_the_verdict_are_shown(session):
    found, _, messages = session
    assert "mode shapes have no scale" in " ".join(found["modes"]["Doubts"])
    assert "Fatigue life: Doubt: " in messages and f"Verdict: {found['modes']['Verdict']}" in messages
    assert found["modes"]["Verdict"] in ("fail", "incomplete")


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("failing", "there is no step 9"),
        ("empty", "no result with stress"),
        ("two meshes", "on another mesh"),
        ("some nodes", "on only some nodes"),
    ],
)
def test_a_refusal_leaves_the_document_as_it_was(case, words, session):
    assert words in session[0][case]
