"""A FreeCAD macro that runs a fatigue-post job on the results of an analysis, and adds the life map.

Run it with Macro > Macros, or import it and call ``life_map(analysis, "job.toml")``. It calls the
installed command, so FreeCAD's Python needs no package.
"""

import base64
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import FreeCAD
import numpy as np
import ObjectsFem

from .command import Refusal, run_job
from .freecad_results import Step, pipeline_steps, result_steps, solver_grids, write_frd

COMMAND = "fatigue-post"
_TITLE = "Fatigue life"
_SHOWN = ("log10_life", "weld_life", "crack_life")
_SIZE_BYTES = 8


def _steps(members: list[Any]) -> list[Step]:
    """Result objects go before pipelines, which may repeat them."""
    results = [member for member in members if getattr(member, "NodeStressXX", None)]
    if results:
        return list(result_steps(results))
    pipelines = [member for member in members if member.isDerivedFrom("Fem::FemPostPipeline")]
    steps = [step for one in filter(solver_grids, pipelines) for step in pipeline_steps(one)]
    if not steps:
        raise Refusal(
            "There is no result with stress. Run the CalculiX solver, or import a .frd that has "
            "both U and S."
        )
    return steps


def _fields(path: Path) -> dict[str, Any]:
    """The scalar fields of the command's .vtu. The Python of FreeCAD 0.20 has no VTK to read it."""
    head, _, appended = path.read_bytes().partition(b'<AppendedData encoding="base64">\n_')
    root = ElementTree.fromstring(head + b"</VTKFile>")
    fields = {}
    for array in root.iterfind(".//PointData/DataArray"):
        if "NumberOfComponents" not in array.attrib:
            start = int(array.attrib["offset"])
            size = int.from_bytes(
                base64.b64decode(appended[start : start + 12])[:_SIZE_BYTES], "little"
            )
            length = -(-(_SIZE_BYTES + size) // 3) * 4
            raw = base64.b64decode(appended[start : start + length])
            kind = array.attrib["type"].lower()
            fields[array.attrib["Name"]] = np.frombuffer(raw, kind, offset=_SIZE_BYTES)
    return fields


def _set(target: Any, kind: str, name: str, value: Any) -> None:
    target.addProperty(f"App::Property{kind}", name, "Fatigue")
    setattr(target, name, value)
    target.setEditorMode(name, 1)  # read only


def _colours(fields: dict[str, Any]) -> list[float]:
    """The logarithm of the life. FreeCAD cannot leave a node out, so one without a life gets the longest."""
    name = next((name for name in _SHOWN if name in fields), None)
    values = fields[name] if name else np.full(len(fields["node_id"]), np.nan)
    if name != "log10_life":
        values = np.log10(np.maximum(values, 1e-20))
    longest = np.fmax.reduce(values, initial=-20.0) if np.isfinite(values).any() else 20.0
    return list(np.where(np.isnan(values), longest, values).tolist())


def _add_result(analysis: Any, mesh: Any, fields: dict[str, Any]) -> Any:
    from femresult.resulttools import fill_femresult_stats

    result = ObjectsFem.makeResultMechanical(analysis.Document, "LifeMap")
    result.Mesh = mesh
    numbers = sorted(mesh.FemMesh.Nodes)
    result.NodeNumbers = [numbers[place - 1] for place in fields["node_id"].tolist()]
    result.DisplacementVectors = [FreeCAD.Vector()] * len(fields["node_id"])
    result.DisplacementLengths = [0.0] * len(fields["node_id"])
    # The result panel offers no field by another name than its own.
    result.Temperature = result.UserDefined = _colours(fields)
    for name, values in fields.items():
        if name != "node_id" and name.isidentifier() and name.isascii():
            _set(result, "FloatList", name, values.astype(float).tolist())
    fill_femresult_stats(result)
    return result


def _add_pipeline(analysis: Any, path: Path, fields: dict[str, Any]) -> Any:
    pipeline = analysis.Document.addObject("Fem::FemPostPipeline", "LifeMapPipeline")
    pipeline.read(str(path))
    pipeline.recompute()
    if (view := pipeline.ViewObject) is not None:
        view.DisplayMode = "Surface"
        offered = view.getEnumerationsOfProperty("Field") or ()
        for name in [name for name in _SHOWN if name in fields and name in offered][:1]:
            view.Field = name
    return pipeline


def _summary_lines(summary: dict[str, Any], steps: list[Step]) -> list[str]:
    lines = [f"Verdict: {summary['verdict'].replace('_', ' ')}"]
    if summary["min_life"] is not None:
        lines.append(f"Shortest life: {summary['min_life']:.4g} {summary['life_unit']}")
    for spot in summary["hot_spots"][:1]:
        lines.append(f"Worst node: {spot['node']}")
    if left_out := summary["nodes"]["not_assessed"]:
        lines.append(f"{left_out} nodes are not assessed. The pipeline shows them by status.")
    return lines + [f"step = {place}: {step.label}" for place, step in enumerate(steps, 1)]


def life_map(analysis: Any, job: "Path | str", results: "list[Any] | None" = None) -> list[Any]:
    """Run a job on the analysis's results, or on those given, and return the objects that it adds.

    The first is a pipeline. A result object follows where the stress came from such objects.
    A job that cannot run raises ``Refusal``, and leaves the document as it was.
    """
    members = list(results or analysis.Group)
    steps = _steps(members)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "analysis.frd")
        output = Path(folder, "life.vtu")
        write_frd(model, steps)
        summary = run_job(COMMAND, job, model, output)
        fields = _fields(output)
        added = [_add_pipeline(analysis, output, fields)]
    meshes = [member.Mesh for member in members if getattr(member, "NodeStressXX", None)]
    if meshes:
        added.append(_add_result(analysis, meshes[0], fields))
    lines = _summary_lines(summary, steps)
    for target in added:
        target.Label = f"{target.Name} ({summary['verdict'].replace('_', ' ')})"
        _set(target, "String", "Verdict", summary["verdict"])
        _set(target, "String", "Job", str(Path(job).absolute()))
        _set(target, "StringList", "Summary", lines)
        _set(target, "StringList", "Doubts", summary["doubts"])
        _set(target, "StringList", "Warnings", summary["warnings"])
        analysis.addObject(target)
    FreeCAD.Console.PrintMessage("".join(f"{_TITLE}: {line}\n" for line in lines))
    for text in summary["warnings"]:
        kind = "Doubt" if text in summary["doubts"] else "Warning"
        FreeCAD.Console.PrintWarning(f"{_TITLE}: {kind}: {text}\n")
    return added


