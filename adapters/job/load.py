"""The ``[[load]]`` tables of a job."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, model_validator

from fatigue_post.errors import FatigueError
from fatigue_post.loads.load import Load, Sine
from fatigue_post.loads.signals import Channel
from fatigue_post.vibration.modes import Modes
from fatigue_post.vibration.psd import PSD
from fatigue_post.vibration.units import magnitude_in

from .section import JobPath, Section, Several
from .vibration import CrossSection, DwellSection, PSDSection, SweepSection, Vector

if TYPE_CHECKING:
    from ..fe import Model

_DRIVES = ("channel", "static", "sine", "steps", "solver_steps", "gauges")
_VIBRATIONS = ("psd", "sweep", "dwell")
_IN_THE_MODEL = (
    "step",
    "field",
    "file",
    "steps",
    "solver_step",
    "solver_steps",
    "angle",
    "base",
    "force",
)
_RESULTS = ("step", "solver_step", "steps", "solver_steps")


class SineSection(Section):
    """mean + amplitude · sin(harmonic · ωt − phase). One pass is one period of ω."""

    amplitude: float = Field(description="In the unit of `fe_load`.")
    mean: float = Field(0.0, description="In the same unit.")
    phase: float = Field(0.0, description="The lag, in degrees.")
    harmonic: int = Field(1, description="Cycles in one pass.")


class RangeSection(Section):
    """A range of steps, both ends included."""

    first: int | None = Field(None, ge=1, description="By default the file's first.")
    last: int | None = Field(None, ge=1, description="By default the file's last.")


class LoadSection(Section):
    """A stress field and what multiplies it: `channel`, `static`, `sine`, `steps`, `gauges` or a vibration."""

    name: str = Field("", description="The load's name in messages and in the report.")
    step: int | None = Field(
        None, ge=1, description="Which of the file's stress results, counted from 1."
    )
    solver_step: int | None = Field(
        None,
        ge=1,
        description="In place of `step`: the last result of the solver's own step, load step or subcase.",
    )
    field: str | None = Field(
        None, description="The stress field's name, where the file has several."
    )
    file: JobPath | None = Field(
        None, description="Another file of results on the same mesh, in the same units."
    )
    stress: float | Annotated[list[float], Field(min_length=6, max_length=6)] | None = Field(
        None,
        description="With no `[model]`: the stress at one point in MPa, as xx alone or `[xx, yy, zz, xy, yz, xz]`.",
    )
    channel: str | None = Field(
        None, description="The channel of `[history]` that scales the field."
    )
    fe_load: float | str = Field(
        1.0,
        description='The load in that FE step, in the channel\'s unit; or a quantity such as `"10 kN"`, converted.',
    )
    static: float | None = Field(
        None, description="A constant multiple: a preload or a residual stress."
    )
    sine: SineSection | None = Field(None, description="A sine in place of a channel.")
    steps: Literal["all"] | RangeSection | None = Field(
        None, description="The file's stored steps, or a range of them, are the history."
    )
    solver_steps: RangeSection | None = Field(
        None, description="The same, for a range of the solver's own steps."
    )
    part: Literal["positive", "negative"] | None = Field(
        None, description="Samples of the other sign are zero. For contact, give one load each way."
    )
    angle: str | None = Field(
        None,
        description="The channel of a rotating part's angle. `steps` lie evenly round one turn, from 0°.",
    )
    strain: str | None = Field(
        None,
        description='For `notch_rule = "solver"`: the field of total strain, where the file has several.',
    )
    strain_shear: Literal["tensor", "engineering"] | None = Field(
        None,
        description="What its shear components are, where neither the format nor the values tell.",
    )
    gauges: Annotated[dict[str, float], Field(min_length=1)] | None = Field(
        None,
        description="With no `[model]`: strain channels and their grids' angles, as `{ A = 0, B = 45, C = 90 }`.",
    )
    psd: PSDSection | None = Field(
        None,
        description="A random load, on modes, on a static step or on the harmonic results of a `solver_step`.",
    )
    cross: Annotated[tuple[CrossSection, ...], Several] = Field(
        (), description="Its cross-spectra with other loads."
    )
    sweep: SweepSection | None = Field(None, description="A swept sine, on any of the same.")
    dwell: DwellSection | None = Field(None, description="A sine at one frequency, likewise.")
    base: Vector | None = Field(
        None,
        description="With `[modal]`: the direction in which `psd`, `sweep`, `dwell` or `channel` shakes the base. "
        "A `step` is then a static one under gravity of `fe_load` along it, and adds the missing modes.",
    )
    force: Vector | None = Field(
        None,
        description="In place of `base`: the direction of a force. A `step` is a static one under that force.",
    )
    at: int | str | Vector | None = Field(
        None,
        description="Where the force acts: a node's number, a set whose nodes share it, or a position in mm.",
    )
    events: Annotated[list[str], Field(min_length=1), Several] | None = Field(
        None,
        description="The names of the `[[history]]` tables in which the load acts; all of them when absent.",
    )

    @model_validator(mode="after")
    def _check_form(self) -> LoadSection:
        drives = self._among(_DRIVES + _VIBRATIONS)
        if self.on_modes and (not drives or not {*drives} <= {"channel", *_VIBRATIONS}):
            raise FatigueError("Say what drives the modes: one of psd, sweep, dwell and channel.")
        if not drives:
            raise FatigueError(
                'Say what multiplies this stress: channel = "name", static, sine or steps = "all".'
            )
        if self.steps == "all" and self.vibrates:  # harmonic results
            drives.remove("steps")
        if self.angle is not None:
            if self.steps is None and self.solver_steps is None:
                raise FatigueError(
                    'angle needs the steps round one turn. Add steps = "all", or a range.'
                )
            drives = [key for key in drives if key != "channel"]
        if len(drives) > 1:
            raise FatigueError(
                f"It has both {drives[0]} and {drives[1]}. Make two [[load]] tables of it."
            )
        if self.steps == "all" and self.step:
            raise FatigueError('steps = "all" takes every step. Remove step.')
        if len(keys := self._among(_RESULTS)) > 1:
            raise FatigueError(f"It has both {keys[0]} and {keys[1]}. Remove one.")
        if self.stress is not None and (keys := self._among(_IN_THE_MODEL)):
            raise FatigueError(
                f"stress is for a point with no model, so {keys[0]} does not go with it. Remove one."
            )
        if self.gauges and (keys := sorted(self.given("gauges", "events", "name"))):
            raise FatigueError(
                f"Gauges measure the stress themselves, so {keys[0]} does not go with them. Remove it."
            )
        return self

    def _among(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @property
    def at_a_point(self) -> bool:
        """Whether the load brings its own stress, and so has no use for a model."""
        return self.stress is not None or self.gauges is not None

    @property
    def on_modes(self) -> bool:
        """Whether it drives the modes of `[modal]`."""
        return self.base is not None or self.force is not None

    @property
    def vibrates(self) -> bool:
        """Whether it follows a PSD, a sweep or a dwell."""
        return bool(self._among(_VIBRATIONS))

    @property
    def channels(self) -> list[str]:
        """The channels of the record that the load needs."""
        names = (*(self.gauges or ()), self.channel, self.angle, self.psd and self.psd.channel)
        return [name for name in names if isinstance(name, str)]

    def stress_in(self, model: Model | None) -> Any:
        """The field of the model that this table names, or its own stress at one point. On modes, any static step."""
        if model is None:
            return [self.stress if isinstance(self.stress, list) else [self.stress, 0, 0, 0, 0, 0]]
        source = model.joined(self.file) if self.file else model
        if self.on_modes and not self._among(("step", "solver_step", "field", "file")):
            return None
        if self.vibrates and not self.on_modes and self.step is None:
            kinds = {r.kind for r in source.results if self.solver_step in (None, r.solver_step)}
            if self.steps or "real" in kinds:
                return source.harmonic(self.solver_step)
            if kinds == {"mode"}:
                raise FatigueError(
                    "the results are mode shapes. Add [modal] with damping, and give the load base or force."
                )
        if self.solver_steps:
            return source.solver_steps(self.field, **self.solver_steps.given())
        if self.steps:
            ends = {} if self.steps == "all" else self.steps.given()
            return source.steps(
                self.field, **({"first": 1} if self.angle else {}) | ends
            )  # a turn has no assembly
        return source.stress(self.step, self.field, solver_step=self.solver_step)

    @property
    def results(self) -> str:
        """Equal for loads that name the same stress."""
        named = (getattr(self, key) for key in _RESULTS)
        return repr(
            (
                self.file,
                self.field,
                self.stress,
                *named,
                self.on_modes or self.vibrates,
                self.on_modes,
            )
        )

    def build(self, stress: Any, signals: Mapping[str, Any], modes: Modes | None = None) -> Load:
        """The load in one event, whose record is ``signals``."""
        signal = None if self.channel is None else signals[self.channel]
        sine = Sine(**self.sine.given()) if self.sine else None
        angle = None if self.angle is None else signals[self.angle]
        step = (
            f"step {self.step}"
            if self.step
            else f"solver step {self.solver_step}"
            if self.solver_step
            else ""
        )
        name = self.name or getattr(signal, "name", "") or self.channel or step or self.field or ""
        if self.on_modes and not self.name and self.channel is None:
            name = "base" if self.base else "force"
        if self.part and not self.name:
            name = f"{name}, {self.part}"
        psd = self.psd.build(signals) if self.psd else None
        return Load(
            modes if modes and self.on_modes else stress,
            signal,
            self._fe_load(psd),
            static=self.static,
            sine=sine,
            name=name,
            part=self.part,
            angle=angle,
            strain=self.strain,
            strain_shear=self.strain_shear,
            psd=psd,
            cross=[cross.build() for cross in self.cross],
            sweep=self.sweep.build() if self.sweep else None,
            dwell=self.dwell.build() if self.dwell else None,
            base=self.base,
            force=self.force,
            at=self.at,
            static_step=stress if self.on_modes else None,
        )

    def _fe_load(self, psd: PSD | Channel | None) -> float | str:
        """The core converts accelerations and forces for a vibration, and a channel converts for itself."""
        sine = self.sweep or self.dwell
        unit = psd.signal_unit if isinstance(psd, PSD) else sine.unit if sine else ""
        if not isinstance(self.fe_load, str) or not unit or magnitude_in(self.fe_load, unit):
            return self.fe_load
        from ..rig import quantities

        return quantities.magnitude_in(self.fe_load, unit, "The vibration")
