"""A whole job: its tables, and the rules between them."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PrivateAttr, ValidationError

from fatigue_post.errors import FatigueError, suggestion
from fatigue_post.loads.schedule import places_in

from ..files import PathLike
from ..tables.names import folded
from .analysis import AnalysisSection
from .crack import CrackSection
from .history import HistorySection, ScheduleSection
from .load import LoadSection
from .material import MaterialSection
from .messages import explain, within
from .model import ModelSection
from .notch import NotchSection
from .output import OutputSection
from .section import Section, Several
from .toml_files import check_version, parse_tables, read_text
from .vibration import ModalSection
from .weakest_link import WeakestLinkSection
from .weld import WeldSection

FORMAT_VERSION = 1


class JobFile(Section):
    """A fatigue-post job. Numbers are in MPa, mm, degrees and cycles; paths are relative to the job file."""

    version: int = Field(
        FORMAT_VERSION, ge=1, le=FORMAT_VERSION, description="The version of the job's format."
    )
    model: ModelSection | None = Field(None, description="The FE results.")
    modal: ModalSection | None = Field(None, description="The model's modes of vibration.")
    history: Annotated[tuple[HistorySection, ...], Several] = Field(
        (), description="The record, or a duty cycle."
    )
    schedule: ScheduleSection | None = Field(None, description="The order of the events.")
    load: Annotated[tuple[LoadSection, ...], Several] = Field(
        (), description="The loads, which add."
    )
    material: MaterialSection | None = Field(
        None, description="The material. Welds need none, and cracks only its strength."
    )
    analysis: AnalysisSection | None = Field(
        None, description="The method, criterion and mean-stress model."
    )
    notch: NotchSection | None = Field(None, description="How the stress at notches is weighed.")
    weakest_link: WeakestLinkSection | None = Field(
        None, description="The probability that the whole part fails."
    )
    weld: Annotated[tuple[WeldSection, ...], Several] = Field((), description="The welds.")
    crack: Annotated[tuple[CrackSection, ...], Several] = Field(
        (), description="The flaws to grow."
    )
    output: OutputSection | None = Field(None, description="The files to write.")

    _origin: Path | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(Path())
    _text: str | None = PrivateAttr(None)
    _tables: Mapping[str, Any] = PrivateAttr({})

    @property
    def origin(self) -> Path | None:
        """The job file, unless the job was given as tables."""
        return self._origin

    @property
    def label(self) -> str:
        """How messages name the job."""
        return str(self._origin or "The job")

    @property
    def folder(self) -> Path:
        """What its paths are relative to."""
        return self._folder

    @property
    def text(self) -> str | None:
        """The job file as it was read, comments included."""
        return self._text

    @property
    def events(self) -> tuple[HistorySection, ...]:
        """The `[history]` tables. With none, sines or stored steps are applied once."""
        return self.history or (HistorySection.model_construct(),)

    def settings(self) -> dict[str, Any]:
        """The tables as written, fit for strict JSON."""
        return dict(json.loads(json.dumps(self._tables, default=_plain), parse_constant=str))

    def loads_in(self, event: int) -> dict[int, LoadSection]:
        """The loads that act in an event, by their number from 1."""
        name = folded(self.events[event].name)
        loads = enumerate(self.load, 1)
        return {
            number: load
            for number, load in loads
            if load.events is None or name in map(folded, load.events)
        }

    def place(self, table: str, number: int) -> str:
        """How messages name one of several tables, counted from 1."""
        if not isinstance(self._tables.get(table), (list, tuple)):
            return f"[{table}]"
        name = getattr(self, table)[number - 1].name
        return f"[[{table}]] {number}" + (f" ({name})" if name else "")


def read_job(
    job: PathLike | Mapping[str, Any],
    folder: PathLike = ".",
    *,
    model: Path | None = None,
    output: Path | None = None,
) -> JobFile:
    """A checked job from its file, or from its tables with paths relative to ``folder``. No other file is opened.

    ``model`` takes the place of the file of `[model]`, and ``output`` of all the files that `[output]` names.
    """
    origin = None
    text = None
    tables = job
    if not isinstance(tables, Mapping):
        if not isinstance(tables, (str, os.PathLike)):
            raise FatigueError(
                f"Give a job file's path, or its tables as a mapping, not {tables!r}."
            )
        origin = Path(tables, "job.toml") if os.path.isdir(tables) else Path(tables)  # noqa: PTH112  Path's may raise
        text = read_text(origin)
        folder = origin.parent
        tables = parse_tables(text, str(origin))
    if model is not None and isinstance(keys := tables.get("model", {}), Mapping):
        tables = {**tables, "model": {**keys, "file": model.absolute()}}
        text = text and f"{text}\n# Run with the model {model.name!r}\n"
    if output is not None:
        named = tables.get("output")
        fields = (
            {"fields": named["fields"]} if isinstance(named, Mapping) and "fields" in named else {}
        )
        tables = {**tables, "output": {"file": output.absolute(), **fields}}
    return _checked(tables, origin, Path(folder), text)


def _checked(
    tables: Mapping[str, Any], origin: Path | None, folder: Path, text: str | None
) -> JobFile:
    with within(origin or "The job"):
        check_version(tables.get("version", 1), FORMAT_VERSION)
        try:
            job = JobFile.model_validate(tables, context={"folder": folder})
        except ValidationError as error:
            raise FatigueError(explain(error, tables, JobFile)) from None
        job._origin = origin
        job._folder = folder
        job._text = text
        job._tables = tables
        _check_tables(job)
        _check_events(job)
        _check_modal(job)
    return job


def _check_tables(job: JobFile) -> None:
    has_life_map = job.material or job.weakest_link
    if not job.load and (
        has_life_map or job.crack or not job.weld or any(weld.needs_model for weld in job.weld)
    ):
        raise FatigueError(
            "[[load]] is missing. Add one for each FE step that acts, with its step and channel."
        )
    if not has_life_map and not job.weld and not job.crack:
        raise FatigueError(
            "[material] is missing. Add it, with an S-N curve or a name from the library."
        )


def _check_modal(job: JobFile) -> None:
    on_modes = [number for number, load in enumerate(job.load, 1) if load.on_modes]
    if on_modes and not job.modal:
        raise FatigueError(
            f"{job.place('load', on_modes[0])} drives modes, and [modal] is missing. Add it, with their damping."
        )
    if job.modal and not on_modes:
        raise FatigueError(
            "[modal]: no load drives the modes. Give one base or force, as a direction, or remove the table."
        )


def _check_events(job: JobFile) -> None:
    names = [event.name for event in job.history]
    for number, name in enumerate(map(folded, names), 1):
        if len(names) > 1 and (not name or name in map(folded, names[: number - 1])):
            raise FatigueError(
                f"{job.place('history', number)}: give each event of a duty cycle a name of its own."
            )
    for number, load in enumerate(job.load, 1):
        for name in load.events or ():
            if not name.strip() or folded(name) not in map(folded, names):
                hint = suggestion(name, filter(None, names))
                raise FatigueError(
                    f"{job.place('load', number)} events: no [[history]] is named {name!r}. {hint}"
                )
    if job.schedule:
        places_in(job.schedule.build(), names or [""])
    for event in range(len(names)):
        if job.load and not job.loads_in(event):
            raise FatigueError(
                f"{job.place('history', event + 1)}: no load acts in it. Add it to a load's events."
            )


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
