"""The ``[output]`` table of a job: which files are written, checked before the run."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from fatigue_post.errors import FatigueError
from fatigue_post.result import Result

from ..files import replacing
from .messages import within
from .rig_outputs import ShortenSection, VirtualGaugesSection, event_file
from .section import JobPath, Section, Several

_WITHOUT_MESH = (".csv", ".h5", ".hdf5")


@dataclass(frozen=True)
class Output:
    """Files that are written together, and the ``key`` of the job that names the first."""

    key: str
    files: Sequence[Path]
    write: Callable[[Result], Sequence[str] | None]  # may return warnings


class OutputSection(Section):
    """The files to write. None may be an input.

    Welds go beside the first `file`: for `life.vtu`, to `life.seams.csv`, `life.toes.csv` and `life.toes.vtu`.
    Cracks go to `life.cracks.csv` and `life.growth.csv`.
    """

    file: Annotated[list[JobPath], Field(min_length=1), Several] | None = Field(
        None,
        description="The life map, in one format or several. By default `life.vtu`, or `life.csv` with no model.",
    )
    fields: Annotated[tuple[str, ...], Several] = Field(
        (),
        description="Any of `max_stress`, `min_stress`, `equivalent_amplitude`, `damage_by_event`, `crack_life`.",
    )
    report: JobPath | None = Field(None, description="A report as one `.html` file.")
    virtual_gauges: VirtualGaugesSection | None = Field(
        None, description="Strain histories at points of the model."
    )
    shorten: ShortenSection | None = Field(
        None, description="A shorter test with nearly the same damage."
    )

    def outputs(
        self,
        folder: Path,
        has_mesh: bool,
        has_nodes: bool,
        has_welds: bool,
        events: Sequence[str] = (),
        has_cracks: bool = False,
    ) -> list[Output]:
        """What is to be written, the life map first. Welds that are read from channels alone have no nodes."""
        from ..fe import check_output

        files = self.file or [folder / ("life.vtu" if has_mesh else "life.csv")]
        with within("file"):
            outputs = [
                Output("file", check_output(file), partial(_write_map, file))
                for file in files
                if has_nodes
            ]
            if (
                not has_mesh
                and has_nodes
                and (drawn := [f for f in files if f.suffix.lower() not in _WITHOUT_MESH])
            ):
                raise FatigueError(
                    f"{drawn[0]} needs a mesh, and the job has no [model]. End it in .csv or .h5."
                )
        if has_welds:
            outputs += _weld_outputs(files[0], has_nodes)
        if has_cracks:
            outputs.append(_crack_output(files[0]))
        if self.report:
            if self.report.suffix.lower() not in (".html", ".htm"):
                raise FatigueError(
                    f"report: {self.report} is a web page. Give a name that ends in .html."
                )
            outputs.append(Output("report", [self.report], partial(_write_report, self.report)))
        for key, table in (("virtual_gauges", self.virtual_gauges), ("shorten", self.shorten)):
            if table:
                names = events if key == "shorten" and len(events) > 1 else [""]
                outputs.append(
                    Output(
                        key,
                        [event_file(table.file, name) for name in names],
                        partial(table.write, table.file),
                    )
                )
        return outputs


def _write_map(path: Path, result: Result) -> None:
    from ..fe import write_result

    write_result(path, result)


def _weld_outputs(life_map: Path, has_nodes: bool) -> list[Output]:
    from ..fe.writers.fields import record
    from ..welds.seam_output import seam_files, write_seams

    files = seam_files(life_map)
    provenance = files[0].with_name(f"{files[0].name}.json")

    def write(result: Result) -> None:
        write_seams(life_map, result.welds)
        if not has_nodes:
            with replacing(provenance) as temporary:
                temporary.write_text(record(result, indent=2) + "\n", encoding="utf-8")

    return [Output("file", files if has_nodes else [*files[:2], provenance], write)]


def _crack_output(life_map: Path) -> Output:
    from .crack_output import crack_files, write_cracks

    return Output(
        "file", crack_files(life_map), lambda result: write_cracks(life_map, result.cracks)
    )


def _write_report(path: Path, result: Result) -> None:
    from ..report import Report

    Report(result, title=result.provenance["job_file"]).write(path)


def check_outputs(outputs: Iterable[Output], inputs: Iterable[Path]) -> None:
    """Refuse an output that is an input or another output, or that cannot be written."""
    taken = dict.fromkeys(inputs, "an input of the job")
    for output in outputs:
        for index, path in enumerate(output.files):
            subject = f"{output.key}: {path}" + (
                f", which goes with {output.files[0].name}," if index else ""
            )
            for other, role in taken.items():
                if _same_file(path, other):
                    raise FatigueError(
                        f"{subject} is {role}, and would be overwritten. Choose another name."
                    )
            if fault := _unwritable(path):
                raise FatigueError(f"{subject} cannot be written: {fault}")
            taken[path] = "another output too"


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _unwritable(path: Path) -> str:
    try:
        if not path.parent.is_dir():
            return f"there is no folder {path.parent}. Make it first."
        if path.exists() and not path.is_file():
            return "it is not a file. Give a file's name."
        tempfile.TemporaryFile(dir=path.parent).close()
        if path.exists():
            path.open("rb+").close()
    except OSError as error:
        return f"{error.strerror}. Close any program that holds it, or choose another place."
    return ""
