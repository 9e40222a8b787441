"""What the filter Fatigue Life does inside ParaView, whose plugin file holds this text as its script.

It hands the loaded model to the installed ``fatigue-post`` command, so ParaView's own Python needs no package.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

from .command import Refusal, run_job


def _value(value: object) -> str:
    """TOML, of which JSON's numbers and strings are a part."""
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{key} = {_value(item)}" for key, item in value.items() if item)
            + " }"
        )
    return json.dumps(value, ensure_ascii=False)


def _loads(text: str) -> list[dict[str, Any]]:
    """From "Axial: 1 / 10; Torque: S_torsion": a channel, its step or array, and the load that was solved."""
    loads = []
    for entry in filter(str.strip, text.split(";")):
        channel, colon, rest = entry.partition(":")
        stress, _, solved = (part.strip() for part in rest.partition("/"))
        if not (colon and channel.strip() and stress):
            raise Refusal(
                f'Loads: write {entry.strip()!r} as "channel: step or array / load that was solved".'
            )
        try:
            fe_load: object = float(solved or 1)
        except ValueError:
            fe_load = solved  # with its unit
        source = {"step": int(stress)} if stress.isdigit() else {"field": stress}
        loads.append({"channel": channel.strip(), **source, "fe_load": fe_load})
    return loads


def job_text(settings: dict[str, Any]) -> str:
    """The job file that the filter's properties stand for."""
    history = settings["HistoryFile"]
    loads = _loads(settings["Loads"])
    if bool(history) != bool(loads):
        raise Refusal(
            "Give both History File and Loads, or neither if the model's time steps are the history."
        )
    curve = {
        "amplitude": settings["Amplitude"],
        "cycles": settings["Cycles"],
        "slope": settings["Slope"],
    }
    tables = {
        "model": {
            "file": "model.pvd",
            "stress_unit": settings["StressUnit"],
            "length_unit": settings["LengthUnit"],
        },
        "history": {
            "file": history and str(Path(history).absolute()),
            "repeats": settings["Repeats"],
        },
        "material": {
            "name": settings["Material"],
            "tensile_strength": settings["TensileStrength"],
            "sn": curve if settings["Amplitude"] else None,
        },
        "analysis": {"criterion": settings["Criterion"], "mean_stress": settings["MeanStress"]},
    }
    listed = ", ".join(map(_value, loads or [{"steps": "all"}]))
    return (
        "".join(f"{name} = {_value(table)}\n" for name, table in tables.items())
        + f"load = [{listed}]\n"
    )


def _as_grid(data: Any) -> Any:
    """One unstructured grid. The blocks of a composite set are joined at their common points."""
    append = vtkAppendFilter()
    if data.IsA("vtkCompositeDataSet"):
        leaves = data.NewIterator()
        leaves.InitTraversal()
        while not leaves.IsDoneWithTraversal():
            if (leaf := leaves.GetCurrentDataObject()).IsA(
                "vtkDataSet"
            ) and leaf.GetNumberOfCells():
                append.AddInputData(leaf)
            leaves.GoToNextItem()
        append.SetMergePoints(append.GetNumberOfInputConnections(0) > 1)
    else:
        append.AddInputData(data)
    append.Update()
    return append.GetOutput()


def _save(grid: Any, path: Path) -> None:
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetFileName(str(path))
    writer.SetCompressorTypeToNone()
    writer.SetHeaderTypeToUInt64()
    if not writer.Write():
        raise Refusal(f"The model cannot be written to {path.parent}. Make room there.")


def _assess(folder: Path, times: list[float], settings: dict[str, Any], output: Any) -> None:
    """Run the job on the saved steps, and add its fields and warnings to ``output``."""
    steps = "".join(
        f'<DataSet timestep="{time!r}" file="{step}.vtu"/>' for step, time in enumerate(times)
    )
    series = f'<VTKFile type="Collection"><Collection>{steps}</Collection></VTKFile>'
    (folder / "model.pvd").write_text(series, encoding="utf-8")
    job = settings["JobFile"] or folder / "job.toml"
    if not settings["JobFile"]:
        job.write_text(job_text(settings), encoding="utf-8")
    summary = run_job(settings["Command"], job, folder / "model.pvd", folder / "life.vtu")
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(folder / "life.vtu"))
    reader.Update()
    fields = reader.GetOutput().GetPointData()
    for index in range(fields.GetNumberOfArrays()):
        output.GetPointData().AddArray(fields.GetArray(index))
    output.GetPointData().SetActiveScalars("log10_life")
    warnings = vtkStringArray()
    warnings.SetName("warnings")
    for text in summary["warnings"]:
        warnings.InsertNextValue(text)
        vtkOutputWindow.GetInstance().DisplayWarningText(f"Fatigue Life: {text}\n")
    output.GetFieldData().AddArray(warnings)


def _times(algorithm: Any) -> list[float]:
    return list(algorithm.GetInputInformation().Get(Pipeline.TIME_STEPS()) or [0.0])


def inform(algorithm: Any) -> None:
    """The life map stands for all times, so it has none."""
    algorithm.step = 0
    for key in (Pipeline.TIME_STEPS(), Pipeline.TIME_RANGE()):
        algorithm.GetOutputInformation(0).Remove(key)


def ask(algorithm: Any) -> None:
    """Ask the input for the next time step."""
    algorithm.GetInputInformation().Set(
        Pipeline.UPDATE_TIME_STEP(), _times(algorithm)[algorithm.step]
    )


def execute(algorithm: Any, request: Any, settings: dict[str, Any]) -> None:
    """Save one time step, and have the pipeline call again until the last, which runs the job."""
    times = _times(algorithm)
    output = algorithm.GetOutputDataObject(0)
    try:
        grid = _as_grid(algorithm.GetInputDataObject(0, 0))
        if not algorithm.step:
            algorithm.folder = tempfile.TemporaryDirectory()
            algorithm.first = vtkUnstructuredGrid()
            algorithm.first.DeepCopy(grid)
        _save(grid, Path(algorithm.folder.name, f"{algorithm.step}.vtu"))
        algorithm.step += 1
        if algorithm.step < len(times):
            request.Set(Pipeline.CONTINUE_EXECUTING(), 1)
            return
        output.ShallowCopy(algorithm.first)
        _assess(Path(algorithm.folder.name), times, settings, output)
    except (Refusal, OSError) as error:
        vtkOutputWindow.GetInstance().DisplayErrorText(f"Fatigue Life: {error}\n")
        output.Initialize()
    request.Remove(Pipeline.CONTINUE_EXECUTING())
    algorithm.step, algorithm.folder, algorithm.first = (
        0,
        None,
        None,
    )  # the folder goes with its last reference
