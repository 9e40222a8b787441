"""From a job's tables to the core's ``Job``: here its files are read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fatigue_post.errors import FatigueError
from fatigue_post.loads.load import Event, Load
from fatigue_post.mesh.lengths import size_of
from fatigue_post.pipeline.job import Analysis, Job
from fatigue_post.vibration.modes import Modes

from .analysis import AnalysisSection
from .history import EVENT_KEYS
from .likely_mistakes import likely_mistakes
from .load import LoadSection
from .messages import within
from .resonance import resonance_doubts
from .schema import JobFile
from .section import paths_in
from .temperature import temperature_of

if TYPE_CHECKING:
    from fatigue_post.welds import Weld

    from ..fe import Model

Signals = Mapping[str, Any]

_LARGEST_IN_METRES = 100


class Inputs:
    """What a job names, each read once. A ``model`` takes the place of the job's own.

    ``signals``, where a method takes them, are channels by name that take the place of the record.
    """

    def __init__(self, job: JobFile, model: Model | None = None) -> None:
        self.job = job
        self._model = model
        self.model_is_given = model is not None
        self._records: dict[int, Signals] = {}
        self._warnings: Sequence[str] = ()
        self._stresses: dict[str, Any] = {}

    @property
    def has_model(self) -> bool:
        """Whether the job has a mesh, told without reading it."""
        return self._model is not None or self.job.model is not None

    @property
    def model(self) -> Model | None:
        """The FE model, unless the job is for a single point."""
        if self._model is None and self.job.model is not None:
            with within("[model]"):
                self._model = self.job.model.build()
        return self._model

    @property
    def named_files(self) -> list[Path]:
        """The files that the job names as its inputs."""
        replaced = self.job.model if self.model_is_given else None
        tables = [table for name, table in self.job if name != "output" and table is not replaced]
        return list(dict.fromkeys(paths_in(tables)))

    @property
    def files(self) -> list[Path]:
        """Those, and the files that they have drawn in so far, such as the HDF5 file of an XDMF one."""
        return list(dict.fromkeys([*self.named_files, *(self._model.files if self._model else ())]))

    @property
    def warnings(self) -> list[str]:
        """Those of the job file itself. Those of the files that it names travel with their stresses and channels."""
        results = len(self._model.results) if self._model else 0
        return [*likely_mistakes(self.job, self._records, results), *self._warnings]

    def channels(self, event: int = 0) -> list[str]:
        """The channels that an event's loads and welds follow, as the job spells them."""
        names = [name for load in self.job.loads_in(event).values() for name in load.channels]
        return list(
            dict.fromkeys([*names, *(name for weld in self.job.weld for name in weld.channels())])
        )

    def build(self, signals: Signals | None = None) -> Job:
        """The job as the core takes it. What is quick to check comes before the model is read."""
        file = self.job
        with within(file.label):
            self._check_model()
            with within("[material]"):
                material = file.material.build() if file.material else None
            with within("[notch]"):
                notch = file.notch.build() if file.notch else None
            with within("[weakest_link]"):
                link = file.weakest_link.build() if file.weakest_link else None
            welds = tuple(self._welds(signals))
            cracks = []
            for number, crack in enumerate(file.crack, 1):
                with within(file.place("crack", number)):
                    cracks.append(crack.build())
            events = self.events(signals)
            section = file.analysis or AnalysisSection.model_construct()
            with within("[analysis]"):
                choices = section.choices(self.model)
                if (
                    material is not None and (choices or not cracks)
                ) or section.given_temperature is not None:
                    stresses = [getattr(stress, "name", "") for stress in self._stresses.values()]
                    method = Analysis(method=choices.get("method", "stress_life"))
                    followed = events if method.follows_temperature else ()
                    temperature, self._warnings = temperature_of(
                        section.given_temperature, self.model, stresses, followed
                    )
                    choices["temperature"] = temperature
            job = Job(
                loads=events,
                schedule=file.schedule.build() if file.schedule else None,
                mesh=self.model.mesh if self.model else None,
                material=material,
                analysis=Analysis(**choices, notch=notch, weakest_link=link),
                welds=welds,
                cracks=tuple(cracks),
                symmetry=[plane.given() for plane in file.model.symmetry] if file.model else (),
                allowable_damage=section.allowable_damage,
                life_per_pass=section.length_of_a_pass,
                accept=section.accept,
                spectral=section.spectral,
                fields=file.output.fields if file.output else (),
            )
            self._check_length_unit(job)
            if self.model:
                self._warnings = [*self._warnings, *resonance_doubts(events, self.model.results)]
        return job

    def _welds(self, signals: Signals | None) -> list[Weld]:
        records = [
            (section, self._record(event, signals)) for event, section in enumerate(self.job.events)
        ]
        welds = []
        for number, weld in enumerate(self.job.weld, 1):
            with within(self.job.place("weld", number)):
                welds.append(weld.build(records))
        return welds

    def events(self, signals: Signals | None = None) -> list[Event]:
        """The loads of each `[history]` table."""
        return [
            Event(
                self._loads(event, self._record(event, signals)),
                **{key: getattr(section, key) for key in EVENT_KEYS},
            )
            for event, section in enumerate(self.job.events)
            if self.job.load
        ]

    def _check_model(self) -> None:
        for number, load in enumerate(self.job.load, 1):
            place = self.job.place("load", number)
            if load.at_a_point and self.has_model:
                raise FatigueError(
                    f"{place} is for a point with no model. Remove [model], or give the load's step."
                )
            if not load.at_a_point and not self.has_model:
                raise FatigueError(
                    f'{place} needs FE results. Add [model] with file = "...", or give stress.'
                )

    def _check_length_unit(self, job: Job) -> None:
        section = self.job.model
        if (
            section is None
            or self.model_is_given
            or section.stress_unit != "Pa"
            or "length_unit" in section.given()
        ):
            return
        gauges = self.job.output and self.job.output.virtual_gauges
        if job.mesh and (gauges or job.depends_on_size) and size_of(job.mesh) < _LARGEST_IN_METRES:
            raise FatigueError(
                "[model]: stresses in Pa usually go with metres, and this job depends on the model's size, "
                f'{size_of(job.mesh):.4g} across. State length_unit = "m", or "mm".'
            )

    def _record(self, event: int, signals: Signals | None) -> Signals:
        if signals is not None:
            return signals
        if event not in self._records:
            section = self.job.events[event]
            channels = self.channels(event)
            if channels and not self.job.history:
                raise FatigueError(
                    f'channel = {channels[0]!r} needs a record. Add [history] with file = "...".'
                )
            with within(self.job.place("history", event + 1)):
                if not channels and (unused := section.given(*EVENT_KEYS)):
                    raise FatigueError(
                        f"no load follows a channel of it. Give one a channel, or remove {min(unused)}."
                    )
                self._records[event] = section.build(channels) if channels else {}
        return self._records[event]

    def _loads(self, event: int, record: Signals) -> list[Load]:
        loads = []
        model = self.model
        modes = self._modes
        for number, load in self.job.loads_in(event).items():
            with within(self.job.place("load", number)):
                loads += (
                    self._gauges(load.gauges, record)
                    if load.gauges
                    else [load.build(self._stress(load, model), record, modes)]
                )
        return loads

    @cached_property
    def _modes(self) -> Modes | None:
        model = self.model
        with within("[modal]"):
            return self.job.modal.build(model) if self.job.modal else None

    def _gauges(self, angles: Mapping[str, float], record: Signals) -> list[Load]:
        from fatigue_post.rig.gauges import gauge_loads

        if self.job.material is None:
            raise FatigueError("Gauges need a [material] with youngs_modulus. Add it.")
        return gauge_loads(
            [record[name] for name in angles], list(angles.values()), self.job.material.material()
        )

    def _stress(self, load: LoadSection, model: Model | None) -> Any:
        key = load.results
        if key not in self._stresses:
            self._stresses[key] = load.stress_in(model)
        return self._stresses[key]
