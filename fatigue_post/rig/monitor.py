"""Damage while the test runs."""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, as_floats
from ..doubts import doubt, each_once, warning
from ..engine.cycles import regular_batch
from ..engine.plan import Assessor, Fields
from ..errors import FatigueError, positive, suggestion
from ..loads.block import Block
from ..loads.histories import Record
from ..loads.load import Event, Load
from ..loads.loading import as_events
from ..loads.signals import Channel
from ..materials.material import Material
from ..pipeline.job import Analysis, Job, Materials
from ..pipeline.overrated_shear import shear_doubts
from ..pipeline.postprocess import node_fields, record_of_criteria, warnings_of
from ..pipeline.prepared import Zone
from ..pipeline.preprocess import loading_of, preprocess
from ..result import Result
from ..verdict import OPEN, Finding, Scope
from ..version import __version__
from .monitor_state import KEPT_SAMPLES, Progress
from .sent_samples import samples_of
from .streams import streams_of
from .watching import Glitches, Overlap

OPTIONS = (
    "mesh",
    "method",
    "criterion",
    "mean_stress",
    "nodes",
    "exclude",
    "temperature",
    "survival",
    "notch",
    "accept",
)
_PROBE = 1e-6  # of fe_load: the size of the made-up record on which the job is checked
_GRADIENT = (
    "The record is not known beforehand, so the stress gradient is that under channels as large as their fe_load. "
    "Where their sizes differ from that, so may the damage from a batch run's."
)


@dataclass(frozen=True)
class _Alarm:
    threshold: float
    callback: Callable[[Monitor], object]
    every: int


class _NoDamage:
    """Leaves only the engine's guards to run on a block."""

    effort = 0.0

    def __call__(self, block: Block) -> Fields:
        return {"damage": np.zeros(len(block))}


