"""What ``hosts/abaqus_export.py`` takes out of an Abaqus output database (.odbx)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.doubts import doubt, warning

from ..assembly import REPEATED_NUMBERS, repeats_numbers
from ..input_file import InputFile
from ..source import Kind, Mode, Options, Patch, Source, Stored
from .odbx_mesh import Assembly, Entry, Export
from .odbx_tensors import Field, orientation_doubts

_UNTRIED = warning(
    "untried_export",
    "the script that exported it is tested only on a mock, and its makers never ran it against Abaqus. "
    "Compare some stress components with Abaqus/Viewer.",
)
_UNFINISHED = doubt(
    "unfinished_run",
    "the job did not complete, so its last step may not have reached its end. Let the run finish.",
)
# By the start of the step's keyword. The first that fits counts.
_KINDS: dict[str, Kind] = {
    "*FREQUENCY": "mode",
    "*BUCKLE": "buckling",
    "*RANDOM": "spectrum",
    "*RESPONSE": "spectrum",
    "*STATIC": "static",
}


def _kind(step: Entry) -> Kind:
    procedure = step["procedure"].upper()
    other: Kind = "transient" if step["domain"] == "TIME" else "harmonic"
    return next((kind for start, kind in _KINDS.items() if procedure.startswith(start)), other)


class _Reader:
    def __init__(self, file: InputFile) -> None:
        self.export = Export(file)
        self.assembly = Assembly(self.export)

    def tensors(
        self, blocks: Sequence[Entry], part: str = "data", is_strain: bool = False
    ) -> list[Patch]:
        return Field(self.export, self.assembly, part, is_strain).patches(blocks)

    def nodal(self, by_instance: Entry, width: int) -> Floats:
        values = np.full((len(self.assembly.mesh.points), width), np.nan)
        for name in filter(self.assembly.instances.__contains__, by_instance):
            labels = self.export.array(by_instance[name]["nodes"])
            own = self.assembly.instances[name].nodes.find(labels, "a result")
            data = self.export.array(by_instance[name]["data"])
            values[self.assembly.places[name][0][own]] = np.pad(
                data, [(0, 0), (0, width - data.shape[1])]
            )
        return values

    def temperature(self, frame: Entry) -> Floats:
        return self.nodal(frame["temperature"], 1)[:, 0]

    def mode(self, frame: Entry) -> Mode:
        told = frame["mode"]
        factors = float(told.get("PF1", 0)), float(told.get("PF2", 0)), float(told.get("PF3", 0))
        return Mode(
            float(told["frequency"]),
            float(told["GM"]) if "GM" in told else None,
            factors if "PF1" in told else None,
            partial(self.nodal, frame["displacement"], 3) if "displacement" in frame else None,
        )

    def stress(self, step: Entry, frame: Entry) -> Stored:
        kind = _kind(step)
        mode = self.mode(frame) if kind == "mode" else None
        in_time = step["domain"] == "TIME"
        start = max(step["start"], 0.0) if in_time else 0.0  # a perturbation starts at -1
        result = Stored(
            "S",
            "element-node",
            partial(self.tensors, frame["stress"]),
            mode.frequency if mode else start + frame["value"],
            warnings=orientation_doubts(self.assembly, frame["stress"]),
            solver_step=int(step["number"]),
            step_name=str(step["name"]),
            increment=int(frame["increment"]),
            kind=kind,
            mode=mode,
        )
        if frame["load_case"]:  # no case is the end of its step
            name = f"{step['name']}, {frame['load_case']}"
            return replace(result, solver_step=None, step_name=name)
        return result


def read(file: InputFile, options: Options) -> Source:
    """The mesh of all instances now, each frame when it is asked for."""
    reader = _Reader(file)
    steps = reader.export.index["steps"]
    is_complete = reader.export.index["status"] == "JOB_STATUS_COMPLETED_SUCCESSFULLY"
    frames = [(step, frame) for step in steps for frame in step["frames"]]
    results = []
    strains = []
    for step, frame in frames:
        result = reader.stress(step, frame)
        if step is frames[-1][0] and not is_complete:
            result = replace(result, warnings=(*result.warnings, _UNFINISHED))
        if step["domain"] == "FREQUENCY" and any("imaginary" in one for one in frame["stress"]):
            real = replace(result, kind="real", increment=None)
            load = partial(reader.tensors, frame["stress"], "imaginary")
            results.append(real)
            results.append(
                replace(real, field="S_imag", load=load, secondary=True, kind="imaginary")
            )
        else:
            results.append(result)
        for name, blocks in frame["strains"].items():
            load = partial(reader.tensors, blocks, is_strain=True)
            strains.append(replace(result, field=name, load=load))
    heated = [partial(reader.temperature, frame) for _, frame in frames if "temperature" in frame]
    plastic = [partial(np.full, 1, frame.get("plastic_strain", 0.0)) for _, frame in frames]
    assembly = reader.assembly
    in_layers = any(one["section_point"] for _, frame in frames for one in frame["stress"])
    return Source(
        assembly.mesh,
        results,
        {"NT11": heated} if heated else {},
        assembly.materials,
        faces=2 if in_layers and assembly.shells.any() else 1,
        in_global_axes=True,
        parts=assembly.places,
        shells=assembly.shells,
        surface_mend="Ask for S at the section points of both faces, and solve again.",
        warnings=(_UNTRIED, *[REPEATED_NUMBERS] * repeats_numbers(assembly.mesh)),
        strains=strains,
        strain_shear="engineering",
        plastic={"PEEQ": plastic},
    )
