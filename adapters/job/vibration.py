"""The ``[modal]`` table of a job, and the vibrations that a ``[[load]]`` can follow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, model_validator

from fatigue_post.errors import FatigueError
from fatigue_post.loads.signals import Channel
from fatigue_post.vibration.modes import Modes
from fatigue_post.vibration.psd import PSD, CrossSpectrum
from fatigue_post.vibration.sines import Dwell, Sweep

from .section import JobPath, Section

if TYPE_CHECKING:
    from ..fe import Model

Numbers = Annotated[list[float], Field(min_length=1)]
Vector = tuple[float, float, float]


class ModalSection(Section):
    """The model's results are mode shapes. A load drives them by `base` or by `force`."""

    damping: float | Numbers = Field(
        description="A share of critical, such as 0.02; or a list, by mode."
    )
    participation: JobPath | None = Field(
        None,
        description="For `base`: CalculiX's `.dat` of the same run, or a table with the columns `x`, `y` and `z`.",
    )
    solver_step: int | None = Field(
        None, ge=1, description="The solver's step, where several hold modes."
    )
    frequency: Numbers | None = Field(
        None, description="That of each mode in Hz, where the file lacks it."
    )
    modal_mass: float | Numbers | None = Field(
        None, description="In the model's unit, where the file lacks it and it is not 1."
    )
    total_mass: float | None = Field(
        None, gt=0, description="In the model's unit, to check the effective mass. A `.dat` has it."
    )

    def build(self, model: Model | None) -> Modes:
        if model is None:
            raise FatigueError('it needs the mode shapes. Add [model] with file = "...".')
        return model.modes(**self.given())


class PSDSection(Section):
    """A one-sided PSD: a specification, a `file`, or the estimate from a `channel`."""

    frequency: Numbers | None = Field(None, description="The corners in Hz, rising.")
    level: float | Numbers | None = Field(
        None, description="The level at each. It runs straight between them on log-log axes."
    )
    unit: str | None = Field(
        None,
        description='Such as `"g^2/Hz"`, `"(m/s^2)^2/Hz"` or `"N^2/Hz"`. A file may have it in its heading.',
    )
    file: JobPath | None = Field(None, description="A table of frequencies and levels.")
    column: str | None = Field(
        None, description="The file's column of levels, where it has several."
    )
    channel: str | None = Field(
        None,
        description="A channel of `[history]`. Its cross-spectra with other such channels count too.",
    )

    @model_validator(mode="after")
    def _check_form(self) -> PSDSection:
        given = set(self.given())
        forms = ({"frequency", "level", "unit"}, {"file", "column", "unit"}, {"channel"})
        whole = {"frequency", "level"} <= given or given & {"file", "channel"}
        if not whole or not any(given <= form for form in forms):
            raise FatigueError("Give one of these: frequency, level and unit; or file; or channel.")
        return self

    def build(self, signals: Mapping[str, Any]) -> PSD | Channel:
        if self.channel is not None:
            if not isinstance(record := signals[self.channel], Channel):
                raise FatigueError(
                    f"psd: {self.channel!r} is a block programme, which has no PSD. Give a record."
                )
            return record
        if self.file is None:
            return PSD(**self.given())
        from ..rig.psd_table import read_psd

        return read_psd(self.file, **self.given("file"))


class CrossSection(Section):
    """How this load's PSD goes with another's. Without it they are uncorrelated."""

    load: str = Field(description="The `name` of the other load.")
    coherence: float | Numbers = Field(
        1.0, description="γ², from 0 to 1; or a list, by `frequency`."
    )
    phase: float | Numbers = Field(
        0.0, description="The degrees by which this load lags; or a list."
    )
    delay: float = Field(0.0, description="The seconds by which it lags, as a rear wheel does.")
    frequency: Numbers | None = Field(None, description="In Hz, for the lists.")

    def build(self) -> CrossSpectrum:
        return CrossSpectrum(**self.given())


class SweepSection(Section):
    """A sine that sweeps once from the first frequency to the last. With a `duration` too, it goes to and fro."""

    frequency: Numbers = Field(description="Its ends, and any corners between them, in Hz.")
    amplitude: float | Numbers = Field(description="One, or one at each; straight on log-log axes.")
    unit: str = Field("", description='That of the amplitude, such as `"g"`.')
    rate: float | None = Field(
        None, gt=0, description="Octaves a minute. The history's `duration` may take its place."
    )
    linear: bool = Field(False, description="Sweep evenly in Hz; `rate` is then in Hz a second.")
    phase: float = Field(0.0, description="The lag behind other sweeps of the event, in degrees.")

    def build(self) -> Sweep:
        return Sweep(**self.given())


class DwellSection(Section):
    """A sine at one frequency, for the history's `duration`. Beside a `psd` it is a sine on random."""

    frequency: float = Field(gt=0, description="In Hz.")
    amplitude: float = Field(gt=0, description="Half its range.")
    unit: str = Field("", description='That of the amplitude, such as `"g"`.')
    phase: float = Field(0.0, description="The lag behind other dwells of the event, in degrees.")

    def build(self) -> Dwell:
        return Dwell(**self.given())