class Monitor:
    """Follows a test block by block, in constant memory, and gives what ``assess`` would for the record so far.

    ``loads`` are those of ``assess``, with a channel's name (or a named ``Channel``) in place of each signal.
    ``options`` are its ``mesh``, ``nodes``, ``exclude``, ``criterion``, ``mean_stress``, ``temperature``,
    ``survival``, ``notch`` and ``accept``.
    ``interval`` is the time between samples in seconds. One thread may update while others read.
    """

    def __init__(
        self,
        loads: Load | Event | Sequence[Load] | Sequence[Event],
        material: Materials,
        *,
        interval: float | None = None,
        allowable_damage: float = 1.0,
        repeats: float = 1.0,
        residue: str = "repeat",
        **options: Any,
    ) -> None:
        for key in options.keys() - OPTIONS:
            raise FatigueError(f"A monitor has no option {key!r}. {suggestion(key, OPTIONS)}")
        event, *others = as_events(loads, repeats, residue)
        if others:
            raise FatigueError(
                "A monitor follows one record, not a duty cycle. Keep the event that is on the rig."
            )
        self.interval = None if interval is None else positive(interval, "interval")
        self.allowable_damage = positive(allowable_damage, "allowable_damage")
        self.channels, self._event = _probed(event)
        mesh = options.pop("mesh", None)
        accept = options.pop("accept", ())
        job = Job(
            loads=self._event,
            material=material,
            mesh=mesh,
            analysis=Analysis(**options),
            allowable_damage=self.allowable_damage,
            accept=accept,
        )
        loading = loading_of(job)
        assert loading is not None
        prepared = preprocess(job, loading, live=True)
        if getattr(job.analysis.notch, "method", "") == "gradient" and len(self.channels) > 1:
            prepared = replace(
                prepared, warnings=(*prepared.warnings, warning("assumed_gradient", _GRADIENT))
            )
        self._prepared = prepared
        blocks = [
            (zone, prepared.loading.block(zone.rows, prepared.normal)) for zone in prepared.zones
        ]
        self._blocks = [
            (zone, replace(block, job_rows=len(zone.rows))) for zone, block in blocks if len(block)
        ]
        if not self._blocks:
            raise FatigueError(
                "None of the nodes to be followed has a stress in every load. Check the steps, and nodes."
            )
        streams = [
            stream for zone, block in self._blocks for stream in streams_of(zone.plan.damage, block)
        ]
        self._progress = Progress.at_start(streams, len(self.channels), prepared.loading.rows)
        self._known: Fields | None = None
        self._glitches = Glitches(self.channels)
        self._overlap = Overlap()
        self._lock = threading.RLock()
        self._alarms: list[_Alarm] = []
        self.listeners: list[Callable[[Monitor], object]] = []
        """Each is called with the monitor after every block."""
        self._compile()

    def _compile(self) -> None:
        """Run every kernel once, so that no acquisition callback waits for the compiler."""
        loads = np.kron(np.eye(len(self.channels)), [1e-30, -1e-30]).astype(np.float64)
        self._progress.streams[0].fed(loads).fields(self._event.residue, loads[:, 0])
        for zone, block in self._blocks:
            zone.guarded(zone.plan.damage)(block.take(slice(8)))

    @classmethod
    def of_channels(
        cls, stress_per_unit: Mapping[str, float], material: Material, **options: Any
    ) -> Monitor:
        """A monitor with no model: place i has a uniaxial stress, channel i times its factor in MPa per unit."""
        places = np.eye(len(stress_per_unit))[..., None] * np.eye(1, 6)
        pairs = zip(places, stress_per_unit.items(), strict=True)
        return cls(
            [Load(place * factor, name) for place, (name, factor) in pairs], material, **options
        )

    def update(
        self, block: Mapping[str, ArrayLike] | ArrayLike, *, time: ArrayLike | None = None
    ) -> None:
        """Count the next samples: arrays by channel name, or an array (samples, channels) ordered as ``channels``.

        A block that is refused leaves the monitor as it was. With the ``time`` of each sample, those that are
        sent again after a resume count once.
        """
        with self._lock:
            loads = samples_of(block, self.channels, f"The block after sample {self.samples}")
            before = self.samples
            overlap = (
                replace(self._overlap, marks=np.empty((0, 0)), is_open=False)
                if loads.size
                else self._overlap
            )
            if time is not None and loads.size:
                times = np.atleast_1d(as_floats(time, "time"))
                if times.shape != (loads.shape[1],) or not np.isfinite(times).all():
                    raise FatigueError(
                        f"The block after sample {before}: give time as a number for each sample."
                    )
                overlap, new = self._overlap.after(times, loads)
                loads = np.ascontiguousarray(loads[:, new])
            if not loads.shape[1]:
                self._overlap = overlap
                return
            guards = self._assessed(loads, lambda zone: zone.guarded(_NoDamage()))
            self._known = None
            self._progress = self._progress.after(
                loads, np.isinf(guards["damage"]), guards["stress_bound"]
            )
            self._overlap = overlap
            self._glitches.add(loads)
            for alarm in list(self._alarms):
                if (
                    self.samples // alarm.every > before // alarm.every
                    and self.max_damage >= alarm.threshold
                ):
                    self._alarms.remove(alarm)
                    alarm.callback(self)
            for listener in self.listeners:
                listener(self)

    def on_damage(
        self, threshold: float, callback: Callable[[Monitor], object], every: int = 1
    ) -> None:
        """Call ``callback(monitor)`` once, from the first ``update`` that brings ``max_damage`` to the threshold.

        With ``every``, the damage is looked at only once in so many samples, which costs less.
        """
        alarm = _Alarm(
            positive(threshold, "threshold"), callback, math.ceil(positive(every, "every"))
        )
        with self._lock:
            self._alarms = sorted([*self._alarms, alarm], key=lambda one: one.threshold)

    @property
    def samples(self) -> int:
        """How many samples have been taken."""
        return self._progress.samples

    @property
    def glitches(self) -> tuple[str, ...]:
        """A warning for each channel that has had a spike since the start or the resume. Spikes count as load."""
        with self._lock:
            return tuple(self._glitches.warnings())

    @property
    def damage(self) -> Floats:
        """The damage so far by node, open cycles included: infinite after a static failure, NaN where not followed."""
        return np.array(node_fields(self._prepared, self._by_row())["damage"])

    @property
    def max_damage(self) -> float:
        """The largest damage so far."""
        return float(np.nanmax(self._by_row()["damage"]))

    @property
    def worst_node(self) -> int:
        """The solver's number of the most damaged node; without a mesh, its place counted from 1."""
        loading = self._prepared.loading
        node = int(loading.node[np.nanargmax(self._by_row()["damage"])])
        return int(loading.mesh.node_ids[node]) if loading.mesh else node + 1

    @property
    def remaining_samples(self) -> float:
        """How many more samples reach the allowable damage, if it goes on growing at its mean rate so far."""
        with self._lock:
            damage = self.max_damage
            applied = self.samples * self._event.repeats
        return applied * max(self.allowable_damage / damage - 1, 0.0) if damage else math.inf

    @property
    def remaining_seconds(self) -> float | None:
        """The same as a time; None without an ``interval``."""
        return None if self.interval is None else self.remaining_samples * self.interval

    def result(self) -> Result:
        """The record so far as a ``Result``, with hot spots and warnings. Its life counts passes of that record."""
        with self._lock:
            by_row = self._by_row()
            progress = self._progress
            watched = [*self._glitches.warnings(), *self._overlap.warnings()]
        prepared = self._prepared
        loading = prepared.loading
        warnings = [*loading.warnings, *prepared.warnings, *watched]
        fields = node_fields(prepared, by_row | prepared.fields)
        if progress.samples:  # the cautions come from the stresses' shape, which a few samples show
            outline = np.hstack([progress.extremes, progress.recent[:, ::10]])
            for name in np.array(self.channels)[np.ptp(outline, axis=1) == 0].tolist():
                text = (
                    f"Channel {name!r} has been constant so far: it may be dead. Check its sensor."
                )
                warnings.append(doubt("dead_channel", text))
            event = replace(loading.events[0], history=_record(outline), samples=outline.shape[1])
            outlined = replace(prepared, loading=replace(loading, events=(event,)))
            cautions = self._assessed(outline, lambda zone: zone.plan.damage)
            warnings += warnings_of(outlined, cautions | by_row)
            warnings += shear_doubts(outlined, by_row, fields["damage"], live=True)
        provenance = {"version": __version__, "allowable_damage": self.allowable_damage}
        return Result(
            fields,
            loading.mesh,
            each_once(warnings),
            provenance=provenance | record_of_criteria(prepared, fields["damage"]),
            _accepted=tuple(prepared.job.accept),
            _scope=Scope(prepared.asked_nodes, safety_asked=False),
            _stored_findings=None
            if progress.samples
            else (Finding(OPEN, "No sample was taken yet.", "Not assessed"),),
        )

    @cached_property
    def fingerprint(self) -> str:
        """A hash that changes with the channels, the stresses, the material and the analysis."""
        event = self._event
        signals = sorted(
            {
                (load.signal.name, load.signal.unit)
                for load in event.loads
                if isinstance(load.signal, Channel)
            }
        )
        strengths = [zone.material.tensile_strength or 0 for zone, _ in self._blocks]
        digest = hashlib.sha256(repr((self.channels, signals, event.residue)).encode())
        digest.update(np.array([event.repeats, self.allowable_damage, *strengths], float).tobytes())
        amplitude, mean = (
            axis.reshape(1, -1)
            for axis in np.meshgrid(np.geomspace(1, 2e3, 64), [-300, -40, 0, 40, 300.0])
        )
        for stream in self._progress.streams:
            rows = stream.block.rows
            own = stream.block.events[0]
            with np.errstate(all="ignore"):
                costs = np.log(stream.rule.damage(regular_batch(amplitude, mean, rows[:1], 1.0)))
            digest.update(stream.label.encode() + rows.tobytes())
            for values in (own.unit, own.static, stream.counter.weights, costs):
                digest.update(_digits(values))
        return digest.hexdigest()

    def state(self) -> dict[str, NDArray[Any]]:
        """What ``restore`` needs, as arrays."""
        with self._lock:
            self._progress = self._progress.caught_up()
            marks = self._overlap.marks
            return self._progress.arrays() | ({"time_marks": marks.copy()} if marks.size else {})

    def restore(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Go on from the ``state()`` of a monitor with the same ``fingerprint``."""
        with self._lock:
            self._known = None
            marks = np.asarray(arrays.get("time_marks", np.empty((0, 0))), float)
            if marks.size and (marks.ndim != 2 or len(marks) != 1 + len(self.channels)):
                raise FatigueError("The monitor's state is damaged, or belongs to another job.")
            self._progress = self._progress.restored(arrays)
            self._overlap = Overlap(marks.copy(), is_open=bool(marks.size))
            self._glitches = Glitches(self.channels, self.samples)

    def _by_row(self) -> Fields:
        with self._lock:
            if self._known is None:
                progress = self._progress
                if (
                    0 < progress.samples <= KEPT_SAMPLES
                ):  # so few cycles leave kinks between fixed planes
                    fields = self._assessed(progress.recent, lambda zone: zone.plan.damage)
                    fields = {
                        name: fields[name] for name in ("damage", "plane_normal") if name in fields
                    }
                else:
                    progress = self._progress = progress.caught_up()
                    mean = progress.load_sum / max(progress.samples, 1)
                    residue = self._event.residue
                    fields = self._joined(
                        (one.block, one.fields(residue, mean)) for one in progress.streams
                    )
                    fields["damage"] *= self._event.repeats
                fields["damage"][progress.broken] = np.inf
                self._known = {**fields, "stress_bound": progress.stress_bound}
            return self._known

    def _assessed(self, loads: Floats, assessor: Callable[[Zone], Assessor]) -> Fields:
        """Fields by row from the engine's own assessors, on a short record (channels, samples)."""
        record = _record(loads)
        return self._joined(
            (
                block,
                assessor(zone)(replace(block, events=(replace(block.events[0], history=record),))),
            )
            for zone, block in self._blocks
        )

    def _joined(self, shares: Iterable[tuple[Block, Fields]]) -> Fields:
        fields: Fields = {}
        for block, own in shares:
            for name, values in own.items():
                if name not in fields:
                    fields[name] = np.full((self._prepared.loading.rows, *values.shape[1:]), np.nan)
                fields[name][block.rows] = values
        return fields


def _probed(event: Event) -> tuple[tuple[str, ...], Event]:
    """The channels' names, and the event on a made-up record in which each of them swings alone."""
    first: dict[str, Load] = {}
    for load in event.loads:
        if load.vibrates:
            raise FatigueError(
                "A monitor follows static loads, not modes or a PSD. Run the job on the record."
            )
        if load.part is not None or load.angle is not None:
            raise FatigueError(
                "A monitor cannot follow a load with part or angle. Run the job on the record."
            )
        if load.static is None:
            if not isinstance(load.signal, (str, Channel)) or not _name(load):
                raise FatigueError(
                    'Each load of a monitor is static or follows a channel by name: Load(stress, "Axial").'
                )
            first.setdefault(_name(load).casefold(), load)
    swings = np.kron(np.eye(len(first)), [_PROBE, -_PROBE])
    probes = {
        key: Channel(
            swing * abs(float(load.fe_load)), _name(load), getattr(load.signal, "unit", "")
        )
        for swing, (key, load) in zip(swings, first.items(), strict=True)
    }
    loads = [
        replace(x, signal=probes[_name(x).casefold()]) if x.static is None else x
        for x in event.loads
    ]
    return tuple(probe.name for probe in probes.values()), replace(event, loads=loads)


def _name(load: Load) -> str:
    return str(getattr(load.signal, "name", load.signal)).strip()


def _record(loads: Floats) -> Record:
    return Record([Channel(line) for line in loads])


def _digits(values: Floats) -> bytes:
    """The values without their last digits, in which two machines may differ."""
    size = np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    return f"{size:.7g}".encode() + (np.round(values / size, 7) + 0).tobytes()
