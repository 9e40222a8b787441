"""Loads as users state them: a stress field, and what multiplies it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from ..errors import FatigueError, choose, finite, positive
from ..mesh.stress import StressField, StressSteps
from ..vibration.modes import Harmonic, Modes
from ..vibration.psd import PSD, CrossSpectrum
from ..vibration.sines import Dwell, Sweep
from ..vibration.units import magnitude_in, seconds_in
from .signals import BlockProgramme, Channel, Signal

RESIDUES = {
    "repeat": "one period of an endless repetition",
    "half": "half cycles, as in ASTM E1049",
}
PARTS = {"positive": 1.0, "negative": -1.0}
SHEARS = {"tensor": 1.0, "engineering": 0.5}
HIGHEST_HARMONIC = 100
HIGHEST_KURTOSIS = 30.0
_DRIVES = ("signal", "static", "sine", "psd", "sweep", "dwell")


@dataclass(frozen=True)
class Sine:
    """``mean + amplitude · sin(harmonic · ωt − phase)``, the phase in degrees. One pass is one period of ω."""

    amplitude: float
    mean: float = 0.0
    phase: float = 0.0
    harmonic: int = 1

    def __post_init__(self) -> None:
        for key in ("amplitude", "mean", "phase"):
            finite(getattr(self, key), f"sine.{key}")
        if self.harmonic not in range(1, HIGHEST_HARMONIC + 1):
            raise FatigueError(
                f"sine.harmonic must be a whole number from 1 to {HIGHEST_HARMONIC}, not {self.harmonic!r}. "
                "For a frequency ratio of 1.5, use harmonics 2 and 3."
            )


@dataclass(frozen=True, eq=False)
class Load:
    """``stress · signal(t) / fe_load``, where ``stress`` (nodes, 6) in MPa is the response to ``fe_load``.

    In place of a signal give ``static``, a constant multiple, or a ``sine``. With none of them, ``stress`` holds
    stored steps that are the history: ``model.steps()``, or an array (steps, nodes, 6). ``fe_load`` is a number
    in the signal's unit, or a quantity such as "10 kN".

    With ``part``, "positive" or "negative", samples of the other sign are zero: for contact, give one load each way.
    With ``angle``, a channel in degrees unless it has a unit, the stored steps are evenly spaced round one turn of a
    rotating part, the first at 0°; a signal then scales them.

    ``strain`` serves ``notch_rule = "solver"``: the total strain at the stored steps, (steps, nodes, 6), or the name
    of the model's field where it has several. ``strain_shear`` says that its shear is "tensor" or "engineering".

    A vibration is a ``psd``, a ``sweep`` or a ``dwell`` in place of the signal, on a static ``stress``, a ``Harmonic``
    one or ``Modes``; on modes it may also be a signal. A channel as ``psd`` has its PSD estimated, and ``cross``
    links a PSD to others. Modes are driven by an acceleration of the ``base`` along a direction, or by a ``force``
    along one ``at`` a node, a set or a position. ``static_step``, the stress under a steady ``fe_load`` of the same,
    adds the static share of the missing modes.
    """

    stress: StressField | StressSteps | Modes | Harmonic | ArrayLike
    signal: Signal | ArrayLike | None = None
    fe_load: float | str = 1.0
    _: KW_ONLY
    static: float | None = None
    sine: Sine | None = None
    name: str = ""
    part: str | None = None
    angle: Signal | ArrayLike | None = None
    strain: StressSteps | ArrayLike | str | None = None
    strain_shear: str | None = None
    psd: PSD | Channel | None = None
    cross: Sequence[CrossSpectrum] = ()
    sweep: Sweep | None = None
    dwell: Dwell | None = None
    base: ArrayLike | None = None
    force: ArrayLike | None = None
    at: int | str | ArrayLike | None = None
    static_step: StressField | ArrayLike | None = None

    def __post_init__(self) -> None:
        given = [key for key in _DRIVES if getattr(self, key) is not None]
        if len(given) > 1:
            raise FatigueError(f"A load has both {given[0]} and {given[1]}. Make two loads of it.")
        self._check_vibration()
        if self.strain_shear is not None:
            choose(SHEARS, self.strain_shear, "strain_shear")
        if self.part is not None:
            choose(PARTS, self.part, "part")
            if self.signal is None and self.sine is None:
                raise FatigueError(
                    "part takes one sign of a channel or a sine, and the load has neither. Remove it."
                )
        if self.angle is not None and (self.static is not None or self.sine is not None):
            raise FatigueError(
                f"A load has both angle and {given[0]}. Only a channel can scale a rotating load."
            )
        for key in ("part", "angle"):
            in_levels = isinstance(self.signal, BlockProgramme) or isinstance(
                self.angle, BlockProgramme
            )
            if in_levels and getattr(self, key) is not None:
                raise FatigueError(
                    f"{key} needs samples in time, not a block programme. Give each level as a sine."
                )
        if self.static is not None:
            finite(self.static, "static")
        if self.sine is not None and not isinstance(self.sine, Sine):
            raise FatigueError(f"sine must be a Sine(amplitude, mean, phase), not {self.sine!r}.")
        if isinstance(self.fe_load, str):
            object.__setattr__(self, "fe_load", self._magnitude_of(self.fe_load))
        if finite(self.fe_load, "fe_load") == 0:
            raise FatigueError("fe_load is zero. Give the load that was applied in the FE step.")
        if isinstance(self.stress, Modes) and self.static_step is None and self.fe_load != 1:
            raise FatigueError(
                "On modes, fe_load is that of a static step, and there is none. Remove it."
            )

    @property
    def drive(self) -> object:
        """The signal, or the vibration that stands in its place."""
        drives = (self.signal, self.psd, self.sweep, self.dwell)
        return next((one for one in drives if one is not None), None)

    @property
    def unit(self) -> str:
        """That of the drive; for a PSD, that of its signal."""
        return (
            self.psd.signal_unit if isinstance(self.psd, PSD) else getattr(self.drive, "unit", "")
        )

    @property
    def vibrates(self) -> bool:
        """Whether frequency matters to it."""
        return isinstance(self.stress, Modes | Harmonic) or needs_duration(self)

    def _magnitude_of(self, quantity: str) -> float:
        if self.vibrates and (found := magnitude_in(quantity, self.unit)) is not None:
            return found
        if isinstance(self.drive, Signal):
            return self.drive.magnitude_of(quantity)
        if self.vibrates:
            raise FatigueError(
                f"fe_load = {quantity!r} cannot be converted to {self.unit or 'a load without a unit'}. "
                "Check the unit of the vibration, or give a plain number in it."
            )
        raise FatigueError(
            f"fe_load = {quantity!r} needs a channel with a unit. Give a plain number."
        )

    def _check_vibration(self) -> None:
        for key, kind in (("psd", PSD | Channel), ("sweep", Sweep), ("dwell", Dwell)):
            if not isinstance(getattr(self, key), kind | None):
                wanted = (
                    "a PSD, or a Channel to estimate it from"
                    if key == "psd"
                    else f"a {key.title()}"
                )
                raise FatigueError(
                    f"{key} must be {wanted}, not a {type(getattr(self, key)).__name__}."
                )
        crosses = (self.cross,) if isinstance(self.cross, CrossSpectrum) else tuple(self.cross)
        if crosses and not (
            isinstance(self.psd, PSD) and all(isinstance(c, CrossSpectrum) for c in crosses)
        ):
            raise FatigueError(
                "cross lists the CrossSpectrum of a stated PSD to others. Records bring their own."
            )
        object.__setattr__(self, "cross", crosses)
        modal = [
            key for key in ("base", "force", "at", "static_step") if getattr(self, key) is not None
        ]
        if not isinstance(self.stress, Modes):
            for key in modal:
                raise FatigueError(
                    f"{key} acts on modes. Give the load Modes as its stress, or remove {key}."
                )
        elif (self.base is None) == (self.force is None):
            raise FatigueError(
                "Modes are driven by either base or force. Give one, as a direction: [0, 0, 1]."
            )
        elif (self.at is None) != (self.force is None):
            raise FatigueError(
                "force and at go together: the direction of a force, and where it acts."
            )
        elif self.drive is None or not isinstance(self.signal, Channel | None):
            raise FatigueError(
                "Modes need frequencies. Give a psd, a sweep, a dwell, or a Channel with its unit and interval."
            )
        if isinstance(self.stress, Harmonic) and self.drive is self.signal:
            raise FatigueError(
                "Harmonic results take a psd, a sweep or a dwell. For a record, use the modes."
            )
        for key in ("part", "angle") if self.vibrates else ():
            if getattr(self, key) is not None:
                raise FatigueError(
                    f"A vibration is linear, so {key} does not go with it. Remove {key}."
                )


@dataclass(frozen=True, eq=False)
class Event:
    """One part of a duty cycle: loads that act together, ``repeats`` times. The events' damages add.

    ``residue`` says what becomes of the cycles that a record leaves open: "repeat" closes them as one period of
    an endless repetition, "half" counts them as half cycles (ASTM E1049). ``scale`` multiplies every load that
    varies; static loads and angles stay.

    ``duration`` is that of one pass of a PSD, a dwell or a sweep: seconds, or text such as "1 h". ``kurtosis`` is that
    of the stress under a PSD; a Gaussian one has 3. With ``ring_down``, each pass of a record on modes starts from
    rest and is followed until it has died away; without, the passes follow at once. By default they do so only where
    a record is repeated and is no shock.
    """

    loads: Sequence[Load]
    repeats: float = 1.0
    residue: str = "repeat"
    name: str = ""
    scale: float = 1.0
    _: KW_ONLY
    duration: float | str | None = None
    kurtosis: float | None = None
    ring_down: bool | None = None

    def __post_init__(self) -> None:
        positive(self.repeats, "repeats")
        if finite(self.scale, "scale") == 0:
            raise FatigueError(
                "scale is zero, so nothing cycles. Give a factor such as 1.1, or remove the event."
            )
        choose(RESIDUES, self.residue, "residue")
        if not self.loads or not all(isinstance(load, Load) for load in self.loads):
            raise FatigueError("Give the loads as a list of one or more Load objects.")
        self._check_vibration()

    def _check_vibration(self) -> None:
        if self.duration is not None:
            object.__setattr__(self, "duration", seconds_in(self.duration))
            if not any(map(needs_duration, self.loads)):
                raise FatigueError(
                    "duration is that of a PSD, a dwell or a sweep, and no load has one. Remove it, or give repeats."
                )
        if self.kurtosis is not None:
            if not 3 <= finite(self.kurtosis, "kurtosis") <= HIGHEST_KURTOSIS:
                raise FatigueError(
                    f"kurtosis = {self.kurtosis:g} must be from 3, which is Gaussian, to {HIGHEST_KURTOSIS:g}."
                )
            if all(load.psd is None for load in self.loads):
                raise FatigueError("kurtosis belongs to a PSD, and no load has one. Remove it.")
        if self.ring_down is not None:
            if not isinstance(self.ring_down, bool):
                raise FatigueError(f"ring_down must be true or false, not {self.ring_down!r}.")
            if not any(load.vibrates and load.signal is not None for load in self.loads):
                raise FatigueError(
                    "ring_down belongs to a channel that drives modes, and there is none. Remove it."
                )


def needs_duration(load: Load) -> bool:
    """Whether it is a PSD, a dwell or a sweep, which last a time where other loads have passes."""
    return load.drive is not load.signal