def _open_analysis() -> Any:
    import FemGui

    document = FreeCAD.ActiveDocument
    analyses = document.findObjects("Fem::FemAnalysis") if document else []
    active = FemGui.getActiveAnalysis()
    if active in analyses:
        return active
    if len(analyses) != 1:
        raise Refusal("Open a document with a solved analysis, and activate that analysis.")
    return analyses[0]


def main() -> None:
    """Ask for the job, run it on the selected results or on all, and show the verdict."""
    import FreeCADGui
    from PySide import QtCore, QtGui

    window = FreeCADGui.getMainWindow()
    try:
        analysis = _open_analysis()
        job, _ = QtGui.QFileDialog.getOpenFileName(window, "The job", "", "Jobs (*.toml)")
        if not job:
            return
        chosen = FreeCADGui.Selection.getSelection()
        added = life_map(analysis, job, [member for member in analysis.Group if member in chosen])
        lines = [*added[0].Summary[:20], *(f"\nDoubt: {text}" for text in added[0].Doubts[:10])]
    except (Refusal, OSError) as error:
        FreeCAD.Console.PrintError(f"{_TITLE}: {error}\n")
        lines = [str(error)]
    box = QtGui.QMessageBox(window)
    box.setWindowTitle(_TITLE)
    box.setTextFormat(QtCore.Qt.PlainText)
    box.setText("\n".join(lines))
    box.show()


if __name__ == "__main__":
    main()
