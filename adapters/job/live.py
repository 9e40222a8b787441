"""A job as a monitor, with a live table in place of its record."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.doubts import warning
from fatigue_post.errors import FatigueError
from fatigue_post.rig.monitor import OPTIONS, Monitor

from ..rig.history import RecordedChannel
from ..rig.live import LiveTable, arriving_lines
from ..rig.preparation import offset_of, settings_by_name
from ..tables.names import find
from .inputs import Inputs
from .messages import within

ORIGIN = "standard input"


class LiveJob:
    """A job's ``monitor``, and the ``blocks`` of a stream for it. The job's own record is not opened."""

    def __init__(self, inputs: Inputs, stream: IO[bytes]) -> None:
        job = inputs.job
        names = inputs.channels()
        history = job.events[0]
        with within(job.label):
            _check(inputs)
            inputs.model  # noqa: B018  read before waiting for the header
        self._table = table = LiveTable(
            arriving_lines(stream, ORIGIN, history.encoding),
            ORIGIN,
            names,
            drop_gaps=history.gaps == "drop",
            **{key: getattr(history, key) for key in ("time", "separator", "decimal")},
        )
        with within(job.label):
            stated = {
                find(name, table.all_names, "units"): unit
                for name, unit in (history.units or {}).items()
            }
            units = {
                name: stated.get(name, unit)
                for name, unit in zip(table.names, table.units, strict=True)
            }
            zeros = settings_by_name(history.zero, list(units), "zero")
            spelt = dict(zip(table.names[::-1], names[::-1], strict=True))
            signals = {
                name: RecordedChannel(np.zeros(1), spelt[heading], units[heading], origin=ORIGIN)
                for name, heading in zip(names, table.names, strict=True)
            }
            offsets = {name: offset_of(zero, units[name], name) for name, zero in zeros.items()}
        built = inputs.build(signals)
        assert built.material is not None
        analysis = {key: value for key, value in vars(built.analysis).items() if key in OPTIONS}
        with within(job.label):
            self.monitor = Monitor(
                built.loads,
                built.material,
                interval=history.interval,
                allowable_damage=built.allowable_damage,
                mesh=built.mesh,
                accept=built.accept,
                **analysis,
            )
        self._order = [
            [name.strip() for name in names].index(name) for name in self.monitor.channels
        ]
        self._offset = np.array([offsets.get(table.names[column], 0.0) for column in self._order])
        self.monitor.fingerprint += f" zero {self._offset.tolist()}"
        self._interval = history.interval
        self._inputs = inputs

    @property
    def files(self) -> list[Path]:
        """The job's inputs."""
        return [*self._inputs.files, *filter(None, [self._inputs.job.origin])]

    @property
    def warnings(self) -> list[str]:
        """Those of the job, its model and the stream so far."""
        job = self._inputs.job
        warnings = [*self._inputs.warnings, *self.monitor.result().warnings]
        warnings += self._table.warnings(job.events[0].units or {})
        if (repeats := job.events[0].repeats) != 1:
            text = (
                f"{job.label}: repeats = {repeats:g} multiplies the damage, as in a run. "
                "For the damage that the rig has done, remove it."
            )
            warnings.append(warning("monitor_repeats", text))
        if dropped := self._table.dropped:
            warnings.append(
                warning("dropped_rows", f"{ORIGIN}: {dropped} rows were dropped for gaps.")
            )
        return warnings

    @property
    def time(self) -> Floats | None:
        """That of the rows of the last block, where they carry one."""
        return self._table.time

    def blocks(self, timed: bool = False) -> Iterator[Floats | None]:
        """Blocks for ``monitor.update``, and None for each idle second. With ``timed``, each sets ``time``."""
        self._table.keeps_time = timed
        for rows in self._table.blocks():
            self.monitor.interval = self._interval or self._table.interval
            yield None if rows is None else rows[:, self._order] - self._offset


def _check(inputs: Inputs) -> None:
    job = inputs.job
    history = inputs.job.events[0]
    if job.weld or getattr(job, "weakest_link", None):
        raise FatigueError(
            "welds and the weakest link need the whole record, so they cannot be monitored. Remove them."
        )
    if any(load.on_modes or load.vibrates for load in job.load):
        raise FatigueError(
            "a monitor follows static loads, not modes or a PSD. Run the job on the record."
        )
    if job.crack:
        raise FatigueError(
            "a monitor does not grow cracks. Remove [[crack]], or run the record as a job."
        )
    if len(job.events) > 1 or job.schedule:
        raise FatigueError(
            "a monitor follows one record, not a duty cycle. Keep the [[history]] that is on the rig."
        )
    if not inputs.channels():
        raise FatigueError(
            "no load follows a channel, so there is nothing to monitor. Give each [[load]] its channel."
        )
    refused = [
        key
        for key in ("window", "spikes", "low_pass", "gate", "sheet")
        if getattr(history, key) is not None
    ]
    refused += ['gaps = "interpolate"'] * (history.gaps == "interpolate")
    zeros = history.zero.values() if isinstance(history.zero, dict) else [history.zero]
    refused += [f'zero = "{zero}"' for zero in zeros if zero in ("first", "mean")]
    if refused:
        raise FatigueError(
            f"[history] {refused[0]} needs the whole record, so a monitor cannot apply it. "
            "Remove it, and condition the signal in the rig's software."
        )
