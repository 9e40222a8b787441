"""The ``[history]`` table of a job."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from fatigue_post.errors import FatigueError
from fatigue_post.loads.schedule import Schedule

from .section import JobPath, Section

if TYPE_CHECKING:
    from ..rig import History

EVENT_KEYS = ("name", "repeats", "residue", "scale", "duration", "kurtosis", "ring_down")


class HistorySection(Section):
    """A rig record or a block programme. Several `[[history]]` tables, each with a name, are a duty cycle."""

    file: JobPath | None = Field(
        None,
        description="The record. Not needed by `monitor`, or where the table only repeats sines or stored steps.",
    )
    name: str = Field("", description="The event's name in a duty cycle.")
    repeats: float = Field(1.0, gt=0, description="How many times the record is applied.")
    scale: float = Field(1.0, description="A factor on every load of this event that varies.")
    residue: Literal["repeat", "half"] = Field(
        "repeat",
        description="Open cycles close as in an endless repetition, or count as halves (ASTM E1049).",
    )
    duration: float | str | None = Field(
        None,
        description='Of a PSD, a dwell or a sweep: seconds, or text such as `"1 h"`. That is one pass.',
    )
    kurtosis: float | None = Field(
        None, description="That of the stress under a PSD, where it is above the Gaussian 3."
    )
    ring_down: bool | None = Field(
        None,
        description="On modes: each pass starts from rest and dies away. By default so, unless a record is repeated "
        "and is no shock.",
    )
    time: str | None = Field(
        None, description="The column of time, where it is not found by its name or unit."
    )
    interval: float | None = Field(
        None, gt=0, description="Seconds between samples, in place of the file's time."
    )
    units: dict[str, str] | None = Field(
        None, description='Units that the file lacks: `{ Axial = "kN" }`.'
    )
    encoding: str | None = Field(
        None, description="A text file's encoding, such as `cp1250`; found when absent."
    )
    separator: str | None = Field(
        None, description="One character, `tab` or `space`; found when absent."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where `1,234` leaves it open."
    )
    sheet: str | None = Field(None, description="The worksheet, where several hold numbers.")
    window: tuple[float, float] | None = Field(
        None, description="Use only the time `[from, to]`, in seconds."
    )
    gaps: Literal["drop", "interpolate"] | None = Field(
        None, description="What to do with missing values; they are refused when absent."
    )
    spikes: Literal["remove"] | None = Field(None, description="Replace spikes by a straight line.")
    zero: float | str | dict[str, float | str] | None = Field(
        None,
        description="The offset to subtract: `first`, `mean`, a number or a quantity; or a table by channel.",
    )
    low_pass: float | None = Field(
        None, gt=0, description="The cut-off of a zero-phase low-pass filter, in Hz."
    )
    gate: float | str | dict[str, float | str] | None = Field(
        None,
        description='Drop reversals below this range: a number, `"0.2 kN"` or `"5%"`; or a table by channel.',
    )

    def build(self, channels: Sequence[str] | None = None) -> History:
        """Read and condition the record: all the ``channels`` that the job uses, in one call, to keep them in phase."""
        from ..rig import read_history

        if self.file is None:
            raise FatigueError('file is missing. Name the rig record: file = "rig.csv".')
        history = read_history(self.file, channels, **self.given("file", *EVENT_KEYS))
        history._read_all = partial(
            read_history, self.file, None, **self.given("file", *EVENT_KEYS)
        )
        return history


class ScheduleSection(Section):
    """With this table the events follow one another, and the changes between them, and between levels, count."""

    order: list[str] | None = Field(
        None,
        min_length=1,
        description="The events' names; as listed by default. Each stands for its own `repeats`.",
    )
    repeats: float = Field(
        1.0, gt=0, description="Of the whole order. `life` still counts passes of the whole job."
    )

    def build(self) -> Schedule:
        return Schedule(self.order, self.repeats)
